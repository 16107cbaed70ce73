"""The one clock that every time budget is held against."""

import time
from collections.abc import Callable

_EPOCH = time.time() - time.monotonic()

source = time.monotonic
"""Tests put a clock of their own here, so that none depends on the machine's speed."""


def now() -> float:
    """Seconds since 1970. It never runs back, and a deadline in it holds on other machines too."""
    return _EPOCH + source()


def real_seconds() -> float:
    """A clock for timing start-up. Under a test's clock it stands still, so start-up is free."""
    return time.monotonic() if source is time.monotonic else 0.0


def cpu_seconds(work: Callable[[], object], expected: float) -> float:
    """How long `work` takes on this machine. Under a test's clock, it takes what was expected."""
    if source is not time.monotonic:
        return expected
    started = time.thread_time()
    work()
    return time.thread_time() - started
