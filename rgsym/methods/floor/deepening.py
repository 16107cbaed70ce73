"""Iterative deepening: the one driver of the searches that go order by order.

The cost of such a search grows steeply with its order, at a rate that depends on the code. So the
low orders, which cost little, are searched first, and each tells what the higher ones would take.
"""

import bisect
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic, TypeVar

from rgsym.codes import graph, symmetry
from rgsym.codes.code import Code
from rgsym.errors import Refused
from rgsym.results.cost import Cost
from rgsym.runtime.budget import GRACE, OverBudget, duration
from rgsym.runtime.costs import SYMMETRIES_SECONDS_A_BIT_AND_COPY, SYMMETRIES_SECONDS_AN_EDGE
from rgsym.runtime.execution import Execution

SECONDS_WITHOUT_ORDER = 10.0
"""A search that is given neither an order nor a time goes on for so long."""
SECONDS_FOR_ORDER_ZERO = 1.0
"""There is no result below order 0, so it gets this time even if the deadline has passed."""
WORTH_A_BETTER_FORECAST = 0.5
"""An order that takes fewer seconds than this is searched even if the goal seems out of reach."""
SHARE_FOR_SYMMETRIES = 0.5
"""A search goes without symmetries if finding them would take more than this share of its time."""

Found = TypeVar("Found")


class Unfinished(Refused):
    """The search of an order has met a limit of its own, which more time would not lift."""


class Search(ABC, Generic[Found]):
    """A search that goes order by order. A subclass forecasts an order, and searches it."""

    optimism = 1.0
    """With no goal, an order is tried if its forecast is up to so many times the time left."""

    def __init__(self, highest: int, execution: Execution) -> None:
        self.highest, self.execution = highest, execution
        self.order = -1
        """The last order that is complete."""
        self.found: Found
        """The result of that order."""

    def up_to(self, order: int | None) -> Found:
        """The result at this order or, without one, at the highest that the deadline allows.

        An order is refused as soon as it is clearly out of reach, with one that is within reach.
        """
        return self.deepen(order, self._execution_for(order))

    def cost(self, order: int | None) -> Cost:
        """What `up_to` would take. The orders that take only a moment are searched to tell."""
        execution = self._execution_for(order)
        if order is None:
            return Cost(execution.seconds_left)
        started = execution.deadline.spent
        while self.order < order:
            following = self.following(order)
            if self.order >= 0 and self.forecast(following) > WORTH_A_BETTER_FORECAST:
                break
            self._advance(following, execution)
        rest = self.forecast(order) if self.order < order else 0.0
        return Cost(execution.deadline.spent - started + rest)

    def deepen(self, goal: int | None, execution: Execution) -> Found:
        """Go on from the last order, within this execution's budget."""
        while self.order < (self.highest if goal is None else goal):
            if self.order >= 0 and self.is_enough(self.found):
                break
            following, left = self.following(goal), execution.seconds_left
            if self.order >= 0 and goal is not None:
                self._require_reach(following, goal, left)
            elif self.order >= 0 and self.forecast(following) >= self.optimism * left:
                break
            try:
                self._advance(following, execution)
            except (OverBudget, Unfinished) as cause:
                if self.order < 0:
                    raise
                if goal is None:
                    break
                raise type(cause)(f"{cause}; `order={self.order}` is within reach") from None
        return self.found

    def is_enough(self, found: Found) -> bool:
        """Tell whether the search may end with this result, though there is time for more."""
        return False

    def following(self, goal: int | None) -> int:
        """The order to search next. It may skip some, but does not pass the goal."""
        return self.order + 1

    @abstractmethod
    def forecast(self, order: int) -> float:
        """The seconds that it would take to get from the last order to this one."""

    @abstractmethod
    def search(self, order: int, execution: Execution) -> Found:
        """The result at the following order. It may raise `OverBudget` or `Unfinished`."""

    def _execution_for(self, goal: int | None) -> Execution:
        if goal is not None:
            return self.execution
        seconds = self.execution.deadline.left if self.execution.seconds else SECONDS_WITHOUT_ORDER
        # The last order gets no grace past that time, since the one before it is a result.
        return self.execution.within(seconds / (1 + GRACE))

    def _advance(self, order: int, execution: Execution) -> None:
        if self.order < 0 and execution.deadline.left < SECONDS_FOR_ORDER_ZERO:
            execution = execution.without_deadline().within(SECONDS_FOR_ORDER_ZERO)
        self.found = self.search(order, execution)
        self.order = order

    def _require_reach(self, following: int, goal: int, left: float) -> None:
        needed = self.forecast(goal)
        if needed <= left or self.forecast(following) < min(WORTH_A_BETTER_FORECAST, left):
            return
        ahead = range(self.order + 1, goal)
        reach = self.order + bisect.bisect_left(ahead, left, key=self.forecast)
        advice = f"use `order={reach}`"
        if needed < 1e9:
            seconds = 1.5 * (self.execution.deadline.spent + needed) + 1
            advice = f"pass `seconds={seconds:.2g}` to insist, or {advice}"
        raise Refused(f"order {goal} would take about {duration(needed)}: {advice}")


def symmetries(
    code: Code, over: Iterable[int], execution: Execution, *, repeats: bool = False
) -> symmetry.Group:
    """The automorphisms that keep the bits `over` among themselves, by which a search is shortened.

    Finding them cannot be interrupted, so it is not begun if it is unlikely to end in time. A job
    with a checkpoint always finds them, since its saved chunks are numbered by their orbits.
    """
    if code.n <= symmetry.MOST_BITS:
        parts = graph.components(graph.neighbours(code.checks, code.checks_of))
        sizes = [len(nodes) for nodes in parts if len(nodes) > 1]
        seconds = (len(sizes) - len(set(sizes))) * code.n * SYMMETRIES_SECONDS_A_BIT_AND_COPY
        seconds += sum(code.check_degrees) * SYMMETRIES_SECONDS_AN_EDGE
        if execution.checkpoint or seconds <= SHARE_FOR_SYMMETRIES * execution.seconds_left:
            watched = set(over)
            colours = [bit in watched for bit in range(code.n)]
            return symmetry.automorphisms(code, colours, repeats=repeats)
    return symmetry.Group(code.n, [], 1)
