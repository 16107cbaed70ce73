"""Density evolution: the failure rate of every message, as if the graph had no loops.

`method` has the methods, and draws their curves. `graphs` has the equations, and `evolution`
iterates them. `threshold` has the ways to a threshold, which rest on `algebraic`, `bisection` and
the `criteria` of what counts as decoded.
"""
