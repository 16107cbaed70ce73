"""Every table and figure of paper.tex and sheet.tex, written to the current folder.

cd examples/paper && python make.py && for each in paper paper sheet sheet; do pdflatex $each; done
"""

from pathlib import Path

import numpy as np

import rgsym
from rgsym import plot

EPSILON = {"symbol": "epsilon"}
FIGURE = {"size": (3.45, 2.38)}
DECODERS = ("bp", "ml")

# The letter

golay = rgsym.Code("golay:24")
codes = {
    "Golay": golay,
    "Regular": rgsym.Code("regular:24,3,6,seed=1"),
    "Irregular": rgsym.Code("irregular:12,11x2,9x3,4x4,seed=1"),
}

columns = ["n", "k", "girth", "distance", "multiplicity", "stopping-distance", "leading-term"]
rows = {name: rgsym.parameters(code, columns) for name, code in codes.items()}
rgsym.table(rows, **EPSILON).to_latex("codes.tex", caption="The three codes", label="tab:codes")

erasures = {
    name: [rgsym.polynomials(code, of="block", decoder=decoder) for decoder in DECODERS]
    for name, code in codes.items()
}
singleton, random = (rgsym.bound(name, n=24, k=12) for name in ("singleton", "random"))
ax = plot.curves(erasures, singleton, random, xlim=(0.05, 0.6), ylim=(1e-8, 1), **FIGURE, **EPSILON)
plot.save(ax, "erasures.tex")

derived = {
    f"{name}, {decoder.upper()}": found
    for name, both in erasures.items()
    for decoder, found in zip(DECODERS, both, strict=True)
} | {"MDS (Singleton)": singleton}
margins = {
    "code, decoder": list(derived),
    "ε at FER 10⁻³": [found.block.reaches(1e-3) for found in derived.values()],
    "bits needed": [float(found.symbols_needed()) for found in derived.values()],
}
rgsym.table(margins, digits=4).to_latex(
    "margins.tex", caption="Tolerated erasures, and mean bits needed", label="tab:margins"
)

ebn0 = np.arange(0, 6.5, 1)
sampled = {"ebn0": ebn0, "of": "block", "method": "sim", "failures": 200, "trials": 5e6}
gaussian = {
    "Golay": rgsym.curve(golay, decoder="osd:order=1", **sampled),
    "Regular": rgsym.curve(codes["Regular"], **sampled),
    "Irregular": rgsym.curve(codes["Irregular"], **sampled),
    "Golay, soft ML": rgsym.load(Path(__file__).with_name("soft_ml.csv")),
}
normal = rgsym.bound("normal", n=24, k=12, ebn0=np.arange(0, 6.1, 0.25))
plot.save(plot.curves(gaussian, normal, **FIGURE), "gaussian.tex")

# The problem sheet

tree = rgsym.Code("1100,0111")
plot.save(plot.tanner(tree, layout="rows", size=(2.2, 1)), "tanner.tex")
rgsym.derivation(tree, 1).to_latex("steps.tex", rules=True, environment="tabular")
rgsym.polynomials(tree, of=["bits", "block"]).to_latex("tree.tex", environment="align")

hamming = rgsym.Code("hamming:3")
rgsym.write(hamming, "matrix.tex", format="bmatrix")
both = [rgsym.polynomials(hamming, decoder=decoder) for decoder in DECODERS]
bound = rgsym.bound("singleton", hamming)
rgsym.table({"Hamming": [*both, bound]}, of="FER", totals=True).to_latex(
    "counts.tex", environment="tabular"
)
rgsym.table({"h": both[1].exit_function()}).to_latex("exit.tex", environment="align")
