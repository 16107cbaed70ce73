"""The floor on the bit-flip channel, and its join with simulation."""

import json
from collections import Counter
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rgsym
from rgsym import Code, Error, Refused, Remark, families
from rgsym.methods.floor import deepening, listing, trapping_sets
from tests import naive_flips as naive
from tests.strategies import codes


def floor(code, **options):
    return rgsym.floor(Code(code), channel="bsc", **options)


@settings(max_examples=30)
@given(codes(7, hidden=False), st.sampled_from("ab"), st.data())
def test_agrees_with_the_definition(code, rule, data):
    over = data.draw(st.just(code.sent) | st.sets(st.integers(0, code.n - 1), min_size=1))
    decoder = f"gallager-{rule}:iterations=5"
    found = floor(code, decoder=decoder, order=4, over=over, of=["bits", "block"], sets=True)
    expected = naive.counts(code, decoder, over)
    assert {of: b.counts for of, b in found.series.items()} == {
        of: counts[:5] for of, counts in expected.items()
    }
    traps = {}
    for y in (y for y in naive.patterns(code) if sum(y) <= 4):
        words = [naive.gallager(code, y, rule, iterations) for iterations in (3, 4, 5)]
        if any(words[-1][bit] for bit in over):
            traps[tuple(np.flatnonzero(y))] = tuple(np.flatnonzero(np.any(words, axis=0)))
    assert {each: trap.bits for trap in found.trapping_sets for each in trap.patterns} == traps
    assert set(found.sets) == set(traps)


def test_tanners_code():
    """The counts are those of a plain C decoder run on every pattern."""
    found = floor("tanner:155", order=4)
    assert found.failing_patterns == (0, 0, 0, 155, 24025)
    assert [155 * count for count in found.series.mean.counts] == [0, 0, 0, 465, 72850]
    traps = floor("tanner:155", order=3, sets=True).trapping_sets
    assert Counter((trap.a, trap.b, len(trap.patterns)) for trap in traps) == {(5, 3, 1): 155}


def test_small_chunks_and_a_checkpoint(monkeypatch, tmp_path):
    whole = rgsym.polynomials(Code("bch:21,11"), channel="bsc", decoder="gallager-b", order=4)
    monkeypatch.setattr(trapping_sets, "MOST_A_CHUNK", 512)
    monkeypatch.setattr(listing, "MOST_LISTED", 400)
    for _ in range(2):
        with pytest.warns(Remark, match="only the patterns of up to 2"):
            found = floor(
                "bch:21,11", decoder="gallager-b", order=4, sets=True, checkpoint=tmp_path / "c"
            )
        assert found.series == whole and len(found.sets) == sum(found.failing_patterns[:3])


def test_a_checkpoint_resumes_with_the_same_symmetries_whatever_the_time(monkeypatch, tmp_path):
    monkeypatch.setattr(deepening, "SYMMETRIES_SECONDS_AN_EDGE", 0.1)
    for seconds in (None, 20):
        found = floor("tanner:155", order=3, seconds=seconds, checkpoint=tmp_path / "c")
        assert found.failing_patterns == (0, 0, 0, 155)


def test_a_decoder_of_ones_own_with_a_hidden_bit():
    class Majority(rgsym.decoders.Decoder):
        reads = "bits"

        def decode(self, code, received):
            return [int(received[1:].sum() > 1)] * 4

    found = floor(Code("1100,0110,0011", hidden=[0]), decoder=Majority(), order=2)
    assert found.failing_patterns == (0, 0, 3) and found.series[0].counts == (0, 0, 3)


def test_the_nearest_codeword_has_a_series_too():
    assert str(floor("golay:23", decoder="ml").series.block).startswith(
        "8855p^4 - 134596p^5 + 1009"
    )


def test_refusals():
    with pytest.raises(Refused, match="use `order="):
        floor("tanner:155", order=12)
    with pytest.raises(Error, match="at one channel value: give `p`"):
        floor("tanner:155", decoder="min-sum")


def test_a_search_that_outruns_its_forecast_is_stopped(monkeypatch):
    monkeypatch.setattr(trapping_sets, "MOST_A_CHUNK", 512)  # the clock advances with each chunk
    with pytest.raises(Refused, match="`order=3` is within reach"):
        floor("tanner:155", order=4, seconds=5)
    assert floor("tanner:155", seconds=5).failing_patterns == (0, 0, 0, 155)


def test_the_command_and_its_files(cli, tmp_path):
    command = "floor tanner:155 --channel bsc --order 3 --sets"
    assert "(5, 3)" in cli(command).out
    cli(command, "-o", tmp_path / "floor.json")
    assert len(json.loads((tmp_path / "floor.json").read_text())["sets"]) == 155
    expected = floor("tanner:155", order=3, sets=True, of=["mean", "block"])
    assert rgsym.load(tmp_path / "floor.json") == expected
    assert cli(command, "--format", "csv").out.count("\n") == 158


@pytest.mark.parametrize("decoder", ["gallager-b", "ml", "bounded"])
@pytest.mark.parametrize("channel", [{"p": [0, 1e-7, 0.01, 0.3, 1]}, {"ebn0": [2, 12]}])
def test_rare_failures_cover_the_exact_values(decoder, channel):
    options = {"decoder": decoder, "of": [3, "mean", "block"], **channel}
    exact = rgsym.curve(Code("bch:15,5"), method="exact", **options)
    found = rgsym.curve(Code("bch:15,5"), method="rare", order=1, trials=8000, **options)
    for truth, point in zip(exact, found, strict=True):
        slack = (point.high - point.low) / 2
        assert point.low - slack <= truth.value <= point.high + slack
        assert point.high <= 1.6 * truth.value


def test_the_curve_reaches_the_floor():
    curve = rgsym.curve(families.tanner(), p=[1e-6, 1e-5], decoder="gallager-a", order=4, seconds=3)
    for point in curve.block:
        light = sum(
            count * point.p**w * (1 - point.p) ** (155 - w) for w, count in [(3, 155), (4, 24025)]
        )
        assert light * 0.999 < point.low <= point.value <= point.high
        assert point.high < (light + comb(155, 5) * point.p**5) * 1.001


def test_a_long_bch_code_has_an_exact_block_and_a_sampled_mean():
    """A failure leaves the 19 flips as they are, as miscorrection is rare."""
    curve = rgsym.curve(Code("bch:255,131"), p=1e-4, decoder="bounded:t=18", seconds=0.5)
    (mean,), (block,) = curve.mean, curve.block
    assert (block.kind, mean.kind) == ("exact", "estimate")
    assert mean.low < block.value * 19.001 / 255 < mean.high < 2 * mean.low


@pytest.mark.parametrize("p", [0.0, 0.003, 0.1])
def test_flips_drawn_by_their_gaps(p):
    flips = rgsym.channels.BSC().send(np.zeros((200_000, 3)), p, np.random.default_rng(0))
    for chance, seen in ((p, flips), (p * p, flips[:, 1:] & flips[:, :-1])):
        assert (abs(seen.mean(axis=0) - chance) <= 4 * (chance / len(flips)) ** 0.5).all()
