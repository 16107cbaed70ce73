"""The curve of a soft decoder: plain simulation as far as it reaches, and trapping sets beyond.

The two meet at the *anchor*, the least noise at which simulation sees hundreds of failures in its
time. The values of the sets are lower bounds. They count as estimates only on two pieces of
`Evidence`: the sets explain nearly all the failures at the anchor, and those failures show that
nearly all sets are listed of the classes that matter at the least noise.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from rgsym.methods.base import Fields
from rgsym.methods.simulation.method import SMALLEST
from rgsym.methods.simulation.rare.engine import Engine
from rgsym.methods.simulation.rare.soft.census import Census, shortfall
from rgsym.methods.simulation.rare.soft.frames import Link
from rgsym.methods.simulation.rare.soft.mixture import FEWEST_FAILURES, Mixture
from rgsym.methods.simulation.rare.soft.search import TrappingSetSearch, least_memory
from rgsym.methods.simulation.sample import Estimate, Stop, fitted_to_memory
from rgsym.methods.simulation.sampler import Sampler
from rgsym.results.targets import Target
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import stream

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
MOST_SHORTFALL = 1.3
"""The list is too far from complete if all sets would give more than so many times its failures."""
CENSUS = 2_000
"""Each of the two censuses that measure this has up to so many failures."""
WIDEST = 2.0
"""A point whose own interval is wider than this ratio met heavy weights, and is only a bound."""
FEWEST_TO_OVERRULE = 3
"""A simulation replaces a bound that lies below its interval only with so many failures. One stray
failure would put the value far above the truth."""
NOISELESS_TRIALS = 10_000
"""Where there is no noise, so many frames show whether hidden bits make the decoder fail."""
PRECISE = 20_000
"""The sampling around the sets ends once it is as precise as a count of so many failures."""
DEEPEST = 38.0
"""The chance of noise of a greater depth is too small for a float."""


class Share(NamedTuple):
    """A step gets this share of the time that is left, and so many frames for each of `trials`."""

    seconds: float
    trials: float


SHARE_TO_FIND_ANCHOR = 0.1
"""The walk towards the anchor ends after this share of the time."""
TO_SIMULATE = Share(0.25, SCOUTING)
"""This is for the anchor and the noisier points, whose frames are cheap since few fail."""
TO_CROSS_CHECK = Share(0.1, 1)
"""This is for short simulations past the anchor, which could contradict the sets."""
TO_SEARCH = Share(0.4, 1)
"""This is for the search, which runs once for all the points."""
TO_RANK_AGAIN = Share(0.25, 0.25)
"""This is for finding the depths of the sets anew at each point."""
TO_SAMPLE = Share(0.85, 1)
"""This is for the frames around the sets. It leaves some time for the censuses."""
TO_TAKE_CENSUS = Share(0.5, 0.5)
"""This is for each of the two censuses, which end the job."""
TO_SIMULATE_ONLY = Share(1, SCOUTING)
"""This is for a job whose points are all within the reach of plain simulation."""


class Evidence(NamedTuple):
    """This is what speaks for or against the sets being all that matters to one target."""

    near_sets: Estimate
    plain: Estimate
    """These two are what the sets and plain simulation gave at the anchor."""
    anchor: str
    shortfall: float

    @property
    def doubt(self) -> str | None:
        """This says why the sets give only lower bounds, if they do."""
        own, plain = self.near_sets, self.plain
        if not (own.low and plain.low):
            return "too few frames failed to compare them with a simulation"
        if plain.value > AGREEMENT * own.value:
            return self.comparison
        if plain.high > AGREEMENT * own.low or own.low > AGREEMENT * plain.low:
            return f"{self.comparison}, which is not close or precise enough for an estimate"
        if self.shortfall == math.inf:
            return "too few failures were sampled to tell how many more sets there are"
        if self.shortfall > MOST_SHORTFALL:
            return "the search seems to have missed many more of the same classes"
        return None

    @property
    def comparison(self) -> str:
        percent = 100 * self.near_sets.value / self.plain.value
        share = f"{percent:.0f}%" if percent >= 1 else "under 1%"
        return f"at {self.anchor} they explain {share} of the simulated rate"

    def widened(self, own: Estimate) -> Estimate:
        """Raise the upper end by the most that the sets seem to miss."""
        missed = max(self.plain.high / self.near_sets.low, 1) * self.shortfall
        return own._replace(high=min(own.high * missed, 1))


class Study:
    """The work of one job. It keeps its samples and its search, on which a floor goes on."""

    def __init__(self, engine: Engine, execution: Execution) -> None:
        self.engine, self.problem, self.execution = engine, engine.problem, execution
        self.trials, self.seed = engine.sampling.trials, engine.sampling.seed or 0
        self.deadline = execution.deadline.within(engine.seconds_allowed(execution))
        self.sampler = Sampler(self.problem, execution, self.seed)
        self.near_sets: dict[float, dict[Target, Estimate]] = {}
        self.mixture: Mixture | None = None
        """This is the mixture at the least noise."""
        self.shortfall = math.inf

    @cached_property
    def search(self) -> TrappingSetSearch:
        link, shared = Link(self.problem, self.seed), least_memory(self.problem.code)
        self.execution = fitted_to_memory(self.execution, shared, link.memory)
        timed = self.execution.within(self._stop(TO_SEARCH).seconds)
        return TrappingSetSearch(link, self.engine.order, self.seed, timed)

    def run(self) -> tuple[dict[Target, list[Fields]], Fields]:
        """Return each target's fields at each point, and the settings."""
        noises = sorted(set(self.problem.noises) - {0})
        if 0 in self.problem.noises:
            self.sampler.draw([0], replace(self._stop(TO_CROSS_CHECK), trials=NOISELESS_TRIALS))
        anchor = self._anchor(min(noises, default=math.inf))
        failures = self.engine.sampling.failures or ANCHOR_FAILURES
        if beyond := [noise for noise in noises if noise < anchor]:
            self.sampler.draw([anchor, *noises[len(beyond) :]], self._stop(TO_SIMULATE, failures))
            self.sampler.draw(beyond, self._stop(TO_CROSS_CHECK, failures))
            self._sample_near_sets(beyond, anchor)
        else:
            self.sampler.draw(noises, self._stop(TO_SIMULATE_ONLY, failures))
        found = {target: self._points(target, anchor) for target in self.problem.targets.of}
        return found, {"sampled_sets": len(self.mixture)} if self.mixture else {}

    def is_explained(self, noise: float) -> bool:
        """Tell whether the sets were sampled here, and simulation does not show far more."""
        if noise not in self.near_sets:
            return False
        plain = self.sampler[noise].estimates()["block"]
        return plain.low <= AGREEMENT * self.near_sets[noise]["block"].value

    def _stop(self, share: Share, failures: int | None = None, among: int = 1) -> Stop:
        """Return the limits of a step, whose time is shared `among` so many."""
        trials = self.trials and math.ceil(share.trials * self.trials)
        return Stop(trials, failures, share.seconds * self.deadline.left / among)

    def _anchor(self, least: float) -> float:
        """Walk down from heavy noise with short simulations, while they see enough failures."""
        channel, code = self.problem.channel, self.problem.code
        scout = Sampler(self.problem, self.execution.quietly(), self._seed(0))
        whole, wanted = self._stop(TO_SIMULATE), ANCHOR_FAILURES // SCOUTING
        stop = Stop(whole.trials and whole.trials // SCOUTING, wanted, whole.seconds / SCOUTING)
        deadline = self.deadline.part(SHARE_TO_FIND_ANCHOR)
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
        noises = [noise for noise in beyond if search.link.depth_of_an_erasure(noise) < DEEPEST]
        if not noises:
            return
        ranking = search.rank(noises[0], anchor, self._stop(TO_SEARCH))
        for done, noise in enumerate([*noises, anchor]):
            left = len(noises) + 2 - done  # the censuses count as one more point
            ranking = search.moved(ranking, noise, self._stop(TO_RANK_AGAIN, among=left))
            mixture, stop = search.mixture(ranking), self._stop(TO_SAMPLE, PRECISE, among=left - 1)
            heaviest = 1 / LEAST_GAIN if noise == anchor else math.inf
            found = mixture.estimates(stop, self._seed(done + 1), self.execution, heaviest)
            self.near_sets[noise], self.mixture = found, self.mixture or mixture
            if self.deadline.overrun:
                return
        assert self.mixture
        stop = self._stop(TO_TAKE_CENSUS)
        quiet, noisy = (Census.take(search, each, CENSUS, stop) for each in (self.mixture, mixture))
        self.shortfall = shortfall(quiet, noisy, self.mixture.sets, search.graph)

    def _points(self, target: Target, anchor: float) -> list[Fields]:
        """At each noise, choose between the simulation and the sets, and say what kind that is."""
        found = {noise: self.sampler[noise].fields()[target] for noise in self.problem.noises}
        at_anchor = self.near_sets.get(anchor, {}).get(target, Estimate(0, 0, 0))
        plain = self.sampler[anchor].estimates()[target]
        evidence = Evidence(at_anchor, plain, self._named(anchor), self.shortfall)
        doubt = evidence.doubt
        for noise in sorted(self.near_sets.keys() - {anchor}, reverse=True):
            own, plain = self.near_sets[noise][target], self.sampler[noise].estimates()[target]
            # A decoder that saturates may fail in new ways as the noise falls.
            if not doubt and plain.low > evidence.widened(own).high:
                doubt = f"at {self._named(noise)} a simulation failed more often"
            if own.low < SMALLEST:
                continue
            if not doubt and own.high <= WIDEST * own.low:
                estimate = evidence.widened(own)
                if estimate.high * plain.low < plain.high * estimate.low:
                    note = f"the sets that were found may not be all, but {evidence.comparison}"
                    found[noise] = _fields("estimate", estimate, note)
                continue
            needed = FEWEST_FAILURES if plain.low < own.low else FEWEST_TO_OVERRULE
            is_simulated = self.sampler[noise].failures >= needed and plain.value
            if own.low < plain.high and not is_simulated:
                reason = doubt or "a few failures outweighed the others in this sample"
                note = f"the truth may be far higher: only the sets found count, and {reason}"
                found[noise] = _fields("lower bound", Estimate(own.low, own.low, plain.high), note)
        return [found[noise] for noise in self.problem.noises]

    def _named(self, noise: float) -> str:
        """Return such as "Eb/N0 = 5.25 dB", on the axis that the user gave."""
        channel, axis = self.problem.channel, self.problem.channel.axis(self.problem.grid.axis)
        value = noise
        if axis != channel.axes[0]:
            value = channel.coordinates(noise, float(self.problem.code.rate))[axis.name]
        return f"{axis.text} = {value:.3g} {axis.unit}".rstrip()

    def _seed(self, step: int) -> int:
        return int(stream(self.seed, 1, step).integers(2**63))


def _fields(kind: str, estimate: Estimate, note: str) -> Fields:
    return {"kind": kind, "method": "rare", **estimate._asdict(), "note": note}
