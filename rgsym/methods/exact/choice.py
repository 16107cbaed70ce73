"""The exact methods, and the choice among them by their estimated cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter

from rgsym.errors import Error, Refused
from rgsym.methods.base import Problem
from rgsym.methods.exact.core import Core, ExactMethod, Found
from rgsym.methods.exact.frontier.method import Frontier
from rgsym.methods.exact.neighbourhoods import Neighbourhoods
from rgsym.methods.exact.subcodes import Subcodes
from rgsym.methods.exact.subsets.method import Subsets
from rgsym.methods.exact.supports.method import Supports
from rgsym.methods.exact.sweep.method import Sweep
from rgsym.methods.exact.syndromes.method import Syndromes
from rgsym.methods.exact.trees import Trees, tree_cost
from rgsym.methods.exact.two_core import TwoCoreDecomposition
from rgsym.results.cost import Cost
from rgsym.runtime.budget import Budget, size
from rgsym.runtime.execution import Execution

METHODS: dict[str, type[ExactMethod]] = {
    method.name: method
    for method in (Sweep, Subsets, Subcodes, Neighbourhoods, Frontier, Supports, Syndromes)
}
NAMES = ("auto", "tree", *METHODS)
""""tree" is the folding of trees that they all start with, which on a forest leaves no core."""

QUICK, QUICK_IF_ALONE = 0.3, 1.0
"""Seconds, below which a method runs on its core without a look at the others."""
MOST_BITS_UNFOLDED = 24
"""A method asked for by name is put to work on a forest this small, to check the tree method."""
MANY_RESULTS = 500
"""So many polynomials of that degree are most of a job's memory."""

Methods = Sequence[type[ExactMethod]]


@dataclass(frozen=True)
class Route:
    """A way to the polynomials: the cores that the trees leave, and a method for each."""

    cost: Cost
    decomposition: TwoCoreDecomposition | None = None
    methods: list[ExactMethod] = field(default_factory=list)

    @property
    def name(self) -> str:
        return "+".join(sorted({method.name for method in self.methods})) or "tree"

    def run(self) -> Found:
        assert self.decomposition
        return self.decomposition.combine([method.run() for method in self.methods])


def solve(problem: Problem, name: str, execution: Execution) -> tuple[Found, str]:
    """The polynomials, and the name of the method that gave them."""
    if reason := problem.lacks_polynomials():
        raise Refused(f"{reason}: `rgsym.curve` gives its values")
    if not _able(problem):
        raise Refused(f"no exact method follows the {problem.decoder.title} decoder")
    if reason := obstacle(problem, name):
        able = " or ".join(f"`method='{method.name}'`" for method in _able(problem))
        raise Error(f"{reason}: use {able}")
    chosen = route(problem, name, execution)
    if not chosen.cost.fits(execution.budget):
        raise Refused(_refusal(problem, execution.budget, chosen))
    return chosen.run(), chosen.name


def obstacle(problem: Problem, name: str) -> str | None:
    """Why the method of this name cannot take the problem, whatever the budget."""
    # Folding a tree is removing its bits with one check open, so it needs what the frontier does.
    if name != "auto" and (reason := METHODS.get(name, Frontier).obstacle(problem)):
        return f"the {name} method {reason}"
    if name == "tree" and not problem.code.is_forest:
        return "the graph has loops, so the tree method is not exact"
    return None


def route(problem: Problem, name: str, execution: Execution, patience: float = math.inf) -> Route:
    """The way by this method, with at most `patience` seconds spent on an estimate."""
    code, methods = problem.code, [METHODS[name]] if name in METHODS else _able(problem)
    checking = name in METHODS and code.n <= MOST_BITS_UNFOLDED and code.is_forest
    fold = bool(problem.decoder.fails_on) and not checking
    folded = _route(problem, methods, execution, patience, fold)
    if not fold or name == "tree" or folded.cost.fits(Budget(QUICK_IF_ALONE, math.inf)):
        return folded
    # Folding may itself be the dear part, or leave bits of too many types.
    if folded.decomposition:
        has_trees = any(core.has_trees for core in folded.decomposition.cores)
        methods = [method for method in methods if method.counts_by_type and has_trees]
    if not methods:
        return folded
    seconds = folded.cost.seconds if folded.cost.fits(execution.budget) else math.inf
    whole = _route(problem, methods, execution, min(patience, seconds / 4), fold=False)
    rivals = [folded, whole] if whole.cost.known else [folded]
    return min(rivals, key=lambda each: _rank(each.cost, execution.budget))


def without_block(problem: Problem) -> Problem | None:
    """The rest of the problem, if it is only the block that keeps the neighbourhoods from it."""
    rest = tuple(target for target in problem.targets.of if target != "block")
    less = replace(problem, targets=replace(problem.targets, of=rest))
    return less if problem.targets.block and not Neighbourhoods.obstacle(less) else None


def _able(problem: Problem) -> Methods:
    return [method for method in METHODS.values() if not method.obstacle(problem)]


def _route(
    problem: Problem, methods: Methods, execution: Execution, patience: float, fold: bool
) -> Route:
    trees = Trees.of(problem.code, remove=fold)
    total = folding = tree_cost(problem.code, problem.targets, trees)
    if not folding.fits(execution.budget):
        return Route(folding)
    decomposition, chosen, left = TwoCoreDecomposition(problem, trees), [], execution.budget
    alone = len(decomposition.cores) == 1
    quick = QUICK_IF_ALONE if alone else QUICK
    for core in decomposition.cores:
        for candidates in filter(None, (_resuming(methods, execution, alone), methods)):
            method, cost = _cheapest(core, candidates, execution, left, quick, patience)
            if cost.fits(left):
                break
        chosen.append(method)
        memory = max(total.memory, folding.memory + cost.memory)
        total = replace(cost, seconds=total.seconds + cost.seconds, memory=memory)
        if not cost.known:
            break
        if isinstance(method, Frontier):  # its diagram stays in memory until it runs
            left = Budget(left.seconds, left.memory - cost.memory)
    return Route(total, decomposition, chosen)


def _resuming(methods: Methods, execution: Execution, alone: bool) -> Methods:
    """Those that wrote the checkpoint and, among several cores, those that leave no trace in it."""
    begun = {task.split()[0] for task in execution.saved.tasks} if execution.saved else set()
    writers = [method for method in methods if method.name in begun]
    return writers and [m for m in methods if m in writers or not (alone or m.keeps_checkpoint)]


def _cheapest(
    core: Core,
    methods: Methods,
    execution: Execution,
    budget: Budget,
    quick: float,
    patience: float,
) -> tuple[ExactMethod, Cost]:
    """The quickest that fits the budget, or else the one that comes nearest."""
    costs: dict[ExactMethod, Cost] = {}
    if len(methods) > 1:
        patience = min(patience, budget.seconds, 1e9)
    for method in sorted(
        (each(core, execution) for each in methods), key=attrgetter("dear_estimate")
    ):
        cost = costs[method] = method.cost(budget, patience)
        if cost.fits(budget):
            if cost.seconds < quick:
                return method, cost
            budget, patience = Budget(cost.seconds, budget.memory), min(patience, cost.seconds / 4)
    if all(cost.obstacle for cost in costs.values()):
        return method, Cost(obstacle="; ".join(str(cost.obstacle) for cost in costs.values()))
    return min(costs.items(), key=lambda pair: _rank(pair[1], budget))


def _rank(cost: Cost, budget: Budget) -> tuple[bool, bool, bool, float]:
    return not cost.fits(budget), bool(cost.obstacle), cost.at_least, cost.seconds


def _refusal(problem: Problem, budget: Budget, chosen: Route) -> str:
    cost = chosen.cost
    why = f"the {chosen.name} method would take {cost}"
    if cost.obstacle:
        why, insist = f"no exact polynomial is within reach ({cost.obstacle})", ""
    elif cost.memory > budget.memory:
        insist = f"the budget is {size(budget.memory)}: raise `memory` to insist; "
        if len(problem.targets.of) > MANY_RESULTS:
            insist += "fewer results in `of` take less; "
    elif cost.known:
        insist = f"pass `seconds={math.ceil(1.5 * cost.seconds)}` to insist; "
    else:
        last = chosen.methods[-1].name
        if cost.seconds > budget.seconds:
            insist = f"pass `method='{last}'` and more `seconds` to insist; "
        else:
            why = f"no exact polynomial is in sight (the {last} method's estimate keeps growing)"
            insist = f"pass `method='{last}'` to insist; "
    others = "`rgsym.curve` gives values at any size"
    if without_block(problem):
        others = f"without the block in `of`, a bit needs only its neighbourhood; {others}"
    if sphere := problem.decoder.sphere(problem.code):
        others = "the block of `decoder='bounded'` is exact at any size"
        if problem.targets.bits or (sphere.radius < len(problem.code.sent) and not sphere.rejects):
            others = "`of='block'`, over all sent bits, reaches further"
    if problem.decoder.fails_on or problem.decoder.sliced(problem.code):
        others += ", and `rgsym.floor` the leading terms exactly"
    return f"{why}; {insist}{others}"
