"""Polynomials come back whole from their residues."""

import random

import numpy as np
import pytest
from flint import fmpz_poly

from rgsym.methods.exact.residues import Residues
from tests.methods.exact.test_methods import WATCH


@pytest.mark.parametrize("degree, bits, terms", [(0, 1, 32), (7, 47, 32), (20, 200, 1000)])
def test_coefficients_up_to_the_bound_come_back(degree, bits, terms):
    chance, bound = random.Random(0), 2**bits - 1
    rows = [[chance.randint(-bound, bound) for _ in range(degree + 1)], [-bound] * (degree + 1)]
    residues, divisor = Residues((degree,), bound, terms), fmpz_poly([1, 1])
    values = [residues.at(fmpz_poly(row) * divisor, WATCH, divisor) for row in rows]
    assert residues.coefficients(np.array(values), WATCH).tolist() == rows
    assert residues.primes.max() * terms <= 2**53
