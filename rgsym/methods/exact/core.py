"""What an exact method works on: a part of the graph, with the trees that hung from it folded."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from flint import fmpz_poly

from rgsym.channels import Channel
from rgsym.codes import symmetry
from rgsym.codes.code import Code
from rgsym.decoders import Decoder
from rgsym.decoders.abilities import FailingSets
from rgsym.methods.base import Problem
from rgsym.results.basis import FlintPoly, counts_from_powers, powers_from_counts
from rgsym.results.cost import Cost
from rgsym.results.targets import Target, Targets
from rgsym.runtime.budget import Budget
from rgsym.runtime.execution import Execution, Tally

ZERO, ONE, X = fmpz_poly([]), fmpz_poly([1]), fmpz_poly([0, 1])

WORTH_SYMMETRY = 20
"""Bits, above which one target of each orbit saves more than finding the orbits costs."""


class BlockProbabilities(NamedTuple):
    """The ways in which a bit, with the trees that hang from it, leaves the block a chance.

    What is missing from a total of 1 is the chance that the block fails inside those trees.
    """

    known: FlintPoly
    watched: FlintPoly
    """Erased, and the block fails unless the rest of the code recovers it."""
    unwatched: FlintPoly
    """Erased, and of no concern to the block."""


class BitProbabilities(NamedTuple):
    """The chance that a bit is unknown once its trees are decoded, and the same for the block."""

    erased: FlintPoly
    block: BlockProbabilities

    @classmethod
    @cache
    def of_bit(cls, hidden: bool, watched: bool) -> "BitProbabilities":
        erased = ONE if hidden else X
        return cls(
            erased, BlockProbabilities(1 - erased, *((erased, ZERO) if watched else (ZERO, erased)))
        )


@dataclass(frozen=True)
class Core:
    """A connected graph whose bits each have their own erasure probability, a polynomial in x."""

    code: Code
    probabilities: tuple[BitProbabilities, ...]
    bits: tuple[int, ...]
    """The bits whose failure is wanted."""
    block: bool
    decoder: Decoder
    channel: Channel
    targets: Targets | None = None
    """Those of the problem, if the core is the whole code. The "mean" may then stand for `bits`."""
    results: float = math.inf
    """How many polynomials the problem gives in the end. A mean needs many bits, but is one."""
    order: int | None = None
    """If set, the polynomials need to be right only up to this power. Then `targets` is set too."""

    @property
    def sets(self) -> FailingSets:
        """For a method that has made sure that the decoder has them."""
        assert self.decoder.fails_on
        return self.decoder.fails_on

    @cached_property
    def colours(self) -> list[int]:
        """A number for each bit, equal where the probabilities are."""
        names: dict[str, int] = {}
        shared = {id(own): own for own in self.probabilities}  # FLINT's polynomials do not hash
        colour = {key: names.setdefault(repr(own), len(names)) for key, own in shared.items()}
        return [colour[id(own)] for own in self.probabilities]

    @cached_property
    def distinct(self) -> dict[int, BitProbabilities]:
        """The probabilities of each colour."""
        return dict(zip(self.colours, self.probabilities, strict=True))

    @property
    def has_trees(self) -> bool:
        return any(own.erased not in (X, ONE) for own in self.distinct.values())

    @cached_property
    def symmetries(self) -> symmetry.Group:
        """Those that keep the colours. Only a decoder that treats all bits alike respects them."""
        if self.decoder.fails_on or self.decoder.passes_beliefs:
            return symmetry.automorphisms(self.code, self.colours)
        return symmetry.Group(self.code.n, [], 1)

    @cached_property
    def orbits(self) -> list[list[int]]:
        """The wanted bits, in classes that symmetry gives the same polynomial."""
        if self.code.n <= WORTH_SYMMETRY or len(self.bits) <= 1 or self.symmetries.order == 1:
            return [[bit] for bit in self.bits]
        wanted = set(self.bits)
        classes = (sorted(wanted.intersection(orbit)) for orbit in self.symmetries.orbits)
        return list(filter(None, classes))

    @cached_property
    def counts(self) -> "Counts":
        return Counts(self)

    def block_failure(self, failure_here: FlintPoly) -> FlintPoly:
        """Add the failures inside the hanging trees to those of the graph itself."""
        return 1 - math.prod(sum(own.block) for own in self.probabilities) + failure_here


class Counts:
    """The probabilities of a core as counts of patterns, which are polynomials in z = x / (1-x).

    A plain bit is received in 1 way and erased in z ways. Coefficients are smallest in this form.
    """

    def __init__(self, core: Core) -> None:
        self.ways: dict[int, list[FlintPoly]] = {}
        """By colour: received, erased, and the three `BlockProbabilities`."""
        self.degrees: dict[int, int] = {}
        self.totals: dict[int, int] = {}
        """By colour, as are the degrees: the sum of the sizes of all coefficients."""
        for colour, own in core.distinct.items():
            powers = [1 - own.erased, own.erased, *own.block]
            self.degrees[colour] = max(poly.degree() for poly in powers)
            self.ways[colour] = [counts_from_powers(poly, self.degrees[colour]) for poly in powers]
            norms = [int(sum(map(abs, poly.coeffs()))) for poly in self.ways[colour]]
            self.totals[colour] = max(sum(norms[:2]), sum(norms[2:]))
        copies = Counter(core.colours).items()
        self.degree: int = sum(self.degrees[colour] * count for colour, count in copies)
        self.bound: int = math.prod(self.totals[colour] ** count for colour, count in copies)
        """On the size of any coefficient of a sum over patterns."""

    def probability(self, counts: Any) -> FlintPoly:
        """In powers of x, from a sum over patterns of all the bits: a list or a polynomial."""
        return powers_from_counts(fmpz_poly(counts), self.degree)


Found = dict[Target, FlintPoly]
"""Failure polynomials in the power basis, by bit and "block"."""


# --------------------------------------------------------------------------------------------------
# What every exact method offers. `choice.METHODS` lists them.


TO_LOAD_KERNELS, KERNELS_MEMORY = 0.7, 150e6
"""The seconds and bytes that numba takes, with a warm cache, before any work is done."""
SECONDS_A_BYTE_OF_RESULTS = 3e-8


class Engine(ABC):
    """A way to the exact polynomials of one core: a part of the graph, with its trees folded.

    An instance serves one core, so that `run` can use whatever `cost` had to build. It names its
    tasks in a checkpoint after itself, which is how a job resumes with the method that began it.
    """

    name: ClassVar[str]
    keeps_checkpoint: ClassVar[bool] = True
    counts_by_type: ClassVar[bool] = False
    """Whether trees of many shapes can hinder it more than their bits would."""
    holds_its_estimate: ClassVar[bool] = False
    """Whether what `cost` has built stays in memory until it runs."""

    def __init__(self, core: Core, execution: Execution) -> None:
        self.core, self.execution = core, execution
        self.threads = execution.jobs

    @property
    def slow_estimate(self) -> bool:
        """Whether `cost` may take long. It is then asked last, with its rivals' cost as a limit."""
        return False

    @classmethod
    @abstractmethod
    def obstacle(cls, problem: Problem) -> str | None:
        """Why it cannot follow this decoder on this channel, in words that follow its name."""

    @abstractmethod
    def cost(self, limit: Budget, patience: float) -> Cost:
        """What `run` would take.

        A slow estimate may stop at a lower bound once that is past `limit`, or once it has itself
        taken `patience` seconds, which are infinite if the user insists on this method.
        """

    @abstractmethod
    def run(self) -> Found:
        """The failure of the block if it is wanted, and of one bit from each of `core.orbits`."""

    def results_cost(self) -> Cost:
        """Of changing the basis of the results and writing them out, which a long code feels."""
        degree, core = self.core.counts.degree, self.core
        size = degree * (40 + degree / 4)
        found, shown = len(core.orbits) + 1, min(len(core.bits) + 1, core.results)
        return Cost(found * size * SECONDS_A_BYTE_OF_RESULTS, (found + 4 * shown) * size)


ExactMethod = Engine  # until the syndromes have moved


def without_failing_sets(problem: Problem) -> str | None:
    """The obstacle to a method that follows any decoder whose failures are sets of erased bits."""
    decoder = problem.decoder
    if decoder.fails_on:
        return None
    if decoder.reads == "erasures" and decoder.passes_beliefs:
        return "cannot limit iterations"
    reason = f"follows only BP and ML on erasures, not the {decoder.title} decoder"
    return reason if decoder.reads == "erasures" else f"{reason} on {problem.channel.title}"


def appended(first: Tally, second: Tally) -> Tally:
    """The merge of chunks that each give rows of their own."""
    return {name: np.concatenate([first[name], second[name]]) for name in first}
