"""The paper's objective: the mean bit failure that the RG predicts."""

import numpy as np

from rgsym.arithmetics.numbers import Numbers
from rgsym.codes.code import Code
from rgsym.codes.symmetry import bit_classes
from rgsym.design.draft import Draft
from rgsym.design.goal import Goal
from rgsym.design.objectives.erasures import Score
from rgsym.errors import Refused
from rgsym.methods.rg import compiled
from rgsym.methods.rg.costs import Workload
from rgsym.methods.rg.renormalization import Renormalization
from rgsym.runtime.budget import duration
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array

MOST_BITS_ALL_RUN = 200
SECONDS_A_CODE, LEEWAY = 2.0, 2
"""The most that the start may take, and the factor by which a later code may pass that."""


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
