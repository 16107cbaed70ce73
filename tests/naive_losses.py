"""Sums over all patterns, each weighed by the definition of its model. No code of rgsym helps."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

from tests import naive, naive_flips


def chance(lost, rates, burst=None):
    """That exactly the groups marked in `lost` are, at these rates and in the order given."""
    total = 1
    for place, (is_lost, rate) in enumerate(zip(lost, rates, strict=True)):
        if burst is not None and place:
            ends = 1 / Fraction(burst)
            rate = 1 - ends if lost[place - 1] else ends * rate / (1 - rate)
        total *= rate if is_lost else 1 - rate
    return total


def erasures(code, groups, rates, burst=None, decoder="bp", iterations=None, over=None):
    """The chance that each bit, the mean bit and the block stay unknown."""
    over, found = set(code.sent if over is None else over), defaultdict(Fraction)
    words = naive.codewords(code) if decoder == "ml" else None
    for lost in product((False, True), repeat=len(groups)):
        erased = {bit for bits, gone in zip(groups, lost, strict=True) if gone for bit in bits}
        if decoder == "ml":
            unknown = set().union(*(w for w in words if w <= erased.union(code.hidden)))
        else:
            unknown = naive.peel(code, erased, iterations)
        weight = chance(lost, rates, burst)
        for of in [*unknown, *(["block"] if unknown & over else [])]:
            found[of] += weight
    found["mean"] = sum(found[bit] for bit in over) / len(over)
    return {of: found[of] for of in [*range(code.n), "mean", "block"]}


def within_radius(code, rates, radius, over=None):
    """For a search within a radius, on a code with no hidden bits: how the block and bits end.

    A word that is given up stays as received. With a radius of None, it is rejected as a whole.
    """
    over, found = range(code.n) if over is None else over, defaultdict(Fraction)
    words = naive_flips.codewords(code)
    for flips in product((0, 1), repeat=code.n):
        near = [w for w in words if sum(map(int.__ne__, map(int, w), flips)) <= (radius or 0)]
        (decoded,), weight = near or [flips], chance(flips, rates)
        if near or radius is not None:
            for bit in range(code.n):
                found[bit] += weight * decoded[bit]
            found["block"] += weight * any(decoded[bit] for bit in over)
        if any(decoded[bit] for bit in over) or (not near and radius is None):
            found["undetected" if near else "detected"] += weight
    return {of: found[of] for of in [*range(code.n), "block", "detected", "undetected"]}


def binomial_tail(n, least, x):
    return sum(math.comb(n, w) * x**w * (1 - x) ** (n - w) for w in range(least, n + 1))
