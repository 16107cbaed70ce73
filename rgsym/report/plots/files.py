"""Figures in files, whose endings choose the back end."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rgsym.codes.code import Code
from rgsym.errors import Error
from rgsym.report.model import Entry, phrase
from rgsym.report.names import crc_widths
from rgsym.report.plots import canvas, tikz
from rgsym.report.plots.chart import Chart, Size
from rgsym.report.plots.curves import chart_of, verdict_chart
from rgsym.report.plots.tanner import Drawing, Matrix, picture_of
from rgsym.report.style import IMAGES, Style, ending
from rgsym.results.curve import Curve
from rgsym.results.verdict import ResultsVerdict
from rgsym.runtime.files import PathLike, check_writable, write_atomically

Picture = Chart | Drawing | Matrix
SMALLEST, LARGEST = 1, 30  # in inches


def picture_of_results(
    entries: Sequence[Entry[Any]], style: Style, scale: str | None, size: Size | None
) -> Picture:
    """What the command that saved them would have drawn."""
    if curves := [entry for entry in entries if isinstance(entry.result, Curve)]:
        return chart_of(curves, style, scale)
    result = entries[0].result if len(entries) == 1 else None
    if isinstance(result, ResultsVerdict):
        return verdict_chart(result, style)
    if isinstance(code := getattr(result, "code", None), Code):
        return picture_of(code, size=size)
    raise Error("`plot` draws saved curves, one verdict on results, or the info of one code")


def with_crc_widths(picture: Picture, entries: Sequence[Entry[Any]]) -> Picture:
    """The picture, whose title also gives the width that was read for each CRC."""
    if not (widths := " ".join(crc_widths(entries))):
        return picture
    return replace(picture, title=phrase(picture.title, ". ", widths) if picture.title else widths)


def check_plot_path(path: PathLike) -> None:
    """Fail before a long job, not after it."""
    if ending(path) not in (*IMAGES, "tex"):
        raise Error(f"cannot plot to {path}: the name must end in .png, .pdf, .svg or .tex")
    check_writable(path)
    if ending(path) in IMAGES:
        canvas.require_matplotlib()


def checked_size(size: Any) -> Size | None:
    if size is None:
        return None
    sides = list(size) if isinstance(size, tuple | list) else []
    if len(sides) != 2 or not all(
        isinstance(s, numbers.Real) and SMALLEST <= float(s) <= LARGEST for s in sides
    ):
        raise Error(f"`size` takes a width and a height, each from {SMALLEST} to {LARGEST} inches")
    return Size(*map(float, sides))


def write_picture(picture: Picture, path: PathLike, size: Size | None = None) -> None:
    """With no window, and no state left in pyplot."""
    check_plot_path(path)
    if ending(path) == "tex":
        write_atomically(path, tikz.source(picture, size).encode())
    else:
        write_atomically(path, canvas.image(canvas.draw(picture, size, shown=False), ending(path)))
