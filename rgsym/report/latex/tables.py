"""Tables as floats in the manner of booktabs."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from rgsym.report.latex.cells import escape, source, width
from rgsym.report.latex.layout import KEY_COLUMN, Setting, Tabular, arrange
from rgsym.report.model import Table
from rgsym.report.style import Style

PACKAGES = {
    "amsmath": r"\\([dt]?binom|[dt]frac|text|operatorname|boldsymbol|eqref)\b",
    "amssymb": r"\\(mathbb|mathfrak|[lg]eqslant|lesssim|gtrsim|varnothing)\b",
    "array": r"\\arraybackslash",
    "booktabs": r"\\toprule",
    "tabularx": r"\{tabularx\}",
}
"""Each with the signs that it is needed, which may stand in the user's `caption_tex`."""
MARKS = re.compile(r"\^\{\\mathrm\{([a-z,]+)\}\}")
RAGGED = r">{\raggedright\arraybackslash}"
COLUMNS = {"p": "l", "X": f"{RAGGED}X", "K": f"{RAGGED}p{{{KEY_COLUMN:g}em}}"}
MOST_WAITING_FLOATS = 16
"""LaTeX holds only so many floats that it has not placed yet."""
WIDEST_CENTRED_NOTE, LONGEST_SOURCE_LINE = 29.0, 100


def as_latex(tables: Sequence[Table], style: Style) -> str:
    """The user's caption goes to the first table. The labels are LABEL, LABEL-2 and so on."""
    floats: list[str] = []
    for index, table in enumerate(tables):
        given = style.caption_tex or (style.caption and escape(style.caption.strip()))
        caption = given if given and not index else source(table.caption)
        lost, grid = bool(given) and not index, _grid(table)
        setting, parts = arrange(grid, [caption, *_notes(table, lost, [grid], is_last=True)])
        for part, grids in enumerate(parts):
            number = len(floats) + 1
            if part:
                head = [r"\addtocounter{table}{-1}", rf"\caption{{{caption} (continued)}}"]
            else:
                head = [rf"\caption{{{caption}}}"]
            if style.label:
                label = style.label if number == 1 else f"{style.label}-{number}"
                head.append(rf"\label{{{label}}}")
            own = _notes(table, lost, grids, is_last=part == len(parts) - 1)
            floats.append(_float(setting, head, grids, own))
            if number % MOST_WAITING_FLOATS == 0:
                floats[-1] += "\n\\clearpage"
    body = "\n\n".join(floats)
    needed = ",".join(name for name, sign in PACKAGES.items() if re.search(sign, body))
    return framed(body, rf"\usepackage{{{needed}}}", style.standalone)


def framed(body: str, preamble: str, standalone: bool = False) -> str:
    """A fragment under a comment that says what it needs, or a whole document."""
    if standalone:
        lines = r"\documentclass{article}", preamble, r"\begin{document}", body, r"\end{document}"
        return "\n".join([*lines, ""])
    return f"% Needs {preamble}\n{body}\n"


def _grid(table: Table) -> Tabular:
    header = [(source(cell),) for cell in table.header]
    groups = [(source(cell),) if cell else () for cell in table.groups]
    rows = [list(map(source, row)) for row in table.rows]
    return Tabular(groups, header, rows, table.align, table.keys)


def _notes(table: Table, title_is_lost: bool, grids: Sequence[Tabular], is_last: bool) -> list[str]:
    """The paragraphs under one float of a table: its kind, and the footnotes that it cites.

    The other notes stand under the last float, where the mean and the block are.
    """
    kind = []
    if table.kind:
        kind.append(f"Results: {escape(table.kind)}.")
    elif title_is_lost:
        kind.append(f"{source(table.title)}.")
    general = " ".join([*kind, *map(source, table.notes if is_last else ())])
    cells = " ".join(cell for grid in grids for row in (*grid.header, *grid.rows) for cell in row)
    cited = {mark for marks in MARKS.findall(cells) for mark in marks.split(",")}
    marked = [
        rf"$^{{\mathrm{{{mark}}}}}${escape(note)}"
        for mark, note in table.footnotes.items()
        if mark in cited
    ]
    return [note for note in (general, *marked) if note]


def _float(
    setting: Setting, head: Sequence[str], grids: Sequence[Tabular], notes: Sequence[str]
) -> str:
    lines = [rf"\begin{{{setting.environment}}}", *head, r"\smallskip"]
    lines.append(r"\centering\footnotesize" if setting.small else r"\centering")
    lines.append(rf"\setlength{{\tabcolsep}}{{{setting.padding}pt}}")
    for index, grid in enumerate(grids):
        if index:
            lines.append(r"\par\medskip")
        lines += _tabular(grid, setting)
    if notes:
        lines.append(r"\par\smallskip\footnotesize")
        if grids[-1].wraps or max(map(width, notes)) > WIDEST_CENTRED_NOTE:
            lines[-1] += r"\raggedright"
        lines.append("\\par\n".join(map(_folded, notes)))
    return "\n".join([*lines, rf"\end{{{setting.environment}}}"])


def _tabular(grid: Tabular, setting: Setting) -> Iterator[str]:
    part = grid.align[: len(grid.align) // grid.side_by_side]
    columns = "".join(COLUMNS.get(side, side) for side in part)
    columns = rf"@{{\hspace{{{4 * setting.padding}pt}}}}".join([columns] * grid.side_by_side)
    name = "tabularx" if grid.wraps else "tabular*" if setting.spread else "tabular"
    size = "" if name == "tabular" else r"{\linewidth}"
    fill = r"\extracolsep{\fill}" if setting.spread else ""
    yield rf"\begin{{{name}}}{size}{{@{{{fill}}}{columns}@{{}}}}"
    yield r"\toprule"
    if any(grid.groups):
        yield from _groups(grid)
    if grid.header:
        yield _row(list(map(_heading, grid.header, grid.align)))
        yield r"\midrule"
    for index, row in enumerate(grid.rows):
        if index and grid.is_spaced and any(row[: grid.keys or None]):
            yield r"\addlinespace[3pt]"
        yield _row(row)
    yield r"\bottomrule"
    yield rf"\end{{{name}}}"


def _groups(grid: Tabular) -> Iterator[str]:
    cells, rules = [], ""
    for group, columns in grid.spans:
        side, trim = ("c@{}", "l") if columns[-1] == len(grid.align) - 1 else ("c", "lr")
        if group:
            cells.append(rf"\multicolumn{{{len(columns)}}}{{{side}}}{{{_heading(group, 'c')}}}")
            rules += rf"\cmidrule({trim}){{{columns[0] + 1}-{columns[-1] + 1}}}"
        else:
            cells += [""] * len(columns)
    yield _row(cells)
    yield rules


def _heading(lines: Sequence[str], side: str) -> str:
    if len(lines) == 1:
        return lines[0]
    stack = r" \\ ".join(map(_guarded, lines))
    return (
        rf"\begin{{tabular}}[b]{{@{{}}{side if side in 'rc' else 'l'}@{{}}}}{stack}\end{{tabular}}"
    )


def _row(cells: Sequence[str]) -> str:
    return _folded(_guarded(" & ".join(cells))) + r" \\"


def _guarded(line: str) -> str:
    """After the end of a row, LaTeX would take [ or * for an option."""
    return re.sub(r"^(?=[\[*])", "{}", line)


def _folded(source: str) -> str:
    """In lines that suit an editor."""
    if len(source) <= LONGEST_SOURCE_LINE:
        return source
    return textwrap.fill(
        source,
        LONGEST_SOURCE_LINE,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
