"""What is known of a code before any job."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rgsym.results.channel import HeldChannel
from rgsym.results.cost import Cost
from rgsym.results.result import ShownAsTable

if TYPE_CHECKING:
    from rgsym.codes.code import Code


@dataclass(frozen=True)
class Info(ShownAsTable):
    """What `rgsym.info` tells of a code. The costs are approximate, and all else is exact.

    Attributes
    ----------
    code : Code
    decoder : str
        The decoder whose polynomials were costed.
    channel_model : Channel
        The channel on which they were costed.
    rank, k : int or None
        The rank of H, and the dimension of the sent code. None if the code is too large to tell.
    girth : int, math.inf or None
        The length of the shortest loop. None if the code is too large to tell.
    symmetries : int or None
        The order of the automorphism group of the Tanner graph. None if it is too large to tell.
    classes : tuple of tuple of int
        The orbits of the bits or, without the group, bits whose neighbourhoods look alike.
    costs : mapping of str to Cost
        For each exact method that follows the decoder: all bits, the mean and the block.
        Empty if the code is too large to tell.
    read_as : str
        What the command took its CODE for, such as "alist".

    Examples
    --------
    >>> found = rgsym.info(rgsym.Code("golay:24"))
    >>> found.rank, found.girth
    (12, 4)

    References
    ----------
    Tanner, *A recursive approach to low complexity codes*, 1981.
    """

    code: "Code"
    decoder: str
    rank: int | None
    k: int | None
    girth: float | None
    symmetries: int | None
    classes: tuple[tuple[int, ...], ...]
    costs: Mapping[str, Cost]
    read_as: str = field(default="", compare=False)
    channel_model: HeldChannel = field(default=HeldChannel("_implied_axis"), hash=False)

    @property
    def _implied_axis(self) -> str:
        """Version 1.1 kept no channel but only on bit flips did it cost the syndromes."""
        return "p" if "syndromes" in self.costs else "x"
