import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import rgsym
from rgsym import Code, plot

PAPER = Code([[1, 1, 0, 0], [0, 1, 1, 1]])


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_curves_show_values_intervals_and_bounds(ax):
    exact = rgsym.curve(PAPER, [0.5, 0.1], of="block")
    sim = rgsym.curve(PAPER, [1e-9, 0.5], of="block", method="sim", trials=200)
    assert plot.curves(exact, sim, ax=ax) is ax
    assert ax.get_yscale() == "log"
    assert ax.get_legend_handles_labels()[1] == ["exact", "simulation"]
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[0.1, 0.0118], [0.5, 0.375]]))
    bound, seen = sim.block
    assert ax.lines[-1].get_xydata().tolist() == [[1e-9, bound.high]]
    assert ax.collections[0].get_segments()[1][:, 1] == pytest.approx([seen.low, seen.high])


def test_bit_by_bit_pairs_the_bits(ax):
    exact = rgsym.curve(PAPER, 0.5, of=[0, 3])
    other = rgsym.curve(Code(PAPER, [0]), 0.5, of=[3, 0], method="rg")
    plot.bit_by_bit(exact, other, ax=ax)
    assert ax.lines[0].get_xydata().astype(float) == pytest.approx(np.array([[3, 6], [5, 6]]) / 16)
    with pytest.raises(rgsym.Error, match="same channel"):
        plot.bit_by_bit(exact, rgsym.curve(PAPER, 0.4, of="bits"), ax=ax)


def test_hidden_bits_are_open(ax):
    plot.tanner(Code(PAPER, [2]), ax=ax)
    drawn = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    assert [len(nodes.get_offsets()) for nodes in drawn.values()] == [3, 1, 2]
    assert drawn["hidden bit"].get_facecolor().tolist() == [[1, 1, 1, 1]]
    assert drawn["sent bit"].get_facecolor().tolist() == [[0, 0, 0, 1]]


def test_labels_stay_text(ax, tmp_path):
    with pytest.warns(rgsym.Remark, match="tex_labels"):
        plot.curves(rgsym.curve(PAPER, 0.5), of="mean", labels=[r"_a$\b{$"], ax=ax)
    plot.save(ax, tmp_path / "plot.svg")
    assert "_a" in ax.get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.png", b"\x89PNG", "--x 0:1:0.02 --method exact,sim --trials 100"),
        ("a.pdf", b"%PDF", "--x 0.3 --of bits --method sim,exact --trials 100"),
        ("a.svg", b"<?xml", "--x 0.3 --of bits"),
        ("b.SVG", b"<?xml", "--sigma 1,2 --of bits,mean --trials 100 --scale linear"),
    ],
)
def test_files(cli, tmp_path, name, start, words):
    result = cli(f"curve hamming:3 {words} --plot", tmp_path / name)
    assert (result.status, result.err) == (0, "")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_without_matplotlib(refusal, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "[plot]" in refusal("curve 111 --x 0.1 --plot", tmp_path / "a.png")


def test_a_figure_suits_print():
    curves = [rgsym.curve(PAPER, ebn0=[0, 1], method=method) for method in ("rg", "de")]
    ax = plot.curves(*curves, labels=["One", "Two"], size=(3, 2))
    assert ax.figure.get_size_inches().tolist() == [3, 2] and ax.get_ylabel() == "BER"
    assert {text.get_fontsize() for text in ax.get_legend().get_texts()} == {8}
    assert len({line.get_marker() for line in ax.lines}) == 2, "grey print tells them apart"
    pyplot.close(ax.figure)


def test_the_plot_of_a_command_takes_its_names_and_symbol(cli, tmp_path):
    job = "curve 111 1111 --name Three --name Four --x log:1e-4:0.1:4 --symbol epsilon --plot"
    cli(job, tmp_path / "a.tex")
    source = (tmp_path / "a.tex").read_text()
    assert all(part in source for part in ("Three", "Four", r"$\epsilon$", "xmode=log"))


def test_a_graph_numbers_checks_as_a_derivation_does(ax, tmp_path):
    plot.save(plot.tanner(PAPER, layout="rows", ax=ax), tmp_path / "graph.tex")
    assert sorted(text.get_text() for text in ax.texts) == list("112234")
    assert r"\draw (c2) -- (b2) (c2) -- (b3) (c2) -- (b4);" in (tmp_path / "graph.tex").read_text()


def test_a_large_code_is_drawn_as_its_matrix(ax):
    code = Code("repetition:100")
    assert (plot.tanner(code, ax=ax).images[0].get_array() == 2 * code.matrix().toarray()).all()


@pytest.mark.parametrize("size", ["3", "0,2", "3,2,1", "wide"])
def test_bad_sizes(refusal, tmp_path, size):
    assert "--size" in refusal(f"info 11 --size {size} --plot", tmp_path / "a.png")
