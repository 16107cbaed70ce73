"""The worst channel on which density evolution still decodes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from rgsym.errors import Error
from rgsym.results.channel import ChannelModel, HeldChannel
from rgsym.results.digits import OUTWARDS, significant
from rgsym.results.result import CodeParameters, Kind, Result
from rgsym.results.roots import root_near
from rgsym.runtime.deferred import sympy

BOUND_DIGITS = 3
BOUNDS: dict[Kind, str] = {"lower bound": "at least", "upper bound": "at most"}
"""Each kind of bound is written with these words."""
MIRRORED: dict[Kind, Kind] = {"lower bound": "upper bound", "upper bound": "lower bound"}


@dataclass(frozen=True)
class Algebraic:
    """The number numerator(p) / f(p), where p is the one root of `stationary` in `interval`.

    Polynomials are their coefficients, lowest order first.

    Examples
    --------
    >>> rgsym.threshold(regular=(3, 4)).exact.minimal
    (3125, -7344, 3888)
    """

    value: float
    f: tuple[Fraction, ...]
    stationary: tuple[int, ...]
    interval: tuple[Fraction, Fraction]
    minimal: tuple[int, ...] | None
    """The minimal polynomial of the number itself, where its degree is small."""
    numerator: tuple[Fraction, ...] = (Fraction(0), Fraction(1))

    def as_expr(self) -> sympy.Expr:
        """The number in sympy, whose `evalf` gives any number of digits."""
        if self.minimal:
            return root_near(self.minimal, self.value)
        p = root_near(self.stationary, float(self.interval[0]))
        top, bottom = (
            sympy.Add(*(sympy.Rational(c) * p**k for k, c in enumerate(coefficients)))
            for coefficients in (self.numerator, self.f)
        )
        return top / bottom


@dataclass(frozen=True, repr=False)
class Threshold(Result):
    """The worst channel on which the bit error rate of ever longer codes falls to 0.

    Attributes
    ----------
    value : float
        The channel's parameter there. It prints with only the digits that are known.
    channel, axis : str
        The channel, and its parameter: "bec" and "x", "bsc" and "p", or "awgn" and "sigma".
    channel_model : Channel
        The channel itself.
    kind : str
        "exact" or "approximate"; or "lower bound" or "upper bound", if the search shows only that
        the threshold is at least, or at most, `value`.
    rate : Fraction
        The design rate of an ensemble or protograph; the true rate of a code.
    ebn0 : float or None
        In dB, on the Gaussian channel, where the rate and the threshold are positive.
    bracket : tuple of float, or None
        If found by bisection, the last value that decoded and the first that did not.
    decoder, method : str
        Whose threshold it is, and how it was found: "de", "density", or "area" for ML.
    settings : mapping
        What was asked, under the keywords of `rgsym.threshold`, such as `regular` or `target_ber`.

    Examples
    --------
    >>> found = rgsym.threshold(regular=(3, 4))
    >>> found, found.minimal_polynomial
    (<exact: x = 0.6474256494...>, (3125, -7344, 3888))

    References
    ----------
    Richardson and Urbanke, *Modern Coding Theory*, 2008, chapters 3 and 4.
    """

    value: float
    channel: str
    kind: Kind
    rate: Fraction
    ebn0: float | None = None
    bracket: tuple[float, float] | None = None
    _exact: Fraction | Algebraic | None = None
    axis: str = "x"
    decoder: str = "bp"
    method: str = "de"
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False)
    code: CodeParameters | None = field(default=None, compare=False)
    channel_model: HeldChannel = field(default=HeldChannel("axis"), hash=False)

    def with_channel(self, channel: ChannelModel) -> Threshold:
        return replace(self, channel=channel.label, channel_model=channel)

    @property
    def exact(self) -> Fraction | Algebraic | None:
        """What defines an exact threshold; `as_expr` gives it as a number."""
        return self._exact

    @property
    def ebn0_kind(self) -> Kind:
        """This is the kind of `ebn0`, in which a lower bound on the noise is an upper bound."""
        return MIRRORED.get(self.kind, self.kind)

    @property
    def shannon_limit(self) -> float | None:
        """The worst noise on which any code of this rate can decode, or None if none is known.

        It holds for an error rate that falls to 0, and so not for a `target_ber`.
        """
        if "target_ber" in self.settings:
            return None
        return self.channel_model.shannon_limit(float(self.rate))

    @property
    def gap(self) -> float | None:
        """How far the threshold is short of `shannon_limit`: in dB if it has an `ebn0`."""
        if (limit := self.shannon_limit) is None:
            return None
        if self.ebn0 is not None:
            return 20 * math.log10(limit / self.value)
        return None if self.channel_model.has_axis("ebn0") else limit - self.value

    @property
    def minimal_polynomial(self) -> tuple[int, ...] | None:
        """Of an exact threshold, lowest order first. None if its degree would pass 50."""
        if isinstance(self._exact, Fraction):
            return -self._exact.numerator, self._exact.denominator
        return self._exact.minimal if self._exact else None

    def as_expr(self) -> sympy.Expr:
        """An exact threshold as a sympy number, whose `evalf` gives any number of digits."""
        if self._exact is None:
            raise Error("this threshold is not exact, so it has no exact form: use its value")
        exact = self._exact
        return sympy.Rational(exact) if isinstance(exact, Fraction) else exact.as_expr()

    def written(self) -> str:
        """The value as a fraction, or in decimals as far as they are known; a bound says so."""
        if self.kind in BOUNDS:
            return written_bound(self.value, self.kind)
        if isinstance(self._exact, Fraction):
            return str(self._exact)
        if self._exact:  # an irrational number, so its digits are cut and not rounded
            return f"{self.value:.20f}"[:12] + "..."
        if self._limited_by_grid:
            return f"{self.value:#.{3 if self.value < 1 else 4}g}"
        return _shared_digits(self.bracket or (self.value,) * 2, "g", 7)

    def written_ebn0(self) -> str | None:
        """`ebn0` as far as it is known."""
        if self.ebn0 is None:
            return None
        if self.kind in BOUNDS:
            return written_bound(self.ebn0, self.ebn0_kind)
        if self._limited_by_grid:
            return f"{self.ebn0:.2f}"
        ends = (self.value / (sigma or self.value) for sigma in self.bracket or (self.value,) * 2)
        low, high = (self.ebn0 + 20 * math.log10(ratio) for ratio in ends)
        return _shared_digits((low, high), "f", 4)

    @property
    def _limited_by_grid(self) -> bool:
        """Whether the quantising of whole densities costs more digits than the bracket shows."""
        low, high = self.bracket or (0, 0)
        return self.method == "density" and high - low < 5e-4 * high

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        relation = "is" if self.kind in BOUNDS else "="
        return f"<{self.kind}: {self.axis} {relation} {self.written()}{self._whose}>"

    @property
    def _whose(self) -> str:
        """These words follow the value where no table gives the notes."""
        return ", for infinitely long lifts and not for this finite code" if self.code else ""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of version 1.0 have no axis and no settings."""
        axis = "sigma" if state["channel"] == "awgn" else "x"
        vars(self).update({"axis": axis, "settings": {}} | state)

    def _repr_latex_(self) -> str:
        name = sympy.latex(sympy.Symbol(self.axis))
        relation = r"\text{ is }" if self.kind in BOUNDS else "="
        value = rf"{relation} \text{{{self.written()}}}"
        return rf"${name}^* {value} \quad \text{{({self.kind}{self._whose})}}$"


def written_bound(value: float, kind: Kind, digits: int = BOUND_DIGITS) -> str:
    """Write a bound in words, such as "at least 0.492", rounded so that it stays true."""
    return f"{BOUNDS[kind]} {significant(value, min(digits, BOUND_DIGITS), OUTWARDS[kind])}"


def _shared_digits(ends: tuple[float, ...], style: str, most: int) -> str:
    """The longest rounding that is the same for both ends of a bracket; at worst, one digit."""
    for digits in range(most, 0, -1):
        trailing_zeros = "#" if digits < most else ""
        low, high = (f"{end:{trailing_zeros}.{digits}{style}}" for end in ends)
        if float(low) == float(high):
            return low
    return f"{sum(ends) / 2:.1{style}}"
