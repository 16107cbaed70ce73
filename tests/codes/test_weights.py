"""Weight distributions and coset leaders, against brute force and published tables."""

import random
from collections import Counter
from math import comb

import pytest
from hypothesis import given

import rgsym
from rgsym import Code
from rgsym.codes import cosets, weights
from rgsym.runtime.execution import Execution
from tests import naive, strategies


@given(strategies.codes())
def test_against_brute_force(code):
    words = {frozenset(word - set(code.hidden)) for word in naive.codewords(code)}
    patterns = list(naive.subsets(code.sent))
    dual = [each for each in patterns if all(len(each & word) % 2 == 0 for word in words)]
    nearest = Counter(min(len(each ^ word) for word in words) for each in patterns)
    found, sizes = rgsym.weights(code, cosets=True), range(len(code.sent) + 1)
    assert found.weights == tuple(sum(len(word) == w for word in words) for w in sizes)
    assert found.dual_weights == tuple(sum(len(word) == w for word in dual) for w in sizes)
    assert found.coset_leaders == tuple(nearest[w] // len(words) for w in range(len(nearest)))
    assert found.kind == "exact"


@pytest.mark.parametrize("n, dimension", [(20, 17), (127, 17), (128, 18), (40_000, 15), (50, 3)])
def test_the_transform_equals_the_plain_listing(n, dimension, monkeypatch):
    rng = random.Random(n)
    basis = [2**n - 1, *(rng.getrandbits(n) for _ in range(dimension - 1))]
    monkeypatch.setattr(weights, "MOST_PLAIN", 0)
    monkeypatch.setattr(weights, "WORDS_A_CHUNK", 2**16)
    assert weights.distribution(basis, n, Execution(2)) == weights.plain_distribution(basis, n)


def test_the_compiled_cosets_equal_the_plain_ones():
    rng = random.Random(1)
    columns = cosets.columns_of([rng.getrandbits(45) for _ in range(19)], 45)
    compiled = cosets.least_weights(columns, 19, Execution(2))
    assert (compiled == cosets.plain_least_weights(columns, 19)).all()


@pytest.mark.parametrize(
    "name, leaders, words",
    [
        # Golay and BCH: MacWilliams and Sloane, and an independent program. RM: Magma's examples.
        ("golay:24", (1, 24, 276, 2024, 1771), {8: 759, 12: 2576}),
        ("bch:31,16", (1, 31, 465, 4495, 13020, 14756), {7: 155, 8: 465, 11: 5208, 12: 8680}),
        ("bch:63,51", (1, 63, 1953, 2079), {5: 1890, 6: 18270, 7: 133443, 8: 934101}),
        ("bch:63,45", (1, 63, 1953, 39711, 160524, 59892), {7: 3411, 8: 23877, 10: 423360}),
        ("reed-muller:2,7", None, {32: 10668, 48: 5291328, 56: 112881664, 64: 300503590}),
        ("reed-muller:4,7", None, {8: 188976, 12: 148157184}),
        ("qr:48", None, {12: 17296, 16: 535095, 20: 3995376, 24: 7681680}),
    ],
)
def test_published(name, leaders, words):
    found = rgsym.weights(Code(name), cosets=bool(leaders))
    assert found.coset_leaders == leaders and found.minimum_distance == min(words)
    assert {weight: found.weights[weight] for weight in words} == words


def test_an_order_keeps_the_light_words():
    found = rgsym.weights(Code("hamming:12"), order=3)
    assert found.weights == (1, 0, 0, comb(4095, 2) // 3) and found.dual_weights == (1, 0, 0, 0)
    assert (found.kind, found.minimum_distance) == ("series", 3)
    assert rgsym.weights(Code("hamming:3"), order=7).kind == "exact"


def test_a_long_code_of_few_words_leaves_out_its_dual():
    with pytest.warns(rgsym.Remark, match="dual's weights are left out"):
        found = rgsym.weights(Code("repetition:30000"), memory=1)
    assert (found.minimum_distance, sum(found.weights), found.dual_weights) == (30000, 2, None)


def test_the_search_finds_the_light_words_of_a_long_sparse_code():
    """Forty Hamming codes side by side: a light word lies in one, or is two words of weight 3."""
    rows = Code("hamming:3").checks
    code = Code.from_checks(280, [[7 * c + bit for bit in row] for c in range(40) for row in rows])
    found = rgsym.weights(code, order=6)
    assert found.weights == (1, 0, 0, 280, 280, 0, comb(40, 2) * 49)
    assert (found.method, found.dual_weights) == ("stopping sets", None)


def test_a_refused_search_tells_what_the_listing_would_take():
    with pytest.raises(rgsym.Refused, match="; listing every word would take about"):
        rgsym.weights(Code("bch:127,92"), order=30, seconds=1, jobs=1)


def test_a_checkpoint_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(weights, "WORDS_A_CHUNK", 2**16)
    code, count, calls = Code("bch:63,45"), weights._Blocks.__call__, []

    def interrupted(self, chunk):
        calls.append(chunk)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return count(self, chunk)

    monkeypatch.setattr(weights._Blocks, "__call__", interrupted)
    with pytest.raises(KeyboardInterrupt):
        rgsym.weights(code, jobs=1, checkpoint=tmp_path / "saved")
    assert rgsym.weights(code, jobs=1, checkpoint=tmp_path / "saved").weights[7] == 3411
    assert calls == [0, 1, 2, 2, 3]


@pytest.mark.parametrize(
    "name, options, cause",
    [
        ("tanner:155", {}, "out of reach.*`order`"),
        ("bch:127,78", {}, "would take about .*`seconds`"),
        ("bch:127,64", {"cosets": True}, r"coset leaders.*2\^63"),
        ("bch:63,30", {"cosets": True, "memory": 1}, "`memory`"),
    ],
)
def test_refusals_say_what_would_work(name, options, cause):
    with pytest.raises(rgsym.Refused, match=cause):
        rgsym.weights(Code(name), **options)
