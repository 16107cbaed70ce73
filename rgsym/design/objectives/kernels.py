"""Peeling 512 erasure patterns at once, one in each bit of a vector.

`patterns[v, i]` holds the lanes of vector v in which the i-th sent bit is erased, and `seats[i]`
says which bit of the code that is. Bits beyond the seats are hidden. The loss of a vector is its
number of failed sent bits, or with `block` of failed lanes.
"""

import numpy as np

from rgsym.decoders.kernels.erasures import LANES, once_and_twice, recover
from rgsym.runtime.jit.kernels import Array, lean
from rgsym.runtime.jit.vectors import WIDTH, any_set, load, ones_in, splat, store, trailing_zeros

ONE, NONE, ALL = np.uint64(1), np.uint64(0), np.uint64(2**64 - 1)
FIRST_LOOK = 6
"""Vectors, before which a race knows too little of its own noise to stop."""


@lean
def _peel(table: Array, erased: Array, seats: Array, block: bool, unknown: Array) -> float:
    """The loss. Leaves the failed lanes of each bit in `unknown`, and their union in its last."""
    sent, last = len(seats), len(unknown) - 1
    for place in range(sent):
        store(unknown, seats[place], load(erased, place))
    for bit in range(sent, last):
        store(unknown, bit, splat(ALL))
    while True:
        progress, stuck = splat(NONE), splat(NONE)
        for check in range(len(table)):
            recovered, twice = recover(unknown, table[check], 1, table[check, 0] + 1, splat(NONE))
            progress, stuck = progress | recovered, stuck | twice
        if not (any_set(progress) and any_set(stuck)):
            break
    failed, count = splat(NONE), 0
    for bit in range(sent):
        failed, count = failed | load(unknown, bit), count + ones_in(load(unknown, bit))
    store(unknown, last, failed)
    return float(ones_in(failed) if block else count)


@lean
def survey(
    table: Array,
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
        losses[vector] = weights[vector] * _peel(table, patterns[vector], seats, block, unknown)
        if losses[vector]:
            for bit in range(len(by_bit)):
                by_bit[bit] += weights[vector] * ones_in(load(unknown, bit))


@lean
def race(
    table: Array,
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
        losses[vector] = weights[vector] * _peel(table, patterns[vector], seats, block, unknown)
        gap = losses[vector] - rival[vector] - slack / count
        behind, squares, left = behind + gap, squares + gap * gap, left - losses[vector]
        doubt = max(squares - behind * behind / (vector + 1), 0.0) * (1 - vector / count)
        trails = vector >= FIRST_LOOK and behind > 0 and behind**2 > sureness**2 * doubt
        if trails or left <= 0:
            return False
    return True


@lean
def gather_failures(
    table: Array,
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
        if not _peel(table, patterns[vector], seats, True, unknown):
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
def single_hits(table: Array, patterns: Array, weights: Array, hits: Array) -> None:
    """Add, for each check, the weight of the patterns in which it has exactly one erased bit."""
    for vector in range(len(weights)):
        erased = patterns[vector]
        for check in range(len(table)):
            once, twice = once_and_twice(erased, table[check], 1, table[check, 0] + 1, splat(NONE))
            hits[check] += weights[vector] * ones_in(once ^ twice)


@lean
def scatter(sizes: Array, seeds: Array, order: Array, patterns: Array) -> None:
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
