"""The check rules of the compiled soft decoders: min-sum and sum-product."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

import numpy as np

from rgsym.decoders.kernels.number_formats import as_integers, as_unsigned, flipped
from rgsym.decoders.kernels.scaling import FloatScaling, Scaling, ShortScaling
from rgsym.runtime.jit.vectors import FRACTION_BITS, Vector, larger, power_of_two, smaller

Pair = tuple[Vector, Vector]
"""Two vectors in the type of the lanes hold all that a rule needs to know of a set of bits."""


class CheckRule(Protocol):
    """A rule makes a check's message to a bit from the messages of the check's other bits.

    It does so in two ways. For one message, it joins the `factor` of each other bit to the
    `empty` set, and takes the `message` of the result. For all the messages of a check at once, it
    goes forth over the bits and back, carrying a state. In both, `odd` is negative in the lanes
    where the check's bits must sum to 1.
    """

    @property
    def unrolled(self) -> tuple[int, ...]:
        """Checks of these degrees get code of their own, which is quicker but slow to compile.

        A rule that has any also makes their messages `at_once`.
        """

    def empty(self, odd: Vector) -> Pair: ...

    def factor(self, incoming: Vector) -> Pair: ...

    def join(self, a: Pair, b: Pair) -> Pair: ...

    def message(self, others: Pair) -> Vector: ...

    def begin(self, odd: Vector) -> Any: ...

    def take(self, state: Any, incoming: Vector, scratch: Any, place: Any) -> Any: ...

    def turn(self, state: Any) -> Any: ...

    def give(self, state: Any, incoming: Vector, scratch: Any, place: Any) -> tuple[Any, Vector]:
        """Return the next state, and the message to the bit at this place."""


State = tuple[Vector, ...]


class MinSumRule(NamedTuple):
    """A check keeps only the two least sizes and the product of the signs.

    The bit with the least size gets the second, and every other bit the least. `largest_input` has
    the type of a size, which is unsigned in fixed point.
    """

    largest_input: Any
    scaling: Scaling

    @property
    def unrolled(self) -> tuple[int, ...]:
        return 6, 7, 8

    def empty(self, odd: Vector) -> Pair:
        return odd.like(self.largest_input), odd

    def factor(self, incoming: Vector) -> Pair:
        return abs(incoming), incoming

    def join(self, a: Pair, b: Pair) -> Pair:
        least = smaller(as_unsigned(a[0]), as_unsigned(b[0]))
        return least.view(a[0].dtype), (as_integers(a[1]) ^ as_integers(b[1])).view(a[1].dtype)

    def message(self, others: Pair) -> Vector:
        least, signs = others
        return flipped(self.size(least), signs)

    def size(self, least: Vector) -> Vector:
        """Return the size of a message, from the least among the other bits."""
        return self.scaling.times(least.view(self.largest_input.dtype)).view(least.dtype)

    def begin(self, odd: Vector) -> State:
        largest, signs = self.empty(odd)
        return largest, largest, signs

    def take(self, state: State, incoming: Vector, scratch: Any, place: Any) -> State:
        least, second, signs = state
        loser = larger(as_unsigned(least), as_unsigned(abs(incoming)))
        least, signs = self.join((least, signs), self.factor(incoming))
        return least, smaller(as_unsigned(second), loser).view(least.dtype), signs

    def turn(self, state: State) -> State:
        least, second, signs = state
        sizes = self.size(least), self.size(second)
        return least, *(flipped(size, signs).finished() for size in sizes)

    def give(
        self, state: State, incoming: Vector, scratch: Any, place: Any
    ) -> tuple[State, Vector]:
        least, usual, special = state
        is_least = as_unsigned(abs(incoming)) == as_unsigned(least)
        return state, flipped(is_least.where(special, usual), incoming)

    def at_once(self, incoming: Sequence[Vector], odd: Vector) -> list[Vector]:
        """Return all the messages of a check whose code is unrolled."""
        if isinstance(self.scaling, FloatScaling | ShortScaling):
            return self.from_both_sides(incoming, odd)
        state = self.begin(odd)
        for each in incoming:
            state = self.take(state, each, None, None)
        state = self.turn(state)
        return [self.give(state, each, None, None)[1] for each in incoming]

    def from_both_sides(self, incoming: Sequence[Vector], odd: Vector) -> list[Vector]:
        """Join the bits before each bit with those after it.

        This scales every message anew. Where that is one multiplication, it costs less than
        finding the two least sizes and choosing between them.
        """
        own = list(map(self.factor, incoming))
        *before, last = accumulate(own[:-1], self.join, initial=self.empty(odd))
        after = reversed(list(accumulate(reversed(own[1:]), self.join)))
        return [*map(self.message, map(self.join, before, after)), self.message(last)]


class TwoRoundings(NamedTuple):
    """Min-sum makes each message with two roundings, and the first tells which of them to send.

    It sends the first where `(first ^ inverted) & tested` is not 0.
    """

    first: MinSumRule
    second: MinSumRule
    tested: Any
    inverted: Any

    @property
    def unrolled(self) -> tuple[int, ...]:
        return ()

    def empty(self, odd: Vector) -> Pair:
        return self.first.empty(odd)

    def factor(self, incoming: Vector) -> Pair:
        return self.first.factor(incoming)

    def join(self, a: Pair, b: Pair) -> Pair:
        return self.first.join(a, b)

    def message(self, others: Pair) -> Vector:
        return self.chosen(self.first.message(others), self.second.message(others))

    def begin(self, odd: Vector) -> State:
        return self.first.begin(odd)

    def take(self, state: State, incoming: Vector, scratch: Any, place: Any) -> State:
        return self.first.take(state, incoming, scratch, place)

    def turn(self, state: State) -> State:
        return *self.first.turn(state), *self.second.turn(state)

    def give(
        self, state: State, incoming: Vector, scratch: Any, place: Any
    ) -> tuple[State, Vector]:
        _, first = self.first.give(state[:3], incoming, scratch, place)
        _, second = self.second.give(state[3:], incoming, scratch, place)
        return state, self.chosen(first, second)

    def chosen(self, first: Vector, second: Vector) -> Vector:
        return ((first ^ self.inverted) & self.tested != 0).where(first, second)


LN2 = math.log(2)
ROUNDER = 1.5 * 2**FRACTION_BITS
"""Adding this and taking it away again rounds to a whole number."""


class SumProductRule(NamedTuple):
    """A check carries both the product t of the tanh(L/2) and its complement 1 - |t|.

    In single precision the tanh is 1 from L = 17 on, but the complement needs no subtraction. So
    messages keep their relative accuracy up to the largest LLR, and are never infinite. Going
    forth, the check notes each bit's factor and the product before it in the scratch vectors.
    """

    largest_input: Any
    least_complement: Any
    scale: Any
    largest_message: Any

    @property
    def unrolled(self) -> tuple[int, ...]:
        return ()

    def empty(self, odd: Vector) -> Pair:
        return flipped(odd.like(1), odd), odd.like(0)

    def join(self, a: Pair, b: Pair) -> Pair:
        return a[0] * b[0], a[1] + abs(a[0]) * b[1]

    def begin(self, odd: Vector) -> Pair:
        return self.empty(odd)

    def take(self, before: Pair, incoming: Vector, scratch: Any, place: Any) -> Pair:
        own = self.factor(incoming)
        for row, vector in enumerate((*own, *before)):
            scratch.store(4 * place + row, vector)
        return self.join(before, own)

    def turn(self, product: Pair) -> Pair:
        return self.empty(product[0].like(0))

    def give(self, after: Pair, incoming: Vector, scratch: Any, place: Any) -> tuple[Pair, Vector]:
        a, b, c, d = (scratch.load(4 * place + row, incoming.lanes) for row in range(4))
        own, before = (a, b), (c, d)
        return self.join(after, own), self.message(self.join(after, before))

    def factor(self, llr: Vector) -> Pair:
        """Return tanh(L/2), from exp(-|L|) = power (1 + rest), by a power of 2 and a series."""
        exponent = smaller(abs(llr), self.largest_input) * (-1 / LN2)
        whole = (exponent + ROUNDER) - ROUNDER
        y = (exponent - whole) * LN2
        square = y * y
        rest = y + square * (
            (1 / 2 + y * (1 / 6)) + square * (1 / 24 + y * (1 / 120) + square * (1 / 720))
        )
        power = power_of_two(whole.astype(np.int32))
        exponential = power + power * rest
        share = 1.0 / (1.0 + exponential)
        return flipped(((1.0 - power) - power * rest) * share, llr), 2.0 * exponential * share

    def message(self, product: Pair) -> Vector:
        """Return 2 atanh(t) = ln((1 + t) / (1 - t)), from a power of 2 and atanh's series."""
        tanh, complement = product
        top, complement = 1.0 + abs(tanh), larger(complement, self.least_complement)
        gap = as_integers(top) - as_integers(complement)
        exponent = gap + 2 ** (FRACTION_BITS - 1) >> FRACTION_BITS  # within 0.59 of the log2
        bottom = complement * power_of_two(exponent)
        y = (exponent == 0).where(abs(tanh), (top - bottom) / (top + bottom))
        square = y * y
        series = (2.0 + square * (2 / 3)) + (square * square) * (2 / 5 + square * (2 / 7))
        size = exponent.astype(np.float32) * LN2 + y * series
        return flipped(smaller(size * self.scale, self.largest_message), tanh)
