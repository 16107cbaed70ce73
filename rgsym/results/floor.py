"""The error floor: the small stopping sets of a code, and the series that they settle."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from rgsym.results.channel import ChannelModel
from rgsym.results.polynomial import Polynomials
from rgsym.results.result import CodeParameters, ShownAsTable


@dataclass(frozen=True)
class TrappingSet:
    """The bits that a decoder does not get eventually correct, with the flips that lead there.

    For a hard decoder they are those that are wrong after any of the last 12 iterations, within
    the later half. For a soft one they are those that are wrong when the fewest checks fail.

    Attributes
    ----------
    bits : tuple of int
        Its a bits.
    b : int
        How many checks meet it an odd number of times. With none it is a codeword.
    patterns : tuple of tuple of int
        The failing patterns that end on it, the lightest first. A soft decoder has none.
    share : float or None
        About what share of a soft decoder's failures end on it. Its images have the same.

    Examples
    --------
    >>> floor = rgsym.floor(rgsym.Code("hamming:3"), channel="bsc", order=1, sets=True)
    >>> floor.trapping_sets[0]
    TrappingSet(bits=(0, 5, 6), b=0, patterns=((0,),))

    References
    ----------
    Richardson, *Error floors of LDPC codes*, 2003.
    """

    bits: tuple[int, ...]
    b: int
    patterns: tuple[tuple[int, ...], ...]
    share: float | None = field(default=None, repr=False)

    @property
    def a(self) -> int:
        """The number of its bits."""
        return len(self.bits)


@dataclass(frozen=True, repr=False)
class Floor(ShownAsTable):
    """Every stopping set of up to `order` sent bits, and the series that they settle.

    A stopping set is a set of bits that no check meets exactly once, so peeling recovers none of
    them. Its size counts only sent bits. ML decoding is defeated by codewords alone, so its floor
    counts no other sets. On the bit-flip channel it counts the failing patterns of flips instead.

    Attributes
    ----------
    order : int
        The largest size searched.
    stopping_sets : tuple of int
        How many there are of each size from 0, the empty one left out. Those of size 0 hold only
        hidden bits. The tuple is empty for a decoder that they do not defeat.
    codewords : tuple of int
        How many non-zero words of each weight the sent code has.
    series : Polynomials
        Exact up to x^order: ``series[i]``, ``series.mean``, ``series.block``.
    weakest_bits : tuple of int
        The bits that lie in any of these sets, the likeliest to fail at small x first.
    sets : tuple of tuple of int, or None
        The sets themselves, smallest first, if they were asked for. On bit flips, the patterns.
    failing_patterns : tuple of int or Fraction
        On bit flips: how many patterns of each weight from 0 make the block fail.
    trapping_sets : tuple of TrappingSet, or None
        On bit flips: where the patterns of `sets` end.

    Examples
    --------
    >>> floor = rgsym.floor(rgsym.families.hamming(3), order=4)
    >>> floor.stopping_sets, floor.series.block
    ((0, 0, 0, 10, 23), <series: 10x^3 - 5x^4 + O(x^5)>)

    References
    ----------
    Di, Proietti, Telatar, Richardson and Urbanke, *Finite-length analysis of low-density
    parity-check codes on the binary erasure channel*, 2002.
    """

    order: int
    stopping_sets: tuple[int, ...]
    codewords: tuple[int, ...]
    series: Polynomials
    weakest_bits: tuple[int, ...]
    sets: tuple[tuple[int, ...], ...] | None = None
    failing_patterns: tuple[int | Fraction, ...] = ()
    trapping_sets: tuple[TrappingSet, ...] | None = None

    @property
    def code(self) -> CodeParameters | None:
        """The code that was searched."""
        return self.series.code

    @property
    def channel_model(self) -> ChannelModel:
        """The channel of the series."""
        return self.series.channel_model

    def with_channel(self, channel: ChannelModel) -> "Floor":
        return replace(self, series=self.series.with_channel(channel))

    @property
    def stopping_distance(self) -> int | None:
        """The fewest sent bits in a stopping set that has any. None if no such set was counted."""
        return _least_size(self.stopping_sets)

    @property
    def minimum_distance(self) -> int | None:
        """The least weight of a non-zero word of the sent code, or None if that exceeds `order`."""
        return _least_size(self.codewords)

    @property
    def fewest_flips(self) -> int | None:
        """The least weight of a failing pattern of flips, or None if none was counted."""
        return next((w for w, count in enumerate(self.failing_patterns) if count), None)

    def __repr__(self) -> str:
        if self.failing_patterns:
            flips = f"above {self.order}" if self.fewest_flips is None else self.fewest_flips
            return f"<Floor: fewest failing flips {flips}, to order {self.order}>"
        name = "stopping" if self.stopping_sets else "minimum"
        distance = _least_size(self.stopping_sets or self.codewords) or f"above {self.order}"
        return f"<Floor: {name} distance {distance}, to order {self.order}>"


def _least_size(counts: tuple[int, ...]) -> int | None:
    return next((size for size, count in enumerate(counts) if size and count), None)
