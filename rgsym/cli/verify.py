"""rgsym verify"""

import contextlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import click

from rgsym.channels import CHANNELS
from rgsym.cli import options
from rgsym.cli.lists import bit_list, column_meanings, whole
from rgsym.cli.outputs import emit
from rgsym.cli.reading import Reading, reading
from rgsym.cli.status import as_flags
from rgsym.cli.subcommand import subcommand
from rgsym.codes.code import Code
from rgsym.errors import Error, remark
from rgsym.report.model import Entry
from rgsym.report.plots.verdict import verdict_chart
from rgsym.results.soft_floor import SoftFloor
from rgsym.results.verdict import Judgement, ResultsVerdict

STATUS = {"agrees": 0, "disagrees": 1, "undecided": 3}
USED_WITH = {
    "RESULTS": {
        "channel",
        "prob",
        "groups",
        "burst",
        "column",
        "over",
        "frames",
        "rtol",
        "method",
        "depth",
        "finish",
        "plot",
        "jobs",
        "seconds",
    },
    "--command": {"channel", "over", "words", "sets", "rtol", "timeout", "seconds"},
    "--vectors": {"channel", "over", "words", "sets", "rtol", "totals", "seconds"},
}

Verdict = TypeVar("Verdict", bound=Judgement)


@subcommand(
    "verify",
    "hamming:3 results.csv",
    "hamming:3 --command './decoder h.alist'",
    "h.alist --channel awgn --decoder min-sum:bits=6 --vectors vectors.csv --totals",
)
@click.argument("source", metavar="CODE")
@click.argument("results", metavar="[RESULTS]", required=False)
@click.option("--command", "program", metavar="'PROGRAM ARGS'", help="Check this decoder.")
@click.option(
    "--vectors",
    metavar="FILE",
    help="Write test words and right answers: as CSV, or to NAME.mem for $readmemh.",
)
@click.option(
    "--channel",
    type=click.Choice(list(CHANNELS), case_sensitive=False),
    help="Of the results or words.  [default: as RESULTS says, or as suits the decoder]",
)
@click.option(
    "--decoder",
    metavar="NAME",
    help="What theirs should be, as for curve.  [default: as RESULTS says, or bp]",
)
@options.losses(symbols=False)
@options.iterations
@click.option("--over", metavar="BITS", help="The bits that they count or answer, or all.")
@options.column
@click.option("--frames", metavar="N", help="The frames behind each point, if RESULTS omits them.")
@click.option(
    "--rtol",
    type=float,
    help="The relative precision of their arithmetic.  [default: 1e-6 for RESULTS, else 1e-5]",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "rg", "de"]),
    help="rg, de: check an engine of that approximation.  [default: auto]",
)
@click.option("--depth", type=int, help="rg: its depth.  [default: 2]")
@click.option("--finish", metavar="K", type=int, help="rg: finish exactly with K bits left.")
@options.figure
@click.option("--words", metavar="N", help="How many words to send or write.")
@click.option("--sets", metavar="FLOOR", help="Aim words at the sets in this JSON from floor.")
@click.option("--totals", is_flag=True, default=None, help="Add the totals after each iteration.")
@click.option("--timeout", type=float, help="Seconds the program may be silent.  [default: 10]")
@reading
@options.output
@options.seed
@options.seconds
@options.jobs
def command(
    source: str,
    results: str | None,
    program: str | None,
    vectors: str | None,
    reading: Reading,
    losses: options.Losses,
    output: options.Output,
    figure: options.Figure,
    **settings: Any,
) -> int:
    """Check another engine's results, or its decoder, against ours.

    RESULTS is CSV, a table, JSON, .xlsx, or the output of AFF3CT or ldpc-toolbox. The program of
    --command answers each line with the decoded word. It gets 0, 1 and ? on the BEC; 0 and 1
    if it is a hard decoder; and LLRs split by blanks if it is a soft one.

    The exit status is 1 if they disagree, 3 if that is undecided, and else 0.
    """
    jobs = {"RESULTS": results, "--command": program, "--vectors": vectors}
    typed = _checked(settings | vars(losses) | {"plot": figure.plot}, jobs)
    given = {name: value for name, value in typed.items() if name in settings}
    (named,) = output.named([source])
    if source == results == "-":
        raise Error("CODE and RESULTS cannot both come from standard input")
    code = reading.code(source) if vectors is None else reading.code_to_export(source)
    if given.get("over", "all") != "all":
        given["over"] = bit_list("--over", given["over"], code.n)
    if "sets" in given:
        given["sets"] = _saved_floor(given["sets"])
    if results is not None:
        return _results(code, named, results, output, figure, **given, **losses.arguments(code))
    if program is not None:
        return _decoder(code, named, program, output, **given)
    return _vectors(code, named[0] or source, str(vectors), output, **given)


def _checked(settings: dict[str, Any], jobs: dict[str, str | None]) -> dict[str, Any]:
    """The options that were typed, if they suit the one job asked for."""
    asked = [job for job, value in jobs.items() if value is not None]
    if len(asked) != 1:
        raise Error("give one of a RESULTS file, --command and --vectors")
    given = {name: value for name, value in settings.items() if value not in (None, ())}
    for name in sorted(given.keys() - USED_WITH[asked[0]]):
        if users := [job for job, names in USED_WITH.items() if name in names]:
            raise Error(f"--{name} goes with {' or '.join(users)}, not with {asked[0]}")
    if given.keys() & {"depth", "finish"} and given.get("method") != "rg":
        raise Error("--depth and --finish need --method rg")
    for name in given.keys() & {"frames", "words"}:
        given[name] = whole(f"--{name}", given[name])
    return given


def _saved_floor(path: str) -> SoftFloor:
    from rgsym.report.saved import read_entries

    floor, *others = (entry.result for entry in read_entries(path))
    if others or not isinstance(floor, SoftFloor):
        raise Error(f"--sets takes the JSON of the floor of one soft decoder, which {path} is not")
    return floor


def _results(
    code: Code,
    named: tuple[str, str],
    path: str,
    output: options.Output,
    figure: options.Figure,
    column: Sequence[str] = (),
    **given: Any,
) -> int:
    from rgsym.verify.results.api import verify_results  # each job loads only its own part

    verdict = verify_results(
        code, path, columns=column_meanings(column), progress=not output.quiet, **given
    )
    output.show(entries := [Entry(_worded(verdict), *named)])
    figure.draw(lambda: verdict_chart(verdict, output.style()), entries)
    return STATUS[verdict.verdict]


def _decoder(
    code: Code, named: tuple[str, str], program: str, output: options.Output, **given: Any
) -> int:
    from rgsym.verify.decoders.judge import verify_decoder

    with _ending_gently():
        verdict = verify_decoder(code, command=program, progress=not output.quiet, **given)
    output.show([Entry(_worded(verdict), *named)])
    return STATUS[verdict.verdict]


def _vectors(code: Code, name: str, path: str, output: options.Output, **given: Any) -> int:
    from rgsym.testing import write_vectors

    if output.path or output.chosen_format not in ("text", "csv"):
        raise Error("--vectors writes CSV or .mem to its own FILE: drop -o and --format")
    if path == "-":
        write_vectors(code, text := io.StringIO(), **given)
        emit(text.getvalue())
    else:
        remark(f"wrote {write_vectors(code, path, name=name, **given):,} test vectors")
    return 0


def _worded(verdict: Verdict) -> Verdict:
    """Return the verdict with flags in place of the keywords that it names."""
    causes = tuple(cause._replace(text=as_flags(cause.text)) for cause in verdict.causes)
    worded: dict[str, Any] = {"causes": causes, "advice": tuple(map(as_flags, verdict.advice))}
    if isinstance(verdict, ResultsVerdict):
        worded["assumed"] = tuple(map(as_flags, verdict.assumed))
        worded["runs"] = tuple(map(_worded, verdict.runs))
    return replace(verdict, **worded)


@contextlib.contextmanager
def _ending_gently() -> Iterator[None]:
    """When a CI job is cancelled, unwind as after Ctrl-C, so that their program is ended too."""
    with contextlib.ExitStack() as stack:
        if os.name == "posix" and threading.current_thread() is threading.main_thread():
            for kind in (signal.SIGTERM, signal.SIGHUP):
                before = signal.signal(kind, lambda number, _: sys.exit(128 + number))
                stack.callback(signal.signal, kind, before)
        yield
