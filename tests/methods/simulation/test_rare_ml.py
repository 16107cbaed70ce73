"""Rare failures of ML decoding, against exact polynomials, brute force and published counts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rgsym
from rgsym import Code
from tests import naive
from tests.narrow import convolutional
from tests.strategies import codes


def rare(code, x, **options):
    return rgsym.curve(code, x, **{"decoder": "ml", "method": "rare", "jobs": 1} | options)


def holds(curve, of, truth):
    low, high = curve.array(of, "low"), curve.array(of, "high")
    return (low <= truth * (1 + 1e-12)) & (truth <= high * (1 + 1e-12))


def repetitions(*lengths):
    """Repetition codes side by side. A bit is lost only with all of its own code."""
    n, firsts = sum(lengths), set(np.cumsum(lengths).tolist())
    return Code.from_checks(n, [[bit - 1, bit] for bit in range(1, n) if bit not in firsts] or [[]])


@pytest.mark.parametrize(
    "code, order, over",
    [
        (convolutional(60), 7, None),
        (Code(convolutional(60), range(0, 60, 20), known=[7]), 0, range(8, 40)),
        (Code("hamming:5"), 3, range(4)),
    ],
)
def test_intervals_cover_the_exact_answer(code, order, over):
    targets, x = ["mean", "block", 20], np.geomspace(1e-3, 0.9, 12)
    exact = rgsym.polynomials(code, of=targets, over=over, decoder="ml")
    held, errors = [], []
    for seed in range(4):
        found = rare(code, x, of=targets, over=over, order=order, trials=8, rng=seed)
        for of in targets:
            held += [*holds(found, of, exact[of](x))]
            errors += [*abs(found.array(of) / exact[of](x) - 1)]
    assert np.mean(held) > 0.92
    assert np.median(errors) < 0.02


@settings(max_examples=20)
@given(codes(most_bits=8), st.integers(0, 8))
def test_odd_small_codes_against_brute_force(code, order):
    x, sent = np.array([0, 1e-30, 0.3, 0.7, 1]), len(code.sent)
    options = {"of": ["bits", "block"], "order": order, "trials": 4}
    if any(word and word <= set(code.hidden) for word in naive.codewords(code)):
        with pytest.raises(rgsym.Refused, match="hidden bits alone"):
            rare(code, x, **options)
        return
    found = rare(code, x, **options)
    for of, counts in naive.counts(code, "ml").items():
        truth = sum(count * x**e * (1 - x) ** (sent - e) for e, count in enumerate(counts))
        assert found.array(of) == pytest.approx(truth, rel=0.15, abs=1e-300)


@pytest.mark.parametrize(
    "code, block",
    [
        (Code(np.eye(12, dtype=int)), [0, 0, 0, 0]),
        (repetitions(*[1] * 12), [0, 12e-30, 1 - 0.9**12, 1]),
    ],
    ids=["k = 0", "k = n"],
)
def test_extreme_rates(code, block):
    found = rare(code, [0, 1e-30, 0.1, 1], order=1, trials=4)
    assert found.array("block") == pytest.approx(block, rel=0.01, abs=0)
    assert holds(found, "block", np.array(block)).all()


def test_random_sets_find_the_published_distance_of_a_dense_code():
    # The (63,45) BCH code has 3411 codewords of weight 7, and none lighter.
    found = rare("bch:63,45", 1e-9, order=0, trials=16)
    assert found.block[0].value == pytest.approx(3411e-63, rel=0.05, abs=0)
    assert found.mean[0].value == pytest.approx(379e-63, rel=0.05, abs=0)
    assert found.block[0].note is None


def test_the_order_stops_below_a_weight_with_too_many_codewords():
    # The (31,21) BCH code has 186, 806 and 2635 codewords of the weights 5, 6 and 7.
    code = Code("bch:31,21")
    found = rare(code, 0.02, order=9, trials=4)
    assert found.settings["weight"] == 6
    exact = rgsym.polynomials(code, of="block", decoder="ml").block(0.02)
    assert found.block[0].value == pytest.approx(exact, rel=0.02)


def test_missed_codewords_give_no_narrow_interval():
    # Tanner's code has 1023 codewords of weight 20. A random set holds one in 10,000 of them.
    (point,) = rare("tanner:155", 0.01, of="block", order=8, trials=4).block
    assert point.is_bound and point.high > 1023e-40
    assert "unseen codewords of more than 8 bits" in point.note


def test_a_bit_whose_codeword_is_hidden_among_lighter_ones():
    x = np.array([1e-3, 0.1, 0.3, 0.7])
    found = rare(repetitions(12, *[2] * 100), x, of=[0, 12], order=2, trials=4)
    assert holds(found, 0, x**12).all()
    assert found.array(12)[:2] == pytest.approx(x[:2] ** 2, rel=0.1)


def test_the_result_depends_on_neither_jobs_nor_a_checkpoint(tmp_path):
    code, options = convolutional(40), {"order": 6, "trials": 5, "rng": 5}
    one, saved = rare(code, 0.1, **options), tmp_path / "job"
    assert rare(code, 0.1, jobs=2, checkpoint=saved, **options) == one
    assert rare(code, 0.1, checkpoint=saved, **options) == one
    assert rare(code, 0.1, **options | {"rng": 6}) != one


def test_the_default_curve_goes_on_to_rare_failures_and_ends_in_time(clock):
    started = clock.time
    (point,) = rgsym.curve("bch:63,45", 1e-4, of="block", decoder="ml", seconds=0.5, jobs=1).block
    assert point.method in ("rare", "floor")
    assert point.value == pytest.approx(3411e-28, rel=0.1, abs=0)
    assert clock.time - started < 0.5 + 20 * clock.tick


def test_verify_decides_a_point_far_below_any_simulation():
    # The 3411 codewords of weight 7 and the 23,877 of weight 8 make 3650 failures in these frames.
    theirs = {"x": 0.01, "frames": 1e14, "FE": [3650, 5000]}
    right, wrong = rgsym.verify_results("bch:63,45", theirs, decoder="ml", seconds=1, jobs=1).points
    assert (right.verdict, wrong.verdict) == ("agrees", "disagrees")


def test_a_long_code_is_refused(refusal):
    command = "curve regular:2600,3,6 --x 0.1 --decoder ml --method rare"
    assert "up to 2,500 bits" in refusal(command)
