"""What the soft decoders share: their common settings, the schedules, and when to stop.

A decoder is a check rule, a schedule and a number format. Each has its plain form here or in the
decoder's file, and its compiled one in `kernels/`.
"""

import math
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from numbers import Real
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rgsym.codes.code import Code, CodeLike, require_code
from rgsym.decoders.abilities import Array, FrameDecoder, PassesMessages
from rgsym.decoders.decoder import Decoder, spelled
from rgsym.decoders.kernels.check_rules import CheckRule
from rgsym.decoders.kernels.message_passing import SoftKernel, Stopping
from rgsym.decoders.kernels.schedules import Columns, Flooding, Layered, Schedule, graph_of
from rgsym.decoders.number_formats import LARGEST_FLOAT, FixedPoint, FloatingPoint, Range
from rgsym.decoders.turns import Turn, disjoint_bits, disjoint_checks
from rgsym.decoders.words import llrs_of
from rgsym.errors import Error, one_of, whole_number

USUAL_ITERATIONS, MOST_ITERATIONS = 50, 10_000
STEPS = ("bit_rule", "check_rule", "gather", "decide")
SCHEDULES = ("flooding", "layered", "columns")
COMPILED: dict[str, type[Schedule]] = {"flooding": Flooding, "layered": Layered, "columns": Columns}
LIMITS = ("clip", "llr_limit", "message_limit", "total_limit", "v_limit")
"""These parameters each give the largest size of some values."""
NO_LIMIT = "none"
"""With this for `v_limit`, the bits' messages are not limited even where the totals are."""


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
    schedule: Literal["flooding", "layered", "columns"] = "flooding"
    stop: Literal["syndrome", "never"] = "syndrome"
    scale: float | Fraction = 1
    clip: float | None = None
    llr_limit: float | None = None
    message_limit: float | None = None
    total_limit: float | None = None
    v_limit: float | Literal["none"] | None = None
    saturate: Literal["before", "after"] = "before"
    sums: Literal["exact", "saturating"] = "exact"
    tie: Literal[0, 1] = 0

    def __post_init__(self) -> None:
        if self.iterations is not None:
            whole_number("iterations", self.iterations)
        one_of("schedule", self.schedule, SCHEDULES)
        one_of("stop", self.stop, ("syndrome", "never"))
        one_of("saturate", self.saturate, ("before", "after"))
        one_of("sums", self.sums, ("exact", "saturating"))
        whole_number("tie", self.tie, 0, 1)
        if not (is_number(self.scale) and 0 < self.scale <= 1):
            raise Error(f"scale must be above 0 and at most 1, not {self.scale}")
        for name, size in self._limits.items():
            if not (is_number(size) and 0 < size <= LARGEST_FLOAT):
                raise Error(f"{spelled(name)} must be above 0 and at most 1e30, not {size}")

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out the number format, which is not part of the interface."""
        return {name: value for name, value in vars(self).items() if name != "numbers"}

    @property
    def limit(self) -> int:
        return USUAL_ITERATIONS if self.iterations is None else int(self.iterations)

    @property
    def _limits(self) -> dict[str, Any]:
        """These are the limits on sizes that were given, by name."""
        given = {name: size for name in LIMITS if (size := getattr(self, name)) is not None}
        if self.v_limit == NO_LIMIT:
            del given["v_limit"]
        return given

    @cached_property
    def numbers(self) -> FloatingPoint | FixedPoint:
        """The number format of its totals and messages."""
        return self._floating_point()

    def _floating_point(self, spare_bits: int = 0) -> FloatingPoint:
        sizes = dict.fromkeys(LIMITS, math.inf) | {k: float(v) for k, v in self._limits.items()}
        clip, totals = sizes["clip"], Range.up_to(sizes["total_limit"])
        largest_message = min(clip, sizes["message_limit"], LARGEST_FLOAT)
        return FloatingPoint(
            llrs=Range.up_to(min(clip, sizes["llr_limit"])),
            totals=totals,
            bit_messages=totals if self.v_limit is None else Range.up_to(sizes["v_limit"]),
            largest_input=min(clip, LARGEST_FLOAT) if self.saturate == "after" else largest_message,
            largest_message=largest_message,
            spare_bits=spare_bits,
        )

    @property
    def _floods_freely(self) -> bool:
        """Whether it floods with no limit on any size, as density evolution and the RG assume."""
        return self.schedule == "flooding" and not self._limits and not self.numbers.fixed

    @property
    def message_passing(self) -> PassesMessages | None:
        return self if type(self).decode is MessagePassing.decode else None

    @property
    def keeps_order(self) -> bool:
        """Whether the order of the checks matters."""
        return self.schedule == "layered" or self.sums == "saturating"

    def stopped_after(self, iterations: int) -> Decoder:
        return replace(self, iterations=iterations)

    def with_wide_totals(self) -> Decoder | None:
        if self.total_limit is None and self.v_limit in (None, NO_LIMIT):
            return None
        return replace(self, total_limit=None, v_limit=None)

    def bit_rule(self, totals: Array, message: Array) -> Array:
        """The bits' messages to a check, from their totals and that check's last message."""
        numbers = self.numbers
        return numbers.totals.unless_frozen(totals, numbers.bit_messages.hold(totals - message))

    @abstractmethod
    def check_rule(self, incoming: Array) -> Array:
        """A check's message to each of its bits, from theirs to it.

        Both arrays have a row for each bit of the check. Each column is a check of its own, or the
        same check in another word, so the rule must work along axis 0.
        """

    def gather(self, sums: Array, message: Array) -> Array:
        """The sums of the bits' LLRs and messages, with one more message."""
        added: Array = sums + message
        return self.numbers.clip(added) if self.sums == "saturating" else added

    def decide(self, totals: Array) -> Array:
        return totals <= 0 if self.tie else totals < 0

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
            One word of LLRs, or a word a row. They are taken as given, so a hidden bit should have
            0 and a known bit infinity. A word that has stopped keeps its totals.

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
        llrs = llrs_of(code, received)
        for _, totals in self.iterate(code, llrs.reshape(-1, code.n).T):
            yield totals.T.reshape(llrs.shape).copy()

    def iterate(self, code: CodeLike, llrs: Array) -> Iterator[tuple[Array, Array]]:
        """At the start and after each iteration: the words that ran, and all totals [bit, word]."""
        code, channel = require_code(code), self.numbers.quantize(llrs)
        if self.schedule == "columns":
            groups, turns = disjoint_bits(code)
            one_iteration: Callable[..., Array] = partial(self._by_columns, turns)
        else:
            groups = disjoint_checks(code, self.keeps_order)
            one_iteration = self._layered if self.schedule == "layered" else self._flooding
        totals, words = self.numbers.clip(channel).copy(), np.arange(channel.shape[1])
        messages = [np.zeros_like(totals[bits]) for bits in groups]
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
        self, code: Code, rule: Callable[[np.dtype[Any]], CheckRule], quick: bool = False
    ) -> FrameDecoder:
        """Return its kernel. `rule` makes the check rule for lanes of a given type."""
        if self.limit > MOST_ITERATIONS:
            raise Error(f"a simulation runs up to {MOST_ITERATIONS:,} `iterations`")
        if self.schedule == "layered":
            numbers = self.numbers.compiled(terms=1, saturating=False)
        else:
            numbers = self.numbers.compiled(max(code.bit_degrees), self.sums == "saturating")
        stops_early = self.stop == "syndrome"
        # Only in these two cases can a v disagree in sign with a codeword that was received.
        tests_first = stops_early and (self.numbers.totals.wraps or self.schedule == "columns")
        kernel = SoftKernel(
            graph_of(code),
            rule(numbers.zero.dtype),
            COMPILED[self.schedule],
            numbers,
            Stopping(self.limit, stops_early, tests_first, int(self.tie)),
            self.numbers.symmetric,
        )
        return FrameDecoder(kernel, quick, decode_until=kernel, variant=kernel.variant)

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
            message[:] = self._checks(incoming.copy())  # a user's rule may work in place
            updated = self.numbers.clip(incoming + message)
            totals[bits] = self.numbers.totals.unless_frozen(incoming, updated)
        return totals

    def _by_columns(
        self,
        turns: list[Turn],
        groups: list[Array],
        channel: Array,
        totals: Array,
        messages: list[Array],
    ) -> Array:
        """The bits take turns, and each gets new messages from all its checks."""
        sums = channel
        for turn in turns:
            for group, places, checks in turn.edges:
                bits, message = groups[group][:, checks], messages[group]
                own = places, np.arange(len(checks))
                new = self._checks(self.bit_rule(totals[bits], message[:, checks]))[own]
                message[places, checks] = new
                sums[bits[own]] = self.gather(sums[bits[own]], message[places, checks])
            totals[turn.bits] = self.numbers.clip(sums[turn.bits])
        return totals

    def _checks(self, incoming: Array) -> Array:
        """Run `check_rule` on a group, as if its checks were more words. It may be a user's."""
        columns = incoming.reshape(len(incoming), -1)
        try:
            messages = np.asarray(self.check_rule(columns))
        except (IndexError, TypeError, ValueError) as error:
            raise self._bad_rule(columns, f"raised {error!r}") from error
        if messages.shape not in (columns.shape, (columns.size,)):
            raise self._bad_rule(columns, f"returned the shape {messages.shape}")
        if self.numbers.fixed and messages.dtype.kind == "f" and not np.isfinite(messages).all():
            raise Error(
                f"check_rule of the {self.title} decoder returned NaN or an infinity, which "
                "fixed point cannot hold"
            )
        return messages.reshape(incoming.shape)

    def _bad_rule(self, incoming: Array, what: str) -> Error:
        return Error(
            f"check_rule of the {self.title} decoder {what}: it was given an array of shape "
            f"{incoming.shape}, with a row for each bit of a check and a column for each check or "
            "word, and must return one of the same shape"
        )


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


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
