"""Failure probabilities as numbers, for a code of any size on any channel."""

import contextlib
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from rgsym import channels, decoders
from rgsym.api.polynomials import exact_polynomials
from rgsym.channels import AXES, Channel
from rgsym.channels.grid import Grid, Values
from rgsym.codes.code import Code, require_code
from rgsym.decoders import Decoder
from rgsym.errors import Error, Refused, how_many, one_of, remark, whole_number
from rgsym.methods.base import CurveProblem, Fields
from rgsym.methods.density_evolution.method import DensityEvolution, WholeDensities
from rgsym.methods.exact.choice import without_block
from rgsym.methods.floor.stopping_sets import LARGEST_SET
from rgsym.methods.rg.method import RG, DensityRG
from rgsym.methods.simulation.best import best_estimates
from rgsym.methods.simulation.method import Simulation
from rgsym.methods.simulation.rare.method import RareFailures
from rgsym.results.curve import Curve
from rgsym.results.targets import Of, Over, Targets
from rgsym.runtime.execution import Execution
from rgsym.runtime.files import PathLike
from rgsym.runtime.seeds import Rng, seed_from

MOST_RESULTS = 2_000_000
MOST_COUNTED = 10**15
QUICK_SECONDS = 10.0
"""What "auto" allows an exact answer when no budget is given."""


@dataclass(frozen=True)
class Exact:
    """The values of the exact polynomials."""

    def obstacle(self, problem: CurveProblem) -> str | None:
        reason = problem.lacks_polynomials()
        return reason and f"{reason}: use `method='sim'`"

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        channel, form = problem.channel, problem.decoder.reads
        seen, noises = channel.seen_as(form), problem.grid.values
        if seen != channel:  # its noise is irrational, so the values are as exact as floats are
            noises = tuple(Fraction(channel.noise_seen(form, noise)) for noise in problem.noises)
        results = exact_polynomials(replace(problem, channel=seen), "auto", execution)
        facts: Fields = {"kind": "exact", "method": "exact"}
        values = {
            polynomial: [
                {**facts, "value": float(value), "exact": value if seen == channel else None}
                for value in map(polynomial, noises)
            ]
            for polynomial in {polynomial for _, polynomial in results.items()}
        }
        found = {target: values[polynomial] for target, polynomial in results.items()}
        engine = next(iter(values)).method
        return problem.curve(found, iterations=problem.decoder.limit, engine=engine)


@dataclass(frozen=True)
class Auto:
    """Exact where that is quick, and otherwise the best estimate at each point."""

    trials: int | None = None
    failures: int | None = None
    seed: int | None = None
    order: int | None = None

    def obstacle(self, problem: CurveProblem) -> str | None:
        return None

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        seconds = execution.seconds
        if whole := _quickly_exact(problem, execution):
            return whole
        part = _further_reaching(problem)
        exact = part and _quickly_exact(
            part, execution.within(seconds / 2) if seconds else execution
        )
        rare = RareFailures(self.trials, self.failures, self.seed, self.order)
        try:
            estimates = best_estimates(
                rare, problem, execution.within(math.inf) if seconds else execution
            )
        except Refused as refusal:
            if not exact:
                raise
            remark(f"only the exact results are given, since {refusal}")
            return exact
        return _joined(exact, estimates) if exact else estimates


def _quickly_exact(problem: CurveProblem, execution: Execution) -> Curve | None:
    """A checkpoint is left to the estimates, since it serves one job only."""
    if not Exact().obstacle(problem):
        quickly = replace(execution.within(execution.seconds or QUICK_SECONDS), checkpoint=None)
        with contextlib.suppress(Refused):
            return Exact().run(problem, quickly)
    return None


def _further_reaching(problem: CurveProblem) -> CurveProblem | None:
    """The targets that may be exact where the others are not.

    They are the block of a search for the nearest codeword, or the bits after a few iterations.
    """
    if not (problem.targets.block and problem.targets.bits):
        return None
    if problem.decoder.sphere(problem.code):
        return replace(problem, targets=replace(problem.targets, of=("block",)))
    rest = without_block(problem)
    return replace(problem, targets=rest.targets) if rest else None


def _joined(exact: Curve, estimates: Curve) -> Curve:
    known, targets = iter(exact), set(exact.of)
    points = tuple(next(known) if point.of in targets else point for point in estimates)
    return replace(estimates, points=points, settings={**exact.settings, **estimates.settings})


METHODS: dict[str, Callable[..., Any]] = {
    "auto": Auto,
    "exact": Exact,
    "rg": RG,
    "de": DensityEvolution,
    "density": WholeDensities,
    "rg-density": DensityRG,
    "sim": Simulation,
    "rare": RareFailures,
}
"""Each is a `Method`, whose fields are the keywords of `curve` that it takes."""
WITHOUT_BLOCK = ("rg", "de", "density", "rg-density")


def curve(
    code: Code,
    x: Values | None = None,
    *,
    p: Values | None = None,
    ebn0: Values | None = None,
    sigma: Values | None = None,
    channel: Channel | str | None = None,
    method: str = "auto",
    of: Of | None = None,
    over: Over = None,
    decoder: Decoder | str = "bp",
    iterations: int | None = None,
    depth: int = 2,
    finish: int = 1,
    representatives: int | None = None,
    closed_form: bool = False,
    order: int | None = None,
    trials: int | None = None,
    failures: int | None = None,
    seconds: float | None = None,
    memory: float | None = None,
    rng: Rng = None,
    jobs: int | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
) -> Curve:
    """The probability that bits, or the block, fail at each value of the channel.

    Parameters
    ----------
    code : Code
        The code.
    x, p, ebn0, sigma : number or sequence of numbers
        One of these: the erasure probability; the chance of a flip; Eb/N0 in dB; or the noise on
        BPSK symbols of amplitude 1. A float is the decimal that it prints as.
    channel : Channel or str, optional
        "bec", "bsc" or "awgn". The values imply it, so it is only checked against them.
    method : str
        "exact"; "sim" (simulation); "rare" (small stopping sets, with rare-failure sampling);
        "rg" or "de" (density evolution) on one number a message; "rg-density" or "density" on
        whole densities. "auto" is exact where that is quick. Otherwise it simulates, and where
        that sees too little it builds on the lightest failing patterns.
    of : int, str or a sequence of them, optional
        Bits counted from 0, "bits", "mean" (the BER) and "block" (the FER). By default the last
        two; the RG and density evolution give no block.
    over : sequence of int, or "all", optional
        The bits that the mean and the block cover. By default the sent ones.
    decoder : Decoder or str
        One of `rgsym.decoders`, or its name with parameters, such as "min-sum:scale=0.75".
    iterations : int, optional
        The limit for a decoder that gives none. Peeling has none by default, and the others 50.
    depth, finish, representatives : int
        For the RG: its depth; how many bits are left to an exact finish; how many bits of each
        class stand for the rest.
    closed_form : bool
        For "rg" and "de" on the Gaussian channel: use the paper's closed form of phi.
    order : int, optional
        For "rare": the size up to which stopping sets are listed. By default time decides.
    trials, failures : int, optional
        A simulation stops at the first of these that it reaches, counting failed frames at each
        channel value. "rare" counts replicas as `trials`.
    seconds : float, optional
        A simulation stops there too, and "rare" and "auto" use them up. Other methods are refused
        if they would need more.
    memory : float, optional
        The budget of an exact method, in GB.
    rng : int or numpy.random.Generator, optional
        Without it a simulation has seed 0, and the RG breaks ties by index.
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
    Curve
        A `Point` for each target and channel value, each with its kind.

    Raises
    ------
    Refused
        If the method cannot take this channel or decoder, or is past its budget.

    References
    ----------
    Richardson and Urbanke, *Modern Coding Theory*, 2008.

    Examples
    --------
    >>> code = rgsym.Code([[1, 1, 0, 0], [0, 1, 1, 1]])
    >>> rgsym.curve(code, x=[0.1, 0.5], of=1)
    of  x    value   kind   method
    1   0.1  0.0019  exact  exact
    1   0.5  0.1875  exact  exact
    >>> point = rgsym.curve(code, x=0.5, of=1, method="sim", trials=1000)[1][0]
    >>> point.kind, point.low < 0.1875 < point.high
    ('estimate', True)
    """
    code, grid = require_code(code), Grid.choose(x=x, p=p, ebn0=ebn0, sigma=sigma)
    if channel is not None:
        grid.require(channels.choose(channel))
    chosen = _method(
        one_of("method", method, METHODS),
        depth=_count("depth", depth),
        finish=_count("finish", finish),
        representatives=_count("representatives", representatives),
        closed_form=bool(closed_form),
        order=None if order is None else whole_number("order", order, 0, LARGEST_SET),
        trials=_count("trials", trials),
        failures=_count("failures", failures),
        seed=None if rng is None else seed_from(rng),
    )
    problem = _problem(code, grid, method, of, over, decoder, iterations)
    execution = Execution.create(
        jobs, progress, seconds=seconds, memory=memory, checkpoint=checkpoint, scheduler=scheduler
    )
    if obstacle := chosen.obstacle(problem):
        raise Refused(obstacle)
    with execution:
        found = chosen.run(problem, execution)
    return replace(found, code=code)


def obstacle_to(code: Code, keywords: dict[str, Any]) -> str | None:
    """Why `curve` would refuse these keywords whatever the budget. Nothing is computed."""
    grid = Grid.choose(**{axis: keywords.get(axis) for axis in AXES})
    method, decoder = keywords["method"], keywords["decoder"]
    of, over, iterations = map(keywords.get, ("of", "over", "iterations"))
    problem = _problem(code, grid, method, of, over, decoder, iterations)
    found: str | None = METHODS[method]().obstacle(problem)
    return found


def _problem(
    code: Code,
    grid: Grid,
    method: str,
    of: Of | None,
    over: Over,
    decoder: Decoder | str,
    iterations: int | None,
) -> CurveProblem:
    if of is None:
        of = "mean" if method in WITHOUT_BLOCK else ("mean", "block")
    targets = Targets.choose(code.n, code.sent, of, over)
    if (results := len(grid.values) * len(targets.of)) > MOST_RESULTS:
        raise Error(f"{results:,} results is past the limit of {MOST_RESULTS:,}: ask for fewer")
    decoder = decoders.choose(decoder, grid.channel, _count("iterations", iterations, least=0))
    return CurveProblem(code, grid.channel, decoder, targets, grid)


def options_of(method: str) -> set[str]:
    return set(inspect.signature(METHODS[method]).parameters)


def remark_on_unused(options: dict[str, Any], methods: list[str]) -> None:
    """Point out each option that was changed, and that only other methods take."""
    for name, value in options.items():
        users = [method for method in METHODS if name in options_of(method)]
        if (
            users
            and set(users).isdisjoint(methods)
            and value not in (None, getattr(METHODS[users[-1]], name))
        ):
            ways = " or ".join(f"`method='{user}'`" for user in users if user != "auto")
            remark(f"`{'rng' if name == 'seed' else name}` has no effect without {ways}")


def _method(name: str, **options: Any) -> Any:
    remark_on_unused(options, [name])
    return METHODS[name](**{option: options[option] for option in options_of(name)})


def _count(name: str, value: int | None, least: int = 1) -> int | None:
    if value is not None and how_many(name, value, least) > MOST_COUNTED:
        raise Error(f"{name} is past the limit of {MOST_COUNTED:.0e}")
    return None if value is None else int(value)
