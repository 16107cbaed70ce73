"""The error floor of a soft decoder at one channel value: the sets on which it fails."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from numpy.typing import NDArray

from rgsym.results.channel import ChannelModel
from rgsym.results.curve import Curve
from rgsym.results.floor import TrappingSet
from rgsym.results.result import CodeParameters, ShownAsTable


class TrappingClass(NamedTuple):
    """A class holds the trapping sets of a bits that leave b checks unsatisfied.

    Attributes
    ----------
    a, b : int
        With b = 0 the sets are codewords.
    sets : int
        How many were found: those on which a failure ended, and their images under the symmetries
        of the matrix. There may be more.
    share : float
        The share of the failures that end on them. It is approximate.

    Examples
    --------
    >>> found = rgsym.floor("repetition:5", sigma=0.4, trials=2000)
    >>> [(each.a, each.b, each.sets) for each in found.classes]
    [(5, 0, 1)]

    References
    ----------
    Richardson, *Error floors of LDPC codes*, 2003.
    """

    a: int
    b: int
    sets: int
    share: float


class FailingWords(NamedTuple):
    """These are words on which a decoder failed. Both arrays are [word, bit]."""

    llrs: NDArray[Any]
    codewords: NDArray[Any]
    decoder: Any = None
    """`rgsym.floor` puts the user's own decoder here, since a label may not rebuild it."""


@dataclass(frozen=True, repr=False, kw_only=True)
class SoftFloor(ShownAsTable):
    """How often a soft decoder fails at one channel value, and on which sets of bits.

    A failure ends on the bits that were wrong when the fewest checks were unsatisfied. The search
    is not complete, so the shares are approximate, and cover only the failures that it reached.

    Attributes
    ----------
    curve : Curve
        The failure rates, each an estimate or a lower bound, as from the method "rare".
    classes : tuple of TrappingClass
        The classes on which failures end, the most harmful first.
    saturation : float
        The share of the failures that the same decoder with wider totals would not have.
        They are counted in no class.
    diffuse : float
        The share of the others that end on no small set, as in the waterfall.
    failures : int
        The shares are as precise as a count of so many failures.
    weakest_bits : tuple of int
        The bits that ended wrong, the most often first.
    trapping_sets : tuple of TrappingSet, or None
        The sets themselves, the most harmful first, if they were asked for.
    failing_words : object
        What `rgsym.testing.write_failures` writes. JSON does not hold it.

    Examples
    --------
    >>> rgsym.floor("repetition:5", sigma=0.4, trials=2000)
    <SoftFloor: 100% of the failures end on (5, 0) sets>

    References
    ----------
    Richardson, *Error floors of LDPC codes*, 2003.
    """

    curve: Curve
    classes: tuple[TrappingClass, ...]
    saturation: float
    diffuse: float
    failures: int
    weakest_bits: tuple[int, ...]
    trapping_sets: tuple[TrappingSet, ...] | None = None
    failing_words: FailingWords | None = field(default=None, compare=False)

    @property
    def code(self) -> CodeParameters | None:
        """The code that was searched."""
        return self.curve.code

    @property
    def channel_model(self) -> ChannelModel:
        """The channel of the curve."""
        return self.curve.channel_model

    def with_channel(self, channel: ChannelModel) -> "SoftFloor":
        return replace(self, curve=self.curve.with_channel(channel))

    def __repr__(self) -> str:
        if not self.failures:
            return "<SoftFloor: no failure was found>"
        causes = [(self.saturation, "come from saturation"), (self.diffuse, "end on no small set")]
        causes += [(each.share, f"end on ({each.a}, {each.b}) sets") for each in self.classes]
        share, cause = max(causes)
        return f"<SoftFloor: {share:.0%} of the failures {cause}>"
