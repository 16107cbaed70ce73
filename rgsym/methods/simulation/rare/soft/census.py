"""A fair sample of a decoder's failures, each with the set on which it ends.

A floor reports such a census. Two of them also tell how complete a list of sets is, as marked
animals tell the size of a population: see `shortfall`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rgsym.methods.simulation.rare.soft.mixture import Failures, Mixture
from rgsym.methods.simulation.rare.soft.search import Effort, TrappingSetSearch
from rgsym.methods.simulation.rare.soft.sets import Sets, TannerGraph, joined
from rgsym.methods.simulation.sample import Stop
from rgsym.runtime.budget import Deadline
from rgsym.runtime.jit.kernels import Array
from rgsym.runtime.seeds import stream

SHARE_FOR_DRAWING = 0.6
"""This share of the time is for drawing failures, and the rest for finding where they end."""
MOST_LLRS = 2**22
"""The failures that are kept hold no more LLRs than this."""
PARTS_A_CHUNK = 8
"""To find where a frame ends takes so many times as long as to decode it."""


class Census(NamedTuple):
    """These are failures that are about as likely as on the true channel, and where they end."""

    failures: Failures
    ends: Sets

    @classmethod
    def take(cls, search: TrappingSetSearch, mixture: Mixture, most: int, stop: Stop) -> "Census":
        """Keep up to `most` failures of the mixture, or fewer if the time runs out."""
        link, graph, deadline = search.link, search.graph, Deadline(stop.seconds)
        drawing = Effort(replace(stop, seconds=SHARE_FOR_DRAWING * stop.seconds))
        failures = _fair_sample(search, mixture, min(most, MOST_LLRS // graph.n), drawing)
        size = max(link.chunk // PARTS_A_CHUNK, 1)

        def ends_of(index: int) -> Sets:
            frames = failures.frames.where(slice(index * size, (index + 1) * size))
            return link.trapping_sets(frames, mixture.noise, graph)

        parts, count = [], max(-(-len(failures.weights) // size), 1)
        for part in search.execution.results(ends_of, count, name="sorting failures"):
            parts.append(part)
            if deadline.passed:
                break
        ends = joined(*parts)
        return cls(failures.where(slice(ends.shape[0])), ends)

    @property
    def shares(self) -> Array:
        return np.asarray(self.failures.weights / (self.failures.weights.sum() or 1))

    @property
    def size(self) -> int:
        """The shares are as precise as a count of so many failures."""
        return round(1 / np.square(self.shares).sum()) if self.shares.any() else 0


def shortfall(quiet: Census, noisy: Census, listed: Sets, graph: TannerGraph) -> float:
    """Return about how many times the failures at the quiet point there would be with every set.

    At the noisy point, frames also fail on sets that are not listed. So it shows which part of each
    class is listed. At the quiet point, the listed sets of a class stand for only that part of it.
    A class on which no failure ends at the noisy point is taken to be listed whole.
    """
    if not (quiet.size and noisy.size):
        return np.inf
    hashes = listed @ graph.numbers
    quiet_listed, noisy_listed = (
        census.shares * np.isin(census.ends @ graph.numbers, hashes) for census in (quiet, noisy)
    )
    at_noisy, shares, one_failure = graph.by_class(noisy.ends), noisy.shares, 1 / noisy.size
    total = 0.0
    for a_and_b, own in graph.by_class(quiet.ends).items():
        theirs = at_noisy.get(a_and_b, [])
        part = (noisy_listed[theirs].sum() + one_failure) / (shares[theirs].sum() + one_failure)
        total += max(quiet.shares[own].sum(), quiet_listed[own].sum() / part)
    return total


def _fair_sample(
    search: TrappingSetSearch, mixture: Mixture, most: int, effort: Effort
) -> Failures:
    """Draw failures, and keep some by priority sampling (Duffield, Lund and Thorup, 2007).

    Those kept are about as likely as on the true channel, and stay so if the list is cut short.
    """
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
