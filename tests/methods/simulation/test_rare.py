"""Rare failures against exact answers, and the steps of the population against plain ones."""

import json

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rgsym
from rgsym import Code, families
from rgsym.methods.simulation.rare import replicas
from rgsym.runtime.jit.vectors import store
from tests.narrow import convolutional
from tests.strategies import codes


def random_lanes(count, seed):
    return np.random.default_rng(seed).integers(-(2**63), 2**63, (count, 8))


def patterns(vectors):
    return np.unpackbits(vectors.view(np.uint8), axis=1, bitorder="little").T


@pytest.mark.parametrize("limit", [0, 1, 7, 8, 10, 15])
def test_counting_in_lanes(limit):
    erased, digits = random_lanes(20, limit), np.empty((limit.bit_length() or 1, 8), np.int64)
    assert (
        patterns(_more_than(limit, erased, digits))[:, 0] == (patterns(erased).sum(1) > limit)
    ).all()


@numba.njit
def _more_than(limit, erased, digits):
    lanes = np.empty((1, 8), np.int64)
    store(lanes, 0, replicas.more_than(limit, erased, np.arange(len(erased)), digits))
    return lanes


def test_a_proposal_keeps_each_weight():
    erased = random_lanes(30, 0)
    before = patterns(erased)
    replicas.transpose_some(erased, np.arange(30), 200, random_lanes(64, 1), np.ones(1, np.uint64))
    assert (patterns(erased).sum(1) == before.sum(1)).all()
    assert (patterns(erased) != before).any(1).all()


@pytest.mark.parametrize(
    "code, order, over",
    [
        (convolutional(100), 7, None),
        (Code(convolutional(100), range(0, 100, 20)), 6, range(50)),
    ],
)
def test_intervals_cover_the_exact_answer(code, order, over):
    targets, x = ["mean", "block", 41], np.geomspace(1e-3, 0.9, 12)
    exact = rgsym.polynomials(code, of=targets, over=over)
    assert exact.mean(x[0]) < 1e-12
    held, errors = [], []
    for seed in range(12):
        found = rgsym.curve(
            code, x, method="rare", of=targets, over=over, order=order, trials=16, rng=seed
        )
        for of in targets:
            truth = exact[of](x)
            held += [
                *(
                    (found.array(of, "low") <= truth)
                    & (truth <= found.array(of, "high") + 1e-15 * truth)
                )
            ]
            errors += [*abs(found.array(of) / truth - 1)]
    assert np.mean(held) > 0.92
    assert np.median(errors) < 0.02


@given(codes(most_bits=8), st.integers(0, 8))
def test_odd_small_codes(code, order):
    x, exact = np.array([0, 0.3, 0.7, 1]), rgsym.polynomials(code)
    found = rgsym.curve(code, x, method="rare", of=["bits", "block"], order=order, trials=16)
    for of in found.of:
        # Among hundreds of 95% intervals some miss, but none by its whole width.
        low, high = found.array(of, "low"), found.array(of, "high")
        assert (abs(exact[of](x) - (low + high) / 2) <= 1.5 * (high - low) + 1e-12).all()
        seen = found.array(of) > 0
        assert found.array(of)[seen] == pytest.approx(exact[of](x)[seen], abs=0.03)
        assert (exact[of](x)[~seen] <= high[~seen]).all()


def test_few_replicas_cover_a_single_bit():
    code = families.hamming(3)
    truth, options = rgsym.polynomials(code)[0](0.01), {"of": 0, "order": 4, "trials": 4}
    points = [rgsym.curve(code, 0.01, method="rare", rng=rng, **options)[0][0] for rng in range(40)]
    assert sum(point.low <= truth <= point.high for point in points) >= 36


def test_the_result_does_not_depend_on_the_jobs():
    options = {"method": "rare", "order": 8, "trials": 6, "rng": 5}
    one, two = (rgsym.curve(convolutional(60), 0.1, jobs=jobs, **options) for jobs in (1, 2))
    assert one == two


def test_unseen_stopping_sets_give_no_narrow_interval():
    # Tanner's code has 465 stopping sets of size 18, far past this search.
    (point,) = rgsym.curve(families.tanner(), 0.05, method="rare", order=10, trials=4).block
    assert point.low <= 465 * 0.05**18 <= point.high
    assert "unseen stopping sets" in point.note


def test_reference_simulation(shared):
    code = rgsym.read(shared / "codes/96.33.964.txt")
    found = rgsym.curve(code, [0.15, 0.2, 0.3, 0.4], method="rare", order=10, trials=200)
    assert found.array("block") == pytest.approx([3.5e-5, 3.30e-4, 0.03399, 0.4817], rel=0.04)
    assert found.array("mean") == pytest.approx([2.6e-6, 3.43e-5, 7.519e-3, 0.1485], rel=0.05)


def test_the_default_curve_says_where_each_point_is_from_and_ends_in_time(cli, clock):
    name, started = "regular:96,3,6", clock.time
    rows = json.loads(cli(f"curve {name} --x 0.002,0.6 --of mean --seconds 2 --format json").out)
    low, high = rows["results"]
    assert (low["kind"], high["kind"]) == ("estimate", "estimate")
    assert low["method"] != "sim" and 0 < low["high"] < 1e-7 and "order" in low
    assert high["value"] == pytest.approx(0.59, abs=0.02)
    assert clock.time - started < 2 + 20 * clock.tick


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--p 0.1 --prob 1=0.2", "can only be simulated"),
        ("--x 0.1 --iterations 3", "no limit on iterations"),
        ("--x 0.1 --trials 1", "at least 4"),
        ("--x 0.1 --order 99", "from 0 to 64"),
    ],
)
def test_refusals(refusal, options, cause):
    assert cause in refusal(f"curve hamming:4 --method rare {options}")
