"""Exact polynomials of all bits, the mean and the block. Name jobs to run only those."""

import math
import random
import subprocess
import sys
from fractions import Fraction
from functools import partial

import rgsym
from rgsym import Code, families
from tests.benchmarks.measure import (
    CODES,
    baseline,
    command_on,
    process,
    run_named,
    seconds,
    show,
)
from tests.narrow import convolutional, grid_cycles


def start():
    commands = ["-m", "rgsym", "poly", "1100,0111"], ["-c", "import sympy"]
    ours, theirs = (min(process(sys.executable, *c).seconds for _ in range(9)) for c in commands)
    show("poly 1100,0111 against import sympy", f"{ours:.2f} s, {ours / theirs:.2f} times", 3)


def random_tree(n):
    chance, checks, bits = random.Random(1), [], 1
    while bits < n:
        fresh = range(bits, min(bits + chance.randint(1, 4), n))
        checks.append([chance.randrange(bits), *fresh])
        bits = fresh.stop
    return rgsym.Code.from_checks(n, checks)


def trees():
    tree = random_tree(1000)
    show(
        "random tree, 1,000 bits, in Python",
        f"{seconds(lambda: rgsym.polynomials(tree)):.2f} s",
        "",
    )
    timed("the same, written as JSON", tree, "10 s")
    timed("chain, 1,000 bits", families.repetition(1000), "10 s")


def timed(job, code, target, *arguments):
    estimate = "" if {"--of", "--decoder"} & {*arguments} else f"; estimated {estimated(code)}"
    usage, report = command_on(code, "poly", *arguments)
    show(job, f"{usage}, by the {report['results'][0]['method']} method{estimate}", target)
    return report


def estimated(code):
    costs = rgsym.info(code).costs.items()
    return ", ".join(f"{method} {cost}" for method, cost in costs if not cost.obstacle)


def against_plain(job, code, target, method="sweep", of="bits,mean,block"):
    """The plain programs count modulo 2^64. A command's start-up is timed apart."""
    program = {"sweep": "plain_sweep", "subsets": "check_subsets"}[method]
    arguments = ["block"] if of == "block" else []
    theirs, counts = baseline(program, code, *arguments)
    ours, report = command_on(code, "poly", "--method", method, "--of", of)
    rows = [row["counts"] for row in report["results"] if row["of"] != "mean"]
    assert [[int(count) % 2**64 for count in row] for row in rows] == counts
    times = [f"{ours} against {theirs.seconds:.2f} s: {theirs.seconds / ours.seconds:.1f} times"]
    if theirs.seconds < 10:
        call = seconds(lambda: rgsym.polynomials(code, method=method, of=of.split(",")), 2)
        times.append(f"as a call {call:.2f} s: {theirs.seconds / call:.1f} times")
    show(job, "; ".join(times), target)


def sweeps():
    against_plain("random (3,6), 32 bits", families.regular(32, 3, 6, rng=1), "1 time, 500 MB")
    against_plain("random (3,6), 34 bits", families.regular(34, 3, 6, rng=1), "3 times")
    timed("random (3,6), 32 bits, ML", families.regular(32, 3, 6, rng=1), "", "--decoder", "ml")


def ccsds():
    code = rgsym.read(CODES / "CCSDS_ldpc_n32_k16.alist")
    against_plain("CCSDS (32,16)", code, "10 times")


def dense(n, m):
    chance = random.Random(1)
    return Code([[chance.randrange(2) for _ in range(n)] for _ in range(m)])


def subsets():
    against_plain("BCH (63,51)", Code("bch:63,51"), "", "subsets")
    against_plain("BCH (127,113)", Code("bch:127,113"), "", "subsets")
    against_plain("BCH (255,239), block", Code("bch:255,239"), "a few s", "subsets", "block")
    against_plain("dense, 100 bits, 16 checks", dense(100, 16), "1 to 3 times", "subsets")
    against_plain("extended Hamming (128,120)", Code("extended-hamming:7"), "a few s", "subsets")
    against_plain("Hamming (1023,1013)", Code("hamming:10"), "a few s", "subsets")


def eighteen_checks():
    against_plain("BCH (63,45)", Code("bch:63,45"), "1 to 3 times", "subsets")


def twenty_checks():
    chance, target = random.Random(1), "600 s, 8 GB"
    timed("dense, 100 bits, 20 checks, block", dense(100, 20), target, "--of", "block")
    # Light columns have the most covers.
    columns = [chance.sample(range(20), 3) for _ in range(100)]
    light = Code([[int(check in column) for column in columns] for check in range(20)])
    timed("100 bits of degree 3, 20 checks, block", light, target, "--of", "block")


def subcodes():
    ml, rates = ("--decoder", "ml"), ("--of", "mean,block")
    timed("dense (255,247), ML", dense(255, 8), "a few s", *ml)
    timed("dense (255,8), ML", dense(255, 8).dual(), "a few s", *ml)
    timed("dense (255,245), ML, mean and block", dense(255, 10), "60 s", *ml, *rates)
    report = timed(
        "Hamming (1023,1013), ML, mean and block", Code("hamming:10"), "60 s", *ml, *rates
    )
    for w, count in enumerate(report["results"][1]["counts"]):
        independent = math.prod(1024 - 2**j for j in range(w)) // math.factorial(w)
        assert int(count) == math.comb(1023, w) - independent
    report = timed("BCH (63,51), ML", Code("bch:63,51"), "", *ml)
    assert report["results"][-1]["coefficients"][5:8] == ["1890", "18270", "133443"]
    area = sum(Fraction(c) / j for j, c in enumerate(report["results"][-2]["coefficients"]) if j)
    assert area == Fraction(51, 63)


def neighbourhoods():
    two = "--iterations", 2, "--of"
    timed(
        "repetition, 60 bits: bit 30 after 2 iterations", Code("repetition:60"), "at once", *two, 30
    )
    timed("random (3,6), 1,000 bits, the same", Code("regular:1000,3,6"), "", *two, "bits,mean")


def refusals():
    for arguments in ("hamming:15", "hamming:15 --decoder ml", "regular:96,3,6", "bch:63,30"):
        command = [sys.executable, "-m", "rgsym", "poly", *arguments.split()]
        taken = seconds(partial(subprocess.run, command, capture_output=True))
        show(f"poly {arguments}, refused", f"{taken:.2f} s", "2 s")


def info():
    for small, large in (
        ("spc:100000", "spc:1000000"),
        ("hamming:16", "hamming:19"),
        ("regular:20000,3,6", "regular:200000,3,6"),
    ):
        first, second = (process(sys.executable, "-m", "rgsym", "info", c) for c in (small, large))
        ratio = f"{second.seconds / first.seconds:.1f} times as long as {small}"
        show(f"info {large}", f"{second}: {ratio}", "12 times")


def budgets():
    """The memory of jobs sized with --memory, above that of a tiny job of the same method."""
    ml, flips = "--decoder ml", "--channel bsc --decoder gallager-a"
    for method, options, tiny, code, gigabytes in (
        ("tree", "--of mean,block", "1100,0111", "repetition:2000", 0.4),
        ("sweep", "", "regular:24,3,6", "regular:32,3,6", 0.05),
        ("sweep", flips, "hamming:3", "regular:28,3,4", 0.2),
        ("subsets", "", "bch:31,21", "bch:63,45", 0.25),
        ("subcodes", ml, "bch:31,21", "bch:63,51", 0.05),
        ("neighbourhood", "--iterations 2 --of mean", "hamming:3", "regular:1000,3,6", 0.1),
        ("frontier", "", "regular:18,3,6", "regular:24,3,6", 0.5),
        ("supports", "", "regular:20,3,6", "regular:44,3,6", 0.1),
        ("supports", "", "regular:20,3,6", "regular:50,3,6", 0.4),
    ):
        words = f"--method {method} {options} --memory {gigabytes} --seconds 2000".split()
        start_up, job = (
            process(sys.executable, "-m", "rgsym", "poly", c, *words) for c in (tiny, code)
        )
        used = f"{job.seconds:.1f} s, {job.megabytes - start_up.megabytes:.0f} MB past start-up"
        show(f"{code} {options}, {method}", used, f"{1000 * gigabytes:.0f} MB")


def frontiers():
    timed("convolutional, 200 bits, shuffled", convolutional(200, shuffled=True), "10 s")
    long = convolutional(1000, shuffled=True)
    timed("the same, 1,000 bits, one bit and the block", long, "120 s", "--of", "500,block")
    timed("cycle code of a 6 x 6 grid", grid_cycles(6), "20 s")


def long_job(job, code, target):
    """No other method gives the whole answer, so its first terms are checked by stopping sets."""
    report = timed(job, code, target, "--method", "sweep", "--seconds", 7200)
    series = rgsym.floor(code, order=11).series
    for row, (_, start) in zip(report["results"], series.items(), strict=True):
        assert tuple(map(Fraction, row["coefficients"][:12])) == start.coefficients


def forty():
    long_job("random (3,6), 40 bits", families.regular(40, 3, 6, rng=1), "600 s")


def quasi_cyclic():
    array = [[row * column for column in range(6)] for row in range(3)]
    long_job("array code (3,6), 42 bits", families.quasi_cyclic(array, 7), "")
    long_job("quasi-cyclic (2,4), 48 bits", families.quasi_cyclic([[0] * 4, [0, 1, 3, 7]], 12), "")


def forty_eight():
    base = [[0] * 6, [0, 1, 2, 4, 5, 6], [0, 3, 6, 4, 7, 2]]
    long_job("quasi-cyclic (3,6), 48 bits", families.quasi_cyclic(base, 8), "")


if __name__ == "__main__":
    run_named([start, trees, sweeps, ccsds, frontiers, subsets, eighteen_checks, twenty_checks])
    run_named([subcodes, neighbourhoods, refusals, info, budgets, forty, quasi_cyclic, forty_eight])
