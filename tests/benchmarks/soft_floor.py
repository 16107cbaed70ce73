"""The floor of soft decoders, against long simulations. Name jobs to run only those."""

import math
import time
from collections import Counter
from typing import NamedTuple

import rgsym
from rgsym.channels.grid import Grid
from rgsym.methods.base import Problem
from rgsym.methods.simulation.rare.soft.frames import Link
from rgsym.methods.simulation.rare.soft.search import TrappingSetSearch
from rgsym.methods.simulation.sample import Stop
from rgsym.results.targets import Targets
from rgsym.runtime.execution import Execution
from tests.benchmarks.measure import CODES, run_named

LAYERED = "min-sum:scale=0.75:schedule=layered:iterations=20"
FIXED = "min-sum:bits=5:fraction=1:offset=1:schedule=layered:iterations=20"
IRREGULAR = "irregular:100,90x2,80x3,30x6,seed=1"
ETHERNET = "10GBPS-ETHERNET_1723_2048.alist"


class Row(NamedTuple):
    """A plain simulation found this frame error rate, from so many failures."""

    name: str
    decoder: str
    at: dict
    rate: float
    failures: int

    @property
    def code(self):
        return rgsym.Code(self.name if ":" in self.name else CODES / self.name)

    def __str__(self):
        decoder = {LAYERED: "min-sum", FIXED: "fixed point"}.get(self.decoder, self.decoder)
        return f"{self.name}, {decoder}, {self.at}, {self.rate:.3g} ({self.failures})"


REFERENCE = [
    Row("96.33.964.txt", LAYERED, {"ebn0": 5}, 1.30e-4, 1296),
    Row("96.33.964.txt", LAYERED, {"ebn0": 6}, 3.29e-6, 329),
    Row("96.33.964.txt", LAYERED, {"ebn0": 7}, 7.9e-8, 79),
    Row("CCSDS_64_128.alist", LAYERED, {"ebn0": 5}, 2.90e-5, 871),
    Row("CCSDS_64_128.alist", LAYERED, {"ebn0": 6}, 1.4e-7, 71),
    Row("WIMAX_288_576.alist", LAYERED, {"ebn0": 3.5}, 1.08e-5, 430),
    Row("WIMAX_288_576.alist", LAYERED, {"ebn0": 4}, 1.04e-6, 125),
]
"""These are from an independent program."""
SIMULATED = [
    Row("tanner:155", "bp", {"ebn0": 6}, 3.73e-7, 58),
    Row("tanner:155", FIXED, {"ebn0": 7}, 5.74e-8, 118),
    Row("tanner:155", LAYERED, {"p": 0.008}, 5.34e-8, 103),
    Row("N648_R12.qc", "bp", {"ebn0": 3}, 2.12e-5, 200),
    Row("N648_R12.qc", FIXED, {"ebn0": 7}, 7.02e-6, 400),
    Row(IRREGULAR, "bp", {"ebn0": 5}, 2.64e-6, 181),
    Row(IRREGULAR, FIXED, {"ebn0": 9}, 1.71e-7, 200),
    Row("CCSDS_64_128.alist", LAYERED, {"ebn0": 6}, 1.47e-7, 296),
    Row("MACKAY_504_1008.alist", LAYERED, {"ebn0": 3.2}, 2.31e-7, 69),
]
"""These are from the job `simulate`."""


def rare(row, seconds, seed=0):
    options = {"of": "block", "method": "rare", "seconds": seconds, "rng": seed}
    return rgsym.curve(row.code, **row.at, decoder=row.decoder, **options).block[0]


def sets_alone(row, seconds):
    """Return what the sets give, even at a point that the method would simulate."""
    code, grid, execution = row.code, Grid.choose(**row.at), Execution.create()
    decoder, (noise,) = rgsym.decoders.choose(row.decoder, grid.channel), grid.noises(code)
    link = Link(Problem(code, grid.channel, decoder, Targets(("block",), code.sent)), 0)
    search, half = TrappingSetSearch(link, None, 0, execution), Stop(seconds=seconds / 2)
    return search.mixture(search.rank(noise, 1.1 * noise, half)).estimates(half, 1, execution)[
        "block"
    ]


def compare(rows, seconds):
    for row in rows:
        point = rare(row, seconds)
        found = f"{point.kind} by {point.method} {point.value / row.rate:.2f}"
        found += f" [{point.low / row.rate:.2f}, {point.high / row.rate:.2f}]"
        if point.method == "sim" or point.kind == "lower bound":
            found += f"; the sets alone {sets_alone(row, 20).value / row.rate:.2f}"
        print(f"{row}: {found}", flush=True)


def reference():
    compare(REFERENCE, 55)


def others():
    compare(SIMULATED, 20)


def whole_curves():
    for name, ebn0, seconds in (
        ("CCSDS_64_128.alist", [1, 2, 3, 4, 5, 6, 7, 8, 8.5], 55),
        ("MACKAY_504_1008.alist", [1.5, 2, 2.5, 3, 3.2, 3.5, 4, 4.5, 5, 5.5], 280),
    ):
        started = time.perf_counter()
        curve = rgsym.curve(CODES / name, ebn0=ebn0, decoder=LAYERED, of="block", seconds=seconds)
        print(f"{name}, {time.perf_counter() - started:.0f} s\n{curve}", flush=True)


def coverage():
    """A result is wrong if it excludes the long simulation's whole 95% interval."""
    for row in SIMULATED:
        margin, tally, ratios = math.exp(1.96 / math.sqrt(row.failures)), Counter(), []
        for seed in range(20):
            point = rare(row, 3, seed)
            kind = point.kind if point.method == "rare" else "simulated"
            tally[kind] += 1
            tally[f"{kind} wrong"] += (
                point.low > row.rate * margin or point.high < row.rate / margin
            )
            tally[f"{kind} excludes the value"] += not point.low <= row.rate <= point.high
            ratios.append(point.value / row.rate)
        print(f"{row}: {dict(+tally)}, {min(ratios):.2f} to {max(ratios):.2f}", flush=True)


def deep_coverage():
    """No simulation reaches these, so a run with six times the time stands for the truth."""
    for name, decoder, ebn0 in (
        ("CCSDS_64_128.alist", LAYERED, 8),
        ("204.33.484.alist", "bp", 8),
        (IRREGULAR, "bp", 8),
    ):
        row = Row(name, decoder, {"ebn0": ebn0}, 0, 0)
        long, tally = sets_alone(row, 60), Counter()
        for point in (rare(row, 10, seed) for seed in range(20)):
            tally[point.kind] += 1
            tally[f"{point.kind} wrong"] += not point.low <= long.value <= point.high
        print(f"{row}: {long}: {dict(+tally)}", flush=True)


def dense_coverage():
    """So far down, soft ML decoding fails as often as the union bound says."""
    for name in ("golay:23", "bch:32,16", "bch:63,51"):
        truth = rgsym.bound("union", name, sigma=0.3).block[0].value
        row, tally = Row(name, "osd:order=3", {"sigma": 0.3}, truth, 0), Counter()
        for point in (rare(row, 3, seed) for seed in range(20)):
            tally[point.kind] += 1
            tally[f"{point.kind} wrong"] += not point.low <= truth <= point.high
        print(f"{row}: {dict(+tally)}", flush=True)


def ethernet():
    """AFF3CT publishes 8.93e-8 for the first, from 100 failures."""
    for decoder, ebn0 in (("bp:iterations=100", 4.4), ("min-sum:bits=5:offset=1:iterations=30", 5)):
        found = rgsym.floor(CODES / ETHERNET, ebn0=ebn0, decoder=decoder, of="block", seconds=120)
        print(decoder, found.classes[:4], found.diffuse, found.failures, found.curve, sep="\n")


def simulate():
    for row in SIMULATED:
        options = {"of": "block", "method": "sim", "failures": row.failures, "seconds": math.inf}
        point = rgsym.curve(row.code, **row.at, decoder=row.decoder, rng=1000, **options).block[0]
        print(f"{row}: {point.value:.3g} ({point.failures})", flush=True)


if __name__ == "__main__":
    coverages = coverage, deep_coverage, dense_coverage
    run_named([reference, others, whole_curves, *coverages, ethernet, simulate])
