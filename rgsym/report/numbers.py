"""Numbers as cells. A column has one format, and no digit is shown that is not known."""

import decimal
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import flint

from rgsym.report.model import ABSENT, Cell, Formula, Math
from rgsym.results.digits import DIGITS_OF_A_FLOAT, ROUNDING, significant
from rgsym.results.notation import number_in_latex, terms

USUAL_DIGITS = 4
LEAST_PLAIN_EXPONENT = -3
LONGEST_UNBROKEN = 40
TYPED_DIGITS = 9
"""A channel value with more, such as 1/3, was not typed as a decimal."""
WIDE = decimal.Context(decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)

Rational = int | Fraction


class Exact(str):
    """A whole number or fraction in a row. It is text, so that no reader of JSON rounds it."""

    @classmethod
    def of(cls, number: Rational) -> "Exact":
        if type(number) is int and number.bit_length() < 2000:
            return cls(number)
        # Python's own str is slow on long numbers, and refuses those past a limit.
        return cls(flint.fmpq(number.numerator, number.denominator))

    @property
    def number(self) -> Rational:
        top, _, bottom = self.partition("/")
        whole = int(flint.fmpz(top))
        return Fraction(whole, int(flint.fmpz(bottom))) if bottom else whole


class Measured(NamedTuple):
    """A value with its 95% interval, if it has one. Of a 0, `high` is all that is known."""

    value: float | Rational
    low: float | None = None
    high: float | None = None
    known: int | None = None
    """How many of its digits, if fewer than its type holds."""
    rounding: str = "nearest"

    @property
    def is_bound(self) -> bool:
        return self.value == 0 and bool(self.high)


def exact_number(value: Rational) -> Math:
    """A fraction takes a slash, since a stacked one would touch the next row."""
    text = Exact.of(value)
    if len(text) <= LONGEST_UNBROKEN:
        return Math(text, text)
    return Math(text, r"/\allowbreak{}".join(number_in_latex(part, 16) for part in text.split("/")))


def rounded(value: float | str, digits: int = USUAL_DIGITS) -> Math:
    """A float to so many significant digits, or a number already written out."""
    text = value if isinstance(value, str) else f"{value:.{digits}g}"
    if text.endswith("inf"):
        return Math(text, text.replace("inf", r"\infty"))
    mantissa, _, exponent = text.partition("e")
    return Math(text, number_in_latex(mantissa) + (_power(int(exponent)) if exponent else ""))


def polynomial(
    coefficients: Sequence[Rational], order: int | None, variable: Math, digits: int | None = None
) -> Formula:
    """Lowest order first, with the O() term after a cut-off `order`."""

    def pieces(latex: bool) -> list[str]:
        x = variable.latex if latex else variable.text
        if digits is None:
            return terms((c and Exact.of(c) for c in coefficients), order, latex, x)
        # Each term as if its coefficient were 2, which then gives way to the rounded one.
        forms = terms((2 * (c > 0) - 2 * (c < 0) for c in coefficients), order, latex, x)
        for place, coefficient in enumerate(c for c in coefficients if c):
            number = rounded_coefficient(max(coefficient, -coefficient), digits)
            written = number.latex if latex else number.text
            is_one = written == "1" and forms[place].lstrip("+- ") != "2"
            forms[place] = forms[place].replace("2", "" if is_one else written, 1)
        return forms

    return Formula(pieces)


def exact_column(values: Sequence[Rational | None], digits: int | None) -> tuple[list[Cell], str]:
    """The cells and their alignment. Whole numbers that have the `digits` stay as they are."""
    if digits and any(v and (v.denominator > 1 or abs(v) >= 10**digits) for v in values):
        return column([None if v is None else Measured(v) for v in values], digits), "l"
    return [ABSENT if value is None else exact_number(value) for value in values], "r"


def column(values: Sequence[Measured | None], digits: int, scientific: bool = False) -> list[Cell]:
    """Left-aligned cells whose decimal points line up: all with a power of ten, or none.

    An interval is rounded outwards. In LaTeX it shares the power of ten of its value.
    """
    # The bits of a long code share few values. A float rounds otherwise than an equal fraction.
    keys = [v and (v, isinstance(v.value, float)) for v in values]
    leading = {key: _leading(key[0], digits) for key in set(keys) if key}
    scientific = scientific or _need_powers(leading.values(), digits)
    cells = [_cell(v, n, digits, scientific) for (v, _), n in leading.items()]
    lined_up = dict(zip(leading, _lined_up(cells), strict=True))
    return [lined_up[key] if key else ABSENT for key in keys]


def needs_powers(values: Sequence[Measured], digits: int) -> bool:
    """Tell whether a column of these values would be written with powers of ten."""
    return _need_powers((_leading(each, digits) for each in set(values)), digits)


def _need_powers(numbers: Iterable[Decimal], digits: int) -> bool:
    return not all(LEAST_PLAIN_EXPONENT <= n.adjusted() < digits for n in numbers if n)


def channel_values(values: Sequence[float]) -> list[Cell]:
    """In a terminal as they were typed, and in LaTeX in one format."""
    typed = [significant(value, DIGITS_OF_A_FLOAT).removesuffix(".0") for value in values]
    numbers = [Decimal(text).normalize() for text in typed]
    for digits in range(USUAL_DIGITS, DIGITS_OF_A_FLOAT + 1):
        short = decimal.Context(digits)
        shown = [short.plus(n) if len(n.as_tuple().digits) > TYPED_DIGITS else n for n in numbers]
        if len(set(shown)) == len(set(numbers)):
            break
    scientific = any(n and n.adjusted() < LEAST_PLAIN_EXPONENT for n in shown)
    exponents = [n.adjusted() if scientific and n else 0 for n in shown]
    mantissas = [n.scaleb(-exponent) for n, exponent in zip(shown, exponents, strict=True)]
    decimals = max(map(_decimals, mantissas))
    cells = []
    for mantissa, exponent in zip(mantissas, exponents, strict=True):
        latex = f"{mantissa:.{decimals}f}"
        if scientific and mantissa:
            latex += _power(exponent)
        cells.append(Math("", latex))
    return [Math(text, cell.latex) for text, cell in zip(typed, _lined_up(cells), strict=True)]


def _leading(measured: Measured, digits: int) -> Decimal:
    """The number that the cell starts with."""
    if measured.high and measured.is_bound:
        return _to_digits(measured.high, digits, "up")
    return _to_digits(measured.value, min(digits, measured.known or digits), measured.rounding)


def _to_digits(value: float | Rational, digits: int, rounding: str = "nearest") -> Decimal:
    number = Decimal(
        significant(value if isinstance(value, float) else Fraction(value), digits, rounding)
    )
    return decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX).plus(number)


def _cell(measured: Measured, number: Decimal, digits: int, scientific: bool) -> Math:
    if not number and not measured.high:
        return Math("0", "0")
    exponent = number.adjusted() if scientific and number else 0
    mantissa = number.scaleb(-exponent, WIDE)
    padded = min(digits, measured.known or digits, DIGITS_OF_A_FLOAT)
    decimals = max(_decimals(mantissa), padded - 1 - (mantissa.adjusted() if number else 0))
    latex = number_in_latex(f"{mantissa:.{decimals}f}")
    text = f"{mantissa:.{decimals}f}e{exponent}" if scientific else f"{number:f}"
    if measured.is_bound:
        text, latex = f"< {text}", f"{{<}}{latex}"
    elif measured.rounding == "down" and measured.low is not None:  # a lower bound from sampling
        text, latex = f"> {text}", f"{{>}}{latex}"
    elif measured.low is not None and measured.high is not None:
        ends = {"down": measured.low, "up": measured.high}
        outer = {way: _to_digits(end, digits, way) for way, end in ends.items()}
        step = Decimal(1).scaleb(-decimals)
        low, high = (
            f"{end.scaleb(-exponent, WIDE).quantize(step, ROUNDING[way], WIDE):f}"
            for way, end in outer.items()
        )
        latex += rf"\,[{low}, {high}]"
        style = "e" if scientific else "f"
        text += f" [{', '.join(f'{end:{style}}' if end else '0' for end in outer.values())}]"
    if scientific:
        latex += _power(exponent)
    return Math(text.replace("e+", "e"), latex)


def _lined_up(cells: Sequence[Math]) -> list[Math]:
    """Pad what stands before the decimal point to one width, in LaTeX."""

    def lead(cell: Math) -> tuple[str, int]:
        unsigned = cell.latex.removeprefix("{<}").removeprefix("{>}").removeprefix("-")
        digits = len(unsigned) - len(unsigned.lstrip("0123456789"))
        return cell.latex.removesuffix(unsigned), digits

    def padded(cell: Math) -> Math:
        own_sign, own_digits = lead(cell)
        blank = ("" if own_sign else sign) + "0" * (longest - own_digits)
        return Math(cell.text, rf"\phantom{{{blank}}}{cell.latex}") if blank else cell

    leads = [lead(cell) for cell in cells]
    sign, longest = max((s for s, _ in leads), default=""), max((n for _, n in leads), default=0)
    return [padded(cell) for cell in cells]


def rounded_coefficient(value: Rational, digits: int) -> Math:
    number = _to_digits(value, digits)
    if LEAST_PLAIN_EXPONENT <= number.adjusted() < digits:
        return rounded(f"{number:f}")
    written = rounded(f"{number:e}".replace("+", ""))
    return Math(f"({written.text})", written.latex.replace(r" \times ", r"{\cdot}") + r"\,")


def _decimals(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))


def _power(exponent: int) -> str:
    return rf" \times 10^{{{exponent}}}"
