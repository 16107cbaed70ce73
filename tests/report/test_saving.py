"""Every result comes back from its JSON, and so do those of the last release."""

import json
import random
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import rgsym
from rgsym import Code

pytestmark = pytest.mark.filterwarnings("ignore::rgsym.Remark")

DAMAGES = 8
HAMMING, PAPER = Code("hamming:3"), Code("1100,0111", hidden=[0])
THEIRS = {"x": [0.1, 0.3], "FER": [0.0093, 0.3], "frames": [1e5, 1e5]}
RELEASED = json.loads((Path(__file__).parents[1] / "released/53ed714/commands.json").read_text())
RESULTS = {
    "polynomials": lambda: rgsym.polynomials(PAPER, over="all"),
    "polynomial": lambda: rgsym.polynomials(HAMMING, iterations=1).mean,
    "series": lambda: rgsym.polynomials(HAMMING, order=4, decoder="ml"),
    "rg": lambda: rgsym.polynomials(HAMMING, method="rg", depth=1, rng=3),
    "exact curve": lambda: rgsym.curve(PAPER, [Fraction(1, 3), 1e-200, 0], of=[1, "block"]),
    "sampled curve": lambda: rgsym.curve(HAMMING, [1e-9, 0.3], method="sim", trials=100),
    "flips": lambda: rgsym.curve(HAMMING, p=0.1, decoder="ml", method="sim", trials=100),
    "gaussian": lambda: rgsym.curve(HAMMING, ebn0=[0, 1], method="rg", over=[0, 1]),
    "floor": lambda: rgsym.floor(HAMMING, order=3, sets=True),
    "trapping sets": lambda: rgsym.floor(HAMMING, channel="bsc", order=2, sets=True),
    "shared ties": lambda: rgsym.floor(
        rgsym.Code("bch:16,7"), channel="bsc", decoder="ml", over=[0, 1]
    ),
    "hard decisions": lambda: rgsym.curve(HAMMING, ebn0=3, decoder="bounded"),
    "ml floor": lambda: rgsym.floor(HAMMING, order=3, decoder="ml"),
    "flip polynomials": lambda: rgsym.polynomials(HAMMING, channel="bsc"),
    "gallager": lambda: rgsym.threshold(regular=(3, 6), channel="bsc", decoder="gallager-a"),
    "weights": lambda: rgsym.weights(HAMMING, cosets=True),
    "info": lambda: rgsym.info(PAPER),
    "algebraic": lambda: rgsym.threshold(regular=(3, 6)),
    "ml threshold": lambda: rgsym.threshold(regular=(3, 6), decoder="ml"),
    "irregular": lambda: rgsym.threshold(bit_degrees={2: 0.3, 3: 0.7}, check_degrees={6: 1}),
    "protograph": lambda: rgsym.threshold(protograph=[[3, 3, 1], [1, 1, 2]], hidden=[2]),
    "sigma": lambda: rgsym.threshold(regular=(3, 6), channel="awgn", closed_form=True),
    "derivation": lambda: rgsym.derivation(PAPER, 1),
    "messages": lambda: rgsym.messages(PAPER),
    "expressions": lambda: rgsym.renormalize(HAMMING, of=[0, "mean"], depth=1),
    "polys": lambda: rgsym.renormalize(PAPER, expand=True),
    "fractions": lambda: rgsym.renormalize(PAPER, Fraction(1, 3)),
    "floats": lambda: rgsym.renormalize(PAPER, 0.3),
    "long floats": lambda: rgsym.renormalize(PAPER, sympy.Float("0.3", 50)),
    "closed forms": lambda: rgsym.renormalize(HAMMING, nested=True),
    "closed form": lambda: rgsym.renormalize(HAMMING, nested=True)[3].diff(),
    "design": lambda: rgsym.design_code(start=HAMMING, x=0.1, add_checks=1, steps=20, rng=1),
    "verdict": lambda: rgsym.verify_results(HAMMING, THEIRS),
    "fault": lambda: rgsym.verify_decoder(PAPER, lambda word: "0000", erased="?"),
    "bound": lambda: rgsym.bound("random", n=7, k=4, channel="bsc"),
    "union series": lambda: rgsym.bound("union", HAMMING, order=4),
    "bound curve": lambda: rgsym.bound("uncoded", n=7, k=4, ebn0=[1, 50]),
    "union curve": lambda: rgsym.bound("union", PAPER, x=[0.1, 1]),
    "parameters": lambda: rgsym.parameters(
        "ra:3,3", ["n", "rate", "girth", "distance", "leading-term", "threshold:bec"]
    ),
    "theirs": lambda: rgsym.table({"a": THEIRS, "b": {"Es/N0": [1, 2], "BER": [0.1, 0.01]}}),
    "formulas": lambda: rgsym.table(
        {"a": sympy.exp(-rgsym.x), "b": 1 - RESULTS["series"]().block, "c": RESULTS["polynomial"]()}
    ),
    "table": lambda: rgsym.table({"a": RESULTS["floor"](), "b": RESULTS["polynomials"]()}),
}


@pytest.mark.parametrize("name", RESULTS)
def test_round_trip(name, tmp_path):
    result = RESULTS[name]()
    rgsym.save(result, tmp_path / "saved.json")
    loaded = rgsym.load(tmp_path / "saved.json")
    assert type(loaded) is type(result) and loaded == result
    for form in ("to_json", "to_latex", "to_csv"):
        assert getattr(loaded, form)() == getattr(result, form)()
    assert len(loaded.to_pandas()) == result.to_csv().count("\n") - 1
    rgsym.save(both := rgsym.table({"A": result, "B": result}), tmp_path / "both.json")
    assert rgsym.load(tmp_path / "both.json") == both


@pytest.mark.parametrize("command", RELEASED)
def test_the_json_of_the_last_release(cli, command, tmp_path):
    then = RELEASED[command]["json"]
    (tmp_path / "old.json").write_text(json.dumps(then))
    assert cli("table --format latex", tmp_path / "old.json").status == 0
    now = json.loads(cli("table --format json", tmp_path / "old.json").out)
    for old, new in zip(then["results"], now["results"], strict=True):
        for field in old.keys() & {"value", "coefficients", "counts", "kind", "low", "wrong"}:
            assert new[field] == old[field] or float(new[field]) == float(old[field])


def test_table_prints_again_what_the_command_did(cli, tmp_path):
    job, files = "poly hamming:3 --of block --name H", [tmp_path / "bp.json", tmp_path / "ml.json"]
    for file in files:
        cli(job, "--decoder", file.stem, "-o", file)
    shown = "--totals --format latex --caption Both"
    assert cli(f"table {shown}", *files).out == cli(f"{job} --decoder bp,ml {shown}").out
    assert "A" in cli("table --name A --name B", *files).out


def test_like_results_go_by_their_files(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("curve 111 --x 0.1 --method sim --trials 100 --seed 1 -o monday.json")
    cli("curve 111 --x 0.1 --method sim --trials 100 --seed 2 -o tuesday.json")
    rows = json.loads(cli("table monday.json tuesday.json --format json").out)["results"]
    assert {row["seed"]: row["name"] for row in rows} == {1: "111, monday", 2: "111, tuesday"}


def test_saved_ensembles_go_by_their_degrees(cli, tmp_path):
    files = [tmp_path / "a.json", tmp_path / "b.json"]
    for file, degree in zip(files, (3, 4), strict=True):
        rgsym.save(rgsym.threshold(regular=(2, degree)), file)
    rows = cli("table --digits 2", *files).out.splitlines()[2:4]
    assert [row.split() for row in rows] == [["(2,3)", "1/3", "0.5"], ["(2,4)", "1/2", "0.33"]]


def test_table_plots(cli, refusal, tmp_path):
    job = "curve 111 --x 0.1,0.2 --decoder bp,ml"
    cli(job, "-o", tmp_path / "curves.json", "--plot", tmp_path / "then.tex")
    cli("table", tmp_path / "curves.json", "--plot", tmp_path / "now.tex")
    assert (tmp_path / "now.tex").read_text() == (tmp_path / "then.tex").read_text()
    cli("weights 111 -o", tmp_path / "b.json")
    assert "draws curves" in refusal("table", tmp_path / "b.json", "--plot", tmp_path / "b.tex")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: text.replace('"-1"', '"-2"'), "disagree"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "later rgsym"),
        (lambda text: '{"results": [{"a": 1}]}', "no header names"),
        (lambda text: "x,BER", "no results under the header"),
    ],
)
def test_damaged_and_foreign_files(refusal, tmp_path, change, cause):
    (tmp_path / "b.json").write_text(change(rgsym.polynomials(Code("1100,0111")).to_json()))
    assert cause in refusal("table", tmp_path / "b.json")


def places(node):
    """Each container in some JSON, with each of its keys."""
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    return [place for key in keys for place in [(node, key), *places(node[key])]]


@pytest.mark.parametrize("name", RESULTS)
def test_any_damage_gets_one_line_or_a_table(name, tmp_path):
    text, rng = RESULTS[name]().to_json(), random.Random(name)
    for _ in range(DAMAGES):
        document = json.loads(text)
        node, key = rng.choice(places(document))
        node[key] = wrong = rng.choice([None, -1, 0, 1.5, "", "z", [], {}, [[]], True, ...])
        if wrong is ...:
            del node[key]
        (tmp_path / "damaged.json").write_text(json.dumps(document))
        try:
            loaded = rgsym.load(tmp_path / "damaged.json")
            assert loaded.to_latex() and loaded.to_csv() and loaded.to_json()
        except rgsym.Error as error:
            assert "\n" not in str(error)
