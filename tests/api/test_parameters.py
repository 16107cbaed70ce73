"""The table of parameters."""

import csv
import io
import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given

import rgsym
from rgsym import Code
from tests import strategies

DISTANCES = ["distance", "multiplicity", "stopping-distance", "stopping-multiplicity"]


def values(code, columns, **options):
    return [cell.value for cell in rgsym.parameters(code, columns, **options).values()]


def test_the_golay_code():
    """Schwartz and Vardy, On the stopping distance and the stopping redundancy of codes."""
    found = values("golay:24", ["n", "k", "rate", "girth", *DISTANCES])
    assert found == [24, 12, Fraction(1, 2), 4, 8, 759, 4, 110]


def test_a_dense_code_is_listed_where_no_search_would_reach():
    """RM(1,6) has 126 words of weight 32 (MacWilliams and Sloane)."""
    assert values("reed-muller:1,6", DISTANCES[:2]) == [32, 126]


@given(strategies.codes())
def test_the_leading_terms_are_those_of_the_polynomials(code):
    for column, decoder in (("leading-term", "bp"), ("leading-term:ml", "ml")):
        cell = rgsym.parameters(code, [column])[column]
        terms = rgsym.polynomials(code, of="block", decoder=decoder).block.coefficients
        first = next(((c, power) for power, c in enumerate(terms) if c), (None, None))
        assert (cell.value, cell.power) == first


def test_a_search_agrees_with_trying_every_set():
    code = Code("regular:16,3,4,seed=2")
    stopping = (
        size
        for size in range(1, 17)
        for bits in itertools.combinations(range(16), size)
        if all(len(set(bits) & set(check)) != 1 for check in code.checks)
    )
    size, same = next(itertools.groupby(stopping))
    assert values(code, DISTANCES[2:]) == [size, len(list(same))]


def test_hidden_and_known_bits_are_not_counted():
    """Shortening keeps the distance of the extended Hamming code, and puncturing lowers it."""
    code = Code("extended-hamming:3", hidden=[0], known=[1])
    assert values(code, ["n", "k", "distance"]) == [6, 3, 3]


def test_what_the_time_did_not_reach_is_a_bound_and_is_explained(cli):
    cell = rgsym.parameters("bch:127,64", seconds=0.1)["distance"]
    assert cell.kind == "lower bound" and 1 <= cell.value <= 21
    job = "parameters bch:127,64 hamming:3 --seconds 0.1"
    text = cli(job).out
    assert f"> {cell.value - 1} means that a complete search" in text
    far, near = csv.DictReader(io.StringIO(cli(job, "--format", "csv").out))
    assert (far["distance"], far["multiplicity"]) == (f">{cell.value - 1}", "")
    assert "distance: lower bound" in far["kind"] and near["kind"] == "exact"


def test_thresholds():
    """The (3,6) ensemble has 0.4294 on erasures, and about 1.2 dB by the Gaussian approximation."""
    found = rgsym.parameters("regular:24,3,6", ["threshold:bec", "threshold:awgn"])
    assert found["threshold:bec"].value == pytest.approx(0.42944, abs=1e-4)
    assert found["threshold:awgn"].value == pytest.approx(1.19, abs=0.02)
    assert "infinitely long codes" in " ".join(found.to_latex().split())
    assert "Gaussian approximation" in found.to_latex()
    assert values("hamming:3", ["threshold:bec", "threshold:awgn"]) == [0, math.inf]


def test_a_paper_has_a_row_for_each_code_under_its_own_name(cli):
    source = cli("parameters extended-hamming:3 golay:24 --columns n,k,dmin --format latex").out
    assert "extended Hamming & $8$ & $4$ & $4$" in source and "golay:24" not in source
    assert "BCH (15,5) &" in cli("parameters bch:15,7 bch:15,5 --columns n,k --format latex").out


def test_an_unknown_column(refusal):
    assert "did you mean girth" in refusal("parameters 11 --columns n,grith")
