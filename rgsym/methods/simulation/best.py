"""The best estimate at each channel value, from simulation or from rare-failure sampling."""

import math
from dataclasses import replace
from itertools import cycle

from rgsym.errors import Refused, remark
from rgsym.methods.base import CurveProblem, Fields
from rgsym.methods.simulation.method import Simulation
from rgsym.methods.simulation.monotone import made_monotone
from rgsym.methods.simulation.rare.method import USUAL_SECONDS, RareFailures
from rgsym.results.curve import Curve, Point
from rgsym.runtime.clock import now
from rgsym.runtime.execution import Execution

GOOD_ENOUGH = 1.2
"""The ratio of an interval's ends within which simulation alone will do."""
SHARE_FOR_SIMULATION = 0.2


def best_estimates(rare: RareFailures, problem: CurveProblem, execution: Execution) -> Curve:
    """Simulate. If that sees too little anywhere, spend the time left on rare failures."""
    simulation, seconds = Simulation(rare.trials, rare.failures, rare.seed), execution.seconds
    if rare.trials or rare.failures or seconds == math.inf or rare.obstacle(problem):
        return simulation.run(problem, execution)
    started = now()
    plain = simulation.run(
        problem, execution.within(SHARE_FOR_SIMULATION * seconds) if seconds else execution
    )
    noisy = list(zip(plain, cycle(problem.noises)))
    good = all(_width(point)[0] <= GOOD_ENOUGH for point, noise in noisy if noise)
    budget = seconds or USUAL_SECONDS
    left = max(budget - (now() - started), budget / 2)  # compiling may have taken it all
    if good:
        return simulation.run(problem, execution.within(left)) if seconds else plain

    values, begun = sorted({x for x in problem.noises if x}), now()
    try:
        found, known = rare.estimate(problem, values, execution.within(left), name_floor=True)
    except Refused as refusal:
        remark(f"only simulated, since {refusal}")
        left -= now() - begun
        is_worth_it = seconds and left > SHARE_FOR_SIMULATION * seconds
        return simulation.run(problem, execution.within(left)) if is_worth_it else plain
    place = {x: index for index, x in enumerate(values)}
    points = []
    for point, noise in noisy:
        rivals = [point]
        if noise in place:
            fields: Fields = {"trials": None, "failures": None, **found[point.of][place[noise]]}
            rivals.append(replace(point, **fields))
        points.append(min(rivals, key=_width))
    joined = replace(plain, points=tuple(points), settings={**plain.settings, **known})
    return made_monotone(joined) if problem.decoder.fails_on else joined


def _width(point: Point) -> tuple[float, float]:
    """The ratio of the interval's ends; between two bounds, the lower says more."""
    high = point.high or 0.0
    return (high / point.low if point.low else math.inf), high
