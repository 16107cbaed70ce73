"""Scoring a code by the erasure patterns that peeling fails on: all of them, or a sample."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from rgsym.design.draft import Draft
from rgsym.design.goal import Goal
from rgsym.design.objectives.floor_term import FloorTerm
from rgsym.design.objectives.patterns import WeightedPatterns
from rgsym.design.objectives.sampling import LEAST_X, MOST_X, Pilot
from rgsym.methods.base import Problem
from rgsym.methods.simulation.method import simulate
from rgsym.methods.simulation.sample import Stop
from rgsym.results.targets import Targets
from rgsym.runtime.jit.kernels import Array

SURENESS = 1.2
"""Standard errors. Dropping a good move costs less than making sure of every bad one."""
FEWEST_VECTORS, MOST_CELLS = 32, 600_000
GROWTH = 1.5
FRAME_BITS, FRAME_FAILURES = 3_000_000, 300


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
        stop = Stop(FRAME_BITS // new.sent, FRAME_FAILURES)
        targets = Targets((goal.of,), tuple(range(new.sent)))
        found = (
            simulate(Problem(d.code, goal.channel, goal.decoder, targets), [goal.noise], stop, seed)
            for d in (new, old)
        )
        after, before = (samples[0].estimates()[goal.of] for samples in found)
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
