"""What the two engines on erasures share: replicas, whose spread gives the interval.

A replica is one unbiased estimate of every target at every x. It has two parts: the failures that
are due to the sets which a search has listed, and the others. Its tally has
sums[group, part, x, column], whose columns are the mean, the block and each named bit, and
replicas[group], which counts it.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple, Self

import numpy as np

from rgsym.errors import Refused
from rgsym.methods.base import Fields
from rgsym.methods.simulation.rare.engine import SHARE_FOR_SEARCH, USUAL_SECONDS, Engine
from rgsym.methods.simulation.sample import FIRST_BIT, TAIL, fitted_to_memory, named_bits
from rgsym.results.cost import Cost
from rgsym.results.targets import Target
from rgsym.runtime.budget import Deadline, duration
from rgsym.runtime.deferred import special
from rgsym.runtime.execution import Execution, Tally, add
from rgsym.runtime.jit.kernels import Array

MOST_RESULTS = 50_000
"""The limit on values of x times targets, which bounds the tally of a replica."""
MOST_CELLS = 2_000_000
"""The limit on values of x times bits, which bounds the table of binomial chances."""
GROUPS = 32
"""Replicas are added up in so many groups, whose spread gives the interval."""
FEWEST_REPLICAS = 4
"""An interval needs so many independent estimates."""
ALWAYS_ALLOWED = 0.2
"""A job of so few seconds is never refused for its time."""
MOSTLY = 0.9
"""A point comes from the floor if the known sets give this share of its value."""
LEAST_ERROR = 1e-3
"""The least relative error, since replicas can all agree by missing the same rare event."""
SKEW = 1.0
"""A wide spread hints at larger replicas still to come, so the upper end grows faster."""
DOUBTFUL = 0.25
"""An allowance for unseen sets that is so many times the value is pointed out."""
ONLY_A_BOUND = 30
"""An allowance that is so many times the value leaves only an upper bound."""


class Estimates(NamedTuple):
    """Each is [x, column]: the mean, the block, then each named bit."""

    value: Array
    low: Array
    high: Array
    known_share: Array
    """How much of the value comes from the known sets."""
    doubtful: Array
    """Whether unseen sets could make up much of the truth."""

    @classmethod
    def of_parts(cls, means: Array, lows: Array, highs: Array, allowance: Array) -> Self:
        """Add the two parts, of which the known sets are first, and leave room for unseen sets."""
        value = means[0] + means[1]
        below, above = np.hypot(*(means - lows)), np.hypot(*(highs - means))
        share = np.divide(means[0], value, out=np.zeros_like(value), where=value > 0)
        telling = (allowance < ONLY_A_BOUND * value) | (share > 0.5)
        low, high = (value - below) * telling, value + above + allowance
        ends = np.minimum([value * telling, low, high], 1)
        return cls(ends[0], ends[1], ends[2], share, allowance > DOUBTFUL * value)


def means_and_errors(tally: Tally) -> tuple[Array, Array]:
    """The mean of each part, and the half width of Student's interval as a share of that mean."""
    filled = tally["replicas"] > 0
    sums, counts = tally["sums"][filled], tally["replicas"][filled]
    total, groups = sums.sum(axis=0), len(counts)
    shares = np.divide(sums, total, out=np.zeros_like(sums), where=total > 0)
    spread = np.square(shares - (counts / counts.sum())[:, None, None, None]).sum(axis=0)
    error = special.stdtrit(groups - 1, 1 - TAIL) * np.sqrt(spread * groups / (groups - 1))
    return total / counts.sum(), error + LEAST_ERROR


def upper_ends(means: Array, errors: Array) -> Array:
    """The interval is on the logarithm, since a replica errs by a factor, and mostly low."""
    return np.asarray(means * np.exp(errors * (1 + SKEW * np.minimum(errors, 1))))


class Replicated(Engine):
    """An engine that adds up replicas, until it has `trials` of them or the time is up."""

    most_bits: ClassVar[int]
    """The length of the longest code that it takes."""

    @abstractmethod
    def seconds_a_replica(self) -> float:
        """About how long a replica takes, as far as that is known before the search."""

    @abstractmethod
    def bytes_a_thread(self) -> float:
        """The memory for one replica, which is also enough for what all of them share."""

    def obstacle(self) -> str | None:
        points, n = len(self.problem.grid.values), self.problem.code.n
        if n > self.most_bits:
            return (
                f"the method rare takes codes of up to {self.most_bits:,} bits: use `method='sim'`"
            )
        if points * len(self.problem.targets.of) > MOST_RESULTS or points * n > MOST_CELLS:
            return "the method rare cannot take so many values of x at once: ask for fewer"
        if (self.sampling.trials or FEWEST_REPLICAS) < FEWEST_REPLICAS:
            return f"an interval needs at least {FEWEST_REPLICAS} replicas as `trials`"
        return None

    def cost(self, execution: Execution) -> Cost:
        seconds, trials = execution.seconds or USUAL_SECONDS, self.sampling.trials
        if trials:
            search = SHARE_FOR_SEARCH * seconds if self.order is None else 0.0
            sampling = trials * self.seconds_a_replica() / min(execution.jobs, trials)
            seconds = min(search + sampling, execution.seconds or math.inf)
        else:
            seconds = max(seconds, self._least_seconds(execution))
        return Cost(seconds, (1 + execution.jobs) * self.bytes_a_thread())

    @property
    def columns(self) -> int:
        return FIRST_BIT + len(named_bits(self.problem.targets))

    def start(self, execution: Execution) -> Deadline:
        """Return the deadline of the job, or refuse if the fewest replicas would miss it."""
        budget = self.seconds_allowed(execution)
        if (least := self._least_seconds(execution)) > max(budget, ALWAYS_ALLOWED):
            raise Refused(
                f"rare failures of this code take about {duration(least)}: raise `seconds`"
            )
        return execution.deadline.within(budget)

    def total(
        self,
        replicas: Callable[[int], Tally],
        order: int,
        deadline: Deadline,
        execution: Execution,
        merge: Callable[[Tally, Tally], Tally] = add,
    ) -> Tally:
        """Run the replicas that build on the sets of up to this order, and merge their tallies."""
        execution = fitted_to_memory(execution, self.bytes_a_thread(), self.bytes_a_thread())
        a_replica, plan = self.seconds_a_replica(), [order, self.problem.noises]

        def enough(tally: Tally) -> bool:
            # The replicas that are under way still finish.
            return tally["replicas"].sum() >= FEWEST_REPLICAS and deadline.left <= 2 * a_replica

        trials, untimed = self.sampling.trials, execution.without_deadline()
        return untimed.total(
            replicas, trials, name="rare failures", plan=plan, merge=merge, enough=enough
        )[0]

    def fields(self, found: Estimates, doubt: str) -> dict[Target, list[Fields]]:
        """Return each target's fields at each point. A doubtful point has the note `doubt`."""
        columns: list[Target] = ["mean", "block", *named_bits(self.problem.targets)]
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
        }

    def _least_seconds(self, execution: Execution) -> float:
        """The shortest budget that leaves time for the fewest replicas after the search."""
        turns = FEWEST_REPLICAS / min(execution.jobs, FEWEST_REPLICAS)
        return turns * self.seconds_a_replica() / (1 - SHARE_FOR_SEARCH)
