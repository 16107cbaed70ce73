import math
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

import rgsym
from rgsym import Code
from rgsym.channels import AWGN
from rgsym.decoders import Decoder, SumProduct
from rgsym.methods.base import Problem
from rgsym.methods.simulation import frames as gaussian
from rgsym.methods.simulation.sample import interval
from rgsym.methods.simulation.sampler import Sampler, Stop
from rgsym.results.targets import Targets
from rgsym.runtime.execution import Execution

REPETITION = Code([[1, 1, 0], [0, 1, 1]])


def test_ebn0_allows_for_the_rate():
    curve = rgsym.curve(REPETITION, ebn0=0, trials=1_000_000)
    (point,) = curve.mean
    assert point.sigma**2 == pytest.approx(1.5)
    assert abs(point.value - 0.0786496) < point.high - point.low < 0.0012


@pytest.mark.parametrize(
    "code",
    [Code([[1, 1, 1]], hidden=[0, 1]), Code([[1] * 200], hidden=[0])],
    ids=["tie", "underflow"],
)
def test_a_bit_of_which_nothing_is_known_is_wrong_half_the_time(code):
    (point,) = rgsym.curve(code, sigma=1, of=0, iterations=3, trials=4000)
    assert abs(point.value - 0.5) < point.high - point.low


def test_a_long_code_breaks_its_ties_evenly_too():
    code = Code.from_checks(3000, [range(3000)], hidden=range(2000))
    (point,) = rgsym.curve(code, sigma=0.1, of="mean", over="all", iterations=1, trials=100)
    assert point.value == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize("decoder", ["bp", "min-sum"])
def test_no_iteration_leaves_the_channel_as_it_is(decoder):
    hamming = rgsym.families.hamming(3)
    (point,) = rgsym.curve(hamming, ebn0=3, decoder=decoder, iterations=0, trials=100_000).mean
    assert abs(point.value - math.erfc(math.sqrt(4 / 7 * 10**0.3)) / 2) < point.high - point.low


def test_intervals_cover_the_truth_though_errors_come_in_bursts():
    """Three repetition codes of length 5: each fails whole, with probability Q(sqrt(5) / sigma)."""
    code = Code.from_checks(15, [(i, i + 1) for i in range(14) if i % 5 != 4])
    sigma = [1.5, 0.9, 0.7, 0.3]
    bit = np.array([math.erfc(math.sqrt(5 / 2) / level) / 2 for level in sigma])
    truth = {"mean": bit, "block": 1 - (1 - bit) ** 3, 7: bit}
    hits = [
        [(run.array(of, "low") <= p) & (p <= run.array(of, "high")) for of, p in truth.items()]
        for seed in range(300)
        for run in [rgsym.curve(code, sigma=sigma, of=list(truth), trials=600, rng=seed, jobs=1)]
    ]
    coverage = np.mean(hits, axis=0)
    assert coverage.min() > 0.92
    assert coverage[:, 0].mean() < 0.98


@pytest.mark.parametrize("failures", [0, 1, 7, 999, 1000])
def test_plain_counts_get_the_clopper_pearson_interval(failures):
    count = np.array([float(failures)])
    low, high = interval(1000, count, count, np.ones(1))
    assert (low[0], high[0]) == pytest.approx(tuple(binomtest(failures, 1000).proportion_ci()))


def test_threads_do_not_matter(monkeypatch):
    monkeypatch.setattr(gaussian, "CHUNK", (16, 10**9, 600))
    one, three = (rgsym.curve(REPETITION, ebn0=[3, 1], failures=90, jobs=jobs) for jobs in (1, 3))
    assert one == three
    assert all(90 <= point.failures < 130 for point in one)


def test_time_holds_inside_a_frame_and_a_slow_point_starves_no_other(clock):
    code, clock.tick = rgsym.families.regular(6000, 3, 6, rng=1), 0.05
    started = clock.time
    options = {"iterations": 10_000, "seconds": 1, "failures": 100, "of": "block", "jobs": 1}
    with pytest.warns(rgsym.Remark, match="ran out"):
        hopeless, easy = rgsym.curve(code, ebn0=[0, 4], **options)
    assert clock.time - started < 1.5
    assert (hopeless.trials, hopeless.low, hopeless.high) == (0, 0, 1)
    assert "no frame was finished" in hopeless.note
    assert easy.trials >= 16 and not easy.failures


class Signs(Decoder):
    reads = "llrs"

    def decode(self, code, received):
        return received < 0


def test_a_slow_plain_decoder_keeps_to_the_time(clock):
    class Slow(Signs):
        def decode(self, code, received):
            clock.time += 0.5
            return received < 0

    clock.tick = 0  # only decoding takes time
    curve = rgsym.curve(REPETITION, sigma=[1, 2], of="block", decoder=Slow(), seconds=10, jobs=1)
    assert [point.trials for point in curve] == [10, 10]


def test_a_chunk_that_was_cut_short_is_not_saved(tmp_path):
    options = {"sigma": 1, "decoder": Signs(), "trials": 3000, "jobs": 1}
    with pytest.warns(rgsym.Remark, match="ran out"):
        cut = rgsym.curve(REPETITION, **options, seconds=40, checkpoint=tmp_path / "saved")
    assert 1333 < cut.block[0].trials < 2666
    resumed = rgsym.curve(REPETITION, **options, checkpoint=tmp_path / "saved")
    assert resumed == rgsym.curve(REPETITION, **options)


@pytest.mark.parametrize("compiled", [True, False])
def test_a_front_end_alters_the_llrs(compiled):
    """From the signs alone, three repetitions fail when two or three are flipped."""

    class Plain(Signs):
        def decode(self, code, received):
            return [received.sum() < 0] * 3

    targets = Targets.choose(3, REPETITION.sent, "block", None)
    problem = Problem(REPETITION, AWGN(), SumProduct() if compiled else Plain(), targets)
    hard = replace(problem, front_end=lambda llrs, noise: np.sign(llrs))
    (sample,) = Sampler(hard, Execution()).draw([1.0], Stop(2500))
    p = math.erfc(0.5**0.5) / 2
    assert sample.failures / 2500 == pytest.approx(3 * p**2 - 2 * p**3, abs=0.013)  # soft: 0.042


@pytest.mark.parametrize(
    ("matrix", "trace", "k", "ebn0"),
    [
        ("WIMAX_288_576", "N576_K288_flooding_SPA_i100_WiMAX", 288, [0.5, 1.25, 2]),
        ("10GBPS-ETHERNET_1723_2048", "N2048_K1723_flooding_SPA_i100_eth_10Gbps", 1723, [3, 3.4]),
    ],
)
def test_the_flooding_traces_of_aff3ct(shared, matrix, trace, k, ebn0):
    code = rgsym.read(shared / "codes" / f"{matrix}.alist")
    lines = (shared / "traces" / f"AWGN_LDPC_{trace}.txt").read_text().splitlines()
    rows = [re.split(r"\|+", line)[1:5] for line in lines if re.match(r" +-?\d", line)]
    theirs = {float(at): list(map(float, counts)) for at, *counts in rows}
    curve = rgsym.curve(code, ebn0=ebn0, over=range(k), iterations=100, failures=120, jobs=1)
    for mean, block in zip(curve.mean, curve.block, strict=True):
        frames, bit_errors, failures = theirs[mean.ebn0]
        noise = math.sqrt((1 - block.value) * (1 / failures + 1 / block.failures))
        assert block.value == pytest.approx(failures / frames, rel=3 * noise)
        assert mean.value / block.value == pytest.approx(bit_errors / failures / k, rel=0.2)


@pytest.mark.parametrize(
    ("decoder", "channel", "published"),
    [
        ("min-sum", {"ebn0": 2}, 7.05e-2),
        ("min-sum", {"ebn0": 2.5}, 5.04e-3),
        ("min-sum:scale=0.825:schedule=layered", {"ebn0": 2}, 1.41e-2),
        ("min-sum:scale=0.825:schedule=layered", {"p": 0.07}, 6.65e-2),
        ("min-sum:scale=0.825:schedule=layered", {"p": 0.05}, 1.07e-3),
    ],
)
def test_the_min_sum_traces_of_aff3ct(shared, decoder, channel, published):
    """Its frame error rates are of about 100 errors each."""
    code = rgsym.read(shared / "codes" / "WIMAX_288_576.alist")
    options = {"decoder": decoder, "iterations": 100, "over": range(288), "failures": 100}
    (block,) = rgsym.curve(code, **channel, **options, jobs=1).block
    assert block.value == pytest.approx(published, rel=3 * math.sqrt(1 / 100 + 1 / block.failures))
