"""Polynomials written as the paper writes them: lowest order first."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from rgsym.results.result import Kind
from rgsym.results.targets import Target

LONGEST_LINE = 100
"""In characters of LaTeX, which is about what a notebook shows without scrolling."""


def terms(
    coefficients: Iterable[object],
    order: int | None = None,
    latex: bool = False,
    variable: str = "x",
) -> list[str]:
    """The signed terms, such as ["2x^3", "- x^4"], and the O() term after a cut-off order."""
    written = []
    for power, coefficient in enumerate(coefficients):
        if coefficient != 0:
            number = str(coefficient)
            sign = "-" if number.startswith("-") else "+"
            written.append(f"{sign} {_term(number.lstrip('-'), power, latex, variable)}")
    if order is not None:
        written.append(f"+ O({_term('1', order + 1, latex, variable)})")
    if not written:
        return ["0"]
    return [written[0].removeprefix("+ ").replace("- ", "-"), *written[1:]]


def ranges(numbers: Iterable[int]) -> str:
    """Such as "1, 2, 5-9"."""
    pieces = []
    for _, pairs in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        pieces += run if len(run) < 3 else [f"{run[0]}-{run[-1]}"]
    return ", ".join(pieces)


def display(formulas: Iterable[tuple[Sequence[Target], Sequence[str]]], kind: Kind) -> str:
    """For a notebook, which breaks no line itself: the terms of each formula after its targets."""
    lines = []
    for targets, pieces in formulas:
        bits = ranges(of for of in targets if isinstance(of, int)).replace("-", r", \ldots, ")
        name = f"b[{bits}]" if bits else "".join(rf"\text{{{of}}}" for of in targets)
        lines.append(f"{name} &=" if name else "&")
        for place, piece in enumerate(pieces):
            if place and len(lines[-1].partition("&")[2] + piece) > LONGEST_LINE:
                lines.append(r"&\quad {}")
            lines[-1] += " " + piece.replace(r"\allowbreak{}", "")
    if len(lines) == 1:
        return rf"${lines[0].replace('&', '').strip()} \quad \text{{({kind})}}$"
    body = r" \\ ".join([*lines, rf"& \text{{({kind})}}"])
    return rf"$\begin{{aligned}} {body} \end{{aligned}}$"


def number_in_latex(number: str, unbroken: int = 30) -> str:
    """A whole number or fraction; a long one may break between any two groups of digits."""
    top, _, bottom = number.partition("/")
    if len(number) <= unbroken:
        return rf"\frac{{{top}}}{{{bottom}}}" if bottom else top
    groups = r"\allowbreak{}".join(number[at : at + 8] for at in range(0, len(number), 8))
    return f"({groups})" if bottom else groups


def _term(number: str, power: int, latex: bool, x: str) -> str:
    if power == 0:
        return number_in_latex(number) if latex else number
    monomial = x if power == 1 else f"{x}^{{{power}}}" if latex else f"{x}^{power}"
    if number == "1":
        return monomial
    if latex:
        return number_in_latex(number) + monomial
    return f"({number}){monomial}" if "/" in number else number + monomial
