"""The curve of a soft decoder: plain simulation as far as it reaches, and trapping sets beyond.

The two meet at the *anchor*, the least noise at which simulation sees hundreds of failures in its
time. If the sets explain nearly all of those, their values at less noise count as estimates, since
the diffuse failures that they miss fall faster than theirs. Otherwise they are lower bounds.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rgsym.errors import Error
from rgsym.methods.base import CurveProblem, Fields
from rgsym.methods.simulation.frames import ByFrames
from rgsym.methods.simulation.method import SMALLEST
from rgsym.methods.simulation.rare.engine import USUAL_SECONDS, Engine
from rgsym.methods.simulation.rare.soft.frames import Link
from rgsym.methods.simulation.rare.soft.mixture import FEWEST_FAILURES, Mixture
from rgsym.methods.simulation.rare.soft.search import TrappingSetSearch, least_memory
from rgsym.methods.simulation.sample import Estimate, Sample, Stop, fitted_to_memory
from rgsym.methods.simulation.sampler import Sampler
from rgsym.results.cost import Cost
from rgsym.results.targets import Target
from rgsym.runtime.budget import Deadline
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import stream

MOST_BITS = 20_000
"""In a longer code the search would meet too small a part of the sets."""
MOST_POINTS = 200
"""Each channel value has its own frames, so more would leave too few for any."""
FEWEST_FRAMES = 10_000
"""Unasked, the method is tried only if there is time for so many frames that fail."""
NEEDED = ("tilted_llrs", "log_moment", "bhattacharyya", "noise_at")
"""The channel must offer these."""

ANCHOR_FAILURES = 400
"""So many failures at the anchor give its rate to within 10%."""
SCOUTING = 10
"""A step towards the anchor takes one in so many of the anchor's frames and failures."""
STEP = 1.06
"""Each such step raises the signal-to-noise ratio by this factor, which is a quarter of a dB."""
LEAST_GAIN = 5
"""At the anchor the sets explain a failure only if their frames meet it so many times as often as
plain ones. Any frames meet the other failures there, and none would at less noise."""
AGREEMENT = 1.5
"""The sets agree with a simulation if the far ends of the two intervals are within this ratio."""
WIDEST = 2.0
"""A point whose own interval is wider than this ratio met heavy weights, and is only a bound."""
NOISELESS_TRIALS = 10_000
"""Where there is no noise, so many frames show whether hidden bits make the decoder fail."""
PRECISE = 20_000
"""The sampling around the sets ends once it is as precise as a count of so many failures."""
DEEPEST = 38.0
"""The chance of noise of a greater depth is too small for a float."""
NOTHING = Estimate(0, 0, 0)
"""The sets give this where the time ran out before they were sampled."""


class Share(NamedTuple):
    """A step gets this share of the time that is left, and so many frames for each of `trials`."""

    seconds: float
    trials: float


TO_FIND_ANCHOR = Share(0.1, 1)
TO_SIMULATE = Share(0.25, SCOUTING)
TO_CROSS_CHECK = Share(0.1, 1)
TO_SEARCH = Share(0.4, 1)
TO_RANK_AGAIN = Share(0.25, 0.25)
ALL = Share(1, 1)


class OnLLRs(Engine):
    """The engine for any soft decoder."""

    bounds_from_below = True

    @staticmethod
    def takes(problem: CurveProblem) -> bool:
        return problem.decoder.reads == "llrs"

    def unfit_channel(self) -> str | None:
        channel = self.problem.channel
        if not (channel.symmetric and channel.memoryless):
            return (
                f"{channel.title} can only be simulated, since it is not known to disturb each bit "
                "independently, and all bits alike: use `method='sim'`"
            )
        if lacking := [ability for ability in NEEDED if not channel.offers(ability)]:
            return f"for the method rare, the class of {channel.title} needs {', '.join(lacking)}"
        return None

    def obstacle(self) -> str | None:
        if self.problem.code.n > MOST_BITS:
            return f"the trapping sets of a soft decoder are sought up to {MOST_BITS:,} bits"
        if not any(self.problem.code.checks):
            return "the code has no checks, and so no trapping sets: use `method='sim'`"
        if len(self.problem.grid.values) > MOST_POINTS:
            return f"for a soft decoder the method rare takes up to {MOST_POINTS} channel values"
        return None

    def cost(self, execution: Execution) -> Cost:
        if self.sampling.trials and not execution.seconds:
            plain = self.sampling.cost(self.problem, execution)
            return Cost(
                plain.seconds, plain.memory + least_memory(self.problem.code), at_least=True
            )
        plain = self.sampling.cost(self.problem, execution.within(USUAL_SECONDS))
        seconds = execution.seconds or USUAL_SECONDS
        return Cost(seconds, plain.memory + least_memory(self.problem.code))

    def is_promising(self, execution: Execution) -> bool:
        frames = ByFrames.of(self.problem)
        needed = FEWEST_FRAMES * frames.seconds(1) / execution.jobs
        return frames.is_compiled and needed <= (execution.seconds or USUAL_SECONDS)

    def require_an_end(self, execution: Execution) -> None:
        if execution.seconds == math.inf and not self.sampling.trials:
            raise Error("a search for trapping sets with no limit on time needs `trials`")

    def estimate(self, execution: Execution) -> tuple[dict[Target, list[Fields]], Fields]:
        return Study(self, execution).run()


@dataclass
class Study:
    """The work of one job. It keeps its samples and its search, on which a floor goes on."""

    engine: Engine
    execution: Execution

    def __post_init__(self) -> None:
        sampling, execution = self.engine.sampling, self.execution
        self.problem, self.trials, self.seed = (
            self.engine.problem,
            sampling.trials,
            sampling.seed or 0,
        )
        usual = math.inf if self.trials else USUAL_SECONDS
        self.deadline = execution.deadline.within(execution.seconds or usual)
        self.sampler = Sampler(self.problem, execution, self.seed)
        self.mixture: Mixture | None = None
        """This is the one of the least noise."""
        self.near_sets: dict[float, dict[Target, Estimate]] = {}

    @cached_property
    def search(self) -> TrappingSetSearch:
        link = Link(self.problem, self.seed)
        self.execution = fitted_to_memory(
            self.execution, least_memory(self.problem.code), link.memory
        )
        timed = self.execution.within(TO_SEARCH.seconds * self.deadline.left)
        return TrappingSetSearch(link, self.engine.order, self.seed, timed)

    def run(self) -> tuple[dict[Target, list[Fields]], Fields]:
        """Return each target's fields at each point, and the settings."""
        noises = sorted(set(self.problem.noises) - {0}, reverse=True)
        if 0 in self.problem.noises:
            self.sampler.draw([0], replace(self.stop(TO_CROSS_CHECK), trials=NOISELESS_TRIALS))
        anchor = self._anchor(min(noises, default=math.inf))
        beyond = [noise for noise in noises if noise < anchor]
        failures = self.engine.sampling.failures or ANCHOR_FAILURES
        if beyond:
            in_reach = [anchor, *(noise for noise in noises if noise > anchor)]
            self.sampler.draw(in_reach, self.stop(TO_SIMULATE, failures))
            self.sampler.draw(beyond, self.stop(TO_CROSS_CHECK, failures))
            self._sample_near_sets(beyond, anchor)
        else:
            self.sampler.draw(noises, self.stop(Share(1, SCOUTING), failures))
        found = {}
        for target in self.problem.targets.of:
            own = {noise: estimates[target] for noise, estimates in self.near_sets.items()}
            by_noise = self._joined(target, own, anchor)
            found[target] = [by_noise[noise] for noise in self.problem.noises]
        return found, {"sampled_sets": len(self.mixture)} if self.mixture else {}

    def is_explained(self, noise: float) -> bool:
        """Tell whether the sets were sampled here, and simulation does not show far more."""
        if noise not in self.near_sets:
            return False
        plain = self.sampler[noise].estimates()["block"]
        return plain.low <= AGREEMENT * self.near_sets[noise]["block"].value

    def stop(self, share: Share, failures: int | None = None, among: int = 1) -> Stop:
        """Return the limits of a step, whose time is shared `among` so many."""
        trials = self.trials and math.ceil(share.trials * self.trials)
        return Stop(trials, failures, share.seconds * self.deadline.left / among)

    def _anchor(self, least: float) -> float:
        """Walk down from heavy noise with short simulations, while they see enough failures."""
        channel, code = self.problem.channel, self.problem.code
        scout = Sampler(self.problem, self.execution.quietly(), self._seed(0))
        whole, wanted = self.stop(TO_SIMULATE), ANCHOR_FAILURES // SCOUTING
        stop = Stop(whole.trials and whole.trials // SCOUTING, wanted, whole.seconds / SCOUTING)
        deadline = Deadline(self.stop(TO_FIND_ANCHOR).seconds)
        # A good code of rate R begins to fail where the Bhattacharyya parameter is about 1 - R.
        bhattacharyya = min(max(code.m / code.n, 0.05), 0.9)
        anchor = channel.noise_at(bhattacharyya)
        while anchor > least and not deadline.passed:
            bhattacharyya **= STEP
            noise = max(channel.noise_at(bhattacharyya), least)
            if scout.draw([noise], stop)[0].failures < wanted:
                break
            anchor = noise
        return anchor

    def _sample_near_sets(self, beyond: list[float], anchor: float) -> None:
        """Sample around the sets, from the least noise up to the anchor.

        They are sought at the least noise, where nothing else could show that one was missed.
        """
        search = self.search
        noises = [noise for noise in sorted(beyond) if not search.link.is_past(DEEPEST, noise)]
        if not noises:
            return
        ranking = search.rank(noises[0], self.stop(TO_SEARCH))
        for done, noise in enumerate([*noises, anchor]):
            left = len(noises) + 1 - done
            ranking = search.moved(ranking, noise, self.stop(TO_RANK_AGAIN, among=left))
            mixture, stop = search.mixture(ranking), self.stop(ALL, PRECISE, among=left)
            heaviest = 1 / LEAST_GAIN if noise == anchor else math.inf
            found = mixture.estimates(stop, self._seed(done + 1), self.execution, heaviest)
            self.near_sets[noise], self.mixture = found, self.mixture or mixture
            if self.deadline.overrun:
                return

    def _joined(
        self, target: Target, near_sets: dict[float, Estimate], anchor: float
    ) -> dict[float, Fields]:
        """At each noise, choose between the simulation and the sets, and say what kind that is."""
        simulated = {
            noise: sample.fields()[target] for noise, sample in self.sampler.samples.items()
        }
        if not near_sets:
            return simulated
        plain = self.sampler[anchor].estimates()[target]
        evidence = Evidence(near_sets.pop(anchor, NOTHING), plain, self._named(anchor))
        found, is_trusted = dict(simulated), evidence.agrees
        for noise, own in sorted(near_sets.items(), reverse=True):
            sample, plain = self.sampler[noise], self.sampler[noise].estimates()[target]
            estimate = evidence.widened(own)
            # A decoder that saturates may fail in new ways as the noise falls.
            is_trusted &= plain.low <= estimate.high
            if own.low < SMALLEST:
                continue
            if is_trusted and own.high <= WIDEST * own.low:
                if estimate.high * plain.low < plain.high * estimate.low:
                    found[noise] = _fields("estimate", estimate, evidence.note)
            elif plain.low < own.low < plain.high and not _speaks_for_itself(sample, plain):
                bound = Estimate(own.low, own.low, plain.high)
                found[noise] = _fields("lower bound", bound, evidence.warning)
        return found

    def _named(self, noise: float) -> str:
        """Return such as "Eb/N0 = 5.25 dB", on the axis that the user gave."""
        channel, axis = self.problem.channel, self.problem.channel.axis(self.problem.grid.axis)
        value = noise
        if axis != channel.axes[0]:
            value = channel.coordinates(noise, float(self.problem.code.rate))[axis.name]
        return f"{axis.text} = {value:.3g} {axis.unit}".rstrip()

    def _seed(self, step: int) -> int:
        return int(stream(self.seed, 1, step).integers(2**63))


class Evidence(NamedTuple):
    """This is what the sets and plain simulation each gave at the anchor, for one target."""

    near_sets: Estimate
    plain: Estimate
    where: str

    @property
    def agrees(self) -> bool:
        own, plain = self.near_sets, self.plain
        return plain.high <= AGREEMENT * own.low and own.low <= AGREEMENT * plain.low

    def widened(self, own: Estimate) -> Estimate:
        """Raise the upper end by the most that the sets may have missed at the anchor."""
        missed = self.plain.high / self.near_sets.low if self.near_sets.low else math.inf
        return own._replace(high=min(own.high * max(missed, 1), 1))

    @property
    def note(self) -> str:
        return f"the sets that were found may not be all, but {self._comparison}"

    @property
    def warning(self) -> str:
        bound = "the truth may be far higher, since only the sets that were found count here"
        return (
            f"{bound}; {self._comparison}" if self.plain.value and self.near_sets.value else bound
        )

    @property
    def _comparison(self) -> str:
        percent = 100 * self.near_sets.value / self.plain.value
        share = f"{percent:.0f}%" if percent >= 1 else "under 1%"
        return f"at {self.where} they explain {share} of the simulated rate"


def _speaks_for_itself(sample: Sample, plain: Estimate) -> bool:
    return sample.failures >= FEWEST_FAILURES and plain.value > 0


def _fields(kind: str, estimate: Estimate, note: str) -> Fields:
    return {"kind": kind, "method": "rare", **estimate._asdict(), "note": note}
