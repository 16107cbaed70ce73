"""`verify_results`: it reads the runs of a file, and has each one judged."""

import math
import numbers
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, SupportsFloat

from rgsym import channels
from rgsym.api.arguments import choose_method
from rgsym.channels import Channel
from rgsym.channels.grid import require_to_send
from rgsym.channels.losses import Groups, Probabilities, with_losses
from rgsym.codes.code import Code, CodeLike, require_code
from rgsym.decoders import Decoder
from rgsym.errors import Error, how_many, positive_number, whole_number
from rgsym.formats.results import ColumnNames, Results, read_results
from rgsym.formats.text.cells import quoted
from rgsym.methods.auto import Auto
from rgsym.methods.base import CurveProblem, Method
from rgsym.methods.density_evolution.method import DensityEvolution
from rgsym.results.measurements import Printed, Run
from rgsym.results.targets import Over
from rgsym.results.verdict import ResultsVerdict
from rgsym.runtime.budget import Deadline
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import Rng, seed_from
from rgsym.verify.results.compare import Tolerance, contradicts_its_counts
from rgsym.verify.results.judge import ASK_FOR_FRAMES, Judge, verdict_on_file
from rgsym.verify.results.reference import Reference
from rgsym.verify.results.setup import SHORT_CODE, interpret

SECONDS, RTOL = 20.0, 1e-6
LEAST_SECONDS, LEAST_SECONDS_IF_SHORT = 0.25, 2.0
"""A smaller budget is raised to these. On a short code that is enough for a verdict."""


def verify_results(
    code: CodeLike,
    results: Results,
    *,
    channel: Channel | str | None = None,
    probabilities: Probabilities = None,
    groups: Groups = None,
    burst: SupportsFloat | None = None,
    columns: ColumnNames | None = None,
    over: Over = None,
    decoder: Decoder | str | None = None,
    iterations: int | None = None,
    frames: int | None = None,
    rtol: float | None = None,
    method: Method[CurveProblem, Any] | str = "auto",
    depth: int | None = None,
    finish: int | None = None,
    seconds: float | None = None,
    rng: Rng = None,
    jobs: int | None = None,
    progress: bool = False,
) -> ResultsVerdict:
    """Whether another engine's error rates are right, and if not, the likely cause.

    Each rate is tested against ours, and then each run as a whole. A right engine is told that it
    disagrees in at most 1 of 1,000 files. Nothing passes that looks wrong or could show nothing.
    No difference is blamed that a part of the file which was not understood could explain.

    Parameters
    ----------
    code : Code or str
        The code that their engine was given, or its name, such as "hamming:3".
    results : path, file, dict of columns, list of dicts or pandas.DataFrame
        A file holds CSV, a plain table, JSON, a workbook, or the output of AFF3CT or
        ldpc-toolbox. Columns are found by name. In a table in memory, bits count from 0.
    channel : Channel or str, optional
        "bec", "bsc", "awgn" or a channel of your own. By default the one that the results name,
        or else that their column of channel values implies. With "bsc", a column x is taken for p.
    probabilities, groups, burst : optional
        How their channel hits the bits, as for `curve`. Groups and bursts imply erasures.
    columns : dict, optional
        What their columns are, such as {"frames": "testsCount", "ignore": ["rber"]}. The keys are
        the manual's names. A setting in a line such as "# loops: 6" can be named likewise.
    over : iterable of int or "all", optional
        The bits that their BER and FER cover. By default as the results say, else the sent ones.
    decoder : Decoder or str, optional
        What their decoder should be. By default as the results say, else "bp".
    iterations : int, optional
        Its limit, likewise.
    frames : int, optional
        The number of frames behind each point that does not give its own.
    rtol : float, optional
        The relative error allowed (1e-6), or the digits printed if those are looser.
    method : {"auto", "rg", "de"} or a method
        "auto" compares with the truth: exact where that is quick, else an estimate. "rg" and
        "de" check an engine of that approximation against ours, as does an object such as
        `rgsym.methods.RG(depth=3)`.
    depth, finish : int, optional
        For "rg", as in `curve`.
    seconds : float, optional
        The time for all of it, the search for a cause included: 20 by default. A code of up to
        128 bits gets at least 2, and any other at least 0.25.
    rng : int or numpy.random.Generator, optional
        The seed of our simulation, 0 by default.
    jobs : int, optional
        Threads. By default one for each core.
    progress : bool
        Whether to show a bar on a terminal.

    Returns
    -------
    ResultsVerdict
        True only if it agrees. It has `verdict`, `cause`, `assumed`, and a check for each of its
        `points`. For a file of several runs it is the worst verdict, and `runs` holds each.

    Raises
    ------
    Error
        If the results cannot be read, or are for a code of another length. Also if they differ
        from ours and leave a question: their number of frames, or which column is the channel.

    Examples
    --------
    >>> code = rgsym.Code([[1, 1, 0, 0], [0, 1, 1, 1]])
    >>> rgsym.verify_results(code, {"x": [0.1, 0.3], "BER": [0.0064, 0.0774]}).verdict
    'agrees'
    >>> rgsym.verify_results(code, {"x": [0.1, 0.3], "BER": [0.0032, 0.0387]}).cause
    'half errors'

    References
    ----------
    Cassagne and others, *AFF3CT: A fast forward error correction toolbox!*, 2019.
    """
    code = require_code(code)
    if rtol is not None and not (isinstance(rtol, numbers.Real) and 0 <= float(rtol) < math.inf):
        raise Error(f"rtol must be a number from 0 up, not {rtol!r}")
    if iterations is not None:
        whole_number("iterations", iterations)
    if seconds is not None:
        least = LEAST_SECONDS_IF_SHORT if code.n <= SHORT_CODE else LEAST_SECONDS
        seconds = max(positive_number("seconds", seconds), least)
    execution = Execution.create(jobs, progress, seconds=seconds)
    time = execution.deadline if seconds else Deadline(SECONDS)

    runs = _runs(code, results, columns, channel, probabilities, groups, burst)
    bits = over if over is None or isinstance(over, str | int) else list(over)
    readings = [
        interpret(
            code,
            run,
            execution,
            over=bits,
            decoder=decoder,
            iterations=iterations,
            approximation=_approximation(method, run, depth, finish),
            knows_frames=frames is not None or rtol is not None,
        )
        for run in runs
    ]
    everything = [point for run in runs for point in run.points]
    tolerance = Tolerance.of(everything, RTOL if rtol is None else float(rtol))
    reference = Reference(execution, tolerance, seed_from(rng))

    judges, verdicts = list[Judge](), list[ResultsVerdict]()
    for setup, run in readings:
        counted = _without_vague_errors(_with_frames(run, frames, len(setup.over)), len(setup.over))
        share = time.part(1 / (len(runs) - len(verdicts)))
        judges.append(Judge(counted, setup, reference, share, exact_rates=rtol is not None))
        verdicts.append(judges[-1].verdict())
    return verdict_on_file(judges, verdicts)


def _runs(
    code: Code,
    results: Results,
    columns: ColumnNames | None,
    channel: Channel | str | None,
    probabilities: Probabilities,
    groups: Groups,
    burst: SupportsFloat | None,
) -> list[Run]:
    """Read the runs, each on its channel with the user's options."""
    if channel is None and (groups is not None or burst is not None):
        channel = "bec"
    if channel is not None:
        given = with_losses(channels.choose(channel), code, probabilities, groups, burst)
        runs = read_results(results, columns, given)
    else:  # only the file tells whether the probabilities are of erasures or of flips
        runs = read_results(results, columns)
        listed = list(probabilities) if isinstance(probabilities, Iterator) else probabilities
        runs = [
            replace(run, channel=with_losses(run.channel, code, listed, None, None)) for run in runs
        ]
    for run in runs:
        require_to_send(run.channel, max(point.at for point in run.points))
    return runs


def _approximation(
    method: Method[CurveProblem, Any] | str, run: Run, depth: int | None, finish: int | None
) -> Method[CurveProblem, Any] | None:
    """Return the method that their engine follows, or None if it should give the truth."""
    depth = None if depth is None else whole_number("depth", depth, 1)
    finish = None if finish is None else whole_number("finish", finish, 1)
    if method == "auto":
        return None
    from rgsym.methods.rg.method import RG

    if isinstance(method, str):
        depth, finish = depth or run.depth or None, finish or run.finish or None
    methods = {"auto": Auto, "rg": RG, "de": DensityEvolution}
    chosen = choose_method(method, methods, depth=depth, finish=finish)
    if isinstance(chosen, Auto) and chosen != Auto():
        raise Error("verify sizes its own simulation: give Auto no options, and the seed as `rng`")
    return None if isinstance(chosen, Auto) else chosen


def _with_frames(run: Run, frames: int | None, bits: int) -> Run:
    """Give frames to each point that has none: from the bits counted in its row, or this number."""
    given = None if frames is None else Printed(how_many("frames", frames, 1, 10**18))
    counted = {
        point.at: Printed(point.bits.value / bits, point.bits.slack / bits)
        for point in run.points
        if point.bits and point.bits.least >= bits
    }
    points = tuple(
        replace(point, frames=point.frames or counted.get(point.at, given)) for point in run.points
    )
    if any(point.rate is None and point.frames is None for point in points):
        hints = [caveat.text for caveat in run.caveats if caveat.setting == "frames"]
        raise Error("; ".join([f"the results count errors: {ASK_FOR_FRAMES}", *hints]))
    return replace(run, points=points)


def _without_vague_errors(run: Run, bits: int) -> Run:
    """A column "errors" counts what the rate beside it does only if it gives that rate."""
    if not run.vague_errors or not any(contradicts_its_counts(p, bits) for p in run.points):
        return run
    points = tuple(replace(p, errors=None) if p.rate else p for p in run.points)
    note = f"The column {quoted(run.vague_errors)} is not used: it does not give their rates."
    return replace(run, points=points, notes=(*run.notes, note))
