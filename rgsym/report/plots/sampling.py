"""Polynomials and formulas as curves of many points, so that a figure can draw them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rgsym.channels import P, X, usual_channel
from rgsym.errors import Error
from rgsym.report.bounds import bound_name
from rgsym.report.model import Entry
from rgsym.report.names import UNNAMED
from rgsym.report.plots.options import FigureOptions
from rgsym.report.tables.polynomials import any_of
from rgsym.results.channel import ChannelModel
from rgsym.results.curve import Curve, Point
from rgsym.results.floor import Floor
from rgsym.results.given import GivenFormula
from rgsym.results.polynomial import Polynomial, Polynomials
from rgsym.runtime.deferred import sympy

POINTS = 100
"""A polynomial is drawn through so many points."""
ON_A_LOG_AXIS = 1e-4, 0.5
"""Series and bit flips matter at little noise, so they are drawn over these decades."""
ON_A_LINEAR_AXIS = 0.05, 1.0
"""Nearer to 0 the curves on erasures plunge, and would squeeze the rest of a log plot."""


def can_be_drawn(result: object) -> bool:
    if isinstance(result, GivenFormula):
        return _variable(result) is not None
    return type(result) in (Polynomial, Polynomials) or isinstance(result, Curve | Floor)


def as_curves(
    entries: Sequence[Entry[Any]], options: FigureOptions, with_bits: bool
) -> list[Entry[Curve]]:
    """Return the entries with each polynomial or formula evaluated, over the range of the curves.

    Unless they are wanted `with_bits`, polynomials that have a mean or a block show only those.
    """
    curves = [entry.result for entry in entries if isinstance(entry.result, Curve)]
    held = [_polynomials(entry.result) for entry in entries]
    has_series = any(any_of(each).order for each in held if each is not None)
    found = []
    for entry, polynomials in zip(entries, held, strict=True):
        result = entry.result
        if polynomials is not None:
            noises = _noises(polynomials.channel_model, has_series, curves, options)
            result = _curve(polynomials, noises, with_bits)
        elif isinstance(result, GivenFormula):
            channel = usual_channel(str(_variable(result)))
            result = _of_formula(result, channel, _noises(channel, has_series, curves, options))
        found.append(replace(entry, result=result))
    return _with_one_target(found)


def _with_one_target(entries: list[Entry[Curve]]) -> list[Entry[Curve]]:
    """A lone polynomial or a formula is taken to be of the one target that the others have."""
    targets = {target for entry in entries for target in entry.result.of} - {UNNAMED}
    if len(targets) != 1:
        return entries
    (target,) = targets
    return [
        replace(e, result=replace(e.result, points=tuple(replace(p, of=target) for p in e.result)))
        for e in entries
    ]


def _variable(formula: GivenFormula) -> str | None:
    """Return the name of a formula's one symbol, if that is x or p. A series has no values."""
    symbols = [str(symbol) for symbol in formula.expression.free_symbols]
    return symbols[0] if symbols in ([X.name], [P.name]) and not formula.expression.getO() else None


def _of_formula(formula: GivenFormula, channel: ChannelModel, noises: Sequence[float]) -> Curve:
    """Each value is worked out from a fraction, since the power basis cancels badly in floats."""
    (symbol,), kind = formula.expression.free_symbols, formula.kind or "approximate"
    method = "exact" if kind == "exact" else "formula"
    points = []
    for x in noises:
        value = formula.expression.subs(symbol, sympy.Rational(str(x))).evalf()
        number = float(value) if value.is_real else math.nan
        points.append(
            Point.at({str(symbol): x}, of=UNNAMED, value=number, kind=kind, method=method)
        )
    return Curve(points=tuple(points), axis=str(symbol), over=(), decoder="", channel_model=channel)


def _polynomials(result: Any) -> Polynomials | None:
    if isinstance(result, Polynomial):
        return Polynomials({UNNAMED: result}, ())
    if isinstance(result, Floor):
        return result.series
    return result if isinstance(result, Polynomials) else None


def _noises(
    channel: ChannelModel, has_series: bool, curves: Sequence[Curve], options: FigureOptions
) -> list[float]:
    axis = channel.axes[0].name
    others = [at for curve in curves for point in curve if (at := point.on(axis)) is not None]
    if options.xlim:
        first, last = np.clip(options.xlim, 0, 1)
    elif len(set(others)) > 1:
        first, last = min(others), max(others)
    elif options.scale == "linear":
        first, last = 0.0, 0.5 if channel.event == "flip" else 1.0
    elif channel.event == "flip" or has_series:
        first, last = ON_A_LOG_AXIS
    else:
        first, last = ON_A_LINEAR_AXIS
    spaced = np.geomspace if 0 < 100 * first <= last else np.linspace
    return [float(f"{noise:.6g}") for noise in spaced(first, last, POINTS)]


def _curve(result: Polynomials, noises: Sequence[float], with_bits: bool) -> Curve:
    made, channel = any_of(result), result.channel_model
    axis, rates = channel.axes[0].name, [of for of in result.of if isinstance(of, str)]
    targets = result.of if with_bits or not rates else rates
    good = [x for x in noises if all(result[of].is_good_at(x) for of in targets)]
    if bound_name(result) and channel.event == "flip":
        good = [x for x in good if x <= 0.5]
    if not good:
        raise Error(f"the series is too short to draw from {axis} = {noises[0]:g}: lower `xlim`")
    points = [
        Point.at({axis: x}, of=of, value=value, kind=made.kind, method=_method(made))
        for of in targets
        for x, value in zip(good, np.minimum(result[of](good), 1).tolist(), strict=True)
    ]
    limit = {} if made.iterations is None else {"iterations": made.iterations}
    return Curve(
        points=tuple(points),
        axis=axis,
        over=result.over,
        decoder=made.decoder,
        settings={**result.settings, **limit},
        code=result.code,
        channel_model=channel,
    )


def _method(polynomial: Polynomial) -> str:
    """It makes no difference to a figure which exact method gave a polynomial."""
    is_named = polynomial.kind == "approximate" or bound_name(polynomial)
    return polynomial.method if is_named else polynomial.kind
