"""Rare failures of a hard decoder: the light patterns exactly, and the others by simulation.

With W the order of the search, and F a target's failure,

    P(F) = P(F and at most W flips) + P(more than W flips) P(F | more than W flips)

Only the last factor is sampled, so its interval carries over. The truth never lies outside the
first term and that term plus P(more than W flips).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rgsym.channels import BSC
from rgsym.codes.distance import packing_radius
from rgsym.methods.base import CurveProblem, Fields, Problem
from rgsym.methods.floor.trapping_sets import LightPatterns
from rgsym.methods.simulation import frames
from rgsym.methods.simulation.method import ONLY_A_BOUND, Simulation
from rgsym.methods.simulation.monotone import SMALLEST, TOO_SMALL
from rgsym.methods.simulation.sample import Estimate, Stop
from rgsym.results.targets import Target
from rgsym.runtime.budget import DEFAULT_SECONDS
from rgsym.runtime.clock import now
from rgsym.runtime.deferred import special
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit import splitmix
from rgsym.runtime.jit.kernels import Array, lean

SHARE_FOR_SEARCH, USUAL_FAILURES = 0.45, 2_000
MANY_FLIPS = 8
"""Where a word has more than these on average, the light patterns are of no use."""
NEGLIGIBLE = 1e-4
"""The share of a failure rate that the heavy patterns may have, and not be sampled."""
ROUNDING = 1e-9


def obstacle(problem: Problem) -> str | None:
    if problem.code.hidden:
        return "on bit flips the method rare takes no hidden bits: use `method='sim'`"
    return None


def estimate(
    options: Simulation,
    order: int | None,
    problem: CurveProblem,
    noises: Sequence[float],
    execution: Execution,
    usual_seconds: float,
) -> tuple[dict[Target, list[Fields]], Fields]:
    """Each target's fields at these noises, and the setting that says how far the search went."""
    started, n, budget = now(), problem.code.n, execution.seconds or usual_seconds
    ps = np.array([problem.channel.noise_seen("bits", noise) for noise in noises])
    worth = SHARE_FOR_SEARCH * budget * (n * ps.min(initial=1) < MANY_FLIPS)
    counts, order = _light_failures(problem, order, worth, execution)
    weights = np.arange(order + 1)[:, None]
    chances = np.exp(special.xlogy(weights, ps) + special.xlog1py(n - weights, -ps))
    known = {target: by_weight @ chances for target, by_weight in counts.items()}
    heavy = special.bdtrc(order, n, ps)

    wanted = [
        p for at, p in enumerate(ps) if any(heavy[at] > NEGLIGIBLE * k[at] for k in known.values())
    ]
    seconds = max(budget - (now() - started), budget / 2)
    if options.trials and not execution.seconds:
        seconds = math.inf
    usual = None if options.trials or execution.seconds else USUAL_FAILURES
    stop = Stop(options.trials, options.failures or usual, seconds)
    conditioned = replace(problem, channel=_MoreFlipsThan(order))
    samples = frames.simulate(conditioned, wanted, stop, options.seed or 0, execution)
    sampled = {p: sample.estimates() for p, sample in zip(wanted, samples, strict=True)}

    def fields(target: Target, at: int) -> Fields:
        share = sampled[ps[at]][target] if ps[at] in sampled else Estimate(0, 0, 1)
        value, low, high = (float(known[target][at] + heavy[at] * each) for each in share)
        note = None if value or not high else ONLY_A_BOUND
        if noises[at] and high < SMALLEST:
            value, low, high, note = 0.0, 0.0, SMALLEST, TOO_SMALL
        return {
            "kind": "estimate",
            "method": "rare",
            "value": min(value, 1.0),
            "low": low * (1 - ROUNDING),
            "high": min(high * (1 + ROUNDING), 1.0),
            "note": note,
        }

    return {target: [fields(target, at) for at in range(len(ps))] for target in known}, {
        "flips": order
    }


def _light_failures(
    problem: Problem, order: int | None, seconds: float, execution: Execution
) -> tuple[dict[Target, Array], int]:
    """For each target, how many patterns of each weight fail, up to the order."""
    code, targets = problem.code, problem.targets
    if sphere := problem.decoder.sphere(code):
        searches = sphere.rejects or sphere.radius >= code.n
        order = packing_radius(code, 1)[0] if searches else sphere.radius
        return {target: np.zeros(order + 1) for target in targets.of}, order
    search = LightPatterns(problem, execution)
    if order is None:
        found = search.within(seconds)
    else:
        found = search.up_to(order, execution.seconds or DEFAULT_SECONDS)
    bits = np.array(found.bits, float)
    named = {
        "mean": bits[:, list(targets.over)].mean(axis=1),
        "block": np.array(found.block, float),
    }
    return {of: named[of] if isinstance(of, str) else bits[:, of] for of in targets.of}, found.order


@dataclass(frozen=True)
class _MoreFlipsThan(BSC):
    """The bit-flip channel, given that each word has more than so many flips."""

    order: int

    def send(self, words: ArrayLike, noise: float, rng: np.random.Generator) -> NDArray[Any]:
        flips: Array = np.zeros_like(words, np.uint8)
        n = flips.shape[-1]
        weights = np.arange(min(self.order + 1, n), n + 1)
        logs = special.xlogy(weights, noise) + special.xlog1py(n - weights, -noise)
        logs -= special.gammaln(weights + 1) + special.gammaln(n - weights + 1)
        drawn = rng.choice(weights, len(flips), p=special.softmax(logs))
        _flip(flips, drawn, rng.integers(2**64, size=1, dtype=np.uint64))
        return flips ^ np.asarray(words, np.uint8)


@lean
def _flip(words: Array, weights: Array, random: Array) -> None:
    """Set so many random bits of each zero word, by Floyd's algorithm."""
    n = words.shape[1]
    for row in range(len(words)):
        for last in range(n - weights[row], n):
            bit = splitmix.below(random, last + 1)
            words[row, last if words[row, bit] else bit] = 1
