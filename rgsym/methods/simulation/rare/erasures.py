"""Rare failures of BP on the erasure channel.

Failures are split by the size of the stopping set that BP is left with. Up to an order, a search
finds all those sets, and importance sampling finds how often each is all that is left. The larger
ones are reached by multilevel splitting. Each of the `replicas` adds the two. Their spread gives
the 95% interval, which is widened for the stopping sets that neither saw.
"""

import math
from typing import NamedTuple

import numpy as np

from rgsym.decoders.abilities import STOPPING_SETS
from rgsym.errors import Refused
from rgsym.methods.base import CurveProblem, Fields
from rgsym.methods.floor.stopping_sets import Enumeration, SetSearch
from rgsym.methods.simulation.rare import replicas as splitting
from rgsym.methods.simulation.rare.engine import SHARE_FOR_SEARCH, USUAL_SECONDS, Engine
from rgsym.methods.simulation.rare.replicas import LARGE, LAST, SMALL, KnownSets, Replicas
from rgsym.methods.simulation.sample import (
    BLOCK,
    FIRST_BIT,
    MEAN,
    TAIL,
    fitted_to_memory,
    named_bits,
)
from rgsym.results.cost import Cost
from rgsym.results.targets import Target
from rgsym.runtime.budget import duration
from rgsym.runtime.costs import REPLICA_BYTES_A_CELL, REPLICA_BYTES_A_RESULT
from rgsym.runtime.deferred import special
from rgsym.runtime.execution import Execution, Tally
from rgsym.runtime.jit.kernels import Array
from rgsym.runtime.jit.lanes import LANES

MOST_BITS, MOST_RESULTS, MOST_CELLS = 5_000, 50_000, 2_000_000
"""The limits on the code, on values of x times targets, and on values of x times bits."""
FEWEST_REPLICAS = 4
"""An interval needs so many independent estimates."""
USUAL_ORDER = 10
"""About the order that a search reaches, for the cost of a replica before it is known."""
ALWAYS_ALLOWED = 0.2
"""A job of so few seconds is never refused for its time."""
SETS_KEPT = 10_000
"""The search keeps a sample of so many stopping sets to plant."""
MOSTLY = 0.9
"""A point comes from the floor if the known sets give this share of its value."""

LEAST_ERROR = 1e-3
"""The least relative error, since replicas can all agree by missing the same rare event."""
SKEW = 1.0
"""A wide spread hints at larger replicas still to come, so the upper end grows faster."""
UNSEEN_SETS = 3
"""An interval leaves room for so many orbits of stopping sets just past the order."""
UNSEEN_SIZES = 4
"""It does so for this many sizes."""
LEAST_GROWTH = 3.0
"""The number of stopping sets is taken to grow at least by this factor from size to size."""
UNSEEN_SHARE = 0.05
"""A bit that no replica saw fail may still fail in this share of one replica's large failures."""
DOUBTFUL = 0.25
"""An allowance for unseen sets that is so many times the value is pointed out."""
ONLY_A_BOUND = 30
"""An allowance that is so many times the value leaves only an upper bound."""


class OnErasures(Engine):
    """The engine for peeling with no limit on iterations."""

    @staticmethod
    def takes(problem: CurveProblem) -> bool:
        return problem.decoder.fails_on == STOPPING_SETS

    def obstacle(self) -> str | None:
        points, n = len(self.problem.grid.values), self.problem.code.n
        if n > MOST_BITS:
            return f"the method rare takes codes of up to {MOST_BITS:,} bits: use `method='sim'`"
        if points * len(self.problem.targets.of) > MOST_RESULTS or points * n > MOST_CELLS:
            return "the method rare cannot take so many values of x at once: ask for fewer"
        if (self.sampling.trials or FEWEST_REPLICAS) < FEWEST_REPLICAS:
            return f"an interval needs at least {FEWEST_REPLICAS} replicas as `trials`"
        return None

    def cost(self, execution: Execution) -> Cost:
        seconds, trials = execution.seconds or USUAL_SECONDS, self.sampling.trials
        if trials:
            search = SHARE_FOR_SEARCH * seconds if self.order is None else 0.0
            sampling = trials * self._seconds_a_replica() / min(execution.jobs, trials)
            seconds = min(search + sampling, execution.seconds or math.inf)
        else:
            seconds = max(seconds, self._least_seconds(execution))
        return Cost(seconds, self._memory(execution.jobs))

    def estimate(self, execution: Execution) -> tuple[dict[Target, list[Fields]], Fields]:
        problem, trials, x = self.problem, self.sampling.trials, self.problem.noises
        budget = execution.seconds or (math.inf if trials else USUAL_SECONDS)
        deadline, a_replica = execution.deadline.within(budget), self._seconds_a_replica()
        if (least := self._least_seconds(execution)) > max(budget, ALWAYS_ALLOWED):
            raise Refused(
                f"rare failures of this code take about {duration(least)}: raise `seconds`"
            )
        known, named = self._known_sets(execution), named_bits(problem.targets)
        execution = fitted_to_memory(execution, self._memory(0), self._memory(1) - self._memory(0))
        replicas = Replicas(
            problem.code, known, np.array(x), problem.targets.over, named, self.sampling.seed or 0
        )

        def enough(tally: Tally) -> bool:
            # The replicas that are under way still finish.
            return tally["replicas"].sum() >= FEWEST_REPLICAS and deadline.left <= 2 * a_replica

        tally, _ = execution.without_deadline().total(
            replicas, trials, name="rare failures", plan=[known.order, x], enough=enough
        )
        found = estimates(replicas, tally)
        doubt = f"unseen stopping sets of more than {known.order} bits could dominate here"
        columns: list[Target] = ["mean", "block", *named]
        return {
            target: [
                {
                    "kind": "estimate",
                    "method": "floor" if self.names_floor and share > MOSTLY else "rare",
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

    def _known_sets(self, execution: Execution) -> KnownSets:
        code, over = self.problem.code, self.problem.targets.over
        enumeration = Enumeration(code, over, series=False, keep=SETS_KEPT)
        search = SetSearch(enumeration, self.for_search(execution))
        found = search.up_to(self.order)
        return KnownSets(found.stopping_sets, found.kept, found.weights, search.group.orbits)

    def _least_seconds(self, execution: Execution) -> float:
        """The shortest budget that leaves time for the fewest replicas after the search."""
        turns = FEWEST_REPLICAS / min(execution.jobs, FEWEST_REPLICAS)
        return turns * self._seconds_a_replica() / (1 - SHARE_FOR_SEARCH)

    def _seconds_a_replica(self) -> float:
        x = np.array(self.problem.noises)
        least = splitting.least_that_matters(x, self.order or USUAL_ORDER)
        return splitting.seconds(self.problem.code, least)

    def _memory(self, threads: int) -> float:
        points, targets = len(self.problem.grid.values), self.problem.targets
        results = points * (FIRST_BIT + len(named_bits(targets)))
        cells = points * (self.problem.code.n + LANES)
        return (1 + threads) * (results * REPLICA_BYTES_A_RESULT + cells * REPLICA_BYTES_A_CELL)


class Estimates(NamedTuple):
    """Each is [x, column]: the mean, the block, then each named bit."""

    value: Array
    low: Array
    high: Array
    known_share: Array
    """How much of the value comes from the known stopping sets."""
    doubtful: Array
    """Whether sets just past the order could make up much of the truth."""


def estimates(replicas: Replicas, tally: Tally) -> Estimates:
    filled = tally["replicas"] > 0
    sums, counts = tally["sums"][filled], tally["replicas"][filled]
    means = sums.sum(axis=0) / counts.sum()
    value = means[SMALL] + means[LARGE]
    large_low, large_high = _interval(sums[:, LARGE], counts)
    small_low, small_high = _interval(sums[:, SMALL], counts)
    below = np.hypot(means[LARGE] - large_low, means[SMALL] - small_low)
    above = np.hypot(large_high - means[LARGE], small_high - means[SMALL])

    # The descent is unbiased, yet it mostly misses sets just past the order, which are rare at
    # the weights where it can still move between sets.
    expected, possible = _unseen(replicas, means[LAST])
    allowance = np.maximum(expected - means[LARGE], 0) + possible
    # A bit that no descent saw fail may still do so in a small part of the large failures.
    allowance += (means[LARGE] == 0) * means[LARGE, :, BLOCK, None] * UNSEEN_SHARE / counts.sum()
    # Up to its first cloning each lane is a plain trial, and misses no failure of any sort.
    allowance = np.minimum(allowance, -math.log(TAIL) / (LANES * counts.sum()))
    share = np.divide(means[SMALL], value, out=np.zeros_like(value), where=value > 0)
    telling = (allowance < ONLY_A_BOUND * value) | (share > 0.5)
    ends = np.minimum([value * telling, (value - below) * telling, value + above + allowance], 1)
    return Estimates(ends[0], ends[1], ends[2], share, allowance > DOUBTFUL * value)


def _interval(sums: Array, counts: Array) -> tuple[Array, Array]:
    """Student's interval on the logarithm, since a replica errs by a factor, and mostly low."""
    total, groups = sums.sum(axis=0), len(counts)
    shares = np.divide(sums, total, out=np.zeros_like(sums), where=total > 0)
    spread = np.square(shares - (counts / counts.sum())[:, None, None]).sum(axis=0)
    error = (
        special.stdtrit(groups - 1, 1 - TAIL) * np.sqrt(spread * groups / (groups - 1))
        + LEAST_ERROR
    )
    mean = total / counts.sum()
    return mean * np.exp(-error), mean * np.exp(error * (1 + SKEW * np.minimum(error, 1)))


def _unseen(replicas: Replicas, last: Array) -> tuple[Array, Array]:
    """What the next few sizes add if the counts grow as they did, and if a few sets appear.

    No finite search bounds these: a code may have any number of sets of the next size.
    """
    known, graph = replicas.known, replicas.graph
    if known.order >= len(graph.sent):
        return 0 * last, 0 * last
    *_, a, b, c, d = [0] * 4 + list(known.counts)
    growth = max(LEAST_GROWTH, 1.1 * np.sqrt((c + d) / max(a + b, 1)) if a + b else 0)
    ratio = growth * replicas.x[:, None]
    expected = last * sum(ratio**step for step in range(2, UNSEEN_SIZES + 1, 2))
    expected[:, FIRST_BIT:] = np.maximum(expected[:, FIRST_BIT:], expected[:, MEAN, None])

    # With symmetry, sets come a whole orbit at a time.
    sets = UNSEEN_SETS * max(map(len, known.orbits))
    covered = min(1, (known.order + 1) / len(graph.over))
    failing = np.array([sets * covered, sets, *[max(sets * covered, 1)] * len(graph.named)])
    first = replicas.x[:, None] ** (known.order + 1)
    ratio = LEAST_GROWTH * replicas.x[:, None]
    return expected, failing * first * sum(ratio**step for step in range(UNSEEN_SIZES))
