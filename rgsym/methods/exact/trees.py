"""Removing every leaf once, for all bits together.

Leaves are removed until only loops, or single bits, remain. A second pass, outwards from what
remains, gives each removed bit its own failure probability. On a forest that is all there is:
the RG of Yedidia and Bouchaud's section 3.2, for every target at once.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rgsym.arithmetics.polynomials import PolynomialRing
from rgsym.arithmetics.probabilities import Arithmetic, Join, Value, all_but_one, first_values
from rgsym.codes.code import Code
from rgsym.results.cost import Cost
from rgsym.results.targets import Targets
from rgsym.runtime.deferred import sympy


@dataclass(frozen=True)
class Trees:
    """The trees that hang from a graph. Node i is bit i, and node n + a is check a."""

    n: int
    parent: dict[int, int]
    """The neighbour into which each node was removed, in the order of removal."""
    children: list[list[int]]

    @classmethod
    def of(cls, code: Code, remove: bool = True) -> Trees:
        n, degrees = code.n, [*code.bit_degrees, *code.check_degrees]
        # Of the neighbours that are left, so that a leaf's is its parent.
        sums = [sum(checks) + n * len(checks) for checks in code.checks_of]
        sums += map(sum, code.checks)
        trees = cls(n, {}, [[] for _ in degrees])
        leaves = [node for node, degree in enumerate(degrees) if remove and degree == 1]
        for node in leaves:
            parent = sums[node]
            if degrees[node] != 1 or (node < n and degrees[parent] == 1):
                continue  # of the last two nodes of a tree, the bit stays
            trees.parent[node] = parent
            trees.children[parent].append(node)
            degrees[node], degrees[parent] = 0, degrees[parent] - 1
            sums[parent] -= node
            if degrees[parent] == 1:
                leaves.append(parent)
        return trees

    def inwards(self, arithmetic: Arithmetic[Value], channel: Sequence[Value]) -> list[Value]:
        """The p of each bit and the q of each check, once all that hangs from it is removed."""
        values = [*channel, *[arithmetic.never] * (len(self.children) - self.n)]
        for node, parent in self.parent.items():
            values[parent] = self._join(arithmetic, parent)(values[parent], values[node])
        return values

    def paths(self, bits: Iterable[int]) -> set[int]:
        """The nodes between these bits and the roots of their trees, both included."""
        nodes = set(bits)
        for node, parent in self.parent.items():
            if node in nodes:
                nodes.add(parent)
        return nodes

    def outwards(
        self,
        arithmetic: Arithmetic[Value],
        channel: Sequence[Value],
        inner: Sequence[Value],
        roots: Mapping[int, Value],
        bits: Sequence[int],
    ) -> dict[int, Value]:
        """The failure of `bits`, given `inwards` and what the rest of the graph tells each root."""
        outer, needed = dict(roots), self.paths(bits)
        for node in [*roots, *reversed(self.parent)]:
            if node in needed and self.children[node]:
                join = self._join(arithmetic, node)
                own = join(channel[node] if node < self.n else arithmetic.never, outer[node])
                outer |= all_but_one(join, own, self.children[node], inner, needed)
        return {bit: arithmetic.both(inner[bit], outer[bit]) for bit in bits}

    def failures(
        self, arithmetic: Arithmetic[Value], channel: Sequence[Value], bits: Sequence[int]
    ) -> dict[int, Value]:
        """Both passes, on a forest."""
        roots = {bit: arithmetic.always for bit in range(self.n) if bit not in self.parent}
        return self.outwards(arithmetic, channel, self.inwards(arithmetic, channel), roots, bits)

    def polynomials(self, code: Code, bits: Sequence[int]) -> dict[int, sympy.Poly]:
        """The tree method: the failure probability of each of `bits` of a forest."""
        ring = PolynomialRing()
        return self.failures(ring, first_values(code, ring, ring.x), bits)

    def _join(self, arithmetic: Arithmetic[Value], node: int) -> Join[Value]:
        return arithmetic.both if node < self.n else arithmetic.either


# --------------------------------------------------------------------------------------------------
# The cost of the two passes, found by running them on the sizes of the polynomials.


SECONDS_A_BYTE = 6e-9
COPIES = 4
"""The results take this many times their size once they are also written out."""
BLOCK_WORK = 4
"""The block recursion takes about this many times the work of the pass inwards."""


class PolynomialSize(NamedTuple):
    degree: int
    bits: float
    """The logarithm of the sum of the coefficients' magnitudes, at most."""


class Sizes:
    """An arithmetic that adds up the bytes of all that it would compute."""

    never, always = PolynomialSize(0, -math.inf), PolynomialSize(0, 0.0)

    def __init__(self) -> None:
        self.bytes = 0.0

    def both(self, u: PolynomialSize, v: PolynomialSize) -> PolynomialSize:
        return self._count(u.degree + v.degree, u.bits + v.bits)

    def either(self, u: PolynomialSize, v: PolynomialSize) -> PolynomialSize:
        if self.never in (u, v):
            return max(u, v, key=lambda size: size.bits)
        return self._count(u.degree + v.degree, u.bits + v.bits + 1)

    def _count(self, degree: int, bits: float) -> PolynomialSize:
        self.bytes += degree * (8 + max(bits, 0) / 8)
        return PolynomialSize(degree, bits)


def tree_cost(code: Code, targets: Targets, trees: Trees) -> Cost:
    sizes, hidden = Sizes(), set(code.hidden)
    channel = [PolynomialSize(bit not in hidden, 0.0) for bit in range(code.n)]
    inner = trees.inwards(sizes, channel)
    sizes.bytes *= 1 + BLOCK_WORK * targets.block
    roots = {node: sizes.always for node in range(len(inner)) if node not in trees.parent}
    on_trees = [bit for bit in targets.bits if bit in trees.parent or trees.children[bit]]
    trees.outwards(sizes, channel, inner, roots, on_trees)
    return Cost(sizes.bytes * SECONDS_A_BYTE, COPIES * sizes.bytes)
