"""rgsym design"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from rgsym.channels import CHANNELS
from rgsym.cli import options
from rgsym.cli.lists import number, whole
from rgsym.cli.reading import Reading, reading
from rgsym.cli.subcommand import subcommand
from rgsym.codes.code import Code
from rgsym.design import design_code
from rgsym.design.evaluator import curves_around
from rgsym.design.specification import OBJECTIVES, STRATEGIES
from rgsym.errors import Error, Remark, remark
from rgsym.formats.matrices.writing import format_for, write
from rgsym.report.model import Entry
from rgsym.report.plots.curves import before_and_after
from rgsym.runtime.files import same_file


@subcommand(
    "design", "--n 24 --k 12 --x 0.2 --save best.alist", "--start golay:24 --x 0.2 --add-checks 4"
)
@click.option("--n", type=int, help="The length, in sent bits.")
@click.option("--k", type=int, help="The dimension.")
@click.option("--start", metavar="CODE", help="Improve this code.  [default: a construction]")
@click.option("--x", metavar="X", help="The erasure probability to design for.")
@click.option("--ebn0", metavar="DB", help="Eb/N0 to design for, on the Gaussian channel.")
@click.option("--target-ber", metavar="RATE", help="Meet this rate on as bad a channel as can be.")
@click.option("--channel", type=click.Choice(CHANNELS), help="The channel of --target-ber.")
@click.option(
    "--of",
    type=click.Choice(["mean", "block"]),
    default="mean",
    help="Minimise this.  [default: mean]",
)
@click.option("--max-bit-degree", type=int, metavar="D", help="The most checks on a bit.")
@click.option("--max-check-degree", type=int, metavar="D", help="The most bits in a check.")
@click.option("--girth", type=int, metavar="G", help="The shortest cycle allowed.")
@click.option("--max-hidden", type=int, metavar="H", help="Allow so many hidden bits.")
@click.option("--add-checks", default=0, metavar="R", help="Keep the code; add R redundant checks.")
@click.option("--replace-checks", is_flag=True, help="Keep the code; exchange its own checks too.")
@click.option(
    "--objective",
    type=click.Choice(OBJECTIVES),
    default="auto",
    help="What scores a code.  [default: exact up to 12 bits, else sim]",
)
@click.option(
    "--strategy",
    type=click.Choice(STRATEGIES),
    default="anneal",
    help="Greedy takes only moves that gain.  [default: anneal]",
)
@click.option("--depth", default=2, help="rg: its depth.  [default: 2]")
@options.decoder
@options.iterations
@click.option("--seconds", type=float, help="The time budget.  [default: 10, to search]")
@click.option("--steps", metavar="N", help="Try N moves, such as 1e5. Repeats with --seed.")
@click.option("--trials", metavar="N", help="The most frames for each measured value.")
@click.option("--save", metavar="FILE", help="Always holds the best code so far.")
@options.figure
@reading
@options.output
@options.seed
@options.jobs
def command(
    start: str | None,
    reading: Reading,
    output: options.Output,
    save: str | None,
    figure: options.Figure,
    **settings: Any,
) -> None:
    """Search for a better short code, and measure it against the start.

    Give --n and --k, or --start; and one of --x, --ebn0 and --target-ber.
    """
    if start is None and reading != Reading(None):
        raise Error("options that say how to read a code need --start; see also --max-hidden")
    ((name, _),) = output.named([""])
    settings = _parsed(settings)
    code = None if start is None else reading.code(start)
    with _saving(save) as keep:
        design = design_code(start=code, on_best=keep, progress=not output.quiet, **settings)
    spoils_start = design.verdict == "worse" and same_file(start, save)
    if save is not None:
        write(design.start if spoils_start else design.code, save)
    if spoils_start:
        remark(f"{save} keeps the start, since the code found is worse")
    entries = [Entry(design, name, started_from=start or "")]
    output.show(entries, with_checks=save is None or spoils_start)
    if figure.plot:
        curves = curves_around(design, settings["trials"], settings["jobs"], not output.quiet)
        figure.draw(lambda: before_and_after(design, *curves, output.style()), entries)


@contextmanager
def _saving(path: str | None) -> Iterator[Callable[[Code], None] | None]:
    """What to call with each best code. After Ctrl-C, says where the last one is."""
    if path is None:
        yield None
        return
    format_for(path)
    saved: list[Code] = []

    def save(code: Code) -> None:
        saved[:] = [code]
        with warnings.catch_warnings():  # what the format cannot keep is said once, at the end
            warnings.simplefilter("ignore", Remark)
            write(code, path)

    try:
        yield save
    except KeyboardInterrupt:
        for code in saved:
            write(code, path)
            remark(f"{path} holds the best code so far, not yet measured")
        raise


def _parsed(settings: dict[str, Any]) -> dict[str, Any]:
    parsed = dict(settings)
    for name in ("x", "ebn0", "target_ber", "steps", "trials"):
        if settings[name] is not None:
            read = whole if name in ("steps", "trials") else number
            value = read(f"--{name.replace('_', '-')}", settings[name])
            parsed[name] = int(value) if value.denominator == 1 else value
    return parsed
