"""The stopping-set enumerator of a code, which counts the sets by size, and what it is asked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rgsym.codes.code import Code
from rgsym.decoders.abilities import STOPPING_SETS, FailingSets
from rgsym.runtime.jit.kernels import Array

LARGEST_SET = 64
"""Bits in a stopping set, hidden ones included: the series works on a set as one word."""


@dataclass(frozen=True)
class Enumeration:
    """Which sets to count, and what else is wanted of them."""

    code: Code
    over: tuple[int, ...]
    """The bits that the block covers."""
    sets: FailingSets = STOPPING_SETS
    series: bool = True
    """Whether to find the failure series of the decoder that these sets defeat."""
    keep: int = 0
    """How many sets of each size to keep, chosen at random where there are more."""


@dataclass(frozen=True)
class Enumerator:
    """All non-empty sets of up to `order` sent bits. Every list is by size, from 0."""

    order: int
    stopping_sets: list[int]
    """Empty if only the codewords were asked for."""
    codewords: list[int]
    bit_series: list[list[int]]
    block_series: list[int]
    kept: NDArray[Any] = field(default_factory=lambda: np.empty((0, 1), np.int32))
    """[set, place]: the bits of the kept sets, padded with -1. A set stands for its images."""
    weights: NDArray[Any] = field(default_factory=lambda: np.empty(0))
    """How many sets each kept one stands for."""

    @property
    def sent_codewords(self) -> list[int]:
        """Those of the sent code, in which words that differ only in hidden bits are one."""
        return [0, *(count // (1 + self.codewords[0]) for count in self.codewords[1:])]


def last_order_of_single_words(codewords: Sequence[int]) -> int:
    """The order up to which no erasure pattern holds two codewords, from their first counts.

    Two words and their sum each weigh at least the distance d, and cover each bit twice or not at
    all. So they need 3d/2 bits. Below that the ML series is a count of codewords.
    """
    distance = next((weight for weight, count in enumerate(codewords) if count), len(codewords))
    return math.ceil(1.5 * distance) - 1


# --------------------------------------------------------------------------------------------------
# Stopping sets and their series by the definitions. For codes of about a dozen bits.


def stopping_sets(
    code: Code,
    order: int,
    chosen: frozenset[int] = frozenset(),
    barred: frozenset[int] = frozenset(),
) -> Iterator[frozenset[int]]:
    """Those of up to `order` sent bits that contain `chosen` and avoid the rest of `barred`."""
    if len(chosen.difference(code.hidden)) > order:
        return
    lonely = next((check for check in code.checks if len(chosen.intersection(check)) == 1), None)
    if chosen and lonely is None:
        yield chosen
    for bit in lonely or range(code.n):
        if bit not in barred:
            barred |= {bit}
            yield from stopping_sets(code, order, chosen | {bit}, barred)


def enumerate_sets(enumeration: Enumeration, order: int) -> Enumerator:
    """c(S) = [S makes the target fail] - (the sum of c(T) over the sets T inside S).

    The sets are those that the decoder can be left with: for ML, the unions of codewords.
    """
    code, linear = enumeration.code, enumeration.sets.linear
    sets = sorted(stopping_sets(code, order), key=len)
    words = [s for s in sets if all(len(s.intersection(check)) % 2 == 0 for check in code.checks)]
    if linear:
        sets = [s for s in sets if s == set().union(*(word for word in words if word <= s))]

    def members(listed: list[frozenset[int]]) -> Array:
        rows = [[bit in bits for bit in range(code.n)] for bits in listed]
        return np.array(rows, np.int64).reshape(len(listed), code.n)

    def by_size(listed: list[frozenset[int]]) -> Array:
        return np.asarray(members(listed)[:, code.sent].sum(axis=1) == np.c_[: order + 1])

    held = members(sets)
    terms = np.column_stack([held, held[:, enumeration.over].any(axis=1)])
    for index, inside in enumerate(held @ (1 - held).T == 0):
        terms[index + 1 :][inside[index + 1 :]] -= terms[index]
    *bit_series, block_series = (by_size(sets) @ terms).T.tolist()
    kept = [[*bits, *[-1] * (code.n - len(bits))] for bits in (words if linear else sets)]
    return Enumerator(
        order,
        [] if linear else by_size(sets).sum(axis=1).tolist(),
        by_size(words).sum(axis=1).tolist(),
        bit_series,
        block_series,
        np.array(kept, np.int32).reshape(len(kept), code.n),
        np.ones(len(kept)),
    )
