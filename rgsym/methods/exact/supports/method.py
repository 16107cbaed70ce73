"""Exact BP counts for sparse codes, as a sum over the checks that peeling leaves stuck.

When peeling ends on a stopping set, its *support* T is the set of checks that it meets. Let V(T)
be the bits whose checks all lie in T. Given T, the bits inside and outside V(T) are independent:

    all patterns = sum over T of g(T) h(T)
    g(T) = the subsets of V(T) that meet every check of T at least twice
    h(T) = the sets of bits outside V(T) that the checks outside T decode alone

The bits that fail are those of the subset in g. Only *closed* T have a term: those whose V(T) is
a stopping set with support T. The same sum over the checks outside a closed T0 gives

    h(T0) = all patterns outside V(T0) - sum over closed T above T0 of g(T given T0) h(T)

where g(T given T0) counts the subsets of V(T) - V(T0) that meet every check of T - T0 twice.

The end of this file has these formulas in a page of plain Python. In the compiled method each g and
h is the sum over the paths of a decision diagram, and only a *wide* T0, whose h has too large a
diagram, takes the second formula. sums.py surveys the work and shares it out, terms.py adds up the
terms, and diagrams.py lists the closed sets and builds their diagrams.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np
from flint import fmpq_poly

from rgsym.codes import gf2
from rgsym.codes.code import Code
from rgsym.decoders.abilities import STOPPING_SETS
from rgsym.errors import Refused
from rgsym.methods.base import Problem
from rgsym.methods.exact.core import (
    ONE,
    WORTH_SYMMETRY,
    ZERO,
    Core,
    Engine,
    Found,
    Watch,
    X,
)
from rgsym.methods.exact.supports import diagrams, sums
from rgsym.methods.exact.supports.diagrams import MOST_NODES, Masks
from rgsym.methods.exact.supports.sums import SETS_A_STRATUM, Survey
from rgsym.methods.exact.supports.terms import ALL_BITS, BLOCK, Coefficients, Counting, Values
from rgsym.results.basis import FlintPoly
from rgsym.results.cost import Cost
from rgsym.runtime.budget import Budget, OverBudget
from rgsym.runtime.costs import (
    SECONDS_TO_LOAD_KERNELS,
    SUPPORTS_SECONDS_A_PLAIN_PRODUCT,
    SUPPORTS_SECONDS_A_SMALL_SET,
    SUPPORTS_SECONDS_TO_LIST_A_SET,
    SUPPORTS_SECONDS_TO_SURVEY,
)
from rgsym.runtime.jit.kernels import Array

MOST_PLAIN_CHECKS, MOST_SYMMETRIES = 10, 2_000
FEW_CHECKS, FEW_BITS = 12, 32
"""A core within both is costed without a survey."""


class SupportsEngine(Engine):
    """Sum over the sets of checks that peeling leaves stuck. For sparse codes of up to 64 bits."""

    name, slow_estimate = "supports", True

    @classmethod
    def obstacle(cls, problem: Problem) -> str | None:
        if problem.decoder.fails_on == STOPPING_SETS:
            return None
        return "follows only BP on erasures, run to its end"

    def cost(self, limit: Budget, patience: float) -> Cost:
        n, checks = self.core.code.n, list(dict.fromkeys(self.core.code.checks))
        m = len(checks)
        if (too_large := max(n, m) > MOST_NODES) and m > MOST_PLAIN_CHECKS:
            return Cost(obstacle=f"supports are limited to {MOST_NODES} bits and as many checks")
        if m < self.core.code.m:  # a repeated check recovers nothing new
            self.core = replace(self.core, code=Code.from_checks(n, checks))
        core, results = self.core, self.results_cost()
        products = n * (2 * 5**m + len(core.bits) * 4**m) / 8
        plainly = products * SUPPORTS_SECONDS_A_PLAIN_PRODUCT * (1 + core.counts.degree / 30)
        self.plainly = too_large or plainly < SECONDS_TO_LOAD_KERNELS
        if self.plainly:
            return Cost(plainly + results.seconds, results.memory)
        seconds = SECONDS_TO_LOAD_KERNELS + SUPPORTS_SECONDS_TO_SURVEY + results.seconds
        memory = results.memory
        if m <= FEW_CHECKS and n <= FEW_BITS:  # too little to load the kernels for
            return Cost(seconds + 2**m * SUPPORTS_SECONDS_A_SMALL_SET / self.threads, memory)
        hurried = patience < math.inf
        if not (hurried and seconds > limit.seconds):
            seconds += self._sample.weights.sum() * SUPPORTS_SECONDS_TO_LIST_A_SET
        if hurried and seconds > limit.seconds:
            return Cost(seconds, memory, at_least=True)
        try:
            summing = sums.cost(self._counting, self._survey, len(self._group), self.execution)
        except OverBudget:
            raise
        except Refused as too_dense:
            return Cost(obstacle=str(too_dense))
        return Cost(seconds + summing.seconds, memory + summing.memory)

    def run(self) -> Found:
        if self.plainly:
            return failures(self.core, self.watch)
        core, counting, found = self.core, self._counting, Found()
        rows = sums.failures(counting, self._survey, self._group, self.execution)
        for orbit in self._orbits:
            total = counting.counts(
                reduce(counting.add, rows[orbit]), block=False, watch=self.watch
            )
            found |= dict.fromkeys(orbit, core.counts.probability(total // len(orbit), self.watch))
        if self._mean_alone:
            total = core.counts.probability(
                counting.counts(rows[ALL_BITS], block=False, watch=self.watch), self.watch
            )
            found["mean"] = fmpq_poly(total) / len(core.bits)
        if core.block:
            failure = core.counts.probability(
                counting.counts(rows[BLOCK], block=True, watch=self.watch), self.watch
            )
            found["block"] = core.block_failure(failure)
        return found

    @cached_property
    def _mean_alone(self) -> bool:
        """Whether the bits are wanted only for the mean over all that are sent."""
        core, targets = self.core, self.core.targets
        if not targets or not Coefficients.suit(core) or set(targets.of) - {"block"} != {"mean"}:
            return False
        return all(
            (own.erased == X) == (bit in core.bits) for bit, own in enumerate(core.probabilities)
        )

    @cached_property
    def _orbits(self) -> list[list[int]]:
        """Those of the wanted bits. One T of each orbit gives only their sums right."""
        wanted = set() if self._mean_alone else set(self.core.bits)
        if len(self._group) == 1:
            return [[bit] for bit in sorted(wanted)]
        return [orbit for orbit in self.core.symmetries.orbits if not wanted.isdisjoint(orbit)]

    @cached_property
    def _counting(self) -> Counting:
        core = self.core
        erased = [own.erased for own in core.probabilities]
        plain_bits, hidden = ([b for b, own in enumerate(erased) if own == p] for p in (X, 1))
        graph = Masks.of(core.code, plain_bits, hidden)
        bits = [bit for orbit in self._orbits for bit in orbit]
        if Coefficients.suit(core):
            return Coefficients(core, graph, bits)
        return Values(core, graph, bits, self.watch)

    @cached_property
    def _sample(self) -> diagrams.ClosedSample:
        return diagrams.sample(self._counting.graph, 0, SETS_A_STRATUM, np.random.default_rng(0))

    @cached_property
    def _survey(self) -> Survey:
        return Survey.of(self._counting, self._sample, self.watch)

    @cached_property
    def _group(self) -> Array:
        """[permutation, check]: the mask of the check's image."""
        return 1 << np.array(sorted(_symmetries_of_checks(self.core)), np.int64)


def _symmetries_of_checks(core: Core) -> set[tuple[int, ...]]:
    """The group of as many of the core's generators as keep it small enough to list."""
    code = core.code
    place = {frozenset(check): index for index, check in enumerate(code.checks)}
    group, generators = {tuple(range(code.m))}, list[tuple[int, ...]]()
    for moved in core.symmetries.generators if code.n > WORTH_SYMMETRY else []:
        generator = tuple(place[frozenset(moved[bit] for bit in check)] for check in code.checks)
        if generator in group:
            continue
        larger, newest = set(group), group
        while newest and len(larger) <= MOST_SYMMETRIES:
            steps = *generators, generator
            newest = {tuple(by[a] for a in element) for element in newest for by in steps} - larger
            larger |= newest
        if not newest:
            group, generators = larger, [*generators, generator]
    return group


# --------------------------------------------------------------------------------------------------
# The two formulas as they are written, with polynomials for weights. For a handful of checks.


Weights = Sequence[tuple[FlintPoly, FlintPoly]]
"""For each bit, the chances that it is known and that it is erased."""


def failures(core: Core, watch: Watch) -> Found:
    code, closed, found = core.code, plain_closed_sets(core.code), Found()
    if core.bits:
        weights = [(1 - own.erased, own.erased) for own in core.probabilities]
        h = _decodable(code, closed, weights, watch)
        for bit, *_ in core.orbits:
            erased = [*weights[:bit], (ZERO, weights[bit][1]), *weights[bit + 1 :]]
            terms = (
                _stuck(code, t, bits, erased, watch) * h[t] for t, bits in closed if bit in bits
            )
            found[bit] = sum(terms, ZERO)
    if core.block:
        cases = [own.block for own in core.probabilities]
        h = _decodable(
            code, closed, [(own.known, own.watched + own.unwatched) for own in cases], watch
        )
        harmless = [(own.known, own.unwatched) for own in cases]
        found["block"] = 1 - sum(
            _stuck(code, t, bits, harmless, watch) * h[t] for t, bits in closed
        )
    return found


def plain_closed_sets(code: Code) -> list[tuple[int, set[int]]]:
    """Each T with its V(T), and each after all those that contain it."""
    columns, found = list(map(gf2.vector, code.checks_of)), []
    for support in reversed(range(2**code.m)):
        bits = {bit for bit, column in enumerate(columns) if not column & ~support}
        stuck = (check for index, check in enumerate(code.checks) if support >> index & 1)
        if all(len(bits.intersection(check)) >= 2 for check in stuck):
            found.append((support, bits))
    return found


def _decodable(
    code: Code, closed: list[tuple[int, set[int]]], weights: Weights, watch: Watch
) -> dict[int, FlintPoly]:
    """h of each closed set, from those above it."""
    h: dict[int, FlintPoly] = {}
    for support, bits in closed:
        outside = (sum(weights[bit]) for bit in range(code.n) if bit not in bits)
        h[support] = math.prod(outside, start=ONE) - sum(
            _stuck(code, above & ~support, more - bits, weights, watch) * h[above]
            for above, more in closed
            if above & support == support != above
        )
    return h


def _stuck(code: Code, checks: int, bits: set[int], weights: Weights, watch: Watch) -> FlintPoly:
    """g: the chance that the erased ones of these bits meet each of the checks at least twice."""
    chances, each = {(0, 0): ONE}, SUPPORTS_SECONDS_A_PLAIN_PRODUCT * (1 + len(weights) / 30)
    for bit in bits:
        watch(4 * len(chances) * each)
        own, (known, erased) = gf2.vector(code.checks_of[bit]) & checks, weights[bit]
        following: dict[tuple[int, int], FlintPoly] = defaultdict(lambda: ZERO)
        for (once, twice), chance in chances.items():
            following[once, twice] += chance * known
            following[once | own, twice | once & own] += chance * erased
        chances = following
    return chances.get((checks, checks), ZERO)
