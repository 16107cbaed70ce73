"""The series of ML decoding on erasures, by the cheapest of three ways.

The search for light sets suits a sparse code. A dense one has too many, but if k or n - k is small
its weight distribution gives the series below 3d/2, and its exact polynomial gives the rest.
"""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import replace

from rgsym.codes import weights
from rgsym.codes.code import Code
from rgsym.errors import Refused
from rgsym.methods.base import PolynomialProblem
from rgsym.methods.exact.choice import Exact
from rgsym.methods.exact.route import Route
from rgsym.methods.floor.stopping_sets import (
    Enumeration,
    Enumerator,
    SetSearch,
    last_order_of_single_words,
)
from rgsym.results.cost import Cost
from rgsym.results.targets import Targets
from rgsym.runtime.budget import OverBudget
from rgsym.runtime.costs import SHORTENING_SECONDS_AN_EDGE
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array

MOST_LISTED_DIMENSIONS = 40
"""A long code goes straight to the search if both m and n - m are past this."""
MOST_BITS_RANKED = 2000
"""A code is long, in that sense, past this length, where its rank alone would take long."""
WORTH_A_SEARCH = 2.0
"""The search is tried first if the other way would take more seconds than this."""
SHARE_FOR_SEARCH = 0.2
"""It may then take this share of the other way's time."""


class MLSearch(SetSearch):
    """The search for codewords and their unions, which takes a shortcut where one is cheaper."""

    def __init__(
        self, problem: PolynomialProblem, enumeration: Enumeration, execution: Execution
    ) -> None:
        super().__init__(enumeration, execution)
        self.code = problem.code
        self.problem = replace(
            problem, targets=Targets((*range(self.code.n), "block"), problem.targets.over)
        )

    def cost(self, order: int | None) -> Cost:
        """It finds the weights of the code, if they are cheap, since they decide the way."""
        searching, execution = super().cost(order), self.execution
        if order is None or (listing := self._listing_seconds()) >= searching.seconds:
            return searching
        if listing > WORTH_A_SEARCH:
            return Cost(listing, at_least=True)
        if order <= self._reach(self._codewords(order, execution)):
            return Cost(listing)
        route = self._route(order, execution)
        return route.cost if route.fits else searching

    def deepen(self, goal: int | None, execution: Execution) -> Enumerator:
        listing, left = self._listing_seconds(), execution.seconds_left
        if goal is None and listing <= left / 2:
            with contextlib.suppress(OverBudget):  # order 0 is still a result
                self.found = self._furthest(execution)
                return self.found
        if goal is not None and listing < left:
            self.found = self._cheapest(goal, listing, execution)
            return self.found
        return super().deepen(goal, execution)

    def kept_up_to(self, size: int, must_finish: bool) -> tuple[Array, int]:
        """A shortcut keeps no sets, so they take a search of their own, for codewords alone."""
        if size < 0 or self.found.order == self.order:
            return self.found.kept, size
        search = SetSearch(replace(self.enumeration, series=False), self.execution)
        heaviest = max((w for w in range(size + 1) if self.found.codewords[w]), default=0)
        search.group, search.highest = self.group, heaviest
        found = search.up_to(heaviest if must_finish else None)
        return found.kept, size if found.order == heaviest else found.order

    def _cheapest(self, order: int, listing: float, execution: Execution) -> Enumerator:
        if found := self._search_first(order, listing, execution):
            return found
        words = self._codewords(order, execution)
        if order <= (reach := self._reach(words)):
            return self._from_weights(words, execution)
        # Below 3d/2 the search meets codewords alone, so one that lists them has the series too.
        unions = order > last_order_of_single_words(words)
        if unions and (route := self._route(order, execution)).fits:
            searched = self._search_first(order, route.cost.seconds, execution)
            return searched or self._from_polynomials(words, route)
        try:
            return super().deepen(order, execution)
        except Refused as refusal:
            if reach <= self.order:
                raise
            why = f"{refusal}; the weight distribution gives `order={reach}`"
            raise type(refusal)(why) from None

    def _furthest(self, execution: Execution) -> Enumerator:
        words = self._codewords(self.highest, execution)
        if (route := self._route(self.highest, execution)).fits:
            return self._from_polynomials(words, route)
        if (reach := self._reach(words)) < 0:
            return super().deepen(None, execution)
        listed = self._from_weights(words[: reach + 1], execution)
        return max(listed, super().deepen(None, execution), key=lambda found: found.order)

    def _search_first(self, order: int, rival: float, execution: Execution) -> Enumerator | None:
        if rival > WORTH_A_SEARCH:
            with contextlib.suppress(Refused):
                return super().deepen(order, execution.within(SHARE_FOR_SEARCH * rival))
        return None

    def _listing_seconds(self) -> float:
        """A weight distribution for each orbit takes so long. Infinite if only a search will do."""
        code = self.code
        dimension = min(code.m, code.n - code.m)
        if self.plain or (dimension > MOST_LISTED_DIMENSIONS and code.n > MOST_BITS_RANKED):
            return math.inf
        each = weights.cost(code, 0, self.execution).seconds
        each += (code.n + sum(code.check_degrees)) * SHORTENING_SECONDS_AN_EDGE
        return (len(self.group.orbits) + 2) * each

    def _reach(self, codewords: list[int]) -> int:
        """The highest order that the weight distributions serve, which list no sets."""
        return -1 if self.enumeration.keep else last_order_of_single_words(codewords)

    def _codewords(self, order: int, execution: Execution, zeros: Iterable[int] = ()) -> list[int]:
        """The non-zero codewords by sent weight, of the code shortened on the bits `zeros`."""
        execution.check("counting the codewords")
        code = self.code
        shortened = Code.from_checks(code.n, [*code.checks, *([bit] for bit in zeros)], code.hidden)
        counts, _ = weights.of(shortened, min(order, len(code.sent)), execution)
        # Each word of the sent code stands for those that differ from it in hidden bits alone.
        copies: int = 2 ** (code.n - code.rank - code.k)
        padded = [*counts[1:], *[0] * (order + 1 - len(counts))]
        return [copies - 1, *(copies * count for count in padded)]

    def _from_weights(self, codewords: list[int], execution: Execution) -> Enumerator:
        """A target's term of order w counts the codewords of weight w that meet it."""
        order, orbits = len(codewords) - 1, self.group.orbits

        def meeting(bits: Iterable[int]) -> list[int]:
            avoiding = self._codewords(order, execution, bits)
            return [every - some for every, some in zip(codewords, avoiding, strict=True)]

        series: dict[int, list[int]] = {}
        with execution.bar("codewords", len(orbits)) as advance:
            for orbit in orbits:
                series |= dict.fromkeys(orbit, meeting(orbit[:1]))
                advance(1)
        by_bit = [series[bit] for bit in range(self.code.n)]
        return Enumerator(order, [], codewords, by_bit, meeting(self.enumeration.over))

    def _route(self, order: int, execution: Execution) -> Route:
        return Exact().route(replace(self.problem, order=order), execution)

    def _from_polynomials(self, codewords: list[int], route: Route) -> Enumerator:
        exact, length = route.run(), len(codewords)
        *by_bit, block = (
            [*map(int, exact[of].coefficients), *[0] * length][:length]
            for of in self.problem.targets.of
        )
        self.name = route.name
        return Enumerator(length - 1, [], codewords, by_bit, block)
