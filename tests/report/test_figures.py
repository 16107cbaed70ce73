"""A figure of curves is what a journal prints, in matplotlib and in pgfplots."""

import re

import numpy as np
import pytest
import sympy
from matplotlib import pyplot

import rgsym
from rgsym import Code, plot

X = np.arange(1, 11) / 20
CODES = {"Hamming": Code("hamming:3"), "BCH": Code("bch:15,7"), "Parity": Code("spc:5")}


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def six():
    return {
        name: [rgsym.curve(code, X, decoder=each) for each in ("bp", "ml")]
        for name, code in CODES.items()
    }


@pytest.fixture
def tex(tmp_path):
    def source(ax):
        plot.save(ax, tmp_path / "figure.tex")
        return (tmp_path / "figure.tex").read_text()

    return source


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def covered(ax):
    """Tell whether the legend sticks out of the axes, or lies on a line."""
    ax.figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    paths = (line.get_transform().transform_path(line.get_path()) for line in ax.lines)
    is_inside = ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)
    return not is_inside or any(path.intersects_bbox(box, filled=False) for path in paths)


def test_a_colour_for_each_code_and_a_style_for_each_decoder(six, tex):
    ax = plot.curves(six, rgsym.bound("singleton", n=15, k=7, x=X), of="FER")
    *own, bound = ax.lines
    colours = [line.get_color() for line in own]
    assert colours[::2] == colours[1::2] and len(set(colours)) == 3
    assert [line.get_linestyle() for line in own] == ["-", "--"] * 3
    assert {line.get_marker() for line in ax.lines} <= {"", "None"}
    assert bound.get_color() == "#000000" and bound.get_linewidth() < own[0].get_linewidth()
    names = [f"{name}, {decoder}" for name in CODES for decoder in ("BP", "ML")]
    assert legend(ax) == [*names, "Singleton bound"] and not covered(ax)
    assert (ax.get_ylabel(), ax.get_title()) == ("FER", "")
    source = tex(ax)
    assert re.findall(r"\\addlegendentry\{(.*)\}", source) == legend(ax)
    assert "anchor=south east" in source and source.count("smooth") == 7


def test_too_long_a_legend_names_the_codes_and_the_styles_apart(six, tex):
    ax = plot.curves(six, rgsym.bound("singleton", n=15, k=7, x=X))
    styles = ["BP, BER", "BP, FER", "ML, BER", "ML, FER"]
    assert legend(ax) == [*CODES, *styles, "Singleton bound, FER"] and not covered(ax)
    assert re.findall(r"\\addlegendentry\{(.*)\}", tex(ax)) == legend(ax)


def test_falling_curves_leave_the_lower_left_to_the_legend():
    ebn0 = np.arange(9)
    ax = plot.curves([rgsym.bound(name, "golay:24", ebn0=ebn0) for name in ("union", "normal")])
    assert not covered(ax) and ax.get_legend().get_window_extent().x1 < ax.bbox.x1 - 50


@pytest.mark.filterwarnings("ignore:RG of depth")
def test_the_markers_and_the_caption_tell_the_kind(tex):
    code = CODES["Hamming"]
    curves = [rgsym.curve(code, X, of="mean", method=m) for m in ("exact", "rg")]
    curves.append(rgsym.curve(code, [1e-9, *X], of="mean", method="sim", trials=100))
    ax = plot.curves(curves)
    exact, approximate, sampled, triangles = ax.lines
    assert exact.get_marker() in ("", "None") and approximate.get_markerfacecolor() == "white"
    assert sampled.get_markerfacecolor() == sampled.get_color() == exact.get_color()
    assert triangles.get_marker() == "v"
    assert legend(ax) == ["exact", "RG depth 2", "simulation"]
    caption = plot.caption(ax)
    for words in ("are exact", "estimates by simulation", "no error bound", "95% upper bounds"):
        assert words in caption
    assert " ".join(tex(ax).split()).count(rf"\gdef\rgsymcaption{{{plot.caption(ax, latex=True)}}}")
    without = plot.curves(curves, upper_bounds=False)
    assert len(without.lines) == 3 and "upper bounds" not in plot.caption(without)


def test_only_the_estimates_of_a_mixed_curve_have_markers(tex):
    code = CODES["Hamming"]
    exact = rgsym.curve(code, [0, 0.1, 0.2], of="block")
    ax = plot.curves(exact, rgsym.curve(code, 0.3, of="block", method="sim", trials=100))
    assert len(ax.lines) == 1 and ax.lines[0].get_markevery() == [3]
    assert "mark indices={3}" in tex(ax), "the point at 0 is not drawn, and so not counted"


def test_a_legend_names_each_decoder_even_where_the_codes_differ_too():
    ours = {"A": rgsym.curve("111", X, of="block"), "B": rgsym.curve("11", X, decoder="ml")}
    assert legend(plot.curves(ours, of="block")) == ["A, BP", "B, ML"]


def test_a_spline_is_not_drawn_where_it_would_overshoot(tex):
    capped = rgsym.bound("union", "golay:24", ebn0=range(-6, 9, 2))
    assert "smooth" not in tex(plot.curves(rgsym.curve("111", [0.01, 0.02, 0.5], of="block")))
    assert "smooth" not in tex(plot.curves(capped, scale="linear"))


def test_a_line_far_outside_the_axes_is_cut_and_keeps_its_slope(tex):
    """On log axes x^3 is a straight line, so every point that is written must lie on it."""
    cube = rgsym.curve("repetition:3", [1e-90, 1e-60, 1e-30, 0.5], of="block")
    source = tex(plot.curves(cube, xlim=(1e-3, 1e-2), ylim=(1e-9, 1e-6)))
    points = np.array(re.findall(r"\(([\d.e-]+),([\d.e-]+)\)", source.split("addplot")[1]), float)
    assert len(points) == 2 and points.min() > 1e-25
    assert points[:, 1] == pytest.approx(points[:, 0] ** 3, rel=1e-5, abs=0)


def test_the_user_sets_labels_limits_and_the_place_of_the_legend(six, tex):
    options = {"xlim": (0.1, 0.4), "ylim": (1e-3, 1), "legend": "upper left", "tex_labels": True}
    labels = [r"$\mathcal{C}_1$", r"$\mathcal{C}_2$"]
    ax = plot.curves(six["BCH"], of="FER", labels=labels, xlabel=r"$\delta$", **options)
    assert (legend(ax), ax.get_xlim(), ax.get_ylim()) == (labels, (0.1, 0.4), (1e-3, 1))
    source = tex(ax)
    for part in (r"{$\mathcal{C}_1$}", r"xlabel={$\delta$}", "xmin=0.1, xmax=0.4", "north west"):
        assert part in source
    assert plot.curves(six, legend="none").get_legend() is None


def test_the_command_takes_the_same_options(cli, tmp_path):
    job = "curve 111 --x 0.1:0.5:0.1 --of FER --ylim 1e-3,1 --ylabel 'Loss & gain' --legend-label A"
    done = cli(job, "--legend", "lower-right", "--plot", figure := tmp_path / "a.tex")
    for part in (r"ylabel={Loss \& gain}", "ymin=0.001, ymax=1", r"\addlegendentry{A}"):
        assert part in figure.read_text()
    assert "a.tex: FER of the (3,2) code" in done.out
    assert "no effect without --plot" in cli(job).err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--ylim 0,1", "above 0 on a log scale"),
        ("--xlim 0.5,0.1", "lower end"),
        ("--legend middle", "--legend must be one of"),
        ("--legend-label A --legend-label B", "there are 1"),
        (r"--tex-labels --xlabel '$\nonsense$'", "plot to a .tex file"),
    ],
)
def test_bad_options(cli, tmp_path, words, cause):
    done = cli(f"curve 111 --x 0.1 {words} --plot", tmp_path / "a.png")
    assert done.status == 2 and cause in done.err and done.err.count("\n") == 1


def test_saved_polynomials_are_drawn_at_their_values(cli, tmp_path):
    cli("poly 1100,0111 -o", saved := tmp_path / "b.json")
    _, fer = plot.curves(rgsym.load(saved)).lines
    x, y = fer.get_data()
    assert y == pytest.approx([x**2 + 2 * x**3 - 2 * x**4 for x in x])
    assert len(plot.curves(rgsym.load(saved), of=[0, 1, 2]).lines) == 3
    assert cli("table", saved, "--plot", tmp_path / "b.tex").status == 0


def test_a_series_is_drawn_only_where_it_is_good():
    (line,) = plot.curves(rgsym.floor("hamming:3", order=4), of="block").lines
    exact = rgsym.polynomials("hamming:3").block
    assert line.get_ydata() == pytest.approx(exact(line.get_xdata()), rel=0.01)


def test_formulas_are_drawn_too():
    exit = rgsym.polynomials("111").exit_function()
    ax = plot.curves({"ours": exit, "mine": sympy.sqrt(rgsym.x)}, scale="linear")
    ours, mine = ax.lines
    x = np.array(ours.get_xdata())
    assert ours.get_ydata() == pytest.approx(1 - (1 - x) ** 2) and legend(ax)[0] == "ours"
    assert mine.get_ydata() == pytest.approx(np.sqrt(x)) and "no error bound" in plot.caption(ax)


def test_the_caption_does_not_lend_our_decoder_to_their_curve():
    theirs = {"x": [0.1, 0.2], "FER": [0.01, 0.1], "decoder": "ml", "over": "information"}
    caption = plot.caption(plot.curves({"A": rgsym.curve("111", X, of="block"), "B": theirs}))
    assert caption.startswith("FER on the erasure channel. The computed curves are of A, under BP")
    assert "as given: ML decoder, over the information bits." in caption


def test_long_labels_stay_on_the_page(six):
    ax = plot.curves(six["BCH"], of="FER", labels=["AWGN_LDPC_N576_K288_WIMAX_" * 2, "B"])
    ax.figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    assert 0 <= box.x0 < box.x1 <= ax.figure.bbox.x1 and box.y1 < ax.bbox.y0


def test_curves_by_sigma_and_by_ebn0_share_an_axis():
    curves = [
        rgsym.bound("union", "hamming:3", **at) for at in ({"ebn0": [1, 2]}, {"sigma": [0.5]})
    ]
    assert plot.curves(curves, labels=["A", "B"]).lines[1].get_xdata() == pytest.approx(
        [10 * np.log10(7 / 8 / 0.25)]
    )


def test_what_the_user_draws_is_saved(six, tex, tmp_path, pdflatex):
    ax = plot.curves(six["BCH"], of="FER")
    ax.plot([0.1, 0.2], [0.001, 0.002], "r:s", label=r"Mine, $n=15$ & more")
    ax.errorbar([0.3], [0.01], [0.005], fmt="o", label="Measured")
    ax.axhline(0.03, color="grey")
    ax.scatter([0.35], [0.04], marker="*")
    ax.set(xlabel="Loss", ylim=(1e-4, 0.5))
    ax.lines[0].set_color("green")
    plot.curves(six["Parity"][0], of="FER", labels=["Second"], ax=ax)
    ax.set(xlabel="Loss", ylim=(1e-4, 0.5))
    source = tex(ax)
    for part in ("(0.1,0.001) (0.2,0.002)", "FF0000", r"{Mine, $n=15$ \& more}", "{Measured}"):
        assert part in source
    for part in (
        "(0.3,0.005) (0.3,0.015)",
        ",0.03) (",
        "(0.35,0.04)",
        "mark=star",
        "008000",
        "{Second}",
    ):
        assert part in source
    assert "xlabel={Loss}" in source and "ymin=0.0001, ymax=0.5" in source
    pdflatex(
        rf"\documentclass{{article}}\usepackage{{pgfplots}}\begin{{document}}{source}"
        "\n"
        r"\end{document}"
    )


def test_an_axis_that_the_user_makes_logarithmic_does_not_start_at_zero(tex):
    ax = plot.curves(rgsym.curve("111", [0, 0.1, 0.2], of="block"))
    assert "xmin=0," in tex(ax)
    ax.set_xscale("log")
    assert "xmode=log" in tex(ax) and "xmin=" not in tex(ax)


def test_a_line_that_the_user_adds_joins_the_legend_of_a_picture(six, tmp_path):
    ax = plot.curves(six["BCH"][0], of="FER")
    ax.plot([0.1, 0.2], [0.001, 0.002], label="Mine")
    plot.save(ax, tmp_path / "figure.pdf")
    assert legend(ax) == ["(15,7), BP", "Mine"]


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: ax.annotate("floor", (0.1, 0.01)),
        lambda ax: ax.fill_between([0.1, 0.2], 0.01, 0.1),
        lambda ax: ax.step([0.1, 0.2], [0.01, 0.1]),
        lambda ax: ax.set_xticks([0.1, 0.3]),
        lambda ax: ax.twinx(),
    ],
)
def test_what_pgfplots_cannot_hold_is_named(six, tex, draw):
    draw(ax := plot.curves(six["BCH"], of="FER"))
    with pytest.warns(rgsym.Remark, match="cannot hold"):
        tex(ax)


def test_nothing_is_said_to_be_lost_where_nothing_is(six, tex, recwarn):
    tex(plot.curves(six))
    tex(plot.tanner("hamming:3"))
    _, (left, _) = pyplot.subplots(1, 2)
    tex(plot.curves(six, of="FER", ax=left))
    assert not recwarn.list
