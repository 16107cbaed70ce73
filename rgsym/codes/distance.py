"""The minimum distance d of the sent code, as far as it settles how many flips are corrected."""

import random
from functools import lru_cache
from itertools import combinations

from rgsym.codes import gf2
from rgsym.codes import weights as distributions
from rgsym.codes.bases import Bases
from rgsym.codes.code import Code
from rgsym.codes.cyclic import bch_bound
from rgsym.runtime.execution import Execution

MOST_SECONDS = 120.0
"""Of listing the codewords, once the bounds have failed."""
SEARCH_STEPS, FEW_DRAWS, MOST_DRAWS, PAIRED = 20_000_000, 10, 1_000, 200


@lru_cache(maxsize=16)
def packing_radius(code: Code, enough: int | None = None) -> tuple[int, int]:
    """A lower and an upper bound on (d - 1) // 2.

    They are equal, unless the lower one is `enough`, the upper one is not, or d is out of reach.
    """
    n, execution = len(code.sent), Execution.create()
    if not code.k:
        return n, n
    singleton = n - code.k + 1
    least, most = 0, (singleton - 1) // 2

    def settled() -> bool:
        return least == most or (enough is not None and not least < enough <= most)

    cost = distributions.cost(code, singleton, execution)
    if not settled() and min(code.k, n - code.k) > distributions.MOST_PLAIN:
        checks = Bases(code.checks, code.sent, code.hidden).checks()
        columns = gf2.transposed(checks, n)
        distinct = all(columns) and len(set(columns)) == n
        least, chance = max((bch_bound(code) - 1) // 2, int(distinct)), random.Random(0)
        draws = FEW_DRAWS if cost.seconds < 1 else MOST_DRAWS
        for _ in range(min(SEARCH_STEPS // (n * singleton), draws)):
            if not settled():
                most = min(most, (_light_codeword(columns, len(checks), chance) - 1) // 2)
    if not settled() and cost.known and cost.seconds < MOST_SECONDS:
        weights, _ = distributions.of(code, singleton, execution)
        least = most = next(w for w, count in enumerate(weights[1:]) if count) // 2
    return least, most


def _light_codeword(columns: list[int], rank: int, chance: random.Random) -> int:
    """The least weight among codewords with one or two ones in a random information set.

    Lee and Brickell, 1988.
    """
    checks = gf2.transposed(chance.sample(columns, len(columns)), rank)
    words = gf2.null_space(checks, len(columns))
    sums = (first ^ second for first, second in combinations(words[:PAIRED], 2))
    return min(map(int.bit_count, [*words, *sums]))
