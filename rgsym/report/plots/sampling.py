"""Polynomials as curves of many points, so that a figure can draw them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rgsym.errors import Error
from rgsym.report.bounds import bound_name
from rgsym.report.model import Entry
from rgsym.report.names import UNNAMED
from rgsym.report.plots.options import FigureOptions
from rgsym.report.tables.polynomials import any_of
from rgsym.results.curve import Curve, Point
from rgsym.results.floor import Floor
from rgsym.results.polynomial import Polynomial, Polynomials

POINTS = 100
"""A polynomial is drawn through so many points."""
ON_A_LOG_AXIS = 1e-4, 0.5
"""Series and bit flips matter at little noise, so they are drawn over these decades."""
ON_A_LINEAR_AXIS = 0.05, 1.0
"""Nearer to 0 the curves on erasures plunge, and would squeeze the rest of a log plot."""


def can_be_drawn(result: object) -> bool:
    return type(result) in (Polynomial, Polynomials) or isinstance(result, Curve | Floor)


def as_curves(
    entries: Sequence[Entry[Any]], options: FigureOptions, with_bits: bool
) -> list[Entry[Curve]]:
    """Return the entries with each polynomial evaluated, over the range of the other curves.

    Unless they are wanted `with_bits`, polynomials that have a mean or a block show only those.
    """
    held = [_polynomials(entry.result) for entry in entries]
    if not any(each is not None for each in held):
        return list(entries)
    curves = [entry.result for entry in entries if isinstance(entry.result, Curve)]
    noises = _noises([each for each in held if each is not None], curves, options)
    return [
        entry if each is None else replace(entry, result=_curve(each, noises, with_bits))
        for entry, each in zip(entries, held, strict=True)
    ]


def _polynomials(result: Any) -> Polynomials | None:
    if isinstance(result, Polynomial):
        return Polynomials({UNNAMED: result}, ())
    if isinstance(result, Floor):
        return result.series
    return result if isinstance(result, Polynomials) else None


def _noises(
    polynomials: Sequence[Polynomials], curves: Sequence[Curve], options: FigureOptions
) -> list[float]:
    made = any_of(polynomials[0])
    axis = made.channel_model.axes[0].name
    others = [at for curve in curves for point in curve if (at := point.on(axis)) is not None]
    if options.xlim:
        first, last = np.clip(options.xlim, 0, 1)
    elif len(set(others)) > 1:
        first, last = min(others), max(others)
    elif options.scale == "linear":
        first, last = 0.0, 1.0 if made.channel_model.event == "erasure" else 0.5
    elif made.channel_model.event == "flip" or any(any_of(p).order for p in polynomials):
        first, last = ON_A_LOG_AXIS
    else:
        first, last = ON_A_LINEAR_AXIS
    spaced = np.geomspace if 0 < 100 * first <= last else np.linspace
    return [float(noise) for noise in spaced(first, last, POINTS)]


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
