"""A code of 128 bits from 1e-12 to 1: the exact series, sampled points and the RG.

python examples/error_floor.py    # writes error_floor.png in the current folder
"""

import numpy as np

import rgsym
from rgsym import plot

code = rgsym.families.regular(128, 3, 6, girth=6, rng=1)
x = np.geomspace(0.04, 1, 200).round(4)

series = rgsym.floor(code, order=13).series.mean
sampled = rgsym.curve(code, x[::-9], method="rare", of="mean", order=13, trials=200)
rg = rgsym.curve(code, x, method="rg", depth=2)

ax = plot.curves(sampled, rg, legend="lower right", size=(3.5, 3))
small = x[x < 0.3]
ax.plot(small, series(small), "k", linewidth=1, label="series, exact to $x^{13}$")
ax.set(xscale="log", xlim=(0.04, 1.05), ylim=(1e-12, 2))
ax.set_title("Regular (3,6) code, 128 bits", size=9)
ax.set_xticks(ticks := [0.05, 0.1, 0.2, 0.5, 1], map(str, ticks))
plot.save(ax, "error_floor.png")
