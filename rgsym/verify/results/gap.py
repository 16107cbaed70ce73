"""How many decibels a decoder that rgsym lacks gives away to sum-product."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from rgsym.methods.simulation.sample import Stop
from rgsym.results.verdict import Check
from rgsym.verify.results.deadline import Deadline
from rgsym.verify.results.sampler import Sampler
from rgsym.verify.results.setup import Setup

ROUNDS, STEP, FINEST_STEP = 16, 1.12, 1.01
"""The steps are ratios of noise."""
STEEPEST = 8
"""The ratio of neighbouring rates up to which a straight line will do."""
FEWEST_FAILURES, ENOUGH_FAILURES = 8, 200
SATURATED = 0.9


def gaps(
    checks: Sequence[Check], setup: Setup, sampler: Sampler, time: Deadline
) -> list[float | None]:
    """For each rate: how much more Eb/N0 they need for it than we do, where our curve reaches."""
    decibels = setup.channel.decibels
    if not any(decibels(setup.noise(check.at)) is not None for check in checks):
        return [None] * len(checks)
    _trace_curve(checks, sampler, time)
    found: list[float | None] = []
    for check in checks:
        curve = sorted(
            (math.log(rate), ours)
            for noise, sample in sampler.samples.items()
            if sample.failures >= FEWEST_FAILURES and (ours := decibels(noise)) is not None
            if (rate := sample.estimates()[check.of].value)
            if check.of != "block" or rate < 1
        )
        theirs, flat = (
            decibels(setup.noise(check.at)),
            check.of == "block" and check.theirs > SATURATED,
        )
        gap = math.nan
        if curve and check.theirs > 0 and theirs is not None and not flat:
            rates, ours_at = np.array(curve).T
            gap = theirs - np.interp(math.log(check.theirs), rates, ours_at, math.nan, math.nan)
        found.append(None if math.isnan(gap) else float(gap))
    return found


def _trace_curve(checks: Sequence[Check], sampler: Sampler, time: Deadline) -> None:
    """Follow our curve over the range of their rates, at whatever noise that takes."""
    of = "block" if any(check.of == "block" for check in checks) else checks[0].of
    theirs = [check.theirs for check in checks if check.of == of and check.theirs > 0] or [1]
    least, most = min(theirs), min(max(theirs), SATURATED)
    greatest = float(sampler.problem.channel.axes[0].most)
    for done in range(ROUNDS):
        noises = sorted(noise for noise in sampler.samples if noise)
        rates = {noise: sampler[noise].estimates()[of].value for noise in noises}
        if not noises:
            return
        wanted = []
        if rates[noises[-1]] < most:
            wanted.append(min(noises[-1] * STEP, greatest))
        if rates[noises[0]] > least:
            wanted.append(noises[0] / STEP)
        for lower, upper in itertools.pairwise(noises):
            if rates[upper] >= least and rates[lower] <= most:
                if rates[upper] > STEEPEST * rates[lower] and upper > FINEST_STEP * lower:
                    wanted.append(math.sqrt(lower * upper))
                wanted += [n for n in (lower, upper) if sampler[n].failures < ENOUGH_FAILURES]
        if not (wanted := list(dict.fromkeys(wanted))):
            return
        seconds = time.left / len(wanted) / min(ROUNDS - done, 6)
        sampler.extend(
            {noise: Stop(max(3 * sampler[noise].trials, 512), None, seconds) for noise in wanted},
            time,
        )
