"""What the soft decoders share: the schedules, and when to stop.

A decoder is a check rule, a schedule and a number format. Each has its plain form here or in the
decoder's file, and its compiled one in `kernels/`.
"""

import math
from abc import abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rgsym.codes.code import Code, CodeLike, require_code
from rgsym.decoders.abilities import Array, FrameDecoder, PassesMessages
from rgsym.decoders.decoder import Decoder
from rgsym.decoders.kernels.message_passing import (
    CheckRule,
    Flooding,
    Layered,
    NumberFormat,
    SoftKernel,
)
from rgsym.decoders.number_formats import FixedPoint, FloatingPoint
from rgsym.errors import Error, one_of, whole_number
from rgsym.runtime.jit.kernels import flatten

USUAL_ITERATIONS, MOST_ITERATIONS = 50, 10_000
STEPS = ("bit_rule", "check_rule", "gather", "decide")


@dataclass(frozen=True)
class MessagePassing(Decoder):
    """A decoder of log-likelihood ratios (LLRs), L = ln P(0)/P(1), on the Tanner graph.

    A bit's total starts at its L. It sends each check v = total - c, where c is that check's last
    message to it, and `check_rule` makes the new c. A bit is 1 where its total is below 0.
    """

    reads = "llrs"
    _defined_by = ("decode", "totals", "history", "iterate", "numbers", *STEPS)
    rounding_limit: ClassVar[float] = math.inf
    """The size past which `check_rule`, written plainly in single precision, loses a message."""
    iterations: int | None = None
    _: KW_ONLY
    schedule: Literal["flooding", "layered"] = "flooding"
    stop: Literal["syndrome", "never"] = "syndrome"

    def __post_init__(self) -> None:
        if self.iterations is not None:
            whole_number("iterations", self.iterations)
        one_of("schedule", self.schedule, ("flooding", "layered"))
        one_of("stop", self.stop, ("syndrome", "never"))

    @property
    def limit(self) -> int:
        return USUAL_ITERATIONS if self.iterations is None else int(self.iterations)

    @property
    def numbers(self) -> FloatingPoint | FixedPoint:
        """The number format of its totals and messages."""
        return FloatingPoint()

    @property
    def message_passing(self) -> PassesMessages | None:
        return self if type(self).decode is MessagePassing.decode else None

    @property
    def keeps_order(self) -> bool:
        """Whether the order of the checks matters."""
        return self.schedule == "layered"

    def bit_rule(self, totals: Array, message: Array) -> Array:
        """The bits' messages to a check, from their totals and that check's last message."""
        return self.numbers.clip(totals - message)

    @abstractmethod
    def check_rule(self, incoming: Array) -> Array:
        """A check's message to each of its bits, from theirs to it. Both are [bit, word]."""

    def gather(self, sums: Array, message: Array) -> Array:
        """In flooding, the sums with one more message. They are clipped only at the end."""
        added: Array = sums + message
        return added

    def decide(self, totals: Array) -> Array:
        return totals < 0

    def decode(self, code: CodeLike, received: ArrayLike) -> NDArray[np.uint8]:
        """The decided bits, for one word of LLRs or for each row of an array of them."""
        return self.decide(self.totals(code, received)).astype(np.uint8)

    def totals(self, code: CodeLike, received: ArrayLike) -> NDArray[Any]:
        """The final total of each bit: the last of `history`."""
        return deque(self.history(code, received), maxlen=1).pop()

    def history(self, code: CodeLike, received: ArrayLike) -> Iterator[NDArray[Any]]:
        """The totals at the start, and after each iteration that is run.

        Parameters
        ----------
        code : Code or str
            A code, or its name or file.
        received : array_like
            One word of LLRs, or a word a row. A word that has stopped keeps its totals.

        Yields
        ------
        numpy.ndarray
            Of the same shape. In fixed point, integers in units of 2^-fraction.

        Raises
        ------
        Error
            If a word is not n numbers.

        Examples
        --------
        >>> steps = rgsym.decoders.MinSum(bits=4).history(rgsym.Code([[1, 1, 1]]), [3, 2, -1])
        >>> [totals.tolist() for totals in steps]
        [[3, 2, -1], [2, 1, 1]]
        """
        code = require_code(code)
        llrs = _llrs(code, received)
        for _, totals in self.iterate(code, llrs.reshape(-1, code.n).T):
            yield totals.T.reshape(llrs.shape).copy()

    def iterate(self, code: CodeLike, llrs: Array) -> Iterator[tuple[Array, Array]]:
        """At the start and after each iteration: the words that ran, and all totals [bit, word]."""
        channel, groups = self.numbers.quantize(llrs), _groups(require_code(code), self.keeps_order)
        totals, words = channel.copy(), np.arange(channel.shape[1])
        messages = [np.zeros_like(totals[bits]) for bits in groups]
        one_iteration = self._layered if self.schedule == "layered" else self._flooding
        yield words, totals
        for _ in range(self.limit):
            if self.stop == "syndrome":
                running = _unsatisfied(groups, self.decide(totals.take(words, axis=1)))
                words, messages = words[running], [m.compress(running, axis=2) for m in messages]
            if not len(words):
                return
            own = channel.take(words, axis=1), totals.take(words, axis=1)
            totals[:, words] = one_iteration(groups, *own, messages)
            yield words, totals

    def _compiled(
        self, code: Code, rule: Callable[[NumberFormat], CheckRule], quick: bool = False
    ) -> FrameDecoder:
        if self.limit > MOST_ITERATIONS:
            raise Error(f"a simulation runs up to {MOST_ITERATIONS:,} `iterations`")
        layered = self.schedule == "layered"
        numbers = self.numbers.compiled(1 if layered else 1 + max(code.bit_degrees))
        schedule = Layered if layered else Flooding
        graph = flatten(code.checks), flatten(code.checks_of)
        stops_early = self.stop == "syndrome"
        kernel = SoftKernel(*graph, rule(numbers), schedule, numbers, self.limit, stops_early)
        return FrameDecoder(kernel, quick, decode_until=kernel)

    def _flooding(
        self, groups: list[Array], channel: Array, totals: Array, messages: list[Array]
    ) -> Array:
        """Every check reads the old totals."""
        sums = channel
        for bits, message in zip(groups, messages, strict=True):
            message[:] = self._checks(self.bit_rule(totals[bits], message))
            sums[bits] = self.gather(sums[bits], message)
        return self.numbers.clip(sums)

    def _layered(
        self, groups: list[Array], channel: Array, totals: Array, messages: list[Array]
    ) -> Array:
        """The checks take turns, and each updates the totals at once."""
        for bits, message in zip(groups, messages, strict=True):
            incoming = self.bit_rule(totals[bits], message)
            message[:] = self._checks(incoming)
            totals[bits] = self.numbers.clip(incoming + message)
        return totals

    def _checks(self, incoming: Array) -> Array:
        """`check_rule` on a group, as if its checks were more words."""
        return self.check_rule(incoming.reshape(len(incoming), -1)).reshape(incoming.shape)


@lru_cache(maxsize=4)
def _groups(code: Code, in_order: bool) -> list[Array]:
    """Checks of one degree that share no bit, and so can go at once: each group is [bit, check].

    `in_order` keeps every check behind the earlier ones that it shares a bit with.
    """
    turns_of: list[set[int]] = [set() for _ in range(code.n)]
    groups = defaultdict(list)
    for check in filter(None, code.checks):
        taken = set[int]().union(*(turns_of[bit] for bit in check))
        turn = max(taken, default=-1) + 1 if in_order else min(set(range(len(taken) + 1)) - taken)
        groups[turn, len(check)].append(check)
        for bit in check:
            turns_of[bit].add(turn)
    return [np.array(groups[key]).T for key in sorted(groups)]


def of_others(join: np.ufunc, values: Array, start: float) -> Array:
    """For each row, `start` joined with all the other rows."""
    before, after = np.full_like(values, start), np.full_like(values, start)
    for row in range(1, len(values)):
        join(before[row - 1], values[row - 1], out=before[row])
        join(after[-row], values[-row], out=after[-row - 1])
    joined: Array = join(before, after)
    return joined


def signs_of_others(values: Array) -> Array:
    """For each row, the product of the signs of the other rows. 0 counts as positive."""
    negative = values < 0
    product: Array = 1 - 2 * (negative ^ np.logical_xor.reduce(negative)).view(np.int8)
    return product


def _unsatisfied(groups: list[Array], words: Array) -> Array:
    failing = np.zeros(words.shape[1], bool)
    for bits in groups:
        failing |= np.logical_xor.reduce(words[bits]).any(axis=0)
    return failing


def _llrs(code: Code, received: ArrayLike) -> Array:
    try:
        llrs = np.array(received, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise Error("a word holds a number, its LLR, for each bit") from None
    if llrs.shape[-1] != code.n:
        raise Error(f"the word has {llrs.shape[-1]} LLRs, and the code has {code.n} bits")
    if np.isnan(llrs).any():
        raise Error("an LLR cannot be NaN: that of an unknown bit is 0")
    return llrs
