"""The subsets of checks as a method. Its cost is sampled, since few covers may exist or many."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rgsym.codes import gf2
from rgsym.codes.code import Code
from rgsym.decoders.abilities import STOPPING_SETS
from rgsym.methods.base import Problem
from rgsym.methods.exact.core import (
    KERNELS_MEMORY,
    ONE,
    TO_LOAD_KERNELS,
    ZERO,
    BlockProbabilities,
    Core,
    Engine,
    Found,
)
from rgsym.methods.exact.subsets.compiled import Recursion
from rgsym.results.basis import FlintPoly
from rgsym.results.cost import Cost
from rgsym.runtime.budget import Budget
from rgsym.runtime.jit.vectors import BYTES

# --------------------------------------------------------------------------------------------------
# The recursion as it is written, with polynomials for weights. For a handful of checks.


def failures(core: Core) -> Found:
    """A bit fails as a block does in which no other bit is watched."""
    columns, found = list(map(gf2.vector, core.code.checks_of)), Found()
    for bit, *_ in core.orbits:
        cases = [BlockProbabilities(1 - erased, ZERO, erased) for erased, _ in core.probabilities]
        cases[bit] = BlockProbabilities(cases[bit].known, cases[bit].unwatched, ZERO)
        found[bit] = 1 - _success(core.code.m, columns, cases)
    if core.block:
        found["block"] = 1 - _success(
            core.code.m, columns, [own.block for own in core.probabilities]
        )
    return found


def _success(m: int, columns: Sequence[int], cases: Sequence[BlockProbabilities]) -> FlintPoly:
    """The terms whose last cover holds a watched bit, and leaves none erased."""
    bits, everything = list(zip(columns, cases, strict=True)), 2**m - 1
    w, total = {everything: ONE}, ZERO
    for rest in reversed(range(2**m)):
        any_cover, unwatched_cover = w.get(rest, ZERO), ZERO
        for checks in (checks for checks in range(1, 2**m) if not checks & rest):
            met = [(column & ~rest, own) for column, own in bits if column & checks]
            inside = [(column, own) for column, own in met if not column & ~checks]
            factor = -((-1) ** checks.bit_count()) * w[rest | checks]
            any_cover += factor * _covers(checks, [(c, k, a + b) for c, (k, a, b) in inside])
            unwatched_cover += factor * _covers(checks, [(c, k, b) for c, (k, _, b) in inside])
        w[rest] = any_cover
        left = (own.known + own.unwatched for column, own in bits if not column & ~rest)
        total += (any_cover - unwatched_cover) * math.prod(left)
    return total


def _covers(checks: int, bits: Sequence[tuple[int, FlintPoly, FlintPoly]]) -> FlintPoly:
    """The chance that each check has exactly one erased bit, of these (column, known, erased)."""
    chances = {0: ONE}
    for column, known, erased in bits:
        following: dict[int, FlintPoly] = defaultdict(lambda: ZERO)
        for covered, chance in chances.items():
            following[covered] += chance * known
            if not covered & column:
                following[covered | column] += chance * erased
        chances = following
    return chances.get(checks, ZERO)


# --------------------------------------------------------------------------------------------------
# The subsets of checks as a method. Its cost is sampled, since few covers may exist or many.


MOST_CHECKS = 26
SAMPLES, MOST_SAMPLED = 4, 100_000

# Seconds, as measured: for each R; and there for each pass, without and with the bits.
TO_TEST_AN_EDGE, TO_LIST_AN_EDGE, TO_GROUP_A_BIT = 6e-10, 3e-9, 1.5e-9
TO_WEIGH_A_BIT, TO_FETCH_A_STATE, TO_PASS_AN_EDGE = 5e-9, 3e-9, 2e-9
BITS_OVER_BLOCK, TO_RECOVER_A_RESIDUE, TO_MULTIPLY_PLAINLY = 2.2, 2e-7, 2e-6
CACHED_STATES, PAST_THE_CACHE = 1000, 2.5
"""A pass over more states than these is so many times as slow."""


class SubsetsEngine(Engine):
    """Sum over the sets of checks that recover a bit. For peeling with few checks."""

    name = "subsets"

    @classmethod
    def obstacle(cls, problem: Problem) -> str | None:
        if problem.decoder.fails_on == STOPPING_SETS:
            return None
        return "follows only BP on erasures, run to its end"

    def cost(self, limit: Budget, patience: float) -> Cost:
        # A repeated check recovers nothing new. Most edges add a bit of one of the last checks.
        n, checks = (
            self.core.code.n,
            sorted(dict.fromkeys(self.core.code.checks), key=len, reverse=True),
        )
        if (m := len(checks)) > MOST_CHECKS:
            return Cost(obstacle=f"subsets of {m} checks are past the limit of {MOST_CHECKS}")
        if tuple(checks) != self.core.code.checks:
            self.core = replace(self.core, code=Code.from_checks(n, checks))
        core, results = self.core, self.results_cost()
        plainly = (
            3**m * n * (len(core.orbits) + 1) * TO_MULTIPLY_PLAINLY * (1 + core.counts.degree / 30)
        )
        self.recursions: list[tuple[Recursion, list[float]]] = []
        if plainly < TO_LOAD_KERNELS:
            return Cost(plainly + results.seconds, results.memory)
        work, rows = _work(core), min(2**m, 2**m / _symmetries_of_checks(core) + m)
        seconds, memory = TO_LOAD_KERNELS + results.seconds, 0.0
        for recursion in Recursion.of(core):
            passes, together = recursion.residues.passes, recursion.passes_together(self.execution)
            sweeps = (BITS_OVER_BLOCK if recursion.orbits else 1) + recursion.any_unwatched
            each = [listing / together + sweeps * passing for listing, passing in work]
            self.recursions.append((recursion, each))
            mean = sum(math.comb(m, free) * own for free, own in enumerate(each)) / 2**m
            classes = min(rows, n) if recursion.orbits or recursion.any_unwatched else 1
            tally = (len(recursion.orbits) + 1) * classes * passes * BYTES
            seconds += rows * passes * mean / self.threads + tally / 8 * TO_RECOVER_A_RESIDUE
            room = 2**m * (40 + self.threads * 4 * BYTES)
            memory = max(memory, rows * together * BYTES + room + (self.threads + 8) * tally)
        return Cost(seconds, KERNELS_MEMORY + memory + results.memory)

    def run(self) -> Found:
        if not self.recursions:
            return failures(self.core)
        found = Found()
        for recursion, seconds in self.recursions:
            found |= recursion.failures(seconds, self.execution)
        return found


def _symmetries_of_checks(core: Core) -> int:
    """Swapping bits with equal columns moves no check."""
    twins = Counter(zip(core.code.checks_of, core.colours, strict=True)).values()
    return max(1, core.symmetries.order // math.prod(map(math.factorial, twins)))


def _work(core: Core) -> list[tuple[float, float]]:
    """By the number of checks outside R: the seconds to list its covers, and to pass over them."""
    n, m, chance = core.code.n, core.code.m, random.Random(0)
    columns, sizes = np.array(list(map(gf2.vector, core.code.checks_of))), [np.ones(3)]
    for free in range(1, m + 1):
        if sizes[-1][0] > MOST_SAMPLED:
            sizes.append(sizes[-1] * sizes[-1] / sizes[-2])
        else:
            samples = (sorted(chance.sample(range(m), free)) for _ in range(SAMPLES))
            sizes.append(np.mean([_graph_size(columns, checks) for checks in samples], axis=0))
    return [
        (
            tests * TO_TEST_AN_EDGE + edges * TO_LIST_AN_EDGE + n * m * TO_GROUP_A_BIT,
            n * TO_WEIGH_A_BIT
            + (states * TO_FETCH_A_STATE + edges * TO_PASS_AN_EDGE)
            * (PAST_THE_CACHE if states > CACHED_STATES else 1),
        )
        for tests, edges, states in np.array(sizes).tolist()
    ]


def _graph_size(columns: np.ndarray, checks: list[int]) -> tuple[int, int, int]:
    """The pairs of a state and a group, the edges and the states, in the covers of these checks."""
    groups, states, tests, edges = np.unique(columns & gf2.vector(checks)), np.zeros(1, int), 1, 1
    for top in checks:
        own = groups[groups >> top == 1, None]
        reached = (states | own)[states & own == 0]
        tests, edges = tests + len(states) * len(own), edges + len(reached)
        states = np.union1d(states, reached)
    return tests, edges, len(states)
