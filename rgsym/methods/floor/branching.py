"""Branch and bound over stopping sets.

A check is *lonely* while the set meets it exactly once, so one of its other bits must join.
The search takes a lonely check and tries its free bits in turn, barring each from the later
branches, so every set is reached once. With no lonely check the set is a stopping set, and
any free bit may join.

The bound: a free bit on c lonely checks can pay for 1/c of each. So each lonely check costs
at least 1/c for the largest c among its free bits, and the costs must fit what is left of the
order. In a sparse graph most c are 1, which prunes far sooner than the largest degree would.

The same search finds the codewords alone if the bits on a check are counted modulo 2.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rgsym.codes.symmetry import Group
from rgsym.errors import Refused
from rgsym.methods.floor.stopping_sets import LARGEST_SET, Enumeration, Enumerator
from rgsym.runtime.clock import now
from rgsym.runtime.execution import Execution, Tally
from rgsym.runtime.jit.kernels import Array, Lists, flatten, inlined, kernel, lean, step
from rgsym.runtime.jit.vectors import trailing_zeros

BARRED = 1 << 24
"""Taken from the cover of a bit that is in the set or has been tried."""
UNIT = 720_720
"""The cost of one bit. Shares are rounded down, so the bound never prunes too much."""

# The places of `SearchState.counters`.
DEPTH, TRAIL, TICKET, STEPS, OVERFLOW = range(5)


class FlatGraph(NamedTuple):
    """The Tanner graph as the kernels take it."""

    rows: Lists
    """The bits of each check; then all bits; then all bits, orbit by orbit."""
    columns: Lists
    cost: Array
    """1 for a sent bit, 0 for a hidden one."""
    leads: Array
    """For the first bit of an orbit the size of that orbit, else 0. Only those start a set."""
    share: Array
    """The least cost of a lonely check, by the largest cover among its free bits."""
    mask: int = -1
    """Applied to the number of bits on a check: 1 to find only codewords."""
    pause: int = 1_000_000
    """The steps after which a search returns, so that its caller can look at the time."""


class SearchState(NamedTuple):
    """A search that can pause. All but the first three are indexed by depth."""

    counters: Array
    hits: Array
    cover: Array
    """On how many lonely checks each bit is, raised above all others for a hidden bit."""
    trail: Array
    chosen: Array
    left: Array
    position: Array
    stop: Array
    trail_start: Array
    lonely: Array
    lonely_count: Array


def new_graph(rows: Lists, columns: Lists, cost: Array, leads: Array) -> FlatGraph:
    degree = int(np.diff(columns.start).max())
    share = [
        UNIT * 2 * LARGEST_SET,
        *(UNIT // c for c in range(1, degree + 1)),
        *[0] * (degree + 1),
    ]
    return FlatGraph(rows, columns, cost, leads, np.array(share))


def new_search(graph: FlatGraph, order: int) -> SearchState:
    n, m, degree = len(graph.cost), len(graph.rows.start) - 3, len(graph.share) // 2 - 1
    chosen, left, position, stop, trail_start, count = np.zeros((6, LARGEST_SET + 2), np.int64)
    left[0], position[0], stop[0] = order, *graph.rows.start[-2:]
    return SearchState(
        np.zeros(5, np.int64),
        np.zeros(m, np.int32),
        ((1 - graph.cost) * (degree + 1)).astype(np.int32),
        np.zeros(n, np.uint32),
        *(chosen, left, position, stop, trail_start),
        np.zeros((LARGEST_SET + 2, min(m, LARGEST_SET * degree) + degree + 1), np.uint32),
        count,
    )


@inlined
def _change(graph: FlatGraph, search: SearchState, bit: int, step: int) -> None:
    """Add the bit to the set (step 1) or take it out (step -1)."""
    rows, columns = graph.rows, graph.columns
    for edge in range(columns.start[bit], columns.start[bit + 1]):
        check = columns.items[edge]
        before = search.hits[check]
        search.hits[check] = after = (before + step) & graph.mask
        change = np.int32(after == 1) - np.int32(before == 1)
        for place in range(rows.start[check], rows.start[check + 1]):
            search.cover[rows.items[place]] += change


@inlined
def _list_lonely(graph: FlatGraph, search: SearchState, bit: int, depth: int) -> int:
    count = 0
    for index in range(search.lonely_count[depth]):
        check = search.lonely[depth, index]
        search.lonely[depth + 1, count] = check
        count += search.hits[check] == 1
    for edge in range(graph.columns.start[bit], graph.columns.start[bit + 1]):
        check = graph.columns.items[edge]
        search.lonely[depth + 1, count] = check
        count += search.hits[check] == 1
    search.lonely_count[depth + 1] = count
    return count


@inlined
def _next_check(graph: FlatGraph, search: SearchState, depth: int, left: int) -> int:
    """The lonely check to branch on, or -1 if the lonely checks cost more than is left."""
    rows, spare, best, fewest = graph.rows, left * UNIT, -1, 1 << 62
    for index in range(search.lonely_count[depth]):
        check, largest, free = search.lonely[depth, index], 0, 0
        for place in range(rows.start[check], rows.start[check + 1]):
            cover = search.cover[rows.items[place]]
            largest = max(largest, cover)
            free += cover > 0
        spare -= graph.share[largest]
        if spare < 0:
            return -1
        score = free * UNIT + graph.share[largest]
        if score < fewest:
            best, fewest = check, score
    return best


@lean
def advance(
    graph: FlatGraph, search: SearchState, split: int, part: int, parts: int, found: Array
) -> int:
    """Search on until `found` is full, a moment has passed, or the depth falls below 0.

    The branches at depth `split` are dealt out in turn to `parts` searches, of which this is
    `part`. Returns how many rows of `found` hold a set, padded with -1.
    """
    counters, rows = search.counters, graph.rows
    depth, trail, count, steps = counters[DEPTH], counters[TRAIL], 0, 0
    while depth >= 0 and count < len(found) and steps < graph.pause:
        if search.position[depth] == search.stop[depth]:
            while trail > search.trail_start[depth]:
                trail -= 1
                search.cover[search.trail[trail]] += BARRED
            depth -= 1
            if depth >= 0:
                _change(graph, search, search.chosen[depth], -1)
            continue
        bit = rows.items[search.position[depth]]
        search.position[depth] += 1
        left = search.left[depth] - graph.cost[bit]
        if search.cover[bit] < 0 or left < 0:
            continue
        search.cover[bit] -= BARRED
        search.trail[trail] = bit
        trail += 1
        if depth == 0 and not graph.leads[bit]:
            continue
        if depth == split:
            counters[TICKET] += 1
            if counters[TICKET] % parts != part:
                continue
        if depth == LARGEST_SET:
            counters[OVERFLOW], depth = 1, -1
            break
        steps += 1
        search.chosen[depth] = bit
        _change(graph, search, bit, 1)
        if _list_lonely(graph, search, bit, depth):
            check = _next_check(graph, search, depth + 1, left)
        else:
            check = len(search.hits)
            if depth >= split or part == 0:
                for place in range(LARGEST_SET):
                    found[count, place] = search.chosen[place] if place <= depth else -1
                count += 1
        if check < 0:
            _change(graph, search, bit, -1)
            continue
        depth += 1
        search.left[depth], search.trail_start[depth] = left, trail
        search.position[depth], search.stop[depth] = rows.start[check], rows.start[check + 1]
    counters[DEPTH], counters[TRAIL] = depth, trail
    counters[STEPS] += steps
    return count


# --------------------------------------------------------------------------------------------------
# What one stopping set adds to the series, worked out from that set alone.
#
# The term of S for a target is the sum of (-1)^|S - T| over those subsets T of S that, erased,
# make the target fail. It needs no other stopping set, so the search stores none. Under ML
# decoding the term is 0 unless S is a union of codewords.


# The rows of a tally. Those of the bits follow, one for each orbit.
SETS, CODEWORDS, BLOCK, BITS = range(4)


@inlined
def _peeled(checks: Array, erased: int, needed: int) -> int:
    """The largest stopping set inside `erased`; given up once it has lost a needed bit."""
    before = 0
    while erased != before and erased & needed == needed:
        before = erased
        for check in checks:
            met = check & erased
            erased ^= met if met & (met - 1) == 0 else 0
    return erased


@step
def _eliminated(checks: Array, erased: int, basis: Array) -> int:
    """The union of the codewords inside `erased`: the bits that elimination does not isolate."""
    rank = 0
    for check in checks:
        row = check & erased
        for index in range(rank):
            row ^= basis[index] if row & basis[index] & -basis[index] else 0
        for index in range(rank):
            basis[index] ^= row if basis[index] & row & -row else 0
        basis[rank] = row
        rank += row != 0
    for index in range(rank):
        erased ^= basis[index] if basis[index] & (basis[index] - 1) == 0 else 0
    return erased


@inlined
def _terms(
    checks: Array, whole: int, watched: int, linear: bool, basis: Array, stack: Array, terms: Array
) -> int:
    """Set the term of each place in the set, and last the block's. Returns the steps taken.

    Bits are dropped in ascending order. Once a later bit is recovered anyway, the subsets with
    and without it cancel, so that branch ends.
    """
    terms[:] = 0
    stack[0, 0], stack[0, 1], stack[0, 2] = whole, whole, 1
    height, steps = 1, 0
    if linear and _eliminated(checks, whole, basis) != whole:
        return 1
    while height:
        height -= 1
        erased, later, sign = stack[height, 0], stack[height, 1], stack[height, 2]
        terms[-1] += sign * (erased & watched != 0)
        left = erased
        while left:
            terms[trailing_zeros(left)] += sign
            left &= left - 1
        while later:
            dropped = later & -later
            later ^= dropped
            smaller = _peeled(checks, erased ^ dropped, later)
            if linear and smaller and smaller & later == later:
                smaller = _eliminated(checks, smaller, basis)
            steps += 1
            if smaller and smaller & later == later:
                stack[height, 0], stack[height, 1], stack[height, 2] = smaller, later, -sign
                height += 1
    return steps


@inlined
def _local_checks(graph: FlatGraph, bits: Array, masks: Array, checks: Array) -> int:
    """Write the checks that the set meets as masks of its places, and return their number."""
    columns, count = graph.columns, 0
    for place, bit in enumerate(bits):
        for edge in range(columns.start[bit], columns.start[bit + 1]):
            masks[columns.items[edge]] |= 1 << place
    for bit in bits:
        for edge in range(columns.start[bit], columns.start[bit + 1]):
            checks[count] = masks[columns.items[edge]]
            count += checks[count] != 0
            masks[columns.items[edge]] = 0
    return count


@kernel
def count_sets(
    graph: FlatGraph,
    found: Array,
    orbit: Array,
    watched: Array,
    series: bool,
    linear: bool,
    tally: Array,
) -> int:
    """Add to tally[row, size, k - 1] the sets with k bits in the orbit of their first one.

    If `linear`, the series is that of ML decoding, and a set that is no codeword is then emptied.
    """
    masks, checks = (
        np.zeros(len(graph.rows.start), np.int64),
        np.zeros(len(graph.rows.start), np.int64),
    )
    stack, terms = np.zeros((LARGEST_SET**2, 3), np.int64), np.zeros(LARGEST_SET + 1, np.int64)
    basis, steps = np.zeros(LARGEST_SET + 1, np.int64), 0
    for row in found:
        length = size = alike = whole = over = odd = 0
        while length < len(row) and row[length] >= 0:
            bit = row[length]
            size += graph.cost[bit]
            alike += orbit[bit] == orbit[row[0]]
            whole |= 1 << length
            over |= watched[bit] << length
            length += 1
        local = checks[: _local_checks(graph, row[:length], masks, checks)]
        for check in local:
            for shift in (32, 16, 8, 4, 2, 1):
                check ^= check >> shift
            odd |= check & 1
        copies, cell = graph.leads[row[0]], tally[:, size, alike - 1]
        cell[SETS] += copies
        cell[CODEWORDS] += copies * (1 - odd)
        if series:
            steps += _terms(local, whole, over, linear, basis, stack, terms)
            cell[BLOCK] += copies * terms[-1]
            for place in range(length):
                cell[BITS + orbit[row[place]]] += copies * terms[place]
        if linear and odd:
            row[0] = -1
    return steps + 3 * len(found)


# --------------------------------------------------------------------------------------------------
# The compiled search for one order, shortened by symmetry and cut into chunks.
#
# Only the first bit of each orbit starts a set, and earlier orbits are barred from it. A set
# with k bits in an orbit of length L then stands for L / k sets.


STEPS_A_CHUNK, BRANCHES_A_CHUNK, SETS_A_BATCH = 1_500_000, 16, 256
MOST_KEPT_BITS = 20_000_000
USUAL_NEIGHBOURS = 150
"""A step updates each bit that shares a check with the new one. Up to this many cost little."""


class Unfinished(Refused):
    """The search of an order had to stop."""


class BranchAndBound:
    """What the searches of all orders share: the graph, and the orbits of its bits."""

    def __init__(self, enumeration: Enumeration, group: Group) -> None:
        code, self.enumeration, self.orbits = enumeration.code, enumeration, group.orbits
        self.orbit, leads, cost, self.watched = np.zeros((4, code.n), np.int64)
        for index, bits in enumerate(self.orbits):
            self.orbit[bits], leads[bits[0]] = index, len(bits)
        cost[list(code.sent)] = self.watched[list(enumeration.over)] = 1
        # Bits on few checks are in most sets, so barring them early helps the later searches.
        first = sorted(self.orbits, key=lambda bits: len(code.checks_of[bits[0]]))
        rows = [*code.checks, range(code.n), [bit for bits in first for bit in bits]]
        graph = new_graph(flatten(rows), flatten(code.checks_of), cost, leads)
        neighbours = sum(degree**2 for degree in code.check_degrees) / code.n
        self.density = max(1.0, neighbours / USUAL_NEIGHBOURS)
        """The cost of a step, over the usual one."""
        self.graph = graph._replace(pause=math.ceil(graph.pause / self.density))

    def enumerate_sets(
        self, order: int, words_only: bool, steps: float, deadline: float, execution: Execution
    ) -> tuple[Enumerator, int]:
        """The sets of up to `order` bits, and the steps they took; about `steps` are expected."""
        # Every chunk walks the top of the tree again, which bounds their useful number.
        parts = max(1, int(min(steps * self.density / STEPS_A_CHUNK, math.sqrt(steps / 800))))
        parts += parts > 1 and parts % 2
        graph = self.graph._replace(mask=1) if words_only else self.graph
        chunks = _Chunks(self, graph, order, _split(graph, order, parts), parts, deadline)
        plan = [order, chunks.split, parts, self.enumeration.keep, self.orbit.tolist()]
        name = f"order {order} of codewords" if words_only else f"order {order}"
        tally, _ = execution.total(chunks, parts, name=name, plan=plan, merge=self.merge)
        common = math.lcm(*range(1, chunks.most_alike + 1))
        shares = np.array([common // (k + 1) for k in range(chunks.most_alike)], object)
        lengths = np.array([1] * BITS + list(map(len, self.orbits)), object)
        totals = tally["counts"].astype(object) @ shares // (common * lengths[:, None])
        sets, codewords, block, *series = totals.tolist()
        sets = [] if self.enumeration.sets.linear else sets
        kept = tally["kept"]
        alike = ((self.orbit[kept] == self.orbit[kept[:, :1]]) & (kept >= 0)).sum(axis=1)
        weights = self.graph.leads[kept[:, 0]] / alike
        enumerator = Enumerator(
            order, sets, codewords, [series[i] for i in self.orbit], block, kept, weights
        )
        return enumerator, int(tally["steps"])

    def compile(self) -> None:
        """So that compiling, on first use, does not count as searching."""
        found, search = _batch()[:0], new_search(self.graph, 0)
        advance(self.graph, search, 0, 0, 1, found)
        count_sets(
            self.graph, found, self.orbit, self.watched, False, False, np.zeros((1, 1, 1), np.int64)
        )

    def merge(self, first: Tally, second: Tally) -> Tally:
        sums = {name: first[name] + second[name] for name in ("counts", "steps")}
        return sums | self.thinned(first, second)

    def thinned(self, first: Tally, second: Tally) -> Tally:
        """Of each size, the sets of least key: a fair sample, however the search was split."""
        if not len(second["keys"]):
            return {name: first[name] for name in ("kept", "keys")}
        keys = np.concatenate([first["keys"], second["keys"]])
        order = np.argsort(keys, kind="stable")
        sizes = keys[order] >> np.uint64(57)
        order = order[np.arange(len(order)) - np.searchsorted(sizes, sizes) < self.enumeration.keep]
        order = order[: MOST_KEPT_BITS // first["kept"].shape[1]]
        return {"kept": np.concatenate([first["kept"], second["kept"]])[order], "keys": keys[order]}

    def keyed(self, sets: Array) -> Tally:
        """A key holds the size of its set in the top bits, and a hash below."""
        keys = np.zeros(len(sets), np.uint64)
        for column in sets.astype(np.uint64).T:
            keys = (keys ^ keys >> np.uint64(29) ^ column) * np.uint64(0x9E3779B97F4A7C15)
        sizes = (self.graph.cost[sets] * (sets >= 0)).sum(axis=1).astype(np.uint64)
        return {"kept": sets, "keys": sizes << np.uint64(57) | keys >> np.uint64(7)}


def _split(graph: FlatGraph, order: int, parts: int) -> int:
    """The first depth with enough branches to give every chunk a fair share."""
    for depth in range(order if parts > 1 else 0):
        search, found = new_search(graph, order), _batch()
        while search.counters[DEPTH] >= 0:
            advance(graph, search, depth, -1, 1, found)
            if search.counters[TICKET] >= BRANCHES_A_CHUNK * parts:
                return depth
    return 0


@dataclass(frozen=True)
class _Chunks:
    searcher: BranchAndBound
    graph: FlatGraph
    order: int
    split: int
    parts: int
    deadline: float

    @property
    def width(self) -> int:
        code = self.searcher.enumeration.code
        return max(1, min(self.order + len(code.hidden), LARGEST_SET))

    @property
    def most_alike(self) -> int:
        return min(self.width, int(self.searcher.graph.leads.max()))

    def __call__(self, part: int) -> Tally:
        searcher, graph, enumeration = self.searcher, self.graph, self.searcher.enumeration
        wanted = enumeration.series, enumeration.sets.linear
        search, found = new_search(graph, self.order), _batch()
        counts = np.zeros((BITS + len(searcher.orbits), self.order + 1, self.most_alike), np.int64)
        kept, waiting, steps = searcher.keyed(found[:0, : self.width]), [], 0
        while search.counters[DEPTH] >= 0:
            if now() > self.deadline:
                raise Unfinished("its `seconds` ran out")
            sets = found[: advance(graph, search, self.split, part, self.parts, found)]
            steps += count_sets(graph, sets, searcher.orbit, searcher.watched, *wanted, counts)
            if enumeration.keep:
                waiting.append(sets[sets[:, 0] >= 0, : self.width])
            if len(waiting) > 500 or (waiting and search.counters[DEPTH] < 0):
                kept, waiting = searcher.thinned(kept, searcher.keyed(np.concatenate(waiting))), []
        if search.counters[OVERFLOW]:
            raise Unfinished(
                f"a set grew past the limit of {LARGEST_SET} bits, hidden ones included"
            )
        return {
            "counts": counts,
            "steps": np.array(steps + search.counters[STEPS]),
            **kept,
        }


def _batch() -> Array:
    return np.empty((SETS_A_BATCH, LARGEST_SET), np.int32)
