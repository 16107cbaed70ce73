"""What follows from a polynomial: its EXIT function, its roots, and the symbols that it needs."""

import itertools
import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given

import rgsym
from rgsym import Code, x
from tests import strategies

HAMMING = Code("hamming:3")


def test_the_exit_function_of_the_hamming_code():
    """Of the other six bits, 3 pairs, 16 triples and all larger sets hold a codeword with it."""
    found = rgsym.polynomials(HAMMING, decoder="ml")
    counts = enumerate([0, 0, 3, 16, 15, 6, 1])
    expected = sympy.expand(sum(count * x**w * (1 - x) ** (6 - w) for w, count in counts))
    assert found.exit_function() == found.exit_function(2) == expected
    assert found.exit_function()([0, 1]).tolist() == [0, 1]
    assert found.exit_function().kind == "exact"


@given(strategies.codes())
def test_the_area_theorem(code):
    if not code.hidden:
        assert rgsym.polynomials(code, decoder="ml").exit_area() == code.rate
        assert rgsym.polynomials(code).exit_area() >= code.rate


def test_a_hidden_bit_has_only_the_others_to_go_by():
    found = rgsym.polynomials(Code("111", hidden=[0]), over="all")
    assert found.exit_function(0) == 2 * x - x**2
    assert found.exit_function(1) == 1
    with pytest.raises(rgsym.Error, match="only over sent bits"):
        found.exit_function()


@pytest.mark.parametrize("decoder", ["bp", "ml"])
def test_the_symbols_needed_are_the_mean_over_all_orders_of_arrival(decoder):
    code = Code("110100,011010,101001,111000")
    words = [w for w in itertools.product((0, 1), repeat=6) if any(w)]
    sums = [[sum(word[bit] for bit in check) for check in code.checks] for word in words]
    defeats = (lambda s: 1 not in s) if decoder == "bp" else (lambda s: not any(c % 2 for c in s))
    sets = [{b for b in range(6) if w[b]} for w, s in zip(words, sums, strict=True) if defeats(s)]
    needed = [
        next(count for count in range(7) if not any(s <= set(order[count:]) for s in sets))
        for order in itertools.permutations(range(6))
    ]
    assert rgsym.polynomials(code, decoder=decoder).symbols_needed() == Fraction(sum(needed), 720)


def test_an_mds_code_needs_k_symbols():
    assert rgsym.bound("singleton", n=40, k=25).symbols_needed() == 25
    assert Fraction(21, 5) <= rgsym.bound("union", HAMMING).symbols_needed() <= 7


def test_where_a_polynomial_reaches_a_failure():
    block = rgsym.polynomials("repetition:3").block
    assert block.reaches(0.001) == 0.1 and block.reaches(0.001).as_expr() == sympy.Rational(1, 10)
    root = block.reaches(Fraction(1, 2))
    assert root == float(mpmath.cbrt(0.5)) and root.minimal_polynomial == (-1, 0, 0, 2)
    assert root.interval[0] ** 3 < Fraction(1, 2) < root.interval[1] ** 3
    assert pickle.loads(pickle.dumps(root)).interval == root.interval
    assert block.reaches(1e-60) == 1e-20


def test_a_long_polynomial_loses_no_digits():
    """A single parity check fails unless at most one bit is erased."""
    with mpmath.workdps(40):
        expected = mpmath.findroot(lambda x: (1 - x) ** 199 * (1 + 199 * x) - 0.5, (0.008, 0.009))
    assert rgsym.polynomials("spc:200", of="block").block.reaches(0.5) == float(expected)


def test_crossings():
    majority = rgsym.polynomials("repetition:3", channel="bsc").block
    assert majority.crossings(rgsym.p) == (0.5,)
    square = rgsym.polynomials("11").block
    assert square.crossings(x - sympy.Rational(1, 4)) == (), "they only touch"
    assert square.crossings(x - 0.21) == (0.3, 0.7)
    # x^2 = 3x^2 - 2x^3 only at the ends.
    assert square.crossings(rgsym.polynomials("111").block) == ()
    (root,) = square.crossings(rgsym.bound("singleton", n=4, k=2).block)
    assert root.as_expr() == sympy.Rational(1, 3), "x^2 = 4x^3 - 3x^4"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rgsym.polynomials(HAMMING, order=4).block.reaches(0.1), "a series"),
        (lambda: rgsym.polynomials(HAMMING, order=4).exit_area(), "a series"),
        (lambda: rgsym.polynomials(HAMMING, order=4).symbols_needed(), "a series"),
        (lambda: rgsym.polynomials("11").block.crossings(x**2), "equal everywhere"),
        (lambda: rgsym.polynomials("11").block.crossings(rgsym.p), "a polynomial in x"),
        (lambda: rgsym.polynomials("11").block.crossings(sympy.exp(x)), "a polynomial in x"),
        (lambda: rgsym.polynomials("11").block.reaches(2), "at any x"),
        (lambda: rgsym.polynomials("11").exit_function("block"), "only a bit"),
        (lambda: rgsym.polynomials("11", channel="bsc").exit_function(), "erasure"),
        (lambda: rgsym.polynomials("11", burst=2).symbols_needed(), "erasure"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(rgsym.Error, match=cause):
        call()


@pytest.mark.filterwarnings("ignore:RG of depth")
def test_what_comes_of_an_approximation_says_so():
    found = rgsym.polynomials(HAMMING, method="rg")
    assert found.exit_function().kind == "approximate"
    with pytest.warns(rgsym.Remark, match="approximate"):
        found.mean.reaches(0.1)
