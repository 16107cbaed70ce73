"""How a search tells whether one code is better than another.

`Enumerated` and `Simulated` score a code by the erasure patterns that peeling fails on: all of
them, or a sample. `Predicted` scores it by the RG, as the paper proposes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from rgsym.arithmetics.numbers import Numbers
from rgsym.codes.code import Code
from rgsym.codes.symmetry import Group, bit_classes
from rgsym.design.draft import Draft
from rgsym.design.patterns import LEAST_X, MOST_X, Pilot, WeightedPatterns
from rgsym.design.specification import Goal
from rgsym.errors import Refused
from rgsym.methods.base import Problem
from rgsym.methods.floor import branching
from rgsym.methods.floor.branching import LARGEST_SET
from rgsym.methods.floor.stopping_sets import BranchAndBound, Enumeration
from rgsym.methods.rg import compiled
from rgsym.methods.rg.costs import Workload
from rgsym.methods.rg.renormalization import Renormalization
from rgsym.methods.simulation.sampler import Sampler, Stop
from rgsym.results.targets import Targets
from rgsym.runtime.budget import duration
from rgsym.runtime.deferred import special
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array


class Score(NamedTuple):
    cost: float
    parts: Array
    """What the objective needs to race another code against this one."""


class Objective(Protocol):
    def renew(self, draft: Draft, steps: int) -> tuple[Score, Array]:
        """Take new random numbers, if any. Gives the draft's score, and each bit's failure."""

    def challenge(self, draft: Draft, rival: Score, slack: float) -> Score | None:
        """The draft's score if it costs less than the rival's and `slack`. Thread-safe."""

    def prefers(self, new: Draft, old: Draft) -> bool:
        """A careful comparison, free of the luck that led the search to either code."""


class Enumerated:
    """Every erasure pattern, with its probability."""

    def __init__(self, goal: Goal, start: Draft, rng: np.random.Generator) -> None:
        x = Pilot.of(start, rng).erasure_probability(goal)
        self.block, self.patterns = goal.block, WeightedPatterns.listed(start.sent, x, start.sent)

    def renew(self, draft: Draft, steps: int) -> tuple[Score, Array]:
        losses, by_bit = self.patterns.survey(draft.table, draft.n, self.block)
        return Score(losses.sum(), losses), by_bit

    def challenge(self, draft: Draft, rival: Score, slack: float) -> Score | None:
        losses = self.patterns.race(draft.table, draft.n, self.block, rival.parts, slack, math.inf)
        return None if losses is None else Score(losses.sum(), losses)

    def prefers(self, new: Draft, old: Draft) -> bool:
        return self.renew(new, 0)[0].cost < self.renew(old, 0)[0].cost


# --------------------------------------------------------------------------------------------------
# The objective "sim": a sample of patterns, and stopping sets for those too rare to draw.


SURENESS = 1.2
"""A move is dropped once it trails by so many standard errors.

Dropping a good move costs less than making sure of every bad one.
"""
FEWEST_VECTORS, MOST_CELLS = 32, 600_000
"""The bounds on a sample: its vectors, and their number times that of the sent bits."""
GROWTH = 1.5
"""A new sample is drawn once the steps have grown by this factor."""
VETO_BITS, VETO_FAILURES = 3_000_000, 300
"""The goal's own decoder judges a new best code on so many bits, or failed frames."""


class Simulated:
    """Rivals meet the same erasures, and stopping sets stand in for those too rare to draw.

    The sample grows as the search goes on and its gains get smaller.
    """

    def __init__(self, goal: Goal, start: Draft, rng: np.random.Generator) -> None:
        self.goal, self.rng = goal, rng
        self.most_vectors = max(MOST_CELLS // start.sent, FEWEST_VECTORS)
        self._draw(start, 0)

    def _draw(self, draft: Draft, steps: int) -> None:
        pilot, self.drawn_at = Pilot.of(draft, self.rng), steps
        x = pilot.erasure_probability(self.goal)
        self.pool = pilot.sample(x, 2 * self._vectors(steps), self.rng, pilot.lightest)
        self.floor = FloorTerm(draft, x, pilot, self.goal.block)

    def _vectors(self, steps: int) -> int:
        return min(FEWEST_VECTORS + 3 * math.isqrt(steps), self.most_vectors)

    def renew(self, draft: Draft, steps: int) -> tuple[Score, Array]:
        if steps > GROWTH * self.drawn_at + 100:
            self._draw(draft, steps)
        self.patterns = self.pool.refreshed(self._vectors(steps), self.rng)
        losses, by_bit = self.patterns.survey(draft.table, draft.n, self.goal.block)
        floor, floor_by_bit = self.floor(draft)
        return Score(losses.sum() + floor, losses), by_bit + floor_by_bit

    def challenge(self, draft: Draft, rival: Score, slack: float) -> Score | None:
        floor, _ = self.floor(draft, rival.cost + slack)
        if floor == math.inf:
            return None
        slack += rival.cost - rival.parts.sum() - floor
        block = self.goal.block
        losses = self.patterns.race(draft.table, draft.n, block, rival.parts, slack, SURENESS)
        return None if losses is None else Score(losses.sum() + floor, losses)

    def prefers(self, new: Draft, old: Draft) -> bool:
        fresh = self.pool.refreshed(len(self.pool), self.rng)
        new_cost, old_cost = (
            fresh.survey(draft.table, draft.n, self.goal.block)[0].sum() + self.floor(draft)[0]
            for draft in (new, old)
        )
        return bool(new_cost < old_cost) and (self.goal.peels or not self._vetoes(new, old))

    def _vetoes(self, new: Draft, old: Draft) -> bool:
        """Whether the goal's own decoder, on common noise, finds the new code clearly worse."""
        goal, seed = self.goal, int(self.rng.integers(2**63))
        stop = Stop(VETO_BITS // new.sent, VETO_FAILURES)
        targets = Targets((goal.of,), tuple(range(new.sent)))
        problems = (Problem(d.code, goal.channel, goal.decoder, targets) for d in (new, old))
        found = (Sampler(each, Execution(), seed).draw([goal.noise], stop) for each in problems)
        after, before = (sample.estimates()[goal.of] for (sample,) in found)
        return after.low > before.high


def erasures_meeting(target: float, draft: Draft, block: bool, rng: np.random.Generator) -> float:
    """Roughly the x at which the code fails so often, by the estimate of `Simulated`."""
    pilot, low, high = Pilot.of(draft, rng), LEAST_X, MOST_X
    while high > 1.01 * low:
        x = math.sqrt(low * high)
        patterns = pilot.sample(x, FEWEST_VECTORS, rng, pilot.lightest)
        losses, _ = patterns.survey(draft.table, draft.n, block)
        loss = losses.sum() + FloorTerm(draft, x, pilot, block)(draft)[0]
        low, high = (x, high) if loss <= target * (1 if block else draft.sent) else (low, x)
    return low


USUAL_STEPS = 8_000
"""The search for the stopping sets of one code goes no deeper after so many steps, about 2 ms."""
MOST_STEPS = 100_000
"""It may take so many while it has seen no set."""
SETS_A_LOOK = 16


class FloorTerm:
    """The failures of patterns too light for a sample to see, from the stopping-set series.

    A term x^w of the series is the chance that a set of w bits is erased. It counts here only as
    far as the whole pattern stays lighter than those sampled, so that nothing counts twice.
    """

    def __init__(self, draft: Draft, x: float, pilot: Pilot, block: bool) -> None:
        self.block = block
        highest = min(pilot.lightest - 1, LARGEST_SET // 2) if pilot.misses_floor(x) else 0
        self.order = _affordable_order(draft, highest)
        size = np.arange(self.order + 1)
        self.chances = x**size * special.bdtr(pilot.lightest - 1 - size, draft.sent - size, x)

    def __call__(self, draft: Draft, most: float = math.inf) -> tuple[float, Array]:
        """The term as a loss, and for each bit. The loss is infinite once it has passed `most`."""
        loss, by_bit = 0.0, np.zeros(draft.n)
        if not self.order:
            return loss, by_bit
        searcher = _searcher(draft)
        # Most bad moves make a small set, which a low order finds at a fraction of the cost.
        lower = [self.order - 4, self.order - 2] if most < math.inf else []
        for order in [*(order for order in lower if order > 0), self.order]:
            for counts, steps in _tallies(searcher, order):
                # Cut short, the series can dip below zero, which a search must not chase.
                values = np.maximum(counts, 0) @ self.chances[: order + 1]
                by_bit = values[branching.BITS :]
                loss = values[branching.BLOCK] if self.block else by_bit[: draft.sent].sum()
                if loss > most or steps == math.inf:
                    return math.inf, by_bit
        return float(loss), by_bit


def _affordable_order(draft: Draft, highest: int) -> int:
    """The order to which each code is searched. It goes by steps, so that a seed repeats.

    An order that sees no stopping set gives no guidance, so more is spent to get past one.
    """
    searcher = _searcher(draft)
    for order in range(1, highest + 1):
        *_, (counts, steps) = _tallies(searcher, order)
        if steps == math.inf:
            return order - 1
        if steps > (USUAL_STEPS if counts[branching.SETS, :order].any() else MOST_STEPS):
            return order
    return highest


def _searcher(draft: Draft) -> BranchAndBound:
    return BranchAndBound(Enumeration(draft.code, draft.code.sent), Group(draft.n, [], 1))


def _tallies(searcher: BranchAndBound, order: int) -> Iterator[tuple[Array, float]]:
    """The series so far as [row, size], and the steps taken: infinite if given up."""
    graph, counted = searcher.graph, 0
    search = branching.new_search(graph, order)
    found = np.empty((SETS_A_LOOK, LARGEST_SET), np.int32)
    counts = np.zeros((branching.BITS + len(searcher.orbit), order + 1, 1), np.int64)
    while search.counters[branching.DEPTH] >= 0:
        sets = found[: branching.advance(graph, search, 0, 0, 1, found)]
        counted += branching.count_sets(
            graph, sets, searcher.orbit, searcher.watched, True, False, counts
        )
        steps = counted + search.counters[branching.STEPS]
        if search.counters[branching.OVERFLOW] or steps > 100 * MOST_STEPS:
            yield counts[..., 0], math.inf
            return
        yield counts[..., 0], steps


# --------------------------------------------------------------------------------------------------
# The objective "rg": the mean bit failure that the RG predicts.


MOST_BITS_ALL_RUN = 200
SECONDS_A_CODE = 2.0
"""The RG may take so long on the start."""
LEEWAY = 2
"""On a later code it may take so many times longer."""


class Predicted:
    """Scores a code by the RG. In a long code only one bit of each class is run.

    Which one is settled by a random priority of the bits, the same for both rivals.
    """

    def __init__(self, goal: Goal, start: Draft, rng: np.random.Generator, depth: int) -> None:
        self.rng, self.depth = rng, depth
        self.numbers = _numbers(goal)
        sent = self.numbers.of_noise(np.array([goal.noise]))[0]
        self.first_values = np.array([[sent], [1.0]])
        self.priority = rng.random(start.sent)

    def renew(self, draft: Draft, steps: int) -> tuple[Score, Array]:
        self.priority = self.rng.random(draft.sent)
        score = self._score(draft)
        return score, score.parts

    def challenge(self, draft: Draft, rival: Score, slack: float) -> Score | None:
        score = self._score(draft)
        return score if score.cost < rival.cost + slack else None

    def prefers(self, new: Draft, old: Draft) -> bool:
        return self.renew(new, 0)[0].cost < self._score(old).cost

    def _score(self, draft: Draft) -> Score:
        """The sum of the sent bits' failures; infinite for a code that the RG cannot afford."""
        rg, by_bit = Renormalization(draft.code, self.depth), np.zeros(draft.n)
        try:
            cost = Workload.of(rg)
        except Refused:
            return Score(np.inf, by_bit)
        if _seconds(cost, draft.sent, self.numbers) > LEEWAY * SECONDS_A_CODE:
            return Score(np.inf, by_bit)
        classes: list[tuple[int, ...]] = [(bit,) for bit in range(draft.sent)]
        if draft.sent > MOST_BITS_ALL_RUN:
            classes = [bits for bits in bit_classes(draft.code) if bits[0] < draft.sent]
        chosen = [max(bits, key=self.priority.__getitem__) for bits in classes]
        hidden = (np.arange(draft.n) >= draft.sent).astype(np.intp)
        found = compiled.failures(
            rg, cost, chosen, self.numbers, self.first_values, hidden, Execution()
        )
        rates = self.numbers.error_rate(found)
        by_bit[np.concatenate(classes)] = rates[0].repeat(list(map(len, classes)))
        return Score(by_bit.sum(), by_bit)


def check_affordable(code: Code, depth: int, goal: Goal) -> None:
    cost = Workload.of(Renormalization.create(code, depth, None, None))
    needed = _seconds(cost, len(code.sent), _numbers(goal))
    if needed > SECONDS_A_CODE:
        raise Refused(
            f"the RG at depth {depth} would take {duration(needed)} a step: "
            "use a smaller `depth`, or `objective='sim'`"
        )


def _numbers(goal: Goal) -> Numbers:
    numbers = goal.channel.arithmetic()
    if numbers is None:
        raise Refused("the RG follows BP on erasures or Gaussian noise: use `objective='sim'`")
    return numbers


def _seconds(cost: Workload, sent: int, numbers: Numbers) -> float:
    return min(sent, MOST_BITS_ALL_RUN) * cost.compiled(1, numbers)
