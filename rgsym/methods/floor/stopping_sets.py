"""The stopping sets and the light codewords of a code: their counts by size, and their series.

`SetSearch` goes order by order. It hands each order to `BranchAndBound`, which runs the kernels of
`branching` in chunks. The plain version at the end follows the definitions, and serves tiny codes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rgsym.codes.code import Code
from rgsym.codes.symmetry import Group
from rgsym.decoders.abilities import STOPPING_SETS, FailingSets
from rgsym.methods.floor.branching import (
    BITS,
    DEPTH,
    LARGEST_SET,
    OVERFLOW,
    STEPS,
    TICKET,
    FlatGraph,
    advance,
    count_sets,
    new_graph,
    new_search,
)
from rgsym.methods.floor.deepening import Search, Unfinished, symmetries
from rgsym.runtime.budget import Deadline, OverBudget
from rgsym.runtime.costs import STOPPING_SETS_SECONDS_A_STEP, STOPPING_SETS_USUAL_NEIGHBOURS
from rgsym.runtime.execution import Execution, Tally
from rgsym.runtime.jit.kernels import Array, flatten

MOST_PLAIN_BITS = 10
"""A code this short is searched by the plain version, which needs no compiling."""
STRIDE = 3
"""On the way to a goal only every third order is searched, which adds a tenth to the time."""
STEEP = 5.0
"""No order is skipped while each takes so many times as long as the last."""
FEW_STEPS = 20_000
"""No order is skipped after a search of so few steps, which tells little about the growth."""
STEPS_A_CHUNK = 1_500_000
BRANCHES_A_CHUNK = 16
SETS_A_BATCH = 256
MOST_KEPT_BITS = 20_000_000


@dataclass(frozen=True)
class Enumeration:
    """Which sets to count, and what else is wanted of them."""

    code: Code
    over: tuple[int, ...]
    """The bits that the block covers."""
    sets: FailingSets = STOPPING_SETS
    series: bool = True
    """Whether to find the failure series of the decoder that these sets defeat."""
    keep: int = 0
    """How many sets of each size to keep, chosen at random where there are more."""


@dataclass(frozen=True)
class Enumerator:
    """All non-empty sets of up to `order` sent bits. Every list is by size, from 0."""

    order: int
    stopping_sets: list[int]
    """Empty if only the codewords were asked for."""
    codewords: list[int]
    bit_series: list[list[int]]
    block_series: list[int]
    kept: Array = field(default_factory=lambda: np.empty((0, 1), np.int32))
    """[set, place]: the bits of the kept sets, padded with -1. A set stands for its images."""
    weights: Array = field(default_factory=lambda: np.empty(0))
    """How many sets each kept one stands for."""

    @property
    def sent_codewords(self) -> list[int]:
        """The counts of the sent code, in which words that differ only in hidden bits are one."""
        return [0, *(count // (1 + self.codewords[0]) for count in self.codewords[1:])]


def last_order_of_single_words(codewords: Sequence[int]) -> int:
    """The order up to which no erasure pattern holds two codewords, from their first counts.

    Two words and their sum each weigh at least the distance d, and cover each bit twice or not at
    all. So they need 3d/2 bits. Below that the ML series is a count of codewords.
    """
    distance = next((weight for weight, count in enumerate(codewords) if count), len(codewords))
    return math.ceil(1.5 * distance) - 1


class SetSearch(Search[Enumerator]):
    """The search for small stopping sets or codewords, which starts afresh at each order."""

    optimism = 1.5

    def __init__(self, enumeration: Enumeration, execution: Execution) -> None:
        super().__init__(min(len(enumeration.code.sent), LARGEST_SET), execution)
        self.enumeration, self.plain = enumeration, enumeration.code.n <= MOST_PLAIN_BITS
        self.name = enumeration.sets.name
        degrees = enumeration.code.check_degrees
        self.growth = max(2.0, sum(degrees) / max(len(degrees), 1) / 3)
        """The factor by which the steps grow with each order: a guess, until it is measured."""
        self.steps, self.seconds = 1.0, 0.0
        """What the last order took."""

    @cached_property
    def group(self) -> Group:
        """The symmetries under which each kept set stands for its images."""
        code = self.enumeration.code
        if self.plain:
            return Group(code.n, [], 1)
        return symmetries(code, self.enumeration.over, self.execution)

    @cached_property
    def _compiled(self) -> "BranchAndBound":
        return BranchAndBound(self.enumeration, self.group)

    def following(self, goal: int | None) -> int:
        order = self.order + 1
        if self.plain:
            return self.highest if goal is None else goal
        if goal is not None and order >= STRIDE and self.steps > FEW_STEPS and self.growth < STEEP:
            return order + (goal - order) % STRIDE
        return order

    def forecast(self, order: int) -> float:
        if self.plain:
            return 0.0
        a_step = STOPPING_SETS_SECONDS_A_STEP * self._compiled.density
        last = self.seconds if self.seconds > 0.5 else self.steps * a_step / self.execution.jobs
        # The sets and their subsets are all that there is to visit.
        every_set = math.pow(3, min(self.enumeration.code.n, 100)) * a_step
        growth = math.exp(min((order - self.order) * math.log(self.growth), 100))
        return min(last * growth, every_set)

    def search(self, order: int, execution: Execution) -> Enumerator:
        enumeration = self.enumeration
        if self.plain:
            return _enumerate_plainly(enumeration, order)
        compiled, first = self._compiled, self.order < 0
        ahead, started = 0 if first else order - self.order, execution.deadline.spent
        single = order <= last_order_of_single_words([] if first else self.found.codewords)
        words_only = enumeration.sets.linear and (single or not enumeration.series)
        expected = self.steps * self.growth**ahead
        found, steps = compiled.enumerate_sets(order, words_only, expected, execution)
        if self.order > 0:  # the first step takes any bit, and the others take a bit of one check
            most = max([10, *enumeration.code.check_degrees])
            self.growth = min(max((steps / self.steps) ** (1 / ahead), 1.2), most)
        self.steps = max(steps, len(self.group.orbits) / self.growth if first else 1)
        self.seconds = execution.deadline.spent - started
        return found

    def kept_up_to(self, size: int, must_finish: bool) -> tuple[Array, int]:
        """The kept sets, and the size up to which they are complete: `size`, if it must be."""
        return self.found.kept, size


# --------------------------------------------------------------------------------------------------
# The compiled search of one order, shortened by symmetry and cut into chunks.
#
# Only the first bit of each orbit starts a set, and earlier orbits are barred from it. A set
# with k bits in an orbit of length L then stands for L / k sets.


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
        self.density = max(1.0, neighbours / STOPPING_SETS_USUAL_NEIGHBOURS)
        """How many times as long a step takes as in a sparse graph."""
        self.graph = graph._replace(pause=math.ceil(graph.pause / self.density))

    def enumerate_sets(
        self, order: int, words_only: bool, steps: float, execution: Execution
    ) -> tuple[Enumerator, int]:
        """The sets of up to `order` bits, and the steps they took; about `steps` are expected."""
        # Every chunk walks the top of the tree again, which bounds their useful number.
        parts = max(1, int(min(steps * self.density / STEPS_A_CHUNK, math.sqrt(steps / 800))))
        parts += parts > 1 and parts % 2
        graph = self.graph._replace(mask=1) if words_only else self.graph
        chunks = _Chunks(self, graph, order, _split(graph, order, parts), parts, execution.deadline)
        plan = [order, chunks.split, parts, self.enumeration.keep, self.orbit.tolist()]
        name = f"order {order} of codewords" if words_only else f"order {order}"
        if words_only and self.enumeration.keep and not self.enumeration.series:
            name += ", listed"  # the same checkpoint may hold this order with its series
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
    """Called with the number of a part, it searches that part's share of the branches."""

    searcher: BranchAndBound
    graph: FlatGraph
    order: int
    split: int
    parts: int
    deadline: Deadline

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
            if self.deadline.overrun:
                raise OverBudget(f"the search of order {self.order} ran out of `seconds`")
            sets = found[: advance(graph, search, self.split, part, self.parts, found)]
            steps += count_sets(graph, sets, searcher.orbit, searcher.watched, *wanted, counts)
            if enumeration.keep:
                waiting.append(sets[sets[:, 0] >= 0, : self.width])
            if len(waiting) > 500 or (waiting and search.counters[DEPTH] < 0):
                kept, waiting = searcher.thinned(kept, searcher.keyed(np.concatenate(waiting))), []
        if search.counters[OVERFLOW]:
            raise Unfinished(
                f"the search of order {self.order} stopped: a set grew past the limit of "
                f"{LARGEST_SET} bits, hidden ones included"
            )
        return {
            "counts": counts,
            "steps": np.array(steps + search.counters[STEPS]),
            **kept,
        }


def _batch() -> Array:
    return np.empty((SETS_A_BATCH, LARGEST_SET), np.int32)


# --------------------------------------------------------------------------------------------------
# The plain version: stopping sets and their series by the definitions.


def _stopping_sets(
    code: Code,
    order: int,
    chosen: frozenset[int] = frozenset(),
    barred: frozenset[int] = frozenset(),
) -> Iterator[frozenset[int]]:
    """The sets of up to `order` sent bits that contain `chosen` and avoid the rest of `barred`."""
    if len(chosen.difference(code.hidden)) > order:
        return
    lonely = next((check for check in code.checks if len(chosen.intersection(check)) == 1), None)
    if chosen and lonely is None:
        yield chosen
    for bit in lonely or range(code.n):
        if bit not in barred:
            barred |= {bit}
            yield from _stopping_sets(code, order, chosen | {bit}, barred)


def _enumerate_plainly(enumeration: Enumeration, order: int) -> Enumerator:
    """c(S) = [S makes the target fail] - (the sum of c(T) over the sets T inside S).

    The sets are those that the decoder can be left with: for ML, the unions of codewords.
    """
    code, linear = enumeration.code, enumeration.sets.linear
    sets = sorted(_stopping_sets(code, order), key=len)
    words = [s for s in sets if all(len(s.intersection(check)) % 2 == 0 for check in code.checks)]
    if linear:
        sets = [s for s in sets if s == set().union(*(word for word in words if word <= s))]

    def members(listed: list[frozenset[int]]) -> Array:
        rows = [[bit in bits for bit in range(code.n)] for bits in listed]
        return np.array(rows, np.int64).reshape(len(listed), code.n)

    def by_size(listed: list[frozenset[int]]) -> Array:
        return np.asarray(members(listed)[:, code.sent].sum(axis=1) == np.c_[: order + 1])

    held = members(sets)
    terms = np.column_stack([held, held[:, enumeration.over].any(axis=1)])
    for index, inside in enumerate(held @ (1 - held).T == 0):
        terms[index + 1 :][inside[index + 1 :]] -= terms[index]
    *bit_series, block_series = (by_size(sets) @ terms).T.tolist()
    kept = [[*bits, *[-1] * (code.n - len(bits))] for bits in (words if linear else sets)]
    return Enumerator(
        order,
        [] if linear else by_size(sets).sum(axis=1).tolist(),
        by_size(words).sum(axis=1).tolist(),
        bit_series,
        block_series,
        np.array(kept, np.int32).reshape(len(kept), code.n),
        np.ones(len(kept)),
    )
