"""The examples run, and their figures show what the manual says that they do."""

import math
import runpy
from pathlib import Path

import pytest

import rgsym

pyplot = pytest.importorskip("matplotlib.pyplot")
pytestmark = pytest.mark.filterwarnings("ignore::rgsym.Remark")

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch):
    def run(name, *more_pictures):
        monkeypatch.chdir(tmp_path)
        pyplot.switch_backend("agg")
        names = runpy.run_path(str(EXAMPLES / f"{name}.py"))
        for picture in (name, *more_pictures):
            assert pyplot.imread(f"{picture}.png").std() > 0.05
            assert (EXAMPLES / f"{picture}.png").exists()
        return names

    yield run
    pyplot.close("all")


def test_regular_code(example):
    names = example("regular_code")
    assert names["code"].girth == 6
    assert abs(names["exact"].mean(names["x"]) - names["simulated"].array()).max() < 0.01
    assert abs(names["rg"].array() - names["simulated"].array()).max() < 0.1


def test_the_kept_polynomials_are_those_of_the_regular_code():
    code = rgsym.families.regular(60, 3, 5, girth=6, rng=1)
    kept = rgsym.load(EXAMPLES / "regular_code.json")
    series = rgsym.floor(code, order=14, of=["mean", "block"]).series
    for of in ("mean", "block"):
        assert kept[of].coefficients[:15] == series[of].coefficients
        for point in rgsym.curve(code, [0.3, 0.4, 0.5, 0.6], method="sim", of=of, trials=400_000):
            assert abs(kept[of](point.x) - point.value) < point.high - point.low
    # A check recovers one bit at most, and the last bit clears three: heavier patterns all fail.
    # The sum does not know this, and its terms must add up to it.
    heavy = range(code.m - 1, code.n + 1)
    assert [kept.block.counts[w] for w in heavy] == [math.comb(code.n, w) for w in heavy]


def test_irregular_code(example):
    names = example("irregular_code", "bit_by_bit")
    code = names["code"]
    assert (code.n, code.k, code.girth) == (100, 40, 8) and set(code.check_degrees) <= {3, 4, 5}
    errors = [abs(rg.array() - names["simulated"].array()).max() for rg in names["rg"]]
    assert 0.2 > errors[0] > errors[1] > errors[2]


def test_gaussian_channel(example):
    names = example("gaussian_channel")
    shallow, _, deep = (rg.array()[-1] for rg in names["rg"])
    assert shallow > 10 * names["simulated"].array()[-1] > 1000 * deep


def test_error_floor(example):
    names = example("error_floor")
    sampled, series = names["sampled"].mean, names["series"]
    floor = [point for point in sampled if point.x < 0.08]
    assert [point.value for point in floor] == pytest.approx(
        [series(float(point.x)) for point in floor], rel=0.02, abs=0
    )
    assert floor[-1].value < 1e-12 < 0.99 < sampled[0].value


def test_the_letter_and_the_sheet(tmp_path, monkeypatch, pdflatex):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(EXAMPLES / "paper/make.py"))
    pdflatex((EXAMPLES / "paper/paper.tex").read_text())
    assert "(1 page" in pdflatex((EXAMPLES / "paper/sheet.tex").read_text())
    # What the letter says of its first figure:
    x = [0.05, 0.1, 0.2, 0.4, 0.5]
    (golay, _), *others = names["erasures"].values()
    for _, ml in names["erasures"].values():
        assert all(names["singleton"].block(x) < ml.block(x))
        assert all(ml.block(x) < names["random"].block(x))
    assert all(all(golay.block(x) > bp.block(x)) for bp, _ in others)
