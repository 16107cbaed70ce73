"""What there is to say of a result, before a format is chosen."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import chain, count, product
from string import ascii_lowercase
from typing import Any, Generic, NamedTuple, TypeVar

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
    title: str = ""
    """A paper calls a code that has no `name` by this, such as "Golay (24,12)"."""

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


@dataclass(frozen=True)
class Tex:
    """LaTeX that the user wrote, which is taken as it is."""

    source: str


Cell = str | Math | Formula | Phrase | Tex
Row = dict[str, Any]
"""One record for a program: an object in JSON, a line in CSV."""

ABSENT = "\N{EN DASH}"


@dataclass(frozen=True)
class Equation:
    """A row of a table of formulas, as an equation in LaTeX."""

    names: Sequence[str]
    """The left side sets these symbols equal, such as b_{1} and FER. With none it is `whose`."""
    relation: str
    right: Formula
    whose: str = ""
    """This text tells the result from the others of its table."""


class TableColumn(NamedTuple):
    """A column's heading, the heading over that, its cells, and their letter of `Table.align`."""

    group: Cell
    heading: Cell
    cells: Sequence[Cell]
    side: str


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
    equations: Sequence[Equation] = ()
    """A table of formulas can also be set as these."""

    @classmethod
    def of_columns(cls, title: Cell, columns: Sequence[TableColumn], **others: Any) -> "Table":
        groups, header, cells, sides = zip(*columns, strict=True)
        rows = list(zip(*cells, strict=True))
        return cls(title, header, rows, "".join(sides), groups=groups, **others)

    @property
    def caption(self) -> Cell:
        return phrase(self.title, ", for ", self.subject) if self.subject else self.title

    def without_notes(self) -> "Table":
        """Return the table with no notes under it, and no marks that point to them."""
        rows = [list(map(_unmarked, row)) for row in self.rows]
        header = list(map(_unmarked, self.header))
        return replace(self, header=header, rows=rows, notes=(), footnotes={})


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


class _Mark(Math):
    """The letters after a cell that point to its footnotes."""


def footnote_mark(letters: str) -> Math:
    return _Mark(f" ({letters})", rf"\;^{{\mathrm{{{letters}}}}}")


def _unmarked(cell: Cell) -> Cell:
    if isinstance(cell, Phrase):
        return Phrase([_unmarked(part) for part in cell.parts if not isinstance(part, _Mark)])
    return cell


def phrase(*parts: Cell) -> Phrase:
    return Phrase(parts)


def separated(separator: str, cells: Iterable[Cell]) -> Phrase:
    """Join cells as `str.join` joins texts."""
    return phrase(*[part for cell in cells for part in (separator, cell)][1:])


def plain(cell: Cell) -> str:
    match cell:
        case Math(text=text):
            return text
        case Formula(pieces=pieces):
            return " ".join(pieces(False))
        case Phrase(parts=parts):
            return "".join(map(plain, parts))
        case Tex(source=source):
            return source
    return cell.replace(ABSENT, "-")


def distinct(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


def grouped(items: Iterable[T], key: Callable[[T], object]) -> list[list[T]]:
    """In the order in which the keys first appear."""
    groups: dict[object, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
