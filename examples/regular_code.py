r"""The first figure of Yedidia and Bouchaud: a (3,5) code of 60 bits with no 4-cycles.

python examples/regular_code.py    # writes regular_code.png in the current folder

The exact polynomials take long, and are kept in regular_code.json. They come from

rgsym poly regular:60,3,5,girth=6,seed=1 --of mean,block --method supports \
    --seconds 20000 --checkpoint regular_code.npz -o regular_code.json
"""

from pathlib import Path

import numpy as np

import rgsym
from rgsym import plot

code = rgsym.families.regular(60, 3, 5, girth=6, rng=1)
x = np.arange(21) / 20

simulated = rgsym.curve(code, x, method="sim", of="mean", trials=20_000)
rg = rgsym.curve(code, x, method="rg", depth=2, finish=7)
evolved = rgsym.curve(code, np.arange(201) / 200, method="de")

exact = rgsym.load(Path(__file__).with_suffix(".json"))

ax = plot.curves(simulated, rg, evolved, exact, of="mean", scale="linear")
ax.set_title("Regular (3,5) code, 60 bits, girth 6", size=9)
plot.save(ax, "regular_code.png")
