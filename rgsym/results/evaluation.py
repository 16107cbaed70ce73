"""Accurate values of a polynomial, and how far those of a series can be trusted.

The power basis cancels badly in floating point. A single number is therefore evaluated as an
exact fraction and rounded once, and an array from the counts, whose terms share one sign.
"""

import math
import numbers
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from rgsym.errors import Error, remark
from rgsym.results.basis import FlintPoly
from rgsym.runtime.deferred import mpmath

LARGEST_FLOAT_DEGREE = 900
"""Up to here neither a count, at most 2^degree, nor 2^-degree leaves the range of a double."""


def require_number(x: Any) -> None:
    """Refuse a point that is not a finite real number."""
    if not hasattr(x, "_mpf_") and not isinstance(x, numbers.Real | Decimal):
        raise Error(f"cannot evaluate a polynomial at {x!r}")
    if not isinstance(x, numbers.Rational) and not math.isfinite(x):
        raise Error(f"a polynomial takes only a finite number, not {x}")


def at_number(powers: FlintPoly, x: Any) -> Any:
    """The value at a fraction, float or mpmath number, in the same type."""
    return _at_point(partial(_exactly, powers), x)


def at_points(exactly: Callable[..., Fraction], values: Sequence[Any]) -> Any:
    """Evaluate a function of fractions at a number for each variable, or at arrays of numbers."""
    return over_arrays(partial(_at_point, exactly), values)


def over_arrays(function: Callable[..., Any], values: Sequence[Any]) -> Any:
    """Apply a function of numbers to arrays that broadcast. Floats give an array of floats."""
    if not any(map(np.ndim, values)):
        return function(*(v.item() if isinstance(v, np.ndarray) else v for v in values))
    try:
        np.broadcast_shapes(*map(np.shape, values))
    except ValueError:
        shapes = " and ".join(str(np.shape(value)) for value in values)
        raise Error(f"arrays of the shapes {shapes} do not go together") from None
    found = np.frompyfunc(function, len(values), 1)(*values)
    kinds = {np.asarray(value).dtype.kind for value in values}
    return found.astype(float) if "f" in kinds or "O" not in kinds else found


def _at_point(exactly: Callable[..., Fraction], *point: Any) -> Any:
    """The value has the least exact type of any of the numbers."""
    value = exactly(*map(_as_fraction, point))
    inexact = [x for x in point if not isinstance(x, numbers.Rational)]
    if not inexact:
        return value
    if all(hasattr(x, "_mpf_") for x in inexact):
        return mpmath.fdiv(value.numerator, value.denominator)
    return float(value)


def _as_fraction(x: Any) -> Fraction:
    if isinstance(x, numbers.Rational):
        return Fraction(int(x.numerator), int(x.denominator))
    require_number(x)
    if hasattr(x, "_mpf_"):
        return Fraction(*map(int, mpmath.libmp.to_rational(x._mpf_)))
    return Fraction(float(x))


def at_array(
    powers: FlintPoly, counts: Sequence[int | Fraction] | None, x: NDArray[Any]
) -> NDArray[Any]:
    if x.dtype.kind not in "iuf":
        return np.vectorize(lambda point: at_number(powers, point), otypes=[object])(x)  # type: ignore[no-any-return]
    x = x.astype(float)
    quick = counts is not None and len(counts) <= LARGEST_FLOAT_DEGREE and min(counts) >= 0
    if counts is not None and quick and np.all((x >= 0) & (x <= 1)):
        return _from_counts([float(count) for count in counts], x)
    return np.array([at_number(powers, point) for point in x.flat]).reshape(x.shape)


def _exactly(powers: FlintPoly, x: Fraction) -> Fraction:
    value = powers(flint.fmpq(x.numerator, x.denominator))
    return Fraction(int(value.p), int(value.q))


def _from_counts(counts: list[float], x: NDArray[Any]) -> NDArray[Any]:
    """Horner's rule in x / (1-x) or its inverse, whichever is at most 1."""
    larger = np.maximum(x, 1 - x)
    ratio = np.minimum(x, 1 - x) / larger
    total = np.where(x <= 0.5, np.polyval(counts[::-1], ratio), np.polyval(counts, ratio))
    return np.asarray(total * larger ** (len(counts) - 1))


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
