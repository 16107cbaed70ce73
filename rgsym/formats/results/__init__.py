"""Other engines' results: tables with named columns, AFF3CT's and ldpc-toolbox's output.

`table` finds the cells in text and `records` in JSON or memory; `columns` and `numerals` tell what
they mean. `runs` parts the runs of a file, and `rows` and `settings`, or `tools`, read each one.
`unread` lists all that is left over, and tells what of it could change the answer.
"""

import os
import re
from collections.abc import Iterator

from rgsym.channels import Channel
from rgsym.errors import Error, remark
from rgsym.formats.results import records, runs, tools
from rgsym.formats.results.columns import ColumnNames, Names
from rgsym.formats.results.records import Results
from rgsym.formats.results.rows import read_run
from rgsym.formats.results.table import NoHeader, Table, from_lines
from rgsym.formats.text import workbooks
from rgsym.formats.text.cells import quoted
from rgsym.formats.text.encodings import decode, load, naming
from rgsym.results.measurements import Run

__all__ = ["ColumnNames", "Results", "read_results"]

TERMINAL_CODES = re.compile(r"\x1b\[[\d;?]*[A-Za-z]|\x1b\][^\x07\n]*\x07")
MOST_RUNS = 1_000


def read_results(
    source: Results, columns: ColumnNames | None = None, channel: Channel | None = None
) -> list[Run]:
    """Read each run in a file, or in a table that is already in memory.

    `columns` and `channel` are what the user says of it.
    """
    names = Names(columns, channel)
    if not isinstance(source, str | bytes | os.PathLike) and not hasattr(source, "read"):
        return _read([records.from_object(source, names)], channel)
    with naming(source):  # type: ignore[arg-type]
        data = load(source)  # type: ignore[arg-type]
        if workbooks.is_workbook(data):
            return _read(list(_sheets(data, names)), channel)
        return _read(_tables(TERMINAL_CODES.sub("", decode(data)), names), channel)


def _tables(text: str, names: Names) -> list[Table]:
    if tables := records.from_json(text, names) or records.from_log(text, names):
        return tables
    try:
        return runs.joined(from_lines(text, names))
    except NoHeader:
        if tables := records.from_paragraphs(text, names):
            return tables
        raise


def _read(tables: list[Table], channel: Channel | None) -> list[Run]:
    found: list[Run] = []
    for table in tables:
        if known := tools.aff3ct(table, channel) or tools.ldpc_toolbox(table, channel):
            found.append(known)
        else:
            points = runs.without_totals(runs.without_bounds(table))
            found += (read_run(part, channel) for part in runs.parted(points))
        if len(found) > MOST_RUNS:
            raise Error(f"the results are past the limit of {MOST_RUNS:,} runs")
    first = tables[0]
    first.names.check_all_were_seen([*first.headings.values(), *first.unknown])
    return found


def _sheets(data: bytes, names: Names) -> Iterator[Table]:
    unread, sheets = {}, workbooks.sheets(data)
    for name, text in sheets.items():
        try:
            yield from (runs.titled(table, name) for table in runs.joined(from_lines(text, names)))
        except NoHeader as error:
            unread[name] = error
    if len(unread) == len(sheets):
        raise next(iter(unread.values()), Error("the workbook is empty"))
    for name in unread:
        remark(f"the sheet {quoted(name)} is not read: it has no table of results")
