"""The golden model of a soft decoder. A word is n numbers, which in fixed point are units."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np

from rgsym.channels import Channel
from rgsym.codes.code import Code
from rgsym.decoders import Decoder
from rgsym.decoders.abilities import Array
from rgsym.decoders.decoder import decode_each
from rgsym.decoders.number_formats import FixedPoint, Range
from rgsym.errors import Error, whole_number
from rgsym.methods.floor.listing import odd_checks
from rgsym.results.floor import TrappingSet
from rgsym.results.soft_floor import SoftFloor
from rgsym.results.verdict import Pairs
from rgsym.runtime.execution import Execution
from rgsym.verify import rivals
from rgsym.verify.decoders.llrs.rounding import EDGES_AT_ONCE, LEVEL, Rounding
from rgsym.verify.decoders.model import (
    Exchange,
    GivenSets,
    Model,
    TracedVector,
    Vector,
    bits_apart,
    letters_of,
    symbols_of,
)

DECIMALS = 4
USUAL_RTOL = 1e-5
"""Single precision is well within this, even after a hundred operations."""
FINEST_RTOL = 1e-12
COARSEST_RTOL = 0.1
VERY_LARGE = 700.0
"""This is the largest LLR that is sent. Its exponential is still finite in double precision."""
MOST_SETS = 1_000
"""Of the sets that a user gives, words are aimed at so many of the first."""
NOISES_SAMPLED, BITS_SAMPLED = 240, 1_000
"""A channel that does not know its Bhattacharyya parameter is sampled so often."""


@dataclass(frozen=True)
class SoftModel(Model):
    fixed: FixedPoint | None
    """The format in which words are written, which stays when another decoder is tried."""
    stated_rtol: float = USUAL_RTOL
    sets: tuple[tuple[int, ...], ...] = ()
    """Some words are aimed at these sets of bits, which the user gave."""

    blank = " "

    @classmethod
    def of(
        cls, code: Code, channel: Channel, decoder: Decoder, execution: Execution
    ) -> "SoftModel":
        return cls(code, channel, decoder, execution, fixed_point_of(decoder))

    @property
    def rtol(self) -> float | None:
        return None if fixed_point_of(self.decoder) else self.stated_rtol

    def with_sets(self, sets: GivenSets) -> "SoftModel":
        if isinstance(sets, SoftFloor):
            if sets.trapping_sets is None:
                raise Error("the floor does not list its sets: make it with `sets=True`")
            if not all(map(self._has, sets.trapping_sets[:MOST_SETS])):
                raise Error("the floor is that of another code")
            sets = [each.bits for each in sets.trapping_sets]
        try:
            listed = [tuple(each) for each in itertools.islice(sets or (), MOST_SETS)]
        except TypeError:
            raise Error("`sets` takes the floor of a soft decoder, or lists of bits") from None
        if not (listed and all(listed)):
            raise Error("`sets` must hold at least one set, and no empty one")
        last = self.code.n - 1
        checked = (tuple(whole_number("a bit of `sets`", b, 0, last) for b in s) for s in listed)
        return replace(self, sets=tuple(checked))

    def _has(self, found: TrappingSet) -> bool:
        """Tell whether a set of some floor leaves as many checks odd in this code."""
        return max(found.bits) < self.code.n and odd_checks(self.code, found.bits) == found.b

    def with_rtol(self, rtol: float) -> "SoftModel":
        if self.rtol is None:
            super().with_rtol(rtol)
        if not (isinstance(rtol, Real) and FINEST_RTOL <= rtol <= COARSEST_RTOL):
            raise Error(f"rtol must be from {FINEST_RTOL:g} to {COARSEST_RTOL:g}, not {rtol!r}")
        return replace(self, stated_rtol=float(rtol))

    @cached_property
    def rounding(self) -> Rounding:
        return Rounding(self.decoder, self.code, self.stated_rtol, self.execution)

    @cached_property
    def has_one_size(self) -> bool:
        """Whether the channel gives all LLRs of a word one size, as the bit-flip channel does."""
        sizes = abs(self._some_llrs(self.noise_at(0.5)))
        return bool((sizes == sizes[0]).all())

    def noise_at(self, bhattacharyya: float) -> float:
        """Return the noise with about this Bhattacharyya parameter, to make a word so hard."""
        if self.channel.offers("noise_at"):
            return self.channel.noise_at(bhattacharyya)
        return float(np.interp(bhattacharyya, *self._sampled_bhattacharyya))

    @cached_property
    def _sampled_bhattacharyya(self) -> tuple[Array, Array]:
        """Return rising values of B, which is the mean of 1 / cosh(L / 2), and their noises."""
        least, most = float(self.channel.axes[0].least), float(self.channel.axes[0].most)
        noises = least + (most - least) * np.geomspace(1e-12, 1, NOISES_SAMPLED, endpoint=False)
        found = np.array([np.mean(1 / np.cosh(self._some_llrs(noise) / 2)) for noise in noises])
        rises = found > np.maximum.accumulate([-1, *found[:-1]])
        return found[rises], noises[rises]

    def _some_llrs(self, noise: float) -> Array:
        bits = np.arange(BITS_SAMPLED, dtype=np.uint8) % 2
        return self.sent_through(bits, noise, np.random.default_rng(0)).astype(float)

    def sent_through(
        self, word: Array, noise: float, rng: np.random.Generator, hidden: Sequence[int] = ()
    ) -> Array:
        """Return the channel's LLRs. Those of bits that are sure, as on a Z channel, are finite."""
        llrs = self.channel.receive(word[None], noise, rng, "llrs", hidden)[0]
        return np.asarray(llrs.clip(-VERY_LARGE, VERY_LARGE))

    @property
    def unit(self) -> float:
        return 2.0**-self.fixed.fraction if self.fixed else 1.0

    @property
    def largest(self) -> float:
        """The size at which a right decoder may saturate. Only very large words go past it."""
        return self.fixed.llrs.most if self.fixed else LEVEL

    @property
    def patterns(self) -> None:
        return None

    def read(self, words: Sequence[str]) -> Array:
        numbers = np.array([word.split() for word in words], float)
        return numbers.astype(np.int64) if self.fixed else numbers

    def saturated(self, numbers: Array) -> Array:
        return (self.fixed.llrs if self.fixed else Range.up_to(LEVEL)).hold(numbers)

    def rounded(self, numbers: Array) -> Array:
        """Return the numbers as they are sent: whole units, or a few decimals and no -0.

        A known bit gets the largest LLR.
        """
        if self.fixed:
            sent = np.asarray(np.rint(numbers), np.int64)
        else:
            sent = np.asarray(numbers.astype(float).round(DECIMALS) + 0.0)
        sent[:, list(self.code.known)] = self.largest if self.fixed else VERY_LARGE
        return sent

    def written(self, numbers: Array) -> list[str]:
        return [" ".join(map(str, word)) for word in self.rounded(numbers).tolist()]

    def llrs(self, words: Sequence[str]) -> Array:
        return self.read(words) * self.unit

    def answers(self, words: Sequence[str]) -> list[str]:
        found, at_once = list[str](), EDGES_AT_ONCE // self.size + 1
        for start in range(0, len(words), at_once):
            if start:
                self.execution.check("the decoding of the words")
            found += letters_of(self.decided(self.llrs(words[start : start + at_once])))
        return found

    def decided(self, llrs: Array) -> Array:
        """Return our answers to these words, each a row."""
        if self.decoder.message_passing:
            return np.asarray(self.decoder.decode(self.code, llrs))
        return decode_each(self.decoder, self.code, llrs)

    @cached_property
    def other_reading(self) -> "SoftModel | None":
        """This model keeps an LLR of -2^(b-1), which ours takes for -(2^(b-1) - 1).

        An input of b bits can hold that value, and a right decoder may read it in either way.
        """
        fixed = fixed_point_of(self.decoder)
        if not fixed or fixed.llrs != Range.up_to(self.largest):
            return None
        if self.decoder.parameters.get("llr_limit"):
            return None
        wider = {"llr_bits": fixed.llr_bits + 1, "llr_limit": self.largest + 1}
        other = rivals.changed(self.decoder, **wider)
        return replace(self, decoder=other) if other else None

    def hold_most_negative(self, llrs: Array) -> Array:
        """Return whether each word has an LLR that a symmetric range cannot hold."""
        return np.asarray(llrs.min(axis=1) < -self.largest * self.unit)

    def _fit_other_reading(self, words: Sequence[str], answers: Sequence[str]) -> list[bool]:
        """Return whether the other reading of the most negative LLR gives these answers."""
        if not self.other_reading:
            return [False] * len(words)
        part, others = self.answered_part, self.other_reading.answers(words)
        return [part(one) == part(other) for one, other in zip(answers, others, strict=True)]

    def noiseless(self, codeword: str, received: str) -> str:
        """With the word's median size at every sent bit."""
        sent = list(self.code.sent)
        sizes = np.sort(abs(self.read([received])[0, sent]))
        word = np.zeros((1, self.code.n))
        word[:, sent] = np.where(symbols_of([codeword])[:, sent], -1, 1) * (
            sizes[len(sizes) // 2] or sizes[-1] or 1
        )
        return self.written(word)[0]

    def allows(self, exchanges: Sequence[Exchange]) -> list[bool]:
        if self.rtol is None:
            _, words, _, answered = zip(*exchanges, strict=True)
            if self.hold_most_negative(self.llrs(words)).any():
                return self._fit_other_reading(words, answered)
            return super().allows(exchanges)
        llrs, answers = self._arrays(exchanges)
        return list(~self.rounding.blames(llrs, answers) & (answers <= 1).all(axis=1))

    def are_evidence(self, right: Sequence[Exchange]) -> list[bool]:
        if self.rtol is None or not right:
            return super().are_evidence(right)
        return list(self.rounding.counts(*self._arrays(right)))

    def settles(self, words: Sequence[str]) -> list[bool]:
        if not words:
            return []
        if self.rtol is not None:
            return list(self.rounding.settles(self.llrs(words)))
        if self.other_reading and self.hold_most_negative(self.llrs(words)).any():
            return self._fit_other_reading(words, self.answers(words))
        return super().settles(words)

    def imbalance(self, exchanges: Sequence[Exchange]) -> str | None:
        if self.rtol is None:
            return None
        codewords, received, expected, answered = zip(*exchanges, strict=True)
        bits = self.answered_bits
        sent, theirs, ours = (symbols_of(each)[:, bits] for each in (codewords, answered, expected))

        def others(llrs: Array) -> Iterator[Array]:
            return (answers[:, bits] for answers in self.rounding.extreme_answers(llrs))

        return imbalance(self.llrs(received), sent, theirs, ours, others)

    def _arrays(self, exchanges: Sequence[Exchange]) -> tuple[Array, Array]:
        """Return the LLRs and their answers, each with a word a row."""
        _, received, _, answered = zip(*exchanges, strict=True)
        return self.llrs(received), symbols_of(answered)

    def traced(self, vectors: Sequence[Vector]) -> list[TracedVector]:
        if not (passing := self.decoder.message_passing):
            return super().traced(vectors)
        lines: list[list[str]] = [[] for _ in vectors]
        written = str if self.fixed else "{:.9g}".format
        llrs = self.llrs([one.received for one in vectors])
        for running, totals in passing.iterate(self.code, llrs.T):
            for word in running:
                lines[word].append(" ".join(map(written, totals[:, word].tolist())))
        return [TracedVector(*one, tuple(own[1:])) for one, own in zip(vectors, lines, strict=True)]


def fixed_point_of(decoder: Decoder) -> FixedPoint | None:
    return decoder.message_passing.numbers.fixed if decoder.message_passing else None


# --------------------------------------------------------------------------------------------------
# Their answers beside ours on the same noise, where no single word shows a fault.
#
# Rounding favours neither side, and a mistake does. So we count the words on which one side does
# worse than the other, and test these counts as tosses of a coin.


BY_CHANCE = 1e-5
"""A fair coin gives an imbalance to one side this seldom."""

OtherAnswers = Callable[[Array], Iterator[Array]]
"""From words of LLRs, it yields our answers in each arithmetic at an end of what is right."""


def paired(model: Model, exchanges: Sequence[Exchange]) -> Pairs:
    """Count the failures and the wrong bits of both sides, on the words where they differ."""
    part = model.answered_part
    differing = [
        Exchange(part(codeword), received, part(expected), part(answered))
        for codeword, received, expected, answered in exchanges
        if answered != expected
    ]
    return Pairs(
        words=len(differing),
        theirs_alone=sum(one.expected == one.codeword for one in differing),
        ours_alone=sum(one.answered == one.codeword for one in differing),
        their_bits=sum(bits_apart(one.answered, one.codeword) for one in differing),
        our_bits=sum(bits_apart(one.expected, one.codeword) for one in differing),
    )


def imbalance(
    llrs: Array, sent: Array, theirs: Array, ours: Array, others: OtherAnswers
) -> str | None:
    """Return what their answers have beyond chance, such as "more failures", if anything.

    A rule for ties, or a level, may be a little better or worse than ours and still be right. So
    their answers must also be beyond all the `others`, on the same side. Each row is a word.
    """
    their_bits = _apart(theirs, sent)
    sides, waiting = _sides(their_bits, _apart(ours, sent)), others(llrs)
    while sides and (answers := next(waiting, None)) is not None:
        sides &= _sides(their_bits, _apart(answers, sent))
    if sides:
        return min(sides)
    # The words on which they differ from us can only overstate it, so they are a quick first test.
    for words in _apart(theirs, ours) > 0, slice(None):
        if not _strays(theirs[words], ours[words], others(llrs[words])):
            return None
    return "more differences"


def _sides(theirs: Array, ours: Array) -> set[str]:
    """Return each way in which their wrong bits, word by word, are beyond ours."""
    found = set()
    for what, their, our in ("failures", theirs > 0, ours > 0), ("wrong bits", theirs, ours):
        if _is_mostly_above(their, our):
            found.add(f"more {what}")
        if _is_mostly_above(our, their):
            found.add(f"fewer {what}")
    return found


def _strays(theirs: Array, ours: Array, others: Iterator[Array]) -> bool:
    """Return whether their answers lie further from ours than the furthest of the others."""
    their_distance = _apart(theirs, ours)
    furthest = 0 * their_distance
    while _is_mostly_above(their_distance, furthest):
        if (answers := next(others, None)) is None:
            return True
        furthest = furthest.clip(min=_apart(answers, ours))
    return False


def _is_mostly_above(first: Array, second: Array) -> bool:
    """Return the outcome of a sign test, which leaves out the places where the two are equal."""
    from scipy.special import bdtr

    above, below = int((first > second).sum()), int((first < second).sum())
    return bool(bdtr(below, above + below, 0.5) < BY_CHANCE)


def _apart(words: Array, others: Array) -> Array:
    distances: Array = (words != others).sum(axis=1)
    return distances
