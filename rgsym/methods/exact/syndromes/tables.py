"""Tables of what a decoder flips for each syndrome, and the failures that follow from them.

Let e be the flips of the channel. If the decoder flips bit i with the chance t_i(s) on the
syndrome s, the bit ends wrong with the chance

    p + mean of t_i(He) (-1)^e_i

The Walsh-Hadamard transform gives such a mean. With F the transform of f over the 2^r syndromes,
Poisson's summation formula (MacWilliams and Sloane, chapter 5) is

    mean of f(He) (-1)^(a . e) = 2^-r * sum over u of F(u) (1 - 2p)^weight(uH + a)

All sums are exact. Each polynomial is right up to p^order, and whole if the order is the length.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq_poly, fmpz_poly

from rgsym.codes import cosets, gf2
from rgsym.codes.code import Code
from rgsym.decoders.abilities import SlicedDecoder
from rgsym.methods.exact.core import appended
from rgsym.results.basis import FlintPoly
from rgsym.runtime.costs import SYNDROMES_SECONDS_A_STEP, SYNDROMES_SECONDS_A_TRANSFORM
from rgsym.runtime.execution import Execution, Tally
from rgsym.runtime.jit.kernels import Array
from rgsym.runtime.jit.lanes import LANES, to_lanes

P, Q = fmpz_poly([0, 1]), fmpz_poly([1, -1])
DIGITS_A_CHUNK = 19
"""A sliced decoder takes 2^19 syndromes at a time."""
FEWEST_DIGITS = 6
"""With less room than this in a 64-bit word, Python's integers are the quicker."""
FEWEST_TERMS = 64
"""A polynomial is composed in blocks of at least so many terms, to spare calls of FLINT."""


class SyndromeTable(ABC):
    """What a decoder flips for each syndrome. Its bits are the sent ones, numbered in order."""

    denominators: Denominators | None = None

    def __init__(self, code: Code, order: int) -> None:
        checks = gf2.Bases(code.checks, code.sent, code.hidden).checks()
        self.rank, self.order = len(checks), order
        self.columns = cosets.columns_of(checks, len(code.sent))
        self.units = [self.columns.index(1 << digit) for digit in range(self.rank)]
        """The bits whose syndromes are the unit vectors."""
        self.flips = Flips(self.columns, self.rank, order)

    @abstractmethod
    def flipped(self, bit: int) -> Array:
        """t_i(s) for each s, over the `denominators` if there are any."""

    def bits(self, bits: Sequence[int], execution: Execution) -> list[FlintPoly]:
        """The chance that each of these bits ends wrong."""
        work = _BitSums(self, bits)
        tally, _ = execution.total(work, len(bits), name="syndromes", plan=bits, merge=appended)
        rows = ([int(each, 16) for each in row.split()] for row in tally["sums"].tolist())
        return [P + self.flips.polynomial(row, self.denominators) for row in rows]

    def all_right(self, bits: Sequence[int], execution: Execution) -> FlintPoly:
        """The chance that none of these bits ends wrong, for a decoder without ties.

        They must have been flipped as it thinks, and the other bits must make up the syndrome.
        """
        weights, rest = np.zeros(2**self.rank, np.int32), np.arange(2**self.rank, dtype=np.int32)
        for bit in bits:
            execution.check("the table of syndromes")
            flipped = self.flipped(bit).astype(np.int32)
            weights += flipped
            rest ^= flipped * self.columns[bit]
        outside = sorted(set(range(len(self.columns))).difference(bits))
        others = Flips([self.columns[bit] for bit in outside], self.rank, self.order)
        total = 0 * P
        for weight in np.flatnonzero(np.bincount(weights)[: self.order + 1]).tolist():
            execution.check("the table of syndromes")
            left = rest[weights == weight]
            if outside:
                chance = others.mean(np.bincount(left, minlength=len(rest)))
            else:
                chance = int(np.count_nonzero(left == 0))
            total = total + chance * P**weight * Q.pow_trunc(len(bits) - weight, self.order + 1)
        return total


@dataclass(frozen=True)
class _BitSums:
    """A chunk is one bit. Its sums outgrow any type of array, so they are kept as text."""

    table: SyndromeTable
    bits: Sequence[int]

    def __call__(self, index: int) -> Tally:
        table, bit = self.table, self.bits[index]
        sums = table.flips.sums(table.flipped(bit), table.denominators, bit)
        return {"sums": np.array([" ".join(map(hex, sums))], bytes)}


class CosetLeaders(SyndromeTable):
    """It flips one of the N(s) patterns of the least weight d(s), if that is within the radius."""

    def __init__(self, code: Code, radius: int, order: int, execution: Execution) -> None:
        super().__init__(code, order)
        self.least, counts = cosets.count_leaders(self.columns, self.rank, float, execution)
        if counts.max() < 2**53:
            self.leaders = counts.astype(np.min_scalar_type(int(counts.max())))
        else:
            self.leaders = cosets.count_leaders(self.columns, self.rank, object, execution)[1]
        self.near = self.least <= min(radius, self.rank)
        if (sharing := np.where(self.near, self.leaders, 1)).max() > 1:
            self.denominators = Denominators(sharing)

    def flipped(self, bit: int) -> Array:
        """The leaders of s that hold the bit are those of s + h_i, if they are lighter."""
        partners = np.arange(2**self.rank) ^ self.columns[bit]
        lighter = self.least.take(partners) < self.least
        shares: Array = self.leaders.take(partners) * (lighter & self.near)
        return shares

    def ends_in(self, subcode: Code, execution: Execution) -> FlintPoly:
        """The chance that it finds a codeword of this subcode.

        A leader must be drawn that lies with the flips in one coset of the subcode.
        """
        finer = CosetLeaders(subcode, self.rank, self.order, execution)
        syndromes = span([self.columns[bit] for bit in finer.units], np.int32)
        shares = finer.leaders * ((finer.least == self.least[syndromes]) & self.near[syndromes])
        return finer.flips.mean(shares, Denominators(self.leaders[syndromes]))


class DecodedSyndromes(SyndromeTable):
    """The table of a sliced decoder, which is found by decoding one word of each syndrome."""

    def __init__(
        self, code: Code, decoder: SlicedDecoder, order: int, execution: Execution
    ) -> None:
        super().__init__(code, order)
        low = self.units[:DIGITS_A_CHUNK]
        words = np.zeros((2 ** len(low), code.n), np.uint8)
        for digit, bit in enumerate(low):
            words[:, bit] = np.arange(len(words)) >> digit & 1
        work = _Decoding(decoder, to_lanes(words), self.units[len(low) :])
        count, size = 2 ** len(work.high), len(work.batch) * LANES // 8
        self.packed = np.empty((code.n, count, size), np.uint8)
        for index, flips in enumerate(execution.results(work, count, name="decoding")):
            self.packed[:, index] = flips

    def flipped(self, bit: int) -> Array:
        return np.unpackbits(self.packed[bit], count=2**self.rank, bitorder="little")


@dataclass(frozen=True)
class _Decoding:
    """A chunk is the batch with some `high` bits set. It gives [bit, byte of lanes]."""

    decoder: SlicedDecoder
    batch: Array
    high: Sequence[int]

    def __call__(self, index: int) -> Array:
        received = self.batch.copy()
        received[:, [bit for digit, bit in enumerate(self.high) if index >> digit & 1]] = 2**64 - 1
        flips = (self.decoder.decode(received) ^ received).view(np.uint8)
        return flips.transpose(1, 0, 2).reshape(received.shape[1], -1)


# --------------------------------------------------------------------------------------------------
# The mean of a function of the syndrome, by the Walsh-Hadamard transform.


class Flips:
    """Independent flips of the bits with these syndromes, each with the chance p."""

    def __init__(self, columns: Sequence[int], rank: int, order: int) -> None:
        self.columns, self.rank, self.order = list(columns), rank, order

    @cached_property
    def weights(self) -> Array:
        """The weight of uH, for each u."""
        histogram = np.bincount(np.array(self.columns, np.intp), minlength=2**self.rank)
        weights: Array = (len(self.columns) - walsh_hadamard(histogram.astype(np.int32))) // 2
        return weights

    def sums(
        self, table: Array, denominators: Denominators | None = None, bit: int | None = None
    ) -> list[int]:
        """The sums of F(u), by the weight of uH + a, where a has at most this one bit."""
        weights = self.weights
        if bit is not None:
            digits = [self.columns[bit] >> digit & 1 for digit in range(self.rank)]
            weights = weights + 1 - 2 * span(digits, np.int8)
        # By Parseval's identity, no sum is past 2^(3r/2) times the largest entry.
        room = 62 - math.ceil(1.5 * self.rank)
        total = np.zeros(len(self.columns) + 1, object)
        whole = denominators.parts(table, room) if denominators else [(1, table.astype(np.int64))]
        for scale, part in whole:
            sums = np.zeros(len(total), part.dtype)
            np.add.at(sums, weights, walsh_hadamard(part))
            total += scale * sums.astype(object)
        return list(total)

    def polynomial(self, sums: list[int], denominators: Denominators | None = None) -> FlintPoly:
        """The mean in powers of p, from its `sums`: by Horner's rule, on blocks of them."""
        length, bias, total = self.order + 1, fmpz_poly([1, -2]), fmpz_poly()
        size = max(length, FEWEST_TERMS)
        for start in reversed(range(0, len(sums), size)):
            if total:
                total = total.mul_low(bias.pow_trunc(size, length), length)
            total += fmpz_poly(sums[start : start + size])(bias)
        common = denominators.common if denominators else 1
        return fmpq_poly(total.truncate(length)) / (common << self.rank)

    def mean(self, table: Array, denominators: Denominators | None = None) -> FlintPoly:
        return self.polynomial(self.sums(table, denominators), denominators)


class Denominators:
    """A denominator for each syndrome. Their least common multiple makes the fractions whole."""

    def __init__(self, table: Array) -> None:
        distinct = np.unique(table)
        self.kinds = np.searchsorted(distinct, table).astype(np.min_scalar_type(len(distinct)))
        self.common: int = math.lcm(*distinct.tolist())
        self.factors = [self.common // each for each in distinct.tolist()]

    def parts(self, numerators: Array, room: int) -> Iterator[tuple[int, Array]]:
        """Tables below 2^room that, each times its scale, add up to the whole numbers."""
        digits = room - int(numerators.max()).bit_length()
        if digits < FEWEST_DIGITS:
            yield 1, np.array(self.factors, object).take(self.kinds) * numerators
            return
        for shift in range(0, max(self.factors).bit_length(), digits):
            part = np.array([factor >> shift & (1 << digits) - 1 for factor in self.factors])
            yield 1 << shift, part.take(self.kinds) * numerators.astype(np.int64, copy=False)


def walsh_hadamard(table: Array) -> Array:
    """Transform a table, which it may overwrite. A stage takes neighbours, and writes halves."""
    spare, half = np.empty_like(table), len(table) // 2
    for _ in range(half.bit_length()):
        np.add(table[::2], table[1::2], out=spare[:half])
        np.subtract(table[::2], table[1::2], out=spare[half:])
        table, spare = spare, table
    return table


def seconds(rank: int) -> float:
    """The time that one mean of a table of small integers takes."""
    return float((rank + 8) * 2**rank * SYNDROMES_SECONDS_A_STEP + SYNDROMES_SECONDS_A_TRANSFORM)


def span(vectors: Sequence[int], dtype: type = np.intp) -> Array:
    """At index u, the sum of the vectors that the binary digits of u pick."""
    sums: Array = np.zeros(1, dtype)
    for vector in vectors:
        sums = np.concatenate([sums, sums ^ vector])
    return sums
