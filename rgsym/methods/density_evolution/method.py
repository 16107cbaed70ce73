"""Density evolution as a method of `curve`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgsym.arithmetics.densities import Densities
from rgsym.arithmetics.phi_table import Floats
from rgsym.arithmetics.probabilities import first_values
from rgsym.errors import Refused, remark
from rgsym.methods import prediction
from rgsym.methods.base import CurveProblem
from rgsym.methods.density_evolution.evolution import (
    FULL,
    GRID_LIMIT,
    LIMIT,
    Evolution,
    FloatEvolution,
    load_kernel,
)
from rgsym.methods.density_evolution.graphs import EdgeClasses
from rgsym.methods.exact.trees import Trees
from rgsym.methods.prediction import Deadline, Prediction
from rgsym.results.curve import Curve
from rgsym.runtime.budget import duration, size
from rgsym.runtime.execution import Execution, Task, in_turns

MOST_ITERATIONS, MOST_ON_DENSITIES = 1_000_000, 5_000
FEWEST_ITERATIONS = 100
"""Messages that still change after fewer than these say little of their limit."""
PLAIN_SECONDS = 0.4
"""Small jobs need no compiler."""


@dataclass(frozen=True)
class DensityEvolution:
    """Each message is an erasure probability, or a Gaussian mean."""

    closed_form: bool = False

    def obstacle(self, problem: CurveProblem) -> str | None:
        return prediction.obstacle(problem, "de")

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        code, numbers = problem.code, prediction.numbers_for(problem, self.closed_form)
        if numbers is None:
            prediction.remark_on_densities(problem, "density")
            return WholeDensities().run(problem, execution)
        prediction.check_size(problem, code.n)
        if execution.seconds:
            load_kernel()
        sent = numbers.of_noise(np.array(problem.noises))
        runs = _Runs(problem, replace(execution, scheduler=None), MOST_ITERATIONS)
        graph, rates = EdgeClasses.of_code(code), np.empty((len(sent), code.n))
        precision, patience = FULL if runs.finite else LIMIT, PLAIN_SECONDS / len(sent)

        def evolve(point: int) -> Task:
            evolution = FloatEvolution(graph, numbers, sent[point], precision, patience)
            yield from runs.to_the_end(evolution)
            rates[point] = evolution.error_rates()[graph.class_of]

        in_turns(map(evolve, range(len(sent))), runs.execution, len(sent), "density evolution")
        runs.remark()
        return Prediction(range(code.n), rates, exact=numbers.exact and code.is_forest).curve(
            problem,
            "de",
            iterations=problem.decoder.iterations,
            closed_form=(self.closed_form and not numbers.exact) or None,
        )


@dataclass(frozen=True)
class WholeDensities:
    """Each message is the distribution of its LLR. On a forest that is exact, but for the grid."""

    def obstacle(self, problem: CurveProblem) -> str | None:
        return prediction.obstacle(problem, "density")

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        if not problem.decoder.pairwise_rule:  # the density of an erasure is one number
            return DensityEvolution().run(problem, execution)
        code, bits, iterations = problem.code, problem.targets.bits, problem.decoder.iterations
        prediction.check_size(problem, len(bits))
        runs = _Runs(problem, replace(execution, jobs=1), MOST_ON_DENSITIES)
        graph, quantisation = EdgeClasses.of_code(code), prediction.quantisations(problem)[0]
        in_two_passes = code.is_forest and iterations is None
        edges = sum(code.check_degrees) if in_two_passes else graph.edges
        if (memory := 3 * 16 * edges * quantisation.size) > execution.budget.memory:
            raise Refused(
                f"the densities of {edges:,} messages would take {size(memory)}: raise `memory`"
            )

        def iterated(densities: Densities) -> Floats:
            precision = FULL if runs.finite else GRID_LIMIT
            evolution = Evolution(graph, densities, densities.sent, precision)
            for _ in runs.to_the_end(evolution):
                advance(0)
            advance(1)
            return np.take(evolution.error_rates(), np.take(graph.class_of, bits))

        def solved(densities: Densities) -> Floats:
            runs.check_time(4 * edges * densities.plain_seconds)
            advance(1)
            return _on_forest(problem, bits, densities)

        with execution.bar("density evolution", len(problem.noises)) as advance:
            found = prediction.on_densities(problem, bits, solved if in_two_passes else iterated)
        runs.remark()
        return found.curve(problem, "density", iterations=iterations)


def _on_forest(problem: CurveProblem, bits: Sequence[int], densities: Densities) -> Floats:
    start = first_values(problem.code, densities, densities.sent)
    beliefs = Trees.of(problem.code).failures(densities, start, bits)
    return np.array([densities.error_rate(beliefs[bit]) for bit in bits])


class _Runs:
    """The evolutions of one curve, which share its budget."""

    def __init__(self, problem: CurveProblem, execution: Execution, most: int) -> None:
        self.execution, self.deadline = execution, Deadline(execution)
        self.asked = problem.decoder.iterations
        self.most = most if self.asked is None else self.asked
        self.finite = problem.code.is_forest or self.asked is not None
        self.points, self.begun, self.unsettled = len(problem.noises), 0, list[int]()

    def to_the_end(self, evolution: Evolution) -> Task:
        """Iterate as asked, or until the messages settle, within one point's share of the time."""
        jobs, deadline = self.execution.jobs, self.deadline
        share = self.execution.most_seconds / math.ceil(self.points / jobs)
        last = int(min(self.most, share / evolution.seconds))
        rounds = math.ceil(max(self.points - self.begun, 1) / jobs)
        kept = deadline.left * (1 - 1 / rounds) if self.execution.seconds else 0
        self.begun += 1
        if last < min(self.most, 10):
            raise _unaffordable(last)
        while not evolution.settled and evolution.iterations < last and deadline.left > kept:
            evolution.advance(last)
            yield
        if not evolution.settled and evolution.iterations != self.asked:
            if self.finite or evolution.iterations < FEWEST_ITERATIONS:
                raise _unaffordable(evolution.iterations)
            self.unsettled.append(evolution.iterations)

    def check_time(self, seconds_a_point: float) -> None:
        needed = seconds_a_point * max(self.points - self.begun, 1)
        self.begun += 1
        if needed > min(self.execution.most_seconds, self.deadline.left):
            raise Refused(
                f"density evolution would take about {duration(needed)} more: "
                "raise `seconds`, or ask for fewer points"
            )

    def remark(self) -> None:
        if self.unsettled:
            remark(
                f"density evolution was still falling after {min(self.unsettled):,} iterations at "
                f"{len(self.unsettled)} of the points, as it does close to a threshold"
            )


def _unaffordable(iterations: int) -> Refused:
    return Refused(
        f"density evolution can afford only {iterations:,} iterations a point: "
        "raise `seconds`, or ask for fewer points or `iterations`"
    )
