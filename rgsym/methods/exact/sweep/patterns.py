"""What the plain and the compiled sweep share: how they count patterns, and how they decode them.

Bits with equal probabilities are of one type. A pattern is counted by how many bits it erases of
each type.
"""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from rgsym.codes import gf2
from rgsym.decoders.abilities import Circuit, Lanes
from rgsym.decoders.decoder import wrong_bits
from rgsym.methods.exact.core import ZERO, Core, Found
from rgsym.results.basis import FlintPoly

USUAL_LANE_BITS, MOST_LANE_BITS = 14, 24
"""In the compiled sweep so many bits vary from lane to lane. Symmetry may call for more."""

Signature = tuple[int, ...]
"""How many bits of each type are erased."""


class BitTypes:
    def __init__(self, core: Core) -> None:
        self.core = core
        alike: dict[str, list[int]] = {}
        for bit, (erased, block) in enumerate(core.probabilities):
            if bit not in self.hidden:
                key = repr((erased, block.known, block.watched + block.unwatched))
                alike.setdefault(key, []).append(bit)
        self.members = sorted(alike.values(), key=len, reverse=True)
        """The bits of each type, the largest type first."""
        self.type_of = {bit: index for index, bits in enumerate(self.members) for bit in bits}
        self.watched = core.watched
        self.signatures = math.prod(len(bits) + 1 for bits in self.members)

    @cached_property
    def hidden(self) -> set[int]:
        """The bits that are erased in every pattern."""
        return {bit for bit, weights in enumerate(self.core.probabilities) if weights.erased == 1}

    @property
    def countable(self) -> bool:
        """Whether each bit is always watched or never, as counting by types needs."""
        return all(self.core.probabilities[bit].block.unwatched == 0 for bit in self.watched)

    def polynomials(self, counts: Mapping[Signature, Sequence[int]]) -> Found:
        """From the failing patterns of each signature: a count for each bit, then the block."""
        core = self.core
        samples = [core.probabilities[bits[0]] for bits in self.members]
        for_bits = self._chances([(1 - erased, erased) for erased, _ in samples])
        for_block = self._chances([(known, a + b) for _, (known, a, b) in samples])
        found: Found = dict.fromkeys(core.bits, ZERO)
        block = ZERO
        for signature, failing in counts.items():
            chance = math.prod(map(list.__getitem__, for_bits, signature))
            for bit in core.bits:
                found[bit] = found[bit] + failing[bit] * chance
            block = block + failing[-1] * math.prod(map(list.__getitem__, for_block, signature))
        if core.block:
            always = math.prod(sum(core.probabilities[bit].block) for bit in self.hidden)
            found["block"] = core.block_failure(always * block)
        return found

    def _chances(self, weights: list[tuple[FlintPoly, FlintPoly]]) -> list[list[FlintPoly]]:
        """For each type, the chance of one pattern with 0, 1, ... of its bits erased."""
        return [
            [erased**lost * known ** (len(bits) - lost) for lost in range(len(bits) + 1)]
            for (known, erased), bits in zip(weights, self.members, strict=True)
        ]


# --------------------------------------------------------------------------------------------------
# A decoder on many patterns at once: each bit of a `Lanes` value belongs to another pattern.
#
# Circuits use only &, |, ^ and ~, so the same lines run on Python's integers and, traced, become
# the compiled kernel.


State = list[list[Lanes]]
"""Rows, with lanes for each bit. A bit may still be unknown where any row has it."""


class Integers:
    """The `Machine` that Python is."""

    nothing = 0

    def repeat(
        self, step: Callable[[list[Lanes], Any], Lanes], start: Sequence[Lanes], most: int = 2**62
    ) -> list[Lanes]:
        values = list(start)
        for done in range(most):
            if not step(values, done):
                break
        return values


class Sliced:
    """A decoder's own circuit. The state is one row: the bits still erased."""

    walked = 19
    """The bits walked in one chunk, which then takes about a quarter of a second."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.operations = circuit, circuit.operations
        self.plain_operations = self.operations

    def start(self, erased: Sequence[int], everywhere: int) -> State:
        """The state once the bits are received that `erased` does not mark."""
        return [self.circuit.settle(Integers(), list(erased))]

    def unknown(self, erased: Sequence[int], everywhere: int) -> list[int]:
        """Where each bit stays undecoded."""
        return self.circuit.finish(Integers(), *self.start(erased, everywhere))


class Elimination:
    """For a decoder that fails on codewords. The state is a basis of those still possible."""

    walked = 16

    def __init__(self, core: Core) -> None:
        code = core.code
        self.n, self.basis = code.n, gf2.null_space(map(gf2.vector, code.checks), code.n) or [0]
        self.operations = 8 * code.n * max(code.n - code.rank, 2)
        self.plain_operations = self.operations * sum(own.erased != 1 for own in core.probabilities)

    def start(self, erased: Sequence[int], everywhere: int) -> State:
        bits = range(self.n)
        basis = [[everywhere * (word >> bit & 1) for bit in bits] for word in self.basis]
        for bit in bits:
            if erased[bit] != everywhere:
                pivot = [0] * (len(bits) + 1)
                basis = [eliminate(row, row[bit] & ~erased[bit], pivot) for row in basis]
        return basis

    def unknown(self, erased: Sequence[int], everywhere: int) -> list[int]:
        return [union(column, 0) for column in zip(*self.start(erased, everywhere), strict=True)]


def sliced(core: Core) -> Sliced | Elimination | None:
    if circuit := core.decoder.circuit(core.code):
        return Sliced(circuit)
    return Elimination(core) if core.decoder.fails_on and core.sets.linear else None


def one_by_one(core: Core, erased: Sequence[int], everywhere: int) -> list[int]:
    """Where each bit stays undecoded, by the plain `decode` on a random codeword in each lane."""
    count = everywhere.bit_length()
    packed = [np.frombuffer(lanes.to_bytes(-(-count // 8), "little"), np.uint8) for lanes in erased]
    patterns = np.unpackbits(np.array(packed), axis=1, count=count, bitorder="little").T
    wrong = wrong_bits(core.decoder, core.code, patterns)
    return [
        int.from_bytes(row.tobytes(), "little")
        for row in np.packbits(wrong.T, 1, bitorder="little")
    ]


def union(values: Iterable[Lanes], nothing: Lanes) -> Lanes:
    return reduce(operator.or_, values, nothing)


def eliminate(row: Sequence[Lanes], entry: Lanes, pivot: list[Lanes]) -> list[Lanes]:
    """Clear one column from the rows of a basis, given in turn, each with its `entry` there.

    The first row with a one becomes the pivot, and is added to all such rows and to itself.
    The last element of `pivot` says where it has been found.
    """
    first = entry & ~pivot[-1]
    pivot[:] = [held | (first & own) for held, own in zip(pivot, [*row, entry], strict=True)]
    return [own ^ (entry & held) for held, own in zip(pivot, row, strict=False)]
