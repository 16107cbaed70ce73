"""The syndromes as a method: the quickest way to each target, and what it would cost."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

from flint import fmpq_poly

from rgsym.codes import cosets, symmetry, weights
from rgsym.codes.code import Code
from rgsym.decoders.abilities import SlicedDecoder
from rgsym.methods.base import Problem
from rgsym.methods.exact.core import (
    KERNELS_MEMORY,
    SECONDS_A_BYTE_OF_RESULTS,
    TO_LOAD_KERNELS,
    Core,
    ExactMethod,
    Found,
)
from rgsym.methods.exact.syndromes import tables
from rgsym.methods.exact.syndromes.tables import CosetLeaders, DecodedSyndromes, SyndromeTable
from rgsym.results.basis import FlintPoly
from rgsym.results.cost import Cost
from rgsym.results.targets import Target
from rgsym.runtime.budget import Budget
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.lanes import LANES

MOST_CHECKS = 30
"""Of a table, whose sums must fit 64 bits."""
BYTES_A_SYNDROME, SECONDS_A_PASS, SECONDS_AN_EDGE = 40, 1.5e-8, 4e-6
WORTH_SYMMETRY = 2**21
"""Bits times syndromes."""


class Syndromes(ExactMethod):
    """Weigh what the decoder does with each syndrome, in about 2^(n - k) steps at any length."""

    name = "syndromes"

    @classmethod
    def obstacle(cls, problem: Problem) -> str | None:
        code, decoder = problem.code, problem.decoder
        able = decoder.sphere(code) or decoder.sliced(code)
        return None if able else "follows only decoders of bit flips that go by the syndrome"

    def cost(self, limit: Budget, patience: float) -> Cost:
        total = Cost(0)
        for step in self.plan.steps():
            total = total.then(step.cost).then(_results_cost(self.core.code, step.results))
            if total.obstacle or total.seconds > 100 * limit.seconds:
                break
        return total

    def run(self) -> Found:
        found: Found = {}
        for step in self.plan.steps():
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


def _step(cost: Cost, targets: Sequence[Target], failure: Callable[[], FlintPoly]) -> _Step:
    return _Step(cost, lambda: dict.fromkeys(targets, failure()))


class _Plan(ABC):
    """The steps for one sort of decoder."""

    def __init__(self, core: Core, execution: Execution) -> None:
        assert core.targets
        self.core, self.execution = core, execution
        self.code, self.targets = core.code, core.targets
        self.n, self.rank = len(core.code.sent), len(core.code.sent) - core.code.k
        self.place = {bit: place for place, bit in enumerate(core.code.sent)}

    @abstractmethod
    def steps(self) -> Iterator[_Step]: ...

    @abstractmethod
    def symmetries(self) -> list[symmetry.Permutation]: ...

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
    table: SyndromeTable

    def tables(self, transforms: float, passes: float = 0, rank: int | None = None) -> Cost:
        """Of so many transforms, and other passes over the syndromes."""
        if (rank := self.rank if rank is None else rank) > MOST_CHECKS:
            return Cost(obstacle=f"a table of 2^{rank} syndromes")
        seconds = transforms * tables.seconds(rank) + passes * 2**rank * SECONDS_A_PASS
        return Cost(seconds, (1 + self.execution.jobs) * BYTES_A_SYNDROME * 2**rank)

    def sent_bits(self, bits: Sequence[int], table: Cost, parts: float = 1) -> _Step:
        if table.obstacle:
            return _Step(table, dict)
        orbits = self.orbits(bits)

        def run() -> Found:
            found = self.table.bits([self.place[orbit[0]] for orbit in orbits], self.execution)
            return {bit: b for orbit, b in zip(orbits, found, strict=True) for bit in orbit}

        rounds = math.ceil(len(orbits) / self.execution.jobs)
        return _Step(table.then(self.tables(1 + rounds * parts, rounds)), run, len(orbits))

    def block_without_ties(self, table: Cost) -> _Step:
        over = [self.place[bit] for bit in self.targets.over]
        cost = table.then(self.tables(len(over) * (len(over) < self.n), len(over) / 3))
        return _step(cost, ["block"], lambda: 1 - self.table.all_right(over))


class _Iterating(_Tabulated):
    """For a sliced decoder."""

    def __init__(self, core: Core, execution: Execution, decoder: SlicedDecoder) -> None:
        super().__init__(core, execution)
        self.decoder = decoder

    @cached_property
    def table(self) -> SyndromeTable:  # type: ignore[override]
        return DecodedSyndromes(self.code, self.decoder, self.execution)

    def symmetries(self) -> list[symmetry.Permutation]:
        return list(symmetry.automorphisms(self.code, repeats=True).generators)

    def steps(self) -> Iterator[_Step]:
        table = self.tables(0)
        if table.known:
            vectors = 2**self.rank / LANES / self.execution.jobs
            memory = KERNELS_MEMORY + self.n * (2**self.rank / 8 + 2 ** min(self.rank, 20))
            table = Cost(TO_LOAD_KERNELS + vectors * self.decoder.seconds(), memory)
        if self.core.bits:
            yield self.sent_bits(self.core.bits, table)
        if self.core.block:
            yield self.block_without_ties(Cost(0) if self.core.bits else table)


class _Spherical(_Plan):
    """For a decoder whose failures depend on the code, and not on its checks."""

    def __init__(self, core: Core, execution: Execution, radius: int) -> None:
        super().__init__(core, execution)
        self.radius = radius

    def symmetries(self) -> list[symmetry.Permutation]:
        return symmetry.of_codewords(self.code)

    @cached_property
    def codewords(self) -> Sequence[int]:
        return weights.of(self.code, None, self.execution)[0]

    def by_weights(self) -> list[Target] | None:
        """The targets that are the mean of all bits, if the bits call for no others."""
        code, named = self.code, [of for of in self.targets.of if isinstance(of, int)]
        if code.hidden or not self.core.bits:
            return None
        if not named and len(self.targets.over) == code.n:
            return ["mean"]
        return list(self.core.bits) if len(self.orbits(code.sent)) == 1 else None

    def zero_on(self, bits: Sequence[int]) -> tuple[Code | None, int]:
        """The subcode that is 0 on these bits, unless it sends only zeros; and one in how many
        of the ways to fill in the hidden bits of such a word leaves these bits 0."""
        code = self.code
        if tuple(bits) == code.sent:
            return None, 1
        subcode = Code.from_checks(code.n, [*code.checks, *([bit] for bit in bits)], code.hidden)
        return subcode if subcode.k else None, 2 ** (subcode.rank + subcode.k - code.rank - code.k)


class _Detecting(_Spherical):
    def steps(self) -> Iterator[_Step]:
        listing = weights.cost(self.code, None, self.execution)
        yield _Step(listing, dict, 0)
        if self.core.block:
            yield self._any_of(self.targets.over, ["block"])
        if alike := self.by_weights():
            yield _step(Cost(0), alike, lambda: tables.undetected_share(self.codewords))
            return
        # A shortened code has a check more, and so costs up to twice as much.
        seconds = 2 * listing.seconds + SECONDS_AN_EDGE * sum(self.code.check_degrees)
        orbits = self.orbits(self.core.bits)
        yield _Step(
            Cost(len(orbits) * seconds),
            lambda: reduce(dict.__or__, (self._any_of(o[:1], o).run() for o in orbits), {}),
            len(orbits),
        )

    def _any_of(self, bits: Sequence[int], targets: Sequence[Target]) -> _Step:
        subcode, ways = self.zero_on(bits)

        def failure() -> FlintPoly:
            harmless = weights.of(subcode, None, self.execution)[0] if subcode else [1]
            accepted, right = (tables.chance_of(w, self.n) for w in (self.codewords, harmless))
            return accepted - (right if ways == 1 else fmpq_poly(right) / ways)

        cost = weights.cost(subcode, None, self.execution) if subcode else Cost(0)
        return _step(cost, targets, failure)


class _Correcting(_Spherical, _Tabulated):
    @cached_property
    def table(self) -> CosetLeaders:  # type: ignore[override]
        return CosetLeaders(self.code, self.radius, self.execution)

    @property
    def ties(self) -> bool:
        return self.radius >= self.n

    def steps(self) -> Iterator[_Step]:
        if self.core.block:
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
        return _step(Cost(0), ["block"], lambda: 1 - tables.within(self.radius, self.n))

    def _sent_bits(self, bits: Sequence[int]) -> _Step:
        step = self.sent_bits(bits, self._leaders(self.code), self._parts())
        listing = weights.cost(self.code, None, self.execution)
        quicker = not self.ties and TO_LOAD_KERNELS + listing.seconds < step.cost.seconds
        if not (quicker and (alike := self.by_weights())):
            return step
        share = tables.share_after_correction
        return _step(listing, alike, lambda: share(self.codewords, self.radius))

    def _any_of(self, bits: Sequence[int], targets: Sequence[Target]) -> _Step:
        """Where one of the bits is wrong whenever no codeword is found."""
        subcode, ways = self.zero_on(bits)

        def failure() -> FlintPoly:
            if subcode:
                right = self.table.ends_in(subcode, self.execution)
            elif self.ties:
                right = tables.chance_of(cosets.of(self.code, self.execution), self.n)
            else:
                right = tables.within(self.radius, self.n)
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


def _results_cost(code: Code, count: int) -> Cost:
    size = count * len(code.sent) * (40 + len(code.sent) / 4)
    return Cost(size * SECONDS_A_BYTE_OF_RESULTS, 4 * size)
