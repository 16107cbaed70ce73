"""What the RG costs, from the graph alone, and the refusal of a job that costs too much."""

import math
from dataclasses import dataclass

import numpy as np

from rgsym.arithmetics.numbers import Numbers
from rgsym.errors import Refused
from rgsym.methods.rg.renormalization import Renormalization
from rgsym.results.cost import Cost
from rgsym.runtime.budget import duration, size
from rgsym.runtime.costs import (
    RG_BYTES_A_NODE,
    RG_CACHED_NODES,
    RG_SECONDS_A_FINISH_STATE,
    RG_SECONDS_A_NODE,
    RG_SECONDS_A_PLAIN_STEP,
    RG_SECONDS_A_ROW,
)
from rgsym.runtime.execution import Execution

MOST_LANES = 32
"""The most channel values that the compiled path takes at once."""
LARGEST_FINISH = 18
MOST_PAIRS = 2e7
"""The rule for 4-cycles looks at every pair of bits in a check, and takes at most so many."""


@dataclass(frozen=True)
class Workload:
    """The work of the RG towards one target, counted in operations."""

    nodes: int
    joins: float
    """Operations on values when every walk through a neighbourhood is followed."""
    remembered: float
    """The same when walks that meet are followed once, as the plain path does."""
    finish_states: float
    group_sizes: list[int]
    """For each bit, the most checks that its 4-cycles join, to be conditioned on."""

    @classmethod
    def of(cls, rg: Renormalization) -> "Workload":
        """Count the work, or refuse what is `past_limits`."""
        if reason := past_limits(rg):
            raise Refused(reason)
        code = rg.code
        edges, nodes = sum(code.check_degrees), code.n + code.m
        if code.is_forest or rg.finish == code.n:
            joins = remembered = float(nodes)
            sizes = [0] * code.n
        else:
            # On average much of a neighbourhood is gone by the time that it is read.
            joins = 3 * edges + _walks(rg) / 2
            sweep = sum(degree**2 for degree in code.check_degrees) * max(code.bit_degrees)
            remembered = min(joins, 3 * edges + code.n * rg.depth * sweep / 4)
            sizes, extra = _conditioning(rg) if rg.conditions else ([0] * code.n, 0)
            joins, remembered = joins + extra, remembered + extra
        finishes = rg.finish > 1 and not code.is_forest
        states = 2**rg.finish * rg.finish / 4 if finishes else 0
        return cls(nodes, joins, remembered, states, sizes)

    def compiled(self, points: int, numbers: Numbers) -> float:
        """Return the seconds of the compiled RG, in floats."""
        blocks = math.ceil(points / MOST_LANES)
        rows = self.joins * (blocks * RG_SECONDS_A_ROW + points * numbers.compiled_seconds)
        graph = rows + blocks * self.nodes * RG_SECONDS_A_NODE
        slower = min(1 + self.nodes / RG_CACHED_NODES, 4)
        return graph * slower + blocks * self.finish_states * RG_SECONDS_A_FINISH_STATE

    def plain(self, operation: float = 0) -> float:
        """Return the seconds in plain Python, if one operation of the arithmetic takes so many."""
        steps = (5 * self.nodes + self.remembered) * RG_SECONDS_A_PLAIN_STEP
        finish = self.finish_states * (RG_SECONDS_A_FINISH_STATE + 3 * operation)
        return steps + self.remembered * operation + finish

    @property
    def memory(self) -> float:
        """The bytes of the graph, without its values."""
        return self.nodes * RG_BYTES_A_NODE


def past_limits(rg: Renormalization) -> str | None:
    """Say why these choices are out of reach on this code, whatever the budget."""
    code = rg.code
    if code.is_forest:
        return None
    dense = sum(degree**2 for degree in code.check_degrees) > MOST_PAIRS
    if dense and rg.finish < code.n and rg.conditions:
        return "the checks are too dense for the 4-cycle rule of depth 2: use depth 1"
    if rg.finish > LARGEST_FINISH:
        return (
            f"an exact finish of {rg.finish} bits is past the limit of {LARGEST_FINISH}; "
            "an exact method reaches further on a whole code"
        )
    return None


def require(rg: Renormalization, cost: Cost, execution: Execution, instead: str) -> None:
    """Refuse a job whose cost is past the budget. `instead` names what would cost less."""
    budget = execution.budget
    if cost.seconds > budget.seconds:
        smaller = [name for name in ("depth", "finish") if getattr(rg, name) > 1]
        ways = f"a smaller {' or '.join(smaller)}, " if smaller else ""
        raise Refused(
            f"the RG at depth {rg.depth} would take about {duration(cost.seconds)}, past what is "
            f"left of the budget of {duration(execution.most_seconds)}: use {ways}{instead}, "
            "or raise `seconds`"
        )
    if cost.memory > budget.memory:
        raise Refused(
            f"the RG would take about {size(cost.memory)}, past the budget of "
            f"{size(budget.memory)}: use {instead}, or raise `memory`"
        )


def _walks(rg: Renormalization) -> float:
    """Count the steps of all the walks from every bit that never turn straight back."""
    code = rg.code
    bits = np.array([bit for check in code.checks for bit in check])
    checks = np.repeat(np.arange(code.m), code.check_degrees)
    arriving, steps = np.ones(len(bits)), 0.0
    for _ in range(rg.depth - 1):
        steps += arriving.sum()
        arriving = np.bincount(checks, arriving)[checks] - arriving
        steps += arriving.sum()
        arriving = np.bincount(bits, arriving)[bits] - arriving
        if steps > 1e100:
            break
    return float(steps)


def _conditioning(rg: Renormalization) -> tuple[list[int], float]:
    """Return the largest group of each bit, and the operations that conditioning adds."""
    code, sizes, extra = rg.code, [], 0.0
    for bit, checks in enumerate(code.checks_of):
        groups = [] if bit in rg.unconditioned else rg.groups(bit)
        sizes.append(max((len(group.checks) for group in groups), default=0))
        if sizes[-1] > 1:
            subsets = sum(2 ** len(group.checks) * (len(group.shared) + 4) for group in groups)
            extra += len(checks) * (sum(len(code.checks[a]) for a in checks) + subsets / 4) / 2
    return sizes, extra
