"""Erasure patterns with weights, by which a search scores codes.

They are listed in full, or drawn where a `Pilot` shows that the failures come from.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rgsym.decoders.kernels.erasures import once_and_twice, peel_lanes
from rgsym.design.draft import Draft
from rgsym.design.specification import Goal
from rgsym.methods.simulation.binomial import log_chances
from rgsym.runtime.jit.kernels import Array, Lists, lean
from rgsym.runtime.jit.lanes import LANES
from rgsym.runtime.jit.vectors import (
    WIDTH,
    empty_vectors,
    load,
    ones_in,
    splat,
    store,
    trailing_zeros,
    zero_vectors,
)


@dataclass(frozen=True)
class WeightedPatterns:
    """Patterns in vectors of 512, whose weighted failures add up to a probability.

    The loss of a vector is its number of failed sent bits, or with `block` of failed lanes.
    """

    erased: Array
    """erased[v, i] holds the lanes of vector v in which the i-th sent bit is erased."""
    weights: Array
    """The weight of each pattern in a vector."""
    seats: Array
    """Which bit of the code the i-th sent bit is. Bits beyond the seats are hidden."""

    @classmethod
    def blank(cls, vectors: int, sent: int) -> "WeightedPatterns":
        erased = zero_vectors((vectors, sent), np.uint64)
        return cls(erased, np.ones(vectors), np.arange(sent, dtype=np.uint32))

    @classmethod
    def drawn(cls, sent: int, sizes: Array, rng: np.random.Generator) -> "WeightedPatterns":
        """A vector of random patterns for each of the sizes, all of weight 1."""
        drawn, seeds = cls.blank(len(sizes), sent), rng.bit_generator.random_raw(len(sizes))
        _scatter(sizes.astype(np.int64), seeds, drawn.seats.copy(), drawn.erased)
        return drawn

    @classmethod
    def listed(cls, sent: int, x: float, largest: int) -> "WeightedPatterns":
        """Every pattern of up to so many erasures, with its probability. For up to 32 bits."""
        masks, parts = np.zeros(1, np.uint32), []
        for size in range(1, largest + 1):
            # The masks ascend, so those that lie wholly below a bit come first.
            below = (masks[: math.comb(bit, size - 1)] | np.uint32(1 << bit) for bit in range(sent))
            masks = np.concatenate(list(below))
            lanes = np.pad(masks, (0, -len(masks) % LANES))
            part = cls.blank(len(lanes) // LANES, sent)
            for bit in range(sent):
                words = np.packbits(lanes & np.uint32(1 << bit) > 0).view(np.uint64)
                part.erased[:, bit] = words.reshape(-1, WIDTH)
            part.weights[:] = x**size * (1 - x) ** (sent - size)
            parts.append(part)
        return cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence["WeightedPatterns"]) -> "WeightedPatterns":
        whole = cls.blank(sum(map(len, parts)), len(parts[0].seats))
        np.concatenate([part.erased for part in parts], out=whole.erased)
        np.concatenate([part.weights for part in parts], out=whole.weights)
        return whole

    def __len__(self) -> int:
        return len(self.weights)

    def refreshed(self, vectors: int, rng: np.random.Generator) -> "WeightedPatterns":
        """A stretch of a sample with its bits shuffled, which to a code is as good as new."""
        vectors = min(vectors, len(self))
        first = rng.integers(len(self) - vectors + 1)
        stretch = slice(first, first + vectors)
        weights = self.weights[stretch] * (len(self) / vectors)
        return WeightedPatterns(self.erased[stretch], weights, rng.permutation(self.seats))

    def survey(self, table: Lists, n: int, block: bool) -> tuple[Array, Array]:
        """The weighted loss of each vector, and the weighted failures of each bit."""
        losses, by_bit = np.empty(len(self)), np.zeros(n)
        _survey(table, *self._arrays(), block, _scratch(n), losses, by_bit)
        return losses, by_bit

    def race(
        self, table: Lists, n: int, block: bool, rival: Array, slack: float, sureness: float
    ) -> Array | None:
        """The losses, if they sum to less than the rival's and `slack`."""
        losses = np.empty(len(self))
        arguments = *self._arrays(), block, _scratch(n), losses, rival, slack, sureness
        return losses if _race(table, *arguments) else None

    def failures(self, table: Lists, n: int) -> "WeightedPatterns":
        """What stays unknown of the patterns that fail. More checks can start from there."""
        erased = empty_vectors((len(self), n), np.uint64)
        weights = np.empty(len(self))
        count = _gather_failures(table, *self._arrays(), _scratch(n), erased, weights)
        return WeightedPatterns(erased[:count], weights[:count], np.sort(self.seats))

    def single_hits(self, table: Lists) -> Array:
        """For each check, the weight of these `failures` in which it would recover a bit."""
        hits = np.zeros(len(table.start) - 1)
        _single_hits(table, self.erased, self.weights, hits)
        return hits

    def _arrays(self) -> tuple[Array, Array, Array]:
        return self.erased, self.weights, self.seats


def _scratch(n: int) -> Array:
    """Each thread reuses its room, which costs as much to make as a small code does to score."""
    return _scratch_of(threading.get_ident(), n)


@lru_cache(maxsize=64)
def _scratch_of(thread: int, n: int) -> Array:
    return empty_vectors(n + 1, np.uint64)


# --------------------------------------------------------------------------------------------------
# Drawing patterns where a code's failures come from.


PILOT_SIZES, PILOT_VECTORS, PILOT_BITS = 40, 12, 5_000
WELL_SEEN = 1e-3
GOLDEN = (math.sqrt(5) - 1) / 2
LOG_OF_TINY = -200.0
LEAST_X, MOST_X = 1e-6, 0.999
WATERFALL = 0.3
"""A block failure past which a code's erasures say little about its better channels."""


def chances(sent: int, x: float, least: int = 0) -> Array:
    """The probability of each number of erasures from 0; those below `least` are left at 0.

    Should all the rest be too small to square, they are raised by one factor.
    """
    logs = log_chances(sent, x)[least:]
    return np.concatenate([np.zeros(least), np.exp(logs + max(LOG_OF_TINY - logs.max(), 0))])


@dataclass(frozen=True)
class Pilot:
    """A small sample of erasure patterns of every weight, by which the real sample is planned."""

    shares: Array
    """Roughly, the share of the patterns of each size that fail; 0 where too small to see."""

    @classmethod
    def of(cls, draft: Draft, rng: np.random.Generator) -> "Pilot":
        sent = draft.sent
        sizes = np.unique(np.linspace(1, min(len(draft.checks) + 1, sent), PILOT_SIZES).round())
        repeats = max(min(PILOT_VECTORS, PILOT_BITS // sent), 1)
        drawn = WeightedPatterns.drawn(sent, sizes.repeat(repeats), rng)
        losses, _ = drawn.survey(draft.table, draft.n, block=True)
        shares = np.maximum.accumulate(losses.reshape(-1, repeats).mean(axis=1) / LANES)
        return cls(np.interp(np.arange(sent + 1), [0, *sizes], [0, *shares]))

    @property
    def lightest(self) -> int:
        """The fewest erasures at which a sample sees enough failures to go by."""
        return int(np.argmax(self.shares >= WELL_SEEN))

    def block_failure(self, x: float) -> float:
        return float(chances(len(self.shares) - 1, x) @ self.shares)

    def erasure_probability(self, goal: Goal) -> float:
        """The goal's own x, or one that stands in for its channel.

        That is the Bhattacharyya parameter, at which a codeword is about as likely to be lost
        on either channel. It is too harsh for long codes, so it is kept below their waterfall.
        """
        x = min(max(goal.channel.bhattacharyya(goal.noise), LEAST_X), MOST_X)
        while not goal.peels and x > LEAST_X and self.block_failure(x) > WATERFALL:
            x *= 0.99
        return x

    def misses_floor(self, x: float) -> bool:
        """Whether the lighter patterns may add much, if they fail as often as the lightest."""
        unseen = chances(len(self.shares) - 1, x)[: self.lightest].sum()
        return bool(unseen * self.shares[self.lightest] > self.block_failure(x) / 2)

    def sample(
        self, x: float, vectors: int, rng: np.random.Generator, least: int
    ) -> WeightedPatterns:
        """Patterns for the failures at x with `least` erasures or more, as far as any were seen.

        A size is drawn in proportion to the noise that it adds (Neyman's allocation), and the
        sizes are so interleaved that every stretch of the sample has them all.
        """
        sent = len(self.shares) - 1
        chance = chances(sent, x, max(least, int(np.argmax(self.shares > 0))))
        effort = chance * np.sqrt(self.shares)
        effort /= effort.sum()
        spots = (rng.random() + GOLDEN * np.arange(vectors)) % 1
        sizes = np.searchsorted(np.cumsum(effort), spots, side="right")
        sizes = np.minimum(sizes, np.flatnonzero(effort)[-1])
        weights = chance[sizes] / effort[sizes] / (vectors * LANES)
        return replace(WeightedPatterns.drawn(sent, sizes, rng), weights=weights)


# --------------------------------------------------------------------------------------------------
# The kernels of `WeightedPatterns`.


ONE, NONE, ALL = np.uint64(1), np.uint64(0), np.uint64(2**64 - 1)
FIRST_LOOK = 6
"""Before so many vectors, a race knows too little of its own noise to stop."""


@lean
def _loss(table: Lists, erased: Array, seats: Array, block: bool, unknown: Array) -> float:
    """Peel one vector. `unknown` gets the failed lanes of each bit, and last their union."""
    sent, last = len(seats), len(unknown) - 1
    for place in range(sent):
        store(unknown, seats[place], load(erased, place))
    for bit in range(sent, last):
        store(unknown, bit, splat(ALL))
    peel_lanes(table, unknown)
    failed, count = splat(NONE), 0
    for bit in range(sent):
        failed, count = failed | load(unknown, bit), count + ones_in(load(unknown, bit))
    store(unknown, last, failed)
    return float(ones_in(failed) if block else count)


@lean
def _survey(
    table: Lists,
    patterns: Array,
    weights: Array,
    seats: Array,
    block: bool,
    unknown: Array,
    losses: Array,
    by_bit: Array,
) -> None:
    """The weighted loss of each vector, and each bit's weighted failures added to `by_bit`."""
    for vector in range(len(weights)):
        losses[vector] = weights[vector] * _loss(table, patterns[vector], seats, block, unknown)
        if losses[vector]:
            for bit in range(len(by_bit)):
                by_bit[bit] += weights[vector] * ones_in(load(unknown, bit))


@lean
def _race(
    table: Lists,
    patterns: Array,
    weights: Array,
    seats: Array,
    block: bool,
    unknown: Array,
    losses: Array,
    rival: Array,
    slack: float,
    sureness: float,
) -> bool:
    """Whether the losses sum to less than the rival's and `slack`.

    Gives up once it trails by `sureness` standard errors, or cannot win at all.
    """
    count, left = len(weights), slack
    for vector in range(count):
        left += rival[vector]
    behind = squares = 0.0
    for vector in range(count):
        losses[vector] = weights[vector] * _loss(table, patterns[vector], seats, block, unknown)
        gap = losses[vector] - rival[vector] - slack / count
        behind, squares, left = behind + gap, squares + gap * gap, left - losses[vector]
        doubt = max(squares - behind * behind / (vector + 1), 0.0) * (1 - vector / count)
        trails = vector >= FIRST_LOOK and behind > 0 and behind**2 > sureness**2 * doubt
        if trails or left <= 0:
            return False
    return True


@lean
def _gather_failures(
    table: Lists,
    patterns: Array,
    weights: Array,
    seats: Array,
    unknown: Array,
    packed: Array,
    packed_weights: Array,
) -> int:
    """Pack what stays unknown in each failed lane, and count the vectors filled.

    A vector has one weight, so patterns sorted by weight pack most closely.
    """
    target, lane = -1, LANES
    for vector in range(len(weights)):
        if not _loss(table, patterns[vector], seats, True, unknown):
            continue
        if target >= 0 and packed_weights[target] != weights[vector]:
            lane = LANES
        for word in range(WIDTH):
            failed = unknown[-1, word]
            while failed:
                if lane == LANES:
                    target, lane = target + 1, 0
                    packed_weights[target] = weights[vector]
                    for bit in range(packed.shape[1]):
                        store(packed[target], bit, splat(NONE))
                source, shift = trailing_zeros(failed), np.uint64(lane % 64)
                for bit in range(packed.shape[1]):
                    packed[target, bit, lane // 64] |= (unknown[bit, word] >> source & ONE) << shift
                failed, lane = failed & (failed - ONE), lane + 1
    return target + 1


@lean
def _single_hits(table: Lists, patterns: Array, weights: Array, hits: Array) -> None:
    """Add, for each check, the weight of the patterns in which it has exactly one erased bit."""
    for vector in range(len(weights)):
        erased = patterns[vector]
        for check in range(len(hits)):
            once, twice = once_and_twice(table, check, erased, splat(NONE))
            hits[check] += weights[vector] * ones_in(once ^ twice)


@lean
def _scatter(sizes: Array, seeds: Array, order: Array, patterns: Array) -> None:
    """Erase sizes[v] random bits in each lane of vector v. `order` holds every bit once."""
    for vector in range(len(sizes)):
        state = seeds[vector]
        for lane in range(LANES):
            for place in range(sizes[vector]):
                # Knuth's congruential generator, of which only the good upper half is used.
                state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                scaled = (state >> np.uint64(32)) * np.uint64(len(order) - place)
                other = np.uint64(place) + (scaled >> np.uint64(32))
                order[place], order[other] = order[other], order[place]
                patterns[vector, order[place], lane // 64] |= ONE << np.uint64(lane % 64)
