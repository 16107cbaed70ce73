"""How one type of result becomes tables and rows, and how it is read back."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Generic, TypeVar

from rgsym.channels import is_custom
from rgsym.codes.code import Code
from rgsym.report.model import Entry, Row, Table
from rgsym.report.style import Style
from rgsym.results.result import CodeParameters

R = TypeVar("R")


class Presenter(ABC, Generic[R]):
    """Subclass it in report/tables/, and list its result in `PRESENTERS` there.

    That gives the result every format, comparisons, `rgsym.save`, `rgsym.load` and `rgsym table`.
    """

    name: ClassVar[str]
    """The "type" in JSON."""
    presents: ClassVar[type]
    field: ClassVar[str] = "results"
    """Where JSON lists its rows."""
    options: ClassVar[tuple[str, ...]] = ("symbol", "digits")
    """Which of symbol, digits, basis, totals, rules and shannon it heeds."""
    only_in_json: ClassVar[tuple[str, ...]] = ()
    """The fields of a row that serve only to load it."""

    @abstractmethod
    def tables(self, entries: Sequence[Entry[R]], style: Style) -> Iterable[Table]:
        """For people: one result, or several side by side."""

    @abstractmethod
    def facts(self, result: R) -> Row:
        """What JSON holds beside the code and the rows."""

    @abstractmethod
    def rows(self, entry: Entry[R], style: Style) -> list[Row]:
        """For programs. Bits count from 1, and exact numbers are `Exact`."""

    @abstractmethod
    def load(self, facts: Row, rows: list[Row], code: CodeParameters | None) -> R:
        """The inverse of `facts` and `rows`. Any of `fields.DAMAGE` reports a bad file."""

    def takes_in(self, result: object, style: Style) -> bool:
        """Tell whether a result of another type gets a place in this one's table."""
        return False

    def code(self, result: R) -> Row:
        """The parameters of the result's code, if it has one."""
        return code_facts(code) if (code := getattr(result, "code", None)) else {}

    def flat_rows(self, entries: Sequence[Entry[R]], style: Style) -> list[Row]:
        """For CSV and pandas, which have only rows."""
        return [
            {key: value for key, value in row.items() if key not in self.only_in_json}
            | self.flat_facts(entry.result, row)
            | whose_fields(entry, entries)
            | crc_field(entry)
            for entry in entries
            for row in self.rows(entry, style)
        ]

    def flat_facts(self, result: R, row: Row) -> Row:
        """The facts that matter so much that CSV repeats them in this row."""
        return {}


def whose_fields(entry: Entry[Any], entries: Sequence[Entry[Any]]) -> Row:
    """Say whose a row is, where it could be taken for that of another result.

    It has its name if it was given one, or there are others of its type or of another code. It has
    its channel if any of the channels is the user's own.
    """
    others = (other for other in entries if other is not entry)
    rivals = (type(e.result) is type(entry.result) or e.called != entry.called for e in others)
    fields = {"name": entry.called} if entry.name or any(rivals) else {}
    if entry.channel and any(each.channel and is_custom(each.channel) for each in entries):
        fields["channel"] = entry.channel.label
    return fields


def crc_field(entry: Entry[Any]) -> Row:
    return {"crc_width": entry.crc_width} if entry.crc_width else {}


def code_facts(code: CodeParameters) -> Row:
    return {
        "n": code.n,
        "m": code.m,
        "rank": code.rank,
        "k": code.k,
        **unsent_facts(code),
    }


def digest(code: CodeParameters | None) -> str:
    """Return a fingerprint of the code's matrix, or nothing if that is not known."""
    if isinstance(code, Code):
        return hashlib.sha256(repr(code.checks).encode()).hexdigest()[:16]
    return getattr(code, "digest", "")


def unsent_facts(code: CodeParameters) -> Row:
    """Only a code with known bits has that field, which makes its file one of version 2."""
    known = {"known": from_one(code.known)} if code.known else {}
    return {"hidden": from_one(code.hidden), **known}


def from_one(bits: Iterable[int]) -> list[int]:
    return [bit + 1 for bit in bits]
