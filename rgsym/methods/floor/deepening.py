"""Iterative deepening: a search of each order in turn tells what the next would cost."""

import math
from functools import cached_property

from rgsym.codes import symmetry
from rgsym.errors import Refused
from rgsym.methods.floor import stopping_sets
from rgsym.methods.floor.branching import BranchAndBound, Unfinished
from rgsym.methods.floor.stopping_sets import (
    LARGEST_SET,
    Enumeration,
    Enumerator,
    last_order_of_single_words,
)
from rgsym.runtime.budget import duration
from rgsym.runtime.clock import now
from rgsym.runtime.execution import Execution

MOST_PLAIN_BITS = 10
SECONDS_A_STEP = 1e-7
STRIDE, STEEP, FEW_STEPS = 3, 5.0, 20_000
"""On the way to a given order only every third is searched, which adds a tenth to the time.
But all are where each takes `STEEP` times as long as the last, or too few steps to tell."""
OVERRUN = 1.15
"""A search that was forecast to fit its time is stopped at this multiple of it."""
WORTH_A_BETTER_FORECAST = 0.5
"""Seconds. A search this quick goes ahead even if the last one seems out of reach."""


class Deepening:
    def __init__(self, enumeration: Enumeration, execution: Execution) -> None:
        self.enumeration, self.execution = enumeration, execution
        self.name = enumeration.sets.name
        self.highest = min(len(enumeration.code.sent), LARGEST_SET)
        degrees = enumeration.code.check_degrees
        self.growth = max(2.0, sum(degrees) / max(len(degrees), 1) / 3)
        """Of the steps from one order to the next. Until it is measured, a guess."""
        self.steps, self.seconds = 1.0, 0.0

    @cached_property
    def group(self) -> symmetry.Group:
        """The symmetries whose images the kept sets stand for."""
        code, over = self.enumeration.code, set(self.enumeration.over)
        if code.n <= MOST_PLAIN_BITS:
            return symmetry.Group(code.n, [], 1)
        return symmetry.automorphisms(code, [bit in over for bit in range(code.n)])

    def up_to(self, order: int, seconds: float) -> Enumerator:
        """Refuses as soon as it is clear that this order would take more than `seconds`."""
        return self._run(order, seconds, must_finish=True)

    def within(self, seconds: float) -> Enumerator:
        """As far as `seconds` allow."""
        return self._run(self.highest, seconds, must_finish=False)

    @cached_property
    def _search(self) -> BranchAndBound:
        return BranchAndBound(self.enumeration, self.group)

    def _run(self, wanted: int, seconds: float, must_finish: bool) -> Enumerator:
        if self.enumeration.code.n <= MOST_PLAIN_BITS:
            return stopping_sets.enumerate_sets(self.enumeration, wanted)
        self._search.compile()
        deadline = now() + seconds * (OVERRUN if must_finish else 1)
        found = self._deepen(None, 0, max(deadline, now() + 5))  # there is no less to give
        while (order := found.order + 1) <= wanted:
            if must_finish:
                if order >= STRIDE and self.steps > FEW_STEPS and self.growth < STEEP:
                    order += (wanted - order) % STRIDE
                self._check_reach(found.order, order, wanted, seconds)
            elif now() + self._forecast(order - found.order) / 1.5 > deadline:
                break
            try:
                found = self._deepen(found, order, deadline)
            except Refused:
                if must_finish:
                    raise
                break
        return found

    def _deepen(self, last: Enumerator | None, order: int, deadline: float) -> Enumerator:
        enumeration, started = self.enumeration, now()
        ahead = order - last.order if last else 0
        single = order <= last_order_of_single_words(last.codewords if last else [])
        words_only = enumeration.sets.linear and (single or not enumeration.series)
        try:
            found, steps = self._search.enumerate_sets(
                order, words_only, self.steps * self.growth**ahead, deadline, self.execution
            )
        except Unfinished as cause:
            done = f"; order {last.order} is within reach" if last else ""
            raise Refused(f"the search of order {order} stopped: {cause}{done}") from None
        if last and last.order:  # the first step takes any bit, and the others a check's
            most = max([10, *enumeration.code.check_degrees])
            self.growth = min(max((steps / self.steps) ** (1 / ahead), 1.2), most)
        least = 1 if last else len(self.group.orbits) / self.growth
        self.steps, self.seconds = max(steps, least), now() - started
        return found

    def _forecast(self, ahead: int) -> float:
        """The seconds of a search so many orders beyond the last."""
        a_step = SECONDS_A_STEP * self._search.density
        last = self.seconds if self.seconds > 0.5 else self.steps * a_step / self.execution.jobs
        # The sets and their subsets are all that there is to visit.
        every_set = math.pow(3, min(self.enumeration.code.n, 100)) * a_step
        return min(last * math.exp(min(ahead * math.log(self.growth), 100)), every_set)

    def _check_reach(self, done: int, following: int, wanted: int, seconds: float) -> None:
        needed, quick = self._forecast(wanted - done), min(WORTH_A_BETTER_FORECAST, seconds)
        if needed > seconds and self._forecast(following - done) > quick:
            reach = max(
                [done, *(w for w in range(done, wanted) if self._forecast(w - done) < seconds)]
            )
            raise Refused(
                f"order {wanted} would take about {duration(needed)}: pass "
                f"`seconds={1.5 * needed + 1:.2g}` to insist, or use `order={reach}`"
            )
