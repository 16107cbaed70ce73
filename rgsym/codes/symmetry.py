"""Which bits of a code are alike, so that one may stand for the others.

Bits are alike if a permutation that keeps the Tanner graph, or the code, takes one to the other.
For message passing it is enough that their neighbourhoods look alike, as the second part finds.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rgsym.codes import gf2, graph
from rgsym.codes.code import Code
from rgsym.runtime.deferred import igraph

Permutation = Sequence[int]

MOST_BITS, MOST_EDGES = 3_000, 100_000
"""The search for symmetries cannot be interrupted, so larger codes go without."""


@dataclass(frozen=True)
class Group:
    n: int
    generators: Sequence[Permutation]
    order: int

    @cached_property
    def orbits(self) -> list[list[int]]:
        return orbits(self.n, self.generators)


def orbits(n: int, generators: Sequence[Permutation]) -> list[list[int]]:
    """The classes of bits that these permutations mix, each ascending."""
    return graph.components(list(zip(range(n), *generators, strict=True)))


def automorphisms(
    code: Code, colours: Sequence[Hashable] | None = None, *, repeats: bool = False
) -> Group:
    """The symmetries of the Tanner graph that keep each bit's colour, and keep hidden bits hidden.

    With `repeats` they also keep how often each row occurs, which matters where checks vote.
    """
    if code.n > MOST_BITS:
        return Group(code.n, [], 1)

    # Twins, which are bits of one kind on the same checks, make the search slow. So one node
    # stands for each brood of them, coloured by their kind and number.
    hidden, broods = set(code.hidden), defaultdict(list)
    for bit in range(code.n):
        broods[code.checks_of[bit], bit in hidden, colours and colours[bit]].append(bit)
    twins, names = list(broods.values()), dict[Hashable, int]()
    kinds = [names.setdefault((key[1:], len(bits)), len(names) + 1) for key, bits in broods.items()]
    node = {bit: index for index, bits in enumerate(twins) for bit in bits}

    # Without repeated rows, an automorphism is settled by what it does to the bits.
    rows = Counter(sorted(code.checks))
    checks = [sorted({node[bit] for bit in check}) for check in rows]
    edges = [(end, len(twins) + check) for check, ends in enumerate(checks) for end in ends]
    tanner = igraph().GraphBase(len(twins) + len(checks), edges)
    kinds += [len(names) + 1 + repeats * copies for copies in rows.values()]
    images = [
        [twins[end] for end in moved[: len(twins)]]
        for moved in tanner.automorphism_group(color=kinds)
    ]
    order = tanner.count_automorphisms(color=kinds) if images else 1

    generators = [_moving(code.n, chain(*twins), chain(*image)) for image in images]
    for bits in twins:  # a swap and a rotation give every arrangement of a brood
        turns = [bits[:size] for size in sorted({2, len(bits)}) if 2 <= size <= len(bits)]
        generators += [_moving(code.n, turn, [*turn[1:], turn[0]]) for turn in turns]
    return Group(code.n, generators, order * math.prod(math.factorial(len(bits)) for bits in twins))


def of_row_space(columns: Sequence[int], colours: Sequence[Hashable]) -> Group:
    """The symmetries of the code that a matrix of few rows spans, which are those of its dual too.

    They keep the words of each weight among themselves. So they are the symmetries of the graph
    whose checks are the words of the rarest weights, as many as span the code.
    """
    n, rank = len(columns), max(columns).bit_length()
    if n > MOST_BITS:
        return Group(n, [], 1)
    words = np.bitwise_count(np.arange(2**rank)[:, None] & np.array(columns)) % 2
    weights, chosen = words.sum(axis=1), list[int]()
    for weight, _ in reversed(Counter(weights[1:].tolist()).most_common()):
        if len(gf2.echelon(chosen)) < rank:
            chosen += np.flatnonzero(weights == weight).tolist()
    if weights[chosen].sum() > MOST_EDGES:
        return Group(n, [], 1)
    checks = [np.flatnonzero(word).tolist() for word in words[chosen]]
    return automorphisms(Code.from_checks(n, checks), colours)


def least_images(count: int, generators: Sequence[Permutation]) -> NDArray[np.uint32]:
    """For each subset of `count` things, written as a word: the least one in its orbit."""
    images = []
    for moved in generators:
        images.append(np.zeros(1, np.uint32))
        for target in moved:
            images[-1] = np.concatenate([images[-1], images[-1] | np.uint32(1 << target)])
    least = np.arange(1 << count, dtype=np.uint32)
    while True:
        before = least
        for image in images:
            least = np.minimum(least, least[image])
        if np.array_equal(least, before):
            return least
        least = least[least]


def of_codewords(code: Code) -> list[Permutation]:
    """Some permutations that map the code to itself, whatever they do to its checks.

    To those of the graph it adds the shift of a cyclic or an extended cyclic code, and the
    exchange of bits that are equal in every codeword.
    """
    found = list(automorphisms(code).generators)
    if code.hidden:
        return found
    n, checks = code.n, gf2.echelon(map(gf2.vector, code.checks))
    for cycle in (range(n), range(n - 1), range(1, n)):
        shift = _moving(n, cycle, [*cycle[1:], *cycle[:1]])
        images = (gf2.vector(shift[bit] for bit in check) for check in code.checks)
        if not any(gf2.reduced(image, checks) for image in images):
            found.append(shift)
    if code.k < n.bit_length() + 4:
        equal = defaultdict(list)
        for bit, column in enumerate(
            gf2.transposed(gf2.few_codewords(code.checks, code.sent, ()), n)
        ):
            equal[column].append(bit)
        turned = ([*bits[1:], bits[0]] for bits in equal.values())
        found.append(_moving(n, chain(*equal.values()), chain(*turned)))
    return found


def _moving(n: int, bits: Iterable[int], images: Iterable[int]) -> Permutation:
    moved = dict(zip(bits, images, strict=True))
    return [moved.get(bit, bit) for bit in range(n)]


# --------------------------------------------------------------------------------------------------
# Classes of nodes whose neighbourhoods look alike, by colour refinement.


Colours = NDArray[Any]
"""The class of each bit, then of each check, numbered from 0."""

MOST_ROUNDS = 40
MOST_BIT_CLASSES = 100


def bit_classes(code: Code) -> list[tuple[int, ...]]:
    """Bits that look alike as far out as leaves at most 100 classes, in order of their first bit.

    Bits of one class always share their degree, and are all sent or all hidden.
    """
    rounds = _refinements(code)
    chosen = next(rounds)[: code.n]
    for colours, _ in zip(rounds, range(MOST_ROUNDS), strict=False):
        if len(np.unique(colours[: code.n])) > MOST_BIT_CLASSES:
            break
        chosen = colours[: code.n]
    classes: dict[int, list[int]] = {}
    for bit, colour in enumerate(chosen.tolist()):
        classes.setdefault(colour, []).append(bit)
    return list(map(tuple, classes.values()))


def stable_colours(code: Code) -> Colours:
    """Classes that no depth of neighbourhood tells apart, so their messages are equal for ever.

    Where that takes long to settle, as on a long chain, every node is a class of its own.
    """
    for done, colours in enumerate(_refinements(code)):  # noqa: B007 (the last one is wanted)
        if done == MOST_ROUNDS:
            return np.arange(code.n + code.m)
    return colours


def _refinements(code: Code) -> Iterator[Colours]:
    """Split by degree, then by the classes of the neighbours, until nothing splits."""
    bits = np.array([bit for check in code.checks for bit in check], np.intp)
    checks = np.repeat(np.arange(code.n, code.n + code.m), code.check_degrees)
    ends, other_ends = np.concatenate([bits, checks]), np.concatenate([checks, bits])
    colours = 3 * np.bincount(ends, minlength=code.n + code.m)
    colours[list(code.hidden)] += 1
    colours[code.n :] += 2
    count, generator = 0, np.random.default_rng(0)
    while True:
        distinct, colours = np.unique(colours, return_inverse=True)
        if len(distinct) == count:
            return
        count = len(distinct)
        yield colours
        # A sum of random 64-bit words stands for the multiset of the neighbours' classes.
        own, seen = generator.integers(2**64, size=(2, count), dtype=np.uint64)
        signature = own[colours]
        np.add.at(signature, ends, seen[colours[other_ends]])
        colours = signature
