"""Plain simulation, as a method of `curve`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rgsym.errors import Error, remark
from rgsym.methods.base import CurveProblem, Fields, Problem
from rgsym.methods.simulation import frames, orders
from rgsym.methods.simulation.monotone import made_monotone
from rgsym.methods.simulation.sample import Sample, Stop
from rgsym.results.curve import Curve
from rgsym.results.targets import Target
from rgsym.runtime.execution import Execution

USUAL_FAILURES, SECONDS_FOR_FAILURES = 100, 60.0
FEWEST_TRIALS, MOST_TRIALS, USUAL_STEPS = 1_000, 100_000, 500_000_000
"""With no limit given: as many trials as these steps allow, within these ends."""
PLAIN_STEPS = 300
"""What one step of a kernel costs a decoder in Python."""

ONLY_A_BOUND = "too rare for these trials: only a 95% upper bound is known"
NO_TRIAL = "no frame was finished in the time: allow more seconds, or fewer iterations"


@dataclass(frozen=True)
class Simulation:
    """Stops at the first that it reaches of `trials`, `failures` and the execution's seconds."""

    trials: int | None = None
    failures: int | None = None
    """Failed frames, at each channel value."""
    seed: int | None = None

    def obstacle(self, problem: CurveProblem) -> str | None:
        return None

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        stop, seed = self._stop(problem, execution.seconds), self.seed or 0
        samples = simulate(problem, problem.noises, stop, seed, self.resuming(problem, execution))
        _remark_if_cut_short(problem, stop, samples)
        found = [fields_of(sample) for sample in samples]
        by_target = {target: [fields[target] for fields in found] for target in problem.targets.of}
        curve = problem.curve(by_target, iterations=problem.decoder.limit, seed=seed)
        return made_monotone(curve) if problem.decoder.fails_on else curve

    def resuming(self, problem: CurveProblem, execution: Execution) -> Execution:
        """A checkpoint covers all that decides the result, and so not the time budget."""
        code, targets, decoder, grid = problem.code, problem.targets, problem.decoder, problem.grid
        points = f"Channel(axis={grid.axis!r}, values={grid.values!r})"  # as format 1 spells them
        job = ["sim", code.n, code.checks, code.hidden, targets.of, targets.over, points]
        job += [decoder.label, decoder.iterations, self.trials, self.failures, self.seed or 0]
        return execution.resuming(job)

    def _stop(self, problem: Problem, seconds: float | None) -> Stop:
        if seconds == math.inf and not (self.trials or self.failures):
            raise Error("a simulation with no limit on time needs `trials` or `failures`")
        if self.trials or self.failures or seconds:
            seconds = seconds or (math.inf if self.trials else SECONDS_FOR_FAILURES)
            return Stop(self.trials, self.failures, seconds)
        affordable = round(USUAL_STEPS // steps_a_trial(problem), -3)
        # One order serves every point, so no point is done before the others.
        failures = None if problem.decoder.incremental(problem.code) else USUAL_FAILURES
        return Stop(min(max(affordable, FEWEST_TRIALS), MOST_TRIALS), failures)


def simulate(
    problem: Problem,
    noises: Sequence[float],
    stop: Stop,
    seed: int = 0,
    execution: Execution | None = None,
) -> list[Sample]:
    """A sample for each value of the channel's own noise. It trusts its arguments."""
    execution = execution or Execution()
    if incremental := problem.decoder.incremental(problem.code):
        return orders.simulate(problem, incremental, noises, stop, seed, execution)
    return frames.simulate(problem, noises, stop, seed, execution)


def steps_a_trial(problem: Problem) -> int:
    """The cost of one order, or of one iteration on a frame, in units of a few nanoseconds."""
    code, decoder = problem.code, problem.decoder
    if incremental := decoder.incremental(code):
        return incremental.steps
    return (code.n + sum(code.check_degrees) + 20) * (1 if decoder.compiled(code) else PLAIN_STEPS)


def fields_of(sample: Sample) -> dict[Target, Fields]:
    facts = {"kind": "estimate", "method": "sim"}
    note = ONLY_A_BOUND if sample.trials else NO_TRIAL
    counts = {"trials": sample.trials, "failures": sample.failures}
    return {
        target: {
            **facts,
            **counts,
            **estimate._asdict(),
            "note": note if estimate.high and not estimate.value else None,
        }
        for target, estimate in sample.estimates().items()
    }


def _remark_if_cut_short(problem: CurveProblem, stop: Stop, samples: list[Sample]) -> None:
    short = [
        sample
        for sample, noise in zip(samples, problem.noises, strict=True)
        if sample.trials < (stop.trials or math.inf)
        and sample.failures < (stop.failures or math.inf)
        and (noise or not stop.failures)
    ]
    if short and (stop.trials or stop.failures):
        remark(
            f"the {stop.seconds:g} s ran out at {len(short)} of the {len(samples)} channel values, "
            "before the trials or failures asked for: raise `seconds` for more"
        )
