"""The failures of patterns too light for a sample to see, from the stopping-set series."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import bdtr

from rgsym.codes.symmetry import Group
from rgsym.design.draft import Draft
from rgsym.design.objectives.sampling import Pilot
from rgsym.methods.floor import branching
from rgsym.methods.floor.branching import BranchAndBound
from rgsym.methods.floor.stopping_sets import LARGEST_SET, Enumeration
from rgsym.runtime.jit.kernels import Array

USUAL_STEPS, MOST_STEPS = 8_000, 100_000
"""Of the search for stopping sets in one code. The first is about 2 ms."""
SETS_A_LOOK = 16


class FloorTerm:
    """A term x^w of the series is the chance that a set of w bits is erased.

    It counts here only as far as the whole pattern stays lighter than those sampled, so that
    nothing counts twice.
    """

    def __init__(self, draft: Draft, x: float, pilot: Pilot, block: bool) -> None:
        self.block = block
        highest = min(pilot.lightest - 1, LARGEST_SET // 2) if pilot.misses_floor(x) else 0
        self.order = _affordable_order(draft, highest)
        size = np.arange(self.order + 1)
        self.chances = x**size * bdtr(pilot.lightest - 1 - size, draft.sent - size, x)

    def __call__(self, draft: Draft, most: float = math.inf) -> tuple[float, Array]:
        """In the units of a loss, and for each bit. Gives infinity once it has passed `most`."""
        loss, by_bit = 0.0, np.zeros(draft.n)
        if not self.order:
            return loss, by_bit
        searcher = _searcher(draft)
        # Most bad moves make a small set, which a low order finds at a fraction of the cost.
        lower = [self.order - 4, self.order - 2] if most < math.inf else []
        for order in [*(order for order in lower if order > 0), self.order]:
            for counts, steps in _tallies(searcher, order):
                # Cut short, the series can dip below zero, which a search must not chase.
                values = np.maximum(counts, 0) @ self.chances[: order + 1]
                by_bit = values[branching.BITS :]
                loss = values[branching.BLOCK] if self.block else by_bit[: draft.sent].sum()
                if loss > most or steps == math.inf:
                    return math.inf, by_bit
        return float(loss), by_bit


def _affordable_order(draft: Draft, highest: int) -> int:
    """An order that sees no stopping set gives no guidance, so more is spent to get past one."""
    searcher = _searcher(draft)
    for order in range(1, highest + 1):
        *_, (counts, steps) = _tallies(searcher, order)
        if steps == math.inf:
            return order - 1
        if steps > (USUAL_STEPS if counts[branching.SETS, :order].any() else MOST_STEPS):
            return order
    return highest


def _searcher(draft: Draft) -> BranchAndBound:
    return BranchAndBound(Enumeration(draft.code, draft.code.sent), Group(draft.n, [], 1))


def _tallies(searcher: BranchAndBound, order: int) -> Iterator[tuple[Array, float]]:
    """The series so far as [row of `terms`, size], and the steps taken: infinite if given up."""
    graph, counted = searcher.graph, 0
    search = branching.new_search(graph, order)
    found = np.empty((SETS_A_LOOK, LARGEST_SET), np.int32)
    counts = np.zeros((branching.BITS + len(searcher.orbit), order + 1, 1), np.int64)
    while search.counters[branching.DEPTH] >= 0:
        sets = found[: branching.advance(graph, search, 0, 0, 1, found)]
        counted += branching.count_sets(
            graph, sets, searcher.orbit, searcher.watched, True, False, counts
        )
        steps = counted + search.counters[branching.STEPS]
        if search.counters[branching.OVERFLOW] or steps > 100 * MOST_STEPS:
            yield counts[..., 0], math.inf
            return
        yield counts[..., 0], steps
