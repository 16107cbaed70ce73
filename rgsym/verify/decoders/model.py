"""The golden model: one of our decoders, on words written as a program gets them.

The helpers after it serve every form of word.
"""

import itertools
import operator
import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self, TypeVar

import numpy as np

from rgsym.channels import ERASED, Channel
from rgsym.codes.code import Code
from rgsym.decoders import Decoder
from rgsym.decoders.abilities import Array
from rgsym.decoders.words import LETTERS
from rgsym.errors import Error, how_many
from rgsym.results.soft_floor import SoftFloor
from rgsym.results.targets import Over, Targets
from rgsym.results.verdict import Cause
from rgsym.runtime.budget import Deadline
from rgsym.runtime.execution import Execution

UNKNOWN = LETTERS[ERASED]
UNANSWERED = "-"
"""In a fault that is shown, this stands for a bit that their decoder does not answer."""
TO_SYMBOLS = bytes.maketrans(LETTERS.encode(), bytes(range(len(LETTERS))))
TO_LETTERS = bytes.maketrans(bytes(range(len(LETTERS))), LETTERS.encode())

MOST_BITS_IN_FULL = 16
FEWEST_WORDS, USUAL_WORDS, MOST_WORDS = 100, 2_000, 2**24
EDGES_IN_ALL = 5_000_000
"""Long codes get fewer words, so that the usual run takes seconds."""
WORDS_A_BLOCK, EDGES_A_BLOCK = 250, 5_000_000
FIRST_LOOK = 12
"""So many answers are judged before the rest, since one fault among them saves that work."""
AIMED = "aimed at a mistake"
"""This is the sort of the words that were made to show a known mistake."""

GivenSets = SoftFloor | Iterable[Iterable[int]] | None
"""These are sets of bits at which the user wants some words aimed."""
Engine = Callable[[Sequence[str]], list[str]]
"""Their decoder, which answers each word with the bits that `Model.over` names."""


class Vector(NamedTuple):
    """A vector is one test of a decoder. Each word is a line as a program gets it, or gives it.

    Attributes
    ----------
    sort : str
        How the word was chosen, such as "stopping set".
    received, expected, codeword : str
        What the decoder is given, what it must answer, and what was sent.

    Examples
    --------
    >>> next(rgsym.testing.vectors("hamming:3")).sort
    'every pattern'

    References
    ----------
    Richardson, *Error floors of LDPC codes*, 2003, for the trapping sets.
    """

    sort: str
    received: str
    expected: str
    codeword: str


class TracedVector(NamedTuple):
    """A traced vector is a `Vector` with a soft decoder's totals.

    Attributes
    ----------
    sort, received, expected, codeword : str
        As in a `Vector`.
    totals : tuple of str
        One line of numbers for each iteration that is run.

    Examples
    --------
    >>> options = {"decoder": "min-sum:bits=4", "words": 6, "totals": True}
    >>> next(rgsym.testing.vectors("hamming:3", **options)).totals  # it stops at once
    ()

    References
    ----------
    Richardson, *Error floors of LDPC codes*, 2003, for the trapping sets.
    """

    sort: str
    received: str
    expected: str
    codeword: str
    totals: tuple[str, ...]


class Aimed(NamedTuple):
    """The words that a search found for known mistakes, and the mistakes that it found none for."""

    vectors: list[Vector]
    could_hide: tuple[Cause, ...]
    at_the_edge: Sequence[Vector] = ()
    """These words hold a value that fits the decoder's input, but lies outside its stated range.

    A right decoder may refuse them, but must not answer them wrongly.
    """


class Exchange(NamedTuple):
    """A word with both answers. Where theirs leaves out bits, it is filled up with ours."""

    codeword: str
    received: str
    expected: str
    answered: str


@dataclass(frozen=True)
class Model(ABC):
    """The decoder that theirs is held to, on one code. Each form of word has a subclass."""

    code: Code
    channel: Channel
    decoder: Decoder
    execution: Execution = field(compare=False)
    """The job's budget. A long computation of the model raises `OverBudget` past it."""
    over: tuple[int, ...] | None = field(default=None, kw_only=True)
    """The bits that their decoder answers, in its order, if that is not the whole word."""
    compares_totals: bool = field(default=False, kw_only=True)
    """Whether a test bench will compare a soft decoder's totals too."""

    blank: ClassVar[str] = ""
    """What stands between the symbols of a received word."""
    erases: ClassVar[bool] = False
    """Whether a ? is a usual part of a word."""

    @abstractmethod
    def answers(self, words: Sequence[str]) -> list[str]: ...

    @abstractmethod
    def noiseless(self, codeword: str, received: str) -> str:
        """The word that would have arrived in place of this one, had there been no noise."""

    @property
    def rtol(self) -> float | None:
        """How precise their arithmetic is taken to be, or None if no rounding is allowed for."""
        return None

    def with_sets(self, sets: GivenSets) -> "Model":
        raise Error(f"`sets` is for a soft decoder, and this one reads {self.decoder.reads}")

    def with_rtol(self, rtol: float) -> "Model":
        """Return the same model for a decoder whose arithmetic is only this precise."""
        raise Error(
            f"`rtol` is for a soft decoder in floating point, and the {self.decoder.title} decoder "
            "must be matched exactly"
        )

    def answering(self, over: Over) -> Self:
        """Return the same model for a decoder that answers only these bits, in this order."""
        n = self.code.n
        if isinstance(over, Iterable) and not isinstance(over, str):
            over = list(over)
        checked = Targets.choose(n, range(n), "block", over).over
        bits = tuple(dict.fromkeys(map(int, over))) if isinstance(over, list) else checked
        return self if bits == tuple(range(n)) else replace(self, over=bits)

    @cached_property
    def answered_bits(self) -> list[int]:
        return list(self.over or range(self.code.n))

    def answered_part(self, word: str) -> str:
        """Return what their decoder would answer of a whole word."""
        return "".join(word[bit] for bit in self.over) if self.over else word

    def filled(self, answer: str, word: str) -> str:
        """Return the whole word, with the symbols of their answer put in."""
        if not self.over:
            return answer
        letters = list(word)
        for bit, letter in zip(self.over, answer, strict=True):
            letters[bit] = letter
        return "".join(letters)

    def shown(self, word: str) -> str:
        """Return the whole word, with the bits that their decoder does not answer blanked out."""
        return self.filled(self.answered_part(word), UNANSWERED * self.code.n)

    def are_evidence(self, right: Sequence[Exchange]) -> list[bool]:
        """Return whether each of these words, none of them a fault, could have shown one."""
        return [True] * len(right)

    def allows(self, exchanges: Sequence[Exchange]) -> list[bool]:
        """Return whether each of these answers, none of them the one expected, is no fault."""
        return [False] * len(exchanges)

    def settles(self, words: Sequence[str]) -> list[bool]:
        """Whether each word has only one right answer."""
        return [True] * len(words)

    def traced(self, vectors: Sequence[Vector]) -> list[TracedVector]:
        raise Error(
            "`totals` needs a soft decoder that passes messages, such as min-sum: the "
            f"{self.decoder.title} decoder has none"
        )

    def faults(self, exchanges: Sequence[Exchange]) -> list[bool]:
        """Whether each answer is wrong."""
        differing = [one for one in exchanges if one.answered != one.expected]
        allowed = iter(self.allows(differing) if differing else ())
        return [one.answered != one.expected and not next(allowed) for one in exchanges]

    def imbalance(self, exchanges: Sequence[Exchange]) -> str | None:
        """Return how their error rates differ from ours, where rounding excuses single answers."""
        return None

    def accounts_for(self, exchanges: Sequence[Exchange]) -> bool:
        """Return whether none of these answers is a fault, and neither side does worse."""
        if any(self.faults(exchanges[:FIRST_LOOK])) or any(self.faults(exchanges[FIRST_LOOK:])):
            return False
        return not self.imbalance(exchanges)

    def exchanges(
        self, engine: Engine, codewords: Iterable[str], words: Sequence[str]
    ) -> list[Exchange]:
        """Send these words to their decoder, and set our answers beside theirs."""
        expected = self.answers(words)
        answered = map(self.filled, engine(words), expected)
        return list(map(Exchange, codewords, words, expected, answered))

    def held_to_it(self, exchanges: Sequence[Exchange]) -> list[Exchange]:
        """Return these exchanges of another model, with this one's answers as the right ones."""
        codewords, words, _, answers = zip(*exchanges, strict=True)
        return self.exchanges(lambda _: list(map(self.answered_part, answers)), codewords, words)

    def split(self, word: str) -> list[str]:
        return word.split() if self.blank else list(word)

    def read(self, words: Sequence[str]) -> Array:
        """[word, bit]"""
        return symbols_of(words)

    @property
    def patterns(self) -> int | None:
        """In how many ways the channel can disturb a word, if they can be listed."""
        return 1 << len(self.code.sent)

    def is_exhaustive(self, count: int) -> bool:
        return self.patterns is not None and count >= self.patterns

    def word_count(self, words: int | None) -> int:
        if words is not None:
            return how_many("words", words, 1, MOST_WORDS)
        if self.patterns and len(self.code.sent) <= MOST_BITS_IN_FULL:
            return max(self.patterns, USUAL_WORDS // 2)
        return min(max(EDGES_IN_ALL // self.size, FEWEST_WORDS), USUAL_WORDS)

    @property
    def block(self) -> int:
        """How many words to decode side by side."""
        return min(max(EDGES_A_BLOCK // self.size, 1), WORDS_A_BLOCK)

    @property
    def size(self) -> int:
        """The bits and edges of the code, by which the cost of a word goes."""
        return self.code.n + sum(self.code.check_degrees)


def symbols_of(words: Sequence[str]) -> Array:
    """[word, bit], from words of 0, 1 and ?."""
    symbols = np.frombuffer("".join(words).encode().translate(TO_SYMBOLS), np.uint8)
    return symbols.reshape(len(words), -1).copy()


def letters_of(symbols: Array) -> list[str]:
    return [row.tobytes().translate(TO_LETTERS).decode() for row in symbols.astype(np.uint8)]


def bits_apart(word: str, other: str) -> int:
    return sum(map(operator.ne, word, other))


def unknown_in(word: str) -> list[int]:
    return [bit for bit, letter in enumerate(word) if letter == UNKNOWN]


def syndromes(code: Code, words: Array) -> Array:
    """[word, check]: whether it fails."""
    failing: Array = (code.matrix() @ words.T.astype(np.int64)).T % 2 == 1
    return failing


# --------------------------------------------------------------------------------------------------
# Sets of bits to disturb, whatever the channel.


LARGEST_SET, SETS_A_SIZE = 12, 8
MOST_TRIES, STEPS = 300, 2_000_000

Pattern = tuple[str, Sequence[int]]
"""Its sort, and the sent bits that it hits."""


def every_pattern(code: Code) -> Iterator[Pattern]:
    """Over and over. An odd stride meets each pattern once, with light and heavy ones mixed."""
    total = 2 ** len(code.sent)
    for mask in itertools.count(0, int(total * 0.618) | 1):
        yield "every pattern", [bit for i, bit in enumerate(code.sent) if mask >> i & 1]


def trapping_sets(code: Code, chance: random.Random, deadline: Deadline) -> list[list[int]]:
    """For each size a, the (a, b) sets with the fewest odd checks b that a greedy search finds.

    A set grows from a random bit, by a neighbour that leaves the fewest checks odd.
    """
    found: dict[int, dict[frozenset[int], int]] = {}
    known, steps = set(code.known), 0
    unknown = [bit for bit in range(code.n) if bit not in known]
    for _ in range(MOST_TRIES):
        bits, odd = set[int](), set[int]()
        gains = {chance.choice(unknown): 0}
        while gains and len(bits) < min(LARGEST_SET, code.n // 2 + 1) and steps < STEPS:
            bit = min(gains, key=lambda b: len(code.checks_of[b]) - 2 * gains[b] + chance.random())
            bits.add(bit)
            odd.symmetric_difference_update(code.checks_of[bit])
            found.setdefault(len(bits), {})[frozenset(bits)] = len(odd)
            near = (b for check in sorted(odd) for b in code.checks[check])
            gains = Counter(b for b in near if b not in bits and b not in known)
            steps += sum(gains.values())
        if deadline.passed:
            break
    return [
        sorted(bits)
        for size, sets in found.items()
        if size > 2 or len(found) <= 2
        for bits in sorted(sets, key=sets.__getitem__)[:SETS_A_SIZE]
    ]


# --------------------------------------------------------------------------------------------------
# Keeping to the time budget, though nobody knows what a word will cost.


GROWTH = 4
"""A batch of words is at most so many times as long as the one before."""
SHARE_TO_PREPARE = 0.2
"""The search for hard patterns gets this share of the time, so that most is left to send them."""

T = TypeVar("T")


def batches(waiting: Iterator[T], first: int, most: int, deadline: Deadline) -> Iterator[list[T]]:
    """Yield growing batches. Each would take at most half the time left, at the last one's pace."""
    size, lap = first, Deadline()
    while batch := list(itertools.islice(waiting, min(size, most))):
        yield batch
        affordable = deadline.left / 2 / (lap.spent + 1e-9)
        size, lap = max(int(len(batch) * min(GROWTH, affordable)), 1), Deadline()
