"""Arithmetic on polynomial results. It gives sympy expressions that still evaluate accurately."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from rgsym.results.formula import Formula
from rgsym.results.result import Kind
from rgsym.runtime.deferred import mpmath, sympy

Operator = Callable[[Any, Any], Any]


def _arithmetic(operation: Operator, reflected: bool = False) -> Callable[[Symbolic, Any], Any]:
    """Make the method of an arithmetic operator. It is reflected if the result is on the right."""

    def method(self: Symbolic, other: Any) -> Any:
        given = other
        if not isinstance(other, Symbolic):
            try:
                other = sympy.sympify(other, strict=True)
            except sympy.SympifyError:
                return NotImplemented
            if not isinstance(other, sympy.Expr) or not other.is_commutative:  # such as a matrix
                shown = self._formula.shown
                return operation(given, shown) if reflected else operation(shown, given)
        own = self._formula
        theirs = other._formula if isinstance(other, Symbolic) else Formula.of(other)
        result = theirs.joined(operation, own) if reflected else own.joined(operation, theirs)
        # With an expression on the left, the result is written as sympy would write it.
        if not (reflected and isinstance(given, sympy.Expr)):
            result = replace(result, shown=self._tidied(operation, other, result.shown))
        return Expression.of(result)

    return method


def _comparison(operation: Operator) -> Callable[[Symbolic, Any], Any]:
    """Make the method of an inequality, which gives sympy's relation."""
    return lambda self, other: operation(self._formula.shown, other)


class Symbolic:
    """A polynomial result and what is computed from it share these operators and methods."""

    _op_priority = 10.0005
    """Above the 10 of a sympy expression, this makes ``x * b`` ask `b`. A sympy.Poly has more."""

    @property
    def _formula(self) -> Formula:
        raise NotImplementedError

    def _tidied(self, operation: Operator, other: Any, result: sympy.Expr) -> sympy.Expr:
        """Return the result of an operator in the form in which it is shown."""
        return result

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, True)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __neg__(self) -> Expression:
        return Expression.of(self._formula.mapped(operator.neg))

    def __pos__(self) -> Expression:
        return Expression.of(self._formula)

    def __abs__(self) -> Expression:
        return Expression.of(self._formula.mapped(abs))

    def factor(self, *symbols: Any, **options: Any) -> Expression:
        """Factor it, as `sympy.factor` does."""
        return self._shown_as(self._formula.shown.factor(*symbols, **options))

    def expand(self, *flags: Any, **options: Any) -> Expression:
        """Expand it, as `sympy.expand` does."""
        return self._shown_as(self._formula.shown.expand(*flags, **options))

    def simplify(self, **options: Any) -> Expression:
        """Simplify it, as `sympy.simplify` does."""
        return self._shown_as(self._formula.shown.simplify(**options))

    def cancel(self, *symbols: Any, **options: Any) -> Expression:
        """Cancel common factors, as `sympy.cancel` does."""
        return self._shown_as(self._formula.shown.cancel(*symbols, **options))

    def together(self, *flags: Any, **options: Any) -> Expression:
        """Put it over one denominator, as `sympy.together` does."""
        return self._shown_as(self._formula.shown.together(*flags, **options))

    def diff(self, *symbols: Any, **options: Any) -> Expression:
        """Differentiate it, by default with respect to the channel's parameter."""
        formula = self._formula
        symbols = symbols or (formula.variable,)
        return Expression.of(formula.mapped(lambda each: each.diff(*symbols, **options)))

    def integrate(self, *limits: Any, **options: Any) -> sympy.Expr:
        """Integrate it, by default with respect to the channel's parameter."""
        formula = self._formula
        for each in limits or (formula.variable,):
            formula = formula.integrated(each, **options)
        return _unless_a_number(formula)

    def subs(self, *changes: Any, **options: Any) -> sympy.Expr:
        """Substitute as sympy's `subs` does, but without losing digits at a number."""
        formula = self._formula
        if len(changes) == 1 and not isinstance(changes[0], Mapping):
            changes = (list(changes[0]),)  # it is read more than once
        pairs = [changes] if len(changes) == 2 else _pairs(*changes)
        if not all(isinstance(old, str | sympy.Symbol) for old, _ in pairs):
            return formula.shown.subs(*changes, **options)
        if any(_is_function(new) for _, new in pairs):
            return _composed(self, pairs, options.get("simultaneous", False))
        symbols = formula.shown.free_symbols.union(formula.variables)
        images = {symbol: symbol.subs(*changes, **options) for symbol in symbols}
        return _substituted(formula, {old: new for old, new in images.items() if old != new})

    def evalf(self, n: int = 15, subs: Mapping[Any, Any] | None = None, **options: Any) -> Any:
        """Give `n` right digits of the value at `subs`, or else of each coefficient."""
        formula = self._formula
        point = {sympy.sympify(old): sympy.sympify(new) for old, new in (subs or {}).items()}
        if point.keys().isdisjoint(formula.variables):
            rounded = formula.shown.evalf(n, subs, **options)
            return _unless_a_number(formula.substituted(point, rounded))
        value = formula.at(point, mpmath.libmp.dps_to_prec(n or 15))
        return _unless_a_number(replace(value, shown=value.shown.evalf(n, **options)))

    n = evalf

    def _shown_as(self, shown: sympy.Expr) -> Expression:
        return Expression.of(replace(self._formula, shown=shown))


class Expression(Symbolic):
    """An expression is what arithmetic on a `Polynomial` gives: sympy's, but it can be called.

    sympy compares and prints expressions by their class. So `of` makes each an instance of the
    class that sympy gave, such as Add, and every attribute not defined here is that of sympy's own
    expression. Functions of sympy take that one out through `_sympy_`, and work on it alone.
    """

    _held: Formula
    __sympy__ = None
    """This makes `sympy.sympify` call `_sympy_`."""

    @staticmethod
    def of(formula: Formula) -> Expression:
        """Wrap a formula. Pickles name this method."""
        plain: type = type(formula.shown)
        expression: Expression = object.__new__(_subclass_of(plain))
        expression._held = formula
        return expression

    @property
    def kind(self) -> Kind:
        """This is the weakest kind of the polynomials that it was computed from."""
        return self._held.kind

    def __call__(self, x: Any) -> Any:
        """Evaluate at a float, fraction, mpmath number, sympy expression or array of numbers."""
        if isinstance(x, sympy.Expr | Symbolic):
            return self.subs(self._held.variable, x)
        return self._held(x)

    @property
    def _formula(self) -> Formula:
        return self._held

    def _sympy_(self) -> sympy.Expr:
        return self._held.shown

    def __getattribute__(self, name: str) -> Any:
        if name == "_held" or name in vars(Expression) or name in vars(Symbolic):
            return object.__getattribute__(self, name)
        return getattr(self._held.shown, name)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Expression):
            other = other._held.shown
        return bool(self._held.shown == other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._held.shown)

    def __bool__(self) -> bool:
        return bool(self._held.shown)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return Expression.of, (replace(self._held),)  # the copy has cached nothing


@cache
def _subclass_of(plain: type) -> type[Expression]:
    """Derive a class from `Expression` and one of sympy's. That of 0 or 1 allows no second one."""
    singleton = sympy.core.singleton.Singleton
    base = next(each for each in plain.__mro__ if not isinstance(each, singleton))
    return type(base.__name__, (Expression, base), {})


def _pairs(changes: Any) -> list[tuple[Any, Any]]:
    return list(changes.items() if isinstance(changes, Mapping) else changes)


def _is_function(value: Any) -> bool:
    """Whether this is a result that still depends on a symbol."""
    return isinstance(value, Symbolic) and bool(value._formula.shown.free_symbols)


def _composed(outer: Any, pairs: list[tuple[Any, Any]], simultaneous: bool) -> sympy.Expr:
    """Make the substitutions in turn, so that each result among them keeps its formula."""
    if simultaneous:
        spare = [(old, sympy.Dummy(), new) for old, new in pairs]
        pairs = [(old, via) for old, via, _ in spare] + [(via, new) for _, via, new in spare]
    for old, new in pairs:
        if isinstance(outer, Symbolic) and _is_function(new):
            symbol = sympy.Symbol(old) if isinstance(old, str) else old
            shown = outer._formula.shown.subs(symbol, new._formula.shown)
            outer = Expression.of(outer._formula.composed(symbol, new._formula, shown))
        else:
            outer = outer.subs(old, new)
    return outer


def _substituted(formula: Formula, images: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Put an expression for each of some symbols, all at once."""
    point = {old: new for old, new in images.items() if new.is_number}
    if not point.keys().isdisjoint(formula.variables):
        formula = formula.at(point)
        images = {old: new for old, new in images.items() if old not in point}
    shown = formula.shown.subs(images, simultaneous=len(images) > 1)
    return _unless_a_number(formula.substituted(images, shown) if images else formula)


def _unless_a_number(formula: Formula) -> Any:
    """Return a value as a plain number of sympy's, and anything else as an `Expression`."""
    return Expression.of(formula) if formula.shown.free_symbols else formula.shown
