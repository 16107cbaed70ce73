"""The search for the sets of bits on which a soft decoder fails most easily.

Candidates come from the graph, and from the failures that the sets so far explain worst. The
decoder itself then ranks them. The search is never complete. What it misses makes the sampling
less efficient, and never biases it.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rgsym.codes.code import Code
from rgsym.methods.floor.deepening import symmetries
from rgsym.methods.simulation.rare.soft.frames import LOOKS, Link
from rgsym.methods.simulation.rare.soft.mixture import Failures, Mixture
from rgsym.methods.simulation.rare.soft.sets import (
    Sets,
    TannerGraph,
    first_of_each,
    joined,
    sizes_of,
)
from rgsym.methods.simulation.sample import Stop
from rgsym.runtime.budget import Deadline
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit.kernels import Array
from rgsym.runtime.seeds import stream

USUAL_ORDER = 26
"""Sets are grown on the graph up to so many bits, unless an order is given."""
LARGEST_SET = 64
"""A failure with more wrong bits than this, at its best, is not taken to end on a set."""
FIRST_WIDTH = 4
"""The beam starts with so many sets of each size."""
WIDENING = 4
"""Each round it is up to so many times as wide."""
LEAST_WIDENING = 1.5
"""The search ends when it has no time or room for a beam that is so many times as wide."""
MOST_BYTES = 500_000_000
"""The beam takes no more memory than about this."""
BYTES_A_NEIGHBOUR = 48
"""A set of the beam takes so many bytes for each bit that it may grow by."""
BYTES_A_PLACE = 120
"""It takes so many more for each of its bits."""
BYTES_A_SET = 600
"""A set takes about so many bytes in a ranking and in its mixture."""
EDGES_LIKE_GROWTH = 256
"""To try a set on a code with so many edges takes about as long as to grow it. So in a longer code
only the best part of the beam is tried, and the rest serves to grow larger sets."""
FAILING_SHARE = 0.25
"""The depth of a set is that at which this share of the frames fail."""
USUAL_DISTANCE = 2.5
"""The first guess at a depth is so many times that which makes one bit as good as erased."""
FIRST_STEPS = np.geomspace(0.4, 0.03, 20)
"""Where a depth is only guessed, the staircase that finds it takes these shares of the guess."""
STAGES = ([1.0, 0.8, 0.6], [0.5] * 4, [0.4] * 5, [0.25] * 8, [0.15] * 12)
"""The staircase has these steps otherwise. After each stage the deeper half of the sets rest."""
PILOT_SETS = 32
"""So many sets show how the depths change from one noise to another."""
SETS_AN_EDGE = 60
"""With so many sets for each edge, to weigh a failure takes as long as to find it."""
MOST_SETS = 200_000
"""No mixture or ranking has more sets than this."""
FRAMES_A_LESSON = 16
"""So many frames are drawn for each failure that the search learns a set from."""


def least_memory(code: Code) -> float:
    """Return the bytes that the search needs however narrow its beam is."""
    return _most_sets(code) * BYTES_A_SET


def _most_sets(code: Code) -> int:
    return min(SETS_AN_EDGE * sum(code.check_degrees), MOST_SETS)


class Effort:
    """A step may take so many seconds and so many frames. This keeps count of both."""

    def __init__(self, stop: Stop) -> None:
        self.stop, self.deadline, self.frames = stop, Deadline(stop.seconds), 0

    @property
    def used(self) -> float:
        """This is the share that is spent of the limit that is nearer."""
        by_time = self.deadline.spent / max(self.stop.seconds, math.ulp(1))
        return max(by_time, self.frames / (self.stop.trials or math.inf))


class Ranking(NamedTuple):
    """These are sets, one of each orbit, and their depths at one noise. The shallowest is first."""

    sets: Sets
    depths: Array
    noise: float

    @classmethod
    def of(cls, sets: Sets, depths: Array, noise: float) -> "Ranking":
        order = np.argsort(depths, kind="stable")[:MOST_SETS]
        return cls(sets[order], depths[order], noise)


class TrappingSetSearch:
    """It finds the sets of one decoder, and makes their mixture at any noise."""

    def __init__(self, link: Link, order: int | None, seed: int, execution: Execution) -> None:
        code, targets = link.problem.code, link.problem.targets
        self.link, self.order, self.seed = link, order or USUAL_ORDER, seed
        self.graph = TannerGraph(code, symmetries(code, targets.over, execution, repeats=True))
        self.execution = execution.quietly().without_deadline()
        self._room = execution.memory.left
        self._tried, self._streams = np.zeros(0, np.int64), itertools.count()

    def rank(self, noise: float, noisier: float, stop: Stop) -> Ranking:
        """Search with ever wider beams, as long as the next is likely to end before `stop`.

        It also learns from failures at a `noisier` point, which stray further from the known sets.
        """
        effort, ranking, width = Effort(stop), None, FIRST_WIDTH
        edges = sum(self.link.problem.code.check_degrees)
        while True:
            before, tried = effort.used, math.ceil(width * min(EDGES_LIKE_GROWTH / edges, 1 / 2))
            known = len(self._tried)
            ranking = self._with(ranking, self._grown(width, tried, effort), noise, effort)
            for lesson in (noisier, noise):
                mixture = self.mixture(self._scaled(ranking, lesson), self.order * width)
                unexplained = self._unexplained(mixture, tried * LOOKS // self.link.looks, effort)
                ranking = self._with(ranking, unexplained, noise, effort)
            affordable = (1 - effort.used) / max(effort.used - before, math.ulp(1))
            widening = min(WIDENING, affordable, self._widest / width)
            if widening < LEAST_WIDENING or len(self._tried) == known:
                return ranking
            width = math.ceil(widening * width)

    def moved(self, ranking: Ranking, noise: float, stop: Stop) -> Ranking:
        """Return the ranking at another noise. As many sets as `stop` allows are tried again."""
        effort, sets = Effort(stop), ranking.sets
        guesses, first = self._scaled(ranking, noise).depths, slice(PILOT_SETS)
        steps = max(guesses[0], 1) * FIRST_STEPS
        pilot = self._staircase(sets[first], guesses[first], steps, noise, effort)
        guesses = np.maximum(guesses + np.median(pilot - guesses[first]), 0)
        guesses[first] = pilot
        done, count = 0, PILOT_SETS
        while done < len(guesses) and effort.used < 1 / 2:
            next_ones = slice(done, done + count)
            guesses[next_ones] = self._depths(sets[next_ones], guesses[next_ones], noise, effort)
            done = count = done + count
        return Ranking.of(sets, guesses, noise)

    def mixture(self, ranking: Ranking, most: float = math.inf) -> Mixture:
        """Return the mixture of the first sets and their images."""
        most = min(most, _most_sets(self.link.problem.code))
        images, rows = self.graph.images(ranking.sets, int(most))
        return Mixture(self.link, images, ranking.depths[rows], ranking.noise)

    def failures(self, mixture: Mixture, effort: Effort) -> Iterator[Failures]:
        """Yield the failures of chunk after chunk, at least once, until the effort is spent."""
        job, count = next(self._streams), min(self.link.chunk, effort.stop.trials or math.inf)
        for failures in self.execution.results(
            lambda index: mixture.failures(int(count), stream(self.seed, 0, job, index)),
            None,
            name="drawing failures",
        ):
            effort.frames += int(count)
            yield failures
            if effort.used >= 1:
                return

    @property
    def _widest(self) -> float:
        code = self.link.problem.code
        neighbours = min(2 * max(code.check_degrees) * np.mean(code.bit_degrees), code.n)
        room = min(MOST_BYTES, self._room - least_memory(code))
        return float(room / (neighbours * BYTES_A_NEIGHBOUR + self.order * BYTES_A_PLACE))

    def _scaled(self, ranking: Ranking, noise: float) -> Ranking:
        """Guess the ranking at another noise, where the same LLRs lie at another depth."""
        old, new = map(self.link.depth_of_an_erasure, (ranking.noise, noise))
        return Ranking(ranking.sets, ranking.depths * new / old, noise)

    def _grown(self, width: int, tried: int, effort: Effort) -> Sets:
        found = []
        for sets in self.graph.grown(width, self.order, self._rng()):
            found.append(sets[:tried])
            if effort.deadline.passed:
                break
        return joined(*found)

    def _unexplained(self, mixture: Mixture, count: int, effort: Effort) -> Sets:
        """Return the sets on which the failures of the greatest weight end."""
        drawing = Effort(Stop(FRAMES_A_LESSON * count, None, effort.deadline.left))
        found = []
        for failures in self.failures(mixture, drawing):
            share = math.ceil(self.link.chunk / FRAMES_A_LESSON)
            found.append(failures.where(np.argsort(-failures.weights)[:share]))
        effort.frames += drawing.frames
        failures = Failures.joined(found)
        heaviest = failures.frames.where(np.argsort(-failures.weights)[:count])
        sets = self.link.trapping_sets(heaviest, mixture.noise, self.graph)
        return sets[np.flatnonzero(sizes_of(sets) <= LARGEST_SET)]

    def _with(self, ranking: Ranking | None, sets: Sets, noise: float, effort: Effort) -> Ranking:
        """Return the ranking with those of these sets that have not been tried before."""
        keys = self.graph.keys(sets)
        new = first_of_each(keys)
        new = new[~np.isin(keys[new], self._tried)]
        sets, self._tried = sets[new], np.append(self._tried, keys[new])
        if not ranking:
            guess = max(USUAL_DISTANCE * self.link.depth_of_an_erasure(noise), 1)
            guesses, steps = np.full(len(new), guess), guess * FIRST_STEPS
            return Ranking.of(sets, self._staircase(sets, guesses, steps, noise, effort), noise)
        if effort.deadline.passed:
            return ranking
        guesses = np.full(len(new), ranking.depths[0] + 2 * STAGES[0][0])
        depths = np.append(ranking.depths, self._depths(sets, guesses, noise, effort))
        return Ranking.of(joined(ranking.sets, sets), depths, noise)

    def _depths(self, sets: Sets, guesses: Array, noise: float, effort: Effort) -> Array:
        """Return the depth of each set. The shallower it seems, the more frames it gets."""
        depths, left = guesses.copy(), np.arange(len(guesses))
        for steps in STAGES:
            depths[left] = self._staircase(sets[left], depths[left], np.array(steps), noise, effort)
            left = left[np.argsort(depths[left], kind="stable")[: (len(left) + 1) // 2]]
        return depths

    def _staircase(
        self, sets: Sets, guesses: Array, steps: Array, noise: float, effort: Effort
    ) -> Array:
        """After each frame a depth goes down if that failed, and otherwise up (Robbins-Monro)."""
        link, job = self.link, next(self._streams)
        size = max(min(link.chunk, -(-len(guesses) // 2)), PILOT_SETS)

        def climb(index: int) -> Array:
            part, rng = slice(index * size, (index + 1) * size), stream(self.seed, 0, job, index)
            own, depths = sets[part], guesses[part]
            for step in steps:
                if effort.deadline.passed:
                    break
                frames = link.send(link.tilts(own, depths, noise), noise, rng)
                failed = link.fails(link.wrong_bits(frames, noise))
                depths = np.maximum(depths + 2 * step * (FAILING_SHARE - failed), 0)
            return depths

        effort.frames += len(guesses) * len(steps)
        parts = self.execution.results(climb, -(-len(guesses) // size), name="ranking sets")
        return np.concatenate([guesses[:0], *parts])

    def _rng(self) -> np.random.Generator:
        return stream(self.seed, 0, next(self._streams))
