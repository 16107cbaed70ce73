"""What only some decoders can do. A method asks for one of these, and never for a decoder."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rgsym.codes.code import Code
from rgsym.runtime.budget import Deadline

Array = NDArray[Any]
Lanes = Any
"""A value with &, |, ^ and ~, each of whose bits belongs to another pattern."""


class FailingSets(NamedTuple):
    """Sets of bits that every check is content with, by how many of its bits they hold."""

    name: str
    linear: bool
    """Whether they are closed under sums, so that any basis of the checks gives the same sets."""

    def extend(self, content: Lanes, wanting: Lanes) -> tuple[Lanes, Lanes]:
        """The sets that a check may be content with, and may want a bit for, after one more bit.

        Met twice, a check of a stopping set may be either. For a codeword only parity counts.
        """
        return wanting, content if self.linear else content | wanting


STOPPING_SETS = FailingSets("stopping sets", linear=False)
CODEWORDS = FailingSets("codewords", linear=True)


class Machine(Protocol):
    """What runs a circuit: Python on its integers, or a compiler that traces it."""

    nothing: Lanes

    def repeat(
        self, step: Callable[[list[Lanes], Any], Lanes], start: Sequence[Lanes], most: int = ...
    ) -> list[Lanes]:
        """Let step(values, round) change the values, until it returns no lane or `most` times."""


class Circuit(Protocol):
    """A bit-sliced decoder of one code: from the lanes where each bit is hit to where it fails."""

    @property
    def operations(self) -> int:
        """About how many decode one vector of patterns."""

    def settle(self, machine: Machine, hit: list[Lanes]) -> list[Lanes]:
        """The part of the decoding that still holds when more bits are received."""

    def finish(self, machine: Machine, settled: list[Lanes]) -> list[Lanes]:
        """The rest."""


class Incremental(NamedTuple):
    """An erasure decoder that takes the sent bits as they arrive, and so serves every x at once."""

    decode: Callable[[Array, Array], None]
    """From `orders[trial]`, the s sent bits as they arrive, fills `known[trial, bit]` with how many
    had arrived when the bit became known: 0 to s, or s + 1 for never."""
    steps: int
    """The cost of one order, in units of a few nanoseconds."""
    batch: int
    """How many orders it takes side by side."""


class SentWords(NamedTuple):
    """The random codewords that frames of the zero word stand for: sums of 64 fixed ones.

    Bit i of the word of frame f is the parity of `columns[i] & choices[f]`.
    """

    columns: Array
    choices: Array

    def words(self) -> Array:
        """Return the codewords themselves, as [frame, bit]."""
        return np.asarray(np.bitwise_count(self.choices[:, None] & self.columns) & np.uint8(1))


class FrameDecoder(NamedTuple):
    """A decoder of many frames of the zero word at once."""

    decode: Callable[[Array, SentWords], Array]
    """From [frame, bit] as received, which it may overwrite, to whether each bit ends wrong.
    Where the decoder would favour 0, it must act as if the frame's own word had been sent."""
    quick: bool = False
    """Whether it reads LLRs so fast that drawing them with numpy would take most of the time."""
    decode_until: Callable[[Array, SentWords, Deadline], Array] | None = None
    """`decode` with a deadline, after which it gives only the frames before the first that is
    unfinished. A decoder needs it if one frame can take seconds."""
    lanes: int = 1
    """How many frames take it no longer than one."""
    steps: int = 0
    """The cost of a frame beside its passes over the graph, in the units of `Incremental`."""
    variant: str = ""
    """Decoders of one variant share their machine code, so only the first has to be compiled."""


class Sphere(NamedTuple):
    """A decoder of bits takes the nearest codeword within this distance, and shares ties evenly."""

    radius: int
    """The number of sent bits, or else one that allows no ties."""
    rejects: bool = False
    """Whether a word with no codeword that near is no failure. Otherwise it stays as received."""


class SlicedDecoder(Protocol):
    """A decoder of bits, on batches of words as `runtime.jit.lanes` lays them out.

    What it flips depends on the syndrome alone, and it respects the Tanner graph's symmetries.
    """

    @property
    def limit(self) -> int:
        """The most iterations that it runs."""

    def seconds(self, iterations: int | None = None) -> float:
        """About the most that one vector takes."""

    def decode(self, received: Array, iterations: int | None = None) -> Array:
        """A new batch. A word that is a codeword after fewer `iterations` would stay so."""


class PassesMessages(Protocol):
    """A soft decoder whose steps can be watched and replaced. `MessagePassing` defines them."""

    @property
    def limit(self) -> int: ...

    @property
    def numbers(self) -> Any: ...

    @property
    def rounding_limit(self) -> float: ...

    def check_rule(self, incoming: Array) -> Array: ...

    def decide(self, totals: Array) -> Array: ...

    def totals(self, code: Code, received: Array) -> Array: ...

    def history(self, code: Code, received: Array) -> Iterator[Array]: ...

    def iterate(self, code: Code, llrs: Array) -> Iterator[tuple[Array, Array]]: ...
