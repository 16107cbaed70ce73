"""Density evolution as a method for curves and thresholds, on numbers and on whole densities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgsym.arithmetics.densities import Densities, Quantisation
from rgsym.arithmetics.numbers import Numbers
from rgsym.arithmetics.probabilities import Floats, first_values
from rgsym.errors import Refused, remark
from rgsym.methods import prediction
from rgsym.methods.base import CurveProblem
from rgsym.methods.density_evolution.evolution import (
    FULL,
    GRID_LIMIT,
    LIMIT,
    Evolution,
    FloatEvolution,
    compiled_seconds,
    plain_seconds,
)
from rgsym.methods.density_evolution.graphs import EdgeClasses
from rgsym.methods.density_evolution.threshold import (
    SearchOnDensities,
    SearchOnNumbers,
    Solution,
    ThresholdProblem,
)
from rgsym.methods.exact.trees import Trees
from rgsym.methods.prediction import Prediction
from rgsym.results.cost import Cost
from rgsym.results.curve import Curve
from rgsym.results.threshold import Threshold
from rgsym.runtime.budget import duration, size
from rgsym.runtime.costs import EVOLUTION_SECONDS_TO_LOAD
from rgsym.runtime.execution import Execution, Task, in_turns

MOST_ITERATIONS = 1_000_000
MOST_ITERATIONS_ON_DENSITIES = 5_000
FIRST_ITERATIONS = 10
"""A curve is not started unless its budget allows so many iterations at each point."""
FEWEST_ITERATIONS = 100
"""Messages that still change after fewer than these say little of their limit."""


@dataclass(frozen=True)
class DensityEvolution:
    """Density evolution with one number for each message, as if the graph had no loops.

    It gives curves and thresholds. The number is an erasure probability, the mean of a Gaussian
    LLR or, for a threshold of Gallager's decoders, the chance of a wrong bit. A curve for which no
    one number will do gets `WholeDensities`, with a remark.

    Parameters
    ----------
    closed_form : bool, default False
        On the Gaussian channel, use the paper's closed form of phi.

    Examples
    --------
    >>> method = rgsym.methods.DensityEvolution(closed_form=True)
    >>> round(rgsym.threshold(regular=(3, 6), channel="awgn", method=method).value, 4)
    0.873

    References
    ----------
    Yedidia and Bouchaud, MERL TR 2001-19, sections 2.3 and 5.1.
    """

    closed_form: bool = False

    def obstacle(self, problem: CurveProblem | ThresholdProblem) -> str | None:
        if isinstance(problem, ThresholdProblem):
            return self._way_to(problem).obstacle(problem)
        return prediction.obstacle(problem, "de")

    def cost(self, problem: CurveProblem | ThresholdProblem, execution: Execution) -> Cost:
        if isinstance(problem, ThresholdProblem):
            return self._way_to(problem).cost(problem, execution)
        if numbers := prediction.numbers_for(problem.channel, problem.decoder, self.closed_form):
            return _OnNumbers(problem, execution, numbers).cost
        return WholeDensities().cost(problem, execution)

    def run(
        self, problem: CurveProblem | ThresholdProblem, execution: Execution
    ) -> Curve | Threshold:
        if isinstance(problem, ThresholdProblem):
            return self._way_to(problem).run(problem, execution)
        numbers = prediction.numbers_for(problem.channel, problem.decoder, self.closed_form)
        prediction.remark_on_numbers(problem, numbers, self.closed_form, "density")
        if not numbers:
            return _OnDensities(problem, execution).run()
        found = _OnNumbers(problem, execution, numbers).run()
        closed_form = (self.closed_form and not numbers.exact) or None
        iterations = problem.decoder.iterations
        return found.curve(problem, "de", iterations=iterations, closed_form=closed_form)

    def _way_to(self, problem: ThresholdProblem) -> Solution | SearchOnNumbers:
        """Solve the equations if that can be done. Only a decoder of beliefs can be searched."""
        solution, decoder = Solution(self.closed_form), problem.decoder
        if solution.obstacle(problem) and (decoder.passes_beliefs or decoder.pairwise_rule):
            return SearchOnNumbers(self.closed_form)
        return solution


@dataclass(frozen=True)
class WholeDensities:
    """Density evolution with the whole distribution of each message's LLR, on a grid.

    It gives curves and thresholds of sum-product and min-sum. On a forest it is exact but for the
    grid. On erasures and hard decisions it is `DensityEvolution`, since such a density is one
    number.

    Examples
    --------
    >>> found = rgsym.curve("110,011", p=0.1, method=rgsym.methods.WholeDensities())
    >>> round(found.points[0].value, 3)
    0.028

    References
    ----------
    Richardson and Urbanke, *The capacity of low-density parity-check codes under message-passing
    decoding*, 2001.
    """

    def obstacle(self, problem: CurveProblem | ThresholdProblem) -> str | None:
        if isinstance(problem, CurveProblem):
            return prediction.obstacle(problem, "density", on_densities=True)
        if problem.decoder.pairwise_rule:
            return SearchOnDensities().obstacle(problem)
        return DensityEvolution().obstacle(problem)

    def cost(self, problem: CurveProblem | ThresholdProblem, execution: Execution) -> Cost:
        if not problem.decoder.pairwise_rule:
            return DensityEvolution().cost(problem, execution)
        if isinstance(problem, ThresholdProblem):
            return SearchOnDensities().cost(problem, execution)
        return _OnDensities(problem, execution).cost

    def run(
        self, problem: CurveProblem | ThresholdProblem, execution: Execution
    ) -> Curve | Threshold:
        if not problem.decoder.pairwise_rule:
            return DensityEvolution().run(problem, execution)
        if isinstance(problem, ThresholdProblem):
            return SearchOnDensities().run(problem, execution)
        return _OnDensities(problem, execution).run()


class _Points:
    """The evolutions of one curve, one at each channel value, which share its budget."""

    def __init__(self, problem: CurveProblem, execution: Execution, most: int) -> None:
        self.problem, self.execution = problem, execution
        self.graph, self.asked = EdgeClasses.of_code(problem.code), problem.decoder.iterations
        self.most = most if self.asked is None else self.asked
        self.finite = problem.code.is_forest or self.asked is not None
        self.points, self.begun, self.unsettled = len(problem.noises), 0, list[int]()

    def first_iterations(self, seconds: float, memory: float) -> Cost:
        """Return the least cost, since no estimate tells how soon the messages will settle."""
        rounds = math.ceil(self.points / self.execution.jobs)
        first = min(self.most, FIRST_ITERATIONS)
        cost = Cost(rounds * first * seconds, memory, at_least=first < self.most)
        return prediction.with_points(cost, self.problem)

    def require(self, cost: Cost) -> None:
        budget, about = self.execution.budget, "at least" if cost.at_least else "about"
        if cost.memory > budget.memory:
            raise Refused(
                f"density evolution would take {size(cost.memory)}: raise `memory`, or ask for less"
            )
        if cost.seconds > budget.seconds:
            raise Refused(
                f"density evolution would take {about} {duration(cost.seconds)}: "
                "raise `seconds`, or ask for fewer points"
            )

    def to_the_end(self, evolution: Evolution) -> Task:
        """Iterate as asked, or until the messages settle, within one point's share of the time."""
        execution, last = self.execution, self.most
        if not execution.seconds:  # no clock is read, so the result is the same on every machine
            share = execution.most_seconds / math.ceil(self.points / execution.jobs)
            last = int(min(last, share / evolution.seconds))
        rounds = math.ceil(max(self.points - self.begun, 1) / execution.jobs)
        deadline = execution.deadline.part(1 / rounds)
        self.begun += 1
        while not evolution.settled and evolution.iterations < last and not deadline.passed:
            evolution.advance(last)
            yield
        if not evolution.settled and evolution.iterations != self.asked:
            if self.finite or evolution.iterations < FEWEST_ITERATIONS:
                raise Refused(
                    f"density evolution can afford only {evolution.iterations:,} iterations a "
                    "point: raise `seconds`, or ask for fewer points or `iterations`"
                )
            self.unsettled.append(evolution.iterations)

    def remark(self) -> None:
        if self.unsettled:
            remark(
                f"density evolution was still falling after {min(self.unsettled):,} iterations at "
                f"{len(self.unsettled)} of the points, as it does close to a threshold"
            )


class _OnNumbers(_Points):
    """A curve in floats, with one point on each thread."""

    def __init__(self, problem: CurveProblem, execution: Execution, numbers: Numbers) -> None:
        super().__init__(problem, replace(execution, scheduler=None), MOST_ITERATIONS)
        self.numbers = numbers
        # The rates are copied twice for a mean, and each thread has a few arrays of messages.
        floats = 3 * self.points * len(problem.targets.bits) + 4 * execution.jobs * self.graph.size
        self.cost = self.first_iterations(compiled_seconds(self.graph, numbers), 8 * floats)

    def run(self) -> Prediction:
        self.require(self.cost)
        code, graph, numbers = self.problem.code, self.graph, self.numbers
        sent = numbers.of_noise(np.array(self.problem.noises))
        # Loading the kernel is start-up, so under a short budget it comes sooner.
        patience = min(EVOLUTION_SECONDS_TO_LOAD, self.execution.seconds_left / 10) / self.points
        bits = self.problem.targets.bits
        rates, classes = np.empty((self.points, len(bits))), np.take(graph.class_of, bits)
        precision = FULL if self.finite else LIMIT

        def evolve(point: int) -> Task:
            evolution = FloatEvolution(graph, numbers, sent[point], precision, patience)
            yield from self.to_the_end(evolution)
            rates[point] = evolution.error_rates()[classes]

        # Each point ends within its own share of the time, and keeps what it has.
        execution = self.execution.without_deadline()
        in_turns(map(evolve, range(self.points)), execution, self.points, "density evolution")
        self.remark()
        return Prediction(bits, rates, exact=numbers.exact and code.is_forest)


class _OnDensities(_Points):
    """A curve on whole densities. A forest that is run to its end needs only two passes."""

    def __init__(self, problem: CurveProblem, execution: Execution) -> None:
        super().__init__(problem, replace(execution, jobs=1), MOST_ITERATIONS_ON_DENSITIES)
        code, grid = problem.code, prediction.quantisations(problem)[0]
        self.in_two_passes = code.is_forest and self.asked is None
        if self.in_two_passes:
            self.cost = prediction.with_points(self._two_passes(grid, self.points), problem)
        else:
            seconds = plain_seconds(self.graph, grid.seconds)
            self.cost = self.first_iterations(seconds, 3 * self.graph.edges * grid.bytes)

    def run(self) -> Curve:
        self.require(self.cost)
        problem, bits = self.problem, self.problem.targets.bits

        def rates(densities: Densities) -> Floats:
            found = (self._solved if self.in_two_passes else self._iterated)(densities, bits)
            advance(1)
            return found

        with self.execution.bar("density evolution", self.points) as advance:
            found = prediction.on_densities(problem, bits, rates, self.execution)
        self.remark()
        return found.curve(problem, "density", iterations=self.asked)

    def _iterated(self, densities: Densities, bits: Sequence[int]) -> Floats:
        precision = FULL if self.finite else GRID_LIMIT
        evolution = Evolution(self.graph, densities, densities.sent, precision)
        for _ in self.to_the_end(evolution):
            self.execution.without_deadline().check("density evolution")
        return np.take(evolution.error_rates(), np.take(self.graph.class_of, bits))

    def _two_passes(self, grid: Quantisation, points: int) -> Cost:
        edges = sum(self.problem.code.check_degrees)
        return Cost(points * 4 * edges * grid.seconds, 3 * edges * grid.bytes)

    def _solved(self, densities: Densities, bits: Sequence[int]) -> Floats:
        code = self.problem.code
        # A grid that reaches further, for a very low rate, costs more than the first.
        self.require(self._two_passes(densities.quantisation, 1))
        start = first_values(code, densities, densities.sent)
        beliefs = Trees.of(code).failures(densities, start, bits)
        return np.array([densities.error_rate(beliefs[bit]) for bit in bits])
