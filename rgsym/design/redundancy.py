"""Choosing redundant checks, which leave the codewords as they are and help BP.

A step takes one check out and puts back one of the light dual words that fit best. Only the
patterns that fail without that check need decoding again, and those are few.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, islice

import numpy as np

from rgsym.codes import gf2
from rgsym.design.draft import Draft, Move
from rgsym.design.patterns import Pilot, WeightedPatterns, chances
from rgsym.design.specification import Goal, Limits
from rgsym.errors import Error
from rgsym.runtime.jit.kernels import flatten

HOT, COLD = 0.035, 0.025
"""Temperatures, as relative rises in cost."""
ANNEALED = 0.85
"""The share of a walk after which it descends greedily from its best code."""
SHORTLIST = 5
GROUP, STEPS_A_GROUP = 8, 24
"""The patterns are narrowed down once for several steps on a group of checks."""
MOST_BITS_LISTED, MOST_LISTED = 32, 1_500_000
FEWEST_VECTORS, CELLS_SAMPLED = 64, 100_000


class Redundancy:
    """Starts by adding checks greedily up to `checks`. The first `fixed` are never exchanged."""

    def __init__(
        self,
        start: Draft,
        checks: int,
        fixed: int,
        patterns: WeightedPatterns,
        block: bool,
        limits: Limits,
        heat: float,
        rng: np.random.Generator,
    ) -> None:
        self.limits, self.block, self.heat, self.rng = limits, block, heat, rng
        self.current, self.free, self.rank = start, np.arange(fixed, checks), start.code.rank
        words = map(gf2.support, light_checks(start, limits.check_degree, rng))
        self.words = [*map(frozenset, words), *start.checks[fixed:]]
        self.table = flatten(self.words)
        self.patterns = patterns.failures(flatten(start.checks[:fixed]), start.n)
        failing, self.cost = self.patterns, math.inf
        for place in range(len(start.checks), checks):
            failing = failing.failures(self.current.table, start.n)
            self._choose(place, failing, 0)
            if len(self.current.checks) == place:
                raise Error(
                    f"found only {place - len(start.checks)} more checks within the limits: "
                    "lower `add_checks`, or loosen the limits"
                )
        self.best, self.least = self.current, self._cost(self.current, self.patterns)
        self.reviewed = self.best
        self.turns: list[int] = []

    def advance(self, progress: float, most: int) -> int:
        if self.heat and progress >= ANNEALED:
            self.current, self.heat, self.turns = self.best, 0, []
        if not self.turns:
            group = self.rng.permutation(self.free)[:GROUP]
            self.narrowed = self._failing_without(group.tolist(), self.patterns)
            self.turns = self.rng.choice(group, STEPS_A_GROUP).tolist()
        place, temperature = self.turns.pop(), self.heat * HOT * (COLD / HOT) ** progress
        self._choose(place, self._failing_without([place], self.narrowed), temperature)
        if self.cost < self.least * (1 - 1e-12):
            self.best, self.least = self.current, self.cost
        return 1

    def review(self) -> bool:
        """Whether there is a new best code since the last call."""
        news, self.reviewed = self.best is not self.reviewed, self.best
        return news

    def _failing_without(self, places: list[int], patterns: WeightedPatterns) -> WeightedPatterns:
        others = [bits for place, bits in enumerate(self.current.checks) if place not in places]
        return patterns.failures(flatten(others), self.current.n)

    def _choose(self, place: int, failing: WeightedPatterns, temperature: float) -> None:
        """Draw among the check in that place and those that restart the most stuck patterns."""
        ranking = np.argsort(-failing.single_hits(self.table), kind="stable")
        drafts = (self._with(place, self.words[index]) for index in ranking)
        rivals = list(islice(filter(None, drafts), SHORTLIST))
        if place < len(self.current.checks):
            rivals.append(self.current)
        costs = np.array([self._cost(draft, failing) for draft in rivals])
        luck = np.exp(-temperature * self.rng.gumbel(size=len(rivals)))
        for index in np.argsort(costs * luck, kind="stable"):
            if len(gf2.echelon(map(gf2.vector, rivals[index].checks))) == self.rank:
                self.current, self.cost = rivals[index], costs[index]
                return

    def _with(self, place: int, word: frozenset[int]) -> Draft | None:
        if word in self.current.checks:
            return None
        old = frozenset[int]().union(*self.current.checks[place : place + 1])
        move = Move([(place, bit) for bit in old - word], [(place, bit) for bit in word - old])
        return self.current.after(move, self.limits)

    def _cost(self, draft: Draft, patterns: WeightedPatterns) -> float:
        return float(patterns.survey(draft.table, draft.n, self.block)[0].sum())


def patterns_for(
    goal: Goal, start: Draft, exact: bool, rng: np.random.Generator
) -> WeightedPatterns:
    """The lightest patterns in full, as far as they are few, and a sample of the others."""
    sent, pilot = start.sent, Pilot.of(start, rng)
    x, largest = pilot.erasure_probability(goal), 0
    if sent <= MOST_BITS_LISTED:
        totals = accumulate(math.comb(sent, size) for size in range(1, sent + 1))
        largest = sent if exact else sum(total <= MOST_LISTED for total in totals)
    parts = [WeightedPatterns.listed(sent, x, largest)] if largest else []
    if largest < sent:
        # The checks would adapt to a small sample, unless the list outweighs it.
        chance = chances(sent, x, largest)
        unlisted = 1 - chance[largest] / chance.sum() if largest else 1
        vectors = max(FEWEST_VECTORS, int(unlisted * CELLS_SAMPLED / sent))
        drawn = pilot.sample(x, vectors, rng, least=largest + 1)
        order = drawn.weights.argsort(kind="stable")
        parts.append(WeightedPatterns(drawn.erased[order], drawn.weights[order], drawn.seats))
    return WeightedPatterns.joined(parts)


# --------------------------------------------------------------------------------------------------
# Light words of the dual code, each of which can serve as one more check.


MOST_RANK_LISTED = 16
MOST_WORDS = 3_000
ELIMINATION_STEPS = 2_000_000


def light_checks(draft: Draft, heaviest: int, rng: np.random.Generator) -> list[int]:
    """The lightest sums of checks, as vectors: the lightest of all for a small rank."""
    rows = list(map(gf2.vector, draft.checks))
    basis = list(gf2.echelon(rows).values())
    if len(basis) <= MOST_RANK_LISTED:
        words = {0}
        for row in basis:
            words |= {word ^ row for word in words}
    else:
        words = {rows[a] ^ rows[b] for own in draft.checks_of for a, b in combinations(own, 2)}
        for _ in range(min(ELIMINATION_STEPS // len(basis) ** 2, 300)):
            words.update(_systematic(basis, rng.permutation(draft.n).tolist()))
    allowed = (word for word in words.difference(rows) if 0 < word.bit_count() <= heaviest)
    return heapq.nsmallest(MOST_WORDS, allowed, key=lambda word: (word.bit_count(), word))


def _systematic(basis: Sequence[int], columns: Sequence[int]) -> Iterator[int]:
    """Rows that each meet only one of the first independent columns, and so tend to be light."""
    waiting, done = list(basis), list[int]()
    for column in columns:
        pivot = next((row for row in waiting if row >> column & 1), 0)
        if pivot:
            waiting.remove(pivot)
            for rows in (waiting, done):
                rows[:] = [row ^ pivot if row >> column & 1 else row for row in rows]
            done.append(pivot)
    yield from done
