"""`verify_results`, which joins the readers of `formats.results` to the judge."""

import math
import numbers
from dataclasses import replace

from rgsym import channels
from rgsym.channels import Channel
from rgsym.codes.code import Code, require_code
from rgsym.decoders import Decoder
from rgsym.errors import Error, how_many, one_of, whole_number
from rgsym.formats.results import ColumnNames, Results, read_results
from rgsym.formats.text.cells import quoted
from rgsym.results.claims import Claims, Printed
from rgsym.results.targets import Over
from rgsym.results.verdict import ResultsVerdict
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import Rng, seed_from
from rgsym.verify.results.compare import Tolerance, contradicts_its_counts
from rgsym.verify.results.deadline import Deadline, least_seconds
from rgsym.verify.results.judge import ASK_FOR_FRAMES, Judge, verdict_on_file
from rgsym.verify.results.reference import Referee
from rgsym.verify.results.setup import interpret

SECONDS, RTOL = 20.0, 1e-6


def verify_results(
    code: Code,
    results: Results,
    *,
    channel: Channel | str | None = None,
    columns: ColumnNames | None = None,
    over: Over = None,
    decoder: Decoder | str | None = None,
    iterations: int | None = None,
    frames: int | None = None,
    rtol: float | None = None,
    method: str = "auto",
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
    code : Code
        The code that their engine was given.
    results : path, file, dict of columns, list of dicts or pandas.DataFrame
        A file holds CSV, a plain table, JSON, a workbook, or the output of AFF3CT or
        ldpc-toolbox. Columns are found by name. In a table in memory, bits count from 0.
    channel : Channel or str, optional
        By default the one that their columns name. With "bsc", a column x is taken for p.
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
    method : {"auto", "rg", "de"}
        "auto" compares with the truth: exact where that is quick, else an estimate. "rg" and
        "de" check an engine of that approximation against ours.
    depth, finish : int, optional
        For "rg", as in `curve`.
    seconds : float, optional
        The time for all of it, the search for a cause included: 20 by default.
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
    code, method = require_code(code), one_of("method", method, ("auto", "rg", "de"))
    if rtol is not None and not (isinstance(rtol, numbers.Real) and 0 <= float(rtol) < math.inf):
        raise Error(f"rtol must be a number from 0 up, not {rtol!r}")
    if iterations is not None:
        whole_number("iterations", iterations)
    execution, seed = Execution.create(jobs, progress, seconds=seconds), seed_from(rng)
    time = Deadline(max(execution.seconds or SECONDS, least_seconds(code)))
    runs = read_results(results, columns, None if channel is None else channels.choose(channel))
    bits = over if over is None or isinstance(over, str | int) else list(over)
    knows_frames = frames is not None or rtol is not None
    readings = [
        interpret(code, run, bits, decoder, iterations, method, knows_frames) for run in runs
    ]
    everything = [point for run in runs for point in run.points]
    tolerance = Tolerance.of(everything, RTOL if rtol is None else float(rtol))

    judges, verdicts = list[Judge](), list[ResultsVerdict]()
    referees: dict[tuple[int, int], Referee] = {}
    for run, reading in zip(runs, readings, strict=True):
        rg = {
            "depth": whole_number("depth", (run.depth or 2) if depth is None else depth, 1),
            "finish": whole_number("finish", (run.finish or 1) if finish is None else finish, 1),
        }
        referee = referees.setdefault((rg["depth"], rg["finish"]), Referee(execution, seed, rg))
        claims = with_frames(run, frames, len(reading.setup.over))
        claims = without_vague_errors(claims, len(reading.setup.over))
        share = time.part(1 / (len(runs) - len(verdicts)))
        judges.append(Judge(claims, reading, referee, tolerance, share, rtol is not None))
        verdicts.append(judges[-1].verdict())
    return verdict_on_file(judges, verdicts)


def with_frames(claims: Claims, frames: int | None, bits: int) -> Claims:
    """Give frames to each point that has none: from the bits counted in its row, or this number."""
    given = None if frames is None else Printed(how_many("frames", frames, 1, 10**18))
    counted = {
        point.at: Printed(point.bits.value / bits, point.bits.slack / bits)
        for point in claims.points
        if point.bits and point.bits.least >= bits
    }
    points = tuple(
        replace(point, frames=point.frames or counted.get(point.at, given))
        for point in claims.points
    )
    if any(point.rate is None and point.frames is None for point in points):
        hints = [caveat.text for caveat in claims.caveats if caveat.setting == "frames"]
        raise Error("; ".join([f"the results count errors: {ASK_FOR_FRAMES}", *hints]))
    return replace(claims, points=points)


def without_vague_errors(claims: Claims, bits: int) -> Claims:
    """A column "errors" counts what the rate beside it does only if it gives that rate."""
    if not claims.vague_errors or not any(contradicts_its_counts(p, bits) for p in claims.points):
        return claims
    points = tuple(replace(p, errors=None) if p.rate else p for p in claims.points)
    note = f"The column {quoted(claims.vague_errors)} is not used: it does not give their rates."
    return replace(claims, points=points, notes=(*claims.notes, note))
