"""Simulation frame by frame: send a word, decode it, and count the bits that end wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from rgsym.codes.codewords import Codewords
from rgsym.decoders.abilities import FrameDecoder, SentWords
from rgsym.decoders.decoder import decode_each
from rgsym.methods.base import Problem
from rgsym.methods.simulation.sample import OutOfTime, Sample, Stop, named_bits
from rgsym.runtime.clock import now
from rgsym.runtime.execution import Execution, Tally
from rgsym.runtime.jit.kernels import Array
from rgsym.runtime.seeds import stream

CHUNK, QUICK_CHUNK = (16, 400_000_000, 2**21), (64, 2_000_000_000, 2**22)
"""Of a compiled decoder: the frames that fill its lanes, and the most messages and bits."""
MOST_BITS_IN_LANES = 2**25
MOST_BITS_ENCODED = 2_500
"""A longer code's ties are broken by a random coset: finding its codewords would take too long."""
EDGES_A_BIT = 8
PLAIN_BITS_A_CHUNK = 4_000
SHORT_SHARE = 0.1
"""With fewer seconds a point, chunks shrink, since even drawing their noise would take too long."""
LEAST_SHARE = 0.75
"""Of an equal share of the time, which a point keeps even if those before it overran."""


def simulate(
    problem: Problem, noises: Sequence[float], stop: Stop, seed: int, execution: Execution
) -> list[Sample]:
    """A sample for each noise, all from the same random numbers.

    Codes of one length, with up to `EDGES_A_BIT` ones a column on average, meet the same noise
    under the same seed, stop and iterations. A sample has no trials if one frame outlasts its
    share of the time.
    """
    # The quickest first, since the time that they leave goes to the others.
    levels = sorted(set(noises), reverse=bool(stop.failures))
    equal_share = stop.seconds / max(len(levels), 1)
    deadline, frames = now() + stop.seconds, Frames.of(problem, seed)
    size, left = frames.chunk_size(equal_share), deadline - now()
    frames(range(0))  # so that compiling takes no point's time
    deadline, samples = now() + left, {}
    for done, noise in enumerate(levels):
        share = max((deadline - now()) / (len(levels) - done), LEAST_SHARE * equal_share)
        samples[noise] = frames.sample(noise, replace(stop, seconds=share), size, execution)
    return [samples[noise] for noise in noises]


def _failures(tally: Tally) -> int:
    return int(tally["bursts"][1:].sum())


@dataclass(frozen=True)
class Frames:
    """A compiled decoder is sent the zero word. A plain one, of which less is known, any."""

    problem: Problem
    compiled: FrameDecoder | None
    codewords: Codewords
    seed: int
    noise: float = 0.5
    deadline: float = math.inf

    @classmethod
    def of(cls, problem: Problem, seed: int) -> "Frames":
        code, compiled = problem.code, problem.decoder.compiled(problem.code)
        encoded = code.n <= MOST_BITS_ENCODED or not (compiled or problem.zero_word)
        return cls(problem, compiled, Codewords(code, stream(seed), encoded), seed)

    def chunk_size(self, seconds: float, most: float = math.inf) -> int:
        """In frames, for a point that has so much time. It fills the lanes of a kernel."""
        code, limit = self.problem.code, self.problem.decoder.limit or 1
        if not self.compiled:
            return max(PLAIN_BITS_A_CHUNK // code.n, 1)
        width, most_messages, most_bits = QUICK_CHUNK if self.compiled.quick else CHUNK
        width = max(width, min(self.compiled.lanes, MOST_BITS_IN_LANES // code.n))
        messages = max(sum(code.check_degrees), EDGES_A_BIT * code.n) * limit
        usual = min(most_messages // messages, most_bits // code.n)
        return max(int(min(usual * min(seconds / SHORT_SHARE, 1), most)) // width, 1) * width

    def sample(self, noise: float, stop: Stop, size: int, execution: Execution) -> Sample:
        point = replace(self, noise=noise, deadline=now() + stop.seconds)
        plan = [noise, repr(self.problem.channel)] if fields(self.problem.channel) else noise
        tally = stop.run(point, size, _failures, execution, plan)
        return Sample.of_frames(self.problem.targets, tally["bursts"], tally["errors"])

    def __call__(self, trials: range) -> Tally:
        targets, rng = self.problem.targets, stream(self.seed, trials.start)
        if self.compiled:
            wrong = self._by_kernel(self.compiled, len(trials), rng)
        else:
            wrong = self._one_by_one(len(trials), rng)
        failed = wrong[wrong.any(axis=1)]
        sizes = failed[:, list(targets.over)].sum(axis=1)
        bursts = np.bincount(sizes, minlength=len(targets.over) + 1)
        bursts[0] += len(wrong) - len(failed)
        tally = {"bursts": bursts, "errors": failed[:, named_bits(targets)].sum(axis=0)}
        if len(wrong) < len(trials):
            # Slow frames fail more often, so none counts that came after an unfinished one.
            raise OutOfTime(tally)
        return tally

    def _by_kernel(self, compiled: FrameDecoder, count: int, rng: np.random.Generator) -> Array:
        code, channel, decoder = self.problem.code, self.problem.channel, self.problem.decoder
        if compiled.quick:
            received = channel.llrs_of_zeros((count, code.n), self.noise, rng)
            received[:, list(code.hidden)] = 0
        else:
            zeros = np.zeros((count, code.n), np.uint8)
            seen, noise = (
                channel.seen_as(decoder.reads),
                channel.noise_seen(decoder.reads, self.noise),
            )
            received = seen.receive(zeros, noise, rng, decoder.reads, code.hidden)
        choices = rng.integers(2**64, size=count, dtype=np.uint64) * (not self.problem.zero_word)
        frames = self._altered(received), SentWords(self.codewords.columns, choices)
        if compiled.decode_by:
            return compiled.decode_by(*frames, self.deadline)
        return compiled.decode(*frames)

    def _one_by_one(self, count: int, rng: np.random.Generator) -> Array:
        code, channel, decoder = self.problem.code, self.problem.channel, self.problem.decoder
        words = self.codewords.draw(count, rng) * (not self.problem.zero_word)
        received = self._altered(
            channel.receive(words, self.noise, rng, decoder.reads, code.hidden)
        )
        wrong = np.zeros(words.shape, bool)
        for frame in range(count):
            if frame and self.deadline < math.inf and now() >= self.deadline:
                return wrong[:frame]
            wrong[frame] = decode_each(decoder, code, received[frame, None]) != words[frame]
        return wrong

    def _altered(self, received: Array) -> Array:
        front_end = self.problem.front_end
        return front_end(received, self.noise) if front_end else received
