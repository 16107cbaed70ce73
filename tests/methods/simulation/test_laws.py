"""What holds for every method of `curve`, over the whole range of the channel."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import rgsym
from rgsym import Code, families
from rgsym.methods.simulation.method import made_monotone
from tests.strategies import codes

X = [0, 1e-300, 1e-60, 1e-9, 1e-3, *np.arange(1, 20) / 20, 1 - 1e-9, 1]
OPTIONS = {
    "exact": {},
    "sim": {"trials": 300},
    "rare": {"order": 3, "trials": 4},
    "rg": {},
    "de": {},
}
ROUNDING = 1 + 1e-12

pytestmark = pytest.mark.filterwarnings("ignore::rgsym.Remark")


def assert_lawful(curve, monotone=True):
    for point in curve:
        low, high = point.value if point.low is None else point.low, point.high or point.value
        assert 0 <= low <= point.value <= high <= 1, point
    for target in curve.of if monotone else ():
        values = curve.array(target)
        assert (values[:-1] <= values[1:] * ROUNDING).all(), (target, values)
    if "block" in curve:
        assert (curve.array("mean") <= curve.array("block") * ROUNDING).all()


@pytest.mark.parametrize("method", OPTIONS)
@settings(max_examples=12)
@given(codes())
def test_on_erasures(method, code):
    of = ["bits", "mean"]
    if method not in ("rg", "de"):
        of.append("block")
    assert_lawful(rgsym.curve(code, X, method=method, of=of, **OPTIONS[method]))


@pytest.mark.parametrize("method", ["sim", "rg", "de"])
def test_on_gaussian_noise(method):
    sigma, options = [1e-6, 1e-3, 0.1, 0.5, 1, 3, 1e3, 1e6], OPTIONS[method]
    curve = rgsym.curve(families.hamming(3), sigma=sigma, method=method, **options)
    assert_lawful(curve, monotone=method != "sim")  # each sigma has frames of its own


def test_the_default_curve_never_steps_down_where_its_method_changes():
    """The points lie so close that the two methods differ by more than the curve rises."""
    x = [0.01, *np.arange(0.15, 0.45, 0.001)]
    curve = rgsym.curve(families.regular(96, 3, 6), x, seconds=2, order=6, rng=1)
    assert {"sim", "rare"} <= {point.method for point in curve}
    assert_lawful(curve)


def test_a_raised_estimate_keeps_its_interval():
    rows = [(0.1, 0.02, 0.01, 0.03), (0.2, 0.0, 0.0, 0.015), (0.3, 0.019, 0.018, 0.021)]
    facts = {"of": "mean", "kind": "estimate", "method": "sim"}
    points = [rgsym.Point(x=x, value=v, low=low, high=high, **facts) for x, v, low, high in rows]
    curve = made_monotone(rgsym.Curve(points=tuple(points), axis="x", over=(0,)))
    ends = [(point.low, point.value, point.high) for point in curve]
    assert ends == [(0.01, 0.02, 0.03), (0.0, 0.02, 0.02), (0.018, 0.02, 0.021)]


def test_rare_failures_are_certain_past_capacity():
    """Tanner's code has 91 independent checks, so more erasures than that always fail."""
    curve = rgsym.curve(families.tanner(), [0.7, 0.9, 1], method="rare", order=10, trials=8)
    for point in curve.block:
        assert point.low > 0.99 and point.value > 0.998


@pytest.mark.parametrize("x", [1e-60, 1e-52, Fraction(1, 10**400)])
@pytest.mark.parametrize("method", ["rare", "sim"])
def test_what_underflows_is_a_bound_and_never_zero(x, method):
    options = {"order": 10, "trials": 8} if method == "rare" else {"trials": 100}
    for point in rgsym.curve(families.regular(96, 3, 6), x, method=method, **options):
        assert point.is_bound and point.note


def test_rare_failures_that_the_time_cannot_reach_are_refused_at_once():
    code = Code.from_checks(5000, [range(first, first + 30) for first in range(0, 4970, 2)])
    with pytest.raises(rgsym.Refused, match="raise `seconds`"):
        rgsym.curve(code, 0.1, method="rare", seconds=1)
