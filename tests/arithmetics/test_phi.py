import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from rgsym import Error, phi, phi_inverse
from rgsym.arithmetics.phi_table import phi_table

# From an independent program.
VALUES = {
    "0.001": "0.999500249791937028",
    "0.1": "0.952314841769760683",
    "1": "0.649886595324869186",
    "2": "0.44959950920667283",
    "10": "0.0384628113693826774",
    "30": "1.66578340794248559e-4",
    "100": "2.40425251881651815e-12",
    "1000": "1.49240989012943723e-110",
}


@pytest.mark.parametrize(("u", "value"), VALUES.items())
def test_reference_values(u, value):
    with mpmath.workdps(25):
        assert abs(phi(Fraction(u)) / mpmath.mpf(value) - 1) < 4e-18
        assert abs(phi_inverse(value) / mpmath.mpf(u) - 1) < 2e-15


def test_the_definition_to_forty_digits():
    with mpmath.workdps(45):
        mean = mpmath.quad(
            lambda t: mpmath.tanh(t / 2) * mpmath.npdf(t, 3, mpmath.sqrt(6)), range(-37, 44, 8)
        )
    value = phi(3, digits=45)
    assert mpmath.mp.dps == 15
    with mpmath.workdps(45):
        assert abs(value + mean - 1) < 1e-40


@pytest.mark.parametrize("closed_form", [False, True])
@pytest.mark.parametrize("u", ["1e-12", "0.5", "3000", "1e9"])
def test_the_inverse(u, closed_form):
    with mpmath.workdps(45):
        found = phi_inverse(phi(u, closed_form=closed_form), closed_form=closed_form)
        assert abs(found / mpmath.mpf(u) - 1) < 1e-30


def test_the_ends():
    assert [phi(0), phi(math.inf), phi_inverse(1), phi_inverse(0)] == [1, 0, 0, math.inf]
    assert phi([0, math.inf]).tolist() == [1, 0] and phi_inverse([1, 0]).tolist() == [0, math.inf]


def test_the_closed_form_is_close_and_right_in_both_limits():
    u = np.geomspace(1e-6, 2000, 500)
    errors = abs(phi(u, closed_form=True) / phi(u) - 1)
    assert 0.015 < errors.max() < 0.017 and errors[0] < 1e-9 and errors[-1] < 1e-4


@pytest.mark.parametrize("closed_form", [False, True])
def test_the_table_far_past_underflow(closed_form):
    table, u = phi_table(closed_form), np.geomspace(1e-20, 1e6, 70)
    with mpmath.workdps(34):
        decay = np.array([float(-mpmath.log(phi(v, closed_form=closed_form))) for v in u])
    assert abs(table.decay(u) - decay).max() < 1e-9  # the relative error of phi
    np.testing.assert_allclose(table.decay(u), decay, rtol=1e-10)
    np.testing.assert_allclose(table.mean(decay), u, rtol=1e-10)


@pytest.mark.parametrize("bad", [-1, math.nan, 1j, "u", None, [1, -1], [math.nan], ["1"]])
def test_bad_arguments(bad):
    for function in (phi, phi_inverse):
        with pytest.raises(Error, match="from 0 to"):
            function(bad)
