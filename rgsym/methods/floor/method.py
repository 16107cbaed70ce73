"""The methods that give an error floor, each for the decoders whose failures it can count."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpz_poly

from rgsym.errors import remark
from rgsym.methods.base import Method, PolynomialProblem
from rgsym.methods.exact.choice import Exact
from rgsym.methods.floor import listing
from rgsym.methods.floor.ml_series import MLSearch
from rgsym.methods.floor.stopping_sets import Enumeration, SetSearch
from rgsym.methods.floor.trapping_sets import PatternSearch
from rgsym.results.basis import FlintPoly, series_from_counts
from rgsym.results.cost import Cost
from rgsym.results.floor import Floor
from rgsym.results.polynomial import Polynomial, Polynomials
from rgsym.results.targets import Target
from rgsym.runtime.execution import Execution

SHARE_FOR_SEARCH = 0.7
"""A search with no goal takes this share of the time if its sets are to be listed afterwards."""


@dataclass(frozen=True)
class FloorProblem(PolynomialProblem):
    """The lightest failures and their series. With no `order`, as far as the time allows."""

    sets: bool = False
    """Whether the failing sets are to be listed as well as counted."""


@dataclass(frozen=True)
class AutoFloor:
    """The floor by the first of `METHODS` that takes the decoder."""

    def obstacle(self, problem: FloorProblem) -> str | None:
        if reason := problem.lacks_polynomials():
            return f"{reason}: `rgsym.curve` gives its values"
        return self._chosen(problem).obstacle(problem)

    def cost(self, problem: FloorProblem, execution: Execution) -> Cost:
        return self._chosen(problem).cost(problem, execution)

    def run(self, problem: FloorProblem, execution: Execution) -> Floor:
        return self._chosen(problem).run(problem, execution)

    def _chosen(self, problem: FloorProblem) -> Method[FloorProblem, Floor]:
        return next((method for method in METHODS if not method.obstacle(problem)), METHODS[-1])


@dataclass(frozen=True)
class StoppingSets:
    """The series of a decoder of erasures, from a search for the small sets that defeat it."""

    def obstacle(self, problem: FloorProblem) -> str | None:
        if problem.decoder.fails_on:
            return None
        return (
            f"no small sets tell where this {problem.decoder.title} decoder fails, as they do for "
            "ML and for BP run to its end: `rgsym.polynomials` takes any decoder"
        )

    def cost(self, problem: FloorProblem, execution: Execution) -> Cost:
        return self._search(problem, execution.quietly()).cost(problem.order)

    def run(self, problem: FloorProblem, execution: Execution) -> Floor:
        code, asked = problem.code, _enumeration(problem)
        job = ["floor", code.n, code.checks, code.hidden, asked.over, asked.keep]
        execution = execution.resuming([*job, "ml"] if asked.sets.linear else job)
        search = self._search(problem, _before_listing(problem, execution))
        found = search.up_to(problem.order)
        series = {bit: fmpz_poly(found.bit_series[bit]) for bit in problem.targets.bits}
        return Floor(
            found.order,
            tuple(found.stopping_sets),
            tuple(found.sent_codewords),
            _series(problem, series, fmpz_poly(found.block_series), search.name, found.order),
            _weakest(dict(enumerate(found.bit_series))),
            listing.sets(search, problem.order, execution) if problem.sets else None,
        )

    def _search(self, problem: FloorProblem, execution: Execution) -> SetSearch:
        return SetSearch(_enumeration(problem), execution)


@dataclass(frozen=True)
class MLSeries(StoppingSets):
    """The series of ML decoding on erasures, for which dense codes have ways around the search."""

    def obstacle(self, problem: FloorProblem) -> str | None:
        if (sets := problem.decoder.fails_on) and sets.linear:
            return None
        return f"the failures of the {problem.decoder.title} decoder are not those of ML decoding"

    def _search(self, problem: FloorProblem, execution: Execution) -> SetSearch:
        return MLSearch(problem, _enumeration(problem), execution)


@dataclass(frozen=True)
class LightPatterns:
    """The series of a decoder of bits, from decoding every pattern of few flips."""

    def obstacle(self, problem: FloorProblem) -> str | None:
        if problem.decoder.reads == "bits":
            return None
        return f"the {problem.decoder.title} decoder does not decode patterns of flips"

    def cost(self, problem: FloorProblem, execution: Execution) -> Cost:
        return PatternSearch(problem, execution.quietly()).cost(problem.order)

    def run(self, problem: FloorProblem, execution: Execution) -> Floor:
        code, decoder, keep = problem.code, problem.decoder, _most_kept(problem)
        job = ["flips", code.n, code.checks, code.hidden, problem.targets.over]
        execution = execution.resuming([*job, decoder.label, decoder.limit, keep])
        search = PatternSearch(problem, _before_listing(problem, execution), keep)
        found, order = search.up_to(problem.order), search.order
        bits = dict(enumerate(zip(*found.bits, strict=True)))
        block = (*found.block, *[0] * (order - found.order))
        series = {own: series_from_counts(own, len(code.sent), order) for own in {*bits.values()}}
        whole = series_from_counts(block, len(code.sent), order)
        by_bit = {bit: series[own] for bit, own in bits.items()}
        patterns, traps = listing.patterns(search, execution) if problem.sets else (None, None)
        return Floor(
            order,
            (),
            (),
            _series(problem, by_bit, whole, search.name, order),
            _weakest(bits),
            patterns,
            block,
            traps,
        )


@dataclass(frozen=True)
class LeadingTerms:
    """The start of the exact polynomials, for a decoder that takes the nearest codeword.

    Without an order it gives the first three terms of the block.
    """

    def obstacle(self, problem: FloorProblem) -> str | None:
        if problem.decoder.sphere(problem.code):
            return None
        return f"the {problem.decoder.title} decoder does not take the nearest codeword"

    def cost(self, problem: FloorProblem, execution: Execution) -> Cost:
        return Exact().cost(self._with_block(problem), execution)

    def run(self, problem: FloorProblem, execution: Execution) -> Floor:
        code, targets, order = problem.code, problem.targets, problem.order
        if problem.sets:
            title = problem.decoder.title
            remark(f"the {title} decoder has no trapping sets, so `sets` has no effect")
        exact = Exact().run(self._with_block(problem), execution)
        block, counts = exact.block, exact.block.counts or ()
        if order is None:
            order = min(next((w for w, count in enumerate(counts) if count), 0) + 2, len(code.sent))
        facts = block.sent, "series", block.method, block.decoder, order, None, block.variable
        cut = {
            of: Polynomial.from_coefficients(exact[of].coefficients[: order + 1], *facts)
            for of in targets.of
        }
        weakest = _weakest({of: own.counts or () for of, own in cut.items() if isinstance(of, int)})
        failing = (*counts, *[0] * order)[: order + 1]
        return Floor(order, (), (), Polynomials(cut, targets.over, code), weakest, None, failing)

    def _with_block(self, problem: FloorProblem) -> FloorProblem:
        """A floor counts the patterns that make the block fail, whichever series are wanted."""
        targets = problem.targets
        if targets.block:
            return problem
        return replace(problem, targets=replace(targets, of=(*targets.of, "block")))


METHODS: tuple[Method[FloorProblem, Floor], ...] = (
    LeadingTerms(),
    LightPatterns(),
    MLSeries(),
    StoppingSets(),
)
"""In order of preference. If none takes the decoder, the last one says why."""


def _most_kept(problem: FloorProblem) -> int:
    return listing.MOST_LISTED if problem.sets else 0


def _enumeration(problem: FloorProblem) -> Enumeration:
    sets = problem.decoder.fails_on
    assert sets
    return Enumeration(problem.code, problem.targets.over, sets, keep=_most_kept(problem))


def _before_listing(problem: FloorProblem, execution: Execution) -> Execution:
    if problem.sets and problem.order is None and execution.seconds:
        return execution.within(SHARE_FOR_SEARCH * execution.deadline.left)
    return execution


def _series(
    problem: FloorProblem, bits: Mapping[int, FlintPoly], block: FlintPoly, method: str, order: int
) -> Polynomials:
    found: dict[Target, FlintPoly] = {bit: bits[bit] for bit in problem.targets.bits}
    return Polynomials.collect(
        problem.targets,
        found | {"block": block},
        problem.code,
        kind="series",
        method=method,
        order=order,
        sent=len(problem.code.sent),
        decoder=problem.decoder.label,
        iterations=problem.decoder.limit,
        variable=problem.channel.symbol,
    )


def _weakest(terms: Mapping[int, Any]) -> tuple[int, ...]:
    """The bits that fail at all, from their terms by order. The likeliest to fail comes first."""
    failing = (bit for bit in terms if any(terms[bit]))
    return tuple(sorted(failing, key=terms.__getitem__, reverse=True))
