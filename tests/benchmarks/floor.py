"""Stopping sets, and the default curve down to 1e-12. Name jobs to run only those."""

from collections import Counter
from functools import partial

import numpy as np

import rgsym
from rgsym.channels import BEC, BSC
from rgsym.decoders import GallagerA, MaximumLikelihood, Peeling
from rgsym.methods.floor.method import AutoFloor, FloorProblem
from rgsym.results.targets import Targets
from rgsym.runtime.execution import Execution
from tests.benchmarks.measure import CODES, baseline, command_on, run_named, seconds, show

TANNER_COUNTS = [465, 2015, 9548, 23715, 106175]
"""Of sizes 18 to 22, from Rosnes and Ytrehus (ISIT 2007)."""


def searches():
    command_on(rgsym.families.golay(24), "floor", "--order", 4)  # compiles the kernels
    rgsym.floor(rgsym.families.golay(24), order=4)
    for name, order in (("204.33.484.alist", 13), ("CCSDS_64_128.alist", 12)):
        against_plain(name, order)


def against_plain(name, order):
    code = rgsym.read(CODES / name)
    theirs, sets = baseline("stopping_sets", code, order)
    whole, report = command_on(code, "floor", "--order", order)
    sizes = Counter(map(len, sets))
    assert list(map(int, report["stopping_sets"])) == [sizes[w] for w in range(order + 1)]
    call = seconds(lambda: rgsym.floor(code, order=order), repeats=3)
    ratios = f"{theirs.seconds / call:.1f} times as fast, {theirs.seconds / whole.seconds:.1f} with"
    measured = f"{call:.3f} s against {theirs.seconds:.2f} s: {ratios} start-up ({whole})"
    show(f"{name}, order {order}", measured, "5 times")


def tanner():
    for order, target in ((18, "3 s"), (22, "600 s")):
        usage, report = command_on(rgsym.families.tanner(), "floor", "--order", order)
        assert list(map(int, report["stopping_sets"][18:])) == TANNER_COUNTS[: order - 17]
        show(f"Tanner (155,64), order {order}", usage, target)


def ml():
    for name, order in (("bch:63,51", 7), ("golay:24", 10), ("bch:255,239", 7), ("tanner:155", 20)):
        usage, report = command_on(rgsym.Code(name), "floor", "--order", order, "--decoder", "ml")
        show(f"{name}, ML, order {order}", f"{usage}; codewords {report['codewords'][-3:]}", "")


def forecasts():
    """What each search expects to take, against what it takes."""
    for name, channel, decoder, order in (
        ("tanner:155", BEC(), Peeling(), 19),
        ("regular:200,3,6", BEC(), Peeling(), 14),
        ("bch:127,106", BEC(), MaximumLikelihood(), 10),
        ("tanner:155", BSC(), GallagerA(), 5),
    ):
        code = rgsym.Code(name)
        targets = Targets.choose(code.n, code.sent, "block", None)
        problem = FloorProblem(code, channel, decoder, targets, order)
        cost = AutoFloor().cost(problem, Execution())
        taken = seconds(partial(AutoFloor().run, problem, Execution()))
        show(f"{name}, {decoder.title}, order {order}", f"{taken:.2f} s; forecast {cost}", "")


def many_sets():
    usage, report = command_on(rgsym.families.hamming(6), "floor", "--order", 7, "--sets")
    show(f"Hamming (63,57), {sum(map(int, report['stopping_sets'])):,} sets", usage, "2 GB")


def default_curve(name, x, budget, lowest, target):
    values = ",".join(f"{value:.4g}" for value in x)
    usage, report = command_on(
        rgsym.read(CODES / name), "curve", "--x", values, "--seconds", budget
    )
    rows = report["results"]
    for row in rows:
        print("   ", *(row.get(field) for field in ("of", "x", "method", "value", "low", "high")))
    rows = [row for row in rows if row["high"] >= lowest]
    ratio = max(row["high"] / row["low"] if row["low"] else np.inf for row in rows)
    error = max(
        max(row["high"] - row["value"], row["value"] - row["low"]) / row["value"] for row in rows
    )
    widths = f"ends at most {error:.1%} from the value, and a factor of {ratio:.2f} apart"
    show(f"{name}, down to {lowest:g}", f"{usage}; {widths}", target)


def curves():
    for name, least in (("96.33.964.txt", 0.007), ("204.33.484.alist", 0.025)):
        x = [*np.geomspace(least, 0.15, 8), *np.arange(0.175, 0.61, 0.025)]
        default_curve(name, x, 27, 1e-12, "10% in 30 s")


def long_curve():
    x = np.arange(0.24, 0.49, 0.01)
    default_curve("MACKAY_504_1008.alist", x, 280, 1e-9, "a factor of 2 in 300 s")


if __name__ == "__main__":
    run_named([searches, tanner, ml, forecasts, many_sets, curves, long_curve])
