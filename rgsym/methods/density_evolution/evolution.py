"""Iterating the equations of density evolution at one channel value, to their fixed point."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from rgsym.arithmetics.densities import Densities
from rgsym.arithmetics.numbers import Numbers
from rgsym.arithmetics.phi_table import PhiTable, phi, phi_inverse
from rgsym.arithmetics.probabilities import Floats
from rgsym.methods.density_evolution.graphs import EdgeClasses, Ensemble
from rgsym.runtime.costs import EVOLUTION_SECONDS_AN_EDGE, EVOLUTION_SECONDS_PLAIN
from rgsym.runtime.jit.kernels import Array, Lists, kernel, step

MOMENT = 0.1
"""About so many seconds pass between two looks at the deadline, or at Ctrl-C."""
LONGEST_CYCLE = 16
"""Messages that return to a state within so many iterations are seen to go round."""
ERROR_RATE_SLACK = 10
"""The error rate of a settled message may change by so many times as much as its level."""
ROUNDING = 1e-13
"""Rounding alone may change a level near 1 by this much."""


class Precision(NamedTuple):
    change: float
    """Iteration stops once the level of no message changes by more than this fraction.

    For a message that says almost nothing, it is a fraction of what its level lacks of 1.
    """
    smallest: float
    """A message below this level never fails."""


FULL = Precision(0.0, 1e-307)
"""For a result that is reached in finitely many iterations. Denormal numbers would be slow."""
LIMIT = Precision(1e-13, 1e-50)
"""For a limit, which bits of degree 2 approach only by a constant factor an iteration."""
GRID_LIMIT = Precision(1e-5, 1e-12)
"""For the limit of densities, which their grid gives to fewer digits."""


class Evolution:
    """The messages q of a graph or an ensemble. At first no check has told a bit anything."""

    def __init__(
        self,
        graph: EdgeClasses | Ensemble,
        arithmetic: Numbers | Densities,
        sent: Any,
        precision: Precision,
    ) -> None:
        self.graph, self.precision = graph, precision
        self.arithmetic: Any = arithmetic
        self.start: Any = [arithmetic.always if hidden else sent for hidden in graph.hidden]
        self.q: Any = [arithmetic.always] * graph.edges
        self.iterations, self.settled = 0, False
        self._earlier = deque[Floats](maxlen=LONGEST_CYCLE)

    @property
    def seconds(self) -> float:
        """One iteration takes about so long."""
        return plain_seconds(self.graph, self.arithmetic.plain_seconds)

    @property
    def cycles(self) -> bool:
        """Whether the messages go round a few states for ever, as rounding to a grid can cause."""
        state = self._state()
        return any(self._are_alike(each, state) for each in self._earlier)

    def advance(self, last: int) -> None:
        """Iterate for a moment, stopping at iteration `last` or when the messages settle."""
        count = min(max(self.iterations, 4), 1 + int(MOMENT / self.seconds))
        self._iterate(min(count, last - self.iterations))

    def measured(self, measure: str, values: Any) -> Floats:
        """Return the "level", "bhattacharyya" or "error_rate" of each value."""
        return np.array(list(map(getattr(self.arithmetic, measure), values)), float)

    def levels(self) -> Floats:
        """Tell how unsure each message is: 1 if it says nothing, and 0 if it never fails."""
        return self.measured("level", self.q)

    def error_rates(self) -> Floats:
        """Return the error rate of each class of bit."""
        return self.measured("error_rate", self.graph.beliefs(self.arithmetic, self.start, self.q))

    def _iterate(self, count: int) -> None:
        last, state = self.iterations + count, self._state()
        while self.iterations < last and not self.settled:
            self.q[:] = self.graph.iterate(self.arithmetic, self.start, self.q)
            before, state = state, self._state()
            for edge in np.flatnonzero(state[0] < self.precision.smallest):
                self.q[edge], state[:, edge] = self.arithmetic.never, 0
            self.settled = self._are_alike(before, state)
            self._earlier.append(before)
            self.iterations += 1

    def _state(self) -> Floats:
        """Return the level of each message, and twice its error rate if that says more.

        The level of a density can turn, under min-sum for one, while the density still moves.
        """
        if isinstance(self.arithmetic, Numbers):
            return self.levels()[None]
        return np.array([self.levels(), 2 * self.measured("error_rate", self.q)])

    def _are_alike(self, before: Floats, after: Floats) -> bool:
        change = self.precision.change
        allowed = np.minimum(change * before, change * abs(1 - before) + ROUNDING)
        allowed[1:] *= ERROR_RATE_SLACK
        return bool((abs(before - after) <= allowed).all())


class FloatEvolution(Evolution):
    """The messages as an array, which the kernel takes over after `patience` seconds of Python."""

    graph: EdgeClasses

    def __init__(
        self,
        graph: EdgeClasses,
        numbers: Numbers,
        sent: float,
        precision: Precision,
        patience: float = 0,
    ) -> None:
        super().__init__(graph, numbers, sent, precision)
        self.start, self.q = np.array(self.start), np.array(self.q)
        self._plain_iterations = patience / super().seconds
        self._beliefs: Floats | None = None

    @property
    def seconds(self) -> float:
        return compiled_seconds(self.graph, self.arithmetic)

    def measured(self, measure: str, values: Any) -> Floats:
        return np.array(getattr(self.arithmetic, measure)(np.asarray(values, float)))

    def error_rates(self) -> Floats:
        if self._beliefs is None:
            return super().error_rates()
        return self.measured("error_rate", self._beliefs)

    def _iterate(self, count: int) -> None:
        if self.iterations + count <= self._plain_iterations:
            super()._iterate(count)
            return
        self._beliefs, table = np.empty_like(self.start), self.arithmetic.table
        done, self.settled = iterate(
            *self.graph.lists, table, self.start, self.q, self._beliefs, count, *self.precision
        )
        self.iterations += done


def plain_seconds(graph: EdgeClasses | Ensemble, join: float) -> float:
    """Estimate one iteration in plain Python, if an operation of the arithmetic takes so long."""
    return EVOLUTION_SECONDS_PLAIN + graph.joins * join


def compiled_seconds(graph: EdgeClasses, numbers: Numbers) -> float:
    """Estimate one iteration of the kernel."""
    return graph.size * (EVOLUTION_SECONDS_AN_EDGE + 2 * numbers.compiled_seconds)


# --------------------------------------------------------------------------------------------------
# `EdgeClasses.iterate` in floats, compiled. With a table of phi, means add at a bit.


@kernel
def iterate(
    bits: Lists,
    checks: Lists,
    table: PhiTable,
    start: Array,
    q: Array,
    beliefs: Array,
    iterations: int,
    change: float,
    smallest: float,
) -> tuple[int, bool]:
    """Update q and the beliefs in place; say how many iterations ran, and whether q settled."""
    p, room = np.empty(len(q)), np.empty((2, max(len(bits.items), len(checks.items))))
    done, settled = 0, False
    while True:
        _at_bits(bits, table, start, q, p, beliefs, room)
        if done == iterations or settled:
            return done, settled
        done, settled = done + 1, _at_checks(checks, p, q, room, change, smallest)


@step
def _at_bits(
    bits: Lists, table: PhiTable, start: Array, q: Array, p: Array, beliefs: Array, room: Array
) -> None:
    gaussian = len(table.forward) > 0
    for bit in range(len(start)):
        first = int(bits.start[bit])
        degree = int(bits.start[bit + 1]) - first
        joined = phi_inverse(table, start[bit]) if gaussian else start[bit]
        for slot in range(degree):
            heard = q[bits.items[first + slot]]
            heard = phi_inverse(table, heard) if gaussian else heard
            room[0, slot], room[1, slot] = joined, heard
            joined = joined + heard if gaussian else joined * heard
        beliefs[bit] = phi(table, joined) if gaussian else joined
        joined = 0.0 if gaussian else 1.0
        for slot in range(degree - 1, -1, -1):
            before, heard = room[0, slot], room[1, slot]
            p[bits.items[first + slot]] = (
                phi(table, before + joined) if gaussian else before * joined
            )
            joined = joined + heard if gaussian else joined * heard


@step
def _at_checks(
    checks: Lists, p: Array, q: Array, room: Array, change: float, smallest: float
) -> bool:
    settled = True
    for check in range(len(checks.start) - 1):
        first = int(checks.start[check])
        degree, joined = int(checks.start[check + 1]) - first, 0.0
        for slot in range(degree):
            edge = checks.items[first + slot]
            room[0, slot], room[1, slot] = joined, q[edge]
            joined += p[edge] * (1 - joined)
        joined = 0.0
        for slot in range(degree - 1, -1, -1):
            edge = checks.items[first + slot]
            value = room[0, slot] + joined * (1 - room[0, slot])
            q[edge] = value if value >= smallest else 0.0
            joined += p[edge] * (1 - joined)
        for slot in range(degree):
            settled &= room[1, slot] - q[checks.items[first + slot]] <= change * room[1, slot]
    return settled
