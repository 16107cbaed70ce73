"""Iterative deepening: the one driver of the searches that go order by order.

The cost of such a search grows steeply with its order, at a rate that depends on the code. So the
low orders, which cost little, are searched first, and each tells what the higher ones would take.
"""

from abc import ABC, abstractmethod
from importlib import import_module
from typing import Any, Generic, TypeVar

from rgsym.errors import Refused
from rgsym.runtime.budget import GRACE, OverBudget, duration
from rgsym.runtime.execution import Execution

SECONDS_WITHOUT_ORDER = 10.0
"""A search that is given neither an order nor a time goes on for so long."""
SECONDS_FOR_ORDER_ZERO = 1.0
"""There is no result below order 0, so it gets this time even if the deadline has passed."""
WORTH_A_BETTER_FORECAST = 0.5
"""An order that takes fewer seconds than this is searched even if the goal seems out of reach."""

Found = TypeVar("Found")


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
        execution = self.execution
        if order is None:
            # The grace is taken off, since the orders already done are a result.
            seconds = execution.deadline.left if execution.seconds else SECONDS_WITHOUT_ORDER
            execution = execution.within(seconds / (1 + GRACE))
        while self.order < (self.highest if order is None else order):
            following = self.following(order)
            if self.order >= 0 and order is not None:
                self._require_reach(following, order)
            elif self.order >= 0 and (
                self.forecast(following) > self.optimism * execution.deadline.left
            ):
                break
            try:
                self.advance(following, execution)
            except Refused as cause:
                if self.order >= 0 and order is None:
                    break
                reach = f"; `order={self.order}` is within reach" if self.order >= 0 else ""
                kind = OverBudget if isinstance(cause, OverBudget) else Refused
                raise kind(f"{cause}{reach}") from None
        return self.found

    def advance(self, order: int, execution: Execution) -> None:
        """Complete one more order."""
        if self.order < 0 and execution.deadline.left < SECONDS_FOR_ORDER_ZERO:
            execution = execution.without_deadline().within(SECONDS_FOR_ORDER_ZERO)
        self.found = self.search(order, execution)
        self.order = order

    def following(self, goal: int | None) -> int:
        """The order to search next. It may skip some, but does not pass the goal."""
        return self.order + 1

    @abstractmethod
    def forecast(self, order: int) -> float:
        """The seconds that it would take to get from the last order to this one."""

    @abstractmethod
    def search(self, order: int, execution: Execution) -> Found:
        """The result at the following order. It raises `Refused` if it has to stop."""

    def _require_reach(self, following: int, goal: int) -> None:
        left, needed = self.execution.budget.seconds, self.forecast(goal)
        if needed <= left or self.forecast(following) < min(WORTH_A_BETTER_FORECAST, left):
            return
        ahead = range(self.order + 1, goal)
        reach = max((order for order in ahead if self.forecast(order) < left), default=self.order)
        advice = f"use `order={reach}`"
        if needed < 1e9:
            seconds = 1.5 * (self.execution.deadline.spent + needed) + 1
            advice = f"pass `seconds={seconds:.2g}` to insist, or {advice}"
        raise Refused(f"order {goal} would take about {duration(needed)}: {advice}")


class Deepening:
    """The former interface, until its users have moved."""

    def __init__(self, enumeration: Any, execution: Execution) -> None:
        module = import_module("rgsym.methods.floor.stopping_sets")
        self.search, self.execution = module.SetSearch(enumeration, execution), execution

    def __getattr__(self, name: str) -> Any:
        return getattr(self.search, name)

    def up_to(self, order: int | None, seconds: float) -> Any:
        self.search.execution = self.execution.without_deadline().within(seconds)
        return self.search.up_to(order)

    def within(self, seconds: float) -> Any:
        return self.up_to(None, seconds)
