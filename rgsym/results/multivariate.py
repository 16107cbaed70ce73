"""Failure probabilities as exact formulas in several symbols."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import flint
import numpy as np

from rgsym.errors import Error
from rgsym.results import evaluation
from rgsym.results.basis import rebased
from rgsym.results.channel import HeldChannel
from rgsym.results.expression import Formula, Operator, Part, Symbolic
from rgsym.results.notation import Powers, display, grouped_terms, quotient
from rgsym.results.polynomial import Polynomials
from rgsym.results.result import Kind, Result
from rgsym.results.variables import Variables, as_symbol
from rgsym.runtime.deferred import sympy


@dataclass(frozen=True, eq=False, repr=False)
class Multivariate(Result, Symbolic):
    """The exact probability that a bit, or the block, fails, as a formula in several symbols.

    It is a polynomial in the probabilities of the bits. Under bursts it is that over a product of
    powers of L and of 1 - x. Call it with a value for each of `symbols`, in their order or by name:
    it then rounds only once. It works with sympy, and with ``+ - * / **``, as a `Polynomial` does.

    Attributes
    ----------
    symbols : tuple of sympy.Symbol
        The channel's own comes first, then the others in the order of the bits, and L last.
    kind : str
        Always "exact".
    method, decoder : str
        How it was found, and whose failures it counts.
    iterations : int or None
        The limit on flooding iterations, if there is one.
    channel_model : Channel
        The channel, with its probabilities, groups and bursts.

    Examples
    --------
    >>> b = rgsym.polynomials("111", probabilities=["x", "x", "y"]).block
    >>> b
    <exact: 2xy + x^2 (1 - 2y)>
    >>> b(0.5, 0.25), b(x=0.5, y=0), b.diff("y").factor()
    (0.375, 0.25, -2*x*(x - 1))

    References
    ----------
    Yedidia and Bouchaud, MERL TR 2001-19, equation (47).
    """

    _terms: Mapping[Powers, int]  # those of the numerator
    _divisor: int
    _poles: tuple[int, ...]  # for each symbol, the power of 1 - x, or of L, in the denominator
    _variables: Variables
    method: str
    decoder: str = "bp"
    iterations: int | None = None
    channel_model: HeldChannel = field(default=HeldChannel("_axis"))

    kind: ClassVar[Kind] = "exact"
    order: ClassVar[None] = None
    _axis: ClassVar[str] = "x"

    @classmethod
    def of(
        cls,
        terms: Mapping[Powers, int],
        divisor: int,
        poles: Sequence[int],
        variables: Variables,
        *facts: Any,
        **named: Any,
    ) -> Multivariate:
        """Build it from whole terms, none of them 0, and cancel what it can. Pickles name this."""
        left = list(poles)
        if any(poles):
            numerator = _in_flint(terms, len(left))
            for place, generator in enumerate(numerator.context().gens()):
                factor = (
                    generator if variables.is_length(variables.symbols[place]) else 1 - generator
                )
                while left[place] and not (divided := divmod(numerator, factor))[1]:
                    numerator, left[place] = divided[0], left[place] - 1
            terms = {tuple(map(int, powers)): int(c.p) for powers, c in numerator.terms()}
            terms = dict(sorted(terms.items()))
        if (common := math.gcd(divisor, *terms.values())) > 1:
            terms = {powers: c // common for powers, c in terms.items()}
        return cls(terms, divisor // common, tuple(left), variables, *facts, **named)

    @property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols, in the order in which a call takes their values."""
        return tuple(map(as_symbol, self._variables.symbols))

    @cached_property
    def coefficients(self) -> dict[Powers, int | Fraction]:
        """Each coefficient under the powers of `symbols`. Under bursts, those of the numerator."""
        return {powers: self._divided(c) for powers, c in self._terms.items()}

    @cached_property
    def counts(self) -> dict[Powers, int | Fraction] | None:
        """How many patterns fail, by the number of lost bits or groups that have each symbol.

        It is None under bursts, or if a probability was given as a number.
        """
        if self._variables.sizes is None:
            return None
        powers = np.zeros([size + 1 for size in self._variables.sizes], object)
        for term, coefficient in self._terms.items():
            powers[term] = coefficient
        counts = np.ndenumerate(rebased(powers, to_counts=True))
        return {weights: self._divided(count) for weights, count in counts}

    def as_expr(self) -> sympy.Expr:
        """A sympy expression in `symbols`."""
        return self._expression

    _sympy_ = as_expr

    def __call__(self, *values: Any, **named: Any) -> Any:
        """Evaluate at floats, Fractions, mpmath numbers, sympy expressions or arrays of numbers."""
        names = self._variables.names
        point = dict(zip(names, values, strict=False)) | named
        if len(values) + len(named) != len(names) or point.keys() != set(names):
            wanted = f"one value for each of {', '.join(names)}" if names else "no values"
            raise Error(f"this result takes {wanted}, in that order or by name")
        ordered = [point[name] for name in names]
        if any(isinstance(v, Symbolic) or hasattr(v, "free_symbols") for v in ordered):
            return self.subs(list(zip(self.symbols, ordered, strict=True)), simultaneous=True)
        return evaluation.at_points(self._at, ordered)

    def terms(self, latex: bool = False) -> list[str]:
        """The pieces as it is written, grouped by the powers of the first symbol."""
        names = list(map(sympy.latex, self.symbols)) if latex else self._variables.names
        return self._written(names, latex)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Multivariate) and self._variables.names == other._variables.names:
            below = (self._divisor, self._poles) == (other._divisor, other._poles)
            return below and self._terms == other._terms
        if isinstance(other, Symbolic | int | Fraction) or hasattr(other, "free_symbols"):
            theirs = sympy.sympify(other)
            return not theirs.has(sympy.Order) and sympy.cancel(self.as_expr() - theirs) == 0
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._sample)

    def __str__(self) -> str:
        return " ".join(self.terms())

    def __repr__(self) -> str:
        return f"<{self.kind}: {self}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Multivariate.of, tuple(getattr(self, each.name) for each in fields(self))

    def _divided(self, number: int) -> int | Fraction:
        whole, rest = divmod(number, self._divisor)
        return Fraction(number, self._divisor) if rest else whole

    def _at(self, *values: Fraction) -> Fraction:
        variables = self._variables
        variables.check(dict(zip(variables.names, values, strict=True)))
        top = self._numerator(*(flint.fmpq(v.numerator, v.denominator) for v in values))
        return (
            Fraction(int(top.p), int(top.q)) / self._divisor / Fraction(self._denominator(values))
        )

    @cached_property
    def _numerator(self) -> Any:
        return _in_flint(self._terms, len(self._poles))

    def _denominator(self, values: Sequence[Any]) -> Any:
        return math.prod(
            (value if self._variables.is_length(symbol) else 1 - value) ** power
            for symbol, value, power in zip(
                self._variables.symbols, values, self._poles, strict=True
            )
        )

    @cached_property
    def _sample(self) -> Fraction:
        """Its value where every symbol is 3, by which a `Polynomial` is hashed too."""
        by_degree = Counter[int]()
        for powers, coefficient in self._terms.items():
            by_degree[sum(powers)] += coefficient
        top = sum(coefficient * 3**degree for degree, coefficient in by_degree.items())
        return Fraction(top, self._divisor * self._denominator([3] * len(self._poles)))

    def _written(self, names: Sequence[str], latex: bool, number: Any = None) -> list[str]:
        """A quotient has whole coefficients. `number` writes one, if that is not to be exact."""
        if not any(self._poles):
            return grouped_terms(self.coefficients, names, latex, number)
        terms, divisor, variables = self._terms, self._divisor, self._variables
        factors = [
            (name if variables.is_length(symbol) else f"(1 - {name})", power)
            for name, symbol, power in zip(names, variables.symbols, self._poles, strict=True)
        ]
        return quotient(grouped_terms(terms, names, latex, number), divisor, factors, latex, number)

    @cached_property
    def _expression(self) -> sympy.Expr:
        terms = {powers: sympy.Rational(c) for powers, c in self.coefficients.items()}
        numerator = sympy.polys.polyutils.expr_from_dict(terms, *self.symbols)
        return numerator / self._denominator(self.symbols)

    @cached_property
    def _formula(self) -> Formula:
        return Formula.of(self.as_expr(), *(Part(_EXACT, symbol) for symbol in self.symbols))

    def _tidied(self, operation: Operator, other: Any, result: sympy.Expr) -> sympy.Expr:
        """Expand a sum or a product of polynomials."""
        if any(self._poles) or operation in (operator.truediv, operator.pow):
            return result
        return result.expand()

    def _latex(self, printer: object = None) -> str:
        return " ".join(self.terms(latex=True))

    def _repr_latex_(self) -> str:
        return display([((), self.terms(latex=True))], self.kind)


def _in_flint(terms: Mapping[Powers, int], variables: int) -> Any:
    return flint.fmpq_mpoly_ctx.get(("v", variables), "lex").from_dict(terms)


class _Exact:
    """This is the source of a formula that is exact everywhere."""

    kind: Kind = "exact"

    def is_good_at(self, x: Any) -> bool:
        return True


_EXACT = _Exact()


class Multivariates(Polynomials):
    """The `Polynomials` of a code, where each is a `Multivariate`."""

    def __init__(self, results: Mapping[Any, Multivariate], *others: Any) -> None:
        super().__init__(results, *others)  # type: ignore[arg-type]
