"""The minimum distance and the stopping distance, by a search that ends at its first find."""

from typing import NamedTuple

from rgsym.codes import weights
from rgsym.codes.code import Code
from rgsym.decoders.abilities import CODEWORDS, STOPPING_SETS
from rgsym.methods.floor.deepening import SECONDS_WITHOUT_ORDER
from rgsym.methods.floor.stopping_sets import Enumeration, Enumerator, SetSearch
from rgsym.runtime.execution import Execution

WORTH_A_SEARCH = 1.0
"""If listing the codewords would take more seconds than this, the search has a try first."""


class Distance(NamedTuple):
    """The smallest sets of sent bits that defeat a decoder."""

    size: int
    """If none was found, this is the largest size that was searched."""
    multiplicity: int
    """There are so many of that size. It is 0 if none was found."""
    patterns: int
    """So many patterns of that many erasures make the block fail."""


class _FirstFind(SetSearch):
    def is_enough(self, found: Enumerator) -> bool:
        return any((found.stopping_sets or found.codewords)[1:])


def minimum_distance(code: Code, execution: Execution) -> Distance:
    """List the codewords or search for the light ones, whichever the time allows."""
    listing, left = weights.cost(code, None, execution), _seconds(execution)
    can_list = listing.fits(execution.within(left).budget)
    if not can_list or listing.seconds > WORTH_A_SEARCH:
        share = min(listing.seconds, left - listing.seconds) if can_list else left
        search = Enumeration(code, code.sent, CODEWORDS, series=False)
        found = _first(_FirstFind(search, execution.within(share)).up_to(None).sent_codewords)
        if found.multiplicity or not can_list:
            return found
    return _first(list(weights.of(code, None, execution.without_deadline())[0]))


def stopping_distance(code: Code, execution: Execution) -> Distance:
    """With hidden bits, several stopping sets may have the same sent ones: the series tells."""
    search = Enumeration(code, code.sent, STOPPING_SETS, series=bool(code.hidden))
    found = _FirstFind(search, execution.within(_seconds(execution))).up_to(None)
    first = _first(found.stopping_sets)
    return first._replace(patterns=found.block_series[first.size]) if code.hidden else first


def _seconds(execution: Execution) -> float:
    return execution.seconds or SECONDS_WITHOUT_ORDER


def _first(counts: list[int]) -> Distance:
    size = next((size for size, count in enumerate(counts) if size and count), None)
    if size is None:
        return Distance(len(counts) - 1, 0, 0)
    return Distance(size, counts[size], counts[size])
