"""Thousands of ordinary requests: python -m tests.benchmarks.ordinary [COUNT] [SEED] [COMMAND...]

It prints each line that ends in a fault, or that passes its budget of time or memory, and then the
counts. Start-up is left out of both. It exits with 1 if there was a fault. The same seed draws the
same requests. It needs Linux, which can reset a process's peak of memory.
"""

import contextlib
import ctypes
import faulthandler
import itertools
import re
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

from rgsym.cli.commands import COMMANDS
from rgsym.runtime import machine
from rgsym.runtime.budget import GIGABYTE, START_UP, Deadline
from rgsym.runtime.execution import Execution
from rgsym.runtime.jit import kernels
from tests.ordinary import Outcome, Requests, ask

BUDGETS = (0.05, 0.1, 0.3, 1.5)
"""In seconds. Some exact methods only begin their estimate if they are given about one."""
MEMORY = 0.1
"""In GB, for the commands that take --memory."""
SLACK, SECONDS_BESIDE_THE_JOB = 1.2, 0.5
"""A job is on time within a fifth. Making its code, and printing or plotting, come on top."""
MOST_SECONDS = 10
"""A request is stopped after this much CPU time, as soon as it is back from compiled code."""
MOST_SECONDS_IF_COMPILING = 60
KINDS = "answered", "refused", "past its time", "past its memory", "fault"


class Overrun(BaseException):
    """It is no Exception, so that it passes the command's handlers as Ctrl-C does."""


def stop(number, frame):
    raise Overrun


def allow(seconds):
    signal.setitimer(signal.ITIMER_PROF, seconds)


@contextlib.contextmanager
def measured():
    """The seconds and the peak bytes of a block, start-up apart, and the number of its jobs."""
    ctypes.CDLL(None).malloc_trim(0)  # or freed memory would serve again unseen
    Path("/proc/self/clear_refs").write_text("5")
    usage, watch, before = {}, Deadline(), machine.resident_memory() - START_UP.spent()[1]
    with mock.patch.object(Execution, "create", wraps=Execution.create) as create:
        yield usage
    peak = 1024 * int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1])
    usage.update(seconds=watch.spent, bytes=peak - START_UP.spent()[1] - before)
    usage.update(jobs=max(create.call_count, 1))


def ask_within_budget(line):
    with measured() as usage:
        try:
            allow(MOST_SECONDS)
            outcome = ask([line])
        except Overrun:
            outcome = Outcome("past its time")
        finally:
            allow(0)
    stated = {name: float(value) for name, value in re.findall(r"--(seconds|memory) (\S+)", line)}
    seconds = SLACK * usage["jobs"] * stated.get("seconds", MOST_SECONDS) + SECONDS_BESIDE_THE_JOB
    detail = f"{usage['seconds']:.1f} s, {usage['bytes'] / 1e6:.0f} MB: rgsym {line}"
    if outcome.kind == "fault":
        return outcome
    if usage["bytes"] > stated.get("memory", float("inf")) * GIGABYTE:
        return Outcome("past its memory", detail)
    if usage["seconds"] > seconds or outcome.kind == "past its time":
        return Outcome("past its time", detail)
    return outcome


def main(count=2000, seed=0, *commands):
    faulthandler.enable()
    signal.signal(signal.SIGPROF, stop)
    kernels.on_compiling.append(lambda _: allow(MOST_SECONDS_IF_COMPILING))
    counts = {command: Counter() for command in commands or [*COMMANDS, "losses"]}
    draws = {command: Requests(command, seed, BUDGETS, MEMORY) for command in counts}
    for command in itertools.islice(itertools.cycle(counts), int(count)):
        for line in next(draws[command]):
            if (outcome := ask_within_budget(line)).kind != "answered":
                break
        counts[command][outcome.kind] += 1
        if outcome.kind not in ("answered", "refused"):
            print(f"{outcome.kind}: {outcome.detail}", flush=True)
    counts["all"] = sum(counts.values(), Counter())
    print("| command | requests |", *(f"{kind} |" for kind in KINDS))
    for command, own in counts.items():
        print(f"| {command} | {own.total()} |", *(f"{own[kind]} |" for kind in KINDS))
    return 1 if counts["all"]["fault"] else 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        sys.exit(main(*sys.argv[1:]))
