"""The RG's algorithm (section 3.1): the transformations, in the order of the schedule."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from rgsym.arithmetics.probabilities import LoopArithmetic, Value, first_values
from rgsym.codes.code import Code
from rgsym.codes.graph import Neighbours, neighbours
from rgsym.errors import remark, whole_number
from rgsym.methods.rg import transformations as rules
from rgsym.methods.rg.transformations import JoinedChecks, joined_checks
from rgsym.results.derivation import Step
from rgsym.results.result import Kind
from rgsym.runtime.deferred import networkx
from rgsym.runtime.seeds import Rng, seed_from, stream

MOST_DEPTH = 50
MOST_JOINED = 12
"""Conditioning on the shared bits of so many checks takes a value for each subset of them."""
MOST_KEPT = 1_000_000
"""Schedules are kept, since each serves every arithmetic, up to so many nodes in all."""
NO_BLOCK = (
    "the RG follows one bit at a time, so it has no block result here: "
    "ask for bits or mean, or use an exact method"
)


@dataclass(frozen=True)
class Renormalization:
    """A code and the choices made for it, ready to run over any arithmetic."""

    code: Code
    depth: int = 2
    finish: int = 1
    seed: int | None = None
    """It breaks ties at random; without it they go by index."""
    can_condition: bool = True
    """Whether the arithmetic has the `mix` that the rule for 4-cycles needs."""

    @classmethod
    def create(cls, code: Code, depth: int | None, finish: int | None, rng: Rng) -> Renormalization:
        """Check a public function's arguments, where None stands for the default."""
        depth = whole_number("depth", cls.depth if depth is None else depth, 1, MOST_DEPTH)
        finish = min(whole_number("finish", cls.finish if finish is None else finish, 1), code.n)
        return cls(code, depth, finish, None if rng is None else seed_from(rng))

    def steps(
        self, target: int, arithmetic: LoopArithmetic[Value], start: Sequence[Value]
    ) -> Iterator[Step[Value]]:
        """Remove every node but the target, from `start`, the first p of each bit."""
        n, (bits, removals) = self.code.n, self._schedule(target)
        graph = rules.decorate(self.code, bits, arithmetic, start)
        for node in removals:
            if node >= n:
                (bit,) = graph.bits_of[node - n]
                rules.remove_leaf_check(graph, node - n)
                yield Step("leaf check", node - n, {bit: graph.p[bit]})
                continue
            checks = graph.checks_of[node]
            if len(checks) == 1:
                rules.remove_leaf_bit(graph, node)
            elif self.conditions and node not in self.unconditioned:
                rules.remove_bit_in_four_cycle(graph, node)
            else:
                rules.remove_bit_in_loop(graph, node, self.depth)
            action = "leaf bit" if len(checks) == 1 else "bit"
            yield Step(action, node, {check: graph.q[check] for check in checks})
        if graph.q:
            yield Step("finish", target, {target: rules.finish_exactly(graph, target)})

    def failure(
        self, target: int, arithmetic: LoopArithmetic[Value], start: Sequence[Value]
    ) -> Value:
        """Return the p of the target, which the last step always sets."""
        changed = {target: start[target]}
        for step in self.steps(target, arithmetic, start):
            changed = step.changed
        return changed[target]

    def start(self, arithmetic: LoopArithmetic[Value], sent: Value) -> list[Value]:
        return first_values(self.code, arithmetic, sent)

    @property
    def kind(self) -> Kind:
        """The kind of a result in erasure probabilities."""
        return "exact" if self.is_exact else "approximate"

    @property
    def is_exact(self) -> bool:
        """Whether only leaves are removed: on a forest, or with an exact finish over all bits."""
        return self.code.is_forest or self.finish >= self.code.n

    @property
    def settings(self) -> dict[str, int]:
        """The choices that the result depends on: on a forest, none."""
        seed = {} if self.seed is None else {"seed": self.seed}
        return {} if self.code.is_forest else {"depth": self.depth, "finish": self.finish, **seed}

    @cached_property
    def graph(self) -> Neighbours:
        return neighbours(self.code.checks, self.code.checks_of)

    def _schedule(self, target: int) -> tuple[list[int], list[int]]:
        """Return the bits connected to the target, and the nodes in the order of their removal."""
        if known := self._schedules.get(target):
            return known
        n = self.code.n
        distance = networkx.single_source_shortest_path_length(self._network, target)
        bits = [node for node in distance if node < n]
        found = bits, schedule(self.graph, n, distance, self.finish, self.ranks)
        if len(self._schedules) * len(self.graph) < MOST_KEPT:
            self._schedules[target] = found
        return found

    @cached_property
    def _schedules(self) -> dict[int, tuple[list[int], list[int]]]:
        return {}

    @cached_property
    def _network(self) -> networkx.Graph:
        return networkx.from_dict_of_lists(dict(enumerate(self.graph)))

    @cached_property
    def ranks(self) -> Sequence[int]:
        nodes = len(self.graph)
        return range(nodes) if self.seed is None else stream(self.seed).permutation(nodes).tolist()

    @cached_property
    def conditions(self) -> bool:
        """Whether the rule for 4-cycles is in use."""
        return self.can_condition and self.depth == 2 and self.code.girth == 4

    @cached_property
    def unconditioned(self) -> frozenset[int]:
        """The bits whose 4-cycles join too many checks for that rule."""
        crowded = (bit for bit, d in enumerate(self.code.bit_degrees) if d > MOST_JOINED)
        return frozenset(
            bit
            for bit in (crowded if self.conditions else ())
            if any(len(group.checks) > MOST_JOINED for group in self.groups(bit))
        )

    def groups(self, bit: int) -> list[JoinedChecks]:
        """Group a bit's checks as 4-cycles join them at the start. Removals only split groups."""
        checks = self.code.checks_of[bit]
        return joined_checks({a: [k for k in self.code.checks[a] if k != bit] for a in checks})

    def remark_on_girth(self) -> None:
        """Depth d takes the surroundings of a bit for a tree, which needs a girth of 2d + 2."""
        if self.depth == 1 or self.finish == self.code.n or self.code.girth >= 2 * self.depth + 2:
            return
        effect = (
            "bits shared by two checks are conditioned on, but their correlation is then dropped"
            if self.conditions
            else "shorter loops are treated as if they were trees"
        )
        if self.unconditioned:
            effect += (
                f"; at {len(self.unconditioned)} of the bits they tie more than {MOST_JOINED} "
                "checks together, and are not conditioned on"
            )
        remark(
            f"RG of depth {self.depth} assumes a girth of at least {2 * self.depth + 2}, "
            f"and this code has {self.code.girth}: {effect}"
        )


# --------------------------------------------------------------------------------------------------
# The order in which the RG removes nodes (section 3.1). It depends on the graph alone.
#
# Node i is bit i, and node n + a is check a.


def schedule(
    graph: Neighbours, n: int, distance: Mapping[int, int], finish: int, ranks: Sequence[int]
) -> list[int]:
    """Leaves first, furthest first; with none left, a furthest bit with the fewest checks.

    The highest rank wins a tie, as the highest index does in the paper's example.
    The schedule ends when no leaf and at most `finish` bits are left. `distance` is that of
    each node connected to the target, and no removal changes it.
    """
    degree = {node: len(graph[node]) for node in distance if distance[node]}

    def urgency(node: int) -> tuple[bool, int, int, int, int]:
        return degree[node] > 1, -distance[node], degree[node], -ranks[node], node

    heap = sorted(urgency(node) for node in degree if node < n or degree[node] == 1)
    order, bits = [], sum(node < n for node in distance)
    while heap:
        in_loop, *_, node = heapq.heappop(heap)
        if node not in degree:
            continue
        if in_loop and bits <= finish:
            break
        order.append(node)
        bits -= node < n
        del degree[node]
        for other in graph[node]:
            if other in degree:
                degree[other] -= 1
                if other < n or degree[other] == 1:
                    heapq.heappush(heap, urgency(other))
    return order
