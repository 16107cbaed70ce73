"""The worst channel on which density evolution decodes, by bisection.

It runs over the level of a sent bit, from 0 for a perfect channel to 1 for a useless one. Close to
a threshold the messages move ever more slowly, so a trial gets only a share of the budget, and may
end undecided.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from rgsym.errors import Refused
from rgsym.methods.density_evolution.criteria import Criterion
from rgsym.methods.density_evolution.evolution import Evolution
from rgsym.runtime.budget import Deadline

TWO_DIGITS = 0.01
"""A bracket that is wider than this share of its end is no answer."""
NOISE_SLACK = 2.5
"""The noise is found to this many times the precision of the level.

That asks for more steps only on nearly useless channels, where the level hardly moves.
"""
NEAR_TOP = 0.9
"""The top of the search is its most expensive trial, so it waits until this level has decoded."""
MORE_ITERATIONS = 1000
"""A search that is short of two digits allows a trial so many times its usual iterations."""


@dataclass
class Bisection:
    """A search, with what is left of its budget."""

    evolution_at: Callable[[float], Evolution]
    noise_of: Callable[[float], float]
    criterion: Criterion
    bottom: float
    """The search ends once a level this low has failed."""
    top: float
    """No higher level is tried."""
    precision: float
    most_iterations: float
    deadline: Deadline
    work: float
    """Without a deadline, the search may take so many seconds by its estimate of an iteration.

    They are not read from a clock, so that the same request always gives the same bracket.
    """
    share: float = 1 / 4
    """One trial may take this share of what is left."""

    def bracket(
        self, advance: Callable[[float], object], low: float = 0.0, high: float = math.inf
    ) -> tuple[float, float]:
        """Return a level that decodes and one that does not, or refuse if they are far apart.

        The first is 0 if no level was seen to decode, and the second infinite if none failed.
        """
        low, high = self._narrow(low, high, advance)
        if not self._is_answer(low, high):
            longer = replace(
                self,
                precision=TWO_DIGITS,
                most_iterations=MORE_ITERATIONS * self.most_iterations,
                share=1 / 2,
            )
            low, high = longer._narrow(low, high, advance)
            self.work = longer.work
        if self._is_answer(low, high):
            return low, high
        cause = "the bisection did not get two digits within its budget"
        if low > 0 and high < self.top:
            cause += f", and stopped between {self.noise_of(low):.3g} and {self.noise_of(high):.3g}"
        raise Refused(f"{cause}: raise `seconds`")

    def decodes(self, level: float) -> bool | None:
        """Tell whether a level decodes. None means that its share of the budget did not show."""
        evolution, verdict = self.evolution_at(level), None
        if evolution.seconds > self.work:
            self.work = 0
            return None
        last = int(min(self.most_iterations, self.share * self.work / evolution.seconds + 1))
        deadline = self.deadline.part(self.share)
        while verdict is None and evolution.iterations < last and not deadline.passed:
            evolution.advance(last)
            verdict = self.criterion(evolution)
            if verdict is None and (evolution.settled or evolution.cycles):
                verdict = False
        self.work -= evolution.iterations * evolution.seconds
        return verdict

    def _narrow(
        self, low: float, high: float, advance: Callable[[float], object]
    ) -> tuple[float, float]:
        """Halve the wider of the two gaps beside the undecided levels, while it is worth it."""
        undecided, top_tried = list[float](), False
        while self.work > 0 and not self.deadline.passed and high > self.bottom:
            if high == math.inf and low > NEAR_TOP and not top_tried:
                top_tried, verdict = True, self.decodes(self.top)
                if verdict:
                    return self.top, math.inf
                if verdict is False:
                    high = self.top
            end = min(high, self.top)
            undecided = [value for value in undecided if low < value < end]
            first, last = min(undecided, default=end), max(undecided, default=low)
            left, right = max((low, first), (last, end), key=lambda gap: gap[1] - gap[0])
            if right - left <= last - first or self._are_close(left, right):
                break
            match self.decodes(middle := self._middle(left, right)):
                case True:
                    low = middle
                case False:
                    high = middle
                case None:
                    undecided.append(middle)
            advance(1)
        return low, high

    def _is_answer(self, low: float, high: float) -> bool:
        """A bracket gives two digits, or a bound at one of the ends of the search."""
        if high == math.inf:
            return low > NEAR_TOP
        return high <= self.bottom or low >= (1 - TWO_DIGITS) * high

    def _middle(self, left: float, right: float) -> float:
        """Halve from 1 rather than from the top, so that a bracket does not depend on the top."""
        if right == self.top and (left + 1) / 2 < right:
            return (left + 1) / 2
        return (left + right) / 2

    def _are_close(self, low: float, high: float) -> bool:
        if low < high * (1 - self.precision):
            return False
        return self.noise_of(low) >= self.noise_of(high) * (1 - NOISE_SLACK * self.precision)
