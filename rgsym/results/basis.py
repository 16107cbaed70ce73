"""The two ways to write a failure polynomial: by powers of x, and by counts of patterns.

    b(x) = sum over w of counts[w] x^w (1-x)^(sent-w)

Both conversions are a Taylor shift of the reversed polynomial, which FLINT does quickly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import flint

from rgsym.errors import remark
from rgsym.runtime.deferred import sympy

FlintPoly = Any
"""A flint.fmpz_poly, or a flint.fmpq_poly where a mean brings in fractions."""


def to_sympy(poly: FlintPoly, variable: str = "x") -> sympy.Poly:
    """Over the integers, unless a coefficient is a fraction."""
    poly = flint.fmpq_poly(poly)
    whole = [sympy.ZZ(int(c)) for c in reversed(poly.numer().coeffs())]
    top = sympy.Poly.from_list(whole, sympy.Symbol(variable), domain=sympy.ZZ)
    return top if poly.denom() == 1 else top.to_field().quo_ground(int(poly.denom()))


def to_flint(poly: FlintPoly | sympy.Poly) -> FlintPoly:
    """A sympy.Poly over the integers is not copied, if sympy itself keeps it in FLINT."""
    held = getattr(poly.rep, "_rep", None) if hasattr(poly, "rep") else poly
    if isinstance(held, flint.fmpz_poly | flint.fmpq_poly):
        return held
    return flint.fmpz_poly(list(map(int, reversed(poly.all_coeffs()))))


def counts_from_powers(powers: FlintPoly, sent: int) -> FlintPoly:
    return _shift_reversed(powers, sent, 1)


def powers_from_counts(counts: FlintPoly, sent: int) -> FlintPoly:
    return _shift_reversed(counts, sent, -1)


def series_from_counts(counts: Sequence[int], sent: int, order: int) -> FlintPoly:
    """Up to x^order, which the counts of that weight and less settle."""
    terms = (
        count * flint.fmpz_poly([1, -1]).pow_trunc(sent - w, order + 1 - w).left_shift(w)
        for w, count in enumerate(counts[: min(order, sent) + 1])
    )
    return sum(terms, flint.fmpz_poly())


def padded(poly: FlintPoly, degree: int) -> list[Any]:
    """The coefficients from order 0 to `degree`."""
    known = poly.coeffs()[: degree + 1]
    return [*known, *[0 * poly[0]] * (degree + 1 - len(known))]


def _shift_reversed(poly: FlintPoly, degree: int, shift: int) -> FlintPoly:
    ring = type(poly)
    shifted = ring(padded(poly, degree)[::-1])(ring([shift, 1]))
    return ring(padded(shifted, degree)[::-1])


# --------------------------------------------------------------------------------------------------
# How far a series that is cut off can be trusted.
#
# The terms past the cut are unknown, so the first of them is estimated from the growth of the known
# ones. That is no bound: it serves only to warn.


TOLERANCE = 0.01
"""A value is no longer good once the missing terms may change it by more than this share."""
MARGIN = 2
"""The coefficients past the cut are taken to grow this many times faster than the known ones."""
LEAST_GROWTH = 4
"""They are taken to grow by this factor an order even if the known ones fall."""


def next_coefficient(coefficients: Sequence[int | Fraction], sent: int) -> Fraction:
    """Estimate the size of the coefficient that follows these, for a code that sends `sent` bits.

    With fewer than two terms no growth can be seen. It is then taken to be the number of bits,
    which is the number of ways to make a pattern heavier by one.
    """
    order = len(coefficients) - 1
    sizes = {power: abs(Fraction(c)) for power, c in enumerate(coefficients) if c}
    if not sizes:
        return Fraction(math.comb(max(sent, order + 1), order + 1))
    first, *later = sizes
    rates = (math.exp(_log(sizes[power] / sizes[first]) / (power - first)) for power in later)
    growth = math.ceil(MARGIN * max(rates, default=sent))
    growth = max(growth, LEAST_GROWTH)
    # The last coefficient may be small by chance, so the one before it has a say too.
    return max(sizes[power] * Fraction(growth) ** (order + 1 - power) for power in list(sizes)[-2:])


def is_good(value: Any, error: Any) -> Any:
    """Tell whether a value is known well enough. Both arguments may be arrays."""
    return abs(error) <= TOLERANCE * abs(value)


def remark_on_cut(where: str) -> None:
    """Warn that a value was taken too far from 0, at a point such as "x = 0.3"."""
    remark(
        f"at {where} the terms that the series leaves out may change its value by more than "
        f"{TOLERANCE:.0%}: raise `order`, or get values from `rgsym.curve`"
    )


def _log(number: Fraction) -> float:
    """Take the logarithm of a fraction that may be too large for a float."""
    return math.log(number.numerator) - math.log(number.denominator)
