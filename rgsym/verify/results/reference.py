"""Our reference: exact where that is quick, and else sampled where it matters most.

The steps are those of `methods.auto`. What is added here is the steering: the frames go to the
points whose tests are still in doubt.
"""

import contextlib
import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rgsym.codes.known import shortening_of
from rgsym.errors import Refused
from rgsym.methods import auto
from rgsym.methods.base import Problem, solve
from rgsym.methods.simulation.sampler import Sampler, Stop
from rgsym.results.curve import Curve, Point
from rgsym.results.measurements import Measurement
from rgsym.results.targets import Target, Targets
from rgsym.results.verdict import Check
from rgsym.runtime.budget import Deadline
from rgsym.runtime.execution import Execution
from rgsym.verify.results.compare import PointTest, Tolerance, compare, is_counted, their_rate
from rgsym.verify.results.margins import Bursts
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
"""The channel values share the time by these weights. One that is decided has up to 1."""
BEFORE_RARE, FOR_RARE, ONCE_SETTLED, FOR_EXACT = 0.3, 0.6, 0.25, 0.7
"""Shares of the time. A run is settled once it disagrees, or all that is left is out of reach."""
LEAST_FOR_RARE = 0.3
"""Rare failures keep this part of their share if plain simulation could reach every point."""
FEWEST_FAILURES = 10
"""A point is out of reach if our simulation cannot expect to see so many."""
WORTH_A_BOUND = 1e-6
"""A lower bound is sought only for rates below this, since simulation can refute the others."""
SURE_SHARE = 0.5
"""A sampled lower bound is wrong once in 40 runs, and this share of it once in 5,000 at most."""
HALVED = "ours is only half of a lower bound from the trapping sets: the true rate is higher"
LEAST_FOR_A_STEP = 0.1
"""Exact values get so many seconds even where the share of a run or a mistake is less."""
HEAVY_NOISE = 1.5
"""A few frames are tried at this multiple of the greatest noise, to see how long a burst can be."""
PILOT_FRAMES, ROOM_FOR_LONGER = 64, 1.5

Rates = dict[tuple[Target, float], Point]


@dataclass(frozen=True)
class Reference:
    """It tests their measurements against our rates under any setup, and keeps those rates."""

    execution: Execution
    tolerance: Tolerance
    seed: int = 0
    known: dict[Hashable, "_Known"] = field(default_factory=dict)

    def test_thoroughly(
        self, measurements: Sequence[Measurement], setup: Setup, time: Deadline
    ) -> list[PointTest]:
        """Test them against exact rates; else simulate, and build on the lightest failures."""
        work = _Work(self, measurements, setup)
        work.compute(time)
        if work.may_build_on_lightest(time):
            work.sample(time.part(BEFORE_RARE))
            work.build_on_lightest(time)
        return work.sample(time, until_settled=True)

    def test_briefly(
        self,
        measurements: Sequence[Measurement],
        setup: Setup,
        time: Deadline,
        exactly: bool,
        our_share: float | None = None,
    ) -> list[PointTest]:
        """Test them under one of many setups. Exact rates are sought only if `exactly` is true.

        Given `our_share` of the variance, it ends there, or as soon as a rate disagrees.
        """
        work = _Work(self, measurements, setup, our_share or SHARP_ENOUGH)
        if exactly or setup.approximation:
            work.compute(time)
        return work.sample(time, until_refuted=bool(our_share))

    def gaps(
        self,
        measurements: Sequence[Measurement],
        setup: Setup,
        checks: Sequence[Check],
        time: Deadline,
    ) -> list[float | None]:
        """Return how many dB more they need for each rate than we do, where our curve reaches."""
        sampler = self.known_of(measurements, setup).sampler
        places = [place for place, check in enumerate(checks) if check.of not in setup.code.known]
        if not (sampler and places):
            return [None] * len(checks)
        target = shortening_of(setup.code).short_target
        short = [replace(checks[place], of=target(checks[place].of)) for place in places]
        found = dict(zip(places, _gaps(short, setup, sampler, time), strict=True))
        return [found.get(place) for place in range(len(checks))]

    def known_of(self, measurements: Sequence[Measurement], setup: Setup) -> "_Known":
        """Return what is known so far of the problem that this setup poses."""
        named = {setup.target(measured.of) for measured in measurements}
        named = named.difference(setup.code.known) or {"block"}
        bits = sorted(target for target in named if isinstance(target, int))
        totals = [target for target in ("mean", "block") if target in named]
        targets, decoder = Targets((*totals, *bits), setup.over), setup.decoder
        # A user's channel, decoder or method need not be hashable.
        parts = setup.channel.label, type(decoder), decoder.label, decoder.iterations
        others = setup.zero_word, repr(setup.front_end), repr(setup.approximation)
        key = setup.code, targets, parts, others
        if key not in self.known:
            self.known[key] = _Known(
                Problem(
                    setup.code,
                    setup.channel,
                    decoder.prepared_for(setup.code, self.execution),
                    targets,
                    zero_word=setup.zero_word,
                    front_end=setup.front_end,
                ).shortened()
            )
        return self.known[key]


@dataclass
class _Known:
    """What we know of one problem, by target and noise. Its code is without any known bits."""

    problem: Problem
    computed: Rates = field(default_factory=dict)
    """The exact values, or those of the approximation."""
    rare: Rates = field(default_factory=dict)
    sampler: Sampler | None = None
    refused: bool = False
    """Whether exact values are out of reach."""
    _bursts: dict[float, tuple[tuple[int, float], Bursts]] = field(default_factory=dict)

    def bursts(self, noises: Sequence[float]) -> dict[float, Bursts]:
        """Return the sizes of the bursts in our sample at each noise."""
        assert self.sampler
        longest = self.longest_burst()
        for noise in noises:
            sample = self.sampler[noise]
            if self._bursts.get(noise, [None])[0] != (state := (sample.trials, longest)):
                self._bursts[noise] = state, Bursts.of(sample.bursts, longest)
        return {noise: self._bursts[noise][1] for noise in noises}

    def longest_burst(self) -> float:
        """Return the greatest share of bits that a frame can lose.

        A frame that collapses shows it, unless the channel may have rare bursts of its own.
        """
        assert self.sampler
        samples = [sample for sample in self.sampler.samples.values() if sample.failures]
        collapses = any(2 * each.failures > each.trials >= PILOT_FRAMES for each in samples)
        if not (collapses and self.problem.channel.memoryless):
            return 1
        longest = max(int(np.flatnonzero(sample.bursts)[-1]) for sample in samples)
        return min(ROOM_FOR_LONGER * longest / len(self.problem.targets.over), 1)


class _Work:
    """The work on our rates for some measurements under one setup."""

    def __init__(
        self,
        reference: Reference,
        measurements: Sequence[Measurement],
        setup: Setup,
        our_share: float = SHARP_ENOUGH,
    ) -> None:
        self.reference, self.measurements, self.setup = reference, measurements, setup
        self.our_share, self.known = our_share, reference.known_of(measurements, setup)
        self.shortening = shortening_of(setup.code)
        self.noise_of = {measured.at: setup.noise(measured.at) for measured in measurements}
        self.noises = sorted(set(self.noise_of.values()))

    @property
    def is_computed(self) -> bool:
        target = self.known.problem.targets.of[0]
        return all((target, noise) in self.known.computed for noise in self.noises)

    def compute(self, time: Deadline) -> None:
        """Work out the approximation that was asked for, or else the exact values if they fit."""
        known, method = self.known, self.setup.approximation
        if self.is_computed or known.refused:
            return
        problem = auto.at(known.problem, self.noises)
        if method:
            found = solve(method, problem, self._within(time.left))
            if any(point.kind.endswith("bound") for point in found):
                raise Refused("the method gives only bounds, from which a right engine may differ")
            known.computed |= _rates(found, self.noises)
        elif curve := auto.exact_if_it_fits(problem, self._within(FOR_EXACT * time.left)):
            known.computed |= _rates(curve, self.noises)
        else:
            known.refused = True

    def may_build_on_lightest(self, time: Deadline) -> bool:
        problem = auto.at(self.known.problem, self.noises)
        if self.is_computed or not auto.can_build_on_lightest(problem, self._within(time.left)):
            return False
        rates = (their_rate(measured, len(self.setup.over)).value for measured in self.measurements)
        return not auto.bounds_from_below(problem) or min(rates) < WORTH_A_BOUND

    def build_on_lightest(self, time: Deadline) -> None:
        """Estimate rare failures where the simulation is vague, and more of it would not do."""
        known, sampler, tests = self.known, self.known.sampler, self.compared()
        vague = {self.noise_of[each.measured.at] for each in tests if each.our_share > 0.2}
        wanted = sorted(n for n in vague if n and not (sampler and sampler[n].failures > 1_000))
        block, left = known.problem.targets.of[0], time.left
        if not left or _disagrees(tests) or all((block, n) in known.rare for n in wanted):
            return
        # The more of these points plain simulation can still reach, the more time it keeps.
        reachable = {
            self.noise_of[each.measured.at]
            for each in tests
            if sampler and self._expected(each, sampler, left / len(wanted)) >= FEWEST_FAILURES
        }
        share = max(len(set(wanted) - reachable) / len(wanted), LEAST_FOR_RARE) * FOR_RARE
        if auto.bounds_from_below(auto.at(known.problem, wanted)):
            wanted = sorted(set(wanted) - reachable)
            if wanted:
                self._bound_from_below(wanted, share * left)
            return
        with contextlib.suppress(Refused):
            problem, execution = auto.at(known.problem, wanted), self._within(share * left)
            curve = auto.build_on_lightest(problem, execution, self.reference.seed)
            known.rare |= _rates(curve, wanted)

    def _bound_from_below(self, noises: list[float], seconds: float) -> None:
        """Keep what the trapping sets prove, which can refute only a rate that is too good."""
        with contextlib.suppress(Refused):
            problem = auto.at(self.known.problem, noises)
            curve = auto.build_on_lightest(problem, self._within(seconds), self.reference.seed)
            for key, point in _rates(curve, noises).items():
                if point.method == "rare" and point.low:
                    bound = replace(point, value=SURE_SHARE * point.low, low=None, high=None)
                    self.known.rare[key] = replace(bound, kind="lower bound", note=HALVED)

    def sample(
        self, time: Deadline, until_settled: bool = False, until_refuted: bool = False
    ) -> list[PointTest]:
        """Simulate in rounds. Each shares out half the time left, so that no point starves.

        If our rates are exact, it only compares, unless a BER needs the sizes of the bursts.
        """
        if self.is_computed:
            tests = self.compared()
            needs_bursts = not self.setup.approximation and self._bursty()
            if not needs_bursts or (until_refuted and _disagrees(tests)):
                return tests
        if not (sampler := self.known.sampler):
            execution, seed = self.reference.execution.quietly(), self.reference.seed
            sampler = self.known.sampler = Sampler(self.known.problem, execution, seed)
        if new := [noise for noise in self.noises if not sampler[noise].trials]:
            share = time.left / len(new) / 2
            first = Stop(max(FIRST_TRIALS, FIRST_BITS // self.setup.code.n), None, share)
            sampler.extend(dict.fromkeys(new, first), time)
            if self._bursty():
                self._find_longest_burst(sampler, time)
        shares = {noise: sampler.seconds.get(noise, 0) for noise in self.noises}
        while True:
            tests = self.compared()
            left = time.left
            weights = self._weights(tests, sampler, left)
            if not weights or not left or (until_refuted and _disagrees(tests)):
                return tests
            in_reach = any(weight != WEIGHTS["out of reach"] for weight in weights.values())
            settled = until_settled and (_disagrees(tests) or not in_reach)
            if settled and (left := min(left, _once_settled(time) - time.spent)) <= 0:
                return tests
            seconds = left / sum(weights.values()) / (2 if left > time.seconds / 10 else 1)
            stops: dict[float, Stop] = {}
            for noise in sorted(weights, key=lambda noise: -weights[noise]):
                # The smallest batch of a slow point overruns its share, and then it waits.
                spent = sampler.seconds.get(noise, 0)
                shares[noise] = min(shares[noise], spent) + seconds * weights[noise]
                if shares[noise] > spent or not stops or sampler.shares_trials:
                    trials = self._batch(noise, tests, sampler)
                    stops[noise] = Stop(trials, None, seconds * weights[noise])
            sampler.extend(stops, time)

    def compared(self) -> list[PointTest]:
        """Test each measurement against what is known so far."""
        known, sampler, tolerance = self.known, self.known.sampler, self.reference.tolerance
        bursts = known.bursts(self.noises) if sampler and self._bursty() else {}
        shared = bool(sampler and sampler.shares_trials)
        sampled = {}
        if sampler and not self.is_computed:
            sampled = {noise: sampler.points(noise) for noise in self.noises}
        tests = []
        for measured in self.measurements:
            of, noise = self.setup.target(measured.of), self.noise_of[measured.at]
            if isinstance(of, int) and of not in self.shortening.place:
                ours = [Point(of=of, value=0.0, kind="exact", method="exact")]  # it is known
            else:
                key = self.shortening.short_target(of), noise
                ours = [sampled[noise][key[0]] if sampled else known.computed[key]]
                if key in known.rare:
                    ours.append(known.rare[key])
            test = compare(measured, self.setup, ours, tolerance, bursts.get(noise))
            tests.append(replace(test, shared=shared))
        return tests

    def _find_longest_burst(self, sampler: Sampler, time: Deadline) -> None:
        """Unless most frames fail somewhere already, try a few under heavy noise."""
        channel = self.setup.channel
        if sampler.samples and channel.memoryless and self.known.longest_burst() == 1:
            noise = min(HEAVY_NOISE * max(sampler.samples), float(channel.axes[0].most))
            sampler.extend({noise: Stop(PILOT_FRAMES, None, time.left / 20)}, time)

    def _weights(self, tests: list[PointTest], sampler: Sampler, left: float) -> dict[float, float]:
        """Return the claim on the time of each noise that wants more trials."""
        weights: dict[float, float] = {}
        for each in tests:
            noise = self.noise_of[each.measured.at]
            sample, frames = sampler[noise], each.check.frames or 0
            sharp = each.our_share <= self.our_share
            enough_bursts = not self._bursty([each.measured]) or (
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
            elif sample.trials and self._expected(each, sampler, left) < FEWEST_FAILURES:
                weight = WEIGHTS["out of reach"]
            elif each.check.verdict == "undecided":
                weight = WEIGHTS["undecided"]
            weights[noise] = max(weight, weights.get(noise, 0))
        return weights

    def _expected(self, test: PointTest, sampler: Sampler, seconds: float) -> float:
        """Return the failures that our sample would hold after so many more seconds."""
        noise = self.noise_of[test.measured.at]
        trials = sampler[noise].trials
        speed = trials / (sampler.seconds.get(noise) or 1e-9)
        return _failing(test) * (trials + speed * min(seconds, 600))

    def _batch(self, noise: float, tests: list[PointTest], sampler: Sampler) -> int:
        """Return the most frames that a round may add at this noise, if its time allows."""
        here = [each for each in tests if self.noise_of[each.measured.at] == noise]
        rare = FAILURES_A_ROUND / max(*map(_failing, here), RAREST)
        return max(GROWTH * sampler[noise].trials, FIRST_TRIALS, int(rare))

    def _bursty(self, measurements: Sequence[Measurement] | None = None) -> bool:
        """Whether bit errors are counted, so that the sizes of bursts are needed."""
        target = self.setup.target
        return any(
            target(c.of) == "mean" and is_counted(c) for c in measurements or self.measurements
        )

    def _within(self, seconds: float) -> Execution:
        return self.reference.execution.within(max(seconds, LEAST_FOR_A_STEP))


def _rates(curve: Curve, noises: Sequence[float]) -> Rates:
    return {
        (target, noise): point
        for target in curve.of
        for noise, point in zip(noises, curve[target], strict=True)
    }


def _disagrees(tests: Sequence[PointTest]) -> bool:
    return any(each.check.verdict == "disagrees" for each in tests)


def _once_settled(time: Deadline) -> float:
    return min(ONCE_SETTLED * time.seconds, 60)


def _failing(test: PointTest) -> float:
    """The share of frames that fail, by their account or ours, whichever is greater."""
    measured, check = test.measured, test.check
    failures = measured.failures.value if measured.failures else 1
    return max(check.theirs, check.value, failures / (check.frames or math.inf))


# --------------------------------------------------------------------------------------------------
# How many decibels a decoder that rgsym lacks gives away to sum-product.


ROUNDS, STEP, FINEST_STEP = 16, 1.12, 1.01
"""The steps are ratios of noise."""
STEEPEST = 8
"""The ratio of neighbouring rates up to which a straight line will do."""
FAILURES_TO_COUNT, ENOUGH_FAILURES = 8, 200
SATURATED = 0.9


def _gaps(
    checks: Sequence[Check], setup: Setup, sampler: Sampler, time: Deadline
) -> list[float | None]:
    decibels = setup.channel.decibels
    if not any(decibels(setup.noise(check.at)) is not None for check in checks):
        return [None] * len(checks)
    _trace_curve(checks, sampler, time)
    found: list[float | None] = []
    for check in checks:
        curve = sorted(
            (math.log(rate), ours)
            for noise, sample in sampler.samples.items()
            if sample.failures >= FAILURES_TO_COUNT and (ours := decibels(noise)) is not None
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
