"""What the results for several targets have in common."""

from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from types import MappingProxyType
from typing import Generic, TypeVar

from rgsym.errors import Error
from rgsym.results.result import CodeParameters, Result
from rgsym.results.targets import Target

Value = TypeVar("Value")
Member = TypeVar("Member")


class ByTarget(Result, Generic[Value, Member]):
    """Results under the names of their targets: bits counted from 0, "mean" and "block".

    `keys`, `values`, `items` and ``dict(b)`` are those of a mapping. Iterating gives results and
    not names, so ``in`` looks for a name only when it is given a string.
    """

    _results: Mapping[Target, Value]
    over: tuple[int, ...]
    """The bits that the mean and the block cover."""

    @property
    def of(self) -> tuple[Target, ...]:
        """The targets, in the order in which they were asked for."""
        return tuple(self._results)

    @property
    def mean(self) -> Value:
        """The average over the bits in `over`: the bit error rate (BER)."""
        return self["mean"]

    @property
    def block(self) -> Value:
        """The probability that at least one bit in `over` fails: the frame error rate (FER)."""
        return self["block"]

    @property
    def detected(self) -> Value:
        """The probability that the block fails and the decoder gives up."""
        return self["detected"]

    @property
    def undetected(self) -> Value:
        """The probability that the block fails because the decoder gives another codeword."""
        return self["undetected"]

    def keys(self) -> KeysView[Target]:
        """The targets."""
        return self._results.keys()

    def values(self) -> ValuesView[Value]:
        """The result of every target, the mean and the block included."""
        return self._results.values()

    def items(self) -> ItemsView[Target, Value]:
        """Every target with its result."""
        return self._results.items()

    def __getitem__(self, target: Target) -> Value:
        if target not in self._results:
            hint = (
                "of= picks the results"
                if isinstance(target, str)
                else "bits count from 0, and of= picks them"
            )
            raise Error(f"there is no result for {target!r}: {hint}")
        return self._results[target]

    def __iter__(self) -> Iterator[Member]:
        raise NotImplementedError

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, item: object) -> bool:
        return item in (self.keys() if isinstance(item, str) else iter(self))


class ByBit(ByTarget[Value, Value]):
    """One value for each target. Iterating gives those of the bits."""

    # Pickles of version 1.0 have neither of these.
    code: CodeParameters | None = None
    settings: Mapping[str, int] = MappingProxyType({})
    """The depth, finish and seed of the RG, where loops make them matter."""

    def __init__(
        self,
        results: Mapping[Target, Value],
        over: tuple[int, ...],
        code: CodeParameters | None = None,
        settings: Mapping[str, int] | None = None,
    ) -> None:
        self._results, self.over = dict(results), over
        self.code, self.settings = code, dict(settings or {})

    def __iter__(self) -> Iterator[Value]:
        return (result for of, result in self.items() if isinstance(of, int))

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self._results == other._results and self.over == other.over

    def __hash__(self) -> int:
        return hash((frozenset(self.keys()), self.over))

    def __repr__(self) -> str:
        return "\n".join(f"{of}: {result!r}" for of, result in self.items())


def merged(results: ByBit[Value]) -> list[tuple[list[Target], Value]]:
    """Each value once with all the bits that have it, and then the mean and the block."""
    bits: dict[Value, list[Target]] = {}
    for of, value in results.items():
        if isinstance(of, int):
            bits.setdefault(value, []).append(of)
    rates = [([of], value) for of, value in results.items() if isinstance(of, str)]
    return [*((each, value) for value, each in bits.items()), *rates]  # type: ignore[list-item]
