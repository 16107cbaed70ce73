"""A code as the cores that remain without its trees, and the way back to its polynomials."""

import math
from collections.abc import Sequence
from functools import cached_property

from rgsym.arithmetics.probabilities import Probabilities
from rgsym.codes import graph
from rgsym.codes.code import Code
from rgsym.methods.base import PolynomialProblem
from rgsym.methods.exact.core import ONE, ZERO, BitProbabilities, BlockProbabilities, Core, Found
from rgsym.methods.exact.trees import Trees
from rgsym.results.basis import FlintPoly, to_flint

POLYNOMIALS = Probabilities(ZERO, ONE)


class BlockRecursion:
    """The arithmetic of the block: a message also says what its subtree needs in return."""

    never, always = BlockProbabilities(ONE, ZERO, ZERO), BlockProbabilities(ZERO, ZERO, ONE)

    def both(self, u: BlockProbabilities, v: BlockProbabilities) -> BlockProbabilities:
        """A bit is known if either side knows it, and watched if either side waits for it."""
        unknown = (u.watched + u.unwatched) * (v.watched + v.unwatched)
        unwatched = u.unwatched * v.unwatched
        return BlockProbabilities(sum(u) * sum(v) - unknown, unknown - unwatched, unwatched)

    def either(self, u: BlockProbabilities, v: BlockProbabilities) -> BlockProbabilities:
        """A check can recover a watched bit only if no other is unknown."""
        known = u.known * v.known
        unwatched = (u.known + u.unwatched) * (v.known + v.unwatched) - known
        return BlockProbabilities(known, u.known * v.watched + u.watched * v.known, unwatched)


class TwoCoreDecomposition:
    """Splits a code into connected cores. The trees on a check become one leaf bit of the core.

    One edge joins a tree to the rest, so this is exact for a decoder that has failing sets. For
    any other, such as BP with a limit on iterations, `trees` must be empty.
    """

    def __init__(self, problem: PolynomialProblem, trees: Trees) -> None:
        self.code, self.targets = code, targets = problem.code, problem.targets
        self.problem, self.decoder, self.trees = problem, problem.decoder, trees
        cuts = problem.order is not None and problem.order < len(code.sent)
        self.order = problem.order if cuts else None
        """The problem's order, unless it cuts nothing off."""
        hidden, over = set(code.hidden), set(targets.over)
        own = [BitProbabilities.of_bit(bit in hidden, bit in over) for bit in range(code.n)]
        self.own, self.channel = own, [weights.erased for weights in own]
        if targets.block:
            self.cases = self.trees.inwards(BlockRecursion(), [weights.block for weights in own])
        self.needed = self.trees.paths(targets.bits)
        self.lone_bits: list[int] = []
        self.roots: list[list[int]] = []
        """For each core, the node of the code that each of its bits stands for."""
        self.cores: list[Core] = []
        self.whole = not (self.decoder.fails_on or self.decoder.passes_beliefs)
        """Whether so little is known of the decoder that it must see the code just as it is."""
        if self.whole:
            self.cores = [self._core(code, own, targets.bits)]
            return
        for part in graph.components(graph.neighbours(code.checks, code.checks_of)):
            left = [node for node in part if node not in self.trees.parent]
            if len(left) == 1:
                self.lone_bits += [node for node in left if node < code.n]
            elif not self.needed.isdisjoint(left) or (targets.block and not over.isdisjoint(part)):
                self._add_core(left)

    @cached_property
    def inner(self) -> list[FlintPoly]:
        return self.trees.inwards(POLYNOMIALS, self.channel)

    def _probabilities(self, node: int) -> BitProbabilities:
        if not self.trees.children[node]:
            own = self.own[node]
            return own if self.targets.block else BitProbabilities.of_bit(own.erased == 1, True)
        erased = self.inner[node]
        block = (
            self.cases[node] if self.targets.block else BlockProbabilities(1 - erased, erased, ZERO)
        )
        return BitProbabilities(erased, block)

    def _add_core(self, nodes: list[int]) -> None:
        n = self.code.n
        roots = [node for node in nodes if node < n or self.trees.children[node]]
        index = {node: position for position, node in enumerate(roots)}
        checks = [
            [index[member] for member in (*self.code.checks[node - n], node) if member in index]
            for node in nodes
            if node >= n
        ]
        weights = tuple(map(self._probabilities, roots))
        bits = tuple(index[node] for node in roots if node in self.needed)
        code = Code.from_checks(len(roots), checks)
        self.roots.append(roots)
        self.cores.append(self._core(code, weights, bits))

    def _core(self, code: Code, own: Sequence[BitProbabilities], bits: Sequence[int]) -> Core:
        wanted = tuple(bits), self.targets.block
        all_there_is = self.whole or (code.n == self.code.n and not self.trees.parent)
        return Core(
            code,
            tuple(own),
            *wanted,
            self.decoder,
            self.problem.channel,
            self.targets if all_there_is else None,
            len(self.targets.of),
            self.order if all_there_is else None,
        )

    def combine(self, solved: Sequence[Found]) -> Found:
        """The polynomials of the code, from those of its cores."""
        solved = list(map(_with_images, self.cores, solved))
        if self.whole or any("mean" in found for found in solved):
            return solved[0]
        outer = dict.fromkeys(self.lone_bits, ONE)
        bare: Found = {}
        for roots, core, found in zip(self.roots, self.cores, solved, strict=True):
            for bit in core.bits:
                if not self.trees.children[roots[bit]]:
                    bare[roots[bit]] = found[bit]
                    continue
                # Where a root is never erased, its trees ignore what it is told.
                erased = core.probabilities[bit].erased
                outer[roots[bit]] = ONE if erased == 0 else found[bit] // erased
        if (wanted := self.targets.bits) and not self.cores and self.code.is_forest:
            bits = {
                bit: to_flint(b) for bit, b in self.trees.polynomials(self.code, wanted).items()
            }
        else:
            on_trees = [bit for bit in wanted if bit not in bare]
            bits = self.trees.outwards(POLYNOMIALS, self.channel, self.inner, outer, on_trees)
        results = bare | dict(bits.items())
        if self.targets.block:
            chances = [self.cases[bit].known + self.cases[bit].unwatched for bit in self.lone_bits]
            chances += [1 - found["block"] for found in solved]
            results["block"] = 1 - math.prod(chances, start=ONE)
        return results


def _with_images(core: Core, found: Found) -> Found:
    """Give each wanted bit the polynomial of the one that stood for its orbit."""
    if "mean" in found or found.keys() >= set(core.bits):
        return found
    stand_ins = [next(bit for bit in orbit if bit in found) for orbit in core.orbits]
    pairs = zip(stand_ins, core.orbits, strict=True)
    return found | {bit: found[stand_in] for stand_in, orbit in pairs for bit in orbit}
