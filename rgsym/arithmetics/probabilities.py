"""What the RG and density evolution need of their values: two joins, each with a neutral value."""

from collections.abc import Callable, Iterable, Sequence, Set
from functools import reduce
from typing import Any, Generic, Protocol, TypeVar

from numpy.typing import NDArray

from rgsym.codes.code import Code

Floats = NDArray[Any]
Value = TypeVar("Value")
Join = Callable[[Value, Value], Value]


class Arithmetic(Protocol[Value]):
    @property
    def never(self) -> Value:
        """A message that never fails: a fresh check."""

    @property
    def always(self) -> Value:
        """A message that always fails: a hidden bit."""

    def both(self, u: Value, v: Value) -> Value:
        """Joining at a bit, which stays unknown only if both fail it."""

    def either(self, u: Value, v: Value) -> Value:
        """Joining at a check, which fails if either is unknown."""


class LoopArithmetic(Arithmetic[Value], Protocol[Value]):
    """What the rule for short loops and the exact finish need besides."""

    def mix(self, chance: Value, then: Value, otherwise: Value) -> Value:
        """Conditioning on a failure of probability `chance`."""


class Probabilities(Generic[Value]):
    """Any ring: sympy polynomials, fractions, mpmath numbers or numpy arrays."""

    def __init__(self, zero: Value, one: Value) -> None:
        self.never, self.always = zero, one

    def both(self, u: Any, v: Any) -> Any:
        return u * v

    def either(self, u: Any, v: Any) -> Any:
        # In floating point this keeps small values, where 1 - (1-u)(1-v) loses them.
        return u + v * (self.always - u)

    def mix(self, chance: Any, then: Any, otherwise: Any) -> Any:
        return chance * then + (self.always - chance) * otherwise


def all_of(arithmetic: Arithmetic[Value], values: Iterable[Value]) -> Value:
    return reduce(arithmetic.both, values, arithmetic.always)


def first_values(code: Code, arithmetic: Arithmetic[Value], sent: Value) -> list[Value]:
    """Return what the channel tells each bit: nothing if it is hidden."""
    hidden = set(code.hidden)
    return [arithmetic.always if bit in hidden else sent for bit in range(code.n)]


def repeated(join: Join[Value], start: Value, value: Value, times: int) -> Value:
    """Join `start` with so many independent copies of `value`, by squaring."""
    while times:
        times, odd = divmod(times, 2)
        start = join(start, value) if odd else start
        value = join(value, value) if times else value
    return start


def all_but_one(
    join: Join[Value], start: Value, keys: Sequence[int], values: Sequence[Value], wanted: Set[int]
) -> dict[int, Value]:
    """For each wanted key, join `start` with the values of the others.

    Halving keeps the factors of a polynomial small.
    """
    if len(keys) <= 1:
        return dict.fromkeys(keys, start)
    left, right = keys[: len(keys) // 2], keys[len(keys) // 2 :]
    found: dict[int, Value] = {}
    for half, rest in ((left, right), (right, left)):
        if not wanted.isdisjoint(half):
            joined = join(start, reduce(join, (values[key] for key in rest)))
            found |= all_but_one(join, joined, half, values, wanted)
    return found
