"""The lists of a floor: the failing sets themselves, and the trapping sets that patterns end on.

A search keeps one set of each orbit under the code's symmetries, so a list is made of their images.
It holds whole sizes only, from the smallest, and a remark says so if it ends before the order.
"""

import bisect
import contextlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from rgsym.codes.code import Code
from rgsym.codes.symmetry import Group
from rgsym.errors import remark
from rgsym.methods.floor.stopping_sets import SetSearch
from rgsym.methods.floor.trapping_sets import PatternSearch
from rgsym.results.floor import TrappingSet
from rgsym.runtime.budget import OverBudget
from rgsym.runtime.costs import LISTING_BYTES_A_SET, LISTING_SECONDS_A_SET
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array

MOST_LISTED = 300_000

Bits = tuple[int, ...]


def sets(search: SetSearch, order: int | None, execution: Execution) -> tuple[Bits, ...]:
    """The stopping sets or codewords that a finished search has counted, the smallest first."""
    code, counts = search.enumeration.code, search.found.stopping_sets or search.found.codewords
    kept, complete = search.kept_up_to(_largest_affordable(counts, execution), order is not None)
    sizes = np.isin(kept, code.sent).sum(axis=1)
    listed, done = list[Bits](), -1
    with contextlib.suppress(OverBudget):
        for size in range(complete + 1):
            listed += _as_tuples(_images(kept[sizes == size], search.group, execution))
            done = size
    _remark_on_the_rest(counts, done, "sets", "bits", execution)
    return tuple(listed)


def patterns(
    search: PatternSearch, execution: Execution
) -> tuple[tuple[Bits, ...], tuple[TrappingSet, ...]]:
    """The failing patterns that a finished search has counted, and the sets on which they end."""
    listed, done = list[Bits](), -1
    ending_on: dict[Bits, list[Bits]] = defaultdict(list)
    heaviest = _largest_affordable(search.found.block, execution)
    with contextlib.suppress(OverBudget):
        for weight, kept in enumerate(search.found.patterns[: heaviest + 1]):
            whole = _images(kept, search.group, execution)
            ends = list(search.decoder.trapped(whole, execution))
            for pattern, bits in zip(_as_tuples(whole), ends, strict=True):
                listed.append(pattern)
                ending_on[bits].append(pattern)
            done = weight
    _remark_on_the_rest(search.found.block, done, "patterns", "flips", execution)
    traps = [
        TrappingSet(bits, odd_checks(search.code, bits), tuple(own))
        for bits, own in ending_on.items()
    ]
    traps.sort(key=lambda trap: (len(trap.patterns[0]), trap.a, trap.b, trap.bits))
    return tuple(listed), tuple(traps)


def _largest_affordable(counts: Sequence[int], execution: Execution) -> int:
    """A long list takes more to write out than to make, so room is left for that too."""
    in_time = execution.deadline.left / LISTING_SECONDS_A_SET
    return _largest(counts, min(MOST_LISTED, in_time, execution.memory.left / LISTING_BYTES_A_SET))


def _largest(counts: Sequence[int], most: float) -> int:
    """The last size up to which there are at most so many sets."""
    return bisect.bisect(list(accumulate(counts)), most) - 1


def _remark_on_the_rest(
    counts: Sequence[int], done: int, things: str, units: str, execution: Execution
) -> None:
    if not any(counts[done + 1 :]):
        return
    why = f"the limit is {MOST_LISTED:,}"
    if any(counts[done + 1 : _largest(counts, MOST_LISTED) + 1]):
        why = "the others need more `seconds`"
        if execution.memory.allowed:
            why += " or `memory`"
    if any(counts[: done + 1]):
        remark(f"only the {things} of up to {done} {units} are listed: {why}")
    else:
        remark(f"no {things} are listed: {why.replace('the others', 'they')}")


def _images(rows: Array, group: Group, execution: Execution) -> Array:
    """[set, place]: these sets and all their images, in lexical order. -1 pads a short set."""
    if not rows.size:
        return rows
    # While the sets are moved, n pads them instead, so that it is sorted after their bits.
    n, width = group.n, rows.shape[1]
    moves = [np.array([*moved, n], np.int32) for moved in group.generators]

    def packed(rows: Array) -> set[bytes]:
        execution.check("listing the sets")
        return set(np.sort(rows).view(f"V{4 * width}").ravel().tolist())

    def unpacked(keys: set[bytes]) -> Array:
        return np.frombuffer(b"".join(keys), np.int32).reshape(-1, width)

    seen, new = set[bytes](), packed(np.where(rows < 0, n, rows).astype(np.int32))
    while new:
        seen |= new
        rows, new = unpacked(new), set()
        for moved in moves:
            new |= packed(moved[rows]) - seen
    rows = unpacked(seen)
    rows = np.where(rows == n, -1, rows)
    return rows[np.lexsort(rows.T[::-1])]


def _as_tuples(rows: Array) -> list[Bits]:
    lengths = (rows >= 0).sum(axis=1).tolist()
    return [tuple(row[:length]) for row, length in zip(rows.tolist(), lengths, strict=True)]


def odd_checks(code: Code, bits: Bits) -> int:
    met = Counter(check for bit in bits for check in code.checks_of[bit])
    return sum(times % 2 for times in met.values())
