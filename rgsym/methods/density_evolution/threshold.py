"""The way to a threshold, by what the channel and the decoder offer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from rgsym.arithmetics.densities import Densities, PairwiseRule, Quantisation
from rgsym.arithmetics.numbers import Numbers
from rgsym.errors import Error, Refused, remark
from rgsym.methods.density_evolution import algebraic, criteria
from rgsym.methods.density_evolution.criteria import (
    TARGET_ADVICE,
    Criterion,
    NeverDecodes,
    ThresholdProblem,
    criterion_of,
)
from rgsym.methods.density_evolution.evolution import (
    GRID_LIMIT,
    LIMIT,
    Evolution,
    FloatEvolution,
    Precision,
)
from rgsym.methods.density_evolution.graphs import EdgeClasses, Ensemble
from rgsym.methods.prediction import with_loops
from rgsym.results.threshold import Algebraic, Threshold
from rgsym.runtime.budget import Deadline, duration
from rgsym.runtime.execution import Execution

# --------------------------------------------------------------------------------------------------
# The worst channel on which density evolution decodes, by bisection.


NOISE_SLACK = 2.5
"""The noise is found to this many times the precision of the level.

That asks for more steps only on nearly useless channels, where the level hardly moves.
"""


@dataclass
class Bisection:
    """It runs over the level of a sent bit, from 0 for a perfect channel to 1 for a useless one."""

    evolution_at: Callable[[float], Evolution]
    noise_of: Callable[[float], float]
    criterion: Criterion
    bottom: float
    """The search ends once a level this low has failed."""
    top: float
    """No higher level is tried."""
    precision: float
    most_iterations: float
    seconds: float
    """This is what is left. It is counted in iterations, so a request always gives one bracket."""
    deadline: Deadline

    def bracket(self, advance: Callable[[float], object]) -> tuple[float, float]:
        """Return a level that decodes and one that does not, as close as the budget allows.

        The first is 0 if no level was seen to decode, and the second infinite if none failed.
        """
        at_top = self.decodes(self.top)
        if at_top:
            return self.top, math.inf
        low, high, undecided = 0.0, self.top, list[float]()
        while min(self.seconds, self.deadline.left) > 0 and high > self.bottom:
            undecided = [value for value in undecided if low < value < high]
            first, last = min(undecided, default=high), max(undecided, default=low)
            left, right = max((low, first), (last, high), key=lambda gap: gap[1] - gap[0])
            if right - left <= last - first or self._are_close(left, right):
                break
            match self.decodes(middle := self._middle(left, right)):
                case True:
                    low = middle
                case False:
                    high = middle
                case None:
                    undecided.append(middle)
            advance(1)
        if high == self.top and at_top is None:
            return low, math.inf
        return low, high

    def decodes(self, level: float) -> bool | None:
        """Tell whether a level decodes. None means that its share of the budget did not show."""
        evolution, verdict = self.evolution_at(level), None
        if evolution.seconds > self.seconds:
            self.seconds = 0
            return None
        last = int(min(self.most_iterations, self.seconds / evolution.seconds // 4 + 1))
        while verdict is None and evolution.iterations < last and self.deadline.left > 0:
            evolution.advance(last)
            verdict = self.criterion(evolution)
            if verdict is None and (evolution.settled or evolution.cycles):
                verdict = False
        self.seconds -= evolution.iterations * evolution.seconds
        return verdict

    def _middle(self, left: float, right: float) -> float:
        """Halve from 1 rather than from the top, so that a bracket does not depend on the top."""
        if right == self.top and (left + 1) / 2 < right:
            return (left + 1) / 2
        return (left + right) / 2

    def _are_close(self, low: float, high: float) -> bool:
        if low < high * (1 - self.precision):
            return False
        return self.noise_of(low) >= self.noise_of(high) * (1 - NOISE_SLACK * self.precision)


# --------------------------------------------------------------------------------------------------
# Thresholds that are searched for, by iterating density evolution at one noise after another.
#
# A search has limits of its own: its two ends, a level that it takes for 0, and the grid of whole
# densities. None of them may pass for a threshold. An end gives a bound, floors are found before
# the
# search starts, and a result on one grid must hold on a second.


SECONDS = 30.0
SECONDS_ON_DENSITIES = 120.0
FEWEST_ITERATIONS = 150
"""A bisection takes more than these in all to find two digits."""
NEARLY_USELESS = 1 - 1e-4
"""This is the worst level that is tried, except on erasures, since no sigma has a level of 1."""
LEAST_TARGET_ON_DENSITIES = 1e-10
BELOW_TARGET = 1e-10
"""A message is taken never to fail only once its level is under this share of the target."""
REFINEMENTS = 2
"""The grid of whole densities is made finer at most this many times."""
GRID_TOLERANCE = 0.005
"""A threshold may move by this share on the next coarser grid."""


def on_numbers(
    problem: ThresholdProblem, numbers: Numbers, execution: Execution, deadline: Deadline
) -> Threshold:
    """Search with one number for each message."""
    graph, precision = problem.graph, _precision(LIMIT, problem)

    def evolution_at(level: float) -> Evolution:
        if isinstance(graph, EdgeClasses):
            return FloatEvolution(graph, numbers, level, precision)
        return Evolution(graph, numbers, level, precision)

    seconds = min(execution.seconds or SECONDS, 1e9)
    try:
        criterion = criterion_of(problem, float(numbers.error_rate(numbers.always)), seconds)
    except NeverDecodes as never:
        return problem.zero(never.cause, never.advice)
    bisection = Bisection(
        evolution_at,
        numbers.noise_of,
        criterion,
        bottom=1e-300,
        top=1.0 if numbers.exact else NEARLY_USELESS,
        precision=1e-8 if isinstance(graph, EdgeClasses) else 1e-6,  # only a graph is compiled
        most_iterations=3_000_000 * max(1, seconds / SECONDS),
        seconds=seconds,
        deadline=deadline,
    )
    low, high = _bracket(bisection, execution)
    if low == 1:  # this is the end of the channel, not of the search
        return problem.answer(Fraction(1))
    return _answer(problem, bisection, low, high, "de")


def on_densities(
    problem: ThresholdProblem, rule: PairwiseRule, execution: Execution, deadline: Deadline
) -> Threshold:
    """Search with the whole density of each message, on the first grid that is fine enough."""
    channel, precision = problem.channel, _precision(GRID_LIMIT, problem)

    def evolution_on(grid: Quantisation, level: float) -> Evolution:
        densities = Densities(channel.llr_distribution(channel.noise_at(level)), rule, grid)
        return Evolution(problem.graph, densities, densities.sent, precision)

    if problem.target is not None and problem.target < LEAST_TARGET_ON_DENSITIES:
        raise Error(
            "the grid of whole densities does not resolve a `target_ber` under "
            f"{LEAST_TARGET_ON_DENSITIES:g}"
        )
    seconds, grid = min(execution.seconds or SECONDS_ON_DENSITIES, 1e9), with_loops(rule)
    try:
        criterion = criterion_of(problem, 1 / 2, seconds)
    except NeverDecodes as never:
        return problem.zero(never.cause, never.advice, "density")
    bisection = Bisection(
        partial(evolution_on, grid),
        channel.noise_at,
        criterion,
        bottom=GRID_LIMIT.smallest,
        top=NEARLY_USELESS,
        precision=2e-4,
        most_iterations=3_000 * max(1, seconds / SECONDS_ON_DENSITIES),
        seconds=seconds,
        deadline=deadline,
    )
    for refinement in range(REFINEMENTS + 1):
        bisection.evolution_at = partial(evolution_on, grid.refined(refinement))
        low, high = _bracket(bisection, execution)
        coarser = partial(evolution_on, grid.refined(refinement - 1))
        second = replace(bisection, evolution_at=coarser, seconds=seconds / 4)
        if not _contradicts(second, low, high, channel.bhattacharyya):
            break
    else:
        raise Refused(
            "the grid of whole densities does not resolve this threshold: it moves by more than "
            f"{GRID_TOLERANCE:.1%} between the two finest grids"
        )
    if _may_hide_a_floor(problem, rule):
        remark(
            "the scale may leave an error floor that is too low for the grid, so the threshold is "
            f"at most this and may be 0; {TARGET_ADVICE}"
        )
        worst = channel.noise_at(min(high, bisection.top))
        return problem.answer(worst, "density", bound="upper bound")
    return _answer(problem, bisection, low, high, "density")


def _precision(usual: Precision, problem: ThresholdProblem) -> Precision:
    if problem.target is None:
        return usual
    return usual._replace(smallest=min(usual.smallest, BELOW_TARGET * problem.target))


def _bracket(bisection: Bisection, execution: Execution) -> tuple[float, float]:
    """Run a bisection, and refuse if its budget gives neither two digits nor an end."""
    if (needed := FEWEST_ITERATIONS * bisection.evolution_at(0.5).seconds) > bisection.seconds:
        raise Refused(f"the bisection would take more than {duration(needed)}: raise `seconds`")
    with execution.bar("bisection", None) as advance:
        low, high = bisection.bracket(advance)
    if high <= bisection.bottom or low >= 0.99 * min(high, bisection.top):
        return low, high
    cause = "the bisection did not get two digits within its budget"
    if low > 0 and high < bisection.top:
        ends = f"{bisection.noise_of(low):.3g} and {bisection.noise_of(high):.3g}"
        cause += f", and stopped between {ends}"
    raise Refused(f"{cause}: raise `seconds`")


def _contradicts(
    bisection: Bisection, low: float, high: float, level_of: Callable[[float], float]
) -> bool:
    """Tell whether a bisection fails a little below this bracket, or decodes a little above it."""
    if low > 0:
        below = level_of(bisection.noise_of(low) * (1 - GRID_TOLERANCE))
        if bisection.decodes(below) is False:
            return True
    if high > bisection.top:
        return False
    above = min(bisection.noise_of(high) * (1 + GRID_TOLERANCE), bisection.noise_of(bisection.top))
    return bisection.decodes(level_of(above)) is True


def _may_hide_a_floor(problem: ThresholdProblem, rule: PairwiseRule) -> bool:
    """Tell whether an ensemble has weak bits, though too few to prove a floor."""
    if problem.target is not None or not isinstance(problem.graph, Ensemble):
        return False
    scale, _ = rule.scale_and_offset
    return criteria.weak_share(problem.graph, scale) > 0


def _answer(
    problem: ThresholdProblem, bisection: Bisection, first: float, last: float, method: str
) -> Threshold:
    """Make the result from the last level that decoded and the first that did not."""
    if last == math.inf:
        return problem.answer(bisection.noise_of(first), method, bound="lower bound")
    if last <= bisection.bottom:
        remark("the search found no noise at which decoding succeeds, so the threshold may be 0")
        return problem.answer(bisection.noise_of(last), method, bound="upper bound")
    low, high = bisection.noise_of(first), bisection.noise_of(last)
    if high - low > max(1e-6, 10 * bisection.precision * high):
        remark(
            f"the bisection stopped between {low:.7g} and {high:.7g}, where it had become too slow"
        )
    return problem.answer((low + high) / 2, method, (low, high))


# --------------------------------------------------------------------------------------------------
# The way to a threshold, by what the channel and the decoder offer.


METHODS = ("auto", "de", "density")
VOTES_TAKE_LONGER = 20
"""Their polynomials have longer coefficients than those of erasures, and are slower to factor."""
LARGEST_SIGMA = 1000.0
"""The Gaussian approximation of an ensemble is not resolved past this noise."""


def find_threshold(
    problem: ThresholdProblem,
    method: str,
    numbers: Numbers | None,
    execution: Execution,
    deadline: Deadline,
) -> Threshold:
    """Find it. `numbers` is the arithmetic of one number a message, if one is to be used."""
    graph, decoder = problem.graph, problem.decoder
    if numbers and (isinstance(graph, EdgeClasses) or (numbers.exact and problem.target)):
        return on_numbers(problem, numbers, execution, deadline)
    if not numbers and decoder.pairwise_rule:
        if method == "de":
            raise Error(
                f"the {decoder.title} decoder on {problem.channel.title} has no Gaussian "
                "approximation: use `method='density'`"
            )
        return on_densities(problem, decoder.pairwise_rule, execution, deadline)
    linear = bool(decoder.fails_on and decoder.fails_on.linear)
    if not (numbers or linear or decoder.votes_needed(1)):
        raise Error(
            f"the {decoder.title} decoder has no threshold here: sum-product and min-sum have "
            "(flooding, in floating point), Gallager A and B, and BP and ML on erasures"
        )
    if problem.target is not None and numbers:
        raise Error("`target_ber` of an ensemble on this channel needs `method='density'`")
    if problem.target is not None:
        raise Error(f"`target_ber` is for BP and min-sum, not for the {decoder.title} decoder")
    if not isinstance(graph, Ensemble) or (linear and not graph.regular):
        needs = "a `regular` ensemble" if linear else "an ensemble, such as `regular`"
        raise Error(f"the threshold of the {decoder.title} decoder needs {needs}")
    if 1 in graph.bits:
        return problem.zero("bits of degree 1 leave an error floor at any noise", _advice(numbers))
    if numbers and not numbers.exact:
        return _of_gaussian_means(problem, graph.least_channel_mean(numbers.table))
    seconds = execution.seconds or SECONDS
    needed = algebraic.seconds_needed(graph) * (1 if numbers or linear else VOTES_TAKE_LONGER)
    if needed < seconds:
        if numbers:
            return problem.answer(algebraic.erasure_threshold(graph, seconds))
        if linear:
            return problem.answer(algebraic.area_threshold(graph, seconds), "area")
        return _of_votes(problem, algebraic.voting_threshold(graph, decoder.votes_needed, seconds))
    cause = "the degrees are too large for an algebraic number"
    if needed < math.inf:
        cause = f"the algebraic number would take about {duration(needed)}, which is past `seconds`"
    if not numbers:
        raise Refused(cause)
    remark(f"{cause}, so the threshold is a float")
    return problem.answer(graph.erasure_threshold())


def _advice(numbers: Numbers | None) -> str:
    """Say how an ensemble with a floor gets a target. Only message passing on beliefs has one."""
    if not numbers:
        return ""
    return TARGET_ADVICE if numbers.exact else f"with `method='density'`, {TARGET_ADVICE}"


def _of_gaussian_means(problem: ThresholdProblem, channel_mean: float) -> Threshold:
    """Answer from the least mean of the channel's LLR that decodes, which is 2 / sigma^2."""
    if channel_mean < 2 / LARGEST_SIGMA**2:
        return problem.answer(LARGEST_SIGMA, bound="lower bound")
    return problem.answer(math.sqrt(2 / channel_mean))


def _of_votes(problem: ThresholdProblem, crossover: Fraction | Algebraic) -> Threshold:
    """A hard decoder may see its bit flips through another channel, whose noise is then a float."""
    channel, found = problem.channel, problem.answer(crossover)
    if not found.value:
        return problem.zero("the votes of the checks leave an error floor at any noise")
    if channel.seen_as("bits") == channel:
        return found

    def decodes(level: float) -> bool:
        return channel.noise_seen("bits", channel.noise_at(level)) < found.value

    low, high = 0.0, NEARLY_USELESS
    if decodes(high):
        return problem.answer(channel.noise_at(high), bound="lower bound")
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if decodes(middle) else (low, middle)
    return problem.answer(channel.noise_at(high))
