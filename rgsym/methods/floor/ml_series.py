"""The series of ML decoding on erasures, by the cheapest of three ways.

The search for light sets suits a sparse code. A dense one has too many, but if k or n - k is small
its weight distribution gives the series below 3d/2, and its exact polynomial gives the rest.
"""

import contextlib
from collections.abc import Iterable
from dataclasses import replace

from rgsym.codes import weights
from rgsym.codes.code import Code
from rgsym.errors import Refused
from rgsym.methods.base import Problem
from rgsym.methods.exact import choice
from rgsym.methods.floor.deepening import Deepening
from rgsym.methods.floor.stopping_sets import (
    MOST_PLAIN_BITS,
    Enumerator,
    last_order_of_single_words,
)
from rgsym.results.basis import padded
from rgsym.results.targets import Targets
from rgsym.runtime.budget import Budget
from rgsym.runtime.clock import now

MOST_LISTED_DIMENSIONS, SECONDS_AN_EDGE = 40, 3e-6
WORTH_A_SEARCH, SHARE_FOR_SEARCH = 2.0, 0.2
"""Before a way that takes longer than these seconds, the search may try for a share of its time."""


class MLSeries:
    """Offers what a `Deepening` does, and falls back on the one that it is given."""

    def __init__(self, problem: Problem, search: Deepening) -> None:
        self.code, self.search, self.execution = problem.code, search, search.execution
        self.problem = replace(
            problem, targets=Targets((*range(self.code.n), "block"), problem.targets.over)
        )
        self.name = search.name
        """The way that gave the last result."""

    def up_to(self, order: int, seconds: float) -> Enumerator:
        deadline = now() + seconds
        if (listing := self._listing_seconds()) >= seconds:
            return self.search.up_to(order, seconds)
        if found := self._search_first(order, listing):
            return found
        if order <= (reach := last_order_of_single_words(self._weights(order))):
            return self._from_weights(order)
        if route := self._exact_route(deadline - now()):
            return self._search_first(order, route.cost.seconds) or self._exact(route, order)
        try:
            return self.search.up_to(order, max(deadline - now(), 0))
        except Refused as refusal:
            raise Refused(f"{refusal}; the weight distribution gives `order={reach}`") from None

    def within(self, seconds: float) -> Enumerator:
        deadline, highest = now() + seconds, self.search.highest
        if self._listing_seconds() > seconds / 2:
            return self.search.within(seconds)
        if route := self._exact_route(deadline - now()):
            return self._exact(route, highest)
        order = min(last_order_of_single_words(self._weights(highest)), highest)
        listed, searched = self._from_weights(order), self.search.within(deadline - now())
        return max(listed, searched, key=lambda found: found.order)

    def _listing_seconds(self) -> float:
        """Of a weight distribution for each orbit; infinite where only the search will do."""
        code = self.code
        if (
            code.n <= MOST_PLAIN_BITS
            or self.search.enumeration.keep
            or (min(code.m, code.n - code.m) > MOST_LISTED_DIMENSIONS and code.n > 2000)
            or code.k != code.n - code.rank  # a codeword of hidden bits is in every pattern
        ):
            return float("inf")
        each = weights.cost(code, 0, self.execution).seconds
        each += (code.n + sum(code.check_degrees)) * SECONDS_AN_EDGE
        return (len(self.search.group.orbits) + 2) * each

    def _search_first(self, order: int, rival_seconds: float) -> Enumerator | None:
        if rival_seconds > WORTH_A_SEARCH:
            with contextlib.suppress(Refused):
                return self.search.up_to(order, SHARE_FOR_SEARCH * rival_seconds)
        return None

    def _weights(self, order: int, zeros: Iterable[int] = ()) -> list[int]:
        """The non-zero codewords by weight, of the code shortened on the bits `zeros`."""
        code = self.code
        shortened = Code.from_checks(code.n, [*code.checks, *([bit] for bit in zeros)], code.hidden)
        counts, _ = weights.of(shortened, min(order, len(code.sent)), self.execution)
        return [0, *counts[1:], *[0] * (order + 1 - len(counts))]

    def _from_weights(self, order: int) -> Enumerator:
        """A target's term of order w counts the codewords of weight w that meet it."""
        every, orbits = self._weights(order), self.search.group.orbits

        def meeting(bits: Iterable[int]) -> list[int]:
            return [a - b for a, b in zip(every, self._weights(order, bits), strict=True)]

        series: dict[int, list[int]] = {}
        with self.execution.bar("codewords", len(orbits)) as advance:
            for orbit in orbits:
                series |= dict.fromkeys(orbit, meeting(orbit[:1]))
                advance(1)
        by_bit = [series[bit] for bit in range(self.code.n)]
        return Enumerator(order, [], every, by_bit, meeting(self.problem.targets.over))

    def _exact_route(self, seconds: float) -> choice.Route | None:
        route = choice.route(self.problem, "auto", self.execution.within(max(seconds, 1e-3)))
        return route if route.cost.fits(Budget(seconds, self.execution.budget.memory)) else None

    def _exact(self, route: choice.Route, order: int) -> Enumerator:
        found, self.name = route.run(), route.name
        *by_bit, block = (
            list(map(int, padded(found[of], order))) for of in self.problem.targets.of
        )
        return Enumerator(order, [], self._weights(order), by_bit, block)
