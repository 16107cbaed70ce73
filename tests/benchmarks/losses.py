"""Own probabilities, groups and bursts, each beside the job for one x. Name jobs to run only those.

A time is that of the whole command, which writes all bits, the mean and the block as JSON.
"""

import random

import rgsym
from rgsym import Code, families
from tests.benchmarks.measure import command_on, run_named, seconds, show
from tests.narrow import convolutional


def beside(job, code, target, options, *shared, plain=None, command="poly"):
    """`plain` is the code of the job for one x, where that of this job is too long for one."""
    usage, report = command_on(code, command, *options.split(), *shared)
    one_x, _ = command_on(plain or code, command, *shared)
    method = report["results"][0].get("engine") or report["results"][0]["method"]
    ratio = usage.seconds / one_x.seconds
    show(job, f"{usage}, by {method}; one x {one_x.seconds:.2f} s; {ratio:.1f} times", target)


def dense(n, m, seed=1):
    chance = random.Random(seed)
    return Code([[chance.getrandbits(1) for _ in range(n)] for _ in range(m)])


def two_classes():
    codes = {
        "regular (3,6)": families.regular(30, 3, 6, rng=1),
        "regular (3,5)": families.regular(30, 3, 5, rng=1),
        "regular (2,4)": families.regular(30, 2, 4, rng=1),
        "dense, 8 checks": dense(30, 8),
        "dense, 15 checks": dense(30, 15),
        "dense, 22 checks": dense(30, 22),
        "shortened BCH (30,15)": Code("bch:30,15,from=31"),
        "cyclic (30,26)": Code("cyclic:30,1+x+x^4"),
        "row-column:4,5,corner": Code("row-column:4,5,corner"),
    }
    for name, code in codes.items():
        for decoder in ("bp", "ml"):
            for bits in ("16-30", "25-30"):
                job = f"{name}, {decoder}, y on {bits}"
                beside(job, code, "3 times", f"--prob {bits}=y", "--decoder", decoder)


def long_codes():
    bch = Code("bch:63,51")
    beside("BCH (63,51), y on the parities", bch, "60 s", "--prob 52-63=y")
    beside("BCH (63,51), y on half", bch, "60 s", "--prob 33-63=y")
    parities = ",".join(map(str, range(2, 201, 2)))
    beside("narrow, 200 bits, y on half", convolutional(200), "60 s", f"--prob {parities}=y")
    totals = "--of", "mean,block"
    beside("the same, mean and block", convolutional(200), "", f"--prob {parities}=y", *totals)


def long_ml():
    bch, ml = Code("bch:63,51"), ("--decoder", "ml")
    beside("BCH (63,51), ML, y on the parities", bch, "", "--prob 52-63=y", *ml, "--seconds", 9000)


def each():
    codes = {"(3,4)": families.regular(16, 3, 4, rng=1), "RM(2,4)": Code("reed-muller:2,4")}
    codes |= {"dense": dense(16, 8), "tree": families.single_parity_check(16)}
    for name, code in codes.items():
        for decoder in ("bp", "ml"):
            beside(
                f"16 bits, {name}, {decoder}", code, "seconds", "--prob each", "--decoder", decoder
            )


def groups():
    for decoder, count in (("bp", 24), ("ml", 20)):
        plain = families.regular(count, 3, 6, rng=1)
        for size in (4, 64, 256 if decoder == "bp" else 96):
            job, code = (
                f"{count} groups of {size}, {decoder}",
                families.regular(count * size, 3, 6, rng=1),
            )
            beside(job, code, "60 s", f"--groups {size}", "--decoder", decoder, plain=plain)
        copies = [[1000 * bit + i for bit in check] for check in plain.checks for i in range(1000)]
        job, code = (
            f"{count} packets of 1,000 bits, {decoder}",
            Code.from_checks(1000 * count, copies),
        )
        beside(job, code, "60 s", "--groups 1000", "--decoder", decoder, plain=plain)


def bursts():
    codes = {"Golay": Code("golay:24"), "(3,6)": families.regular(24, 3, 6, rng=1)}
    codes |= {"dense, 4 checks": dense(24, 4), "dense, 20 checks": dense(24, 20)}
    for name, code in codes.items():
        for decoder in ("bp", "ml"):
            beside(f"24 bits, {name}, {decoder}", code, "10 s", "--burst L", "--decoder", decoder)


def row_column():
    code, exactly = Code("row-column:8,8"), ("--x", 0.05, "--method", "exact")
    for of in ("block", "mean,block"):
        options = *exactly, "--of", of
        beside(f"row-column:8,8, {of}", code, "60 s", "--burst 3", *options, command="curve")


def ten_by_ten():
    options = "--x", 0.05, "--method", "exact", "--of", "block", "--seconds", 3000, "--memory", 20
    usage, _ = command_on(Code("row-column:10,10"), "curve", "--burst", 3, *options)
    show("row-column:10,10, block", usage, "try")


def outcomes():
    columns = sorted((c for c in range(256) if c.bit_count() % 2), key=int.bit_count)[:72]
    code = Code([[column >> row & 1 for column in columns] for row in range(8)])
    options = "--channel", "bsc", "--decoder", "bounded", "--of", "block"
    usage, _ = command_on(code, "poly", *options[:-1], "detected,undetected")
    show(
        "SEC-DED (72,64)", f"{usage}; the block {command_on(code, 'poly', *options)[0]}", "at once"
    )


def simulation():
    code, trials = families.regular(1008, 3, 6, rng=1), 200_000
    models = {"one x": {}, "bursts": {"burst": 3}, "groups of 8": {"groups": 8}}
    models["two classes"] = {"probabilities": [None] * 504 + [0.3] * 504}
    for decoder in ("bp", "ml"):
        for name, model in models.items():
            options = {"x": 0.4, "method": "sim", "decoder": decoder, **model}
            count = trials if decoder == "bp" else trials // 20
            rgsym.curve(code, trials=100, **options)
            spent = seconds(lambda: rgsym.curve(code, trials=count, **options))  # noqa: B023
            show(f"1,008 bits, {decoder}, {name}", f"{count / spent:,.0f} frames a second", "")


if __name__ == "__main__":
    run_named([two_classes, long_codes, each, groups, bursts, row_column, outcomes, simulation])
    run_named([long_ml, ten_by_ten])
