"""The statistical tests: of each of their rates, and then of a run as a whole.

A rate is tested against the range that a right engine stays in, which `margins` gives.
"""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rgsym.results.curve import Point
from rgsym.results.measurements import Interval, Measurement, Printed
from rgsym.results.verdict import Check, Outcome
from rgsym.runtime.deferred import special
from rgsym.verify.results import margins
from rgsym.verify.results.margins import ABOVE, BELOW, WHOLE_FRAMES, Array, Bursts, Noise
from rgsym.verify.results.setup import Setup

FALSE_ALARMS = 2e-4
"""For a whole file. Its tests share this evenly, so they may depend on each other in any way."""
USUAL_SCORE = 1.96
"""That of the ends of a 95% interval."""
STEPS = np.array([0, 0.25, 0.5, 0.65, 0.75, 0.83, 0.92, 1])
"""Of the limit: the scores at which margins are worked out, and between which they are joined."""
TOO_VAGUE = 0.6
"""A reference decides nothing if it is this unsure, relative to its value, and they are not."""
FEWEST_BURSTS = FEWEST_FRAMES = 10
GROSS = 10
"""Data tell nothing unless they could show a rate that is off by this factor."""
ROUNDING = 1e-12
MISPRINT = 0.02
"""Relative. A rate that is further from its own counts contradicts them."""
MOST_FOR_NO_ERRORS = 5
"""Where it saw no errors, a tool may print a bound of up to so many errors over its frames."""

BEYOND_REACH = "beyond the reach of our reference in this time"

STEEPER_WHEN_SOFT = math.pi / 2
"""Soft decisions are worth up to this factor in SNR, and make a curve so much steeper."""
MOST_LOG_FACTOR = 50
MEMORIES_AT_THE_ENDS = 4
"""So many times the channel's memory, out of a frame's length, are taken to tie it to the next."""


class Tolerance(NamedTuple):
    """How far a rate may lie from ours. It is the same for all the points of a file."""

    score: float
    """Past this normal score a test fails."""
    rtol: float

    @classmethod
    def of(cls, measurements: Sequence[Measurement], rtol: float) -> "Tolerance":
        tests = sum(1 + (measured.failures is not None) for measured in measurements)
        return cls(-float(special.ndtri(FALSE_ALARMS / (2 * tests))), rtol)


class Leeway(NamedTuple):
    """By how much the rounding of a channel value can lower a rate, and raise it."""

    below: float
    above: float
    of_noise: float
    """The greatest relative change of the noise itself."""


NO_LEEWAY = Leeway(0, 0, 0)


@dataclass(frozen=True, kw_only=True)
class PointTest:
    """The test of one point: the `Check` that is shown, and the scores that judge the run."""

    measured: Measurement
    check: Check
    score: float
    """By how many standard deviations their rate exceeds ours."""
    size_score: float | None = None
    """The same for the bits that they lose in a failed frame."""
    our_share: float = 0
    """The share of the variance of the difference that comes from our estimate."""
    shared: bool = False
    """Whether our error is much the same at every channel value."""
    leeway: Leeway = NO_LEEWAY
    suspicious: bool = False
    """Whether it is undecided, yet outside our interval."""
    telling: bool = False
    """Whether it agrees, and could have shown a fault."""

    def undecided(self, note: str | None, suspicious: bool = True) -> "PointTest":
        check = replace(self.check, verdict="undecided", note=note, could_hide=None)
        return replace(self, check=check, suspicious=suspicious, telling=False)


def compare(
    measured: Measurement,
    setup: Setup,
    ours: Sequence[Point],
    tolerance: Tolerance,
    bursts: Bursts | None = None,
) -> PointTest:
    """Test their rate against the sharpest of ours.

    `ours` holds one exact value; or a plain simulation's, and perhaps an estimate of rare failures.
    A plain simulation that rules the rate out has the say. A lower bound in place of the estimate
    has a say only against a rate that is too good.
    """
    found = [_Tester(measured, setup, point, bursts, tolerance).run() for point in ours]
    if ours[-1].kind == "lower bound":
        plain, bound = found
        if bound.score >= -tolerance.score:
            return plain
        return replace(bound, check=replace(bound.check, allowed=(bound.check.allowed[0], 1.0)))
    if found[0].check.verdict == "disagrees":
        found = [each for each in found if each.check.verdict == "disagrees"]
    return min(found, key=lambda each: (each.check.high or 0) - (each.check.low or 0))


class _Tester:
    """It works out the test of one measurement against one of our points."""

    def __init__(
        self,
        measured: Measurement,
        setup: Setup,
        point: Point,
        bursts: Bursts | None,
        tolerance: Tolerance,
    ) -> None:
        self.measured, self.setup, self.limit = measured, setup, tolerance.score
        self.scores = self.limit * STEPS
        of = setup.target(measured.of)
        self.bursts = (bursts or WHOLE_FRAMES) if of == "mean" else WHOLE_FRAMES
        self.bursty = of == "mean" and is_counted(measured)
        self.theirs = their_rate(measured, len(setup.over) if of == "mean" else 1)
        # A guess may be right, so it spares a frame at most half the time.
        self.spared = setup.halved and of == "block"
        self.point = _halved(point) if setup.halved and not self.spared else point
        value = self.point.value
        self.slack = max(self.theirs.slack, tolerance.rtol * value) + ROUNDING * value
        self.leeway = leeway(setup, measured.at, value or self.point.high or 0)
        self.inflation = variance_inflation(setup, measured.at)

    def run(self) -> PointTest:
        measured, point, theirs = self.measured, self.point, self.theirs.value
        noise = self._noise()
        score, allowed = self._placed(noise)
        size_score, sizes = self._burst_sizes()
        own, doubt = self._usual_widths(noise)
        verdict: Outcome = "agrees"
        note, suspicious = point.note, False
        if self.theirs.least > 1:
            verdict, note = "disagrees", "a rate above 1"
        elif abs(score) > self.limit or self._could_see_no_error():
            # No search bounds the stopping sets that it has not reached.
            suspicious = bool(_is_rare(point) and point.note and theirs > point.value)
            verdict = "undecided" if suspicious else "disagrees"
        elif abs(size_score or 0) > self.limit:
            verdict, note = "disagrees", f"the bit errors do not fit the frame errors: {sizes}"
        elif self._misses_by_interval():
            verdict, note, suspicious = "undecided", "their interval is too narrow", True
        elif reason := self._weakness(own, doubt, allowed):
            verdict, note = "undecided", reason
            suspicious = not (point.low or 0) - own <= theirs <= (point.high or point.value) + own
            # Bursts of unknown size widen their range without end, so ask for no more than this.
            suspicious |= self.bursty and theirs > GROSS * (point.high or GROSS * point.value)
        check = Check(
            at=measured.at,
            of=measured.of,
            verdict=verdict,
            theirs=theirs,
            frames=measured.frames and measured.frames.value,
            **{name: getattr(point, name) for name in ("value", "low", "high", "kind", "method")},
            allowed=allowed,
            could_hide=None if verdict == "disagrees" else self._could_hide(allowed),
            note=note,
        )
        return PointTest(
            measured=measured,
            check=check,
            score=score,
            size_score=size_score,
            our_share=doubt**2 / (doubt**2 + own**2 or 1),
            leeway=self.leeway,
            suspicious=suspicious,
            telling=verdict == "agrees" and self._could_show_a_fault(allowed),
        )

    def _noise(self) -> Noise:
        measured = self.measured
        if measured.frames and is_counted(measured):
            return self.bursts.noise(measured.frames.value / self.inflation)
        if measured.rate and measured.interval:
            return margins.of_estimate(measured.rate.value, measured.interval)
        return margins.no_noise

    def _placed(self, noise: Noise) -> tuple[float, tuple[float, float]]:
        """Their score, and the range of rates that pass."""
        lowest = _halved(self.point) if self.spared else self.point
        below, above = (
            margins.combined(point.value, _interval(point), noise, self.scores, side) + self.slack
            for point, side in ((lowest, BELOW), (self.point, ABOVE))
        )
        below, above = below + self.leeway.below, above + self.leeway.above
        theirs, least, most = self.theirs.value, lowest.value, self.point.value
        score = self._score(theirs - most, above) - self._score(least - theirs, below)
        return score, (float(max(least - below[-1], 0)), float(min(most + above[-1], 1)))

    def _score(self, excess: float, reaches: Array) -> float:
        """From the margin at each of the scores. Past the last it grows in proportion."""
        if excess <= reaches[0]:
            return 0
        if excess > reaches[-1]:
            return self.limit * excess / max(float(reaches[-1]), excess * ROUNDING)
        return float(np.interp(excess, reaches, self.scores))

    def _burst_sizes(self) -> tuple[float | None, str]:
        """Given their number of failed frames, the bit errors have a far narrower range."""
        failures, frames, bursts = self.measured.failures, self.measured.frames, self.bursts
        if self.setup.halved or self.setup.swapped or bursts.seen < FEWEST_BURSTS:
            return None, ""
        if not (self.bursty and frames and failures and failures.value):
            return None, ""
        size = self.theirs.value * frames.value / failures.value
        rounding = failures.slack / failures.least + frames.slack / frames.least
        slack = size * rounding + self.slack * frames.value / failures.value
        slack += bursts.mean * self.leeway.of_noise
        slack += bursts.mean / bursts.seen  # the two bursts that stand for unseen ones move it
        theirs = bursts.size_noise(failures.value / self.inflation)
        ours = bursts.size_noise(bursts.seen)
        mean, bits = np.array(bursts.mean), len(self.setup.over)
        side = ABOVE if size > bursts.mean else BELOW
        reaches = np.hypot(theirs(mean, self.scores, side), ours(mean, self.scores, BELOW))
        if side == BELOW:
            reaches = np.maximum(reaches, ours(mean, self.scores, ABOVE) / 2)
        words = f"their failed frames lose {size * bits:.3g} bits, and ours {mean * bits:.3g}"
        return side * self._score(abs(size - bursts.mean), reaches + slack), words

    def _could_see_no_error(self) -> bool:
        """Whether they count bit errors where none is expected, whatever the size of bursts."""
        if not (self.bursty and self.measured.frames and self.theirs.least > 0):
            return False
        interval, most = _interval(self.point), self.point.value
        if interval:
            most += float(margins.stretched(most, interval, np.array(self.limit), ABOVE))
        expected = (most + self.leeway.above) * len(self.setup.over) * self.measured.frames.value
        return bool(expected < special.ndtr(-self.limit))

    def _misses_by_interval(self) -> bool:
        measured = self.measured
        if not (
            measured.rate and measured.interval and measured.interval.low < measured.interval.high
        ):
            return False
        score, _ = self._placed(margins.of_estimate(measured.rate.value, measured.interval))
        return abs(score) > self.limit and bool(measured.errors and measured.errors.value)

    def _usual_widths(self, noise: Noise) -> tuple[float, float]:
        """Of the 95% range of their rate, and of our interval: the longer side of each."""
        value, interval, usual = self.point.value, _interval(self.point), np.array(USUAL_SCORE)
        own = max(float(noise(np.array(value), usual, side)) for side in (BELOW, ABOVE))
        doubt = max(value - interval.low, interval.high - value) if interval else 0
        return max(own, self._unseen(USUAL_SCORE)) + self.slack, doubt

    def _unseen(self, score: float) -> float:
        """The rate at which their run may still see no error at all."""
        if not (self.measured.frames and is_counted(self.measured)):
            return 0
        frames = self.measured.frames.value / self.inflation
        return -float(special.log_ndtr(-score)) * self.bursts.mean / frames

    def _weakness(self, own: float, doubt: float, allowed: tuple[float, float]) -> str | None:
        """Why the reference cannot vouch for a rate that it does not contradict."""
        value = self.point.value
        if doubt > max(TOO_VAGUE * value, own):
            return BEYOND_REACH
        if self.bursty and self.bursts.seen < FEWEST_BURSTS and self.theirs.value:
            wide = allowed[1] - value > TOO_VAGUE * value
            return "too few bursts were seen to know their size" if wide else None
        return None

    def _could_hide(self, allowed: tuple[float, float]) -> float | None:
        if not (value := self.point.value):
            return None
        margin = max(value - allowed[0], allowed[1] - value)
        reach = abs(self.theirs.value - value) + math.hypot(margin, self._unseen(self.limit))
        return min(reach / value, 1e300)

    def _could_show_a_fault(self, allowed: tuple[float, float]) -> bool:
        value, frames = self.point.value, self.measured.frames
        if not 0 < value < 1 or (frames and frames.value < FEWEST_FRAMES):
            return False
        least, most, *_ = (
            allowed if is_counted(self.measured) else self.measured.interval or allowed
        )
        return least > value / GROSS or most < min(GROSS * value, (1 + value) / 2)


def _is_rare(point: Point) -> bool:
    """Whether it is an estimate, yet no plain simulation's."""
    return point.high is not None and point.trials is None


def _interval(point: Point) -> Interval | None:
    if point.low is None or point.high is None:
        return None
    # Splitting errs by factors, with a long tail, so its interval is trusted for less.
    return Interval(point.low, point.high, 0.08 if _is_rare(point) else 0.025)


def _halved(point: Point) -> Point:
    low, high = (end and end / 2 for end in (point.low, point.high))
    return replace(point, value=point.value / 2, low=low, high=high)


def their_rate(measured: Measurement, bits: int) -> Printed:
    """From the counts if there are any, each frame holding so many of what they count."""
    if measured.errors is None or measured.frames is None:
        assert measured.rate is not None
        return measured.rate
    rate = measured.errors.value / measured.frames.value / bits
    return Printed(rate, measured.errors.most / measured.frames.least / bits - rate)


def contradicts_its_counts(measured: Measurement, bits: int) -> bool:
    """Whether the rate is not that of the counts beside it, for a mean over so many bits."""
    if not (measured.rate and measured.errors and measured.frames):
        return False
    if not measured.errors.value:
        return measured.rate.least > MOST_FOR_NO_ERRORS / measured.frames.least
    counted = their_rate(measured, bits if measured.of == "mean" else 1)
    room = counted.slack + 2 * measured.rate.slack + MISPRINT * counted.value
    return abs(counted.value - measured.rate.value) > room


def is_counted(measured: Measurement) -> bool:
    """Whether the rate is a plain count over frames. One with an interval may be sampled anyhow."""
    degenerate = not measured.interval or measured.interval.low == measured.interval.high
    return bool(measured.frames and (measured.errors or degenerate))


def variance_inflation(setup: Setup, at: float) -> float:
    """Return how many of their frames may be worth one independent frame, under bursts.

    A simulator may cut one long trace of losses into frames. Two groups that lie d apart then have
    the correlation m^d, with m = 1 - r - s, and no two frames have more than their nearest groups.
    A frame that is far longer than the channel remembers depends little on its ends.
    """
    model = setup.channel.pattern_model
    if not (model and model.burst):
        return 1
    rate = min([setup.noise(at), *(float(p) for p, _ in model.own if isinstance(p, Fraction))])
    forgetting = min(1 / (float(model.burst) * (1 - rate)), 1)
    memory, groups = 1 - forgetting, model.group_count(len(setup.code.sent))
    by_the_ends = min(MEMORIES_AT_THE_ENDS / (forgetting * groups), 1)
    return float(1 + 2 * by_the_ends * memory / (1 - memory**groups))


def leeway(setup: Setup, at: float, rate: float) -> Leeway:
    """Bound the change of a rate over all the channel values that round to `at`.

    By the lemma of Neyman and Pearson, no event of probability P depends more steeply on the
    chance p of an erasure or flip than "w or more of the n bits are hit", where w gives that event
    the same P. So d ln P / d ln p is at most about (w - n p) / (1 - p).
    """
    if not (slack := setup.rounding.get(at)) or not 0 < rate < 1:
        return NO_LEEWAY
    channel, n = setup.channel, len(setup.code.sent)
    least, p, most = sorted(
        channel.noise_seen("bits", setup.noise(value)) for value in (at - slack, at, at + slack)
    )
    if not 0 < p < 1:
        return NO_LEEWAY
    hits = bisect.bisect(range(n), False, key=lambda w: special.bdtrc(w, n, p) < rate)
    slope = max(hits - n * p, 1) / (1 - p)
    if channel.outputs[0] == "llrs" and setup.reads_llrs:
        slope *= STEEPER_WHEN_SOFT
    rise = math.expm1(min(slope * math.log(most / p), MOST_LOG_FACTOR))
    return Leeway(rate * (1 - (least / p) ** slope), min(rate * rise, 1 - rate), 1 - least / most)


# --------------------------------------------------------------------------------------------------
# Tests of a run as a whole: twelve rates, each a little low, are a fault.
#
# They take the channel values as independent, which is false of an engine that meets the same
# random numbers at each. So they blame only an engine that is known not to.


DOUBTFUL, FAULTY = 4.0, 4.5
"""The scores past which a run does not pass, and past which it may be blamed."""
DOUBTFUL_TOTAL = 3.4
"""For the total of failed frames, which is one test where the others are several."""
NAMES = {"block": "frame errors", "mean": "bit errors"}
ROUNDED = 0.01
"""Relative: by how much a count may seem to fall when it is worked out from a printed rate."""

Draw = tuple[float, int]
"""A channel value, and which of the samples at that value."""


class Finding(NamedTuple):
    """The outcome of one test of a whole run."""

    score: float = 0
    """In standard deviations, from 0 up."""
    text: str = ""
    limit: float = DOUBTFUL

    @property
    def is_doubtful(self) -> bool:
        return self.score > self.limit


def worst_finding(tests: Sequence[PointTest], setup: Setup) -> Finding:
    usable = [each for each in tests if not each.suspicious and _is_random(each)]
    samples = list(_samples(usable))
    repeated = {at for (at, number), _ in samples if number}
    series: dict[str, dict[Draw, list[tuple[float, float]]]] = {}
    for sample, each in samples:
        share = each.our_share if each.shared or each.measured.at in repeated else 0
        scores = {NAMES.get(str(each.measured.of), "errors by bit"): each.score}
        if each.size_score is not None:
            scores["bit errors in a failed frame"] = each.size_score
        for name, score in scores.items():
            series.setdefault(name, {}).setdefault(sample, []).append((score, share))
    findings = [Finding(), *_pooled([each for _, each in samples], setup)]
    for name, by_sample in series.items():
        # The rates of one sample come from the same frames, so they count as one.
        findings += _of_scores(name, *np.array([np.mean(v, axis=0) for v in by_sample.values()]).T)
    return max(findings, key=lambda finding: (finding.is_doubtful, finding.score))


def _samples(tests: Sequence[PointTest]) -> Iterator[tuple[Draw, PointTest]]:
    """A point that comes again is a new sample, unless it is a copy or a running total."""
    alike: dict[tuple[float, object], dict[Measurement, PointTest]] = {}
    for each in tests:
        alike.setdefault((each.measured.at, each.measured.of), {})[each.measured] = each
    for (at, _), distinct in alike.items():
        rows = list(distinct.values())
        if all(_goes_on(*pair) for pair in itertools.pairwise(each.check for each in rows)):
            rows = rows[-1:]
        yield from (((at, number), each) for number, each in enumerate(rows))


def _goes_on(first: Check, second: Check) -> bool:
    """Whether the second may count the frames of the first again."""
    before, after = first.frames or 0, second.frames or 0
    return before < after and first.theirs * before <= second.theirs * after * (1 + ROUNDED)


def _is_random(test: PointTest) -> bool:
    """Whether its score is near normal for a right engine. Against a mere bound it is one-sided."""
    measured, check = test.measured, test.check
    if check.verdict == "undecided" and not check.value:
        return False
    return bool(measured.frames or measured.interval or test.our_share)


def _of_scores(name: str, scores: Sequence[float], shared: Sequence[float]) -> Iterator[Finding]:
    """Stouffer's sum, and the sum of squares. `shared` of each variance is common to all."""
    z, common = np.array(scores), np.array(shared)
    if len(z) < 2:
        return
    total = z.sum() / math.sqrt((1 - common).sum() + np.sqrt(common).sum() ** 2)
    yield Finding(abs(total), _one_way(name, total))
    # Satterthwaite's chi-squared of the same mean and variance.
    scale = 1 + (common.sum() ** 2 - common @ common) / len(z)
    chance = special.chdtrc(len(z) / scale, z @ z / scale)
    scatter = -float(special.ndtri(np.clip(chance, 1e-300, 0.5)))
    text = f"their {name} stray from ours more than chance allows, by {scatter:.1f} sigma"
    yield Finding(scatter, text)


def _pooled(tests: Sequence[PointTest], setup: Setup) -> Iterator[Finding]:
    """All failed frames in one count, which sees most where each point expects only a few."""
    blocks = [
        each
        for each in tests
        if each.measured.of == setup.target(each.measured.of) == "block"
        and is_counted(each.measured)
        if each.check.verdict != "undecided"
    ]
    if not blocks:
        return
    frames = np.array([each.check.frames for each in blocks])
    rates = []
    for each in blocks:
        check = each.check
        least = check.value if check.low is None else check.low
        rate, slack = their_rate(each.measured, 1)
        slack += each.leeway.above if rate > check.value else each.leeway.below
        rates.append((rate, slack, check.value, least, check.high or check.value))
    theirs, slack, value, low, high = frames @ np.array(rates) / frames.sum()
    measured = Measurement(
        at=0, of="block", rate=Printed(theirs, slack), frames=Printed(frames.sum())
    )
    ours = Point(of="block", value=value, kind="exact", method="exact")
    if high > low:
        ours = replace(ours, low=low, high=high, trials=1)
    score = compare(measured, setup, [ours], Tolerance(FAULTY, 0)).score
    counts = f"{theirs * frames.sum():,.0f} for {value * frames.sum():,.0f} expected"
    yield Finding(abs(score), f"{_one_way('frame errors', score)} ({counts})", DOUBTFUL_TOTAL)


def _one_way(name: str, score: float) -> str:
    return f"their {name} are too {'many' if score > 0 else 'few'}, by {abs(score):.1f} sigma"
