"""Importance sampling from a mixture: each frame leans on one set, which is picked at random.

A failed frame is weighed by the true density of its LLRs over that of the whole mixture, so a
failure that lies near several sets is not counted twice. The mean weight is an unbiased estimate
whatever the sets are. But failures far from every set have huge weights and are seldom drawn, so
a finite sample vouches only for its lower end.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rgsym.methods.simulation.rare.soft.frames import Frames, Link
from rgsym.methods.simulation.rare.soft.sets import Sets, sets_of, sizes_of
from rgsym.methods.simulation.sample import BLOCK, Estimate, Stop, interval, named_bits
from rgsym.results.targets import Target
from rgsym.runtime.budget import Deadline
from rgsym.runtime.deferred import special
from rgsym.runtime.execution import Execution, Tally
from rgsym.runtime.jit.kernels import Array, lean
from rgsym.runtime.jit.vectors import (
    Vector,
    empty_vectors,
    lanes_of,
    larger,
    load,
    operation,
    power_of_two,
    rint,
    smaller,
    splat,
    store,
)
from rgsym.runtime.seeds import stream

STEEPNESS = 3.0
"""A set of depth d is picked in proportion to exp(-d times this). Its share of the failures falls
faster than that, but the depths are rough, and the many deep sets together matter too."""
SHALLOWER = 0.5
"""Frames lean so much less than a set's depth. Fewer fail, but they reach failures between sets."""
OCTAVES = 64
"""Weights are tallied by their powers of two, in so many bins around 1."""
FEWEST_FAILURES = 10
"""A lower bound needs the evidence of so many failures of equal weight."""
LANES = lanes_of(np.float32)
LARGEST_EXPONENT = 100.0
"""A term of the density is held within 2 to this power either way, so that its sum is finite."""


class Failures(NamedTuple):
    """These are failed frames, their wrong bits [frame, bit], and their weights."""

    frames: Frames
    wrong: Array
    weights: Array

    @classmethod
    def joined(cls, parts: list["Failures"]) -> "Failures":
        frames, wrong, weights = zip(*parts, strict=True)
        llrs, choices = map(np.concatenate, zip(*frames, strict=True))
        return cls(Frames(llrs, choices), np.concatenate(wrong), np.concatenate(weights))

    def where(self, which: Array | slice) -> "Failures":
        return Failures(self.frames.where(which), self.wrong[which], self.weights[which])


class Mixture:
    """The frames that lean on these sets, at one noise."""

    def __init__(self, link: Link, sets: Sets, depths: Array, noise: float) -> None:
        by_size = np.argsort(sizes_of(sets), kind="stable")  # so that the kernel's loops repeat
        sets, depths = sets[by_size], depths[by_size]
        self.link, self.sets, self.noise = link, sets, noise
        self.tilts = link.tilts(sets, np.maximum(depths - SHALLOWER, 0), noise)
        self.log_unit = float(special.logsumexp(special.log_ndtr(-depths)))
        """The weights are in units of the exponential of this, so their squares stay floats."""
        log_chances = special.log_softmax(-STEEPNESS * depths)
        self._ends = np.cumsum(np.exp(log_chances))
        moments = self.tilts.astype(float)
        moments.data = link.problem.channel.log_moment(moments.data, noise)
        self._offsets = (log_chances - moments.sum(axis=1) + self.log_unit).astype(np.float32)

    @classmethod
    def plain(cls, link: Link, noise: float) -> "Mixture":
        """Return the true channel, as the mixture of the empty set."""
        return cls(link, sets_of(np.zeros((1, link.problem.code.n), bool)), np.zeros(1), noise)

    def __len__(self) -> int:
        return len(self._ends)

    def failures(self, count: int, rng: np.random.Generator) -> Failures:
        """Send so many frames, and return those that fail."""
        picked = np.searchsorted(self._ends[:-1], np.sort(rng.random(count)))
        frames = self.link.send(self.tilts[picked], self.noise, rng)
        wrong = self.link.wrong_bits(frames, self.noise)
        failed = np.flatnonzero(self.link.fails(wrong))
        frames = frames.where(failed)
        return Failures(frames, wrong[failed], self.weights(frames.llrs))

    def weights(self, llrs: Array) -> Array:
        """Return the true density of each frame over the mixture's, in the mixture's unit."""
        count, n = llrs.shape
        blocks = -(-count // LANES)
        padded = np.zeros((blocks * LANES, n), np.float32)
        padded[:count] = llrs
        by_bit, sums = empty_vectors((blocks, n), np.float32), empty_vectors(blocks, np.float32)
        by_bit[:] = padded.reshape(blocks, LANES, n).transpose(0, 2, 1)
        starts, bits = (each.astype(np.uint32) for each in (self.tilts.indptr, self.tilts.indices))
        _densities(starts, bits, self.tilts.data, self._offsets, by_bit, sums)
        return np.asarray(1 / sums.ravel()[:count].astype(float))

    def estimates(
        self, stop: Stop, seed: int, execution: Execution, heaviest: float = math.inf
    ) -> dict[Target, Estimate]:
        """Sample until `stop`. The upper ends allow only for the failures near the sets.

        A failure counts only if its weight is at most `heaviest`, where plain simulation's is 1.
        """
        plan = [self.noise, seed, heaviest, len(self), float(self._offsets.sum())]
        work = _Trials(self, seed, heaviest / max(math.exp(self.log_unit), math.ulp(0)))
        deadline = Deadline(stop.seconds)
        tally = stop.run(work, self.link.chunk, _as_good_as, deadline, execution, plan)
        found = _estimates(tally) * math.exp(self.log_unit)
        targets: list[Target] = ["mean", "block", *named_bits(self.link.problem.targets)]
        return dict(zip(targets, map(Estimate._make, np.minimum(found, 1).tolist()), strict=True))


@dataclass(frozen=True)
class _Trials:
    """Called with the numbers of some frames, it tallies their weights by [octave, column]."""

    mixture: Mixture
    seed: int
    heaviest: float

    def __call__(self, trials: range) -> Tally:
        targets = self.mixture.link.problem.targets
        _, wrong, weights = self.mixture.failures(len(trials), stream(self.seed, trials.start))
        weights[weights > self.heaviest] = 0
        shares = wrong[:, list(targets.over)].mean(axis=1)
        values = weights[:, None] * np.column_stack(
            [shares, shares > 0, wrong[:, named_bits(targets)]]
        )
        octaves = np.clip(np.frexp(weights)[1] + OCTAVES // 2, 0, OCTAVES - 1)
        in_octave = sets_of(octaves == np.arange(OCTAVES)[:, None])
        sums, squares = in_octave @ values, in_octave @ values**2
        return {"frames": np.array(len(trials)), "sums": sums, "squares": squares}


def _as_good_as(tally: Tally) -> float:
    """Return how many failures of equal weight would give the block's rate as precisely."""
    total, squares = tally["sums"][:, BLOCK].sum(), tally["squares"][:, BLOCK].sum()
    return float(total**2 / (squares or 1))


def _estimates(tally: Tally) -> Array:
    """Return [column, part] the value, and the low and the high end of its 95% interval.

    To leave out the heaviest weights can only lower the mean. So the low end is the best that the
    weights up to any octave give, and one heavy failure does not spoil it. It is 0 if too few
    frames failed.
    """
    frames = int(tally["frames"])
    sums, squares = tally["sums"].cumsum(axis=0), tally["squares"].cumsum(axis=0)
    # `interval` takes probabilities, and no value exceeds the root of the sum of squares.
    ceilings = np.sqrt(squares)
    scale = np.where(ceilings > 0, ceilings, 1)
    low, high = interval(frames, sums / scale, squares / scale**2, np.ones_like(sums))
    telling = sums**2 >= FEWEST_FAILURES * squares
    return np.column_stack(
        [sums[-1] / frames, (low * ceilings * telling).max(axis=0), (high * ceilings)[-1]]
    )


@lean
def _densities(
    starts: Array, bits: Array, tilts: Array, offsets: Array, llrs: Array, sums: Array
) -> None:
    """Fill `sums` with the sum over sets of exp(offset - sum of tilt x LLR), a frame a lane."""
    for block in range(len(llrs)):
        by_bit, total = llrs[block], splat(np.float32(0))
        for row in range(len(offsets)):
            exponent = splat(offsets[row])
            for place in range(starts[row], starts[row + 1]):
                exponent = exponent - load(by_bit, bits[place]) * tilts[place]
            total = total + _exp(exponent)
        store(sums, block, total)


@operation
def _exp(exponent: Vector) -> Any:
    """Return the exponential to five digits, as a power of 2 times a short series."""
    limit = exponent.like(LARGEST_EXPONENT)
    binary = smaller(larger(exponent * (1 / math.log(2)), -limit), limit)
    whole = rint(binary)
    rest = (binary - whole) * math.log(2)
    series = 1 + rest * (1 + rest * (1 / 2 + rest * (1 / 6 + rest * (1 / 24 + rest * (1 / 120)))))
    return power_of_two(whole.astype(np.int32)) * series
