"""The diagram of the frontier method: an order of removal, the states, and their edges."""

import heapq
import math
import random
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from rgsym.codes import gf2
from rgsym.codes.code import Code
from rgsym.decoders.abilities import FailingSets
from rgsym.methods.exact.core import Core
from rgsym.runtime.costs import FRONTIER_SECONDS_TO_ORDER_AN_EDGE

# --------------------------------------------------------------------------------------------------
# An order of removal that keeps few checks open, whatever order the columns came in.


MOST_OPEN_CHECKS = 16
LEAST_ATTEMPTS, MOST_ATTEMPTS = 3, 24
MOST_SECONDS = 0.4
"""Attempts past the least are made only while all of them take less than this."""


@dataclass(frozen=True)
class Removal:
    """The removal of one bit. Each open check has a slot, which is reused once it closes."""

    bit: int
    slots: list[int]
    opened: list[int]
    width: int
    """How many checks are open meanwhile."""


def removal_steps(code: Code, sets: FailingSets, seconds: float = math.inf) -> list[Removal] | None:
    """None if no order is found that keeps within MOST_OPEN_CHECKS, in about these seconds."""
    chance, best, least = random.Random(0), None, math.inf
    affordable = min(seconds, MOST_SECONDS) / (
        FRONTIER_SECONDS_TO_ORDER_AN_EDGE * sum(code.check_degrees) or 1
    )
    start, attempts = 0, min(MOST_ATTEMPTS, max(LEAST_ATTEMPTS, int(affordable)))
    for attempt in range(attempts):
        order = list(_greedy_order(code, start, chance))
        if len(order) == code.n:
            steps = _steps(_short_rows(code, order) if sets.linear else code, order)
            cost = sum(8**step.width for step in steps)
            if cost < least and max(step.width for step in steps) <= MOST_OPEN_CHECKS:
                best, least = steps, cost
        # A long graph is best entered at an end, and an order tends to finish at one.
        ends_here = len(order) == code.n and attempt % 3 < 2
        start = code.checks_of[order[-1]][0] if ends_here else chance.randrange(code.m)
    return best


def starts_narrow(code: Code, bits: int) -> bool:
    """Whether an order gets this far. That is quick to tell, however long the code."""
    return len(list(islice(_greedy_order(code, 0, random.Random(0)), bits))) == bits


def _greedy_order(code: Code, start: int, chance: random.Random) -> Iterator[int]:
    """Close next the check whose bits leave the fewest others open. Stops if far too wide."""
    left, opened = {start: set(code.checks[start])}, {start: 0.0}

    def growth(bits: set[int]) -> int:
        touched = {check for bit in bits for check in code.checks_of[bit]}
        closing = sum(bits.issuperset(left.get(check) or code.checks[check]) for check in touched)
        return len(touched.difference(opened)) - closing

    age = 0
    while 0 < len(opened) <= 2 * MOST_OPEN_CHECKS:
        check = min(
            opened, key=lambda check: (growth(left[check]), len(left[check]), opened[check])
        )
        while check in opened:
            few = len(left[check]) <= 256
            bit = (
                min(left[check], key=lambda bit: growth({bit})) if few else next(iter(left[check]))
            )
            yield bit
            age += 1
            for other in code.checks_of[bit]:
                opened.setdefault(other, age + 3 * chance.random())
                if other not in left:
                    left[other] = set(code.checks[other])
                left[other].remove(bit)
                if not left[other]:
                    del opened[other]


def _short_rows(code: Code, order: list[int]) -> Code:
    """The same codewords, with the checks of the minimal trellis: no two start or end together."""
    position = {bit: place for place, bit in enumerate(order)}
    rows = gf2.echelon(gf2.vector(position[bit] for bit in check) for check in code.checks)
    by_start: dict[int, int] = {}
    for _, row in sorted(rows.items()):
        while row & -row in by_start:
            row ^= by_start[row & -row]
        by_start[row & -row] = row
    checks = [[order[place] for place in gf2.support(row)] for row in by_start.values()]
    return Code.from_checks(code.n, checks)


def _steps(code: Code, order: list[int]) -> list[Removal]:
    left, free = list(code.check_degrees), list(range(code.m))
    slot: dict[int, int] = {}
    steps = []
    for bit in order:
        checks = code.checks_of[bit]
        fresh = {check: heapq.heappop(free) for check in checks if check not in slot}
        slot |= fresh
        steps.append(
            Removal(bit, [slot[check] for check in checks], list(fresh.values()), len(slot))
        )
        for check in checks:
            left[check] -= 1
            if not left[check]:
                heapq.heappush(free, slot.pop(check))
    return steps


# --------------------------------------------------------------------------------------------------
# The joint state of the open checks.
#
# A bit stays unknown when it lies in a stopping set (under ML, a codeword) of erased bits. Cut
# such a set at the frontier, and its removed half makes a *demand*: the open checks on which the
# other half must have a bit. A check met once is in the demand, one not met is not, and one met
# twice or more may be either. Under ML only the parity counts.
#
# All that the removed bits can do to the rest is the set of demands that their erased subsets
# make. That set is the state, stored as 2^width flags in 64-bit words along the last axis.


States = NDArray[np.uint64]

WITHOUT_SLOT = [
    np.uint64(sum(1 << demand for demand in range(64) if not demand >> slot & 1))
    for slot in range(6)
]


def nothing_removed(width: int) -> States:
    """The one state whose only demand is empty."""
    state = np.zeros((1, max(1, 2**width // 64)), np.uint64)
    state[0, 0] = 1
    return state


def with_bit(states: States, slots: Iterable[int], sets: FailingSets) -> States:
    """The demands of the same sets, each with one more bit on these checks."""
    for slot in slots:
        if slot < 6:
            shift = np.uint64(1 << slot)
            absent = states & WITHOUT_SLOT[slot]
            absent, present = sets.extend(absent, (states ^ absent) >> shift)
            states = absent | present << shift
        else:
            halves = _halves(states, slot)
            states = np.stack(sets.extend(halves[:, 0], halves[:, 1]), axis=1).reshape(states.shape)
    return states


def attainable(steps: list[Removal], width: int, sets: FailingSets) -> list[States]:
    """After each step, the demands that the remaining bits could meet. No other matters."""
    masks = [nothing_removed(width)]
    for step in reversed(steps[1:]):
        demands = masks[-1] | with_bit(masks[-1], step.slots, sets)
        for slot in step.opened:
            if slot < 6:
                demands &= WITHOUT_SLOT[slot]
            else:
                _halves(demands, slot)[:, 1] = 0
        masks.append(demands)
    return masks[::-1]


def distinct(states: States) -> tuple[States, NDArray[np.int32]]:
    """The different states, and where each of the given ones is among them."""
    rows = states.reshape(len(states), -1)
    for salt in range(2**63):
        # Sorting one word a state is far quicker than sorting whole states.
        keys = rows[:, 0] if rows.shape[1] == 1 else _hashes(rows, salt)
        order = np.argsort(keys)
        ordered = keys[order]
        first = np.concatenate([[True], ordered[1:] != ordered[:-1]])
        places = np.empty(len(rows), np.int32)
        places[order] = np.cumsum(first, dtype=np.int32) - 1
        kept = states.take(order[first], axis=0)
        if rows.shape[1] == 1 or np.array_equal(kept.take(places, axis=0), states):
            break
    return kept, places


def _halves(states: States, slot: int) -> States:
    return states.reshape(-1, 2, 1 << (slot - 6))


def _hashes(rows: States, salt: int) -> States:
    factors = np.random.default_rng(salt).integers(2**64, size=rows.shape[1], dtype=np.uint64) | 1
    # A product carries only upwards, so the high flags are first folded into the low ones.
    folded = rows ^ rows >> np.uint64(31)
    folded *= factors
    folded ^= folded >> np.uint64(29)
    return np.asarray(folded @ factors)


# --------------------------------------------------------------------------------------------------
# The states after each removal, and the edges between them. Neither depends on x.


Edges = NDArray[np.int32]
"""[state, case]: the state of the next layer that each case of the bit leads to."""


@dataclass(frozen=True)
class Layer:
    """One removal. In the last layer every edge leads to 0, decoded, or to 1, failed.

    Until a target is removed, a state holds the demands of all sets. From then on it holds
    those of the sets that contain the target, and these states serve every target alike.
    """

    bit: int
    before: Edges
    """Cases: received, erased. Empty from the last target on."""
    entry: NDArray[np.int32]
    """If the bit is a target: where each state before leads, among those after, once erased."""
    after: Edges
    block: Edges
    """Cases: known, watched, unwatched. A state is all sets, and those with a watched bit."""

    @property
    def states(self) -> int:
        return max(len(self.before), len(self.entry)) + len(self.after) + len(self.block)


def layers(
    core: Core, steps: list[Removal], targets: Collection[int]
) -> Iterator[tuple[Layer, int]]:
    """Each layer, with the bytes that the states after it take."""
    width, waiting = max(step.width for step in steps), set(targets)
    start = nothing_removed(width)
    before, after = start[: bool(waiting)], start[:0]
    block = np.stack([start, 0 * start], axis=1)[: core.block]
    for step, mask in zip(steps, attainable(steps, width, core.sets), strict=True):
        last = step is steps[-1]
        grown = with_bit(before, step.slots, core.sets)
        entering = grown if step.bit in waiting else grown[:0]
        waiting.discard(step.bit)

        count = len(after)
        children = [after, after | with_bit(after, step.slots, core.sets), entering]
        after, places = _merge(children, mask, last, absorbing=True)
        after_edges, entry = places[: 2 * count].reshape(2, -1).T, places[2 * count :].copy()

        children = [before, before | grown] if waiting else [before[:0]]
        before, places = _merge(children, mask, last, absorbing=False)
        before_edges = places.reshape(2, -1).T

        block, block_edges = _block_step(core, step, block, mask, last)
        layer = Layer(step.bit, before_edges, entry, after_edges.copy(), block_edges)
        yield layer, before.nbytes + after.nbytes + block.nbytes


def _block_step(
    core: Core, step: Removal, block: States, mask: States, last: bool
) -> tuple[States, Edges]:
    """A case of weight zero is not followed: its edges repeat those of another."""
    grown = with_bit(block, step.slots, core.sets)
    children = [block, block | grown[:, :1], block | grown]
    cases = [
        case for case, weight in enumerate(core.probabilities[step.bit].block) if weight != 0
    ] or [0]
    merged, places = _merge([children[case] for case in cases], mask, last, absorbing=True)
    columns = [cases.index(case) if case in cases else 0 for case in range(3)]
    return merged, places.reshape(len(cases), -1).T[:, columns]


def _merge(
    children: list[States], mask: States, last: bool, absorbing: bool
) -> tuple[States, NDArray[np.int32]]:
    states = np.concatenate(children)
    if not len(states):
        return states, np.empty(0, np.int32)
    states &= mask
    # An empty demand is a whole stopping set: failure is certain, and all such states are one.
    failed = (states[:, 0] if states.ndim == 2 else states[:, 1, 0]) & 1 == 1
    if last:
        return states[:0], failed.astype(np.int32)
    if absorbing:
        states[failed] = mask
    return distinct(states)
