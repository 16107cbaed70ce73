"""The sweep on the bit-flip channel: decode every pattern, 512 at a time.

More flips may do less harm, so none of the erasure sweep's shortcuts hold. The patterns of the
first bits ride in the lanes, sorted by weight, and a chunk fixes the other bits.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from flint import fmpz_poly

from rgsym.codes.code import Code
from rgsym.decoders.decoder import Decoder, wrong_bits
from rgsym.methods.base import Problem
from rgsym.methods.exact.core import Engine, Found, Pace
from rgsym.results.basis import powers_from_counts
from rgsym.results.cost import Cost
from rgsym.runtime.budget import Budget
from rgsym.runtime.costs import (
    SECONDS_TO_LOAD_KERNELS,
    SWEEP_SECONDS_A_PLAIN_STEP,
    SWEEP_SECONDS_TO_COUNT_FLIPS,
)
from rgsym.runtime.execution import Tally
from rgsym.runtime.jit.kernels import Array
from rgsym.runtime.jit.lanes import LANES, from_lanes, to_lanes

MOST_BITS, MOST_PLAIN_BITS = 62, 22
LANE_BITS, PLAIN_LANE_BITS = 20, 11
"""So many bits vary within a chunk, for a sliced decoder and for one in Python."""


class FlipSweepEngine(Engine):
    """Decode every pattern of flips, in about 2^n steps. Its core is always the whole code."""

    name = "sweep"

    @classmethod
    def obstacle(cls, problem: Problem) -> str | None:
        if problem.decoder.sphere(problem.code):
            return "follows no search for the nearest codeword"
        return None if problem.decoder.reads == "bits" else "follows only decoders of bit flips"

    def cost(self, limit: Budget, patience: float) -> Cost:
        code, sliced = self.core.code, self.core.decoder.sliced(self.core.code)
        count, most = len(code.sent), MOST_BITS if sliced else MOST_PLAIN_BITS
        if count > most:
            of_what = "" if sliced else " for a decoder in Python"
            return Cost(obstacle=f"a sweep of {count} bits is past its limit of {most}{of_what}")
        # Sorting the lanes takes a few bytes for each pattern and bit, and each thread about one.
        lanes = 2 ** min(count, LANE_BITS if sliced else PLAIN_LANE_BITS)
        memory = lanes * code.n * (3 + self.threads)
        if not sliced:
            steps = code.n + sum(code.check_degrees)
            return Cost(2**count * steps * SWEEP_SECONDS_A_PLAIN_STEP, memory)
        seconds = 2**count / LANES * (sliced.seconds() + count * SWEEP_SECONDS_TO_COUNT_FLIPS)
        return Cost(SECONDS_TO_LOAD_KERNELS + seconds / self.threads, memory)

    def run(self) -> Found:
        core, execution = self.core, self.execution
        assert core.targets
        code, sliced = core.code, core.decoder.sliced(core.code)
        lane_bits = min(len(code.sent), LANE_BITS if sliced else PLAIN_LANE_BITS)
        wrong = sliced.decode if sliced else partial(_one_by_one, core.decoder, code)
        work = _Chunks(code, list(core.targets.over), wrong, lane_bits)
        _lanes(code, lane_bits)  # once, before the threads would each build them
        count = 2 ** (len(code.sent) - lane_bits)
        pace = Pace(execution, count, self.name)
        tally, _ = execution.total(work, count, name=self.name, plan=lane_bits, enough=pace)
        *bits, block = (
            powers_from_counts(fmpz_poly(counts), len(code.sent))
            for counts in tally["failing"].T.tolist()
        )
        return {**dict(enumerate(bits)), "block": block}


@dataclass(frozen=True)
class _Chunks:
    """Each chunk gives [weight, bit or block]: how many patterns fail."""

    code: Code
    over: list[int]
    wrong: Callable[[Array], Array]
    lane_bits: int

    def __call__(self, index: int) -> Tally:
        sent, (patterns, used, starts) = self.code.sent, _lanes(self.code, self.lane_bits)
        flipped = [bit for digit, bit in enumerate(sent[self.lane_bits :]) if index >> digit & 1]
        received = patterns.copy()
        received[:, flipped] = used
        wrong = self.wrong(received)
        block = np.bitwise_or.reduce(wrong[:, self.over], axis=1, keepdims=True)
        ones = np.bitwise_count(np.hstack([wrong, block]) & used)
        failing = np.zeros((len(sent) + 1, self.code.n + 1), np.int64)
        by_weight = np.add.reduceat(ones, starts, dtype=np.int64).sum(axis=2)
        failing[len(flipped) : len(flipped) + len(starts)] = by_weight
        return {"failing": failing}


@lru_cache(maxsize=1)
def _lanes(code: Code, count: int) -> tuple[Array, Array, Array]:
    """A batch of all patterns of so many bits; the lanes in use; and each weight's first vector."""
    patterns, batches = np.arange(2**count), []
    for weight in range(count + 1):
        own = patterns[np.bitwise_count(patterns) == weight]
        words = np.zeros((len(own), code.n + 1), np.uint8)
        words[:, code.sent[:count]], words[:, -1] = own[:, None] >> np.arange(count) & 1, 1
        batches.append(to_lanes(words))
    batch = np.concatenate(batches)
    return batch[:, :-1], batch[:, -1:], np.cumsum([0, *map(len, batches[:-1])])


def _one_by_one(decoder: Decoder, code: Code, batch: Array) -> Array:
    """By the plain `decode`, once for each different pattern."""
    patterns, places = np.unique(from_lanes(batch), axis=0, return_inverse=True)
    return to_lanes(wrong_bits(decoder, code, patterns)[places.ravel()])  # 2-D in numpy 2.0.0
