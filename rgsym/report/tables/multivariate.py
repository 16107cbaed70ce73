"""Failure probabilities in several symbols: grouped by powers, or as counts for each class."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from rgsym.errors import Error
from rgsym.report import names, numbers
from rgsym.report.fields import bits, channel_facts, field, require, saved_channel, target
from rgsym.report.model import Cell, Entry, Formula, Math, Row, Table, phrase
from rgsym.report.numbers import Exact
from rgsym.report.presenter import Presenter, from_one, whose_fields
from rgsym.report.style import Style, symbol_named
from rgsym.report.tables import polynomials
from rgsym.report.tables.polynomials import UNNAMED, any_of
from rgsym.results.multivariate import Multivariate, Multivariates
from rgsym.results.result import CodeParameters
from rgsym.results.variables import NAME, Variables

Entries = Sequence[Entry[Any]]
MOST_DEGREE = 10**6
"""A file that names a higher power is damaged."""


class MultivariatesPresenter(Presenter[Multivariates]):
    name, presents = "multivariate polynomials", Multivariates
    options = ("symbol", "digits", "basis", "totals")
    only_in_json = ("powers", "coefficients", "divisor", "poles", "at_three")

    def tables(self, entries: Entries, style: Style) -> Iterator[Table]:
        if style.shows_counts:
            yield from (_counts_table(entry, style) for entry in entries)
            return
        title = f"Failure probability{names.on_channels(entries)}"
        yield polynomials.formulas_table(title, entries, style, _written)

    def facts(self, result: Multivariates) -> Row:
        return _facts(any_of(result)) | {"over": from_one(result.over)}

    def rows(self, entry: Entry[Multivariates], style: Style) -> list[Row]:
        fields = cache(_fields)  # equal ones are written out once
        return [{"of": names.target_name(of), **fields(each)} for of, each in entry.result.items()]

    def flat_rows(self, entries: Entries, style: Style) -> list[Row]:
        """A cell holds a formula as Python and sympy write it, or else one count."""
        if style.shows_counts:
            return [
                row | whose_fields(e, entries) for e in entries for row in _count_rows(e.result)
            ]
        return [
            {"of": names.target_name(of), **_how_made(each), "formula": _in_python(each)}
            | whose_fields(entry, entries)
            for entry in entries
            for of, each in entry.result.items()
        ]

    def load(self, facts: Row, rows: list[Row], code: CodeParameters | None) -> Multivariates:
        found = {target(row, code): _load(facts, row) for row in rows}
        require(found and len(found) == len(rows), "its rows are missing or repeated")
        made = {(each.decoder, each.iterations) for each in found.values()}
        require(len(made) == 1, "its rows are of different results")
        return Multivariates(found, bits(facts["over"], code), code)


class MultivariatePresenter(Presenter[Multivariate]):
    name, presents, options = (
        "multivariate polynomial",
        Multivariate,
        MultivariatesPresenter.options,
    )

    def tables(self, entries: Entries, style: Style) -> Iterator[Table]:
        return MultivariatesPresenter().tables(_contained(entries), style)

    def facts(self, result: Multivariate) -> Row:
        return _facts(result)

    def rows(self, entry: Entry[Multivariate], style: Style) -> list[Row]:
        return [_fields(entry.result)]

    def flat_rows(self, entries: Entries, style: Style) -> list[Row]:
        return MultivariatesPresenter().flat_rows(_contained(entries), style)

    def load(self, facts: Row, rows: list[Row], code: CodeParameters | None) -> Multivariate:
        (row,) = rows
        return _load(facts, row)


def _contained(entries: Entries) -> Entries:
    return [replace(entry, result=Multivariates({UNNAMED: entry.result}, ())) for entry in entries]


# Rows


def _facts(result: Any) -> Row:
    variables = result._variables
    facts = channel_facts(result.channel_model) | {"symbols": variables.names}
    if variables.sizes is not None:
        facts["sizes"] = list(variables.sizes)
    if variables.burst is not None:
        facts |= {"burst": str(variables.burst), "highest_fixed": Exact.of(variables.highest_fixed)}
    return facts


def _how_made(result: Any) -> Row:
    made = ("kind", "method", "decoder", "iterations")
    return {name: value for name in made if (value := getattr(result, name)) is not None}


def _fields(result: Any) -> Row:
    terms, divisor = result._terms, result._divisor
    return _how_made(result) | {
        "powers": list(map(list, terms)),
        "coefficients": list(map(Exact.of, terms.values())),
        "divisor": Exact.of(divisor),
        "poles": list(result._poles),
        "at_three": Exact.of(result._sample),
    }


def _load(facts: Row, row: Row) -> Multivariate:
    """The file also holds the value where every symbol is 3, against which damage shows."""
    symbols, burst = field(facts, "symbols", tuple[str, ...]), field(facts, "burst", str | None)
    require(
        all(map(NAME.fullmatch, symbols)) and len(set(symbols)) == len(symbols), "a symbol is wrong"
    )
    variables = Variables(symbols, sizes := field(facts, "sizes", tuple[int, ...] | None))
    if burst is not None:
        length = burst if burst in symbols else field(facts, "burst", Fraction)
        variables = Variables(symbols, None, length, field(facts, "highest_fixed", Fraction))
    powers, poles = (
        field(row, "powers", list[tuple[int, ...]]),
        field(row, "poles", tuple[int, ...]),
    )
    limits = sizes or [MOST_DEGREE] * len(symbols)
    fit = (
        len(each) == len(symbols) and all(0 <= a <= b for a, b in zip(each, limits, strict=True))
        for each in [*powers, poles]
    )
    require(
        all(fit) and math.prod(size + 1 for size in sizes or ()) <= MOST_DEGREE, "a power is wrong"
    )
    require(field(row, "kind", str) == Multivariate.kind, "a kind is wrong")
    found = Multivariate.of(
        dict(zip(powers, field(row, "coefficients", list[Exact]), strict=True)),
        field(row, "divisor", Exact),
        poles,
        variables,
        field(row, "method", str),
        field(row, "decoder", str),
        field(row, "iterations", int | None),
        saved_channel(facts),
    )
    require(found._sample == field(row, "at_three", Fraction), "its terms and their sum disagree")
    return found


def _in_python(result: Any) -> str:
    terms, divisor, variables = result._terms, result._divisor, result._variables

    def product(number: int, bases: Sequence[str], powers: Sequence[int]) -> str:
        factors = [f"{b}**{n}" if n > 1 else b for b, n in zip(bases, powers, strict=True) if n]
        return "*".join(factors if number == 1 and factors else [Exact.of(number), *factors])

    signed = (
        f"{'-' if c < 0 else '+'} {product(abs(c), variables.names, p)}" for p, c in terms.items()
    )
    numerator = " ".join(signed).removeprefix("+ ") or "0"
    bases = [name if variables.is_length(name) else f"(1 - {name})" for name in variables.names]
    if (denominator := product(divisor, bases, result._poles)) != "1":
        return f"({numerator})/({denominator})"
    return f"({numerator})" if numerator.startswith("-") else numerator


def _counts(result: Any) -> dict[tuple[int, ...], Any]:
    if result.counts is None:
        raise Error(
            "under bursts, or with a number as a probability, patterns are not counted by weight: "
            "drop `basis` and `totals`"
        )
    return dict(result.counts)


def _total(result: Any, weights: Sequence[int]) -> int:
    return math.prod(map(math.comb, result._variables.sizes, weights))


def _count_rows(results: Any) -> list[Row]:
    made: Any = any_of(results)
    columns = {names.target_name(of): _counts(each) for of, each in results.items()}
    return [
        {f"weight_{name}": w for name, w in zip(made._variables.names, weights, strict=True)}
        | {"total": Exact.of(_total(made, weights))}
        | {name: Exact.of(counts[weights]) for name, counts in columns.items()}
        | {"kind": made.kind}
        for weights in _counts(made)
    ]


# Tables


def _symbols(result: Any, style: Style) -> list[Math]:
    """The user's `symbol` takes the place of the channel's own, as in a result in one variable."""
    noise = result.channel_model.axes[0].name
    symbols = [_symbol(name) for name in result._variables.names]
    shown = [style.variable(each) if each.text == noise else each for each in symbols]
    if len({each.latex for each in shown}) < len({each.latex for each in symbols}):
        raise Error(f"the results have another symbol {style.symbol} already: change `symbol`")
    return shown


def _symbol(name: str) -> Math:
    """Digits at the end of a name are its subscript. A word is set as one, in italics."""
    stem, _, subscript = (name if "_" in name else re.sub(r"(\d+)$", r"_\1", name)).partition("_")
    try:
        latex = symbol_named(stem).latex
    except Error:
        latex = rf"{symbol_named(stem[0]).latex}\mathit{{{stem[1:]}}}"
    return Math(name, f"{latex}_{{{subscript}}}" if subscript else latex)


def _written(result: Any, style: Style) -> Formula:
    symbols = _symbols(result, style)

    def pieces(latex: bool) -> list[str]:
        def rounded(coefficient: Any) -> str:
            number = numbers.rounded_coefficient(coefficient, style.digits or 0)
            return number.latex if latex else number.text

        written = [each.latex if latex else each.text for each in symbols]
        return list(result._written(written, latex, rounded if style.digits else None))

    return Formula(pieces)


def _counts_table(entry: Entry[Any], style: Style) -> Table:
    made: Any = any_of(entry.result)
    columns = {
        polynomials.heading_of(of): _counts(each)
        for of, each in polynomials.merged_names(entry.result)
    }
    weights, symbols = list(_counts(made)), _symbols(made, style)
    header: list[Cell] = [Math(f"w({each.text})", f"w({each.latex})") for each in symbols]
    body: list[tuple[Sequence[Cell], str]] = [
        (list(map(str, each)), "r") for each in zip(*weights, strict=True)
    ]
    if style.totals:
        header.append("patterns")
        body.append(numbers.exact_column([_total(made, each) for each in weights], style.digits))
    body += [
        numbers.exact_column(list(counts.values()), style.digits) for counts in columns.values()
    ]
    title = phrase(
        "Failing patterns by the number ",
        Math("w", "w"),
        f" of {made.channel_model.event}s at each probability{names.on_channels([entry])}",
    )
    rows = list(zip(*(cells for cells, _ in body), strict=True))
    table = Table(
        title,
        [*header, *columns],
        rows,
        "".join(side for _, side in body),
        keys=min(len(symbols), 3),
    )
    return polynomials.qualified(table, [entry], style)
