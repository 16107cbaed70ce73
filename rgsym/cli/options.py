"""Options with one meaning in every command."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click

from rgsym import decoders
from rgsym.channels import CHANNELS
from rgsym.cli.lists import (
    bit_list,
    group_list,
    number,
    number_or_symbol,
    probability_list,
    target_list,
)
from rgsym.cli.outputs import emit
from rgsym.cli.subcommand import Decorator, bundle
from rgsym.codes.code import Code
from rgsym.errors import Error, remark
from rgsym.report.model import Entry, distinct
from rgsym.report.render import FORMATS, render
from rgsym.report.style import BASES, ENVIRONMENTS, IMAGES, MOST_DIGITS, Style, ending

if TYPE_CHECKING:  # the plots load only if one is asked for
    from rgsym.report.plots.chart import Size
    from rgsym.report.plots.files import Picture
    from rgsym.report.plots.options import FigureOptions

NEED_A_PLOT = {
    name: f"--{name.replace('_', '-')}"
    for name in ("size", "scale", "xlim", "ylim", "xlabel", "ylabel", "legend", "no_upper_bounds")
} | {"labels": "--legend-label", "tex_labels": "--tex-labels"}
"""These parameters, each with its flag, have an effect only on a figure."""


@dataclass(frozen=True)
class Selection:
    of: str
    over: str | None

    @property
    def is_typed(self) -> bool:
        origin = click.get_current_context().get_parameter_source("of")
        return origin is not click.core.ParameterSource.DEFAULT

    def arguments(self, code: Code, or_all: bool = False) -> dict[str, Any]:
        """The `of` and `over` of a public function.

        With `or_all`, an --of that was not typed stands for all that the method gives.
        """
        is_all = or_all and not self.is_typed
        over = self.over if self.over in (None, "all") else bit_list("--over", self.over, code.n)
        return {"of": None if is_all else target_list(self.of, code.n), "over": over}


@dataclass(frozen=True)
class Losses:
    prob: tuple[str, ...]
    groups: str | None
    burst: str | None

    def arguments(self, code: Code) -> dict[str, Any]:
        """The `probabilities`, `groups` and `burst` of a public function, if they were typed."""
        given: dict[str, Any] = {}
        if self.prob:
            given["probabilities"] = values = probability_list(self.prob, code.n)
            if not isinstance(values, str) and all(values[bit] is None for bit in code.sent):
                remark("--prob has no effect, since it names only bits that are not sent")
        if self.groups is not None:
            given["groups"] = group_list(self.groups, code.n)
        if self.burst is not None:
            given["burst"] = number_or_symbol("--burst", self.burst)
        return given


@dataclass(frozen=True)
class Output:
    format: str | None
    path: str | None
    names: tuple[str, ...]
    symbol: str | None
    digits: int | None
    standalone: bool
    caption: tuple[str, ...]
    caption_tex: tuple[str, ...]
    label: tuple[str, ...]
    environment: str | None
    no_notes: bool
    quiet: bool

    def __post_init__(self) -> None:
        captions = any((*self.caption, *self.caption_tex, *self.label))
        if (self.standalone or self.environment or captions) and self.chosen_format != "latex":
            raise Error("--standalone, --environment, --caption and --label need --format latex")
        self.style()  # a bad option is found before the job, and not after it
        if ending(self.path or "") in IMAGES:
            raise Error(
                f"-o writes text, CSV, JSON or LaTeX, not {self.path}: a picture needs --plot"
            )

    @property
    def chosen_format(self) -> str:
        by_ending = {"csv": "csv", "json": "json", "tex": "latex"}
        ending = (self.path or "").rpartition(".")[2].lower()
        is_latex = self.standalone or self.environment
        return self.format or by_ending.get(ending, "latex" if is_latex else "text")

    def style(self, **more: Any) -> Style:
        return Style(
            format=self.chosen_format,
            symbol=self.symbol,
            digits=self.digits,
            standalone=self.standalone,
            caption=self.caption if any(self.caption) else None,
            caption_tex=self.caption_tex if any(self.caption_tex) else None,
            label=self.label or None,
            environment=self.environment or Style.environment,
            notes=not self.no_notes,
            **more,
        )

    def named(self, sources: Sequence[str]) -> list[tuple[str, str]]:
        """Each source once, after its --name."""
        if self.names and len(self.names) != len(sources):
            counts = f"{len(sources)} in all, and not {len(self.names)}"
            raise Error(f"give --name once for each code, in their order: {counts}")
        pairs = distinct(zip(self.names or [""] * len(sources), sources, strict=True))
        if len(distinct(name or source for name, source in pairs)) < len(pairs):
            raise Error("two codes have the same --name: give each its own")
        return pairs

    def show(self, entries: Sequence[Entry[Any]], **style: Any) -> None:
        emit(render(entries, self.style(**style)), self.path)


@dataclass(frozen=True)
class Figure:
    plot: str | None
    size: str | None

    def __post_init__(self) -> None:
        if self.plot is not None:
            from rgsym.report.plots.files import check_plot_path

            check_plot_path(self.plot)
        typed = click.get_current_context().params | {"size": self.inches}
        for name, flag in NEED_A_PLOT.items():
            if typed.get(name) and self.plot is None:
                remark(f"{flag} has no effect without --plot")

    @property
    def inches(self) -> Size | None:
        if self.size is None:
            return None
        from rgsym.report.plots.files import checked_size

        return checked_size([number("--size", side) for side in re.split("[,xX]", self.size)])

    def draw(self, picture: Callable[[], Picture], entries: Sequence[Entry[Any]]) -> str:
        """Write the figure if one was asked for, and return its caption."""
        if self.plot is None:
            return ""
        from rgsym.report.plots.files import caption_text, with_crc_widths, write_picture

        drawn = with_crc_widths(picture(), entries)
        write_picture(drawn, self.plot, self.inches)
        return caption_text(drawn)

    def tell_caption(self, caption: str, output: Output) -> None:
        """Print the caption under a table on the terminal. Any other output is for a program."""
        if caption and output.chosen_format == "text" and output.path is None:
            emit(f"\nCaption for {self.plot}: {caption}\n")


@dataclass(frozen=True)
class Axes:
    """The options of a figure of curves."""

    scale: str | None
    xlim: str | None
    ylim: str | None
    xlabel: str | None
    ylabel: str | None
    legend: str | None
    labels: tuple[str, ...]
    tex_labels: bool
    no_upper_bounds: bool

    def __post_init__(self) -> None:
        if any(vars(self).values()):
            _ = self.options  # a bad option is found before the job, and not after it

    @cached_property
    def options(self) -> FigureOptions:
        from rgsym.report.plots.options import FigureOptions

        limits: dict[str, Any] = {
            name: [float(number(f"--{name}", end)) for end in re.split("[,:]", typed)]
            for name in ("xlim", "ylim")
            if (typed := getattr(self, name)) is not None
        }
        return FigureOptions(
            scale=self.scale,
            xlabel=self.xlabel,
            ylabel=self.ylabel,
            legend=re.sub("[-_]", " ", self.legend or "auto").lower(),
            labels=self.labels or None,
            tex_labels=self.tex_labels,
            upper_bounds=not self.no_upper_bounds,
            **limits,
        )


def selection(default: str) -> Decorator:
    return bundle(
        "selection",
        Selection,
        click.option(
            "--of",
            metavar="TARGETS",
            default=default,
            show_default=True,
            help="Such as 1,3-5,mean.",
        ),
        click.option(
            "--over", metavar="BITS", help="The bits in mean and block, or all.  [default: sent]"
        ),
    )


def losses(symbols: bool) -> Decorator:
    """Only a command that gives formulas takes `symbols` in place of numbers."""
    return bundle(
        "losses",
        Losses,
        click.option(
            "--prob",
            metavar="BITS=VALUE",
            multiple=True,
            help=f"Their own probability, as in 5-7={'y; or each' if symbols else '0.01'}. "
            "May be repeated.",
        ),
        click.option(
            "--groups", metavar="GROUPS", help="Bits lost together: runs of 4, or 1-4/5,7/6,8."
        ),
        click.option(
            "--burst",
            metavar="L",
            help=f"Losses come in bursts of this mean length{', or symbol' if symbols else ''}.",
        ),
    )


output = bundle(
    "output",
    Output,
    click.option("--format", type=click.Choice(FORMATS), help="[default: text, or by -o's ending]"),
    click.option("-o", "--output", "path", metavar="FILE", help="Write the result to a file."),
    click.option("--name", "names", multiple=True, help="What to call a code. Once for each."),
    click.option("--symbol", metavar="LETTER", help="The channel's variable, such as epsilon."),
    click.option("--digits", type=click.IntRange(1, MOST_DIGITS), help="Significant digits shown."),
    click.option("--standalone", is_flag=True, help="LaTeX: a whole document."),
    click.option(
        "--environment",
        type=click.Choice(ENVIRONMENTS),
        help="LaTeX: a float (the default), a bare tabular, or polynomials as equations.",
    ),
    click.option("--caption", multiple=True, help="LaTeX: a plain caption. Once for each table."),
    click.option(
        "--caption-tex", metavar="TEX", multiple=True, help="LaTeX: one taken as written."
    ),
    click.option("--label", multiple=True, help="LaTeX: a label. Once, or once for each table."),
    click.option("--no-notes", is_flag=True, help="Leave out the notes under each table."),
    click.option("--quiet", "-q", is_flag=True, help="No remarks or progress bar."),
)
figure = bundle(
    "figure",
    Figure,
    click.option("--plot", metavar="FILE", help="Also draw it, as png, pdf, svg or tex."),
    click.option("--size", metavar="W,H", help="Of the plot, in inches.  [default: a column]"),
)
axes = bundle(
    "axes",
    Axes,
    click.option("--scale", type=click.Choice(["log", "linear"]), help="The scale of the plot."),
    click.option("--xlim", metavar="A,B", help="The ends of the horizontal axis."),
    click.option("--ylim", metavar="A,B", help="The ends of the vertical axis, such as 1e-6,1."),
    click.option("--xlabel", metavar="TEXT", help="The label of the horizontal axis."),
    click.option("--ylabel", metavar="TEXT", help="The label of the vertical axis."),
    click.option(
        "--legend",
        metavar="PLACE",
        help="A corner such as lower-left, or below, or none.  [default: a free corner]",
    ),
    click.option(
        "--legend-label",
        "labels",
        metavar="TEXT",
        multiple=True,
        help="A curve's name in the legend. Once for each curve.",
    ),
    click.option("--tex-labels", is_flag=True, help="Those labels are LaTeX, not plain text."),
    click.option("--no-upper-bounds", is_flag=True, help="Hide points that are only upper bounds."),
)
rules = click.option(
    "--rules", is_flag=True, help="With the steps: show each rule, with its values put in."
)
shannon = click.option("--shannon", is_flag=True, help="Show the Shannon limit, and the gap to it.")
column = click.option(
    "--column",
    metavar="NAME=THEIRS",
    multiple=True,
    help="What a column is, as in frames=testsCount; ignore=THEIRS drops it. May be repeated.",
)
basis = click.option(
    "--basis",
    type=click.Choice(BASES),
    default="power",
    help="Powers of x, or the failing patterns of each weight.",
)
totals = click.option("--totals", is_flag=True, help="The counts, with C(n, w) beside them.")


def _decoders(several: bool, on_flips: str | None = None) -> Decorator:
    """With `on_flips` the public function picks the default, by the channel."""
    names = ", ".join(decoders.NAMES)
    choice = f"Any of {names}, by commas" if several else f"One of {names}"
    return click.option(
        "--decoder",
        metavar="NAMES" if several else "NAME",
        default=None if on_flips else "bp",
        help=f"{choice}; or such as bp:iterations=5.  "
        f"[default: bp{f'; on bsc, {on_flips}' if on_flips else ''}]",
    )


# Each of these reaches the public function under the same name.
channel = click.option(
    "--channel",
    type=click.Choice(CHANNELS, case_sensitive=False),
    default="bec",
    help="Erasures (the default), bit flips or Gaussian noise.",
)
decoder, several_decoders = _decoders(several=False), _decoders(several=True)
exact_decoder, exact_decoders = _decoders(False, "ml"), _decoders(True, "ml")
floor_decoders = _decoders(True, "gallager-a")
iterations = click.option("--iterations", type=int, help="Stop decoding after this many rounds.")
seed = click.option("--seed", "rng", type=int, help="Seed of the random numbers.")
jobs = click.option("--jobs", type=int, help="Threads.  [default: every core]")
seconds = click.option("--seconds", type=float, help="The time budget.")
memory = click.option("--memory", type=float, metavar="GB", help="The memory budget.")
checkpoint = click.option("--checkpoint", metavar="FILE", help="Save progress, and resume from it.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
