"""JSON, CSV and pandas: the same rows, for programs."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rgsym.channels import AXES
from rgsym.errors import Error
from rgsym.report.bounds import bound_name
from rgsym.report.fields import written
from rgsym.report.model import Entry, Row, distinct, grouped
from rgsym.report.numbers import Exact
from rgsym.report.presenter import whose_fields
from rgsym.report.style import Style
from rgsym.report.tables import presenter_of
from rgsym.results.curve import GIVEN
from rgsym.results.targets import OUTCOMES

if TYPE_CHECKING:
    import pandas

VERSION = 2
"""The JSON's version rises only with a change that an older rgsym would misread."""
VERSION_WITHOUT_ADDITIONS = 1
"""Version 1.1 reads a file that has none of the additions that `_needs_version_2` lists."""
NEW_TYPES = ("formula", "column", "parameters", "soft floor")
"""Version 1.1 does not know these types of result."""
NUMBER = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+|/\d+)?")
ONE_A_LINE = ("parts", "steps", "messages", "results")


def as_json(entries: Sequence[Entry[Any]], style: Style) -> str:
    """One fact or row a line, so that a person can read it too.

    With several results, the rows of all follow each other. "parts" then gives the facts of each
    result and the number of its rows, and the top level the facts on which they agree.
    """
    parts: list[Row] = []
    listed: dict[str, list[Row]] = {}
    for entry in entries:
        presenter, name = presenter_of(entry.result), whose_fields(entry, entries)
        rows = presenter.rows(entry, style)
        listed.setdefault(presenter.field, []).extend(row | name for row in rows)
        facts: Row = {"type": presenter.name, "name": entry.name, "source": entry.source}
        facts |= {"started_from": entry.started_from, "crc_width": entry.crc_width}
        facts["code"] = presenter.code(entry.result)
        parts.append({key: fact for key, fact in facts.items() if fact})
        parts[-1] |= presenter.facts(entry.result) | ({"rows": len(rows)} if entries[1:] else {})
    is_new = _needs_version_2(entries, parts, listed.get("results", []))
    document: Row = {"version": VERSION if is_new else VERSION_WITHOUT_ADDITIONS}
    if style.symbol:
        document["symbol"] = style.symbol
    document |= _shared(entries, parts) if entries[1:] else parts[0]
    document |= listed | {"results": listed.get("results", [])}
    return "{\n" + ",\n".join(_field(*field) for field in document.items()) + "\n}\n"


def _needs_version_2(entries: Sequence[Entry[Any]], parts: list[Row], rows: list[Row]) -> bool:
    """Tell whether the file has something that version 1.1 would misread, or call damage."""
    return (
        any("channel_model" in part or _has_known_bits(part) for part in parts)
        or any(part["type"] in NEW_TYPES for part in parts)
        or any(row.get("of") in OUTCOMES or "digits" in row for row in rows)
        or any(row.get("method") == GIVEN for row in rows)
        or any(bound_name(entry.result) for entry in entries)
    )


def _has_known_bits(part: Row) -> bool:
    """They are those of its code, or of the protograph in the settings of a threshold."""
    return "known" in part.get("code", ()) or "known" in part.get("settings", ())


def as_csv(entries: Sequence[Entry[Any]], style: Style) -> str:
    """A list becomes one cell, its entries split by blanks."""
    rows, content = _flat_rows(entries, style), io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    writer.writerow(map(_csv_cell, columns := _columns(rows)))
    writer.writerows([_csv_cell(row.get(column)) for column in columns] for row in rows)
    return content.getvalue()


def as_frame(entries: Sequence[Entry[Any]], style: Style) -> pandas.DataFrame:
    """The rows of the CSV, with exact numbers as integers and fractions."""
    try:
        library = import_module("pandas")
    except ImportError:
        raise Error("to_pandas needs pandas, which is not installed") from None
    rows, columns = _flat_rows(entries, style), {}
    for column in _columns(rows):
        cells = [row.get(column) for row in rows]
        # Beside a gap, pandas would round whole numbers to floats.
        gaps = None in cells and any(isinstance(cell, Exact) for cell in cells)
        columns[column] = library.Series(list(map(_numbers, cells)), dtype=object if gaps else None)
    return library.DataFrame(columns)


def _shared(entries: Sequence[Entry[Any]], parts: list[Row]) -> Row:
    """The top level of a file of several results."""
    pairs = list(zip(entries, parts, strict=True))
    main = [part for entry, part in pairs if presenter_of(entry.result).field == "results"] or parts
    shared = {key: fact for key, fact in main[0].items() if all(p.get(key) == fact for p in main)}
    shared.pop("rows", None)
    codes = {entry.called: part["code"] for entry, part in pairs if "code" in part}
    if len(codes) > 1:
        shared.pop("code", None)
        shared["codes"] = [{"name": name, **code} for name, code in codes.items()]
    return shared | {"parts": parts}


def _field(name: str, value: Any) -> str:
    def dumped(part: object) -> str:
        return json.dumps(part, allow_nan=False, default=written)

    if name in ONE_A_LINE and isinstance(value, list) and value:
        return f' "{name}": [\n' + ",\n".join(f"  {dumped(row)}" for row in value) + "\n ]"
    return f" {dumped(name)}: {dumped(value)}"


def _flat_rows(entries: Sequence[Entry[Any]], style: Style) -> list[Row]:
    """The working of the RG, if it was asked for, takes the place of its result."""
    groups = grouped(entries, lambda entry: presenter_of(entry.result))
    working = [group for group in groups if presenter_of(group[0].result).field != "results"]
    worked = {entry.called for group in working for entry in group}
    groups = working if {entry.called for entry in entries} == worked else groups
    is_mixed = groups[1:] and len({entry.called for entry in entries}) > 1
    named = [[replace(e, name=e.called) for e in g] for g in groups] if is_mixed else groups
    rows = [row for g in named for row in presenter_of(g[0].result).flat_rows(g, style)]
    axes = [*AXES.values(), *(axis for e in entries if e.channel for axis in e.channel.axes)]
    noises = {axis.name for axis in axes if not axis.unit}
    return [_with_symbol(row, noises, style) for row in rows] if style.symbol else rows


def _with_symbol(row: Row, noises: set[str], style: Style) -> Row:
    """The symbol heads the column of the noise, or else is named in a column of its own."""
    symbol = str(style.symbol).lstrip("\\")
    noise = next((key for key in row if key in noises), None)
    if noise is None or (symbol != noise and symbol in row):
        return row | {"symbol": symbol}
    return {symbol if key == noise else key: value for key, value in row.items()}


def _columns(rows: Sequence[Row]) -> list[str]:
    """What only some results have goes last, so that the other columns keep their places."""
    columns = distinct(key for row in rows for key in row)
    last = [column for column in ("name", "firm", "crc_width", "known") if column in columns]
    return [column for column in columns if column not in last] + last


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    # A spreadsheet would run such text as a formula.
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky and not NUMBER.fullmatch(value) else value


def _numbers(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_numbers, value))
    return value.number if isinstance(value, Exact) else value
