"""The compiled soft decoders. A number format, a schedule and a check rule make a `SoftKernel`.

The parts come first. Each is a named tuple of its parameters, whose methods are traced into the one
loop at the end. numba compiles that loop anew for each combination of their classes, but not of
their values. `MessagePassing.iterate` is the plain twin.

Each lane of a vector holds a frame, and takes the next as soon as that one stops. A set of lanes
is an integer with one bit a lane.

The zero word is sent. That is fair to the messages, since every rule and format treats the two
signs alike. It would not be fair to a total of exactly 0, which is decided as 0. So such a bit
counts as wrong just where a random codeword, which the frame stands for, has a 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from rgsym.decoders.abilities import SentWords
from rgsym.runtime.budget import Deadline
from rgsym.runtime.jit.kernels import Array, Lists, lean, step
from rgsym.runtime.jit.vectors import (
    Vector,
    lanes_of,
    larger,
    load,
    operation,
    smaller,
    trailing_zeros,
    zero_vectors,
)

# --------------------------------------------------------------------------------------------------
# The number formats. In each, `largest_message` has the type of the lanes.


NEARLY_HALF = np.nextafter(np.float32(0.5), np.float32(0))
"""Adding a whole half would carry the number just below a half up to 1."""


class Floating(NamedTuple):
    """Numbers in single precision."""

    largest_message: Any
    spare_bits: Any
    """So many of an LLR's last bits are cleared, so that small multiples of it are exact."""

    def quantize(self, llr: Any) -> Any:
        return (as_integers(llr) >> self.spare_bits << self.spare_bits).view(np.float32)

    def clip(self, a: Vector) -> Vector:
        return a

    def sum(self, a: Vector, b: Vector) -> Vector:
        return a + b

    def difference(self, a: Vector, b: Vector) -> Vector:
        return a - b

    def factor(self, scale: Fraction) -> np.number[Any]:
        return np.float32(float(scale))

    def scaled(self, sizes: Vector, factor: Any) -> Vector:
        return sizes * factor


class Fixed(NamedTuple):
    """Integers. The narrower they are, the more frames a vector holds."""

    largest_message: Any
    largest_total: Any
    units: Any
    """The number of units in an LLR of 1."""

    def quantize(self, llr: Any) -> Any:
        rounded = smaller(abs(llr) * self.units, self.largest_message) + NEARLY_HALF
        return flipped(rounded, llr).astype(np.int32).astype(self.largest_message.dtype)

    def clip(self, a: Vector) -> Vector:
        return larger(smaller(a, self.largest_total), -self.largest_total)

    def sum(self, a: Vector, b: Vector) -> Vector:
        return self.clip(a.call("sadd.sat", b))

    def difference(self, a: Vector, b: Vector) -> Vector:
        return self.clip(a.call("ssub.sat", b))

    def factor(self, scale: Fraction) -> np.number[Any]:
        """A binary number that rounds every message down as the exact scale does.

        Fractions with denominators up to m lie at least 1 / m^2 apart. Between two neighbours,
        all scales give the same products with 0, ..., m once those are rounded down.
        """
        most = int(self.largest_message)
        nearest = scale.limit_denominator(most)
        between = nearest + Fraction(1 if nearest <= scale else -1, 2 * (most + 1) * most)
        return np.uint16(round(between * 2**15)) if most < 2**7 else np.float64(between)

    def scaled(self, sizes: Vector, factor: Any) -> Vector:
        if factor.dtype.kind == "f":
            return (sizes.astype(np.float64) * factor).astype(np.int32).astype(sizes.dtype)

        def product(words: Vector) -> Vector:
            return words * (factor >> 8) + (words * (factor & 255) >> 8) >> 7

        # Processors multiply words of 16 bits, and not bytes.
        words = sizes.view(np.uint16)
        if sizes.dtype.itemsize == 1:
            return (product(words & 255) | product(words >> 8) << 8).view(sizes.dtype)
        return product(words).view(sizes.dtype)


NumberFormat = Fixed | Floating


def as_integers(a: Vector) -> Vector:
    return a.view(f"i{a.dtype.itemsize}")


def flipped(a: Vector, by: Vector) -> Vector:
    """a, negated where the sign bit of `by` is set."""
    if a.dtype.kind == "f":
        return (as_integers(a) ^ as_integers(by) & -(2**31)).view(a.dtype)
    ones = by >> 8 * by.dtype.itemsize - 1
    return (a ^ ones) - ones


# --------------------------------------------------------------------------------------------------
# The schedules. Each has three arrays, with a vector for each bit. A new frame enters `channel`,
# checks read `totals`, and an iteration leaves its result in `sums`.


class Flooding(NamedTuple):
    """Every check reads the totals of the iteration before."""

    channel: Any
    totals: Any
    sums: Any

    @classmethod
    def on(cls, vectors: Callable[[], Array]) -> "Flooding":
        return cls(vectors(), vectors(), vectors())

    def prepare(self, numbers: NumberFormat, kept: Vector, bit: Any) -> None:
        channel, sums = self.channel.load(bit, kept.lanes), self.sums.load(bit, kept.lanes)
        self.totals.store(bit, (kept < 0).where(numbers.clip(sums), channel))
        self.sums.store(bit, channel)

    def deliver(self, numbers: NumberFormat, bit: Any, incoming: Vector, message: Vector) -> None:
        self.sums.store(bit, self.sums.load(bit, message.lanes) + message)


class Layered(NamedTuple):
    """Each check updates the totals at once, so the three arrays are one."""

    channel: Any
    totals: Any
    sums: Any

    @classmethod
    def on(cls, vectors: Callable[[], Array]) -> "Layered":
        return cls(*[vectors()] * 3)

    def prepare(self, numbers: NumberFormat, kept: Vector, bit: Any) -> None:
        pass

    def deliver(self, numbers: NumberFormat, bit: Any, incoming: Vector, message: Vector) -> None:
        self.totals.store(bit, numbers.sum(incoming, message))


Schedule = Flooding | Layered


# --------------------------------------------------------------------------------------------------
# The check rules.


class CheckRule(Protocol):
    """A check goes forth over its bits' messages, and back to make its own, carrying a state."""

    @property
    def slow(self) -> bool:
        """Whether a message is a long chain of arithmetic, which the processor cannot see past."""

    def begin(self, zeros: Vector, numbers: Any) -> Any: ...

    def take(self, state: Any, incoming: Vector, scratch: Any, place: Any) -> Any: ...

    def turn(self, state: Any, numbers: Any) -> Any: ...

    def give(self, state: Any, incoming: Vector, scratch: Any, place: Any) -> tuple[Any, Vector]:
        """The next state, and the message to the bit at this place."""


State = tuple[Vector, Vector, Vector]


class MinSumRule(NamedTuple):
    """A check keeps only the two least sizes and the product of the signs.

    The bit with the least size gets the second, and every other bit the least.
    """

    factor: Any
    offset: Any

    @property
    def slow(self) -> bool:
        return False

    def begin(self, zeros: Vector, numbers: NumberFormat) -> State:
        largest = zeros.like(numbers.largest_message)
        return largest, largest, as_integers(zeros)

    def take(self, state: State, incoming: Vector, scratch: Any, place: Any) -> State:
        (least, second, signs), size = state, abs(incoming)
        second = smaller(second, larger(least, size))
        return smaller(least, size), second, signs ^ as_integers(incoming)

    def turn(self, state: State, numbers: NumberFormat) -> State:
        least, second, signs = state
        usual, special = (
            flipped(larger(numbers.scaled(size, self.factor) - self.offset, 0), signs).finished()
            for size in (least, second)
        )
        return least, usual, special

    def give(
        self, state: State, incoming: Vector, scratch: Any, place: Any
    ) -> tuple[State, Vector]:
        least, usual, special = state
        return state, flipped((abs(incoming) == least).where(special, usual), incoming)


LN2 = math.log(2)
FRACTION_BITS = 23
ROUNDER = 1.5 * 2**FRACTION_BITS
"""Adding this and taking it away again rounds to a whole number."""

Product = tuple[Vector, Vector]
"""t and 1 - |t|."""


class SumProductRule(NamedTuple):
    """A check carries both the product t of the tanh(L/2) and its complement 1 - |t|.

    In single precision the tanh is 1 from L = 17 on, but the complement needs no subtraction. So
    messages keep their relative accuracy up to the largest LLR, and are never infinite. Going
    forth, the check notes each bit's factor and the product before it in the scratch vectors.
    """

    largest_llr: Any
    least_complement: Any

    @classmethod
    def up_to(cls, largest_llr: float) -> "SumProductRule":
        return cls(np.float32(largest_llr), np.float32(2 * math.exp(-largest_llr)))

    @property
    def slow(self) -> bool:
        return True

    def begin(self, zeros: Vector, numbers: Floating) -> Product:
        return zeros.like(1), zeros

    def take(self, before: Product, incoming: Vector, scratch: Any, place: Any) -> Product:
        own = self.tanh(incoming)
        for row, vector in enumerate((*own, *before)):
            scratch.store(4 * place + row, vector)
        return _times(before, own)

    def turn(self, product: Product, numbers: Floating) -> Product:
        return self.begin(product[0].like(0), numbers)

    def give(
        self, after: Product, incoming: Vector, scratch: Any, place: Any
    ) -> tuple[Product, Vector]:
        a, b, c, d = (scratch.load(4 * place + row, incoming.lanes) for row in range(4))
        own, before = (a, b), (c, d)
        return _times(after, own), self.llr(_times(after, before))

    def tanh(self, llr: Vector) -> Product:
        """tanh(L/2), from exp(-|L|) = power (1 + rest), with a power of 2 and a short series."""
        exponent = smaller(abs(llr), self.largest_llr) * (-1 / LN2)
        whole = (exponent + ROUNDER) - ROUNDER
        y = (exponent - whole) * LN2
        square = y * y
        rest = y + square * (
            (1 / 2 + y * (1 / 6)) + square * (1 / 24 + y * (1 / 120) + square * (1 / 720))
        )
        power = _power_of_two(whole.astype(np.int32))
        exponential = power + power * rest
        share = 1.0 / (1.0 + exponential)
        return flipped(((1.0 - power) - power * rest) * share, llr), 2.0 * exponential * share

    def llr(self, product: Product) -> Vector:
        """2 atanh(t) = ln((1 + t) / (1 - t)): a power of 2, and atanh's series for the rest."""
        tanh, complement = product
        top, complement = 1.0 + abs(tanh), larger(complement, self.least_complement)
        gap = as_integers(top) - as_integers(complement)
        exponent = gap + 2 ** (FRACTION_BITS - 1) >> FRACTION_BITS  # within 0.59 of the log2
        bottom = complement * _power_of_two(exponent)
        y = (exponent == 0).where(abs(tanh), (top - bottom) / (top + bottom))
        square = y * y
        series = (2.0 + square * (2 / 3)) + (square * square) * (2 / 5 + square * (2 / 7))
        return flipped(exponent.astype(np.float32) * LN2 + y * series, tanh)


def _times(a: Product, b: Product) -> Product:
    return a[0] * b[0], a[1] + abs(a[0]) * b[1]


def _power_of_two(exponent: Vector) -> Vector:
    return (exponent + 127 << FRACTION_BITS).view(np.float32)


# --------------------------------------------------------------------------------------------------
# The loop that runs any combination of the parts.


EDGES_A_STAGE = 1_000_000
"""So many edges are updated between two looks at the deadline, which takes about 10 ms."""
STRETCH = 256
"""New frames enter their lanes so many bits at a time, whose vectors stay in the first cache."""
LOOK_AHEAD = 12
"""Totals are fetched so many edges ahead, since those of a long code do not fit the cache."""


class Buffers(NamedTuple):
    """The arrays that the loop works in."""

    messages: Array
    """A vector for each edge."""
    scratch: Array
    """Four vectors for each place in a check, for the rule."""
    kept: Array
    """One vector: all ones in the lanes whose messages are of the frame that they hold."""
    entering: Array
    """A stretch of one frame, in the number format."""
    negative: Array
    tied: Array
    """For each bit, the lanes where its total is below 0, and exactly 0."""
    frames: Array
    rounds_left: Array
    """For each lane, the number of its frame and the iterations that it may still run."""


@dataclass(frozen=True)
class SoftKernel:
    """A soft decoder of one code, as `FrameDecoder.decode`."""

    checks: Lists
    checks_of: Lists
    rule: CheckRule
    schedule: type[Schedule]
    numbers: NumberFormat
    iterations: int
    stops_early: bool

    def __call__(self, llrs: Array, sent: SentWords, deadline: Deadline | None = None) -> Array:
        return self.run(llrs, sent, deadline)[0]

    def run(
        self, llrs: Array, sent: SentWords, deadline: Deadline | None = None
    ) -> tuple[Array, Array]:
        """Which bits end wrong, and the totals that are left in the lanes.

        Once past the deadline, it gives only the frames before the first that is unfinished.
        """
        llrs = np.ascontiguousarray(llrs, np.float32)
        (count, n), edges = llrs.shape, len(self.checks.items)
        dtype = self.numbers.largest_message.dtype
        degree, lanes = int(np.diff(self.checks.start).max(initial=0)), lanes_of(dtype)
        buffers = Buffers(
            zero_vectors(edges, dtype),
            zero_vectors(4 * degree, dtype),
            np.zeros(lanes, f"i{dtype.itemsize}"),
            np.zeros(STRETCH, dtype),
            *(np.zeros(size, np.int64) for size in (n, n, lanes, lanes)),
        )
        schedule = self.schedule.on(lambda: zero_vectors(n, dtype))
        parts = self.checks, self.checks_of, self.rule, schedule, self.numbers
        rounds = max(EDGES_A_STAGE // (edges + n), 1)
        limits, wrong = (self.iterations, self.stops_early, rounds), np.zeros(llrs.shape, bool)
        running = taken = 0
        while True:
            running, taken = _decode(*parts, *limits, buffers, llrs, sent, wrong, running, taken)
            if (not running and taken == count) or (deadline and deadline.passed):
                unfinished = [buffers.frames[lane] for lane in range(lanes) if running >> lane & 1]
                return wrong[: min(unfinished, default=taken)], schedule.sums


@lean
def _decode(
    checks: Lists,
    checks_of: Lists,
    rule: CheckRule,
    schedule: Schedule,
    numbers: NumberFormat,
    iterations: int,
    stops_early: bool,
    rounds: int,
    buffers: Buffers,
    llrs: Array,
    sent: SentWords,
    wrong: Array,
    running: int,
    taken: int,
) -> tuple[int, int]:
    """Run `rounds` more iterations, and return the lanes that are running, and the frames taken."""
    (count, n), lanes = llrs.shape, len(buffers.kept)
    while rounds and (running or taken < count):
        rounds, last, before = rounds - 1, 0, running
        for lane in range(lanes):
            buffers.kept[lane] = -(running >> lane & 1)
            if not buffers.kept[lane] and taken < count:
                buffers.frames[lane], buffers.rounds_left[lane] = taken, iterations
                running, taken = running | 1 << lane, taken + 1
            buffers.rounds_left[lane] -= 1
            last |= (buffers.rounds_left[lane] <= 0) << lane
        _enter(schedule, numbers, buffers, llrs, running & ~before)
        kept = load(buffers.kept, 0)
        for bit in range(n):
            _prepare(schedule, numbers, kept, bit)
        if iterations:
            _iterate(checks, rule, schedule, numbers, buffers.messages, buffers.scratch, kept)
        ending = running if stops_early else running & last
        if not ending:
            continue
        some_wrong = some_tied = 0
        for bit in range(n):
            negative, tied = _signs(load(schedule.sums, bit))
            buffers.negative[bit], buffers.tied[bit] = negative, tied
            some_wrong, some_tied = some_wrong | negative, some_tied | tied
        ending &= ~_unsatisfied(checks, checks_of, buffers, ending & some_wrong & ~last)
        suspects = ending & (some_wrong | some_tied)
        if suspects:
            failed = _break_ties(buffers, sent, suspects)
            ending &= ~_unsatisfied(checks, checks_of, buffers, failed & ~last)
            for lane in range(lanes):
                if (ending & failed) >> lane & 1:
                    for bit in range(n):
                        wrong[buffers.frames[lane], bit] = buffers.negative[bit] >> lane & 1
        running &= ~ending
    return running, taken


@step
def _enter(
    schedule: Schedule, numbers: NumberFormat, buffers: Buffers, llrs: Array, lanes: int
) -> None:
    """Put their new frames into these lanes."""
    for first in range(0, llrs.shape[1], STRETCH):
        vectors, left = schedule.channel[first : first + STRETCH], lanes
        while left:
            lane, left = trailing_zeros(left), left & left - 1
            frame = llrs[buffers.frames[lane]][first : first + STRETCH]
            for bit in range(len(frame)):  # apart from the next loop, so that it is vectorised
                buffers.entering[bit] = _quantize(numbers, frame[bit])
            for bit in range(len(frame)):
                vectors[bit, lane] = buffers.entering[bit]


@step
def _iterate(
    checks: Lists,
    rule: CheckRule,
    schedule: Schedule,
    numbers: NumberFormat,
    messages: Array,
    scratch: Array,
    kept: Vector,
) -> None:
    """Between the two passes, an edge holds its bit's message in place of its check's."""
    start, items = checks
    for check in range(len(start) - 1):
        first, end = np.int64(start[check]), np.int64(start[check + 1])
        state = _begin(rule, numbers, kept)
        for edge in range(first, end):
            _prefetch(
                rule, schedule, items[np.uint64(min(edge + LOOK_AHEAD, len(items) - 1))], kept
            )
            incoming = _incoming(schedule, numbers, messages, edge, items[np.uint64(edge)], kept)
            state = _take(rule, state, incoming, scratch, edge - first)
        back = _turn(rule, state, numbers)
        for edge in range(end - 1, first - 1, -1):
            incoming = load(messages, edge)
            back, message = _give(rule, back, incoming, scratch, edge - first)
            _deliver(schedule, numbers, messages, edge, items[np.uint64(edge)], incoming, message)


@step
def _unsatisfied(checks: Lists, checks_of: Lists, buffers: Buffers, lanes: int) -> int:
    """Those of these lanes in which a check fails, however the open ties are broken.

    Such a check has a wrong bit, and the checks of a lane's first wrong bit nearly always tell.
    """
    left, bit = lanes, 0
    while left and bit < len(buffers.negative):
        if buffers.negative[bit] & left:
            for check in checks_of.items[checks_of.start[bit] : checks_of.start[bit + 1]]:
                parity = tied = 0
                for other in checks.items[checks.start[check] : checks.start[check + 1]]:
                    parity, tied = parity ^ buffers.negative[other], tied | buffers.tied[other]
                left &= tied | ~parity
        bit += 1
    return lanes & ~left


@step
def _break_ties(buffers: Buffers, sent: SentWords, lanes: int) -> int:
    """Decide the tied bits of these lanes, and return those in which some bit is wrong."""
    failed = 0
    for bit in range(len(buffers.tied)):
        while buffers.tied[bit] & lanes:
            lane = trailing_zeros(buffers.tied[bit] & lanes)
            buffers.tied[bit] ^= 1 << lane
            one = _parity(sent.columns[bit] & sent.choices[buffers.frames[lane]])
            buffers.negative[bit] |= one << lane
        failed |= buffers.negative[bit]
    return failed & lanes


# A kernel cannot call a part's methods, but an operation can.
_quantize: Any = operation(lambda numbers, llr: numbers.quantize(llr))
_prepare: Any = operation(lambda schedule, *arguments: schedule.prepare(*arguments))
_take: Any = operation(lambda rule, *arguments: rule.take(*arguments))
_turn: Any = operation(lambda rule, *arguments: rule.turn(*arguments))
_give: Any = operation(lambda rule, *arguments: rule.give(*arguments))


@operation
def _begin(rule: CheckRule, numbers: Any, like: Vector) -> Any:
    return rule.begin(like.like(0).view(numbers.largest_message.dtype), numbers)


@operation
def _prefetch(rule: CheckRule, schedule: Any, bit: Any, like: Vector) -> None:
    if rule.slow:
        schedule.totals.prefetch(bit, like.lanes)
        schedule.sums.prefetch(bit, like.lanes)


@operation
def _incoming(
    schedule: Any, numbers: NumberFormat, messages: Any, edge: Any, bit: Any, kept: Vector
) -> Vector:
    old = (as_integers(messages.load(edge, kept.lanes)) & kept).view(messages.dtype)
    incoming = numbers.difference(schedule.totals.load(bit, kept.lanes), old)
    messages.store(edge, incoming)
    return incoming


@operation
def _deliver(
    schedule: Schedule, numbers: NumberFormat, messages: Any, edge: Any, bit: Any, *both: Vector
) -> None:
    incoming, message = both
    messages.store(edge, message)
    schedule.deliver(numbers, bit, incoming, message)


@operation
def _signs(total: Vector) -> tuple[Any, Any]:
    return (total < 0).packed(), (total == 0).packed()


@operation
def _parity(word: Any) -> Any:
    return word.call("ctpop").astype(np.int64) & 1
