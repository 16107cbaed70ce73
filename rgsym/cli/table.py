"""rgsym table"""

from collections.abc import Sequence
from typing import Any

import click

from rgsym.channels import CHANNELS
from rgsym.cli import options
from rgsym.cli.lists import column_meanings, target_list
from rgsym.cli.subcommand import subcommand
from rgsym.codes.limits import MOST_BITS
from rgsym.report.joining import picked
from rgsym.report.naming import FromFile, named
from rgsym.report.plots.files import picture_of_results
from rgsym.report.saved import read_files


@subcommand(
    "table",
    "a.json b.json --name A --name B -o both.tex",
    "ours.json theirs.csv --of FER --plot curves.pdf",
)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--of", metavar="TARGETS", help="Show only these, such as FER, BER or 1,3-5.")
@options.column
@click.option("--channel", type=click.Choice(CHANNELS), help="For a file that does not tell it.")
@options.basis
@options.totals
@options.rules
@options.shannon
@options.figure
@options.axes
@options.output
def command(
    files: Sequence[str],
    of: str | None,
    column: Sequence[str],
    channel: str | None,
    output: options.Output,
    figure: options.Figure,
    axes: options.Axes,
    **style: Any,
) -> None:
    """Saved results and your own, as one table or plot, with no computing.

    Each FILE is the JSON or CSV of any command, or any file of results that verify reads. Runs of
    one code and decoder at different points join. Give --name once for each file, or each code.
    """
    read = [FromFile(*each) for each in read_files(files, column_meanings(column), channel)]
    entries = named(read, output.names)
    if of is not None:
        entries = picked(entries, target_list(of, MOST_BITS))
    caption = figure.draw(
        lambda: picture_of_results(entries, output.style(), axes.options, figure.inches, bool(of)),
        entries,
    )
    output.show(entries, **style)
    figure.tell_caption(caption, output)
