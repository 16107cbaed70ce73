"""The engine of the syndromes method: the quickest way to each target, and what it would cost.

Each kind of decoder has a plan, which lists its steps. A step takes a table of the syndromes
(tables.py) or, where they will do, only counts by weight: of codewords, or of coset leaders.
Lin and Costello, *Error Control Coding*, chapter 3.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

from flint import fmpq_poly, fmpz_poly

from rgsym.codes import cosets, symmetry, weights
from rgsym.codes.code import Code
from rgsym.decoders.abilities import SlicedDecoder
from rgsym.methods.base import Problem
from rgsym.methods.exact.core import (
    Core,
    Engine,
    Found,
)
from rgsym.methods.exact.syndromes import tables
from rgsym.methods.exact.syndromes.tables import CosetLeaders, DecodedSyndromes, SyndromeTable
from rgsym.results.basis import FlintPoly, powers_from_counts
from rgsym.results.cost import Cost
from rgsym.results.targets import Target
from rgsym.runtime.budget import Budget
from rgsym.runtime.costs import (
    EXACT_SECONDS_A_BYTE_OF_RESULTS,
    SECONDS_TO_LOAD_KERNELS,
    SYNDROMES_BYTES_A_CELL,
    SYNDROMES_BYTES_A_SUM,
    SYNDROMES_SECONDS_A_PASS,
    SYNDROMES_SECONDS_A_SUM,
    SYNDROMES_SECONDS_AN_EDGE,
)
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.lanes import LANES

MOST_CHECKS = 30
"""The sums of a table with more checks would not fit 64 bits."""
WORTH_SYMMETRY = 2**21
"""Symmetries are looked for once the bits, times the syndromes, come to so many."""


class SyndromesEngine(Engine):
    """Weigh what the decoder does with each syndrome, in about 2^(n - k) steps at any length."""

    name, takes_own_probabilities = "syndromes", False

    @classmethod
    def obstacle(cls, problem: Problem) -> str | None:
        code, decoder = problem.code, problem.decoder
        able = decoder.sphere(code) or decoder.sliced(code)
        return None if able else "follows only decoders of bit flips that go by the syndrome"

    def cost(self, limit: Budget, patience: float) -> Cost:
        total = Cost(0)
        for step in self.plan.steps():
            total = total.then(step.cost).then(self.plan.results_cost(step.results))
            if total.obstacle or total.seconds > 100 * limit.seconds:
                break
        return total

    def run(self) -> Found:
        found: Found = {}
        for step in self.plan.steps():
            self.execution.check("the syndromes method")
            found |= step.run()
        return found

    @cached_property
    def plan(self) -> "_Plan":
        core = self.core
        if decoder := core.decoder.sliced(core.code):
            return _Iterating(core, self.execution, decoder)
        sphere = core.decoder.sphere(core.code)
        assert sphere
        return (_Detecting if sphere.rejects else _Correcting)(core, self.execution, sphere.radius)


class _Step(NamedTuple):
    cost: Cost
    run: Callable[[], Found]
    results: int = 1
    """How many different polynomials it gives."""


def _step(cost: Cost, targets: Sequence[Target], failure: Callable[[], FlintPoly]) -> _Step:
    return _Step(cost, lambda: dict.fromkeys(targets, failure()))


class _Plan(ABC):
    """The steps for one kind of decoder."""

    def __init__(self, core: Core, execution: Execution) -> None:
        assert core.targets
        self.core, self.execution = core, execution
        self.code, self.targets = core.code, core.targets
        self.n, self.rank = len(core.code.sent), len(core.code.sent) - core.code.k
        self.place = {bit: place for place, bit in enumerate(core.code.sent)}
        self.order = self.n if core.order is None else core.order
        """The last power of p that is wanted."""

    @abstractmethod
    def steps(self) -> Iterator[_Step]: ...

    @abstractmethod
    def symmetries(self) -> list[symmetry.Permutation]: ...

    def results_cost(self, count: int) -> Cost:
        """What it takes to change the basis of so many polynomials, and to write them out."""
        digits = min(self.n, self.order * self.n.bit_length())
        size = count * self.order * (40 + digits / 4)
        return Cost(size * EXACT_SECONDS_A_BYTE_OF_RESULTS, 4 * size)

    def chance_of(self, counts: Sequence[int]) -> FlintPoly:
        """The chance that the flips are one of a set with so many patterns of each weight."""
        length = self.order + 1
        light = powers_from_counts(fmpz_poly(list(counts[:length])), self.order)
        return light.mul_low(tables.Q.pow_trunc(self.n - self.order, length), length)

    def orbits(self, bits: Sequence[int]) -> list[list[int]]:
        """These bits, in classes of equal failure."""
        if len(bits) < 2 or (self.n < 100 and len(bits) << self.rank < WORTH_SYMMETRY):
            return [[bit] for bit in bits]
        wanted, orbits = set(bits), self._all_orbits
        return [own for orbit in orbits if (own := sorted(wanted.intersection(orbit)))]

    @cached_property
    def _all_orbits(self) -> list[list[int]]:
        return symmetry.orbits(self.code.n, self.symmetries())


class _Tabulated(_Plan):
    """A plan that can take its polynomials from a table of the syndromes."""

    table: SyndromeTable

    def tables(self, transforms: float, passes: float = 0, rank: int | None = None) -> Cost:
        """What so many transforms take, with other passes over the syndromes."""
        if (rank := self.rank if rank is None else rank) > MOST_CHECKS:
            return Cost(obstacle=f"a table of 2^{rank} syndromes")
        seconds = transforms * tables.seconds(rank) + passes * 2**rank * SYNDROMES_SECONDS_A_PASS
        return Cost(seconds, (1 + self.execution.jobs) * SYNDROMES_BYTES_A_CELL * 2**rank)

    def sent_bits(self, bits: Sequence[int], table: Cost, parts: float = 1) -> _Step:
        if table.obstacle:
            return _Step(table, dict)
        orbits = self.orbits(bits)

        def run() -> Found:
            found = self.table.bits([self.place[orbit[0]] for orbit in orbits], self.execution)
            return {bit: b for orbit, b in zip(orbits, found, strict=True) for bit in orbit}

        rounds = math.ceil(len(orbits) / self.execution.jobs)
        count = len(orbits) * self.n
        sums = Cost(count * SYNDROMES_SECONDS_A_SUM, count * SYNDROMES_BYTES_A_SUM)
        cost = table.then(self.tables(1 + rounds * parts, rounds)).then(sums)
        return _Step(cost, run, len(orbits))

    def block_without_ties(self, table: Cost) -> _Step:
        over = [self.place[bit] for bit in self.targets.over]
        cost = table.then(self.tables(len(over) * (len(over) < self.n), len(over) / 3))
        return _step(cost, ["block"], lambda: 1 - self.table.all_right(over, self.execution))


class _Iterating(_Tabulated):
    """The plan for a sliced decoder, such as Gallager's."""

    def __init__(self, core: Core, execution: Execution, decoder: SlicedDecoder) -> None:
        super().__init__(core, execution)
        self.decoder = decoder

    @cached_property
    def table(self) -> SyndromeTable:  # type: ignore[override]
        return DecodedSyndromes(self.code, self.decoder, self.order, self.execution)

    def symmetries(self) -> list[symmetry.Permutation]:
        return list(symmetry.automorphisms(self.code, repeats=True).generators)

    def steps(self) -> Iterator[_Step]:
        table = self.tables(0)
        if table.known:
            vectors = 2**self.rank / LANES / self.execution.jobs
            memory = self.n * (2**self.rank / 8 + 2 ** min(self.rank, 20))
            table = Cost(SECONDS_TO_LOAD_KERNELS + vectors * self.decoder.seconds(), memory)
        if self.core.bits:
            yield self.sent_bits(self.core.bits, table)
        if self.core.block:
            yield self.block_without_ties(Cost(0) if self.core.bits else table)


class _Spherical(_Plan):
    """The plan for a decoder whose failures depend on the code, and not on its checks."""

    def __init__(self, core: Core, execution: Execution, radius: int) -> None:
        super().__init__(core, execution)
        self.radius = radius

    def symmetries(self) -> list[symmetry.Permutation]:
        return symmetry.of_codewords(self.code)

    @cached_property
    def codewords(self) -> Sequence[int]:
        return self.weights_of(self.code)

    def weights_of(self, code: Code) -> Sequence[int]:
        return weights.of(code, self._heaviest, self.execution)[0]

    def listing(self, code: Code) -> Cost:
        return weights.cost(code, self._heaviest, self.execution)

    @property
    def _heaviest(self) -> int:
        """A heavier codeword is not within the radius of any pattern that is wanted."""
        return min(self.order + self.radius, self.n)

    def by_weights(self) -> list[Target] | None:
        """The targets that are the mean of all bits, if the bits call for no others."""
        code, named = self.code, [of for of in self.targets.of if isinstance(of, int)]
        if code.hidden or not self.core.bits:
            return None
        if not named and len(self.targets.over) == code.n:
            return ["mean"]
        return list(self.core.bits) if len(self.orbits(code.sent)) == 1 else None

    def outcomes(self) -> _Step:
        """The step for the undetected failures, and for detected ones where all bits then fail.

        The words that are taken for a codeword are those within the radius of it.
        """
        subcode, ways = self.zero_on(self.targets.over)

        def run() -> Found:
            accepted = self.chance_of(self._near(self.codewords))
            right = self.chance_of(self._near(self.weights_of(subcode) if subcode else [1]))
            return {"detected": 1 - accepted, "undetected": accepted - fmpq_poly(right) / ways}

        cost = self.listing(self.code).then(self.listing(subcode) if subcode else Cost(0))
        return _Step(cost, run, 2)

    def neighbours(self, codewords: Sequence[int]) -> Iterator[tuple[int, int, int]]:
        """For the words within the radius of these: each weight, what it lacks, and how many.

        Such a word lacks a of the ones of a codeword of weight w and has b others, so a - b in all.
        """
        for w, count in enumerate(codewords):
            for a in range(min(self.radius, w) + 1 if count else 0):
                for b in range(min(self.radius - a, self.n - w) + 1):
                    yield w - a + b, a - b, math.comb(w, a) * math.comb(self.n - w, b) * count

    def _near(self, codewords: Sequence[int]) -> list[int]:
        counts = [0] * (self.n + 1)
        for weight, _, count in self.neighbours(codewords):
            counts[weight] += count
        return counts

    def zero_on(self, bits: Sequence[int]) -> tuple[Code | None, int]:
        """The subcode that is 0 on these bits, or None if it sends only zeros, and a count.

        One in so many of the ways to fill in the hidden bits of such a word leaves these bits 0.
        """
        code = self.code
        if tuple(bits) == code.sent:
            return None, 1
        subcode = Code.from_checks(code.n, [*code.checks, *([bit] for bit in bits)], code.hidden)
        return subcode if subcode.k else None, 2 ** (subcode.rank + subcode.k - code.rank - code.k)


class _Detecting(_Spherical):
    """The plan for detection, which fails only when the flips form a codeword."""

    def steps(self) -> Iterator[_Step]:
        listing = self.listing(self.code)
        yield _Step(listing, dict, 0)
        if self.core.block:
            yield self._any_of(self.targets.over, ["block"])
        if self.targets.outcomes:
            yield self.outcomes()
        if alike := self.by_weights():
            yield _step(Cost(0), alike, self._mean)
            return
        # A shortened code has a check more, and so costs up to twice as much.
        seconds = 2 * listing.seconds + SYNDROMES_SECONDS_AN_EDGE * sum(self.code.check_degrees)
        orbits = self.orbits(self.core.bits)
        yield _Step(
            Cost(len(orbits) * seconds),
            lambda: reduce(dict.__or__, (self._any_of(o[:1], o).run() for o in orbits), {}),
            len(orbits),
        )

    def _mean(self) -> FlintPoly:
        wrong_bits = [weight * count for weight, count in enumerate(self.codewords)]
        return fmpq_poly(self.chance_of(wrong_bits)) / self.n

    def _any_of(self, bits: Sequence[int], targets: Sequence[Target]) -> _Step:
        """The step for targets that fail when any of these bits is wrong."""
        subcode, ways = self.zero_on(bits)

        def failure() -> FlintPoly:
            harmless = self.weights_of(subcode) if subcode else [1]
            accepted, right = self.chance_of(self.codewords), self.chance_of(harmless)
            return accepted - (right if ways == 1 else fmpq_poly(right) / ways)

        cost = self.listing(subcode) if subcode else Cost(0)
        return _step(cost, targets, failure)


class _Correcting(_Spherical, _Tabulated):
    """The plan for the nearest codeword, at any distance or within a radius."""

    @cached_property
    def table(self) -> CosetLeaders:  # type: ignore[override]
        return CosetLeaders(self.code, self.radius, self.order, self.execution)

    @property
    def ties(self) -> bool:
        return self.radius >= self.n

    def steps(self) -> Iterator[_Step]:
        if self.targets.outcomes:
            yield self._block_with_outcomes()
        elif self.core.block:
            yield self._block()
        if sent := [bit for bit in self.core.bits if bit in self.place]:
            yield self._sent_bits(sent)
        for orbit in self.orbits([bit for bit in self.core.bits if bit not in self.place]):
            yield self._any_of(orbit[:1], orbit)

    def _block(self) -> _Step:
        over = self.targets.over
        if self.ties or not self.place.keys() >= set(over):
            return self._any_of(over, ["block"])
        if len(over) < self.n:
            return self.block_without_ties(self._leaders(self.code))
        return _step(Cost(0), ["block"], lambda: 1 - self._within_radius())

    def _block_with_outcomes(self) -> _Step:
        """A word that is given up stays as it is, so it may be right on the block's bits."""
        block, outcomes = self._block(), self.outcomes()

        def run() -> Found:
            found = block.run() | outcomes.run()
            return found | {"detected": found["block"] - found["undetected"]}

        return _Step(block.cost.then(outcomes.cost), run, 3)

    def _sent_bits(self, bits: Sequence[int]) -> _Step:
        step = self.sent_bits(bits, self._leaders(self.code), self._parts())
        listing = self.listing(self.code)
        quicker = not self.ties and SECONDS_TO_LOAD_KERNELS + listing.seconds < step.cost.seconds
        if not (quicker and (alike := self.by_weights())):
            return step
        return _step(listing, alike, self._mean)

    def _within_radius(self) -> FlintPoly:
        flips = range(min(self.radius, self.order) + 1)
        return self.chance_of([math.comb(self.n, weight) for weight in flips])

    def _mean(self) -> FlintPoly:
        """The mean share of wrong bits under bounded-distance decoding.

        It would be p, but for the words near a codeword, which gain the wrong bits that they lack.
        """
        gained = [0] * (self.n + 1)
        for weight, lacks, count in self.neighbours(self.codewords):
            gained[weight] += lacks * count
        return tables.P + fmpq_poly(self.chance_of(gained)) / self.n

    def _any_of(self, bits: Sequence[int], targets: Sequence[Target]) -> _Step:
        """The step for targets that fail if one of these bits is wrong, or no codeword is near."""
        subcode, ways = self.zero_on(bits)

        def failure() -> FlintPoly:
            if subcode:
                right = self.table.ends_in(subcode, self.execution)
            elif self.ties:
                right = self.chance_of(cosets.of(self.code, self.execution))
            else:
                right = self._within_radius()
            return 1 - fmpq_poly(right) / ways

        if subcode:
            finer = self.tables(1 + self._parts(), 5, rank=self.n - subcode.k)
            cost = self._leaders(self.code).then(self._leaders(subcode)).then(finer)
        else:
            cost = cosets.cost(self.rank, self.n, self.execution) if self.ties else Cost(0)
        return _step(cost, targets, failure)

    def _leaders(self, code: Code) -> Cost:
        return self.tables(0, code.k + 3, rank=self.n - code.k)

    def _parts(self) -> float:
        """About how many 64-bit parts the common denominator has, were the code random."""
        if not self.ties or self.rank > MOST_CHECKS:
            return 1
        shares = (math.comb(self.n, weight) / 2**self.rank for weight in range(self.rank + 1))
        ties = min(
            next((share for share in shares if share > self.rank), 1), 2 ** min(self.code.k, 60)
        )
        digits = min(1.5 * ties, 8 * math.sqrt(ties) * math.log2(ties))
        return 1 + digits // max(62 - 1.5 * self.rank - math.log2(ties), tables.FEWEST_DIGITS)
