"""The RG written out as sympy polynomials: results, derivations and messages.

Each is first run over degrees, so that what is too large to write out is refused at once.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from rgsym.arithmetics.polynomials import Degrees, PolynomialRing, TermCounts
from rgsym.arithmetics.probabilities import LoopArithmetic, Value
from rgsym.errors import Refused
from rgsym.methods.density_evolution.graphs import forest_messages
from rgsym.methods.prediction import Deadline
from rgsym.methods.rg.costs import Workload, check_time
from rgsym.methods.rg.renormalization import Renormalization
from rgsym.results.basis import to_flint
from rgsym.results.derivation import Derivation, Messages, Step
from rgsym.results.digits import about
from rgsym.results.polynomial import Polynomial
from rgsym.results.result import Kind
from rgsym.results.targets import Target
from rgsym.runtime.deferred import sympy
from rgsym.runtime.execution import Execution

MOST_DEGREE = 5000
MOST_TERMS, MOST_VARIABLES = 20_000, 100
MOST_SIZE = 1e9
"""In binary digits, for all the coefficients of one request together."""


@dataclass
class Extent:
    """The polynomials of a request so far, measured by bounds on their degrees."""

    order: int | None
    instead: str
    """What to use if they are too large."""
    degree: int = field(default=0, init=False)
    total: float = field(default=0, init=False)

    def add(self, degrees: Iterable[int]) -> None:
        for degree in degrees:
            self.degree = max(self.degree, degree)
            self.total += self.binary_digits(degree)
        if self.kept(self.degree) > MOST_DEGREE or self.total > MOST_SIZE:
            what = "to expand" if self.order is None else f"to write out to order {self.order:,}"
            raise Refused(
                f"at degree {about(self.degree)} the RG polynomials are too large {what}: "
                f"use {'' if self.order is None else 'a smaller '}{self.instead}"
            )

    def kept(self, degree: int) -> int:
        return degree if self.order is None else min(degree, self.order)

    def binary_digits(self, degree: int) -> float:
        """The coefficient of x^k is about as large as the binomial of the degree and k."""
        terms = min(self.kept(degree), MOST_DEGREE) + 1
        return terms * (64 + terms * (math.log2(degree + terms) - math.log2(terms)))

    @property
    def cut(self) -> int | None:
        """The order, unless it cuts nothing off."""
        return self.order if self.kept(self.degree) < self.degree else None

    def ring(self) -> PolynomialRing:
        return PolynomialRing(order=self.cut)

    def seconds_an_operation(self) -> float:
        """Few operations work at the full degree, but nearly all do at a cut-off order."""
        return 5e-6 + self.binary_digits(self.degree) * (5e-11 if self.cut is None else 1e-9)


def expand(
    rg: Renormalization, bits: Sequence[int], order: int | None, execution: Execution
) -> tuple[dict[Target, sympy.Poly], int | None]:
    """The polynomial in x of each bit, and the order after which they are cut off, if they are."""
    extent = Extent(order, "`order=K` for the lowest terms, or `nested` for a closed form")
    _measure(rg, bits, rg.start(Degrees(), 1), extent, execution)
    ring = extent.ring()
    return dict(each_failure(rg, bits, ring, rg.start(ring, ring.x), execution)), extent.cut


def expand_from(
    rg: Renormalization, bits: Sequence[int], start: Sequence[sympy.Poly], execution: Execution
) -> Iterator[tuple[int, sympy.Poly]]:
    """The same from any first polynomials, which share their variables and their domain."""
    extent = Extent(None, "expressions, without `expand`, or `nested` for a closed form")
    _measure(rg, bits, [p.total_degree() for p in start], extent, execution)
    if (variables := len(start[0].gens)) > 1:
        terms, first = math.comb(extent.degree + variables, variables), [p.length() for p in start]
        if variables > MOST_VARIABLES or any(
            min(terms, rg.failure(bit, TermCounts(), first)) > MOST_TERMS for bit in bits
        ):
            raise Refused(
                f"the RG polynomials may be past the limit of {MOST_TERMS:,} terms in "
                f"{MOST_VARIABLES} symbols: use fewer symbols, or {extent.instead}"
            )
    return each_failure(rg, bits, PolynomialRing(start[0]), start, execution)


def each_failure(
    rg: Renormalization,
    bits: Sequence[int],
    arithmetic: LoopArithmetic[Value],
    start: Sequence[Value],
    execution: Execution,
) -> Iterator[tuple[int, Value]]:
    """Each bit with its result, under a progress bar and the deadline."""
    deadline = Deadline(execution)
    with execution.bar("RG", len(bits)) as advance:
        for bit in bits:
            deadline.check("the RG", "fewer bits in `of`")
            yield bit, rg.failure(bit, arithmetic, start)
            advance(1)


def derivations(
    rg: Renormalization, bits: Sequence[int], order: int | None, execution: Execution
) -> list[Derivation]:
    """For each bit, every removal with the values that it changes."""
    extent = Extent(order, "`order=K` for the lowest terms, or fewer bits in `of`")
    _measure(rg, bits, rg.start(Degrees(), 1), extent, execution, every_step=True)
    ring = extent.ring()
    start = rg.start(ring, ring.x)

    def written(step: Step[sympy.Poly]) -> Step[Polynomial]:
        changed = {node: _wrap(rg, value, extent) for node, value in step.changed.items()}
        return Step(step.action, step.node, changed)

    kind = _kind(rg, extent)
    steps = {bit: tuple(map(written, rg.steps(bit, ring, start))) for bit in bits}
    return [Derivation(bit, steps[bit], kind, rg.settings, code=rg.code) for bit in bits]


def messages(rg: Renormalization, order: int | None) -> Messages:
    """Every p and q of a forest."""
    code, extent = rg.code, Extent(order, "`order=K` for the lowest terms")
    if not code.is_forest:
        raise Refused(
            "with loops the messages are not polynomials: use `rgsym.derivation` to see "
            "each p and q of the RG"
        )
    if sum(len(others) ** 2 for others in rg.graph) > 2e7:
        raise Refused("the code has too many messages to write out")
    extent.add(forest_messages(code, Degrees(), rg.start(Degrees(), 1)).values())
    ring = extent.ring()
    told = forest_messages(code, ring, rg.start(ring, ring.x))
    found, n = {edge: _wrap(rg, told[edge], extent) for edge in sorted(told)}, code.n
    p = {(i, a - n): value for (i, a), value in found.items() if i < n}
    q = {(a - n, i): value for (a, i), value in found.items() if i < n}
    return Messages(p, q, _kind(rg, extent), code=code)


def _measure(
    rg: Renormalization,
    bits: Sequence[int],
    degrees: Sequence[int],
    extent: Extent,
    execution: Execution,
    every_step: bool = False,
) -> None:
    work = Workload.of(rg)
    check_time(rg, work.plain(), execution, "`rgsym.curve` for numbers")
    for bit in bits:
        extent.add([degrees[bit]])
        if every_step:
            steps = rg.steps(bit, Degrees(), degrees)
            extent.add(degree for step in steps for degree in step.changed.values())
        elif extent.cut is not None:  # past the cut, a degree hardly changes the size
            extent.add([extent.degree])
        else:
            extent.add([rg.failure(bit, Degrees(), degrees)])
        needed = work.plain() + work.plain(extent.seconds_an_operation())
        check_time(rg, len(bits) * needed, execution, "fewer bits in `of`, a lower `order`")
    rg.remark_on_girth()


def _wrap(rg: Renormalization, poly: sympy.Poly, extent: Extent) -> Polynomial:
    return Polynomial(to_flint(poly), len(rg.code.sent), _kind(rg, extent), "rg", order=extent.cut)


def _kind(rg: Renormalization, extent: Extent) -> Kind:
    return "series" if extent.cut is not None and rg.code.is_forest else rg.kind
