"""Rare-failure sampling, as a method of `curve`."""

import math
from dataclasses import dataclass

from rgsym.errors import Error, Refused, whole_number
from rgsym.methods.base import CurveProblem
from rgsym.methods.floor.branching import LARGEST_SET
from rgsym.methods.simulation.method import Simulation, check_sampling_options, made_monotone
from rgsym.methods.simulation.rare.codewords import OnCodewords
from rgsym.methods.simulation.rare.engine import Engine
from rgsym.methods.simulation.rare.erasures import OnErasures
from rgsym.methods.simulation.rare.flips import OnFlips
from rgsym.results.cost import Cost
from rgsym.results.curve import Curve
from rgsym.runtime.execution import Execution

ENGINES = (OnErasures, OnCodewords, OnFlips)


@dataclass(frozen=True)
class RareFailures:
    """Estimates of failure rates that are too small to simulate, with 95% intervals.

    It lists the lightest failures, and samples only the heavier ones. They are the stopping sets
    of BP on the erasure channel, or the patterns of flips that defeat a hard decoder. It uses up
    the job's `seconds`, which are 10 by default, unless `order` and `trials` are given. Its name
    is "rare".

    Parameters
    ----------
    trials : int, optional
        On erasures, the number of replicas, which is at least 4. On flips, the number of frames.
    failures : int, optional
        On flips, the number of failed frames to wait for at each channel value.
    seed : int, optional
        It is 0 by default.
    order : int, optional
        The weight up to which failures are listed. By default time decides.

    Examples
    --------
    >>> method = rgsym.methods.RareFailures(order=4, trials=8)
    >>> f"{rgsym.curve('hamming:3', x=1e-6, method=method).block[0].value:.0e}"
    '1e-17'
    """

    trials: int | None = None
    failures: int | None = None
    seed: int | None = None
    order: int | None = None

    def __post_init__(self) -> None:
        check_sampling_options(self)
        if self.order is not None:
            object.__setattr__(self, "order", whole_number("order", self.order, 0, LARGEST_SET))

    def obstacle(self, problem: CurveProblem) -> str | None:
        if not any(engine.takes(problem) for engine in ENGINES):
            return (
                "the method rare is for BP with no limit on iterations, on the erasure channel, "
                "and for hard decisions"
            )
        if problem.targets.outcomes:
            return "the method rare does not tell detected from undetected failures"
        if not problem.lacks_exact_results() and not problem.model.is_plain:
            return "the method rare takes no own probabilities, groups or bursts: use auto or sim"
        if reason := problem.lacks_weights():
            return f"{reason}: use `method='sim'`"
        return self._engine(problem).obstacle()

    def cost(self, problem: CurveProblem, execution: Execution) -> Cost:
        """A search up to a given `order` is not counted, since it finds its cost as it goes."""
        if reason := self.obstacle(problem):
            return Cost(obstacle=reason)
        return self._engine(problem).cost(execution)

    def run(self, problem: CurveProblem, execution: Execution, names_floor: bool = False) -> Curve:
        if reason := self.obstacle(problem):
            raise Refused(reason)
        if execution.seconds == math.inf and None in (self.trials, self.order):
            raise Error("the method rare with no limit on time needs `order` and `trials`")
        engine = self._engine(problem, names_floor)
        found, settings = engine.estimate(engine.sampling.resuming(problem, execution))
        curve = problem.curve(
            found, iterations=problem.decoder.limit, **settings, seed=self.seed or 0
        )
        return made_monotone(curve) if problem.is_monotone else curve

    def _engine(self, problem: CurveProblem, names_floor: bool = False) -> Engine:
        engine = next(engine for engine in ENGINES if engine.takes(problem))
        sampling = Simulation(self.trials, self.failures, self.seed)
        return engine(problem, sampling, self.order, names_floor)
