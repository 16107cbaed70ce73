"""What the RG and density evolution share: what they assume, their arithmetic, and the curve."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rgsym.arithmetics.densities import Densities, PairwiseRule, Quantisation
from rgsym.arithmetics.numbers import Numbers
from rgsym.arithmetics.probabilities import Floats
from rgsym.channels import Channel
from rgsym.decoders import Decoder
from rgsym.errors import remark
from rgsym.methods.base import CurveProblem, Fields, Problem, lacks_densities
from rgsym.results.cost import Cost
from rgsym.results.curve import Curve
from rgsym.results.targets import Target
from rgsym.runtime.costs import PREDICTION_BYTES_A_POINT
from rgsym.runtime.execution import Execution

MOST_VALUES = 50_000_000
UNDERFLOW = "0, or too small for a float: the method exact tells which"

WITH_LOOPS = Quantisation(step=0.05, reach=25)
OVERCONFIDENT = Quantisation(step=0.08, reach=80)
"""This is the grid with loops for a rule whose large messages can be wrong, such as min-sum."""
FOREST_REACHES = 32, 96
"""On a forest the grid reaches to the first of these LLRs, or for very low rates to the second."""
FOREST_STEP = 0.03
"""On a forest the grid is the only error, so it is finer. A rate is off by about its square."""
DISCRETE_STEP = 0.008
"""Rounding costs half of the step itself where it moves a lump of probability onto 0."""


@dataclass(frozen=True)
class Prediction:
    """The error rates of some bits. Arrays are [point, each of `bits`]."""

    bits: Sequence[int]
    rates: Floats
    exact: bool = False
    spread: Floats | None = None
    """Among the representatives of a bit's class; NaN where one stands alone for several bits."""
    resolutions: Sequence[float] | None = None
    """At each point, the least rate that a grid of densities gets right."""

    def curve(self, problem: CurveProblem, method: str, **settings: Any) -> Curve:
        facts = {"kind": "exact" if self.exact else "approximate", "method": method}
        column = {bit: index for index, bit in enumerate(self.bits)}
        spread = np.broadcast_to(np.nan, self.rates.shape) if self.spread is None else self.spread
        found = dict[Target, list[Fields]]()
        for target in problem.targets.of:
            covered = [target] if isinstance(target, int) else problem.targets.over
            columns = [column[bit] for bit in covered]
            means, gaps = (each[:, columns].mean(axis=1).tolist() for each in (self.rates, spread))
            found[target] = [
                {
                    **facts,
                    "value": value,
                    "spread": None if math.isnan(gap) else gap,
                    "note": self._note(problem, point, value),
                }
                for point, (value, gap) in enumerate(zip(means, gaps, strict=True))
            ]
        return problem.curve(found, **settings)

    def _note(self, problem: CurveProblem, point: int, value: float) -> str | None:
        if self.resolutions and value < self.resolutions[point]:
            return f"under {self.resolutions[point]:.0e}, where the grid of LLRs ends"
        underflow = self.exact and value < sys.float_info.min and problem.grid.values[point]
        return UNDERFLOW if underflow else None


def obstacle(
    problem: CurveProblem, method: str, on_densities: bool = False, takes_own_rates: bool = False
) -> str | None:
    """Say why the method of this name cannot predict this curve."""
    channel, decoder = problem.channel, problem.decoder
    if has_own_erasure_rates(problem):
        if not takes_own_rates:
            return f"{method} needs one erasure probability for all bits: use rg, exact or sim"
    elif reason := unfit_channel(channel, decoder):
        return reason
    if problem.targets.block:
        return f"{method} gives no block failure: ask for bits or mean, or use exact or sim"
    numbers = numbers_for(channel, decoder)
    if decoder.pairwise_rule and (on_densities or not numbers):
        return unfit_channel(channel, decoder, "llr_distribution") or _too_many(problem)
    if numbers:
        return _too_many(problem)
    if decoder.reads == "llrs":
        return (
            f"{method} describes flooding in floating point: "
            f"for the {decoder.title} decoder use sim"
        )
    return f"{method} describes BP: for the {decoder.title} decoder use exact or sim"


def has_own_erasure_rates(problem: Problem) -> bool:
    """Tell whether the bits are erased independently, but not all with one probability."""
    model = problem.channel.pattern_model if problem.decoder.reads == "erasures" else None
    return bool(model and model.own and model.is_independent)


def unfit_channel(channel: Channel, decoder: Decoder, *needed: str) -> str | None:
    """Say why messages cannot be followed on this channel, or which ability it lacks of these."""
    if reason := lacks_densities(channel, decoder):
        return reason
    if lacking := [ability for ability in needed if not channel.offers(ability)]:
        return f"for whole densities, the class of {channel.title} needs {' and '.join(lacking)}"
    return None


def _too_many(problem: CurveProblem) -> str | None:
    points, bits = len(problem.grid.values), len(problem.targets.bits)
    if points * bits > MOST_VALUES:
        return (
            f"{points:,} points for {bits:,} bits is past the limit of {MOST_VALUES:,} values: "
            "ask for fewer points"
        )
    return None


def with_points(cost: Cost, problem: CurveProblem) -> Cost:
    """Add the memory of the curve itself, which for many bits is most of it."""
    points = len(problem.grid.values) * len(problem.targets.of)
    return replace(cost, memory=cost.memory + points * PREDICTION_BYTES_A_POINT)


def numbers_for(channel: Channel, decoder: Decoder, closed_form: bool = False) -> Numbers | None:
    """Return the arithmetic of one number a message, if this channel and decoder have one."""
    if not decoder.passes_beliefs:
        return None
    return Numbers() if decoder.reads == "erasures" else channel.arithmetic(closed_form)


def remark_on_numbers(
    problem: Problem, numbers: Numbers | None, closed_form: bool, on_densities: str
) -> None:
    """Point out a closed form that has no use, and a change to the method `on_densities`."""
    if closed_form and (numbers is None or numbers.exact):
        remark("`closed_form` has no effect outside the Gaussian approximation")
    if numbers is None:
        remark(
            f"the {problem.decoder.title} decoder on {problem.channel.title} has no Gaussian "
            f"approximation, so whole densities are followed, as with `method='{on_densities}'`"
        )


def quantisations(problem: Problem) -> Sequence[Quantisation]:
    """Return the grids of whole densities, in the order in which they are tried."""
    assert problem.decoder.pairwise_rule
    if not problem.code.is_forest:
        return [with_loops(problem.decoder.pairwise_rule)]
    discrete = problem.channel.symbol is not None
    return [Quantisation(DISCRETE_STEP if discrete else FOREST_STEP, r) for r in FOREST_REACHES]


def with_loops(rule: PairwiseRule) -> Quantisation:
    return OVERCONFIDENT if rule.overconfident else WITH_LOOPS


def on_densities(
    problem: CurveProblem,
    bits: Sequence[int],
    rates: Callable[[Densities], Floats],
    execution: Execution,
) -> Prediction:
    """Find the `rates` of `bits` at each noise, on the first grid that resolves them."""
    rule, found, resolutions = problem.decoder.pairwise_rule, [], []
    assert rule
    check = partial(execution.check, "the job (whole densities)")
    for noise in problem.noises:
        for quantisation in quantisations(problem):
            check(0)
            llrs = problem.channel.llr_distribution(noise)
            densities = Densities(llrs, rule, quantisation, reserve=check)
            if (values := rates(densities)).min() >= densities.resolution:
                break
        found.append(values)
        resolutions.append(densities.resolution)
    return Prediction(bits, np.array(found), resolutions=resolutions)
