"""Where the legend goes: into a corner of the axes that no curve crosses."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rgsym.report.model import Cell
from rgsym.report.plots.chart import CORNERS, Chart, Limits
from rgsym.report.plots.geometry import shares

ROW = 1.3
"""A row of the legend is so many em tall."""
BESIDE_A_LABEL = 4.4
"""The sample of a line, the frame and the gap to the axes take so many em of the width."""
AROUND_THE_ROWS = 1.3
"""The frame and the gap to the axes take so many em of the height."""
STRETCHES = (0, 0.1, 0.2, 0.3, 0.45, 0.6)
"""If no corner is free, the axis is made longer by each of these shares in turn."""
SAMPLES = 12
"""So many points of each stretch of a line are tested against the legend."""


def placed(chart: Chart, room: tuple[float, float], width: Callable[[Cell], float]) -> Chart:
    """Settle the place of an "auto" legend, on axes whose width and height are `room` em.

    `width` gives the em of a label. A legend for which no room can be made goes under the axes.
    """
    if chart.legend_place != "auto":
        return chart
    if not (chart.legend and chart.limits and chart.limits_across):
        return replace(chart, legend_place="below")
    wide = (max(width(line.label) for line in chart.legend) + BESIDE_A_LABEL) / room[0]
    tall = (ROW * len(chart.legend) + AROUND_THE_ROWS) / room[1]
    stretches = STRETCHES if chart.may_stretch and chart.scales[1] == "log" else STRETCHES[:1]
    corners = CORNERS if max(wide, tall) < 1 else ()
    for kept_clear, stretch in product((chart, _without_the_tails_of_bounds(chart)), stretches):
        limits = _lowered(chart.limits, stretch)
        across, up = _points(replace(kept_clear, limits=limits))
        for corner in corners:
            from_side = across if "left" in corner else 1 - across
            from_edge = up if "lower" in corner else 1 - up
            if not ((from_side < wide) & (from_edge < tall)).any():
                return replace(chart, limits=limits, legend_place=corner)
    if short := chart.short_legend:
        chart = replace(chart, keys=short.keys, left_out=short.replaces, short_legend=None)
        return placed(chart, room, width)
    return replace(chart, legend_place="below")


def _without_the_tails_of_bounds(chart: Chart) -> Chart:
    """If need be, a legend may cover a bound where that has left the axes as they first were."""
    least = chart.limits[0] if chart.limits else 0
    lines = [
        replace(line, values=[v if v >= least else np.nan for v in line.values])
        for line in chart.lines
    ]
    return replace(chart, lines=lines)


def _lowered(limits: Limits, share: float) -> Limits:
    """Move the lower end of a log axis down by whole decades."""
    if not share:
        return limits
    decades = np.ceil(share * np.log10(limits[1] / limits[0]))
    return max(float(limits[0] / 10**decades), 1e-307), limits[1]


def _points(chart: Chart) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return points along every line and bar, as shares of the width and of the height."""
    assert chart.limits and chart.limits_across
    strokes = [(line.across, line.values, line.dash != "none") for line in chart.lines]
    strokes += [(*zip(*ends, strict=True), True) for bars in chart.bars for ends in bars.ends]  # type: ignore[misc]
    across, up = [np.empty(0)], [np.empty(0)]
    for xs, ys, is_joined in strokes:
        across.append(_along(shares(xs, chart.limits_across, chart.scales[0]), is_joined))
        up.append(_along(shares(ys, chart.limits, chart.scales[1]), is_joined))
    x, y = np.concatenate(across), np.concatenate(up)
    is_inside = (x >= 0) & (x <= 1) & (y >= 0) & (y <= 1)
    return x[is_inside], y[is_inside]


def _along(places: NDArray[Any], is_joined: bool) -> NDArray[Any]:
    """Add the points between each two, if a line joins them."""
    if not is_joined:
        return places
    return np.concatenate([places, np.linspace(places[:-1], places[1:], SAMPLES).ravel()])
