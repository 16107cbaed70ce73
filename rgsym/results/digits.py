"""Numbers written to so many significant digits, each of them right."""

import decimal
from fractions import Fraction

ROUNDING = {
    "nearest": decimal.ROUND_HALF_EVEN,
    "down": decimal.ROUND_FLOOR,
    "up": decimal.ROUND_CEILING,
}
OUTWARDS = {"lower bound": "down", "upper bound": "up"}
"""A bound is rounded in this direction, so that it stays true."""
DIGITS_OF_A_FLOAT = 12
"""The rest may be lost to rounding on the way."""


def about(number: int) -> str:
    """A degree or a size, which can have thousands of digits."""
    return f"{number:,}" if number < 10**12 else f"{decimal.Decimal(number):.1e}".replace("+", "")


def with_interval(
    value: float | Fraction, low: float | None, high: float | None, digits: int
) -> tuple[str, str, str]:
    """A value, and the ends of its interval rounded outwards; they are empty if it has none."""
    if low is None or high is None:
        return significant(value, digits), "", ""
    ends = significant(low, digits, "down"), significant(high, digits, "up")
    return significant(value, digits), *ends


def significant(value: float | Fraction, digits: int, rounding: str = "nearest") -> str:
    """Such as 0.0459 or 3.43e-5. Trailing zeros are left off only where nothing was rounded."""
    if isinstance(value, float):
        value, digits = Fraction(str(value)), min(digits, DIGITS_OF_A_FLOAT)
    context = decimal.Context(digits, ROUNDING[rounding], decimal.MIN_EMIN, decimal.MAX_EMAX)
    number = context.divide(value.numerator, value.denominator)
    return f"{number:e}" if number.adjusted() < -3 else f"{number:f}"
