"""The codeword nearest to a word, by algebra or by a list of cosets, codewords or flips."""

import math
from abc import ABC, abstractmethod
from functools import cached_property, lru_cache, reduce
from itertools import combinations
from operator import xor

import numpy as np

from rgsym.codes import cosets, gf2
from rgsym.codes.bases import Bases, few_codewords
from rgsym.codes.code import Code
from rgsym.codes.cyclic import BCHRoots, bch_roots, field_powers
from rgsym.errors import Refused
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array

# --------------------------------------------------------------------------------------------------
# The algebraic decoder of a BCH code, on many words at once.
#
# The power sums S_j = sum of X^j over the locators X of the flips are known up to j = 2t. The
# shortest recurrence that makes them is the product of (1 - X z), whose roots Chien's search finds.
# Lin and Costello, *Error Control Coding*, chapter 6.


class BerlekampMassey:
    """Bit i has the locator x^(sign i). Arrays of elements of GF(2^m) are [word, ...]."""

    def __init__(self, roots: BCHRoots, length: int) -> None:
        self.t, self.size = roots.last // 2, 2**roots.m - 1
        self.exponents = roots.sign * np.arange(length)
        # The logarithm of 0 is so large that any product with it is looked up as 0.
        self.power = np.array([*field_powers(roots.m) * 2, *[0] * (2 * self.size + 1)], np.uint16)
        self.log = np.full(self.size + 1, 2 * self.size, np.int32)
        self.log[self.power[: self.size]] = np.arange(self.size)

    def flips(self, words: Array) -> Array:
        """[word, bit]. They are right if there were at most t, and otherwise mean nothing."""
        sums = [np.bitwise_xor.reduce(words * row, axis=1) for row in self._locator_powers]
        values = np.zeros(words.shape, np.uint16)
        for degree, term in enumerate(self._locator_polynomial(np.transpose(sums)).T):
            values ^= self.power[self.log[term, None] + -degree * self.exponents % self.size]
        return np.asarray(values == 0, np.uint8)

    @cached_property
    def _locator_powers(self) -> Array:
        exponents: Array = np.outer(range(1, 2 * self.t + 1), self.exponents) % self.size
        return self.power[exponents]

    def _locator_polynomial(self, sums: Array) -> Array:
        """[word, degree], up to a factor. In a binary code every second step changes nothing."""
        locator: Array = np.zeros((len(sums), 2 * self.t + 1), np.uint16)
        locator[:, 0] = 1
        length: Array = np.zeros((len(sums), 1), int)
        earlier, last_discrepancy = np.roll(locator, 1, axis=1), locator[:, :1].copy()
        for step in range(0, 2 * self.t, 2):
            terms = self._times(locator[:, : step + 1], sums[:, step::-1])
            discrepancy = np.bitwise_xor.reduce(terms, axis=1, keepdims=True)
            longer = (discrepancy != 0) & (2 * length <= step)
            mended = self._times(last_discrepancy, locator) ^ self._times(discrepancy, earlier)
            earlier = np.pad(np.where(longer, locator, earlier), ((0, 0), (2, 0)))[:, :-2]
            locator, length = mended, np.where(longer, step + 1 - length, length)
            last_discrepancy = np.where(longer, discrepancy, last_discrepancy)
        return locator[:, : self.t + 1]

    def _times(self, first: Array, second: Array) -> Array:
        product: Array = self.power[self.log[first] + self.log[second]]
        return product


# --------------------------------------------------------------------------------------------------
# The codeword nearest to a word, by algebra or by a list of cosets, codewords or flips.


MOST_DIMENSIONS, MOST_PATTERNS = 24, 3_000_000
CELLS_AT_ONCE, QUICK = 2**20, 2 * 10**7


class Nearest(ABC):
    """Finds the nearest codeword within a radius, and draws evenly among ties."""

    def __init__(self, code: Code, radius: int) -> None:
        self.code, self.radius, self.sent = code, radius, list(code.sent)
        self.bases = Bases(code.checks, code.sent, code.hidden)

    def __call__(self, words: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """For [word, bit]: the codeword or else the word itself, and whether there is one."""
        decoded, found = words.copy(), np.ones(len(words), bool)
        others = np.flatnonzero(words.any(axis=1))
        for rows in np.array_split(others, len(others) * self.cells // CELLS_AT_ONCE + 1):
            if len(rows):
                flips, near = self.flips(words[rows][:, self.sent], rng)
                found[rows] = near
                decoded[rows[:, None], self.sent] ^= flips * near[:, None]
        if self.code.hidden:
            decoded[:, list(self.bases.bits)] = self._completed(decoded[:, self.sent], rng)
        return decoded, found

    @property
    def cells(self) -> int:
        """The size of the arrays that one word needs."""
        return len(self.sent)

    @abstractmethod
    def flips(self, words: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """On the sent bits: what to add to each word, and whether that is within the radius."""

    def _completed(self, words: Array, rng: np.random.Generator) -> Array:
        """With the hidden bits, of which those that no check settles are random."""
        free = rng.integers(2, size=(len(words), len(self.code.hidden)), dtype=np.uint8)
        whole = np.hstack([words, free])
        for top, row in sorted(self.bases.echelon.items()):
            if top >= len(self.sent):
                whole[:, top] ^= np.bitwise_xor.reduce(whole[:, gf2.support(row)], axis=1)
        return whole


class ByCosets(Nearest):
    """From a syndrome, step to a lighter one, with a chance in proportion to its leaders."""

    def __init__(self, code: Code, radius: int) -> None:
        super().__init__(code, radius)
        checks = self.bases.checks()
        columns = cosets.columns_of(checks, len(self.sent))
        self.least, self.leaders = cosets.count_leaders(columns, len(checks), float, Execution())
        self.columns = np.array(columns, np.int32)

    def flips(self, words: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        syndromes = np.bitwise_xor.reduce(words * self.columns, axis=1)
        flips, near = np.zeros_like(words), self.least[syndromes] <= self.radius
        while len(rows := np.flatnonzero(syndromes * near)):
            steps = syndromes[rows, None] ^ self.columns
            lighter = self.least[steps] < self.least[syndromes[rows], None]
            bits = _draw(self.leaders[steps] * lighter, rng)
            flips[rows, bits] = 1
            syndromes[rows] ^= self.columns[bits]
        return flips, near


class ByCodewords(Nearest):
    """Compare the word with every codeword."""

    def __init__(self, code: Code, radius: int) -> None:
        super().__init__(code, radius)
        size = 8 * -(-len(self.sent) // 64)
        self.codewords = np.zeros((1, size // 8), np.uint64)
        for word in few_codewords(code.checks, code.sent, code.hidden):
            packed = np.frombuffer(word.to_bytes(size, "little"), np.uint64)
            self.codewords = np.vstack([self.codewords, self.codewords ^ packed])

    @property
    def cells(self) -> int:
        return int(self.codewords.size)

    def flips(self, words: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        padded = np.pad(words, ((0, 0), (0, -len(self.sent) % 64)))
        packed = np.ascontiguousarray(np.packbits(padded, 1, bitorder="little")).view(np.uint64)
        distances = np.bitwise_count(packed[:, None] ^ self.codewords).sum(axis=2, dtype=np.int32)
        least = distances.min(axis=1)
        flips = packed ^ self.codewords[_draw(distances == least[:, None], rng)]
        unpacked = np.unpackbits(flips.view(np.uint8), 1, len(self.sent), bitorder="little")
        return unpacked, least <= self.radius


class ByPatterns(Nearest):
    """Look the syndrome up among those of all patterns within a radius that allows no ties."""

    def __init__(self, code: Code, radius: int) -> None:
        super().__init__(code, radius)
        self.columns = gf2.transposed(self.bases.checks(), len(self.sent))
        self.patterns = {
            self._syndrome(bits): bits
            for weight in range(radius + 1)
            for bits in combinations(range(len(self.sent)), weight)
        }

    def flips(self, words: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        flips, near = np.zeros_like(words), np.zeros(len(words), bool)
        for row, word in enumerate(words):
            bits = self.patterns.get(self._syndrome(tuple(word.nonzero()[0].tolist())))
            if bits is not None:
                near[row], flips[row, list(bits)] = True, 1
        return flips, near

    def _syndrome(self, bits: tuple[int, ...]) -> int:
        return reduce(xor, map(self.columns.__getitem__, bits), 0)


class ByAlgebra(Nearest):
    """Decode the BCH code that holds this one, within its designed distance, and check that."""

    def __init__(self, code: Code, radius: int) -> None:
        super().__init__(code, radius)
        roots, n = bch_roots(code), len(self.sent)
        self.cyclic = min(n, 2**roots.m - 1)
        """The bits but for the parity bit of an extended code."""
        self.decoder = BerlekampMassey(roots, self.cyclic)
        self.checks = Code.from_checks(n, map(gf2.support, self.bases.checks())).matrix()

    def flips(self, words: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        flips = np.zeros_like(words)
        flips[:, : self.cyclic] = self.decoder.flips(words[:, : self.cyclic])
        flips[:, self.cyclic :] = np.bitwise_xor.reduce(words ^ flips, axis=1, keepdims=True)
        syndromes = self.checks @ (words ^ flips).T & 1
        return flips, ~syndromes.any(axis=0) & (flips.sum(axis=1) <= self.radius)


@lru_cache(maxsize=4)
def nearest(code: Code, radius: int) -> Nearest:
    """The radius is the length of the code, or else at most (d - 1) // 2."""
    n, k = len(code.sent), code.k
    steps: dict[type[Nearest], int] = {}
    """To make the list and decode a few thousand words."""
    if n - k <= MOST_DIMENSIONS:
        steps[ByCosets] = k << n - k
    if k <= MOST_DIMENSIONS and n << k <= 64 << MOST_DIMENSIONS:
        steps[ByCodewords] = 30 * (n + 64) << k
    if radius < min(n, 64) and (patterns := math.comb(n + radius, radius)) <= MOST_PATTERNS:
        steps[ByPatterns] = 200 * patterns + 10**7
    if min(steps.values(), default=math.inf) > QUICK and 0 < radius <= bch_roots(code).last // 2:
        return ByAlgebra(code, radius)
    if not steps:
        raise Refused(
            f"decoding a word of this ({n}, {k}) code needs a list of its codewords or its cosets, "
            f"and both are past 2^{MOST_DIMENSIONS}"
        )
    return min(steps, key=steps.__getitem__)(code, radius)


def _draw(chances: Array, rng: np.random.Generator) -> Array:
    """A column for each row, in proportion to these."""
    totals = chances.cumsum(axis=1)
    drawn: Array = (totals > rng.random((len(totals), 1)) * totals[:, -1:]).argmax(axis=1)
    return drawn
