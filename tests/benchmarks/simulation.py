"""The simulators beside komm and ldpc on one core, a long code's memory, and the cost estimates.

Each round times rgsym and its peer back to back, and the median ratio is shown. Name jobs to run
only those.
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import komm
import ldpc
import numpy as np

import rgsym
from rgsym import decoders
from rgsym.channels.grid import Grid
from rgsym.methods import RareFailures, Simulation
from rgsym.methods.base import CurveProblem
from rgsym.results.cost import Cost
from rgsym.results.targets import Targets
from rgsym.runtime.execution import Execution
from tests.benchmarks import measure

ROUNDS = 9
WHOLE_CURVE = np.linspace(0, 1, 21)


def rate(function, frames):
    """Frames a second of processor time."""
    started = time.process_time()
    function(frames)
    return frames / (time.process_time() - started)


def compare(job, target, ours, our_frames, theirs, their_frames):
    ours(100), theirs(2)
    rates = np.array([(rate(ours, our_frames), rate(theirs, their_frames)) for _ in range(ROUNDS)])
    (fast, slow), ratio = np.median(rates, axis=0), np.median(rates[:, 0] / rates[:, 1])
    measure.show(job, f"{fast:,.0f} against {slow:,.0f} frames a second: {ratio:.0f} times", target)


def erasures(code, rng):
    peer = komm.PeelingDecoder(komm.BlockCode(check_matrix=code.matrix().toarray()))
    for of, target in ((("mean", "block"), "100 times"), ("bits", "none")):
        compare(
            f"BEC, n = 1008, 21 values of x, of {of}; komm at x = 0.4",
            target,
            lambda frames, of=of: rgsym.curve(
                code, WHOLE_CURVE, method="sim", of=of, trials=frames, jobs=1
            ),
            50_000,
            lambda frames: peer.decode_to_codeword(2 * (rng.random((frames, code.n)) < 0.4)),
            200,
        )


def noise(code, rng):
    options = {"bp_method": "product_sum", "input_vector_type": "received_vector"}
    peer = ldpc.BpDecoder(code.matrix().toarray(), error_rate=0.1, max_iter=50, **options)
    variance = 1 / (2 * float(code.rate) * 10**0.2)

    def theirs(frames):
        for ratios in rng.normal(2 / variance, 2 / variance**0.5, (frames, code.n)):
            peer.update_channel_probs(1 / (1 + np.exp(abs(ratios))))
            peer.decode((ratios < 0).astype(np.uint8))

    def ours(frames):
        rgsym.curve(code, ebn0=2, iterations=50, trials=frames, jobs=1)

    compare("AWGN, n = 1008, 2 dB, 50 iterations; ldpc", "20 times", ours, 8000, theirs, 200)


def long_code():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.alist")
        rgsym.write(rgsym.families.regular(64_800, 3, 6, rng=1), path)
        for channel in (("--x", "0.4:0.45:0.0025"), ("--ebn0", "1.2")):
            usage = measure.rgsym("curve", path, *channel, "--method", "sim", "--trials", 500)
            measure.show(f"n = 64,800, 500 trials, {' '.join(channel)}", usage, "2 GB")


def costs():
    """On one thread. The frames are so noisy that most of them run every iteration."""
    many = np.linspace(0.01, 0.6, 200)
    for name, values, decoder, method in (
        ("regular:1000,3,6", {"x": 0.4}, "bp", Simulation(30_000)),
        ("regular:1000,3,6", {"x": many}, "bp", Simulation(10_000)),
        ("regular:1000,3,6", {"ebn0": 0}, "bp", Simulation(2_000)),
        ("regular:1000,3,6", {"ebn0": 0}, "min-sum", Simulation(5_000)),
        ("regular:1000,3,6", {"p": 0.1}, "gallager-a", Simulation(20_000)),
        ("regular:96,3,6", {"x": many}, "bp", RareFailures(20, order=4)),
    ):
        code, grid = rgsym.Code(name), Grid.choose(None, **values)
        targets = Targets.choose(code.n, code.sent, ("mean", "block"), None)
        chosen = decoders.choose(decoder, grid.channel)
        problem = CurveProblem(code, grid.channel, chosen, targets, grid)
        method.run(problem, Execution())
        tracemalloc.start()
        started = time.process_time()
        method.run(problem, Execution())
        taken = Cost(time.process_time() - started, tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        job = f"{type(method).__name__}, {name}, {decoder}, {len(grid.values)} of {grid.axis}"
        measure.show(job, taken, method.cost(problem, Execution()))


def peers():
    mackay = rgsym.read(measure.CODES / "MACKAY_504_1008.alist")
    erasures(mackay, np.random.default_rng(0))
    noise(mackay, np.random.default_rng(0))


if __name__ == "__main__":
    measure.run_named([long_code, peers, costs])
