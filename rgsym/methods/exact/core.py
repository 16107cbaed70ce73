"""What the exact engines share: the core that each works on, and what each offers.

A *core* is a connected part of the Tanner graph, with the trees that hung from it folded into the
probabilities of its bits. An *engine* finds the polynomials of one core.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np
from flint import fmpq_poly, fmpz_poly

from rgsym.channels import Channel
from rgsym.codes import symmetry
from rgsym.codes.code import Code
from rgsym.decoders import Decoder
from rgsym.decoders.abilities import FailingSets
from rgsym.methods.base import Problem
from rgsym.methods.exact.packing import ONE_VARIABLE, Degrees, Packing, terms
from rgsym.methods.exact.weighing import Chain
from rgsym.results.basis import FlintPoly, divided
from rgsym.results.cost import Cost
from rgsym.results.targets import Target, Targets
from rgsym.runtime.budget import GRACE, Budget, OverBudget, duration
from rgsym.runtime.costs import EXACT_SECONDS_A_BYTE_OF_RESULTS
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
        return cls.of(ONE if hidden else X, watched)

    @classmethod
    def of(cls, erased: FlintPoly, watched: bool) -> "BitProbabilities":
        """Return those of a bit that has no trees."""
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
    packing: Packing = ONE_VARIABLE
    """How the other variables, if there are any, are written as powers of x."""
    chain: Chain | None = field(default=None, compare=False)
    """It is set where bits are lost in groups or bursts, and then weighs the patterns. Of the
    `probabilities` it only matters then which bits are hidden, and which are watched."""
    noises: tuple[Fraction, ...] = ()
    """If there are any, the polynomials need to be right only at these values of x."""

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
    def watched(self) -> list[int]:
        """The bits whose failure is a failure of the block."""
        if self.targets:  # a decoder may get a bit wrong that is never hit
            return list(self.targets.over)
        return [bit for bit, own in enumerate(self.probabilities) if own.block.watched != 0]

    @cached_property
    def symmetries(self) -> symmetry.Group:
        """Those that keep the colours. Only a decoder that treats all bits alike respects them."""
        if not self.chain and (self.decoder.fails_on or self.decoder.passes_beliefs):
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
    Each further variable has its own z. A probability of a / b counts as a ways out of b.
    """

    def __init__(self, core: Core, in_powers: bool = False) -> None:
        """With `in_powers` the weights stay powers of x, which spares the change back."""
        self.in_powers = in_powers
        self.ways: dict[int, list[FlintPoly]] = {}
        """By colour: received, erased, and the three `BlockProbabilities`."""
        self.degrees: dict[int, Degrees] = {}
        self.totals: dict[int, int] = {}
        """By colour, as are the degrees: the sum of the sizes of all coefficients."""
        self.packing, self.divisor, copies = core.packing, 1, Counter(core.colours)
        for colour, own in core.distinct.items():
            powers = [fmpq_poly(poly) for poly in (1 - own.erased, own.erased, *own.block)]
            divisor = math.lcm(*(int(poly.denom()) for poly in powers))
            self.degrees[colour] = degrees = self.packing.degrees(powers)
            ways = [(poly * divisor).numer() for poly in powers]
            if not in_powers:
                ways = [self.packing.counts_from_powers(way, degrees) for way in ways]
            self.ways[colour] = ways
            norms = list(map(norm, self.ways[colour]))
            self.totals[colour] = max(sum(norms[:2]), sum(norms[2:]))
            self.divisor *= divisor ** copies[colour]
        self.shape = self.degrees_of(copies)
        """The degree in each variable of a sum over patterns."""
        self.degree = terms(self.shape) - 1
        """The degree of a polynomial in one variable that has as many terms."""
        self.bound: int = math.prod(
            self.totals[colour] ** count for colour, count in copies.items()
        )
        """On the size of any coefficient of a sum over patterns."""
        self.bytes = self.degree * (40 + (sum(self.shape) + self.divisor.bit_length() - 1) / 4)
        """About the size of one result."""

    def degrees_of(self, copies: Mapping[int, int]) -> Degrees:
        """Return the degrees of a product over so many bits of each colour."""
        return tuple(
            sum(self.degrees[colour][place] * count for colour, count in copies.items())
            for place in range(len(self.packing.strides))
        )

    def probability(self, counts: Any, watch: "Watch") -> FlintPoly:
        """In powers of x, from a sum over patterns of all the bits: a list or a polynomial."""
        watch(self.bytes * EXACT_SECONDS_A_BYTE_OF_RESULTS)
        powers = fmpz_poly(counts)
        if not self.in_powers:
            powers = self.packing.powers_from_counts(powers, self.shape)
        return divided(powers, self.divisor)


def norm(poly: FlintPoly) -> int:
    """Return the sum of the sizes of the coefficients, which bounds those of any product."""
    return int(sum(map(abs, poly.coeffs())))


Found = dict[Target, FlintPoly]
"""Failure polynomials in the power basis, by bit and "block"."""


# --------------------------------------------------------------------------------------------------
# What every engine offers. The methods in choice.py name them.


class Engine(ABC):
    """A way to the exact polynomials of one core.

    An instance serves one core, so that `run` can use whatever `cost` had to build. It names its
    tasks in a checkpoint after itself, which is how a job resumes with the method that began it.
    """

    name: ClassVar[str]
    keeps_checkpoint: ClassVar[bool] = True
    counts_by_type: ClassVar[bool] = False
    """Whether trees of many shapes can hinder it more than their bits would."""
    holds_its_estimate: ClassVar[bool] = False
    """Whether what `cost` has built stays in memory until it runs."""
    takes_own_probabilities: ClassVar[bool] = True
    takes_groups_and_bursts: ClassVar[bool] = False

    def __init__(self, core: Core, execution: Execution) -> None:
        self.core, self.execution = core, execution
        self.threads, self.watch = execution.jobs, Watch(execution, f"the {self.name} method")

    @property
    def slow_estimate(self) -> bool:
        """Whether `cost` may take long. It is then asked last, with its rivals' cost as a limit."""
        return False

    @classmethod
    @abstractmethod
    def obstacle(cls, problem: Problem) -> str | None:
        """Why it cannot follow this decoder on this channel, in words that follow its name."""

    @classmethod
    def cannot_take(cls, problem: Problem) -> str | None:
        """Its `obstacle`, or else why it cannot weigh the patterns as the channel does."""
        if reason := cls.obstacle(problem):
            return reason
        if not (problem.model.is_independent or cls.takes_groups_and_bursts):
            return "needs each bit to be erased independently, with no groups or bursts"
        if problem.model.own and not cls.takes_own_probabilities:
            return "needs the same probability for every bit"
        return None

    @abstractmethod
    def cost(self, limit: Budget, patience: float) -> Cost:
        """What `run` would take. The memory leaves out start-up, as the job's account does.

        A slow estimate may stop at a lower bound once that is past `limit`, or once it has itself
        taken `patience` seconds, which are infinite if the user insists on this method.
        """

    @abstractmethod
    def run(self) -> Found:
        """The failure of the block if it is wanted, and of one bit from each of `core.orbits`."""

    def results_cost(self) -> Cost:
        """Of changing the basis of the results and writing them out, which a long code feels."""
        core, size = self.core, self.core.counts.bytes
        found, shown = len(core.orbits) + 1, min(len(core.bits) + 1, core.results)
        return Cost(found * size * EXACT_SECONDS_A_BYTE_OF_RESULTS, (found + 4 * shown) * size)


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


# --------------------------------------------------------------------------------------------------
# Holding an engine to its budgets. `Execution` does so between chunks, and these do the rest.


SECONDS_BETWEEN_CHECKS = 0.05
LEAST_CHUNKS_FOR_A_PACE = 9
LEAST_SHARE_FOR_A_PACE = 0.1
"""No job is given up for its pace before it has had this share of its time."""
PACE_MARGIN = 1.25
"""A job is given up once its pace shows that it needs this many times what is left."""


class Watch:
    """Checks the budgets during work that has no chunks. Call it before each step.

    A step may say how many seconds it is expected to take, so that short ones share a check.
    """

    def __init__(self, execution: Execution, what: str) -> None:
        self.execution, self.what, self.unchecked = execution, what, 0.0

    def __call__(self, seconds: float = math.inf, more_memory: float = 0.0) -> None:
        self.unchecked += seconds
        if self.unchecked >= SECONDS_BETWEEN_CHECKS:
            self.unchecked = 0.0
            self.execution.check(self.what, more_memory)


class Pace:
    """Gives up a task of equal chunks as soon as their pace shows that it will miss its deadline.

    Call it after each chunk; it can be the `enough` of `Execution.total`. The pace is that of the
    quickest third of the chunks so far, so a few slow ones stop nothing. A job with a checkpoint
    keeps what it has done, and so is left to use all of its time.
    """

    def __init__(self, execution: Execution, count: int, name: str) -> None:
        self.deadline, self.count, self.name = execution.deadline, count, name
        self.watching = bool(execution.seconds) and not execution.saved
        self.times = list[float]()

    def __call__(self, _: object = None) -> bool:
        if not self.watching or self.count <= LEAST_CHUNKS_FOR_A_PACE:
            return False
        self.times.append(spent := self.deadline.spent)
        allowed, done = self.deadline.seconds, len(self.times)
        if LEAST_CHUNKS_FOR_A_PACE < done < self.count and spent > LEAST_SHARE_FOR_A_PACE * allowed:
            third = (done - 1) // 3
            marks = [self.times[-1 - part * third] for part in range(4)]
            each = min(later - earlier for later, earlier in pairwise(marks)) / third
            needed = each * (self.count - done)
            if needed > PACE_MARGIN * max((1 + GRACE) * allowed - spent, 0):
                raise OverBudget(
                    f"at its pace the {self.name} method needs {duration(spent + needed)} or more, "
                    f"and has {duration(allowed)}: raise `seconds`"
                )
        return False
