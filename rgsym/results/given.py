"""What users bring to a table themselves: a formula, or a plain column."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from rgsym.results.result import Kind, Result
from rgsym.runtime.deferred import sympy


@dataclass(frozen=True)
class GivenFormula(Result):
    """A sympy expression in a table. It has a kind only if it was computed from our results."""

    expression: sympy.Expr
    kind: Kind | None = None


@dataclass(frozen=True)
class GivenColumn(Result):
    """A column of a table, whose cells are numbers, text, sympy expressions or None."""

    cells: tuple[Any, ...]
