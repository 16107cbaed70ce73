"""The RG and density evolution on large codes, as whole commands, and beside plain Python."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import rgsym
from rgsym import decoders
from rgsym.arithmetics.probabilities import Probabilities
from rgsym.channels.grid import Grid
from rgsym.methods import RG, DensityEvolution, DensityRG, WholeDensities
from rgsym.methods.base import CurveProblem, PolynomialProblem
from rgsym.methods.rg.renormalization import Renormalization
from rgsym.results.targets import Targets
from rgsym.runtime.execution import Execution
from tests.benchmarks import measure

POINTS = "--x", "0:1:0.05"


def long_code(lift=1800):
    """64,800 bits shaped like DVB-S2 at rate 1/2: circulants, then a staircase of parity bits."""
    generator, base = np.random.default_rng(1), np.full((18, 18), -1)
    for column in range(18):
        rows = (column + np.array([0, 5, 11, 2, 7, 9, 14, 16][: 8 if column < 7 else 3])) % 18
        base[rows, column] = generator.integers(lift, size=len(rows))
    left, m = rgsym.families.quasi_cyclic(base.tolist(), lift).checks, 18 * lift
    checks = [
        [*left[a % 18 * lift + a // 18], *range(m + max(a - 1, 0), m + a + 1)] for a in range(m)
    ]
    return rgsym.Code.from_checks(2 * m, checks)


def against_plain(code, depth):
    x, arithmetic, rg = np.linspace(0, 1, 21), Probabilities(0.0, 1.0), Renormalization(code, depth)
    plain = measure.seconds(lambda: rg.failure(0, arithmetic, rg.start(arithmetic, x)), 2)
    compiled = (
        measure.seconds(
            lambda: rgsym.curve(code, x, method="rg", of=range(100), depth=depth, jobs=1), 2
        )
        / 100
    )
    job = f"RG of depth {depth}, n = 2,000, one thread, against the same in numpy"
    measure.show(job, f"{plain / compiled:.0f} times as fast", "")


def accuracy():
    """The RG on Gaussian means and on whole densities, on every eighth bit of 96.33.964."""
    code = rgsym.read(measure.CODES / "96.33.964.txt")
    runs = [{"method": "sim", "failures": 5000}]
    runs += [{"method": name, "depth": d} for d in (1, 2, 3) for name in ("rg", "rg-density")]
    for options in runs:
        found = rgsym.curve(code, ebn0=[1, 2, 3, 4], of="mean", over=range(0, 96, 8), **options)
        print(options, *(f"{point.value:.3g}" for point in found.points), sep=" | ", flush=True)


def estimates():
    """Each method's estimate of its time, beside the processor time that it takes on one thread."""
    short, long = (rgsym.families.regular(n, 3, 6, girth=6, rng=1) for n in (60, 2000))
    irregular, x = rgsym.Code(long, hidden=[0]), np.linspace(0.3, 0.5, 21)

    def curve(code, bits, iterations=None, **values):
        grid, targets = Grid.choose(**values), Targets.choose(code.n, code.sent, range(bits))
        decoder = decoders.choose("bp", grid.channel, iterations)
        return CurveProblem(code, grid.channel, decoder, targets, grid)

    erasures = curve(short, 60, x=x)
    series = PolynomialProblem(short, erasures.channel, erasures.decoder, erasures.targets, 10)
    jobs = {
        "RG, to order 10": (RG(), series),
        "RG in plain Python": (RG(), curve(short, 20, x=x)),
        "RG with an exact finish": (RG(finish=10), curve(short, 20, x=x)),
        "RG, compiled": (RG(depth=3), curve(long, 200, x=x)),
        "RG on Gaussian means": (RG(), curve(long, 200, sigma=2 * x)),
        "RG on whole densities": (DensityRG(), curve(short, 5, sigma=0.8)),
        "DE on erasures": (DensityEvolution(), curve(irregular, 1, 10, x=np.linspace(0, 1, 2000))),
        "DE on Gaussian means": (DensityEvolution(), curve(irregular, 1, 10, sigma=2 * x)),
        "DE on whole densities": (WholeDensities(), curve(short, 1, 10, sigma=2 * x)),
    }
    warnings.simplefilter("ignore", rgsym.Remark)
    for job, (method, problem) in jobs.items():
        method.run(problem, Execution())  # which loads the kernels
        estimate, started = method.cost(problem, Execution()), time.process_time()
        method.run(problem, Execution())
        measure.show(job, f"{time.process_time() - started:.2g} s", estimate)


def thresholds():
    for words in (
        "3,6 --channel awgn --method density",
        "3,6 --channel awgn --decoder min-sum",
        "3,6 --channel bsc",
        "--protograph 1,2,0,0,0/0,3,1,1,1/0,1,2,2,1 --hidden 2 --channel awgn --method density",
    ):
        measure.show(f"threshold {words}", measure.rgsym("threshold", *words.split()), "")


def long_codes():
    code = rgsym.families.regular(2000, 3, 6, girth=8, rng=1)
    for depth in (2, 3):
        against_plain(code, depth)
    with tempfile.TemporaryDirectory() as folder:
        middle, long = Path(folder, "middle.alist"), Path(folder, "long.alist")
        rgsym.write(code, middle)
        rgsym.write(long_code(), long)
        for depth, target in ((2, "10 s, 500 MB"), (3, "60 s")):
            used = measure.rgsym(
                "curve", middle, *POINTS, "--method", "rg", "--depth", depth, "--of", "bits"
            )
            measure.show(f"RG of depth {depth}, n = 2,000, every bit, 21 values of x", used, target)
        used = measure.rgsym("curve", middle, "--ebn0", "0:5:0.25", "--method", "rg")
        measure.show("RG of depth 2, n = 2,000, every bit, 21 values of Eb/N0", used, "")
        measure.show("n = 64,800: info", measure.rgsym("info", long), "2 GB")
        for job, words in {
            "DE, 21 values of x": [*POINTS, "--method", "de"],
            "DE, 4 values of sigma": ["--sigma", "0.7:1:0.1", "--method", "de"],
            "RG on 3 bits a class, 21 values of x": [
                *POINTS,
                "--method",
                "rg",
                "--representatives",
                3,
            ],
        }.items():
            measure.show(f"n = 64,800: {job}", measure.rgsym("curve", long, *words), "2 GB")


if __name__ == "__main__":
    measure.run_named([long_codes, thresholds, estimates, accuracy])
