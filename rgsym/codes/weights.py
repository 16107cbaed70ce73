"""The weights of codewords and of coset leaders.

`distributions` has `listing` count the words of the smaller of a code and its dual, and
`macwilliams` give the other. `cosets` finds the least weight of every syndrome.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpz_poly

from rgsym.codes import gf2
from rgsym.codes.code import Code
from rgsym.results.cost import Cost
from rgsym.runtime.execution import Execution, Tally
from rgsym.runtime.jit.kernels import Array, lean
from rgsym.runtime.jit.vectors import empty_vectors, lanes_of, load, operation, store

# --------------------------------------------------------------------------------------------------
# MacWilliams' identity: the weight distribution of a code from that of its dual.


PLUS, MINUS = fmpz_poly([1, 1]), fmpz_poly([1, -1])


def dual_distribution(counts: Sequence[int], order: int) -> list[int]:
    """Up to this weight: the coefficients of the sum of B_j (1 - z)^j (1 + z)^(n - j), over sum B.

    MacWilliams and Sloane, chapter 5. The sum is taken by halves, which share their factors.
    """
    length = order + 1

    def part(first: int, stop: int) -> fmpz_poly:
        """The terms from j = first to stop - 1, without the factors that all of them have."""
        if stop - first == 1 or not any(counts[first:stop]):
            return fmpz_poly([counts[first]])
        middle = (first + stop) // 2
        lighter = part(first, middle).mul_low(PLUS.pow_trunc(stop - middle, length), length)
        return lighter + part(middle, stop).mul_low(MINUS.pow_trunc(middle - first, length), length)

    total, words = part(0, len(counts)), sum(counts)
    return [int(total[weight]) // words for weight in range(length)]


def macwilliams_cost(n: int, order: int) -> Cost:
    """The answer alone has about so many binary digits, and writing it out takes most."""
    digits = (order + 1) * min(n, order * n.bit_length())
    return Cost(digits * 3e-8 + n * 2e-6, 3 * digits)


# --------------------------------------------------------------------------------------------------
# The weights of all 2^r words that r vectors span, by the Walsh-Hadamard transform.
#
# With g_i the column of bit i, the word u has n - 2 weight = sum of (-1)^(u . g_i). So the
# transform
# of the histogram of the columns gives every weight, in r 2^r additions whatever n is. The high
# digits of u are fixed in turn, which leaves a block that fits the cache. The low digits are the
# lanes of a vector, in which each column enters already transformed.


MOST_PLAIN, MOST_DIMENSIONS = 16, 62
WORDS_A_CHUNK = 2**27
FEWEST_ROWS, MOST_ROWS = 2**8, 2**17
TALLIES = 4
"""Neighbours mostly have equal weights, and one counter would make each wait for the last."""
SECONDS_A_WORD = 1e-9


def plain_distribution(basis: Sequence[int], n: int) -> list[int]:
    """How many words have each weight from 0 to n. Gray's code adds one vector a step."""
    counts, word = [1] + [0] * n, 0
    for step in range(1, 2 ** len(basis)):
        word ^= basis[(step & -step).bit_length() - 1]
        counts[word.bit_count()] += 1
    return counts


def listing_cost(dimension: int, n: int, execution: Execution) -> Cost:
    if dimension > MOST_DIMENSIONS:
        return Cost(obstacle=f"2^{dimension} words")
    seconds = 2**dimension * SECONDS_A_WORD * _type(n).itemsize / execution.jobs
    return Cost(seconds, execution.jobs * (2e6 + 200 * n))


def distribution(basis: Sequence[int], n: int, execution: Execution) -> list[int]:
    """As `plain_distribution`."""
    if len(basis) <= MOST_PLAIN and n << len(basis) < 10**9:
        return plain_distribution(basis, n)
    blocks = _Blocks(np.array(gf2.transposed(basis, n), np.uint64), len(basis))
    tally, _ = execution.total(
        blocks, blocks.chunks, name="weights", plan=[list(basis), blocks.rows]
    )
    return [count * 2 ** len(basis) // blocks.words for count in tally["counts"].tolist()]


def _type(n: int) -> np.dtype[Any]:
    """The narrowest that holds -n to n."""
    return np.min_scalar_type(-n - 1)


@dataclass(frozen=True)
class _Blocks:
    """Called with the number of a chunk, counts its words."""

    columns: Array
    dimension: int

    @cached_property
    def lanes(self) -> int:
        return lanes_of(_type(len(self.columns)))

    @cached_property
    def words(self) -> int:
        """A span smaller than a vector is listed several times over."""
        return max(1 << self.dimension, self.lanes)

    @cached_property
    def rows(self) -> int:
        """About one a column, so that entering the columns costs no more than one pass."""
        wanted = max(1 << len(self.columns).bit_length() - 1, FEWEST_ROWS)
        return min(wanted, MOST_ROWS, self.words // self.lanes)

    @property
    def chunks(self) -> int:
        return max(self.words // WORDS_A_CHUNK, 1)

    def __call__(self, chunk: int) -> Tally:
        n, lanes, rows = len(self.columns), self.lanes, self.rows
        block, digits = empty_vectors(rows, _type(n)), np.arange(lanes)
        hadamard = 1 - 2 * (np.bitwise_count(digits[:, None] & digits) & 1).astype(block.dtype)
        signs = np.concatenate([hadamard, -hadamard])
        # Counters are indexed by a cell's bits as they are. Two 8-bit cells share one.
        cells = block.view(f"u{max(block.itemsize, 2)}").reshape(-1, TALLIES)
        values = np.arange(max(2**16, 2 << n.bit_length()))
        counters = np.zeros((TALLIES, _counter(len(values) + 999, block)), np.uint32)
        upper, low = np.divmod(self.columns, np.uint64(lanes))
        high, row = np.divmod(upper, np.uint64(rows))
        each = self.words // (lanes * rows) // self.chunks
        _count(low, row, high, signs, chunk * each, each, block, cells, len(values) - 1, counters)
        by_sum = counters.sum(axis=0, dtype=np.int64)[_counter(values, block)]
        if block.itemsize == 1:
            by_sum = sum(by_sum.reshape(256, 256).sum(axis) for axis in (0, 1))
        return {"counts": by_sum[n - 2 * np.arange(n + 1)]}


@operation
def _parity(word: Any) -> Any:
    return word.call("ctpop") & 1


@operation
def _counter(cell: Any, block: Any) -> Any:
    """Without gaps, the busy counters of pairs would all compete for a few cache lines."""
    return cell + (cell >> 8) * 24 if block.dtype == np.int8 else cell


@lean
def _count(
    low: Array,
    row: Array,
    high: Array,
    signs: Array,
    first: int,
    count: int,
    block: Array,
    cells: Array,
    largest: int,
    counters: Array,
) -> None:
    rows, lanes, mask = len(block), np.uint64(block.shape[1]), np.uint64(largest)
    nothing = load(signs, 0) - load(signs, 0)
    for fixed in range(first, first + count):
        for place in range(rows):
            store(block, place, nothing)
        for bit in range(len(low)):
            sign = low[bit] + lanes * _parity(high[bit] & np.uint64(fixed))
            store(block, row[bit], load(block, row[bit]) + load(signs, sign))
        span = 1
        while span < rows:
            for start in range(0, rows, 2 * span):
                for place in range(start, start + span):
                    one, other = load(block, place), load(block, place + span)
                    store(block, place, one + other)
                    store(block, place + span, one - other)
            span *= 2
        for place in range(len(cells)):
            for turn in range(TALLIES):
                counters[turn, _counter(np.uint64(cells[place, turn]) & mask, block)] += 1


# --------------------------------------------------------------------------------------------------
# The weight distributions of a code and its dual: the smaller is listed, the other follows.


Counts = tuple[int, ...]


def cost(code: Code, order: int | None, execution: Execution, *, dual: bool = False) -> Cost:
    n = len(code.sent)
    listed = listing_cost(min(code.k, n - code.k), n, execution)
    if _is_smaller(code) and not dual:
        return listed
    return listed.then(macwilliams_cost(n, n if order is None else order))


def of(
    code: Code, order: int | None, execution: Execution, *, dual: bool = False
) -> tuple[Counts, Counts | None]:
    """The code's up to this weight, and if asked for, the dual's."""
    n, parts = len(code.sent), (code.checks, code.sent, code.hidden)
    last = n if order is None else order
    basis = gf2.few_codewords(*parts) if _is_smaller(code) else gf2.Bases(*parts).checks()
    listed = distribution(basis, n, execution)
    kept = tuple(listed[: last + 1])
    if _is_smaller(code):
        return kept, tuple(dual_distribution(listed, last)) if dual else None
    return tuple(dual_distribution(listed, last)), kept if dual else None


def _is_smaller(code: Code) -> bool:
    return 2 * code.k <= len(code.sent)
