"""Results in several symbols. The block of the check 111 fails if two or more bits are lost."""

import csv
import io
import json
import pickle
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy

import rgsym
from rgsym import Error
from tests.naive_losses import binomial_tail

x, y, L = sympy.symbols("x y L")
TWO = 2 * x * y + x**2 - 2 * x**2 * y


@pytest.fixture(scope="module")
def block():
    return rgsym.polynomials("111", probabilities=[x, x, y]).block


def test_it_is_sympys(block):
    assert block == TWO and block.as_expr() == TWO and block.symbols == (x, y) and block != x
    assert sympy.factor(block) == block.factor() == TWO.factor()
    assert sympy.diff(block, y) == block.diff(y) == TWO.diff(y)
    assert 1 - block == 1 - TWO and block.subs(y, 0) == x**2
    assert block(x, x / 2) == TWO.subs(y, x / 2) and block(y, x) == TWO.xreplace({x: y, y: x})
    assert block.coefficients == {(1, 1): 2, (2, 0): 1, (2, 1): -2}
    assert {w: n for w, n in block.counts.items() if n} == {(1, 1): 2, (2, 0): 1, (2, 1): 1}


def test_it_keeps_the_users_own_symbols():
    q = sympy.Symbol("q", positive=True)
    found = rgsym.polynomials("111", probabilities=[q, q, y]).block
    assert found.symbols == (q, y) and found.diff(q) == TWO.diff(x).subs(x, q)


def test_a_call_answers_in_the_type_that_it_is_given(block):
    assert block(F(1, 2), F(1, 4)) == F(3, 8) and type(block(1, 0)) is F
    assert block(0.5, y=F(1, 4)) == block(y=0.25, x=0.5) == 0.375
    assert isinstance(block(mpmath.mpf(0.5), F(1, 4)), mpmath.mpf)
    grid = block(np.array([[0.0], [0.5]]), [0.25, 1])
    assert grid.dtype == float and grid.tolist() == [[0, 0], [0.375, 0.75]]
    assert (1 - block)(x=0.5, y=[0.25, 1]).tolist() == [0.625, 0.25]
    assert (1 - block)(x=F(1, 2), y=F(1, 4)) == F(5, 8)


def test_a_call_loses_no_digit_where_the_terms_cancel():
    found = rgsym.polynomials("spc:100", probabilities=[x] * 90 + [y] * 10, of="block").block
    expected = float(binomial_tail(100, 2, F(0.9)))
    assert found(0.9, 0.9) == expected
    assert (1 - found)(x=0.9, y=0.9) == pytest.approx(
        float(1 - binomial_tail(100, 2, F(0.9))), rel=1e-14, abs=0
    )


@pytest.mark.parametrize(
    "values, named, words",
    [
        ((0.1,), {}, "one value for each of x, y"),
        ((0.1, 0.2, 0.3), {}, "one value for each of x, y"),
        ((0.1,), {"x": 0.2}, "one value for each of x, y"),
        ((0.1,), {"z": 0.2}, "one value for each of x, y"),
        ((0.1, "0.2"), {}, "cannot evaluate"),
        ((0.1, float("nan")), {}, "finite"),
        (([0.1, 0.2], [0.1, 0.2, 0.3]), {}, "do not go together"),
    ],
)
def test_a_call_needs_a_number_for_each_symbol(block, values, named, words):
    with pytest.raises(Error, match=words):
        block(*values, **named)


@pytest.mark.parametrize("point, words", [((0.8, 3), "at most 0.75"), ((0.1, 0), "at least 1")])
def test_no_value_is_given_where_no_channel_has_such_bursts(point, words):
    found, (rate, length) = rgsym.polynomials("111", burst=L).block, point
    for evaluate in (
        lambda: found(rate, length),
        lambda: found.subs(x, rate).subs(L, length),
        lambda: found.evalf(subs={x: rate, L: length}),
        lambda: (1 - found)(x=rate, L=length),
    ):
        with pytest.raises(Error, match=words):
            evaluate()


def test_a_length_that_is_put_in_later_gives_the_result_for_that_length():
    assert (
        rgsym.polynomials("111", burst=L).block.subs(L, 3)
        == rgsym.polynomials("111", burst=3).block
    )


def test_the_tables_of_several_codes_say_whose_they_are(cli):
    out = cli("poly 1100,0111 1111 --name AAA --name BBB --prob 1=y --of block --totals").out
    assert "for AAA" in out and "for BBB" in out


def test_numbers_alone_give_a_constant():
    found = rgsym.polynomials("111", probabilities=[0.5, 0.5, 0.25]).block
    assert (found(), str(found), found.symbols, found.counts) == (F(3, 8), "3/8", (), None)


KINDS = {
    "classes": {"probabilities": [x, "p_a", y, y]},
    "numbers": {"probabilities": [0.1, 0.25, x, x]},
    "constant": {"probabilities": [0.1] * 4},
    "bursts": {"burst": L, "probabilities": [x, x, y, 0.1]},
    "fixed bursts": {"burst": 2.5, "iterations": 1},
    "groups": {"groups": [[0, 2]]},
    "outcomes": {"channel": "bsc", "decoder": "detect", "of": ["detected", "undetected"]},
}


@pytest.mark.parametrize("options", KINDS.values(), ids=KINDS)
def test_results_are_saved_and_pickled_whole(options, tmp_path):
    found = rgsym.polynomials("1100,0111", **options)
    for result in (found, found[found.of[-1]]):
        rgsym.save(result, tmp_path / "saved.json")
        for again in (rgsym.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(result))):
            assert again == result and again.channel_model == result.channel_model
            assert (again.to_latex(), again.to_json()) == (result.to_latex(), result.to_json())


def test_a_saved_result_loads_after_its_keys_are_sorted(tmp_path):
    found = rgsym.polynomials("111", burst=L, probabilities=[x, x, y])
    (tmp_path / "b.json").write_text(json.dumps(json.loads(found.to_json()), sort_keys=True))
    assert rgsym.load(tmp_path / "b.json").to_json() == found.to_json()


def test_a_loaded_result_still_knows_where_its_bursts_end(tmp_path):
    rgsym.save(rgsym.polynomials("111", burst=L, probabilities=[x, x, 0.6]), tmp_path / "b.json")
    with pytest.raises(Error, match=r"at most 0\.5, not 0\.6"):
        rgsym.load(tmp_path / "b.json").block(0.1, 1)


@pytest.mark.parametrize(
    "field, value",
    [
        ("coefficients", ["2", "1", "-3"]),
        ("powers", [[1], [2], [3]]),
        ("divisor", "0"),
        ("poles", [0, 9]),
    ],
)
def test_damage_to_a_saved_result_is_found(block, field, value, tmp_path):
    document = json.loads(block.to_json())
    document["results"][0][field] = value
    (tmp_path / "b.json").write_text(json.dumps(document))
    with pytest.raises(Error, match="damaged"):
        rgsym.load(tmp_path / "b.json")


@pytest.mark.parametrize("name", ["classes", "numbers", "constant", "bursts", "fixed bursts"])
def test_every_notation_reads_back_as_the_same_formula(name):
    from sympy.parsing import sympy_parser as parser

    found = rgsym.polynomials("1100,0111", **KINDS[name])
    rules = (*parser.standard_transformations, parser.convert_xor, parser.implicit_multiplication)
    for row, result in zip(
        csv.DictReader(io.StringIO(found.to_csv())), found.values(), strict=True
    ):
        text = str(result).replace("[", "(").replace("]", ")").replace("xy", "x y")
        names = {str(symbol): symbol for symbol in result.symbols}
        assert result == sympy.sympify(row["formula"], names)
        assert result == parser.parse_expr(
            text.replace("xL", "x L").replace("yL", "y L"), names, rules
        )


def test_latex_groups_the_terms_by_powers_and_rounds_on_request(block):
    assert "$2x y + x^{2} (1 - 2y)$" in block.to_latex()
    mean = rgsym.polynomials("111", probabilities=["x", "x", "y2"]).mean
    assert r"1.3\epsilon y_{2} + \epsilon^{2} (0.67 - y_{2})" in mean.to_latex(
        digits=2, symbol="epsilon"
    )


def test_counts_are_listed_by_the_losses_in_each_class(block):
    assert block.to_csv(totals=True).splitlines()[:1] + block.to_csv(totals=True).splitlines()[
        4:5
    ] == [
        "weight_x,weight_y,total,failure,kind,channel",
        "1,1,2,2,exact,bec:bit 3=y",
    ]
