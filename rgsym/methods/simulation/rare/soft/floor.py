"""The floor of a soft decoder at one noise: its failures, by the sets on which they end."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from rgsym.errors import remark
from rgsym.methods.base import CurveProblem
from rgsym.methods.simulation.method import Simulation
from rgsym.methods.simulation.rare.engine import USUAL_SECONDS
from rgsym.methods.simulation.rare.soft.engine import SCOUTING, OnLLRs, Study
from rgsym.methods.simulation.rare.soft.mixture import Failures, Mixture
from rgsym.methods.simulation.rare.soft.search import LARGEST_SET, Effort, TrappingSetSearch
from rgsym.methods.simulation.rare.soft.sets import (
    Sets,
    TannerGraph,
    as_tuples,
    joined,
    sizes_of,
)
from rgsym.methods.simulation.sample import Stop
from rgsym.results.cost import Cost
from rgsym.results.curve import Curve
from rgsym.results.floor import TrappingSet
from rgsym.results.soft_floor import FailingWords, SoftFloor, TrappingClass
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array
from rgsym.runtime.seeds import stream

SHARE_FOR_RATES = 0.7
"""The failure rates get this share of the time. The rest is for drawing and sorting failures."""
SHARE_FOR_DRAWING = 0.6
"""Of that rest, this share is for drawing them."""
MOST_FAILURES, MOST_LLRS = 8_000, 2**22
"""Up to so many failures are sorted, and no more than hold so many LLRs."""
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
        engine = self._engine(problem)
        if not all(problem.noises):
            return "a floor needs a channel with some noise"
        return engine.unfit_channel() or engine.obstacle()

    def cost(self, problem: CurveProblem, execution: Execution) -> Cost:
        return self._engine(problem).cost(execution)

    def run(self, problem: CurveProblem, execution: Execution) -> SoftFloor:
        engine = self._engine(problem)
        trials, seed = engine.sampling.trials, self.seed
        deadline = execution.deadline.within(
            execution.seconds or (math.inf if trials else USUAL_SECONDS)
        )
        engine.require_an_end(execution)
        for_rates = engine.sampling.resuming(problem, execution)
        study = Study(engine, for_rates.within(SHARE_FOR_RATES * deadline.left))
        found, settings = study.run()
        curve = problem.curve(found, iterations=problem.decoder.limit, **settings, seed=seed)

        search, (noise,) = study.search, problem.noises
        mixture, stop = study.mixture, Stop(trials, None, SHARE_FOR_DRAWING * deadline.left)
        if not mixture or not study.is_explained(noise):
            mixture = Mixture.plain(search.link, noise)
            stop = replace(stop, trials=trials and SCOUTING * trials)
        failures = _fair_sample(search, mixture, Effort(stop))
        ends, saturated = _sorted(search, failures, noise, Effort(Stop(seconds=deadline.left)))
        failures = failures.where(np.arange(len(saturated)))
        floor = self._floor(curve, failures, ends, saturated, search.graph)
        kept = failures.frames.where(np.arange(min(len(saturated), MOST_WORDS)))
        words = search.link.words(kept) * search.link.is_encoded
        failing = FailingWords(np.where(words, -kept.llrs, kept.llrs), words)
        return replace(floor, failing_words=failing)

    def _engine(self, problem: CurveProblem) -> OnLLRs:
        return OnLLRs(problem, Simulation(self.trials, None, self.seed), self.order)

    def _floor(
        self, curve: Curve, failures: Failures, ends: Sets, saturated: Array, graph: TannerGraph
    ) -> SoftFloor:
        shares = failures.weights / (failures.weights.sum() or 1)
        largest = min(LARGEST_SET, max(LARGEST_SHARE_OF_BITS * graph.n, ALWAYS_SMALL))
        is_small = (sizes_of(ends) <= largest) & (sizes_of(ends) > 0)
        trapped = np.flatnonzero(is_small & ~saturated)
        sets, of_orbits = _orbits(ends[trapped], shares[trapped], graph)
        sizes, odd = sizes_of(sets).tolist(), sizes_of(graph.odd_checks(sets)).tolist()
        copies = graph.orbit_sizes(sets)
        by_class = defaultdict(list)
        for row, a_and_b in enumerate(zip(sizes, odd, strict=True)):
            by_class[a_and_b].append(row)
        classes = [
            TrappingClass(a, b, int(copies[rows].sum()), float(of_orbits[rows].sum()))
            for (a, b), rows in by_class.items()
        ]
        listed = None
        if self.sets:
            images, rows = graph.images(sets, MOST_LISTED)
            if len(rows) < copies.sum():
                remark(
                    f"only the {len(rows):,} most harmful of the {copies.sum():,} sets are listed"
                )
            listed = tuple(
                TrappingSet(bits, odd[row], (), float(of_orbits[row] / copies[row]))
                for bits, row in zip(as_tuples(images), rows.tolist(), strict=True)
            )
        by_bit = shares @ failures.wrong
        for orbit in graph.orbits:  # as for the sets, images share alike
            by_bit[orbit] = by_bit[orbit].mean()
        weakest = np.argsort(-by_bit, kind="stable")[: np.count_nonzero(by_bit)]
        return SoftFloor(
            curve=curve,
            classes=tuple(sorted(classes, key=lambda each: (-each.share, each.a, each.b))),
            saturation=float(shares[saturated].sum()),
            diffuse=float(shares[~is_small & ~saturated].sum()),
            failures=round(1 / np.square(shares).sum()) if shares.any() else 0,
            weakest_bits=tuple(weakest.tolist()),
            trapping_sets=listed,
        )


def _fair_sample(search: TrappingSetSearch, mixture: Mixture, effort: Effort) -> Failures:
    """Draw failures, and keep some by priority sampling (Duffield, Lund and Thorup, 2007).

    Those kept are about as likely as on the true channel, and stay so if the list is cut short.
    """
    most = min(MOST_FAILURES, MOST_LLRS // search.graph.n)
    rng, parts, priorities, least = stream(search.seed, 2), list[Failures](), list[Array](), 0.0

    def thinned() -> tuple[Failures, Array]:
        every = np.concatenate(priorities)
        first = np.argsort(-every, kind="stable")[: most + 1]
        return Failures.joined(parts).where(first), every[first]

    for failures in search.failures(mixture, effort):
        own = failures.weights / (1 - rng.random(len(failures.weights)))
        parts.append(failures.where(own > least))
        priorities.append(own[own > least])
        if sum(map(len, priorities)) > 2 * most:
            kept, kept_priorities = thinned()
            parts, priorities, least = [kept], [kept_priorities], kept_priorities[-1]
            if len(mixture) == 1:  # all weights are equal, so more frames would add nothing
                break
    kept, kept_priorities = thinned()
    threshold = kept_priorities[most] if len(kept_priorities) > most else 0
    return kept._replace(weights=np.maximum(kept.weights, threshold)).where(slice(most))


def _sorted(
    search: TrappingSetSearch, failures: Failures, noise: float, effort: Effort
) -> tuple[Sets, Array]:
    """Return the set on which each failure ends, and whether saturation caused it.

    If the time runs out, it returns those of the first failures alone.
    """
    link, size = search.link, max(search.link.chunk // 8, 1)

    def sort(index: int) -> tuple[Sets, Array]:
        frames = failures.frames.where(slice(index * size, (index + 1) * size))
        ends = link.trapping_sets(frames, noise, search.graph)
        return ends, link.fail_by_saturation(frames, noise)

    parts, count = [], max(-(-len(failures.weights) // size), 1)
    for part in search.execution.results(sort, count, name="sorting failures"):
        parts.append(part)
        if effort.used >= 1:
            break
    ends, saturated = zip(*parts, strict=True)
    return joined(*ends), np.concatenate(saturated)


def _orbits(ends: Sets, shares: Array, graph: TannerGraph) -> tuple[Sets, Array]:
    """Return one set of each orbit and the orbit's share, the most harmful sets first."""
    _, first, orbit = np.unique(graph.keys(ends), return_index=True, return_inverse=True)
    sums = np.bincount(orbit, shares, len(first))
    order = np.argsort(-sums / graph.orbit_sizes(ends[first]), kind="stable")
    return ends[first[order]], sums[order]
