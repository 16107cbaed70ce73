"""Which rows belong together: a file may hold several runs, and rows that only sum up others."""

import contextlib
import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from rgsym.errors import Error, remark
from rgsym.formats.results.columns import AXES, COUNTS
from rgsym.formats.results.settings import SETTINGS, stated_in
from rgsym.formats.results.table import NUMERIC, ResultsRow, Table
from rgsym.results.bounds import is_a_bound

TOTAL = re.compile(
    r"\W*((grand|sub) ?)?(totals?|sums?|summe|gesamt|overall|all|average|avg|mean|\u03a3)"
    r"\b( of .*| all.*)?\W*",
    re.IGNORECASE,
)
MAY_VARY = {"iterations", "seed", "k", "length"}
"""Such a column tells runs apart only where a point comes twice."""


def joined(sections: Iterable[Table]) -> list[Table]:
    """A header printed again, or a line between rows, starts a run only with a sign that it does.

    That is a new setting, a point that came before, or a title over several points.
    """
    tables: list[Table] = []
    seen: set[tuple[str | None, ...]] = set()
    for section in sections:
        points = set(map(_point, section.rows))
        if tables and section.headings == (last := tables[-1]).headings:
            before = stated_in(last.around, last.names)
            news = stated_in(section.around, section.names).items() - before.items()
            titled_points = section.title and len({point[:-1] for point in points}) > 1
            if not (points & seen or titled_points or any(n in SETTINGS for n, _ in news)):
                last.rows.extend(section.rows)
                last.skipped.extend([*section.around, *section.skipped])
                tables[-1] = replace(last, open_ended=section.open_ended)
                seen |= points
                continue
        tables.append(replace(section, above=tables[0].around) if tables else section)
        seen = points
    return tables


def titled(table: Table, title: str) -> Table:
    return replace(table, title=", ".join(filter(None, (table.title, title))))


def without_totals(table: Table) -> Table:
    totals = [row for row in table.rows if _says_total(row)]
    if 2 * len(totals) > len(table.rows):  # then the word is a label
        totals = []
    if not totals and _sums_the_others(table):
        totals = table.rows[-1:]
    for row in totals:
        remark(f"{row.place} is a row of totals, and no point")
    places = {row.place for row in totals}
    return _part(table, [row for row in table.rows if row.place not in places])


def without_bounds(table: Table) -> Table:
    """Leave out the bounds in a file of rgsym's own, since they are no results of the code."""
    if not table.is_ours:
        return table
    method = table.unknown.index("method")
    own = [r for r in table.rows if not is_a_bound(r.labels[method], r.cells.get("decoder", ""))]
    if not own:
        raise Error("the results are all bounds, and none is of a decoder")
    if len(own) < len(table.rows):
        remark("the rows of bounds are left out, since they are no results of a decoder")
    return _part(table, own)


def parted(table: Table) -> Iterator[Table]:
    """By the columns that tell runs apart, and then wherever the points start over."""
    groups: dict[tuple[str, ...], list[ResultsRow]] = {}
    columns = _telling(table)
    for row in table.rows:
        groups.setdefault(tuple(column(row) for column in columns), []).append(row)
    for labels, rows in groups.items() or [((), [])]:
        runs: list[list[ResultsRow]] = [[]]
        seen: set[object] = set()
        for row in rows:
            if _point(row) in seen and _point(row) != _point(runs[-1][-1]):
                runs.append([])
                seen.clear()
            runs[-1].append(row)
            seen.add(_point(row))
        for run in runs:
            start = [f"from {row.place}" for row in run[:1] if len(runs) > 1]
            yield titled(_part(table, run), ", ".join(filter(None, [*labels, *start])))


def _part(table: Table, rows: list[ResultsRow]) -> Table:
    has_last_row = rows[-1:] == table.rows[-1:]
    return replace(table, rows=rows, open_ended=table.open_ended if has_last_row else None)


def _point(row: ResultsRow) -> tuple[str | None, ...]:
    cells = (row.cells.get(name) for name in (*AXES, "of"))
    return tuple(cell and (cell.rstrip("0") if "." in cell else cell) for cell in cells)


def _telling(table: Table) -> list[Callable[[ResultsRow], str]]:
    """Each setting that varies; and if points still come twice, the label that best parts them."""

    def setting(name: str) -> Callable[[ResultsRow], str]:
        return lambda row: f"{table.headings[name]} {row.cells.get(name, 'not given')}"

    def label(index: int) -> Callable[[ResultsRow], str]:
        return lambda row: f"{table.unknown[index]} {row.labels[index]}".strip()

    def values(column: Callable[[ResultsRow], str]) -> int:
        return len(set(map(column, table.rows)))

    def repeats(*columns: Callable[[ResultsRow], str]) -> int:
        keys = {(_point(row), *(column(row) for column in columns)) for row in table.rows}
        return len(table.rows) - len(keys)

    settings = [setting(name) for name in table.headings if name in SETTINGS - MAY_VARY]
    settings = [column for column in settings if values(column) > 1]
    if not repeats(*settings):
        return settings
    others = [setting(name) for name in table.headings if name in MAY_VARY]
    for index in range(len(table.unknown)):
        worded = not all(NUMERIC.fullmatch(row.labels[index]) for row in table.rows)
        if worded or 2 * values(label(index)) <= len(table.rows):
            others.append(label(index))
    return settings + sorted((c for c in others if not repeats(c, *settings)), key=values)[:1]


def _says_total(row: ResultsRow) -> bool:
    cells = (*row.labels, *(row.cells.get(axis, "") for axis in AXES))
    return any(map(TOTAL.fullmatch, cells))


def _sums_the_others(table: Table) -> bool:
    """Whether every count of the last row is the sum of those above, as its channel value is,
    unless it has none."""
    counts = [name for name in table.headings if name in (*COUNTS, "frames")]
    axes = [axis for axis in AXES if table.rows and axis in table.rows[-1].cells]
    if len(table.rows) > 2 and len(counts) > bool(axes):
        with contextlib.suppress(KeyError, ValueError):
            for name in counts + axes:
                *above, last = (float(row.cells[name].replace(",", ".")) for row in table.rows)
                if not math.isclose(sum(above), last):
                    return False
            return any(float(table.rows[-1].cells.get(name, 0)) for name in COUNTS) or not axes
    return False
