"""The error floor on the erasure channel and the bit-flip channel, exactly."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import fmpz_poly

from rgsym.api.polynomials import channel_and_decoder, exact_polynomials
from rgsym.channels import Channel
from rgsym.codes.code import Code, require_code
from rgsym.codes.symmetry import Permutation, images
from rgsym.decoders import Decoder
from rgsym.errors import Error, remark, whole_number
from rgsym.methods.base import Problem
from rgsym.methods.floor.deepening import Deepening
from rgsym.methods.floor.ml_series import MLSeries
from rgsym.methods.floor.stopping_sets import LARGEST_SET, Enumeration, Enumerator
from rgsym.methods.floor.trapping_sets import LightPatterns
from rgsym.results.basis import FlintPoly, series_from_counts
from rgsym.results.floor import Floor
from rgsym.results.polynomial import Polynomial, Polynomials
from rgsym.results.targets import Of, Over, Target, Targets
from rgsym.runtime.budget import DEFAULT_SECONDS
from rgsym.runtime.execution import Execution
from rgsym.runtime.files import PathLike

SECONDS_WITHOUT_ORDER = 10.0
MOST_LISTED = 300_000


def floor(
    code: Code,
    *,
    order: int | None = None,
    of: Of = ("bits", "mean", "block"),
    over: Over = None,
    channel: Channel | str = "bec",
    decoder: Decoder | str | None = None,
    iterations: int | None = None,
    sets: bool = False,
    seconds: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
) -> Floor:
    """The small sets of bits that defeat a decoder, and its exact failure series to x^order.

    BP fails on stopping sets, which no check meets exactly once, and ML decoding on codewords.
    The term of a set S is the sum of (-1)^|S - T| over the subsets T that make the target fail.
    Every set of up to `order` sent bits is counted. On the bit-flip channel every pattern of up
    to `order` flips is decoded.

    Parameters
    ----------
    code : Code
        The code.
    order : int, optional
        At most 64. Without it, the search goes as far as `seconds` allow (10 by default).
    of : int, str or iterable of those
        The series wanted: bits counted from 0, "bits", "mean" (BER) and "block" (FER).
    over : iterable of int or "all", optional
        The bits that the mean and the block cover. By default the sent ones.
    channel : str or Channel
        "bec" (erasures) or "bsc" (bit flips).
    decoder : str or Decoder, optional
        On erasures "bp" (the default) or "ml". On bit flips any decoder of hard decisions;
        "gallager-a" by default.
    iterations : int, optional
        The limit of a Gallager decoder, 50 by default.
    sets : bool
        Also list the sets: all those of the smallest sizes, up to 300,000. On bit flips they are
        the failing patterns, which are also grouped by their trapping sets.
    seconds : float, optional
        With `order`, a search estimated past this (600 by default) is refused.
    jobs : int, optional
        Threads; all cores by default.
    progress : bool
        Show a bar on a terminal.
    checkpoint : str or os.PathLike, optional
        A file to save the work in, and to resume from.
    scheduler : str, optional
        The address of a Dask cluster.

    Returns
    -------
    Floor

    Raises
    ------
    Refused
        If the order is out of reach. The message names one that is not.
    Error
        If no family of sets tells where the decoder fails, as for BP with few iterations.

    Examples
    --------
    >>> found = rgsym.floor(rgsym.families.hamming(3), order=4)
    >>> found.stopping_distance, found.stopping_sets
    (3, (0, 0, 0, 10, 23))
    >>> found.series.block.as_expr()
    10*x**3 - 5*x**4 + O(x**5)
    >>> rgsym.floor(rgsym.families.golay(24), order=10, decoder="ml").series.block
    <series: 759x^8 + O(x^11)>

    References
    ----------
    Di, Proietti, Telatar, Richardson and Urbanke, *Finite-length analysis of low-density
    parity-check codes on the binary erasure channel*, 2002.
    Rosnes and Ytrehus, *An algorithm to find all small-size stopping sets of low-density
    parity-check matrices*, 2007.
    """
    code = require_code(code)
    targets = Targets.choose(code.n, code.sent, of, over)
    channel, decoder = channel_and_decoder(channel, decoder, iterations, on_flips="gallager-a")
    problem = Problem(code, channel, decoder, targets)
    if reason := problem.lacks_polynomials():
        raise Error(f"{reason}: `rgsym.curve` gives its values")
    order = None if order is None else whole_number("order", order, 0, LARGEST_SET)
    execution = Execution.create(
        jobs, progress, seconds=seconds, scheduler=scheduler, checkpoint=checkpoint
    )
    with execution:
        search = _on_flips if decoder.reads == "bits" else _on_erasures
        return search(problem, order, MOST_LISTED if sets else 0, execution)


def _on_flips(problem: Problem, order: int | None, keep: int, execution: Execution) -> Floor:
    code, targets, decoder = problem.code, problem.targets, problem.decoder
    if decoder.sphere(code):
        if keep:
            remark(f"the {decoder.title} decoder has no trapping sets, so `sets` has no effect")
        return _leading_terms(problem, order, execution)
    job = ["flips", code.n, code.checks, code.hidden, targets.over, decoder.label, decoder.limit]
    search = LightPatterns(problem, execution.resuming([*job, keep]), keep)
    if order is None:
        found = search.within(execution.seconds or SECONDS_WITHOUT_ORDER)
    else:
        found = search.up_to(order, execution.seconds or DEFAULT_SECONDS)
    if keep and any(found.block[len(found.patterns) :]):
        most = len(found.patterns) - 1
        remark(f"only the patterns of up to {most} flips are listed: the limit is {keep:,}")

    n, order = len(code.sent), found.order if order is None else order
    counts: dict[Target, tuple[int, ...]] = dict(enumerate(zip(*found.bits, strict=True)))
    failing = [bit for bit in range(code.n) if any(counts[bit])]
    counts["block"] = (*found.block, *[0] * (order - found.order))
    series = {own: series_from_counts(own, n, order) for own in set(counts.values())}
    facts: dict[str, Any] = {"kind": "series", "method": search.name, "order": order, "sent": n}
    facts |= {"decoder": decoder.label, "iterations": decoder.limit}
    facts |= {"variable": problem.channel.symbol}
    traps = sorted(search.trapping_sets(), key=lambda t: (len(t.patterns[0]), t.a, t.b, t.bits))
    patterns = sorted((each for trap in traps for each in trap.patterns), key=lambda p: (len(p), p))
    return Floor(
        order,
        (),
        (),
        Polynomials.collect(
            targets, {of: series[own] for of, own in counts.items()}, code, **facts
        ),
        tuple(sorted(failing, key=counts.__getitem__, reverse=True)),
        tuple(patterns) if keep else None,
        counts["block"],
        tuple(traps) if keep else None,
    )


def _leading_terms(problem: Problem, order: int | None, execution: Execution) -> Floor:
    """Of whole polynomials, which cost no more. Without an order, the block's first three."""
    code, targets = problem.code, problem.targets
    with_block = targets if targets.block else replace(targets, of=(*targets.of, "block"))
    whole = exact_polynomials(replace(problem, targets=with_block), "auto", execution)
    counts = whole.block.counts or ()
    if order is None:
        order = min(next((w for w, count in enumerate(counts) if count), 0) + 2, len(code.sent))
    block = whole.block
    facts = block.sent, "series", block.method, block.decoder, order, None, block.variable
    cut = {
        of: Polynomial.from_coefficients(whole[of].coefficients[: order + 1], *facts)
        for of in targets.of
    }
    by_bit = {of: own.counts or () for of, own in cut.items() if isinstance(of, int)}
    weakest = sorted(
        (bit for bit in by_bit if any(by_bit[bit])), key=by_bit.__getitem__, reverse=True
    )
    series = Polynomials(cut, targets.over, code)
    return Floor(order, (), (), series, tuple(weakest), None, (*counts, *[0] * order)[: order + 1])


def _on_erasures(problem: Problem, order: int | None, keep: int, execution: Execution) -> Floor:
    code, targets, sets = problem.code, problem.targets, problem.decoder.fails_on
    if not sets:
        raise Error(
            f"no small sets tell where this {problem.decoder.title} decoder fails, as they do for "
            "ML and for BP run to its end: `rgsym.polynomials` takes any decoder"
        )
    job = ["floor", code.n, code.checks, code.hidden, targets.over, keep]
    if sets.linear:
        job.append("ml")
    search = Deepening(Enumeration(code, targets.over, sets, keep=keep), execution.resuming(job))
    method = MLSeries(problem, search) if sets.linear else search
    if order is None:
        found = method.within(execution.seconds or SECONDS_WITHOUT_ORDER)
    else:
        found = method.up_to(order, execution.seconds or DEFAULT_SECONDS)

    series: dict[Target, FlintPoly] = {
        bit: fmpz_poly(found.bit_series[bit]) for bit in targets.bits
    }
    series["block"] = fmpz_poly(found.block_series)
    facts: dict[str, Any] = {"kind": "series", "method": method.name, "order": found.order}
    facts |= {"decoder": problem.decoder.label, "sent": len(code.sent)}
    failing = [bit for bit in range(code.n) if any(found.bit_series[bit])]
    return Floor(
        found.order,
        tuple(found.stopping_sets),
        tuple(found.sent_codewords),
        Polynomials.collect(targets, series, code, **facts),
        tuple(sorted(failing, key=found.bit_series.__getitem__, reverse=True)),
        _listed(code, found, search.group.generators) if keep else None,
    )


def _listed(
    code: Code, enumerator: Enumerator, generators: Sequence[Permutation]
) -> tuple[tuple[int, ...], ...]:
    """The kept sets and their images, for as many whole sizes as fit."""
    counts, hidden = enumerator.stopping_sets or enumerator.codewords, set(code.hidden)
    largest = max(
        (w for w in range(len(counts)) if sum(counts[: w + 1]) <= MOST_LISTED), default=-1
    )
    if any(counts[largest + 1 :]):
        remark(f"only the sets of up to {largest} bits are listed: the limit is {MOST_LISTED:,}")

    def size(bits: Sequence[int]) -> int:
        return sum(bit >= 0 and bit not in hidden for bit in bits)

    rows = (row.tolist() for row in enumerator.kept)
    kept = (tuple(sorted(set(row) - {-1})) for row in rows if size(row) <= largest)
    listed = images(kept, generators)
    return tuple(sorted(listed, key=lambda bits: (size(bits), bits)))
