"""What another engine says of a code: its numbers, and how it came by them.

A file holds one `Run` or several. A run holds a `Measurement` for each rate at each channel value,
and a `Caveat` for each thing that could rightly make those differ from ours.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from rgsym.results.targets import Target
from rgsym.results.verdict import Check

if TYPE_CHECKING:
    from rgsym.channels import Channel


class Printed(NamedTuple):
    """A number, and by how much rounding may have moved it."""

    value: float
    slack: float = 0.0

    @property
    def least(self) -> float:
        return self.value - self.slack

    @property
    def most(self) -> float:
        return self.value + self.slack


class Interval(NamedTuple):
    """A confidence interval, and the chance that the truth lies beyond one given end of it."""

    low: float
    high: float
    tail: float = 0.025


def every_rate(check: Check) -> bool:
    return True


class Caveat(NamedTuple):
    """A caveat is something in a run that rgsym did not understand, or cannot model.

    It could make a right engine's rates differ from ours, so no difference that it could explain
    is blamed.
    """

    text: str
    """A sentence that quotes it."""
    setting: str | None = None
    """What it could set, such as "iterations". It is void once the user has stated that."""
    extreme: str | None = None
    """A decoder such that theirs lies between it and the one stated, if one is known."""
    covers: Callable[[Check], bool] = every_rate
    """Which rates it can move as far as they are off."""
    degrees: Callable[[int], bool] = lambda degree: True
    """It matters only if the code has a bit of one of these degrees."""
    is_question: bool = False
    """Whether a difference is met with this text as a question, in place of a verdict."""
    could_hide_a_fault: bool = False
    """Whether it also stops an agreement, since the test may be far looser than it should be."""
    alternatives: Sequence[Mapping[str, Any]] = ()
    """Each changes some fields of verify's `Setup`. With none, their rates may lie anywhere."""
    fit: Literal["between", "exactly", "agrees"] = "between"
    """What excuses them: lying between the alternatives and ours, or fitting one as a whole run.
    With "agrees", a run that fits an alternative is taken to be that one, and passes."""


class OtherAxis(NamedTuple):
    """A second column that gives the same channel's noise, such as sigma beside Eb/N0."""

    axis: str
    heading: str
    values: Mapping[Printed, Printed]
    """Its cells, by those of the column that is used."""


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One result at one channel value: a rate, or errors in so many frames, or both."""

    at: float
    of: Target
    rate: Printed | None = None
    errors: Printed | None = None
    frames: Printed | None = None
    bits: Printed | None = None
    failures: Printed | None = None
    """For the mean: how many bits were counted, and in how many frames the errors fell."""
    interval: Interval | None = None
    """The engine's own, for its rate."""


PLAIN_TABLE = "a table"
"""This is the source of a run whose file is in the format of no program that we know."""


@dataclass(frozen=True, kw_only=True)
class Run:
    """One run of another engine. A setting is None where its source does not give it."""

    points: tuple[Measurement, ...] = field(repr=False)
    axis: str
    """The name of the channel value, such as "x" or "ebn0"."""
    channel: "Channel"
    """The `Channel` that the user or the file names, or else the usual one of the axis."""
    names_channel: bool = False
    """Whether the channel was named, and not only implied by a column."""
    source: str = PLAIN_TABLE
    title: str = ""
    """What tells this run from others in its file."""
    decoder: str | None = None
    """As `decoder=` takes it, or else in the file's words."""
    iterations: int | Literal["n"] | None = None
    """The limit, where "n" stands for as many as the code has bits."""
    depth: int | None = None
    finish: int | None = None
    over: tuple[int, ...] | str | None = None
    """The bits counted: these; "all"; "information", which come first unless the matrix says
    otherwise; or "encoded", information bits that lie wherever their encoder put them."""
    dimension: int | None = None
    payload: int | None = None
    """K, and how many of those bits are left beside a CRC."""
    rate: float | None = None
    length: int | None = None
    sent: int | None = None
    hidden: tuple[int, ...] | None = None
    known: tuple[int, ...] | None = None
    punctured: bool = False
    """Whether it speaks of puncturing, in words that need not say which bits."""
    unscaled: bool = False
    """Whether their decoder gets what was received in place of its LLRs."""
    zero_word: bool = False
    """Whether they send only the zero word."""
    independent: bool = False
    """Whether each channel value is known to have random numbers of its own."""
    rounding: Mapping[float, float] = field(default_factory=dict)
    """If their channel values look rounded: how far each may lie from the value that was used."""
    is_rounded: bool = False
    """Whether their program is known to round them so."""
    other_axes: tuple[OtherAxis, ...] = ()
    vague_errors: str | None = None
    """The heading of the counts of errors, if it does not say whether they are bits or frames."""
    caveats: tuple[Caveat, ...] = ()
    notes: tuple[str, ...] = ()
    """What was assumed in reading them, and what was not used."""
