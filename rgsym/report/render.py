"""Results in the format asked for. Plain text is made here, and the others load on first use."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from typing import Any

from rgsym.errors import remark
from rgsym.report.model import Cell, Entry, Table, grouped, plain
from rgsym.report.names import crc_widths
from rgsym.report.style import Style
from rgsym.report.tables import presenter_of

FORMATS = ("text", "csv", "json", "latex")
"""Those of the command. A notebook also gets "html"."""
WIDEST_PADDING = 60


def render(entries: Sequence[Entry[Any]], style: Style) -> str:
    remark_on_unused(entries, style)
    match style.format:
        case "csv" | "json":
            from rgsym.report.data import as_csv, as_json

            return as_csv(entries, style) if style.format == "csv" else as_json(entries, style)
        case "latex":
            from rgsym.report.latex.tables import as_latex

            return as_latex(_tables(entries, style), style)
        case "html":
            return "\n".join(map(_html, _tables(entries, style)))
    tables = _tables(entries, style)
    if len({plain(table.subject) for table in tables if table.subject}) > 1:
        tables = [replace(table, title=table.caption) for table in tables]
    return "\n".join(map(_text, tables))


def remark_on_unused(entries: Sequence[Entry[Any]], style: Style) -> None:
    heeded = {option for entry in entries for option in presenter_of(entry.result).options}
    for option in ("symbol", "digits", "basis", "totals"):
        if option not in heeded and getattr(style, option) != getattr(Style, option):
            remark(f"`{option}` has no effect on this result")
    for option in ("caption", "caption_tex", "label", "standalone"):
        if getattr(style, option) and not style.on_paper:
            remark(f"`{option}` has no effect outside LaTeX")


def _tables(entries: Sequence[Entry[Any]], style: Style) -> list[Table]:
    tables = []
    for group in grouped(entries, lambda entry: presenter_of(entry.result)):
        widths = crc_widths(group)
        for table in presenter_of(group[0].result).tables(group, style):
            tables.append(replace(table, notes=[*table.notes, *widths]))
            if not style.on_paper:  # on paper, each table floats away from the others
                widths = []
    return tables


# Tables for a terminal, and for a notebook


def _text(table: Table) -> str:
    rows = [list(map(plain, row)) for row in (*_head(table), *table.rows)]
    widths = [min(max(map(len, column)), WIDEST_PADDING) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.rjust(width) if side == "r" else cell.ljust(width)
            for cell, width, side in zip(row, widths, table.align, strict=True)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([_title(table.title, table), *lines, *_notes(table), ""])


def _html(table: Table) -> str:
    def row(cells: Sequence[Cell], tag: str) -> str:
        sides = ("right" if side == "r" else "left" for side in table.align)
        return "".join(
            f'<{tag} style="text-align: {side}">{escape(plain(cell))}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )

    rows = [*(row(cells, "th") for cells in _head(table)), *(row(c, "td") for c in table.rows)]
    caption = f"<caption>{escape(_title(table.caption, table))}</caption>"
    body = "".join(f"<tr>{cells}</tr>" for cells in rows)
    return f"<table>{caption}{body}</table><p>{'<br>'.join(map(escape, _notes(table)))}</p>"


def _title(title: Cell, table: Table) -> str:
    return plain(title) + (f" ({table.kind})" if table.kind else "")


def _head(table: Table) -> list[Sequence[Cell]]:
    return [row for row in (table.groups, table.header) if any(row)]


def _notes(table: Table) -> list[str]:
    footnotes = (f"({mark}) {note}" for mark, note in table.footnotes.items())
    return [*footnotes, *map(plain, table.notes)]
