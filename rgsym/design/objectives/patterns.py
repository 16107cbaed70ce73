"""Erasure patterns with weights, so that their weighted failures add up to a probability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgsym.decoders.kernels.erasures import LANES
from rgsym.design.objectives import kernels
from rgsym.runtime.jit.kernels import Array
from rgsym.runtime.jit.vectors import WIDTH, empty_vectors


@dataclass(frozen=True)
class WeightedPatterns:
    erased: Array
    """[vector, bit, word]"""
    weights: Array
    """Of each pattern in a vector."""
    seats: Array

    @classmethod
    def blank(cls, vectors: int, sent: int) -> "WeightedPatterns":
        erased = empty_vectors(vectors * sent, np.uint64).reshape(vectors, sent, WIDTH)
        erased[:] = 0
        return cls(erased, np.ones(vectors), np.arange(sent, dtype=np.uint32))

    @classmethod
    def drawn(cls, sent: int, sizes: Array, rng: np.random.Generator) -> "WeightedPatterns":
        """A vector of random patterns for each of the sizes, all of weight 1."""
        drawn, seeds = cls.blank(len(sizes), sent), rng.bit_generator.random_raw(len(sizes))
        kernels.scatter(sizes.astype(np.int64), seeds, drawn.seats.copy(), drawn.erased)
        return drawn

    @classmethod
    def listed(cls, sent: int, x: float, largest: int) -> "WeightedPatterns":
        """Every pattern of up to so many erasures, with its probability. For up to 32 bits."""
        masks, parts = np.zeros(1, np.uint32), []
        for size in range(1, largest + 1):
            # The masks ascend, so those that lie wholly below a bit come first.
            below = (masks[: math.comb(bit, size - 1)] | np.uint32(1 << bit) for bit in range(sent))
            masks = np.concatenate(list(below))
            lanes = np.pad(masks, (0, -len(masks) % LANES))
            part = cls.blank(len(lanes) // LANES, sent)
            for bit in range(sent):
                words = np.packbits(lanes & np.uint32(1 << bit) > 0).view(np.uint64)
                part.erased[:, bit] = words.reshape(-1, WIDTH)
            part.weights[:] = x**size * (1 - x) ** (sent - size)
            parts.append(part)
        return cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence["WeightedPatterns"]) -> "WeightedPatterns":
        whole = cls.blank(sum(map(len, parts)), len(parts[0].seats))
        np.concatenate([part.erased for part in parts], out=whole.erased)
        np.concatenate([part.weights for part in parts], out=whole.weights)
        return whole

    def __len__(self) -> int:
        return len(self.weights)

    def refreshed(self, vectors: int, rng: np.random.Generator) -> "WeightedPatterns":
        """A stretch of a sample with its bits shuffled, which to a code is as good as new."""
        vectors = min(vectors, len(self))
        first = rng.integers(len(self) - vectors + 1)
        stretch = slice(first, first + vectors)
        weights = self.weights[stretch] * (len(self) / vectors)
        return WeightedPatterns(self.erased[stretch], weights, rng.permutation(self.seats))

    def survey(self, table: Array, n: int, block: bool) -> tuple[Array, Array]:
        """The weighted loss of each vector, and the weighted failures of each bit."""
        losses, by_bit = np.empty(len(self)), np.zeros(n)
        kernels.survey(table, *self._arrays(), block, _scratch(n), losses, by_bit)
        return losses, by_bit

    def race(
        self, table: Array, n: int, block: bool, rival: Array, slack: float, sureness: float
    ) -> Array | None:
        """The losses, if they sum to less than the rival's and `slack`."""
        losses = np.empty(len(self))
        arguments = *self._arrays(), block, _scratch(n), losses, rival, slack, sureness
        return losses if kernels.race(table, *arguments) else None

    def failures(self, table: Array, n: int) -> "WeightedPatterns":
        """What stays unknown of the patterns that fail. More checks can start from there."""
        erased = empty_vectors(len(self) * n, np.uint64).reshape(len(self), n, WIDTH)
        weights = np.empty(len(self))
        count = kernels.gather_failures(table, *self._arrays(), _scratch(n), erased, weights)
        return WeightedPatterns(erased[:count], weights[:count], np.sort(self.seats))

    def single_hits(self, table: Array) -> Array:
        """For each check, the weight of these `failures` in which it would recover a bit."""
        hits = np.zeros(len(table))
        kernels.single_hits(table, self.erased, self.weights, hits)
        return hits

    def _arrays(self) -> tuple[Array, Array, Array]:
        return self.erased, self.weights, self.seats


def _scratch(n: int) -> Array:
    return empty_vectors(n + 1, np.uint64)
