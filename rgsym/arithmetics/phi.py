"""The function phi of the Gaussian approximation, and its inverse, to any precision."""

import numbers
from typing import Any, SupportsFloat

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from rgsym.arithmetics.phi_table import phi_table, prefactor
from rgsym.arithmetics.probabilities import Floats
from rgsym.errors import Error, whole_number

GUARD_BITS = 24
MOST_DIGITS = 1000


def phi(
    u: SupportsFloat | ArrayLike, *, digits: int | None = None, closed_form: bool = False
) -> mpmath.mpf | Floats:
    """1 - E[tanh(L/2)] for a log-likelihood ratio L that is normal with mean u and variance 2u.

    Parameters
    ----------
    u : number, str or array_like
        From 0 to infinity.
    digits : int, optional
        The precision for a single number, up to 1,000; by default mpmath's own.
    closed_form : bool, default False
        Use the approximation of Yedidia and Bouchaud, which is within 1.6%.

    Returns
    -------
    mpmath.mpf or numpy.ndarray
        An array gives floats from a table, with a relative error under 1e-8.

    Raises
    ------
    Error
        If `u` is negative or no number, or an array is given `digits`.

    Examples
    --------
    >>> print(rgsym.phi(2))
    0.449599509206673

    References
    ----------
    Yedidia and Bouchaud, MERL TR 2001-19, section 5.1, equations (53) and (54).
    """
    if _is_array(u):
        return _table(digits, closed_form).phi(_floats("u", u, np.inf))
    with _precision(digits):
        with mpmath.extraprec(GUARD_BITS):
            u = _number("u", u, mpmath.inf)
            value = (
                mpmath.exp(-u / 4) * prefactor(u, closed_form) if u < mpmath.inf else mpmath.mpf(0)
            )
        return +value


def phi_inverse(
    value: SupportsFloat | ArrayLike, *, digits: int | None = None, closed_form: bool = False
) -> mpmath.mpf | Floats:
    """The mean u at which `phi` takes a value.

    Parameters
    ----------
    value : number, str or array_like
        From 0 to 1.
    digits : int, optional
        The precision for a single number, up to 1,000; by default mpmath's own.
    closed_form : bool, default False
        Invert the approximation of Yedidia and Bouchaud.

    Returns
    -------
    mpmath.mpf or numpy.ndarray
        An array gives floats. The inverse at 0 is infinity.

    Raises
    ------
    Error
        If `value` is out of its range, or an array is given `digits`.

    Examples
    --------
    >>> print(rgsym.phi_inverse(rgsym.phi(3000)))
    3000.0

    References
    ----------
    Yedidia and Bouchaud, MERL TR 2001-19, section 5.1, equation (53).
    """
    if _is_array(value):
        return _table(digits, closed_form).phi_inverse(_floats("phi", value, 1))
    with _precision(digits):
        # Near 1 the answer lies in the last digits of the value, so phi needs that many more.
        with mpmath.extraprec(4 * MOST_DIGITS):
            value = _number("phi", value, 1)
            lost = -mpmath.mag(1 - value) if value < 1 else 0
        with mpmath.extraprec(GUARD_BITS + max(lost, 0)):
            u = _mean_with(-mpmath.log(value), closed_form, lost)
        return +u


def _mean_with(decay: Any, closed_form: bool, lost: int) -> Any:
    """Solve -log phi(u) = decay. The ratio of u to it lies between 2 and 4."""
    if decay in (0, mpmath.inf):
        return decay

    def excess(ratio: Any) -> Any:
        return ratio / 4 - mpmath.log(prefactor(ratio * decay, closed_form)) / decay - 1

    tolerance = mpmath.ldexp(1, GUARD_BITS // 2 + max(lost, 0) - mpmath.mp.prec)
    return decay * mpmath.findroot(excess, (2, 4), tol=tolerance, verify=False, maxsteps=100)


def _is_array(value: Any) -> bool:
    return np.ndim(value) > 0


def _precision(digits: int | None) -> Any:
    if digits is None:
        return mpmath.extraprec(0)
    return mpmath.workdps(whole_number("digits", digits, 1, MOST_DIGITS))


def _number(name: str, value: Any, most: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    try:
        if isinstance(value, numbers.Rational):
            number = mpmath.fdiv(int(value.numerator), int(value.denominator))
        else:
            number = mpmath.mpmathify(value)
    except (TypeError, ValueError, AttributeError):
        number = None
    if not isinstance(number, mpmath.mpf) or not 0 <= number <= most:
        raise Error(f"{name} must be a number from 0 to {float(most):g}, not {value!r}")
    return number


def _floats(name: str, values: Any, most: float) -> Any:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or not np.all((array >= 0) & (array <= most)):
        raise Error(f"an array of {name} must hold floats from 0 to {most:g}")
    return array.astype(float)


def _table(digits: int | None, closed_form: bool) -> Any:
    if digits is not None:
        raise Error("digits needs a single number: an array is evaluated in floating point")
    return phi_table(bool(closed_form))
