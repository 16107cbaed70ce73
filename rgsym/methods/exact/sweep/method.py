"""The sweep: decode every pattern, with one pattern in each bit of a wide word.

patterns.py sorts the erasure patterns by type, and holds the decoders that take many at once. A
small code is swept in Python's integers, at the end of this file, and a larger one by compiled.py.
flat.py sweeps bit flips, groups, bursts, and erasures of many types.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from typing import TYPE_CHECKING

from rgsym.methods.base import Problem
from rgsym.methods.exact.core import Core, Engine, Found, Watch
from rgsym.methods.exact.packing import ONE_VARIABLE
from rgsym.methods.exact.sweep import patterns
from rgsym.methods.exact.sweep.patterns import MOST_LANE_BITS, USUAL_LANE_BITS, BitTypes, Signature
from rgsym.results.cost import Cost
from rgsym.runtime.budget import Budget
from rgsym.runtime.clock import cpu_seconds
from rgsym.runtime.costs import (
    SWEEP_BYTES_A_LANE_PATTERN,
    SWEEP_SECONDS_A_LANE_PATTERN,
    SWEEP_SECONDS_A_PLAIN_STEP,
    SWEEP_SECONDS_A_PYTHON_LANE,
    SWEEP_SECONDS_AN_OPERATION,
    SWEEP_SECONDS_TO_COMPILE_AN_EDGE,
    SWEEP_SECONDS_TO_START,
    SWEEP_SECONDS_TO_WEIGH_A_TERM,
    SWEEP_WITHOUT_AVX512,
)

if TYPE_CHECKING:  # compiled.py is imported only by a job that needs it
    from rgsym.methods.exact.sweep.compiled import Layout

MOST_BITS = 62
"""Counts are 64-bit integers."""
MOST_PLAIN_BITS = 22
"""Python's integers hold the patterns of so many bits."""
MOST_SIGNATURES, MOST_OPERATIONS = 20_000, 60_000
QUICKLY_COSTED = 28
"""With more bits, the estimate looks for symmetries and may time some chunks."""
WORTH_SYMMETRY = 0.4
"""A sweep of more seconds than these on one core looks for symmetries."""
WORTH_TIMING = 20.0
"""A sweep of more seconds than these is timed on the spot."""
HOPELESS = 20
"""One that would take this many times its budget is not."""
ONE_BY_ONE_BYTES = 128
"""A decoder in Python gets the patterns of so many bytes of lanes between two checks."""


class SweepEngine(Engine):
    """Decode every pattern of erasures, in about 2^n steps over the symmetries."""

    name, counts_by_type = "sweep", True
    layout: Layout | None = None
    """That of the compiled sweep, once `cost` has found it worth compiling."""

    @property
    def slow_estimate(self) -> bool:
        return self.core.code.n > QUICKLY_COSTED

    @classmethod
    def obstacle(cls, problem: Problem) -> str | None:
        return None if problem.decoder.reads == "erasures" else "follows only decoders of erasures"

    def cost(self, limit: Budget, patience: float) -> Cost:
        core = self.core
        count = sum(own.erased != 1 for own in core.probabilities)
        past = f"a sweep of {count} bits is past its limit of"
        if count > MOST_BITS:
            return Cost(obstacle=f"{past} {MOST_BITS}")
        if (sliced := patterns.sliced(core)) is None and count > MOST_PLAIN_BITS:
            return Cost(obstacle=f"{past} {MOST_PLAIN_BITS} for a decoder in Python")
        every = 2.0**count
        if sliced is None:
            if core.packing != ONE_VARIABLE:
                return Cost(obstacle="the flat sweep serves a decoder in Python")
            steps = core.code.n + sum(core.code.check_degrees)
            return Cost(every * steps * SWEEP_SECONDS_A_PLAIN_STEP, every * (core.code.n + count))
        if (operations := sliced.operations) > MOST_OPERATIONS:
            return Cost(obstacle="too many hidden bits for a sweep")
        types = BitTypes(core)
        odd_bits = sum(map(len, types.members[1:]))
        if (
            not types.countable
            or types.signatures > MOST_SIGNATURES
            or odd_bits > MOST_LANE_BITS - 4
        ):
            return Cost(obstacle="too many different trees or probabilities for a sweep")

        weighing = 0.0
        if core.packing != ONE_VARIABLE:
            cells = types.signatures * (len(core.bits) + len(types.members)) * core.counts.degree
            weighing = cells * SWEEP_SECONDS_TO_WEIGH_A_TERM
        edges = sum(core.code.check_degrees)
        start = SWEEP_SECONDS_TO_START + edges * SWEEP_SECONDS_TO_COMPILE_AN_EDGE
        plain_work = sliced.plain_operations / 4 + 3 * types.signatures * count
        plain_seconds = (every + 2000) * plain_work * SWEEP_SECONDS_A_PYTHON_LANE
        if count <= USUAL_LANE_BITS or (count <= MOST_PLAIN_BITS and plain_seconds < start):
            return Cost(plain_seconds + weighing, every / 7 * (operations / 4 + types.signatures))

        from rgsym.methods.exact.sweep import compiled

        on_one_core = every / 512 * operations * SWEEP_SECONDS_AN_OPERATION
        layout = compiled.plain_layout(types)
        if on_one_core > WORTH_SYMMETRY:
            # More lane bits leave room for more symmetry, but their orbits take longer to list.
            affordable = max(16, int(math.log2(on_one_core)) + 15)
            layout = compiled.symmetric_layout(types, min(affordable, MOST_LANE_BITS, count - 12))
        self.layout, seconds = layout, on_one_core / layout.gain
        if WORTH_TIMING < seconds < HOPELESS * limit.seconds:
            seconds *= _slowness(types, operations, sliced.walked)
        else:
            seconds *= SWEEP_WITHOUT_AVX512
        orbits = math.exp2(len(layout.lane_bits)) * (len(layout.generators) + 4)
        seconds = start + orbits * SWEEP_SECONDS_A_LANE_PATTERN + seconds / self.threads
        return Cost(seconds + weighing, SWEEP_BYTES_A_LANE_PATTERN * orbits)

    def run(self) -> Found:
        types, sliced = BitTypes(self.core), patterns.sliced(self.core)
        if not (self.layout and sliced):  # `cost` leaves no layout if Python's integers are quicker
            return sweep(types, self.watch)
        from rgsym.methods.exact.sweep import compiled

        return compiled.sweep(types, self.layout, sliced.walked, self.execution)


def _slowness(types: BitTypes, operations: int, walked: int) -> float:
    """The time of a sample of chunks on this machine, over that of the model."""
    from rgsym.methods.exact.sweep import compiled

    layout = compiled.plain_layout(types)
    chunks, chance = compiled.Chunks(types, layout, walked - 4), random.Random(0)
    chunks(0)
    sample = [chance.randrange(chunks.count) for _ in range(32)]
    modelled = len(sample) * (1 << chunks.walked) * operations * SWEEP_SECONDS_AN_OPERATION
    return cpu_seconds(lambda: list(map(chunks, sample)), modelled) / modelled


# --------------------------------------------------------------------------------------------------
# The sweep on Python's integers, which hold every pattern at once. For up to about 22 bits.


def sweep(types: BitTypes, watch: Watch) -> Found:
    core = types.core
    erased, masks, everywhere = _all_patterns(types)
    if sliced := patterns.sliced(core):
        unknown = sliced.unknown(erased, everywhere)
    else:
        unknown = _one_by_one(core, erased, everywhere.bit_length(), watch)
    failing = [*unknown, patterns.union((unknown[bit] for bit in types.watched), 0)]
    counts = {
        signature: [(lanes & mask).bit_count() for lanes in failing]
        for signature, mask in masks.items()
    }
    return types.polynomials(counts)


def _one_by_one(core: Core, erased: list[int], count: int, watch: Watch) -> list[int]:
    """The lanes where a decoder in Python leaves each bit unknown, found a few at a time."""
    size = -(-count // 8)
    rows, unknown = (
        [lanes.to_bytes(size, "little") for lanes in erased],
        [bytearray() for _ in erased],
    )
    for first in range(0, size, ONE_BY_ONE_BYTES):
        watch()
        some = [int.from_bytes(row[first : first + ONE_BY_ONE_BYTES], "little") for row in rows]
        found = patterns.one_by_one(core, some, (1 << min(count, 8 * ONE_BY_ONE_BYTES)) - 1)
        for row, lanes in zip(unknown, found, strict=True):
            row += lanes.to_bytes(ONE_BY_ONE_BYTES, "little")
    return [int.from_bytes(row, "little") for row in unknown]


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
