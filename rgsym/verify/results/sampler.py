"""A simulation that can be taken up again, at any noise, for as long as is wanted."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rgsym.methods.base import Problem
from rgsym.methods.simulation import orders
from rgsym.methods.simulation.frames import Frames
from rgsym.methods.simulation.sample import FIRST_BIT, Sample, Stop, named_bits
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import stream
from rgsym.verify.results.deadline import Deadline
from rgsym.verify.results.margins import Bursts

HEAVY_NOISE = 1.5
"""Times the greatest noise, to see how long a burst can be."""
PILOT_FRAMES, ROOM_FOR_LONGER = 64, 1.5


class Sampler:
    def __init__(self, problem: Problem, seed: int, execution: Execution, time: Deadline) -> None:
        self.problem, self.seed, self.execution = problem, seed, execution.quietly()
        self.samples: dict[float, Sample] = {}
        self.seconds: dict[float, float] = {}
        """How long each sample took."""
        self._bursts: dict[float, tuple[tuple[int, float], Bursts]] = {}
        bits, named = len(problem.targets.over), len(named_bits(problem.targets))
        self._empty = Sample.of_frames(problem.targets, np.zeros(bits + 1, int), np.zeros(named))
        self.incremental = problem.decoder.incremental(problem.code)
        """With this, one run serves every noise."""
        self.frames = None if self.incremental else Frames.of(problem, seed)
        time.watch.read()
        if self.frames:
            self.frames(range(0))
        else:
            self._by_orders([0.5], Stop(1), seed)
        time.watch.read(at_most=0)

    def __getitem__(self, noise: float) -> Sample:
        return self.samples.get(noise, self._empty)

    def extend(self, stops: Mapping[float, Stop], time: Deadline) -> None:
        """Add to the sample at each noise, in this order, while there is time."""
        groups = [list(stops)] if self.incremental else [[noise] for noise in stops]
        for noises in groups:
            if not time.left:
                return
            trials = max(stops[noise].trials or 1 for noise in noises)
            seconds = min(sum(stops[noise].seconds for noise in noises), time.left)
            stop, seed = Stop(trials, None, seconds), self._fresh_seed(noises)
            if self.frames:
                frames = replace(self.frames, seed=seed)
                size = frames.chunk_size(seconds, trials / self.execution.jobs)
                found = [frames.sample(noises[0], stop, size, self.execution)]
            else:
                found = self._by_orders(noises, stop, seed)
            spent = time.watch.read()
            for noise, sample in zip(noises, found, strict=True):
                self.samples[noise] = self._joined(self[noise], sample)
                self.seconds[noise] = self.seconds.get(noise, 0) + spent

    def find_longest_burst(self, time: Deadline) -> None:
        """Unless most frames fail somewhere already, try a few under heavy noise."""
        if self.samples and self._longest() == 1:
            noise = min(HEAVY_NOISE * max(self.samples), float(self.problem.channel.axes[0].most))
            self.extend({noise: Stop(PILOT_FRAMES, None, time.left / 20)}, time)

    def bursts(self, noises: list[float]) -> dict[float, Bursts]:
        longest = self._longest()
        for noise in noises:
            state = self[noise].trials, longest
            if self._bursts.get(noise, [None])[0] != state:
                self._bursts[noise] = state, Bursts.of(self[noise].bursts, longest)
        return {noise: self._bursts[noise][1] for noise in noises}

    def _longest(self) -> float:
        """The greatest share of bits that a frame can lose. A frame that collapses shows it."""
        samples = [sample for sample in self.samples.values() if sample.failures]
        if not any(2 * each.failures > each.trials >= PILOT_FRAMES for each in samples):
            return 1
        longest = max(int(np.flatnonzero(sample.bursts)[-1]) for sample in samples)
        return min(ROOM_FOR_LONGER * longest / len(self.problem.targets.over), 1)

    def _joined(self, old: Sample, new: Sample) -> Sample:
        bursts, sums = old.bursts + new.bursts, old.sums + new.sums
        if self.frames:
            return Sample.of_frames(new.targets, bursts, sums[FIRST_BIT:])
        return replace(new, bursts=bursts, sums=sums, squares=old.squares + new.squares)

    def _fresh_seed(self, noises: list[float]) -> int:
        """No two batches of a sample have the same, and nor have two noises run apart."""
        place = int(np.float64(noises[0]).view(np.uint64)), sum(self[n].trials for n in noises)
        return int(stream(self.seed, *place).integers(2**63))

    def _by_orders(self, noises: list[float], stop: Stop, seed: int) -> list[Sample]:
        assert self.incremental
        return orders.simulate(self.problem, self.incremental, noises, stop, seed, self.execution)
