"""Rare-failure sampling, as a method of `curve`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from rgsym.decoders.abilities import STOPPING_SETS
from rgsym.errors import Error, Refused
from rgsym.methods.base import CurveProblem, Fields
from rgsym.methods.floor.deepening import Deepening
from rgsym.methods.floor.stopping_sets import Enumeration
from rgsym.methods.simulation.method import Simulation
from rgsym.methods.simulation.monotone import made_monotone
from rgsym.methods.simulation.rare import flips
from rgsym.methods.simulation.rare import replicas as splitting
from rgsym.methods.simulation.rare.intervals import estimates
from rgsym.methods.simulation.rare.replicas import KnownSets, Replicas, least_that_matters
from rgsym.methods.simulation.sample import named_bits
from rgsym.results.curve import Curve
from rgsym.results.targets import Target
from rgsym.runtime.budget import DEFAULT_SECONDS, duration
from rgsym.runtime.clock import now
from rgsym.runtime.execution import Execution
from rgsym.runtime.machine import cores

USUAL_SECONDS, SHARE_FOR_SEARCH = 10.0, 0.45
FEWEST_REPLICAS, USUAL_ORDER = 4, 10
AT_ONCE = 0.1
"""Seconds that any budget allows."""
MOST_BITS, MOST_RESULTS, MOST_CELLS = 5_000, 50_000, 2_000_000
SETS_KEPT = 10_000
MOSTLY = 0.9


@dataclass(frozen=True)
class RareFailures(Simulation):
    """Counts replicas as `trials`, and otherwise uses up the execution's seconds."""

    order: int | None = None
    """The size up to which stopping sets or flips are listed. Without it, time decides."""

    def obstacle(self, problem: CurveProblem) -> str | None:
        points, n = len(problem.grid.values), problem.code.n
        if problem.decoder.reads == "bits":
            return flips.obstacle(problem)
        if problem.decoder.fails_on != STOPPING_SETS:
            return (
                "the method rare is for BP with no limit on iterations, on the erasure channel, "
                "and for hard decisions"
            )
        if n > MOST_BITS:
            return f"the method rare takes codes of up to {MOST_BITS:,} bits: use `method='sim'`"
        if points * len(problem.targets.of) > MOST_RESULTS or points * n > MOST_CELLS:
            return "the method rare cannot take so many values of x at once: ask for fewer"
        return None

    def run(self, problem: CurveProblem, execution: Execution) -> Curve:
        if self.trials is not None and self.trials < FEWEST_REPLICAS:
            raise Error(f"an interval needs at least {FEWEST_REPLICAS} replicas as `trials`")
        if execution.seconds == math.inf and None in (self.trials, self.order):
            raise Error("the method rare with no limit on time needs `order` and `trials`")
        found, settings = self.estimate(problem, problem.noises, execution)
        curve = problem.curve(
            found, iterations=problem.decoder.limit, **settings, seed=self.seed or 0
        )
        return made_monotone(curve) if problem.decoder.fails_on else curve

    def estimate(
        self,
        problem: CurveProblem,
        x: Sequence[float],
        execution: Execution,
        name_floor: bool = False,
    ) -> tuple[dict[Target, list[Fields]], Fields]:
        """Each target's fields at these x, and the settings that say which sets are all known."""
        started, execution = now(), self.resuming(problem, execution)
        if problem.decoder.reads == "bits":
            return flips.estimate(self, self.order, problem, x, execution, USUAL_SECONDS)
        budget = execution.seconds or (math.inf if self.trials else USUAL_SECONDS)
        replica = splitting.seconds(
            problem.code, least_that_matters(np.array(x), self.order or USUAL_ORDER)
        )
        fewest = replica * FEWEST_REPLICAS / min(execution.jobs, cores(), FEWEST_REPLICAS)
        if fewest > max((1 - SHARE_FOR_SEARCH) * budget, AT_ONCE):
            raise Refused(
                f"rare failures of this code take about {duration(fewest / (1 - SHARE_FOR_SEARCH))}"
                ": raise `seconds`"
            )
        known = self._known_sets(problem, execution)
        named = named_bits(problem.targets)
        replicas = Replicas(
            problem.code, known, np.array(x), problem.targets.over, named, self.seed or 0
        )
        # Fixed once the first replicas are in, so that compiling leaves time to sample.
        # Those under way at the deadline still finish.
        deadline = cache(lambda: max(started + budget, now() + budget / 10) - 2 * replica)
        tally, _ = execution.total(
            replicas,
            self.trials,
            name="rare failures",
            plan=[known.order, list(x)],
            enough=lambda t: t["replicas"].sum() >= FEWEST_REPLICAS and now() >= deadline(),
        )
        found = estimates(replicas, tally)
        doubt = f"unseen stopping sets of more than {known.order} bits could dominate here"
        columns: list[Target] = ["mean", "block", *named]
        return {
            target: [
                {
                    "kind": "estimate",
                    "method": "floor" if name_floor and share > MOSTLY else "rare",
                    "value": value,
                    "low": low,
                    "high": high,
                    "note": doubt if doubtful else None,
                }
                for value, low, high, share, doubtful in zip(
                    *(part[:, column].tolist() for part in found), strict=True
                )
            ]
            for column, target in enumerate(columns)
        }, {"order": known.order}

    def _known_sets(self, problem: CurveProblem, execution: Execution) -> KnownSets:
        enumeration = Enumeration(problem.code, problem.targets.over, series=False, keep=SETS_KEPT)
        search = Deepening(enumeration, execution)
        if self.order is None:
            enumerator = search.within(SHARE_FOR_SEARCH * (execution.seconds or USUAL_SECONDS))
        else:
            enumerator = search.up_to(self.order, execution.seconds or DEFAULT_SECONDS)
        return KnownSets(
            enumerator.stopping_sets, enumerator.kept, enumerator.weights, search.group.orbits
        )
