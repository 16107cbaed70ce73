"""The floor of a soft decoder at one noise: its failures, by the sets on which they end."""

from dataclasses import dataclass

import numpy as np

from rgsym.errors import remark
from rgsym.methods.base import CurveProblem
from rgsym.methods.simulation.method import Simulation
from rgsym.methods.simulation.rare.soft.census import Census
from rgsym.methods.simulation.rare.soft.engine import OnLLRs
from rgsym.methods.simulation.rare.soft.frames import Link
from rgsym.methods.simulation.rare.soft.mixture import Mixture
from rgsym.methods.simulation.rare.soft.search import LARGEST_SET
from rgsym.methods.simulation.rare.soft.sets import Sets, TannerGraph, as_tuples, sizes_of
from rgsym.methods.simulation.rare.soft.study import SCOUTING, Study
from rgsym.methods.simulation.sample import Stop
from rgsym.results.cost import Cost
from rgsym.results.floor import TrappingSet
from rgsym.results.soft_floor import FailingWords, SoftFloor, TrappingClass
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array

SHARE_FOR_RATES = 0.7
"""The failure rates get this share of the time. The rest is for the census of the failures."""
MOST_FAILURES = 8_000
"""The census has up to so many failures."""
MOST_LISTED = 50_000
"""The list holds so many of the most harmful sets. The others were mostly seen only once."""
MOST_WORDS = 200
"""So many failing words are kept for the user."""
LARGEST_SHARE_OF_BITS = 1 / 4
"""In a short code, wrong bits are no small set either if they are more than this share of it."""
ALWAYS_SMALL = 16
"""So many wrong bits are a small set, however short the code is."""


@dataclass(frozen=True)
class TrappingSets:
    """The floor of a soft decoder. It takes a problem with one channel value."""

    trials: int | None = None
    seed: int = 0
    order: int | None = None
    sets: bool = False
    """Whether the sets are to be listed as well as counted."""

    def obstacle(self, problem: CurveProblem) -> str | None:
        if not all(problem.noises):
            return "a floor needs a channel with some noise"
        engine = self._engine(problem)
        return engine.unfit_channel() or engine.obstacle()

    def cost(self, problem: CurveProblem, execution: Execution) -> Cost:
        return self._engine(problem).cost(execution)

    def run(self, problem: CurveProblem, execution: Execution) -> SoftFloor:
        engine, (noise,) = self._engine(problem), problem.noises
        engine.require_an_end(execution)
        trials, execution = engine.sampling.trials, engine.sampling.resuming(problem, execution)
        deadline = execution.deadline.within(engine.seconds_allowed(execution))
        study = Study(engine, execution.within(SHARE_FOR_RATES * deadline.left))
        found, settings = study.run()

        link, graph, mixture = study.search.link, study.search.graph, study.mixture
        if not mixture or not study.is_explained(noise):
            mixture, trials = Mixture.plain(link, noise), trials and SCOUTING * trials
        stop = Stop(trials, None, deadline.left)
        census = Census.take(study.search, mixture, MOST_FAILURES, stop)
        saturated = link.fail_by_saturation(census.failures.frames, noise)
        largest = min(LARGEST_SET, max(LARGEST_SHARE_OF_BITS * graph.n, ALWAYS_SMALL))
        trapped = (sizes_of(census.ends) <= largest) & ~saturated
        sets, shares = _orbits(census.ends[np.flatnonzero(trapped)], census.shares[trapped], graph)
        return SoftFloor(
            curve=problem.curve(
                found, iterations=problem.decoder.limit, **settings, seed=self.seed
            ),
            classes=_classes(sets, shares, graph),
            saturation=float(census.shares[saturated].sum()),
            diffuse=float(census.shares[~trapped & ~saturated].sum()),
            failures=census.size,
            weakest_bits=_weakest_bits(census, link, graph),
            trapping_sets=_listed(sets, shares, graph) if self.sets else None,
            failing_words=_failing_words(census, link),
        )

    def _engine(self, problem: CurveProblem) -> OnLLRs:
        return OnLLRs(problem, Simulation(self.trials, None, self.seed), self.order)


def _orbits(ends: Sets, shares: Array, graph: TannerGraph) -> tuple[Sets, Array]:
    """Return one set of each orbit and the orbit's share, the most harmful sets first."""
    _, first, orbit = np.unique(graph.keys(ends), return_index=True, return_inverse=True)
    sums = np.bincount(orbit, shares, len(first))
    order = np.argsort(-sums / graph.orbit_sizes(ends[first]), kind="stable")
    return ends[first[order]], sums[order]


def _classes(sets: Sets, shares: Array, graph: TannerGraph) -> tuple[TrappingClass, ...]:
    copies = graph.orbit_sizes(sets)
    classes = [
        TrappingClass(a, b, int(copies[rows].sum()), float(shares[rows].sum()))
        for (a, b), rows in graph.by_class(sets).items()
    ]
    return tuple(sorted(classes, key=lambda each: (-each.share, each.a, each.b)))


def _listed(sets: Sets, shares: Array, graph: TannerGraph) -> tuple[TrappingSet, ...]:
    images, rows = graph.images(sets, MOST_LISTED)
    copies, odd = graph.orbit_sizes(sets), sizes_of(graph.odd_checks(sets))
    if len(rows) < copies.sum():
        remark(f"only the {len(rows):,} most harmful of the {copies.sum():,} sets are listed")
    return tuple(
        TrappingSet(bits, int(odd[row]), (), float(shares[row] / copies[row]))
        for bits, row in zip(as_tuples(images), rows.tolist(), strict=True)
    )


def _weakest_bits(census: Census, link: Link, graph: TannerGraph) -> tuple[int, ...]:
    rates = census.shares @ census.failures.wrong
    for orbit in graph.orbits:  # as for the sets, images share alike
        rates[orbit] = rates[orbit].mean()
    rates *= link.is_counted
    return tuple(np.argsort(-rates, kind="stable")[: np.count_nonzero(rates)].tolist())


def _failing_words(census: Census, link: Link) -> FailingWords:
    """A code that is too long to encode gets the zero word."""
    frames = census.failures.frames.where(slice(MOST_WORDS))
    words = link.sent(frames).words() * link.engine.encodes
    return FailingWords(np.where(words, -frames.llrs, frames.llrs), words)
