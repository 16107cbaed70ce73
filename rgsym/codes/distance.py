"""The minimum distance d of the sent code, as far as it settles how many flips are corrected.

Bounds come first: Singleton's and the BCH bound, and the weight of a light codeword that a random
search finds. If they do not meet, the weight distribution gives d itself.
"""

import contextlib
import random
from functools import lru_cache
from itertools import combinations

from rgsym.codes import gf2, weights
from rgsym.codes.code import Code
from rgsym.codes.cyclic import bch_roots
from rgsym.runtime.budget import Budget, OverBudget
from rgsym.runtime.execution import Execution

MOST_SECONDS = 120.0
"""The codewords are not listed if that would take longer."""
SHARE_OF_TIME = 0.25
"""The random search may take this share of the time that a job has left."""
SEARCH_STEPS = 20_000_000
"""The random search ends once its draws, times the entries of H, come to so many."""
MOST_DRAWS = 1_000
"""It draws at most so many information sets."""
FEW_DRAWS = 10
"""It draws only so many if listing the codewords takes less than a second."""
PAIRED = 200
"""So many rows of each generator matrix are added in pairs."""


def packing_radius(
    code: Code, enough: int | None = None, execution: Execution | None = None
) -> tuple[int, int]:
    """A lower and an upper bound on (d - 1) // 2, both of them proved.

    They are equal, unless the lower one is `enough`, the upper one is not, or d is out of reach
    within the budget. A step that does not fit is left out, so this never refuses.
    """
    remembered = _remembered(code, enough)
    if remembered:
        return remembered[0]
    job = (execution or Execution.create()).quietly()
    least, most = _bounds(code, enough, job)
    # A larger budget might do better than one that the user stated.
    if _settled(least, most, enough) or not (job.seconds or job.memory.allowed):
        remembered.append((least, most))
    return least, most


@lru_cache(maxsize=16)
def _remembered(code: Code, enough: int | None) -> list[tuple[int, int]]:
    """The place where an answer is kept, since each direct call of `decode` asks again."""
    return []


def _settled(least: int, most: int, enough: int | None) -> bool:
    return least == most or (enough is not None and not least < enough <= most)


def _bounds(code: Code, enough: int | None, execution: Execution) -> tuple[int, int]:
    n = len(code.sent)
    if not code.k:
        return n, n
    singleton = n - code.k + 1
    least, most = 0, (singleton - 1) // 2
    if _settled(least, most, enough):
        return least, most
    if min(code.k, n - code.k) <= weights.MOST_PLAIN:  # this takes a moment at most
        exact = _by_listing(code, execution.without_deadline())
        return exact, exact

    listing = weights.cost(code, singleton, execution)
    columns = gf2.transposed(gf2.Bases(code.checks, code.sent, code.hidden).checks(), n)
    distinct = all(columns) and len(set(columns)) == n
    least = max((bch_roots(code).bound - 1) // 2, int(distinct))
    chance, deadline = random.Random(0), execution.deadline.part(SHARE_OF_TIME)
    draws = FEW_DRAWS if listing.seconds < 1 else MOST_DRAWS
    for _ in range(min(SEARCH_STEPS // (n * singleton), draws)):
        if _settled(least, most, enough):
            break
        most = min(most, (_light_codeword(columns, chance) - 1) // 2)
        if deadline.passed:
            break

    budget = execution.budget
    fits = listing.fits(Budget(min(budget.seconds, MOST_SECONDS), budget.memory))
    if fits and not _settled(least, most, enough):
        with contextlib.suppress(OverBudget):
            least = most = _by_listing(code, execution)
    return least, most


def _by_listing(code: Code, execution: Execution) -> int:
    counts, _ = weights.of(code, len(code.sent) - code.k + 1, execution)
    distance = next(weight for weight, count in enumerate(counts) if weight and count)
    return (distance - 1) // 2


def _light_codeword(columns: list[int], chance: random.Random) -> int:
    """The least weight among codewords with one or two ones in a random information set.

    A column that is the sum of some earlier ones makes a codeword with them. Lee and Brickell,
    1988.
    """
    rank, sums = 0, []
    for terms in gf2.coordinates(reversed(chance.sample(columns, len(columns)))):
        if terms >> rank:
            rank += 1
        else:
            sums.append(terms)
    pairs = combinations(sums[-PAIRED:], 2)
    singles = (1 + terms.bit_count() for terms in sums)
    return min([*singles, *(2 + (first ^ second).bit_count() for first, second in pairs)])
