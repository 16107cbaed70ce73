"""95% intervals from the replicas, widened for the stopping sets that no search has seen."""

import math
from typing import NamedTuple

import numpy as np

from rgsym.decoders.kernels.erasures import LANES
from rgsym.methods.simulation.rare.replicas import LARGE, LAST, SMALL, Replicas
from rgsym.methods.simulation.sample import BLOCK, FIRST_BIT, MEAN, TAIL
from rgsym.runtime.deferred import special
from rgsym.runtime.execution import Tally
from rgsym.runtime.jit.kernels import Array

LEAST_ERROR = 1e-3
"""Relative. Replicas can all agree by missing the same rare event."""
UNSEEN_SETS, LEAST_GROWTH, UNSEEN_SIZES, UNSEEN_SHARE = 3, 3.0, 4, 0.05
SKEW = 1.0
"""A wide spread hints at larger replicas still to come, so the upper end grows faster."""
DOUBTFUL, ONLY_A_BOUND = 0.25, 30
"""At so many times the value, the allowance for unseen sets is pointed out; is all there is."""


class Estimates(NamedTuple):
    """Each is [x, column]: the mean, the block, then each named bit."""

    value: Array
    low: Array
    high: Array
    known_share: Array
    """How much of the value comes from the known stopping sets."""
    doubtful: Array
    """Whether sets just past the order could make up much of the truth."""


def estimates(replicas: Replicas, tally: Tally) -> Estimates:
    filled = tally["replicas"] > 0
    sums, counts = tally["sums"][filled], tally["replicas"][filled]
    means = sums.sum(axis=0) / counts.sum()
    value = means[SMALL] + means[LARGE]
    large_low, large_high = _interval(sums[:, LARGE], counts)
    small_low, small_high = _interval(sums[:, SMALL], counts)
    below = np.hypot(means[LARGE] - large_low, means[SMALL] - small_low)
    above = np.hypot(large_high - means[LARGE], small_high - means[SMALL])

    # The descent is unbiased, yet it mostly misses sets just past the order, which are rare at
    # the weights where it can still move between sets.
    expected, possible = _unseen(replicas, means[LAST])
    allowance = np.maximum(expected - means[LARGE], 0) + possible
    # A bit that no descent saw fail may still do so in a small part of the large failures.
    allowance += (means[LARGE] == 0) * means[LARGE, :, BLOCK, None] * UNSEEN_SHARE / counts.sum()
    # Up to its first cloning each lane is a plain trial, and misses no failure of any sort.
    allowance = np.minimum(allowance, -math.log(TAIL) / (LANES * counts.sum()))
    share = np.divide(means[SMALL], value, out=np.zeros_like(value), where=value > 0)
    telling = (allowance < ONLY_A_BOUND * value) | (share > 0.5)
    ends = np.minimum([value * telling, (value - below) * telling, value + above + allowance], 1)
    return Estimates(ends[0], ends[1], ends[2], share, allowance > DOUBTFUL * value)


def _interval(sums: Array, counts: Array) -> tuple[Array, Array]:
    """Student's interval on the logarithm, since a replica errs by a factor, and mostly low."""
    total, groups = sums.sum(axis=0), len(counts)
    shares = np.divide(sums, total, out=np.zeros_like(sums), where=total > 0)
    spread = np.square(shares - (counts / counts.sum())[:, None, None]).sum(axis=0)
    error = (
        special.stdtrit(groups - 1, 1 - TAIL) * np.sqrt(spread * groups / (groups - 1))
        + LEAST_ERROR
    )
    mean = total / counts.sum()
    return mean * np.exp(-error), mean * np.exp(error * (1 + SKEW * np.minimum(error, 1)))


def _unseen(replicas: Replicas, last: Array) -> tuple[Array, Array]:
    """What the next few sizes add if the counts grow as they did, and if a few sets appear.

    No finite search bounds these: a code may have any number of sets of the next size.
    """
    known, graph = replicas.known, replicas.graph
    if known.order >= len(graph.sent):
        return 0 * last, 0 * last
    *_, a, b, c, d = [0] * 4 + list(known.counts)
    growth = max(LEAST_GROWTH, 1.1 * np.sqrt((c + d) / max(a + b, 1)) if a + b else 0)
    ratio = growth * replicas.x[:, None]
    expected = last * sum(ratio**step for step in range(2, UNSEEN_SIZES + 1, 2))
    expected[:, FIRST_BIT:] = np.maximum(expected[:, FIRST_BIT:], expected[:, MEAN, None])

    # With symmetry, sets come a whole orbit at a time.
    sets = UNSEEN_SETS * max(map(len, known.orbits))
    covered = min(1, (known.order + 1) / len(graph.over))
    failing = np.array([sets * covered, sets, *[max(sets * covered, 1)] * len(graph.named)])
    first = replicas.x[:, None] ** (known.order + 1)
    ratio = LEAST_GROWTH * replicas.x[:, None]
    return expected, failing * first * sum(ratio**step for step in range(UNSEEN_SIZES))
