"""What there is to say of a result, before a format is chosen."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import chain, count, product
from string import ascii_lowercase
from typing import Any, Generic, TypeVar

from rgsym.codes.named import crc_width
from rgsym.results.channel import ChannelModel

R = TypeVar("R", covariant=True)
T = TypeVar("T")


@dataclass(frozen=True)
class Entry(Generic[R]):
    """A result, with the `name` that the user gave its code and the `source` of that, as typed."""

    result: R
    name: str = ""
    source: str = ""
    started_from: str = ""
    """The source of the code that a design set out from."""

    @property
    def called(self) -> str:
        return self.name or self.source

    @property
    def channel(self) -> ChannelModel | None:
        """The channel of the result. Some, such as the weights of a code, have none."""
        return getattr(self.result, "channel_model", None)

    @property
    def crc_width(self) -> int | None:
        """The width that was read, if a CRC was typed. Its notations differ, so outputs say it."""
        return crc_width(self.source or self.started_from)


@dataclass(frozen=True)
class Math:
    """A formula in both notations. A plain `str` cell is text, and LaTeX escapes it."""

    text: str
    latex: str


@dataclass(frozen=True)
class Formula:
    """A long formula, written only when needed, as pieces between which a line may break."""

    pieces: Callable[[bool], Sequence[str]]
    """Takes whether LaTeX is wanted."""


@dataclass(frozen=True)
class Phrase:
    """Text with formulas in it."""

    parts: Sequence["Cell"]


Cell = str | Math | Formula | Phrase
Row = dict[str, Any]
"""One record for a program: an object in JSON, a line in CSV."""

ABSENT = "\N{EN DASH}"


@dataclass(frozen=True)
class Table:
    """A table for people. `align` has a letter a column: l, r, or p for one that may wrap.

    A table too wide for the page is split, and its first `keys` columns are repeated.
    """

    title: Cell
    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    align: str
    notes: Sequence[Cell] = ()
    keys: int = 1
    _: KW_ONLY
    kind: str = ""
    """Such as "exact; BP decoder". It is shown whatever the caption."""
    subject: Cell = ""
    """Such as "the (7,4) code". A caption names it; in a terminal the user has just typed it."""
    groups: Sequence[Cell] = ()
    """A heading over each heading. Equal neighbours are joined."""
    footnotes: Mapping[str, str] = field(default_factory=dict)
    """By the letters that mark them."""

    @property
    def caption(self) -> Cell:
        return phrase(self.title, ", for ", self.subject) if self.subject else self.title


class Footnotes:
    """Gives each distinct note the next letters: a to z, then aa, ab and so on."""

    def __init__(self) -> None:
        self._letters: dict[str, str] = {}
        words = (product(ascii_lowercase, repeat=length) for length in count(1))
        self._unused = map("".join, chain.from_iterable(words))

    def mark(self, cell: Cell, *notes: str | None) -> Cell:
        for note in notes:
            if note and note not in self._letters:
                self._letters[note] = next(self._unused)
        marks = ",".join(self._letters[note] for note in notes if note)
        return phrase(cell, footnote_mark(marks)) if marks else cell

    @property
    def by_letters(self) -> dict[str, str]:
        return {letters: note for note, letters in self._letters.items()}


def footnote_mark(letters: str) -> Math:
    return Math(f" ({letters})", rf"\;^{{\mathrm{{{letters}}}}}")


def phrase(*parts: Cell) -> Phrase:
    return Phrase(parts)


def plain(cell: Cell) -> str:
    match cell:
        case Math(text=text):
            return text
        case Formula(pieces=pieces):
            return " ".join(pieces(False))
        case Phrase(parts=parts):
            return "".join(map(plain, parts))
    return cell.replace(ABSENT, "-")


def distinct(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


def grouped(items: Iterable[T], key: Callable[[T], object]) -> list[list[T]]:
    """In the order in which the keys first appear."""
    groups: dict[object, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
