"""How much time and memory a job may take: one deadline, and one account of memory.

An estimate decides whether a job starts. The deadline and the account then hold each of its steps
to what the user allowed. Neither counts start-up, which is the loading of libraries and the
compiling of kernels.
"""

import math
import threading
from dataclasses import dataclass
from functools import cached_property

from rgsym.errors import Refused
from rgsym.runtime import clock, machine

DEFAULT_SECONDS = 600.0
GIGABYTE = 1e9
GRACE = 0.1
"""Work that is nearly done may run this share of its time past the deadline."""


class OverBudget(Refused):
    """A job was started, and was stopped because it outran its time or its memory."""


@dataclass(frozen=True)
class Budget:
    """The time and memory that are left for a step, to which its estimated cost is compared."""

    seconds: float
    memory: float
    """In bytes."""


class StartUp:
    """The seconds and bytes that this process has spent inside `with START_UP`, on any thread."""

    def __init__(self) -> None:
        self._lock, self._depth = threading.Lock(), 0
        self._spent = self._began = (0.0, 0.0)

    def __enter__(self) -> None:
        with self._lock:
            if not self._depth:
                self._began = clock.real_seconds(), machine.resident_memory()
            self._depth += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            if self._depth == 1:
                self._spent = self._so_far()
            self._depth -= 1

    def spent(self) -> tuple[float, float]:
        with self._lock:
            return self._so_far() if self._depth else self._spent

    def _so_far(self) -> tuple[float, float]:
        seconds = clock.real_seconds() - self._began[0]
        memory = max(machine.resident_memory() - self._began[1], 0)
        return self._spent[0] + seconds, self._spent[1] + memory


START_UP = StartUp()


def working_time() -> float:
    """The clock of all deadlines. It stands still during start-up."""
    return clock.now() - START_UP.spent()[0]


class Deadline:
    """The end of so many seconds of work, counted from now."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.seconds, self._began = seconds, working_time()

    def __reduce__(self) -> tuple[type["Deadline"], tuple[float]]:
        """Another process has its own start-up, so it gets the time that is left."""
        return Deadline, (self.left,)

    @property
    def spent(self) -> float:
        return working_time() - self._began

    @property
    def left(self) -> float:
        return self.seconds if self.seconds == math.inf else max(self.seconds - self.spent, 0.0)

    @property
    def passed(self) -> bool:
        """Whether work that can end at any moment, such as sampling, should end."""
        return not self.left

    @property
    def overrun(self) -> bool:
        """Whether work that gives nothing until it is done should be given up."""
        return self.seconds != math.inf and self.spent > (1 + GRACE) * self.seconds

    def within(self, seconds: float) -> "Deadline":
        """The deadline of a step that may take so long, and must not end later than this one."""
        return Deadline(min(seconds, self.left))

    def part(self, share: float) -> "Deadline":
        """The deadline of a step that may take this share of what is left."""
        return Deadline(share * self.left)


class MemoryAccount:
    """The bytes that a job may hold, and those by which the process has grown since it began."""

    def __init__(self, allowed: float | None = None) -> None:
        self.allowed = allowed
        self._before = _working_memory() if allowed else 0.0

    @cached_property
    def limit(self) -> float:
        """What was allowed, if the machine has that much. By default, half of what is free."""
        free = machine.free_memory()
        return free / 2 if self.allowed is None else min(self.allowed, free)

    @property
    def used(self) -> float:
        """The process is measured only if the user has set a limit."""
        return max(_working_memory() - self._before, 0.0) if self.allowed else 0.0

    @property
    def left(self) -> float:
        return max(self.limit - self.used, 0.0)

    def has_room(self, more: float = 0.0) -> bool:
        return self.allowed is None or self.used + more <= self.allowed


def _working_memory() -> float:
    return machine.resident_memory() - START_UP.spent()[1]


def duration(seconds: float) -> str:
    if seconds == math.inf or seconds > 3e16:
        return "a billion years or more"
    units = ("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("minutes", 60)
    name, length = next(((name, size) for name, size in units if seconds >= 2 * size), ("s", 1))
    return f"{_two_digits(max(seconds / length, 0.01))} {name}"


def size(memory: float) -> str:
    if memory >= GIGABYTE:
        return f"{_two_digits(min(memory / GIGABYTE, 1e15))} GB"
    return f"{_two_digits(max(memory / 1e6, 1))} MB"


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.2f}".rstrip("0").rstrip(".")
