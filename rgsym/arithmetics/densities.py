"""The arithmetic in which a message is the whole distribution of its LLR, on a grid.

Joining at a bit is a convolution, and joining at a check gives the distribution of the check's
rule. Signs are followed exactly and only magnitudes are rounded, so this is the exact analysis of
a finely quantised decoder. No sum cancels, so small error rates keep their relative precision.

Richardson and Urbanke, *The capacity of low-density parity-check codes under message-passing
decoding*, 2001. Chung, Forney, Richardson and Urbanke, *On the design of low-density parity-check
codes within 0.0045 dB of the Shannon limit*, 2001.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rgsym.arithmetics.probabilities import Floats
from rgsym.errors import Error
from rgsym.runtime.costs import (
    DENSITY_BYTES_AN_ENTRY,
    DENSITY_SECONDS_A_JOIN,
    DENSITY_SECONDS_A_PAIR,
)

NEGLIGIBLE = 1e-120
"""Smaller masses are dropped, since their products would be denormal numbers, which are slow."""
ENTRIES_A_PAIR = 20
"""To apply a check's rule to one pair of LLRs takes as long as so many entries of its table."""


class PairwiseRule(NamedTuple):
    """What a check makes of the magnitudes that it hears. The signs always multiply."""

    combine: Callable[[Floats, Floats], Floats]
    """It takes two magnitudes, rises with each, and is at most the smaller."""
    correct: Callable[[Floats], Floats] | None = None
    """It lowers the combined magnitude on its way to a bit, as a scale or an offset does."""
    overconfident: bool = False
    """Whether loops can make large messages wrong, so that the grid must reach further."""

    @property
    def scale_and_offset(self) -> tuple[float, float]:
        """A large magnitude m leaves a check as scale m - offset."""
        if not self.correct:
            return 1.0, 0.0
        large, huge = 2.0**20, 2.0**300
        from_large, from_huge = self.correct(np.array([large, huge])).tolist()
        scale = from_huge / huge
        return scale, scale * large - from_large


class ChannelLLRs(NamedTuple):
    """The distribution of a sent bit's LLR for the zero word, as `llr_distribution` returns it.

    Attributes
    ----------
    below : callable
        It takes an array of values, and gives the probability that the LLR is under each.
    unit : float
        The typical size of an LLR. It is put on the grid, which keeps ties of discrete LLRs exact.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> gaussian = rgsym.channels.ChannelLLRs(norm(loc=2, scale=2).cdf, unit=2)  # sigma = 1
    >>> float(gaussian.below(0).round(4))
    0.1587
    """

    below: Callable[[Floats], Floats]
    unit: float


class Quantisation(NamedTuple):
    """LLRs are about `step` apart, and one past about `reach` counts as certain."""

    step: float
    reach: float
    least_steps_a_unit: int = 16
    """On a poor channel the step shrinks, so that a typical LLR is still so many steps."""

    def refined(self, times: int) -> "Quantisation":
        """Halve the step and reach a quarter further, so many times. -1 gives a coarser grid."""
        steps = round(self.least_steps_a_unit * 2.0**times)
        return Quantisation(self.step / 2.0**times, self.reach * 1.25**times, steps)

    @property
    def size(self) -> int:
        return round(self.reach / self.step)

    @property
    def seconds(self) -> float:
        """One operation takes about so long."""
        return DENSITY_SECONDS_A_JOIN + DENSITY_SECONDS_A_PAIR * self.size**2

    @property
    def bytes(self) -> int:
        """One density takes so many."""
        return 16 * self.size


class Density(NamedTuple):
    masses: Floats
    """The probability of each LLR from -size to size steps, and last that of +infinity."""
    at_check: bool = False
    """Whether it is still to be corrected, as a check's rule may ask."""


class Densities:
    """The arithmetic of one decoder at one noise. `sent` is the first value of a sent bit.

    On a poor channel the table of a check's rule is large, so `reserve` is told its bytes before
    it is made, and may raise.
    """

    def __init__(
        self,
        llrs: ChannelLLRs,
        rule: PairwiseRule,
        quantisation: Quantisation,
        reserve: Callable[[float], object] = lambda size: None,
    ) -> None:
        if not hasattr(llrs, "below"):
            raise Error("a channel's llr_distribution must return an rgsym.channels.ChannelLLRs")
        self.rule, self.quantisation, self.plain_seconds = rule, quantisation, quantisation.seconds
        self.size, self.step = size, step = quantisation.size, quantisation.step
        if 0 < llrs.unit < quantisation.reach:
            steps = max(math.ceil(llrs.unit / step), quantisation.least_steps_a_unit)
            self.step = llrs.unit / steps
        self.llrs = np.arange(-size, size + 1) * self.step
        self.never, self.always = (
            Density(np.eye(1, 2 * size + 2, at)[0]) for at in (2 * size + 1, size)
        )
        self.sent = _density(np.diff(llrs.below(self.llrs + self.step / 2), prepend=0, append=1))
        self._weights = np.exp(-self.llrs / 2)
        self._reserve, magnitudes = reserve, np.arange(size + 1)
        self._of_equals = self._combined(magnitudes, magnitudes)
        self._losses = int((magnitudes - self._of_equals).max()) + 1

    @property
    def resolution(self) -> float:
        """The least error rate that is right to 0.1%: an LLR is under -L with a chance of e^-L."""
        return min(1e4 * math.exp(-self.size * self.step), 1e-6)

    def both(self, u: Density, v: Density) -> Density:
        """Return the distribution of the sum."""
        first, size = self._corrected(u), self.size
        second = first if v is u else self._corrected(v)
        masses = np.zeros(4 * size + 2)
        (i, a), (j, b) = _trimmed(first[:-1]), _trimmed(second[:-1])
        masses[i + j : i + j + len(a) + len(b) - 1] = np.convolve(a, b)
        masses[size] += masses[:size].sum()
        certain = first[-1] + second[-1] * (1 - first[-1])
        masses[3 * size + 1] = masses[3 * size + 1 :].sum() + certain
        return _density(masses[size : 3 * size + 2])

    def either(self, u: Density, v: Density) -> Density:
        """Return the distribution of the check's rule."""
        if u is self.never or v is self.never:
            return Density((v if u is self.never else u).masses, at_check=True)
        pairs = np.count_nonzero(u.masses) * np.count_nonzero(v.masses)
        if pairs * ENTRIES_A_PAIR < self._losses * self.size:
            plus, minus = self._pair_by_pair(u.masses, v.masses)
        else:
            plus, minus = self._by_table(u.masses, v.masses)
        return _density(_signed(plus, minus, u.masses[-1] * v.masses[-1]), at_check=True)

    def average(self, shares: Iterable[tuple[float, Density]]) -> Density:
        """Return the message of a node that is drawn at random."""
        parts = [(share * each.masses, each.at_check) for share, each in shares]
        return _density(np.sum([masses for masses, _ in parts], axis=0), parts[-1][1])

    def error_rate(self, value: Density) -> float:
        """An LLR of 0 is wrong half of the time, as it is for a random codeword."""
        return float(value.masses[: self.size].sum() + value.masses[self.size] / 2)

    def level(self, value: Density) -> float:
        """Return the mean of exp(-L/2), before any scale or offset."""
        return float(value.masses[:-1] @ self._weights)

    def bhattacharyya(self, value: Density, s: float = 1 / 2) -> float:
        """Return the mean of exp(-s L) for the LLR as a bit hears it, which is Chernoff's bound."""
        return float(self._corrected(value)[:-1] @ np.exp(-s * self.llrs))

    def _corrected(self, value: Density) -> Floats:
        """Apply a scale or an offset, if the message has come straight from a check."""
        if not (value.at_check and self.rule.correct):
            return value.masses
        places, shares = self._corrections
        plus, minus = (
            np.bincount(places, (side * shares).ravel(), self.size + 1)
            for side in self._by_sign(value.masses)[:, : self.size + 1]
        )
        return _signed(plus, minus, value.masses[-1])

    @cached_property
    def _corrections(self) -> tuple[Floats, Floats]:
        """A magnitude that falls between two places is shared by them, which keeps the mean."""
        assert self.rule.correct
        share, place = np.modf(self.rule.correct(self.llrs[self.size :]) / self.step)
        places = np.minimum([place, place + 1], self.size).astype(np.intp).ravel()
        return places, np.array([1 - share, share])

    def _by_sign(self, masses: Floats) -> Floats:
        """Return [sign, magnitude]. 0 counts as positive; then come infinity and an empty place."""
        table = np.zeros((2, self.size + 3))
        table[0, :-1], table[1, 1:-2] = masses[self.size :], masses[self.size - 1 :: -1]
        return table

    def _combined(self, smaller: Floats, larger: Floats) -> Floats:
        """Apply the rule to finite magnitudes, in steps."""
        combined = self.rule.combine(smaller * self.step, larger * self.step)
        return np.asarray(np.rint(combined / self.step), np.intp)

    def _pair_by_pair(self, first: Floats, second: Floats) -> Floats:
        """Return the finite masses of the rule by sign and magnitude, for few distinct LLRs."""
        size, i, j = self.size, np.flatnonzero(first)[:, None], np.flatnonzero(second)
        a, b = abs(i - size), abs(j - size)
        smaller, larger = np.minimum(a, b), np.maximum(a, b)
        places = np.where(larger > size, smaller, self._combined(smaller, larger))
        places += ((i < size) != (j < size)) * (size + 2)
        masses = np.bincount(places.ravel(), (first[i] * second[j]).ravel(), 2 * (size + 2))
        return masses.reshape(2, -1)[:, :-1]

    def _by_table(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """Return the same for any masses. Each pair of LLRs is counted under its smaller one."""
        u, v, places = self._by_sign(first), self._by_sign(second), self.size + 1
        one_way = self._under_smaller(u, v)
        masses = one_way + (one_way if first is second else self._under_smaller(v, u))
        equal = u[:, None, :places] * v[:, :places]
        plus = np.bincount(self._of_equals, equal[0, 0] + equal[1, 1], places)
        minus = np.bincount(self._of_equals, equal[0, 1] + equal[1, 0], places)
        return plus + masses[0, 0] + masses[1, 1], minus + masses[0, 1] + masses[1, 0]

    def _under_smaller(self, smaller: Floats, larger: Floats) -> Floats:
        """Return [its sign, the other's sign, the rule's magnitude] where the first is smaller."""
        places, losses = self.size + 1, self._losses
        tails = larger[:, ::-1].cumsum(axis=1)[:, ::-1].take(self._table, axis=1, mode="clip")
        within = tails[:, places:] - tails[:, :-places]
        # Row k is moved k places to the left, so that a column holds one magnitude of the result.
        # What wraps round from the next row meets only the zeros after `own`.
        within = within.reshape(2, losses, places + 1)[:, :, :places]
        own = np.zeros((2, places + losses))
        own[:, :places] = smaller[:, :places]
        moved = np.ndarray((2, losses, places), float, own, 0, (own.strides[0], 8, 8))
        return np.asarray(np.einsum("sko,tko->sto", moved, within))

    @cached_property
    def _table(self) -> Floats:
        """The rule gives i - k steps for i and any larger from table[k + 1, i] up to table[k, i].

        Sum-product takes at most ln 2 off the smaller magnitude, and min-sum nothing, so there
        are few k on most channels. The table is flat, with one spare entry for each k at its end.
        """
        self._reserve(DENSITY_BYTES_AN_ENTRY * self._losses * self.size)
        own, losses = np.arange(self.size + 1), np.arange(self._losses)[:, None]
        low, high = own + 1 + 0 * losses, np.full_like(own + losses, self.size + 1)
        for _ in range(self.size.bit_length() + 1):
            middle = (low + high) // 2
            enough = (own - self._combined(own, middle) <= losses) | (middle == high)
            low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
        return np.concatenate([np.full_like(own, self.size + 2), high.ravel(), 0 * losses.ravel()])


def _signed(plus: Floats, minus: Floats, certain: float) -> Floats:
    return np.concatenate([minus[:0:-1], [plus[0] + minus[0]], plus[1:], [certain]])


def _trimmed(masses: Floats) -> tuple[int, Floats]:
    """Return the place of the first mass, and the masses up to the last."""
    places = masses.nonzero()[0]
    return (int(places[0]), masses[places[0] : places[-1] + 1]) if len(places) else (0, masses[:1])


def _density(masses: Floats, at_check: bool = False) -> Density:
    """Scale to a total of 1, since each iteration would multiply an error in that."""
    scaled = masses * (1 / masses.sum())
    scaled[masses <= NEGLIGIBLE] = 0
    return Density(scaled, at_check)
