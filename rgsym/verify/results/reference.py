"""Our side of the comparison: exact where that is quick, and else sampled where it matters most."""

import contextlib
import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from rgsym.api.curve import METHODS, Exact, options_of
from rgsym.channels.grid import Grid
from rgsym.errors import Refused
from rgsym.methods.base import CurveProblem, Problem
from rgsym.methods.simulation.method import fields_of
from rgsym.methods.simulation.rare.method import AT_ONCE, RareFailures
from rgsym.methods.simulation.sample import Stop
from rgsym.results.claims import Claim
from rgsym.results.curve import Point
from rgsym.results.targets import Target, Targets
from rgsym.results.verdict import Check
from rgsym.runtime.execution import Execution
from rgsym.verify.results.compare import Comparison, Ours, Tolerance, compare, is_counted
from rgsym.verify.results.deadline import Deadline
from rgsym.verify.results.sampler import Sampler
from rgsym.verify.results.setup import Setup

FIRST_TRIALS = 256
FIRST_BITS = 40_000
"""The first look at a channel value takes at least so many frames, and so many bits."""
GROWTH = 3
FAILURES_A_ROUND = 30
"""A round adds `GROWTH` times the frames so far, or more if it takes more to see so many fail."""
RAREST = 1e-9
"""A rate below this is taken as this, to size a round."""
FEWEST_TRIALS = 80
MOST_BURSTS, MOST_FAILURES = 20_000, 200_000
SHARP_ENOUGH = 0.04
"""Our share of the variance of a difference, at which more trials would gain little."""
SUSPICIOUS_SCORE = 3
WEIGHTS = {"suspicious": 32, "undecided": 8, "out of reach": 2}
"""By which channel values share the time. One that is decided has up to 1."""
BEFORE_RARE, FOR_RARE, ONCE_SETTLED, FOR_EXACT = 0.3, 0.6, 0.25, 0.7
"""Shares of the time. A run is settled once it disagrees, or all that is left is out of reach."""
LEAST_FOR_RARE = 0.3
"""Of their share: what rare failures keep if plain simulation could reach every point."""
REFERENCE_FEWEST_FAILURES = 10
"""A point is out of reach if our simulation cannot expect to see so many."""

Rates = dict[tuple[Target, float], Point]


@dataclass
class Reference:
    """What is known of one problem, by target and noise."""

    problem: Problem
    computed: Rates = field(default_factory=dict)
    rare: Rates = field(default_factory=dict)
    sampler: Sampler | None = None
    refused: bool = False
    """Whether exact values are out of reach."""


@dataclass(frozen=True)
class Referee:
    """Compares claims with ours under any setup, and keeps what it worked out on the way."""

    execution: Execution
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)
    """Of the approximation that was asked for."""
    references: dict[Hashable, Reference] = field(default_factory=dict)

    def thoroughly(
        self, claims: Sequence[Claim], setup: Setup, tolerance: Tolerance, time: Deadline
    ) -> list[Comparison]:
        """With rare failures too, if plain simulation leaves a rate vague."""
        work = _Work(self, claims, setup, tolerance)
        work.compute(time)
        if work.may_go_after_rare_failures():
            work.sample(time.part(BEFORE_RARE))
            work.go_after_rare_failures(time)
        return work.sample(time, until_settled=True)

    def briefly(
        self,
        claims: Sequence[Claim],
        setup: Setup,
        tolerance: Tolerance,
        time: Deadline,
        exactly: bool,
        our_share: float | None = None,
    ) -> list[Comparison]:
        """For one of many setups. Exact values are sought only if they may be within reach.

        Given `our_share` of the variance, it ends there, or as soon as a rate disagrees.
        """
        work = _Work(self, claims, setup, tolerance, our_share or SHARP_ENOUGH)
        if exactly or setup.method != "auto":
            work.compute(time)
        comparisons = work.sample(time, until_refuted=bool(our_share))
        time.watch.read()
        return comparisons

    def reference(self, claims: Sequence[Claim], setup: Setup) -> Reference:
        named = {setup.target(claim.of) for claim in claims}
        bits = sorted(target for target in named if isinstance(target, int))
        totals = [target for target in ("mean", "block") if target in named]
        problem = Problem(
            setup.code,
            setup.channel,
            setup.decoder,
            Targets((*totals, *bits), setup.over),
            zero_word=setup.zero_word,
            front_end=setup.front_end,
        )
        decoder = type(setup.decoder), setup.decoder.label, setup.decoder.iterations
        key = replace(problem, decoder=decoder), setup.method  # type: ignore[arg-type]
        return self.references.setdefault(key, Reference(problem))

    def sampler(self, reference: Reference, time: Deadline) -> Sampler:
        if not reference.sampler:
            reference.sampler = Sampler(reference.problem, self.seed, self.execution, time)
        return reference.sampler


class _Work:
    """Some claims under one setup."""

    def __init__(
        self,
        referee: Referee,
        claims: Sequence[Claim],
        setup: Setup,
        tolerance: Tolerance,
        our_share: float = SHARP_ENOUGH,
    ) -> None:
        self.our_share = our_share
        self.referee, self.claims, self.setup, self.tolerance = referee, claims, setup, tolerance
        self.reference = referee.reference(claims, setup)
        self.noise_of = {claim.at: setup.noise(claim.at) for claim in claims}
        self.noises = sorted(set(self.noise_of.values()))

    @property
    def is_computed(self) -> bool:
        target = self.reference.problem.targets.of[0]
        return all((target, noise) in self.reference.computed for noise in self.noises)

    def compute(self, time: Deadline) -> None:
        """The approximation that was asked for, or else the exact values if they are quick."""
        reference, name = self.reference, self.setup.method
        if self.is_computed or reference.refused:
            return
        if name != "auto":
            options = {key: v for key, v in self.referee.options.items() if key in options_of(name)}
            reference.computed |= self._run(METHODS[name](**options), self.noises, time.left, time)
            return
        try:
            reference.computed |= self._run(Exact(), self.noises, FOR_EXACT * time.left, time)
        except Refused:
            reference.refused = True

    def may_go_after_rare_failures(self) -> bool:
        return not (self.is_computed or RareFailures().obstacle(self._problem(self.noises)))

    def go_after_rare_failures(self, time: Deadline) -> None:
        """Where the simulation is vague, and so short of failures that more of it will not do."""
        sampler, comparisons = self.reference.sampler, self.compared()
        vague = {self.noise_of[each.claim.at] for each in comparisons if each.our_share > 0.2}
        wanted = sorted(n for n in vague if n and not (sampler and sampler[n].failures > 1_000))
        block = self.reference.problem.targets.of[0]
        if time.seconds == math.inf or all((block, n) in self.reference.rare for n in wanted):
            return
        if _disagrees(comparisons):
            return
        # The more of these points plain simulation can still reach, the more time it keeps.
        reachable = {
            self.noise_of[each.claim.at]
            for each in comparisons
            if sampler
            and self._expected(each, sampler, time.left / len(wanted)) >= REFERENCE_FEWEST_FAILURES
        }
        share = max(len(set(wanted) - reachable) / len(wanted), LEAST_FOR_RARE) * FOR_RARE
        with contextlib.suppress(Refused):
            method = RareFailures(seed=self.referee.seed)
            self.reference.rare |= self._run(method, wanted, share * time.left, time)

    def sample(
        self, time: Deadline, until_settled: bool = False, until_refuted: bool = False
    ) -> list[Comparison]:
        """In rounds. Each shares out half the time left, so that no channel value starves."""
        if self.is_computed:
            comparisons, needs_bursts = (
                self.compared(),
                self.setup.method == "auto" and self._bursty(),
            )
            if not needs_bursts or (until_refuted and _disagrees(comparisons)):
                return comparisons
        sampler = self.referee.sampler(self.reference, time)
        if new := [noise for noise in self.noises if not sampler[noise].trials]:
            share = time.left / len(new) / 2
            first = Stop(max(FIRST_TRIALS, FIRST_BITS // self.setup.code.n), None, share)
            sampler.extend(dict.fromkeys(new, first), time)
            if self._bursty():
                sampler.find_longest_burst(time)
        shares = {noise: sampler.seconds.get(noise, 0) for noise in self.noises}
        while True:
            comparisons = self.compared()
            weights, left = self._weights(comparisons, sampler, time), time.left
            if not weights or not left or (until_refuted and _disagrees(comparisons)):
                return comparisons
            in_reach = any(weight != WEIGHTS["out of reach"] for weight in weights.values())
            settled = until_settled and (_disagrees(comparisons) or not in_reach)
            if settled and (left := min(left, _once_settled(time) - time.spent)) <= 0:
                return comparisons
            seconds = left / sum(weights.values()) / (2 if left > time.seconds / 10 else 1)
            stops: dict[float, Stop] = {}
            for noise in sorted(weights, key=lambda noise: -weights[noise]):
                # The smallest batch of a slow point overruns its share, and then it waits.
                spent = sampler.seconds.get(noise, 0)
                shares[noise] = min(shares[noise], spent) + seconds * weights[noise]
                if shares[noise] > spent or not stops or sampler.incremental:
                    trials = self._batch(noise, comparisons, sampler)
                    stops[noise] = Stop(trials, None, seconds * weights[noise])
            sampler.extend(stops, time)

    def compared(self) -> list[Comparison]:
        reference, sampler = self.reference, self.reference.sampler
        bursts = sampler.bursts(self.noises) if sampler and self._bursty() else {}
        shared = bool(sampler and sampler.incremental)
        sampled = {}
        if sampler and not self.is_computed:
            sampled = {noise: fields_of(sampler[noise]) for noise in self.noises}
        comparisons = []
        for claim in self.claims:
            of, noise = key = self.setup.target(claim.of), self.noise_of[claim.at]
            points = [Point(of=of, **sampled[noise][of]) if sampled else reference.computed[key]]
            points += [reference.rare[key]] if key in reference.rare else []
            ours = Ours(points, bursts.get(noise), shared)
            comparisons.append(compare(claim, self.setup, ours, self.tolerance))
        return comparisons

    def _weights(
        self, comparisons: list[Comparison], sampler: Sampler, time: Deadline
    ) -> dict[float, float]:
        """For each noise that wants more trials, its claim on the time."""
        weights: dict[float, float] = {}
        for each in comparisons:
            noise = self.noise_of[each.claim.at]
            sample, frames = sampler[noise], each.check.frames or 0
            sharp = each.our_share <= self.our_share
            enough_bursts = not self._bursty([each.claim]) or (
                sample.trials >= frames / self.our_share or sample.failures >= MOST_BURSTS
            )
            done = sharp and enough_bursts and sample.trials >= FEWEST_TRIALS / self.our_share
            if done or sample.failures >= MOST_FAILURES or not noise:
                continue
            weight = max(each.our_share, SHARP_ENOUGH)
            if each.check.verdict == "disagrees":
                weight = SHARP_ENOUGH
            elif each.suspicious or abs(each.score) > SUSPICIOUS_SCORE:
                weight = WEIGHTS["suspicious"]
            elif (
                sample.trials
                and self._expected(each, sampler, time.left) < REFERENCE_FEWEST_FAILURES
            ):
                weight = WEIGHTS["out of reach"]
            elif each.check.verdict == "undecided":
                weight = WEIGHTS["undecided"]
            weights[noise] = max(weight, weights.get(noise, 0))
        return weights

    def _expected(self, comparison: Comparison, sampler: Sampler, seconds: float) -> float:
        """Return the failures that our sample would hold after so many more seconds."""
        noise = self.noise_of[comparison.claim.at]
        trials = sampler[noise].trials
        speed = trials / (sampler.seconds.get(noise) or 1e-9)
        return _failing(comparison) * (trials + speed * min(seconds, 600))

    def _batch(self, noise: float, comparisons: list[Comparison], sampler: Sampler) -> int:
        """Return the most frames that a round may add at this noise, if its time allows."""
        here = [each for each in comparisons if self.noise_of[each.claim.at] == noise]
        rare = FAILURES_A_ROUND / max(*map(_failing, here), RAREST)
        return max(GROWTH * sampler[noise].trials, FIRST_TRIALS, int(rare))

    def _bursty(self, claims: Sequence[Claim] | None = None) -> bool:
        """Whether bit errors are counted, so that the sizes of bursts are needed."""
        target = self.setup.target
        return any(target(c.of) == "mean" and is_counted(c) for c in claims or self.claims)

    def _problem(self, noises: Sequence[float]) -> CurveProblem:
        grid = Grid(self.setup.channel.axes[0].name, tuple(Fraction(repr(n)) for n in noises))
        return CurveProblem(**vars(self.reference.problem), grid=grid)

    def _run(self, method: Any, noises: Sequence[float], seconds: float, time: Deadline) -> Rates:
        problem = self._problem(noises)
        if obstacle := method.obstacle(problem):
            raise Refused(obstacle)
        try:
            curve = method.run(problem, self.referee.execution.within(max(seconds, AT_ONCE)))
        finally:
            time.watch.read(at_most=seconds)
        return {
            (target, noise): point
            for target in problem.targets.of
            for noise, point in zip(noises, curve[target], strict=True)
        }


def _disagrees(comparisons: Sequence[Comparison]) -> bool:
    return any(each.check.verdict == "disagrees" for each in comparisons)


def _once_settled(time: Deadline) -> float:
    return min(ONCE_SETTLED * time.seconds, 60)


def _failing(comparison: Comparison) -> float:
    """The share of frames that fail, by their account or ours, whichever is greater."""
    claim, check = comparison.claim, comparison.check
    failures = claim.failures.value if claim.failures else 1
    return max(check.theirs, check.value, failures / (check.frames or math.inf))


# --------------------------------------------------------------------------------------------------
# How many decibels a decoder that rgsym lacks gives away to sum-product.


ROUNDS, STEP, FINEST_STEP = 16, 1.12, 1.01
"""The steps are ratios of noise."""
STEEPEST = 8
"""The ratio of neighbouring rates up to which a straight line will do."""
GAP_FEWEST_FAILURES, ENOUGH_FAILURES = 8, 200
SATURATED = 0.9


def gaps(
    checks: Sequence[Check], setup: Setup, sampler: Sampler, time: Deadline
) -> list[float | None]:
    """For each rate: how much more Eb/N0 they need for it than we do, where our curve reaches."""
    decibels = setup.channel.decibels
    if not any(decibels(setup.noise(check.at)) is not None for check in checks):
        return [None] * len(checks)
    _trace_curve(checks, sampler, time)
    found: list[float | None] = []
    for check in checks:
        curve = sorted(
            (math.log(rate), ours)
            for noise, sample in sampler.samples.items()
            if sample.failures >= GAP_FEWEST_FAILURES and (ours := decibels(noise)) is not None
            if (rate := sample.estimates()[check.of].value)
            if check.of != "block" or rate < 1
        )
        theirs, flat = (
            decibels(setup.noise(check.at)),
            check.of == "block" and check.theirs > SATURATED,
        )
        gap = math.nan
        if curve and check.theirs > 0 and theirs is not None and not flat:
            rates, ours_at = np.array(curve).T
            gap = theirs - np.interp(math.log(check.theirs), rates, ours_at, math.nan, math.nan)
        found.append(None if math.isnan(gap) else float(gap))
    return found


def _trace_curve(checks: Sequence[Check], sampler: Sampler, time: Deadline) -> None:
    """Follow our curve over the range of their rates, at whatever noise that takes."""
    of = "block" if any(check.of == "block" for check in checks) else checks[0].of
    theirs = [check.theirs for check in checks if check.of == of and check.theirs > 0] or [1]
    least, most = min(theirs), min(max(theirs), SATURATED)
    greatest = float(sampler.problem.channel.axes[0].most)
    for done in range(ROUNDS):
        noises = sorted(noise for noise in sampler.samples if noise)
        rates = {noise: sampler[noise].estimates()[of].value for noise in noises}
        if not noises:
            return
        wanted = []
        if rates[noises[-1]] < most:
            wanted.append(min(noises[-1] * STEP, greatest))
        if rates[noises[0]] > least:
            wanted.append(noises[0] / STEP)
        for lower, upper in itertools.pairwise(noises):
            if rates[upper] >= least and rates[lower] <= most:
                if rates[upper] > STEEPEST * rates[lower] and upper > FINEST_STEP * lower:
                    wanted.append(math.sqrt(lower * upper))
                wanted += [n for n in (lower, upper) if sampler[n].failures < ENOUGH_FAILURES]
        if not (wanted := list(dict.fromkeys(wanted))):
            return
        seconds = time.left / len(wanted) / min(ROUNDS - done, 6)
        sampler.extend(
            {noise: Stop(max(3 * sampler[noise].trials, 512), None, seconds) for noise in wanted},
            time,
        )
