"""The path sums of a large diagram, from their values at roots of unity modulo several primes.

A state then weighs one vector, however long the code, and no count can overflow.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from rgsym.methods.exact.core import Core, Found, Pace, Watch
from rgsym.methods.exact.frontier.diagram import Layer
from rgsym.methods.exact.residues import Residues, reduced, times
from rgsym.results.targets import Target
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array, Lists, kernel
from rgsym.runtime.jit.vectors import WIDTH, empty_vectors, load, splat, store


def path_sums(core: Core, layers: Sequence[Layer], execution: Execution, watch: Watch) -> Found:
    counts, passes = core.counts, _Passes(core, layers)
    residues = Residues(counts.degree, counts.bound)
    ways = np.array([[residues.at(way, watch) for way in own] for own in counts.ways.values()])

    def one_pass(index: int) -> Array:
        return passes.values(ways[passes.colours, :, index], residues.primes[index])

    here = replace(execution, scheduler=None)
    values, pace = [], Pace(execution, residues.passes, "frontier")
    with closing(here.results(one_pass, residues.passes, name="frontier")) as results:
        for result in results:
            values.append(result)
            pace()
    rows = residues.coefficients(np.stack(values, axis=1), watch).tolist()
    return {
        of: counts.probability(row, watch) for of, row in zip(passes.targets, rows, strict=True)
    }


class _Passes:
    """The layers as the kernels take them."""

    def __init__(self, core: Core, layers: Sequence[Layer]) -> None:
        self.colours = [core.colours[layer.bit] for layer in layers]
        self.places = [place for place, layer in enumerate(layers) if len(layer.entry)]
        self.targets: list[Target] = [layers[place].bit for place in self.places]
        if core.block:
            self.targets.append("block")
        self.widest = 2 + max(layer.states for layer in layers)
        self.before = _joined([layer.before for layer in layers])
        self.entries = _joined([layer.entry for layer in layers])
        self.after = _joined([layer.after for layer in layers])
        self.block = _joined([layer.block for layer in layers])
        self.no_entries = _joined([layer.entry[:0] for layer in layers])
        self.spare: list[tuple[Array, Array]] = []

    def values(self, weights: Array, prime: Array) -> Array:
        """[target, lane], from the [layer, case, lane] weights."""
        prime = np.array([prime, 1 / prime])
        try:
            room, kept = self.spare.pop()
        except IndexError:
            room = empty_vectors(2 * self.widest, float)
            kept = empty_vectors(len(self.entries.items), float)
        of_bits, of_block = (part.reshape(-1, WIDTH).copy() for part in np.split(weights, [2], 1))
        sums = empty_vectors(len(weights), float)
        if self.places:
            backwards(self.after, self.entries, of_bits, prime, room, kept)
            forwards(self.before, self.entries, of_bits, prime, room, kept, sums)
        found = list(sums[self.places])
        if len(self.block.items):
            found.extend(backwards(self.block, self.no_entries, of_block, prime, room, kept))
        self.spare.append((room, kept))
        return np.array(found)


def _joined(arrays: list[Array]) -> Lists:
    start = np.cumsum([0, *(array.size for array in arrays)])
    items = np.empty(start[-1], np.uint32)
    for array, first in zip(arrays, start, strict=False):
        items[first : first + array.size].reshape(array.shape)[...] = array
    return Lists(start, items)


# --------------------------------------------------------------------------------------------------
# The two passes over a diagram, on one vector of residues.


@kernel
def backwards(
    edges: Lists, entries: Lists, weights: Array, primes: Array, room: Array, kept: Array
) -> Array:
    """The first layer's chance to fail; `kept` gets that of every state entered at a target.

    `edges` lists for each layer the cases of one state after another, and `weights` holds
    [layer, case] vectors. `primes` holds the primes and their inverses.
    """
    prime, inverse = load(primes, 0), load(primes, 1)
    layers, half = len(edges.start) - 1, len(room) // 2
    cases = len(weights) // layers
    values, following = room[:half], room[half:]
    store(following, 0, splat(0.0))
    store(following, 1, splat(1.0))
    for layer in range(layers - 1, -1, -1):
        for place in range(entries.start[layer], entries.start[layer + 1]):
            store(kept, place, load(following, entries.items[place]))
        leads = edges.items[edges.start[layer] : edges.start[layer + 1]]
        for state in range(len(leads) // cases):
            total = times(
                load(following, leads[cases * state]), load(weights, cases * layer), prime, inverse
            )
            for case in range(1, cases):
                chance = load(following, leads[cases * state + case])
                total = total + times(chance, load(weights, cases * layer + case), prime, inverse)
            store(values, state, total)
        values, following = following, values
    return following[:1].copy()


@kernel
def forwards(
    edges: Lists,
    entries: Lists,
    weights: Array,
    primes: Array,
    room: Array,
    kept: Array,
    sums: Array,
) -> None:
    """For each layer of a target, its failure, from what `backwards` kept."""
    prime, inverse, half = load(primes, 0), load(primes, 1), len(room) // 2
    arising, following = room[:half], room[half:]
    store(arising, 0, splat(1.0))
    for layer in range(len(edges.start) - 1):
        first, total = entries.start[layer], splat(0.0)
        for state in range(entries.start[layer + 1] - first):
            product = times(load(arising, state), load(kept, first + state), prime, inverse)
            total = reduced(total + product, prime, inverse)
        store(sums, layer, times(total, load(weights, 2 * layer + 1), prime, inverse))
        leads = edges.items[edges.start[layer] : edges.start[layer + 1]]
        if len(leads):
            following[: leads.max() + 1] = 0
        for edge, lead in enumerate(leads):
            share = times(
                load(arising, edge >> 1), load(weights, 2 * layer + (edge & 1)), prime, inverse
            )
            store(following, lead, reduced(load(following, lead) + share, prime, inverse))
        arising, following = following, arising
