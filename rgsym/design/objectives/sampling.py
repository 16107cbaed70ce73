"""Drawing erasure patterns where a code's failures come from."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rgsym.decoders.kernels.erasures import LANES
from rgsym.design.draft import Draft
from rgsym.design.goal import Goal
from rgsym.design.objectives.patterns import WeightedPatterns
from rgsym.methods.simulation.binomial import log_chances
from rgsym.runtime.jit.kernels import Array

PILOT_SIZES, PILOT_VECTORS, PILOT_BITS = 40, 12, 5_000
WELL_SEEN = 1e-3
GOLDEN = (math.sqrt(5) - 1) / 2
LOG_OF_TINY = -200.0
LEAST_X, MOST_X = 1e-6, 0.999
WATERFALL = 0.3
"""A block failure past which a code's erasures say little about its better channels."""


def chances(sent: int, x: float, least: int = 0) -> Array:
    """The probability of each number of erasures from 0; those below `least` are left at 0.

    Should all the rest be too small to square, they are raised by one factor.
    """
    logs = log_chances(sent, x)[least:]
    return np.concatenate([np.zeros(least), np.exp(logs + max(LOG_OF_TINY - logs.max(), 0))])


@dataclass(frozen=True)
class Pilot:
    """A small sample of erasure patterns of every weight, by which the real sample is planned."""

    shares: Array
    """Roughly, the share of the patterns of each size that fail; 0 where too small to see."""

    @classmethod
    def of(cls, draft: Draft, rng: np.random.Generator) -> "Pilot":
        sent = draft.sent
        sizes = np.unique(np.linspace(1, min(len(draft.checks) + 1, sent), PILOT_SIZES).round())
        repeats = max(min(PILOT_VECTORS, PILOT_BITS // sent), 1)
        drawn = WeightedPatterns.drawn(sent, sizes.repeat(repeats), rng)
        losses, _ = drawn.survey(draft.table, draft.n, block=True)
        shares = np.maximum.accumulate(losses.reshape(-1, repeats).mean(axis=1) / LANES)
        return cls(np.interp(np.arange(sent + 1), [0, *sizes], [0, *shares]))

    @property
    def lightest(self) -> int:
        """The fewest erasures at which a sample sees enough failures to go by."""
        return int(np.argmax(self.shares >= WELL_SEEN))

    def block_failure(self, x: float) -> float:
        return float(chances(len(self.shares) - 1, x) @ self.shares)

    def erasure_probability(self, goal: Goal) -> float:
        """The goal's own x, or one that stands in for its channel.

        That is the Bhattacharyya parameter, at which a codeword is about as likely to be lost
        on either channel. It is too harsh for long codes, so it is kept below their waterfall.
        """
        x = min(max(goal.channel.bhattacharyya(goal.noise), LEAST_X), MOST_X)
        while not goal.peels and x > LEAST_X and self.block_failure(x) > WATERFALL:
            x *= 0.99
        return x

    def misses_floor(self, x: float) -> bool:
        """Whether the lighter patterns may add much, if they fail as often as the lightest."""
        unseen = chances(len(self.shares) - 1, x)[: self.lightest].sum()
        return bool(unseen * self.shares[self.lightest] > self.block_failure(x) / 2)

    def sample(
        self, x: float, vectors: int, rng: np.random.Generator, least: int
    ) -> WeightedPatterns:
        """Patterns for the failures at x with `least` erasures or more, as far as any were seen.

        A size is drawn in proportion to the noise that it adds (Neyman's allocation), and the
        sizes are so interleaved that every stretch of the sample has them all.
        """
        sent = len(self.shares) - 1
        chance = chances(sent, x, max(least, int(np.argmax(self.shares > 0))))
        effort = chance * np.sqrt(self.shares)
        effort /= effort.sum()
        spots = (rng.random() + GOLDEN * np.arange(vectors)) % 1
        sizes = np.searchsorted(np.cumsum(effort), spots, side="right")
        sizes = np.minimum(sizes, np.flatnonzero(effort)[-1])
        weights = chance[sizes] / effort[sizes] / (vectors * LANES)
        return replace(WeightedPatterns.drawn(sent, sizes, rng), weights=weights)
