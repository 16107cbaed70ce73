"""The one policy: exact if that fits, else simulate, else build on the lightest failures.

`Auto` is the whole of it, and serves `curve` and `design`. `verify` takes the same steps one
by one, since between them it steers the `Sampler` to the points that its verdict rests on.
"""

import gc
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from itertools import cycle

from rgsym.channels.grid import Grid
from rgsym.errors import Refused, remark
from rgsym.methods.base import CurveProblem, Problem
from rgsym.methods.exact.choice import Exact
from rgsym.methods.exact.route import without_block
from rgsym.methods.simulation.method import Simulation, made_monotone
from rgsym.methods.simulation.rare.engine import USUAL_SECONDS
from rgsym.methods.simulation.rare.method import RareFailures, engine_of
from rgsym.results.cost import Cost
from rgsym.results.curve import Curve, Point
from rgsym.runtime.budget import Deadline, OverBudget
from rgsym.runtime.execution import Execution

SHARE_FOR_EXACT = 0.8
"""An exact job gets this share of the time. The rest is kept for an estimate, should it fail."""
SHARE_FOR_EXACT_PART = 0.5
"""Where only some targets can be exact, they get this share of a stated time."""
SHARE_FOR_SIMULATION = 0.2
"""The first simulation gets this share of a stated time, if rare failures may follow it."""
GOOD_ENOUGH = 1.2
"""Simulation alone will do if the ends of each interval are within this ratio."""
FEW_FAILURES = 10
"""A method that may give only lower bounds is tried where simulation saw fewer failures."""
ESTIMATED = ("kind", "method", "value", "low", "high", "note", "trials", "failures")
"""The fields of a point that depend on the method which estimated it."""


@dataclass(frozen=True)
class Auto:
    """Exact values if they fit the budget, and otherwise the best estimate at each point.

    It simulates, and where that sees too few failures it builds on the lightest failing patterns,
    as `RareFailures` does. These steps share the job's `seconds`, which are 10 by default. An exact
    job that outruns its estimate gives way to them, with a remark. Its name is "auto".

    Parameters
    ----------
    trials, failures : int, optional
        The limits of the simulation. With either, no rare failures are sought.
    seed : int, optional
        It is 0 by default.
    order : int, optional
        The weight up to which the lightest failures are listed. By default time decides.

    Examples
    --------
    >>> rgsym.curve("hamming:3", x=0.5, method=rgsym.methods.Auto(trials=1000)).kind
    'exact'
    """

    trials: int | None = None
    failures: int | None = None
    seed: int | None = None
    order: int | None = None

    def __post_init__(self) -> None:
        RareFailures(self.trials, self.failures, self.seed, self.order)  # which checks them

    def obstacle(self, problem: CurveProblem) -> str | None:
        return None

    def cost(self, problem: CurveProblem, execution: Execution) -> Cost:
        """That of the exact values if they fit, and otherwise the most that the estimates take."""
        quickly = execution.within(SHARE_FOR_EXACT * (execution.seconds or USUAL_SECONDS))
        if (exact := Exact().cost(problem, quickly)).fits(quickly.budget):
            return exact
        if self._only_simulates(problem, execution):
            return self._simulation.cost(problem, execution)
        return RareFailures(order=self.order).cost(problem, execution)

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        seconds, known = execution.seconds or USUAL_SECONDS, None
        deadline = execution.deadline.within(seconds)
        if whole := exact_if_it_fits(problem, execution.within(SHARE_FOR_EXACT * seconds)):
            return whole
        if part := _further_reaching(problem):
            share = SHARE_FOR_EXACT_PART if execution.seconds else SHARE_FOR_EXACT
            known = exact_if_it_fits(part, execution.within(share * deadline.left))
        try:
            estimates = self._estimates(problem, execution, deadline)
        except Refused as refusal:
            if not known:
                raise
            remark(f"only the exact results are given, since {refusal}")
            return known
        return _joined(known, estimates) if known else estimates

    def _estimates(self, problem: CurveProblem, execution: Execution, deadline: Deadline) -> Curve:
        """Simulate. If that sees too little anywhere, spend the time left on rare failures.

        Where the user set no time, the simulation is not cut short, so that the seed settles it.
        The rare failures then keep half of the usual time, however long the simulation took.
        """
        simulation, time_is_stated = self._simulation, execution.seconds is not None
        execution = simulation.resuming(problem, execution)
        if self._only_simulates(problem, execution):
            if self.order is not None:
                remark("`order` has no effect, since this job is only simulated")
            return simulation.run(problem, execution)
        # A table for decoding may need more than the first simulation's share of the time.
        problem.decoder.prepared_for(problem.code, execution, decoding=True)
        before = deadline.left
        first = execution.within(SHARE_FOR_SIMULATION * before) if time_is_stated else execution
        plain = simulation.run(problem, first)
        if noises := _left_to_rare_failures(problem, plain):
            left = deadline.left if time_is_stated else max(deadline.left, before / 2)
            value_of = dict(zip(problem.noises, problem.grid.values, strict=True))
            grid = replace(problem.grid, values=tuple(value_of[noise] for noise in noises))
            noisy, rest = replace(problem, grid=grid), execution.within(left)
            try:
                rare = build_on_lightest(noisy, rest, self.seed, self.order, names_floor=True)
                return _sharpest(problem, plain, rare, noises)
            except Refused as refusal:
                remark(f"only simulated, since {refusal}")
        if time_is_stated and deadline.left > SHARE_FOR_SIMULATION * before:
            return simulation.run(problem, execution.within(deadline.left))
        return plain

    @property
    def _simulation(self) -> Simulation:
        return Simulation(self.trials, self.failures, self.seed)

    def _only_simulates(self, problem: CurveProblem, execution: Execution) -> bool:
        return bool(self.trials or self.failures) or not can_build_on_lightest(problem, execution)


def exact_if_it_fits(problem: CurveProblem, execution: Execution) -> Curve | None:
    """The exact values, unless there are none, or they are past the budget or outrun it.

    A checkpoint is left to the estimates, since it serves one job only.
    """
    try:
        return Exact().run(problem, replace(execution, checkpoint=None))
    except OverBudget as stopped:
        remark(f"the exact values gave way to an estimate, since {stopped}")
    except Refused:
        return None
    gc.collect()  # the abandoned job's tables, which the estimate's memory must not count
    return None


def _further_reaching(problem: CurveProblem) -> CurveProblem | None:
    """The targets that may be exact where the others are not.

    They are the block of a search for the nearest codeword, or the bits after a few iterations.
    """
    if not (problem.targets.block and (problem.targets.bits or problem.targets.outcomes)):
        return None
    if problem.decoder.sphere(problem.code):
        return replace(problem, targets=replace(problem.targets, of=("block",)))
    rest = without_block(problem)
    return replace(problem, targets=rest.targets) if rest else None


def _left_to_rare_failures(problem: CurveProblem, plain: Curve) -> list[float]:
    """Return the noises at which to sample rare failures after this simulation, if at any."""
    points = [(point, noise) for point, noise in zip(plain, cycle(problem.noises)) if noise]
    wide = [(point, noise) for point, noise in points if is_wide(point)]
    if not bounds_from_below(problem):
        return sorted({noise for _, noise in points}) if wide else []
    if any((point.failures or 0) < FEW_FAILURES for point, _ in wide):
        return sorted({noise for _, noise in wide})
    return []


def can_build_on_lightest(problem: CurveProblem, execution: Execution) -> bool:
    """Whether rare-failure sampling takes this problem, and has a fitting time to use up."""
    if execution.seconds == math.inf or RareFailures().obstacle(problem):
        return False
    return engine_of(RareFailures(), problem).is_promising(execution)


def bounds_from_below(problem: CurveProblem) -> bool:
    """Tell whether rare-failure sampling can prove this problem's rates high, but never low."""
    return engine_of(RareFailures(), problem).bounds_from_below


def build_on_lightest(
    problem: CurveProblem,
    execution: Execution,
    seed: int | None = 0,
    order: int | None = None,
    names_floor: bool = False,
) -> Curve:
    """Estimates by rare-failure sampling, in the execution's time, or else a refusal."""
    return RareFailures(seed=seed, order=order).run(problem, execution, names_floor)


def is_wide(point: Point, ratio: float = GOOD_ENOUGH) -> bool:
    """Whether the ends of its interval are further apart than this ratio."""
    return _width(point)[0] > ratio


def _joined(exact: Curve, estimates: Curve) -> Curve:
    """The estimates, with the exact points in their place for the targets that have them."""
    known, targets = iter(exact), set(exact.of)
    points = tuple(next(known) if point.of in targets else point for point in estimates)
    return replace(estimates, points=points, settings={**exact.settings, **estimates.settings})


def _sharpest(problem: CurveProblem, plain: Curve, rare: Curve, noises: list[float]) -> Curve:
    """At each point, the narrower of the simulated interval and that from rare failures."""
    rivals = {(point.of, noise): point for point, noise in zip(rare, cycle(noises))}
    points = []
    for point, noise in zip(plain, cycle(problem.noises)):
        rival = rivals.get((point.of, noise), point)
        if _width(rival) < _width(point):
            point = replace(point, **{name: getattr(rival, name) for name in ESTIMATED})
        points.append(point)
    joined = replace(plain, points=tuple(points), settings={**plain.settings, **rare.settings})
    return made_monotone(joined) if problem.is_monotone else joined


def _width(point: Point) -> tuple[float, float]:
    """The ratio of the interval's ends; between two bounds, the lower says more."""
    high = point.high or 0.0
    return (high / point.low if point.low else math.inf), high


def at(problem: Problem, noises: Sequence[float]) -> CurveProblem:
    """The problem at these values of the channel's own noise."""
    values = tuple(Fraction(repr(noise)) for noise in noises)
    grid = Grid(problem.channel.axes[0].name, values, problem.channel)
    parts = {field.name: getattr(problem, field.name) for field in fields(Problem)}
    return CurveProblem(**parts, grid=grid)
