"""The sweep as a method: what it would cost, and whether it is worth compiling."""

import math
import random
from collections import defaultdict

from rgsym.methods.base import Problem
from rgsym.methods.exact.core import KERNELS_MEMORY, Engine, Found
from rgsym.methods.exact.sweep import flips, patterns
from rgsym.methods.exact.sweep import patterns as circuits
from rgsym.methods.exact.sweep.compiled import (
    MOST_LANE_BITS,
    USUAL_LANE_BITS,
    Layout,
    plain_layout,
    symmetric_layout,
)
from rgsym.methods.exact.sweep.patterns import BitTypes, Signature
from rgsym.results.cost import Cost
from rgsym.runtime.budget import Budget
from rgsym.runtime.clock import cpu_seconds

# --------------------------------------------------------------------------------------------------
# The sweep on Python's integers, which hold every pattern at once. For up to about 22 bits.


def sweep(types: BitTypes) -> Found:
    core = types.core
    erased, masks, everywhere = _all_patterns(types)
    if sliced := patterns.sliced(core):
        unknown = sliced.unknown(erased, everywhere)
    else:
        unknown = patterns.one_by_one(core, erased, everywhere)
    failing = [*unknown, patterns.union((unknown[bit] for bit in types.watched), 0)]
    counts = {
        signature: [(lanes & mask).bit_count() for lanes in failing]
        for signature, mask in masks.items()
    }
    return types.polynomials(counts)


def _all_patterns(types: BitTypes) -> tuple[list[int], dict[Signature, int], int]:
    """The lanes where each bit is erased, those of each signature, and all of them."""
    erased, width = [1] * types.core.code.n, 1
    masks = {(0,) * len(types.members): 1}
    for bit, own in types.type_of.items():
        # Double the lanes: the bit is received in the lower half and erased in the upper.
        erased = [lanes | lanes << width for lanes in erased]
        erased[bit] = erased[bit] >> width << width
        doubled: dict[Signature, int] = defaultdict(int, masks)
        for signature, mask in masks.items():
            doubled[(*signature[:own], signature[own] + 1, *signature[own + 1 :])] |= mask << width
        masks, width = doubled, 2 * width
    return erased, masks, (1 << width) - 1


# --------------------------------------------------------------------------------------------------
# The sweep as a method: what it would cost, and whether it is worth compiling.


MOST_BITS = 62
"""Counts are 64-bit integers."""
MOST_PLAIN_BITS, MOST_SIGNATURES, MOST_OPERATIONS = 22, 20_000, 60_000
QUICKLY_COSTED = 28
MOST_BITS_ONE_BY_ONE, SECONDS_A_PLAIN_STEP = 22, 2e-6

# Seconds for one operation of a decoder, measured with AVX-512; long jobs are timed on the spot.
ON_512_LANES, ON_A_PYTHON_LANE, TO_COMPILE = 4e-10, 6e-11, 5e-4
WITHOUT_AVX512 = 2
TO_START, WORTH_SYMMETRY, WORTH_TIMING, HOPELESS = 0.2, 0.4, 20.0, 20


class SweepEngine(Engine):
    """Decode every pattern. It serves any decoder, in about 2^n steps over the symmetries."""

    name, counts_by_type = "sweep", True
    layout: Layout | None = None
    """That of the compiled sweep, once `cost` has found it worth compiling."""

    @property
    def slow_estimate(self) -> bool:
        return self.core.code.n > QUICKLY_COSTED

    @classmethod
    def obstacle(cls, problem: Problem) -> str | None:
        if problem.decoder.sphere(problem.code):
            return "follows no search for the nearest codeword"
        return "follows no decoder of LLRs" if problem.lacks_polynomials() else None

    def cost(self, limit: Budget, patience: float) -> Cost:
        if self.core.decoder.reads == "bits":
            return flips.cost(self.core, self.execution)
        core = self.core
        count = sum(own.erased != 1 for own in core.probabilities)
        past = f"a sweep of {count} bits is past its limit of"
        if count > MOST_BITS:
            return Cost(obstacle=f"{past} {MOST_BITS}")
        if (sliced := circuits.sliced(core)) is None and count > MOST_BITS_ONE_BY_ONE:
            return Cost(obstacle=f"{past} {MOST_BITS_ONE_BY_ONE} for a decoder in Python")
        patterns = 2.0**count
        if sliced is None:
            steps = core.code.n + sum(core.code.check_degrees)
            return Cost(
                patterns * steps * SECONDS_A_PLAIN_STEP, patterns * (10 * core.code.n + 1000)
            )
        if (operations := sliced.operations) > MOST_OPERATIONS:
            return Cost(obstacle="too many hidden bits for a sweep")
        types = BitTypes(core)
        odd_bits = sum(map(len, types.members[1:]))
        if (
            not types.countable
            or types.signatures > MOST_SIGNATURES
            or odd_bits > MOST_LANE_BITS - 4
        ):
            return Cost(obstacle="too many different trees for a sweep")

        start = TO_START + sum(core.code.check_degrees) * TO_COMPILE
        plain_work = sliced.plain_operations / 4 + 3 * types.signatures * count
        plain_seconds = (patterns + 2000) * plain_work * ON_A_PYTHON_LANE
        if count <= USUAL_LANE_BITS or (count <= MOST_PLAIN_BITS and plain_seconds < start):
            return Cost(plain_seconds, patterns / 7 * (operations / 4 + types.signatures))

        on_one_core, layout = patterns / 512 * operations * ON_512_LANES, plain_layout(types)
        if on_one_core > WORTH_SYMMETRY:
            # More lane bits leave room for more symmetry, but their orbits take longer to list.
            affordable = max(16, int(math.log2(on_one_core)) + 15)
            layout = symmetric_layout(types, min(affordable, MOST_LANE_BITS, count - 12))
        self.layout, seconds = layout, on_one_core / layout.gain
        if WORTH_TIMING < seconds < HOPELESS * limit.seconds:
            seconds *= _slowness(types, operations, sliced.walked)
        else:
            seconds *= WITHOUT_AVX512
        orbits = math.exp2(len(layout.lane_bits)) * (len(layout.generators) + 4)
        seconds = start + orbits * 3e-8 + seconds / self.threads
        return Cost(seconds, KERNELS_MEMORY + 6 * orbits)

    def run(self) -> Found:
        if self.core.decoder.reads == "bits":
            return flips.sweep(self.core, self.execution)
        types, sliced = BitTypes(self.core), circuits.sliced(self.core)
        if not (self.layout and sliced):
            return sweep(types)
        from rgsym.methods.exact.sweep import compiled  # LLVM loads with it

        return compiled.sweep(types, self.layout, sliced.walked, self.execution)


def _slowness(types: BitTypes, operations: int, walked: int) -> float:
    """The time of a sample of chunks on this machine, over that of the model."""
    from rgsym.methods.exact.sweep.compiled import Chunks

    layout = plain_layout(types)
    chunks, chance = Chunks(types, layout, walked - 4), random.Random(0)
    chunks(0)
    sample = [chance.randrange(chunks.count) for _ in range(32)]
    modelled = len(sample) * (1 << chunks.walked) * operations * ON_512_LANES
    return cpu_seconds(lambda: list(map(chunks, sample)), modelled) / modelled
