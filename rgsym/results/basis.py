"""The two ways to write a failure polynomial: by powers of x, and by counts of patterns.

    b(x) = sum over w of counts[w] x^w (1-x)^(sent-w)

Both conversions are a Taylor shift of the reversed polynomial, which FLINT does quickly.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import flint

from rgsym.runtime.deferred import numpy, sympy

if TYPE_CHECKING:
    from numpy.typing import NDArray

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


def divided(poly: FlintPoly, divisor: int) -> FlintPoly:
    """Divide a polynomial. With a divisor of 1 it stays over the integers, which is quicker."""
    return poly if divisor == 1 else flint.fmpq_poly(poly) / divisor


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


def rebased(coefficients: NDArray[Any], to_counts: bool) -> NDArray[Any]:
    """Change the basis of a polynomial in several variables, which has an axis for each.

    Along each axis this is Horner's rule, with one more factor of 1 + z, or of 1 - x, a step.
    """
    changed = coefficients.copy()
    for axis in range(changed.ndim):
        rows = numpy.moveaxis(changed, axis, 0)
        for last in range(1, len(rows)):
            lower = rows[:last]
            rows[1 : last + 1] = (
                rows[1 : last + 1] + lower if to_counts else rows[1 : last + 1] - lower
            )
    return changed


def padded(poly: FlintPoly, degree: int) -> list[Any]:
    """The coefficients from order 0 to `degree`."""
    known = poly.coeffs()[: degree + 1]
    return [*known, *[0 * poly[0]] * (degree + 1 - len(known))]


def _shift_reversed(poly: FlintPoly, degree: int, shift: int) -> FlintPoly:
    ring = type(poly)
    shifted = ring(padded(poly, degree)[::-1])(ring([shift, 1]))
    return ring(padded(shifted, degree)[::-1])
