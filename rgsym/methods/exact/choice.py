"""The exact methods, and the choice among them by their estimated cost.

Every exact method takes the same three steps. It folds the trees that hang from the Tanner graph,
which leaves the *cores* (trees.py). It gives each core to an *engine* (core.py). It then carries
the cores' polynomials back out to the bits on the trees. `Exact` takes the cheapest engine for
each core, and each of the methods at the end of this file insists on its own.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, overload

from rgsym.errors import Refused, remark
from rgsym.methods.base import CurveProblem, Fields, PolynomialProblem, Problem
from rgsym.methods.exact.core import Engine, Watch, without_failing_sets
from rgsym.methods.exact.trees import Trees, TwoCoreDecomposition, tree_cost
from rgsym.results.cost import Cost
from rgsym.results.curve import Curve
from rgsym.results.polynomial import Polynomial, Polynomials
from rgsym.results.targets import Target
from rgsym.runtime.budget import Budget, size
from rgsym.runtime.costs import EXACT_SECONDS_TO_EVALUATE_A_TERM
from rgsym.runtime.execution import Execution

PATIENCE = 5.0
"""The most seconds that `cost` spends on an estimate, after which it gives a lower bound."""
QUICK = 0.3
"""An engine that takes fewer seconds than this runs without a look at the others."""
QUICK_IF_ALONE = 1.0
"""The same limit for a code that has only one core."""
MOST_BITS_UNFOLDED = 24
"""A method asked for by name is put to work on a forest this small, to check the tree method."""
MANY_RESULTS = 500
"""So many polynomials are most of a job's memory."""


@dataclass(frozen=True)
class Exact:
    """The exact polynomials, or their values, by whichever exact method is cheapest.

    It never gives way to an estimate: a job that is past its budget is refused.

    Examples
    --------
    >>> rgsym.polynomials("1100,0111", method=rgsym.methods.Exact()).block
    <exact: x^2 + 2x^3 - 2x^4>
    """

    name: ClassVar[str] = "auto"

    def obstacle(self, problem: Problem) -> str | None:
        asked = _as_polynomials(problem)
        if reason := asked.lacks_polynomials():
            if isinstance(problem, CurveProblem):
                return f"{reason}: use `method='sim'`"
            return f"{reason}: `rgsym.curve` gives its values"
        if self._choices_of_targets(asked):
            return None
        if able := [method for method in BY_ENGINE if not method.cannot_take(asked)]:
            ways = " or ".join(f"`method='{method.name}'`" for method in able)
            return f"{self.cannot_take(asked)}: use {ways}"
        return Exact().cannot_take(asked)

    def cost(self, problem: Problem, execution: Execution) -> Cost:
        if reason := self.obstacle(problem):
            return Cost(obstacle=reason)
        fullest, *_ = self._choices_of_targets(_as_polynomials(problem))
        return self.route(fullest, execution, PATIENCE).cost

    @overload
    def run(self, problem: CurveProblem, execution: Execution) -> Curve: ...
    @overload
    def run(self, problem: PolynomialProblem, execution: Execution) -> Polynomials: ...
    def run(self, problem: Problem, execution: Execution) -> Curve | Polynomials:
        if reason := self.obstacle(problem):
            raise Refused(reason)
        choices = self._choices_of_targets(_as_polynomials(problem))
        route = self._first_that_fits(choices, execution)
        if isinstance(problem, CurveProblem):
            if not route.fits:
                raise Refused(route.refusal(for_curve=True))
            return _values(problem, route.run(), execution)
        found = route.run()
        if (kept := route.problem.targets) != choices[0].targets:
            if kept.block:
                rest = " and the ".join(map(str, kept.of))
                remark(f"the bits' own polynomials are past the budget, so this is only the {rest}")
            else:
                remark("the block is out of reach, so these are only the bits and the mean")
        return found

    def engines(self) -> Iterator[type[Engine]]:
        """Its engines. Each is imported when its turn comes, so a small job loads only one."""
        for method in BY_ENGINE:
            yield from method.engines()

    def able_engines(self, problem: Problem) -> Iterator[type[Engine]]:
        return (engine for engine in self.engines() if not engine.obstacle(problem))

    def cannot_take(self, problem: Problem) -> str | None:
        """Why none of its engines follows the decoder of a problem that has polynomials."""
        if any(self.able_engines(problem)):
            return None
        return f"no exact method follows the {problem.decoder.title} decoder"

    def route(self, problem: Problem, execution: Execution, patience: float = math.inf) -> "Route":
        """Its cheapest way to the polynomials, with at most `patience` seconds for an estimate."""
        patience = min(patience, execution.budget.seconds, 1e9)  # infinity would insist on one
        return _cheapest_route(_as_polynomials(problem), self.able_engines, execution, patience)

    def _choices_of_targets(self, problem: PolynomialProblem) -> list[PolynomialProblem]:
        """The problem and, if the user named no targets, the same with fewer. The fullest is first.

        A search for the nearest codeword reaches further without the bits, and a few iterations of
        BP reach further without the block. Detection gives only its block.
        """
        choices = [problem]
        if problem.usual and (sphere := problem.decoder.sphere(problem.code)):
            choices += [_with_targets(problem, of) for of in (["mean", "block"], ["block"])]
            if sphere.rejects:
                choices = choices[-1:]
        elif problem.usual and (rest := without_block(problem)):
            choices.append(_as_polynomials(rest))
        return [choice for choice in choices if not self.cannot_take(choice)]

    def _first_that_fits(self, choices: list[PolynomialProblem], execution: Execution) -> "Route":
        """The route of the last choice, if none fits."""
        for problem in choices[:-1]:
            if (route := self.route(problem, execution)).fits:
                if not execution.checkpoint:
                    return route
                break  # a checkpoint names the targets, so it could not be opened sooner
        else:
            problem = choices[-1]
        return self.route(problem, execution.resuming(_job(problem)))


def without_block(problem: Problem) -> Problem | None:
    """The rest of the problem, if it is only the block that keeps the neighbourhoods from it."""
    if not problem.targets.block or problem.decoder.limit is None:
        return None
    rest = tuple(target for target in problem.targets.of if target != "block")
    less = replace(problem, targets=replace(problem.targets, of=rest))
    return None if Neighbourhoods().cannot_take(less) else less


def _as_polynomials(problem: Problem) -> PolynomialProblem:
    """A curve's polynomials are those of the channel that its decoder sees."""
    if isinstance(problem, PolynomialProblem):
        return problem
    seen = problem.channel.seen_as(problem.decoder.reads)
    return PolynomialProblem(problem.code, seen, problem.decoder, problem.targets)


def _with_targets(problem: PolynomialProblem, of: Iterable[Target]) -> PolynomialProblem:
    return replace(problem, targets=replace(problem.targets, of=tuple(of)))


def _job(problem: Problem) -> list[object]:
    """All that decides the polynomials, as a checkpoint's key."""
    code, targets, decoder = problem.code, problem.targets, problem.decoder
    job: list[object] = ["poly", code.n, code.checks, code.hidden, targets.of, targets.over]
    job += [decoder.label, None if decoder.limit is None else int(decoder.limit)]
    return job if decoder.reads == "erasures" else [*job, problem.channel.name]


def _values(problem: CurveProblem, results: Polynomials, execution: Execution) -> Curve:
    channel, form, noises = problem.channel, problem.decoder.reads, problem.grid.values
    rational = channel.seen_as(form) == channel and problem.grid.axis == channel.axes[0].name
    if not rational:  # the noise is computed, so the values are as exact as floats are
        noises = tuple(Fraction(channel.noise_seen(form, noise)) for noise in problem.noises)
    watch = Watch(execution, "evaluating the polynomials")

    def point(polynomial: Polynomial, noise: Fraction) -> Fields:
        watch(polynomial.sent * EXACT_SECONDS_TO_EVALUATE_A_TERM)
        value = polynomial(noise)
        exact = value if rational else None
        return {"kind": "exact", "method": "exact", "value": float(value), "exact": exact}

    values = {each: [point(each, noise) for noise in noises] for each in set(results.values())}
    found = {target: values[polynomial] for target, polynomial in results.items()}
    engine = next(iter(values)).method
    return problem.curve(found, iterations=problem.decoder.limit, engine=engine)


# --------------------------------------------------------------------------------------------------
# The choice of an engine for each core.


@dataclass(frozen=True)
class Route:
    """A way to the polynomials: the cores that folding leaves, and an engine for each."""

    problem: PolynomialProblem
    cost: Cost
    budget: Budget
    """What was left before the estimate, since an engine's cost covers what its estimate builds."""
    name: str = "tree"
    """What the results call their method."""
    decomposition: TwoCoreDecomposition | None = None
    """None if even the folding is past the budget."""
    engines: Sequence[Engine] = ()

    @property
    def fits(self) -> bool:
        return self.cost.fits(self.budget)

    def run(self) -> Polynomials:
        """The polynomials. It raises `Refused` if the route does not fit its budget."""
        if not (self.fits and self.decomposition):
            raise Refused(self.refusal())
        found = self.decomposition.combine([engine.run() for engine in self.engines])
        code, decoder, order = self.problem.code, self.problem.decoder, self.decomposition.order
        return Polynomials.collect(
            self.problem.targets,
            found,
            code,
            kind="exact" if order is None else "series",
            order=order,
            method=self.name,
            sent=len(code.sent),
            decoder=decoder.label,
            iterations=None if decoder.limit is None else int(decoder.limit),
            variable=self.problem.channel.symbol,
        )

    def refusal(self, for_curve: bool = False) -> str:
        """Why it does not fit, how to insist, and what else would do."""
        return "; ".join([*self._why_refused(for_curve), self._alternatives(for_curve)])

    def _why_refused(self, for_curve: bool) -> Iterator[str]:
        cost, budget = self.cost, self.budget
        if cost.obstacle:
            yield f"no exact polynomial is within reach ({cost.obstacle})"
            return
        last = self.engines[-1].name if self.engines else self.name
        if cost.memory <= budget.memory and cost.seconds <= budget.seconds:
            yield f"no exact polynomial is in sight (the {last} method's estimate keeps growing)"
            if not for_curve:  # a curve takes no engine by name
                yield f"pass `method='{last}'` to insist"
            return
        yield f"the {self.name} method would take {cost}"
        if cost.memory > budget.memory:
            yield f"the budget is {size(budget.memory)}: raise `memory` to insist"
            if len(self.problem.targets.of) > MANY_RESULTS:
                yield "fewer results in `of` take less"
        elif cost.known:
            yield f"pass `seconds={math.ceil(1.5 * cost.seconds)}` to insist"
        elif for_curve:
            yield "pass more `seconds` to insist"
        else:
            yield f"pass `method='{last}'` and more `seconds` to insist"

    def _alternatives(self, for_curve: bool) -> str:
        code, decoder = self.problem.code, self.problem.decoder
        others = "`rgsym.curve` gives values at any size"
        if for_curve:
            others = "`method='auto'` gives estimates at any size"
        if without_block(self.problem):
            others = f"without the block in `of`, a bit needs only its neighbourhood; {others}"
        if sphere := decoder.sphere(code):
            others = "the block of `decoder='bounded'` is exact at any size"
            corrects_few = sphere.radius < len(code.sent) and not sphere.rejects
            if self.problem.targets.bits or corrects_few:
                others = "`of='block'`, over all sent bits, reaches further"
        if decoder.fails_on or decoder.sliced(code):
            others += ", and `rgsym.floor` the leading terms exactly"
        return others


Engines = Callable[[Problem], Iterable[type[Engine]]]
"""Lists the engines that may be given the cores of a problem."""


def _cheapest_route(
    problem: PolynomialProblem, able: Engines, execution: Execution, patience: float
) -> Route:
    """Trees are folded where the decoder allows it, unless the code is quicker with them left on.

    Folding may itself be the expensive part, or leave bits of too many types.
    """
    fold = bool(problem.decoder.fails_on)
    folded = _route(problem, able, execution, patience, fold)
    if not fold or folded.cost.fits(Budget(QUICK_IF_ALONE, math.inf)):
        return folded
    rivals = list(able(problem))
    if folded.decomposition:
        has_trees = any(core.has_trees for core in folded.decomposition.cores)
        rivals = [engine for engine in rivals if has_trees and engine.counts_by_type]
    if not rivals:
        return folded
    if folded.fits:
        patience = min(patience, folded.cost.seconds / 4)
    whole = _route(problem, lambda _: rivals, execution, patience, fold=False)
    if not whole.cost.known:
        return folded
    return min(folded, whole, key=lambda route: _rank(route.cost, route.budget))


def _route(
    problem: PolynomialProblem, able: Engines, execution: Execution, patience: float, fold: bool
) -> Route:
    budget = left = execution.budget
    trees = Trees.of(problem.code, remove=fold)
    total = folding = tree_cost(problem.code, problem.targets, trees)
    if not folding.fits(budget):
        return Route(problem, folding, budget)
    decomposition, engines = TwoCoreDecomposition(problem, trees, execution, folding.seconds), []
    alone = len(decomposition.cores) == 1
    quick = QUICK_IF_ALONE if alone else QUICK
    resuming = _resuming(able(problem), execution, alone)
    for core in decomposition.cores:
        for rivals in filter(None, (resuming, able(problem))):
            on_core = (rival(core, execution) for rival in rivals)
            engine, cost = _cheapest_engine(_slow_last(on_core), left, quick, patience)
            if cost.fits(left):
                break
        engines.append(engine)
        memory = max(total.memory, folding.memory + cost.memory)
        total = replace(cost, seconds=total.seconds + cost.seconds, memory=memory)
        if not cost.known:
            break
        if engine.holds_its_estimate:
            left = Budget(left.seconds, left.memory - cost.memory)
    name = "+".join(sorted({engine.name for engine in engines})) or Tree.name
    return Route(problem, total, budget, name, decomposition, engines)


def _resuming(
    able: Iterable[type[Engine]], execution: Execution, alone: bool
) -> list[type[Engine]]:
    """Those that wrote the checkpoint and, among several cores, those that leave no trace in it."""
    if not execution.saved:
        return []
    begun, engines = {task.split()[0] for task in execution.saved.tasks}, list(able)
    writers = [engine for engine in engines if engine.name in begun]
    if alone or not writers:
        return writers
    return [engine for engine in engines if engine in writers or not engine.keeps_checkpoint]


def _slow_last(engines: Iterable[Engine]) -> Iterator[Engine]:
    """The slow estimates come last, when the cost of their rivals can cut them short."""
    slow = []
    for engine in engines:
        if engine.slow_estimate:
            slow.append(engine)
        else:
            yield engine
    yield from slow


def _cheapest_engine(
    engines: Iterable[Engine], budget: Budget, quick: float, patience: float
) -> tuple[Engine, Cost]:
    """The quickest that fits the budget, or else the one that comes nearest."""
    costs: dict[Engine, Cost] = {}
    for engine in engines:
        cost = costs[engine] = engine.cost(budget, patience)
        if cost.fits(budget):
            if cost.seconds < quick:
                return engine, cost
            budget, patience = Budget(cost.seconds, budget.memory), min(patience, cost.seconds / 4)
    if all(cost.obstacle for cost in costs.values()):
        return engine, Cost(obstacle="; ".join(str(cost.obstacle) for cost in costs.values()))
    return min(costs.items(), key=lambda pair: _rank(pair[1], budget))


def _rank(cost: Cost, budget: Budget) -> tuple[bool, bool, bool, float]:
    return not cost.fits(budget), bool(cost.obstacle), cost.at_least, cost.seconds


# --------------------------------------------------------------------------------------------------
# The methods by name.


class Tree(Exact):
    """Two passes over a Tanner graph without cycles, for BP or ML decoding of erasures.

    This is the RG of Yedidia and Bouchaud for all bits at once. Folding leaves no core of such a
    graph, so the method needs no engine.

    Examples
    --------
    >>> rgsym.polynomials("1100,0111", method=rgsym.methods.Tree())[1]
    <exact: 2x^3 - x^4>

    References
    ----------
    Yedidia and Bouchaud, MERL TR 2001-19, section 3.2.
    """

    name = "tree"

    def cannot_take(self, problem: Problem) -> str | None:
        if reason := without_failing_sets(problem):
            return f"the tree method {reason}"
        if not problem.code.is_forest:
            return "the graph has loops, so the tree method is not exact"
        return None

    def route(self, problem: Problem, execution: Execution, patience: float = math.inf) -> Route:
        return _route(_as_polynomials(problem), lambda _: (), execution, patience, fold=True)


class ByEngine(Exact):
    """An exact method that gives every core to an engine of its own, which `engines` names."""

    def cannot_take(self, problem: Problem) -> str | None:
        if any(self.able_engines(problem)):
            return None
        *_, last = self.engines()
        return f"the {self.name} method {last.obstacle(problem)}"

    def route(self, problem: Problem, execution: Execution, patience: float = math.inf) -> Route:
        asked = _as_polynomials(problem)
        if asked.code.n <= MOST_BITS_UNFOLDED and asked.code.is_forest:
            return _route(asked, self.able_engines, execution, patience, fold=False)
        return _cheapest_route(asked, self.able_engines, execution, patience)


class Sweep(ByEngine):
    """Decode every pattern, in about 2^n steps over the order of the code's symmetry group.

    It serves every decoder of erasures or of bits, a user's own too, except a search for the
    nearest codeword.

    Examples
    --------
    >>> rgsym.polynomials("hamming:3", method=rgsym.methods.Sweep()).block.counts
    (0, 0, 0, 10, 35, 21, 7, 1)
    """

    name = "sweep"

    def engines(self) -> Iterator[type[Engine]]:
        from rgsym.methods.exact.sweep.method import SweepEngine

        yield SweepEngine

        from rgsym.methods.exact.sweep.flips import FlipSweepEngine

        yield FlipSweepEngine


class Subsets(ByEngine):
    """Inclusion and exclusion over the sets of checks that recover a bit, for BP on erasures.

    It takes about 3^m steps for m checks, at any length.

    Examples
    --------
    >>> rgsym.polynomials("hamming:3", method=rgsym.methods.Subsets()).block.counts
    (0, 0, 0, 10, 35, 21, 7, 1)
    """

    name = "subsets"

    def engines(self) -> Iterator[type[Engine]]:
        from rgsym.methods.exact.subsets.method import SubsetsEngine

        yield SubsetsEngine


class Subcodes(ByEngine):
    """Count the subcodes of the code, or of its dual, by their supports, for ML on erasures.

    It serves a code of any length whose k or n - k is at most 12.

    Examples
    --------
    >>> rgsym.polynomials("hamming:3", decoder="ml", method=rgsym.methods.Subcodes()).block.counts
    (0, 0, 0, 7, 35, 21, 7, 1)
    """

    name = "subcodes"

    def engines(self) -> Iterator[type[Engine]]:
        from rgsym.methods.exact.subcodes import SubcodesEngine

        yield SubcodesEngine


class Neighbourhoods(ByEngine):
    """Solve the neighbourhood of each bit alone, for a few iterations of BP on erasures.

    It serves a sparse code of any length, and gives no block.

    Examples
    --------
    >>> rgsym.polynomials("repetition:60", iterations=2, method=rgsym.methods.Neighbourhoods())[29]
    <exact: x^5>
    """

    name = "neighbourhood"

    def engines(self) -> Iterator[type[Engine]]:
        from rgsym.methods.exact.neighbourhoods import NeighbourhoodsEngine

        yield NeighbourhoodsEngine


class Frontier(ByEngine):
    """Remove the bits in turn, and keep the joint state of the checks that are open.

    It serves BP and ML on erasures, for a narrow graph of any length, such as a convolutional
    code's.

    Examples
    --------
    >>> rgsym.polynomials("hamming:3", method=rgsym.methods.Frontier()).block.counts
    (0, 0, 0, 10, 35, 21, 7, 1)
    """

    name = "frontier"

    def engines(self) -> Iterator[type[Engine]]:
        from rgsym.methods.exact.frontier.method import FrontierEngine

        yield FrontierEngine


class Supports(ByEngine):
    """Sum over the sets of checks that peeling leaves stuck, for BP on erasures.

    It serves sparse codes of up to 64 bits.

    Examples
    --------
    >>> rgsym.polynomials("hamming:3", method=rgsym.methods.Supports()).block.counts
    (0, 0, 0, 10, 35, 21, 7, 1)
    """

    name = "supports"

    def engines(self) -> Iterator[type[Engine]]:
        from rgsym.methods.exact.supports.method import SupportsEngine

        yield SupportsEngine


class Syndromes(ByEngine):
    """Weigh what a decoder of bit flips does with each syndrome.

    It takes about 2^(n - k) steps, at any length.

    Examples
    --------
    >>> rgsym.polynomials("hamming:3", channel="bsc", method=rgsym.methods.Syndromes()).mean
    <exact: 9p^2 - 26p^3 + 30p^4 - 12p^5>
    """

    name = "syndromes"

    def engines(self) -> Iterator[type[Engine]]:
        from rgsym.methods.exact.syndromes.method import SyndromesEngine

        yield SyndromesEngine


BY_ENGINE = Sweep(), Subsets(), Subcodes(), Neighbourhoods(), Frontier(), Supports(), Syndromes()
"""The rivals among which `Exact` chooses, in the order in which they are asked for their costs."""
METHODS: dict[str, type[Exact]] = {m.name: type(m) for m in (Exact(), Tree(), *BY_ENGINE)}
