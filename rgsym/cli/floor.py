"""rgsym floor"""

from collections.abc import Sequence
from typing import Any

import click

from rgsym import channels
from rgsym.api.floor import floor
from rgsym.cli import options, several
from rgsym.cli.reading import Reading, reading
from rgsym.cli.subcommand import subcommand


@subcommand(
    "floor",
    "golay:24 --order 4",
    "hamming:3 --order 3 --sets",
    "bch:63,51 --decoder ml --order 7",
    "bch:15,7 --channel bsc --order 2 --sets",
)
@click.argument("sources", metavar="CODE...", nargs=-1, required=True)
@click.option(
    "--order", type=int, metavar="W", help="Find every set of up to W sent bits or flips."
)
@click.option("--sets", is_flag=True, help="List the sets themselves.")
@options.selection("mean,block")
@options.channel
@options.floor_decoders
@options.iterations
@options.basis
@options.totals
@reading
@options.output
@options.seconds
@options.memory
@options.jobs
@options.checkpoint
@options.scheduler
def command(
    sources: Sequence[str],
    reading: Reading,
    selection: options.Selection,
    output: options.Output,
    basis: str,
    totals: bool,
    **settings: Any,
) -> None:
    """Small stopping sets, codewords or trapping sets, and the exact leading terms.

    Without --order the search goes as far as --seconds allow, 10 by default.
    """
    settings["progress"] = not output.quiet
    variants = several.each_decoder(settings, channels.choose(settings["channel"]))
    jobs = []
    for name, source in output.named(sources):
        code = reading.code(source)
        chosen = selection.arguments(code)
        jobs += [several.Job(name, source, code, variant | chosen) for variant in variants]
    output.show(several.run(floor, jobs), basis=basis, totals=totals)
