"""Simulated annealing on the edges of a code. At temperature 0 it is greedy descent."""

import random
from collections.abc import Callable, Iterable
from itertools import accumulate

import numpy as np

from rgsym.design.draft import Draft, Move
from rgsym.design.objectives import Objective, Score
from rgsym.design.specification import Limits
from rgsym.runtime.jit.kernels import Array

HOT, COLD = 0.2, 0.03
"""Temperatures, as relative rises in cost times the length: one edge matters less in more bits."""
BATCH, PROPOSALS_A_STEP = 12, 20
STEPS_A_SAMPLE, GAINS_A_SAMPLE = 200, 8
"""After either, the objective is renewed, before the code can adapt to its random numbers."""

Map = Callable[..., Iterable[Score | None]]


class Rewiring:
    """Each batch of moves is scored side by side against the current code.

    The best move that passes is made, and the others that pass try again in the next batch.
    So the walk does not depend on the number of threads.
    """

    moves: "Moves"
    gains: int
    """The moves made since the objective was renewed."""

    def __init__(
        self,
        start: Draft,
        objective: Objective,
        limits: Limits,
        heat: float,
        rng: np.random.Generator,
        spread: Map,
    ) -> None:
        self.best = self.current = start
        self.objective, self.limits, self.heat, self.spread = objective, limits, heat, spread
        self.random = random.Random(int(rng.integers(2**63)))
        self.waiting: list[Move] = []
        self.k, self.steps = start.code.k, 0
        self._renew()

    def advance(self, progress: float, most: int) -> int:
        """Try up to `most` moves, and say how many steps that was."""
        if self.steps >= self.renewed_at + STEPS_A_SAMPLE or self.gains >= GAINS_A_SAMPLE:
            self._renew()
        count = min(most, BATCH)
        moves, drafts = self._batch(count)
        temperature = self.heat * HOT * (COLD / HOT) ** progress / self.current.sent
        slacks = [self.score.cost * temperature * self.random.expovariate(1) for _ in moves]
        scores = self.spread(self.objective.challenge, drafts, [self.score] * len(moves), slacks)
        tried = zip(scores, moves, drafts, strict=True)
        passed = [(score, move, draft) for score, move, draft in tried if score is not None]
        passed.sort(key=lambda found: found[0].cost)
        for place, (score, _, draft) in enumerate(passed):
            if draft.code.k == self.k:
                self.waiting = [move for _, move, _ in passed[place + 1 :]]
                self._adopt(draft, score)
                break
        self.steps += count
        return count

    def review(self) -> bool:
        """Make the current code the best if it is, and say so."""
        better = self.current is not self.best and self.objective.prefers(self.current, self.best)
        if better:
            self.best = self.current
        return better

    def _batch(self, count: int) -> tuple[list[Move], list[Draft]]:
        """Fewer than `count` where the limits leave hardly a move."""
        moves, drafts = list[Move](), list[Draft]()
        for _ in range(count * PROPOSALS_A_STEP):
            move = self.waiting.pop() if self.waiting else self.moves.propose()
            if (move.added or move.removed) and (draft := self.current.after(move, self.limits)):
                moves.append(move)
                drafts.append(draft)
            if len(moves) == count:
                break
        return moves, drafts

    def _adopt(self, draft: Draft, score: Score) -> None:
        grew = draft.n != self.current.n
        self.current = self.moves.draft = draft
        self.score, self.gains = score, self.gains + 1
        if grew:
            self.waiting = []
            self._renew()

    def _renew(self) -> None:
        self.score, failures = self.objective.renew(self.current, self.steps)
        self.moves = Moves(self.current, failures, self.limits.hidden > 0, self.random)
        self.renewed_at, self.gains = self.steps, 0


class Moves:
    """Proposes small changes to a code, guided by how often each bit fails.

    A move may not apply, or may break a limit: `Draft.after` tells.
    """

    def __init__(self, draft: Draft, failures: Array, hiding: bool, rng: random.Random) -> None:
        self.draft, self.rng = draft, rng
        # By rank, so that the worst bit is picked three times as often as the best.
        self.by_strength = failures.argsort(kind="stable").tolist()
        count = len(failures)
        self.favour = list(accumulate(count + 2 * rank for rank in range(count)))
        self.kinds: dict[Callable[[], Move], float] = {
            self.swap_edges: 8,
            self.move_edge: 8,
            self.hand_over_edge: 2,
            self.add_edge: 1,
            self.drop_edge: 1,
        }
        if hiding:
            self.kinds |= {self.split_check: 0.2, self.hide_bit: 0.5, self.trade_hidden_bit: 0.5}

    def propose(self) -> Move:
        return self.rng.choices(list(self.kinds), list(self.kinds.values()))[0]()

    def swap_edges(self) -> Move:
        """A weak bit and another trade a check each, so every degree stays."""
        weak, other_check = self._weak(), self._check()
        check, other = self._among(self.draft.checks_of[weak]), self._bit_of(other_check)
        return Move([(check, weak), (other_check, other)], [(other_check, weak), (check, other)])

    def move_edge(self) -> Move:
        """A weak bit leaves one check for another."""
        weak = self._weak()
        return Move([(self._among(self.draft.checks_of[weak]), weak)], [(self._check(), weak)])

    def hand_over_edge(self) -> Move:
        """A weak bit takes another's place in a check."""
        check = self._check()
        return Move([(check, self._bit_of(check))], [(check, self._weak())])

    def add_edge(self) -> Move:
        return Move(added=[(self._check(), self._weak())])

    def drop_edge(self) -> Move:
        strong = self._strong()
        return Move(removed=[(self._among(self.draft.checks_of[strong]), strong)])

    def split_check(self) -> Move:
        """A new hidden bit joins the halves of a check. That costs nothing, and opens new moves."""
        return self._split(self._check(), self.draft.n)

    def hide_bit(self) -> Move:
        """Hide a strong bit. In its place send a new one, which joins the halves of a check."""
        draft, strong, check = self.draft, self._strong(), self._check()
        own = sorted(draft.checks_of[strong])
        if strong >= draft.sent or check in own:
            return Move()
        removed, added = self._split(check, strong)
        return Move([*removed, *((a, strong) for a in own)], [*added, *((a, draft.n) for a in own)])

    def trade_hidden_bit(self) -> Move:
        """Hide a strong bit, and send a hidden one instead."""
        draft, strong = self.draft, self._strong()
        if not strong < draft.sent < draft.n:
            return Move()
        pair = strong, self.rng.randrange(draft.sent, draft.n)
        old = [(a, bit) for bit in pair for a in sorted(draft.checks_of[bit])]
        return Move(old, [(a, sum(pair) - bit) for a, bit in old])

    def _split(self, check: int, joint: int) -> Move:
        bits, new_check = sorted(self.draft.checks[check]), len(self.draft.checks)
        half = self.rng.sample(bits, len(bits) // 2)
        added = [(new_check, bit) for bit in (*half, joint)]
        return Move([(check, bit) for bit in half], [*added, (check, joint)])

    def _weak(self) -> int:
        return int(self.rng.choices(self.by_strength, cum_weights=self.favour)[0])

    def _strong(self) -> int:
        rank = self.rng.choices(range(len(self.favour)), cum_weights=self.favour)[0]
        return int(self.by_strength[-1 - rank])

    def _check(self) -> int:
        return self.rng.randrange(len(self.draft.checks))

    def _bit_of(self, check: int) -> int:
        return self._among(self.draft.checks[check])

    def _among(self, nodes: Iterable[int]) -> int:
        """With none to pick from, node 0 makes a move that does not apply."""
        return self.rng.choice(sorted(nodes) or [0])
