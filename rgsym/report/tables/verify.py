"""The verdict on another engine's numbers, as a table and rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rgsym.report import names
from rgsym.report.fields import (
    bits,
    build,
    channel_facts,
    field,
    saved_channel,
    target,
    written,
)
from rgsym.report.model import Cell, Entry, Math, Row, Table
from rgsym.report.numbers import Measured, channel_values, column, rounded
from rgsym.report.presenter import Presenter, from_one
from rgsym.report.style import Style
from rgsym.results.digits import significant
from rgsym.results.result import MEANING, CodeParameters
from rgsym.results.verdict import Check, Judgement, ResultsVerdict, percent

USUAL_DIGITS, MOST_DIGITS = 3, 12
CHECK_FIELDS = {"of", "gap_db", "allowed_low", "allowed_high", "run", *Check.__annotations__}
"""The first field of a row that is none of these is its channel value."""


class ResultsVerdictPresenter(Presenter[ResultsVerdict]):
    name, presents = "results verdict", ResultsVerdict

    def tables(self, entries: Sequence[Entry[ResultsVerdict]], style: Style) -> Iterator[Table]:
        for entry in entries:
            *runs, last = entry.result.runs or [entry.result]
            yield from (_table(run, entry, entries, style) for run in runs)
            table = _table(last, entry, entries, style)
            yield replace(table, notes=[*table.notes, *entry.result.summary()]) if runs else table

    def facts(self, result: ResultsVerdict) -> Row:
        facts = verdict_facts(result) | {
            **channel_facts(result.channel_model),
            "over": from_one(result.over),
            "assumed": [*result.assumed, *_coverage(result)],
            "advice": result.advice,
            "tied": result.tied,
        }
        runs = [{"title": run.title} | self.facts(run) for run in result.runs]
        return facts | ({"runs": runs} if runs else {})

    def rows(self, entry: Entry[ResultsVerdict], style: Style) -> list[Row]:
        runs = entry.result.runs
        return [
            _row(run.axis, check) | ({"run": number} if runs else {})
            for number, run in enumerate(runs or [entry.result], 1)
            for check in run.points
        ]

    def flat_facts(self, result: ResultsVerdict, row: Row) -> Row:
        return {"cause": (result.runs[row["run"] - 1] if result.runs else result).cause}

    def load(self, facts: Row, rows: list[Row], code: CodeParameters | None) -> ResultsVerdict:
        if facts.get("runs"):
            runs = [
                self.load(run, [row for row in rows if row["run"] == number], code)
                for number, run in enumerate(facts["runs"], 1)
            ]
            return ResultsVerdict.of_runs(runs)
        axis = next((name for name in rows[0] if name not in CHECK_FIELDS), "")
        channel = saved_channel(facts, axis)
        points = tuple(_check(row, axis, code) for row in rows)
        assumed = field(facts, "assumed", tuple[str, ...])
        own = assumed[:-1] if any(isinstance(check.of, str) for check in points) else assumed
        given = {"points": points, "axis": axis, "over": bits(facts["over"], code)}
        return build(ResultsVerdict, facts, code=code, channel_model=channel, assumed=own, **given)


def verdict_facts(verdict: Judgement) -> Row:
    names = "verdict", "cause", "causes", "decoder", "iterations"
    return {name: written(getattr(verdict, name)) for name in names}


def _row(axis: str, check: Check) -> Row:
    row: Row = {"of": names.target_name(check.of), axis: check.at, "verdict": check.verdict}
    is_whole = check.frames and float(check.frames).is_integer()
    row |= {"theirs": check.theirs, "frames": int(check.frames or 0) if is_whole else check.frames}
    row |= {name: getattr(check, name) for name in ("value", "low", "high", "kind", "method")}
    row |= {"allowed_low": check.allowed[0], "allowed_high": check.allowed[1]}
    row |= {"could_hide": check.could_hide, "note": check.note, "gap_db": check.gap}
    return {name: written(value) for name, value in row.items() if value is not None}


def _check(row: Row, axis: str, code: CodeParameters | None) -> Check:
    allowed = field(row, "allowed_low", float), field(row, "allowed_high", float)
    place = {"at": field(row, axis, float), "of": target(row, code)}
    return build(Check, row, allowed=allowed, gap=field(row, "gap_db", float | None), **place)


def _coverage(verdict: ResultsVerdict) -> list[str]:
    if not any(isinstance(check.of, str) for check in verdict.points):
        return []
    n = len(verdict.over)
    is_all = verdict.code and n == verdict.code.n
    covered = f"all {n} bits" if is_all else f"bits {names.bit_ranges(verdict.over)}"
    return [f"Mean and block cover {covered}."]


def _table(
    verdict: ResultsVerdict, entry: Entry[Any], entries: Sequence[Entry[Any]], style: Style
) -> Table:
    checks, axis = verdict.points, verdict.channel_model.axis(verdict.axis)
    has_gaps = any(check.gap is not None for check in checks)
    kinds = list(dict.fromkeys(check.kind for check in checks))
    noted = list(dict.fromkeys(check.note for check in checks if check.note))
    digits = [_digits(check, style.digits or USUAL_DIGITS) for check in checks]
    if style.on_paper:
        header: list[Cell] = [names.axis_heading(axis, style), "of", "theirs", "ours"]
        align, numeric = "llll", _on_paper(verdict, max(digits))
    else:
        header = [names.axis_symbol(axis, style), "of", "theirs", "ours"]
        header += ["allowed from", "to"]
        align, numeric = "rlrrrr", list(map(_in_a_terminal, checks, digits))
    if len(kinds) > 1:
        header.append("kind")
        align += "l"
        numeric = [[*own, check.kind] for check, own in zip(checks, numeric, strict=True)]
    header += ["verdict", "gap (dB)" if has_gaps else "could hide"]
    align += "lr"
    rows = [
        [
            *own,
            check.verdict + (f" ({noted.index(check.note) + 1})" if check.note else ""),
            _gap(check) if has_gaps else _hidden(check),
        ]
        for check, own in zip(checks, numeric, strict=True)
    ]
    notes = [f"({number}) {note[0].upper()}{note[1:]}." for number, note in enumerate(noted, 1)]
    methods = ", ".join(dict.fromkeys(c.method for c in checks if c.method != c.kind))
    kind = "; ".join(kind if kind == "estimate" else MEANING[kind] for kind in kinds)
    if len(entries) > 1:
        kind = f"{entry.called}; {kind}"
    if methods:
        kind += f"; by {methods}"
    notes += [*verdict.assumed, *_coverage(verdict), *verdict.summary()]
    title = f"Their results{verdict.title and f' of {verdict.title!r}'} against ours"
    title, subject = title + names.with_hard_decisions([verdict]), names.subject([entry])
    return Table(title, header, rows, align, notes, keys=2, kind=kind, subject=subject)


def _hidden(check: Check) -> str:
    if check.could_hide is not None:
        return percent(check.could_hide)
    if check.high and not check.value and check.verdict != "disagrees":
        return "any"
    return ""


def _gap(check: Check) -> Cell:
    return "" if check.gap is None else Math(f"{check.gap:+.2f}", f"{check.gap:+.2f}")


def _digits(check: Check, digits: int) -> int:
    """As many as it takes to see why a point disagrees."""
    nearest = min(check.allowed, key=lambda end: abs(end - check.theirs))
    while check.verdict == "disagrees" and digits < MOST_DIGITS:
        if abs(nearest - check.theirs) > abs(nearest) * 10 ** (1 - digits):
            break
        digits += 1
    return digits


def _on_paper(verdict: ResultsVerdict, digits: int) -> list[Sequence[Cell]]:
    """A column has one format. To fit a page, the range allowed is left out."""
    checks = verdict.points
    ours = [Measured(float(c.value), high=None if c.value else c.high) for c in checks]
    columns = (
        channel_values([check.at for check in checks]),
        [names.abbreviated(names.quantity(verdict.channel_model, c.of), c.of) for c in checks],
        column([Measured(float(check.theirs)) for check in checks], digits),
        column(ours, digits),
    )
    return list(zip(*columns, strict=True))


def _in_a_terminal(check: Check, digits: int) -> Sequence[Cell]:
    def shown(value: float, rounding: str = "nearest") -> Math:
        return rounded(significant(float(value), digits, rounding).removesuffix(".0"))

    ours = shown(check.value)
    if check.high and not check.value:
        bound = shown(check.high, "up")
        ours = Math(f"< {bound.text}", f"< {bound.latex}")
    least, most = check.allowed
    rates = shown(check.theirs), ours, shown(least, "down"), shown(most, "up")
    return [rounded(check.at, 12), names.target_name(check.of), *rates]
