"""The RG in floating point, at many channel values at once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rgsym.arithmetics.numbers import Numbers
from rgsym.arithmetics.phi_table import Floats
from rgsym.methods.rg import compiled
from rgsym.methods.rg.costs import Workload, check_time
from rgsym.methods.rg.renormalization import Renormalization
from rgsym.runtime.execution import Execution

LONG_FINISH = 10_000
PLAIN_SECONDS = 0.7
"""A job shorter than this in plain Python is over before the compiled one has loaded."""


def error_rates(
    rg: Renormalization,
    bits: Sequence[int],
    numbers: Numbers,
    start: Floats,
    rows: Floats,
    execution: Execution,
) -> Floats:
    """An array [point, each of `bits`], where bit i starts at start[rows[i], point]."""
    work, points = Workload.of(rg), start.shape[1]
    if work.finish_states > LONG_FINISH:  # it runs in Python, where only the main thread can stop
        execution = replace(execution, jobs=1)
    plain = len(bits) * work.plain(numbers.plain_seconds * (1 + points / 1000))
    quick = plain < min(PLAIN_SECONDS, execution.most_seconds)
    if not quick:
        needed = len(bits) * work.compiled(points, numbers) / max(1, min(execution.jobs, len(bits)))
        check_time(rg, needed, execution, "fewer bits or representatives of their classes")
    rg.remark_on_girth()
    if quick:
        values = np.empty((points, len(bits)))
        for column, bit in enumerate(bits):
            values[:, column] = rg.failure(bit, numbers, list(start[rows]))
    else:
        values = compiled.failures(rg, work, list(bits), numbers, start, rows, execution)
    return np.asarray(numbers.error_rate(values))
