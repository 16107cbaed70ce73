"""How far a right rate can stray by chance, at each normal score z.

A margin at z is passed about as often as a normal variable passes z deviations. For counts it
comes from Cramér's rate function, so it follows their skew, and holds alike for a fixed number of
frames and for a run that stops on a number of errors. Barndorff-Nielsen and Cox, *Asymptotic
Techniques for Use in Statistics*, 1989.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rgsym.results.measurements import Interval
from rgsym.runtime.deferred import special

Array = NDArray[Any]
Side = Literal[-1, 1]
BELOW: Side = -1
ABOVE: Side = 1

Noise = Callable[[Array, Array, Side], Array]
"""From the true rates and the scores, which broadcast, to the margins on one side."""

TILTS = np.geomspace(1e-8, 1e8, 170)
"""Chernoff's bound holds at any tilt, so the best on a grid will do."""
SPLITS = np.linspace(0, math.pi / 2, 9)
"""The angles at which a score is shared between their noise and ours."""
ROUNDING = 1e-15


@dataclass(frozen=True)
class Bursts:
    """The distribution of the share of bits that a failed frame loses."""

    shares: Array
    mean: float
    growth: dict[Side, Array]
    """The mean of exp(t share) - 1, at each of `TILTS` and at their negatives."""
    seen: int

    @classmethod
    def of(cls, counts: Array, longest: float = 1) -> "Bursts":
        """From `counts[b]` frames that lost b bits.

        One burst of a single bit, and one of the `longest` share, stand for those too rare to be
        seen. With none seen at all the worst case is taken, in which each is the longest.
        """
        weights, seen = counts[1:].astype(float), int(counts[1:].sum())
        weights[0] += bool(seen)
        weights[max(math.ceil(longest * len(weights)), 1) - 1] += 1
        sizes = np.flatnonzero(weights)
        shares, weights = (sizes + 1) / len(weights), weights[sizes] / weights.sum()
        with np.errstate(over="ignore"):
            growth = {
                side: np.expm1(np.outer(side * TILTS, shares)) @ weights for side in (BELOW, ABOVE)
            }
        return cls(shares, float(shares @ weights), growth, seen)

    def noise(self, frames: float) -> Noise:
        """Of the share of bits lost in so many frames."""

        def margins(rates: Array, scores: Array, side: Side) -> Array:
            failing = np.clip(rates / self.mean, 0, 1)[..., None]
            with np.errstate(over="ignore", invalid="ignore"):
                growth = np.nan_to_num(failing * self.growth[side], nan=0, posinf=np.inf)
                cumulant = np.log1p(np.maximum(growth, ROUNDING - 1))
                cumulant -= side * TILTS * failing * self.mean

            def reach(exponents: Array) -> Array:
                bounds = (np.maximum(cumulant, 0) + exponents[..., None] / frames) / TILTS
                return np.asarray(bounds.min(axis=-1))

            # The signed root, corrected for continuity; or Chernoff's bound where that is less.
            root = reach(scores**2 / 2) + self.mean / frames / 2
            return np.asarray(np.minimum(root, reach(-special.log_ndtr(-scores))))

        return margins

    def size_noise(self, failures: float) -> Noise:
        """Of the mean size of so many bursts."""
        noise = self.noise(failures)
        step = (self.mean - self.shares[0]) / failures / 2

        def margins(rates: Array, scores: Array, side: Side) -> Array:
            whole = noise(np.array(self.mean), scores, side) - self.mean / failures / 2 + step
            return np.asarray(np.maximum(whole, 0))

        return margins


WHOLE_FRAMES = Bursts.of(np.zeros(2))
"""An event that happens in a frame or does not: its count is binomial."""


def no_noise(rates: Array, scores: Array, side: Side) -> Array:
    return np.zeros_like(scores)


def stretched(value: float, interval: Interval, scores: Array, side: Side) -> Array:
    """How far the truth may lie from an estimate, given its interval at one level.

    The interval is stretched on the scale of arcsin sqrt(rate), where counts are nearly normal.
    """
    low, centre, high = np.arcsin(np.sqrt(np.clip([interval.low, value, interval.high], 0, 1)))
    steps = {BELOW: centre - low, ABOVE: high - centre}
    inwards = ABOVE if value < 0.5 else BELOW
    steps[inwards] = max(*steps.values(), 0)  # a symmetric interval is too short on this side
    end = centre + side * steps[side] * scores / -special.ndtri(interval.tail)
    return np.asarray(np.maximum(side * (np.sin(np.clip(end, 0, math.pi / 2)) ** 2 - value), 0))


def of_estimate(value: float, interval: Interval) -> Noise:
    """The noise of an estimate that comes with its interval. It lies above a truth below it."""

    def margins(rates: Array, scores: Array, side: Side) -> Array:
        return stretched(value, interval, scores, BELOW if side == ABOVE else ABOVE)

    return margins


def combined(
    value: float, interval: Interval | None, noise: Noise, scores: Array, side: Side
) -> Array:
    """How far their rate may lie from our estimate: the truth from ours, and theirs from that."""
    if interval is None:
        return noise(np.array(value), scores, side)
    doubt = stretched(value, interval, np.outer(scores, np.cos(SPLITS)), side)
    spread = noise(value + side * doubt, np.outer(scores, np.sin(SPLITS)), side)
    return np.asarray((doubt + spread).max(axis=1))
