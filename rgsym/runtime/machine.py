"""The cores and the memory that this process may use.

A container or a batch system such as Slurm sets its limits on a control group (cgroup). The
limits of the process's own group hold, and those of every group above it.
"""

import contextlib
import math
import mmap
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PROCESS = Path("/proc/self")


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *_cpu_quotas()])


def free_memory() -> float:
    """In bytes, within the limits of the machine, the control groups and the shell's ulimit."""
    import psutil

    limits, process = [psutil.virtual_memory().available, *_memory_left()], psutil.Process()
    for resource, used in (("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")):
        if hasattr(psutil, resource) and (most := process.rlimit(getattr(psutil, resource))[0]) > 0:
            limits.append(most - getattr(process.memory_info(), used))
    return float(max(min(limits), 0))


def resident_memory() -> float:
    """The bytes that this process holds now."""
    if pages := _text(PROCESS / "statm").split():  # Linux is spared the import of psutil
        return int(pages[1]) * mmap.PAGESIZE
    import psutil

    return float(psutil.Process().memory_info().rss)


def _cpu_quotas() -> Iterator[int]:
    for group in _groups(PROCESS, "cpu"):
        match _words(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period] if quota.isdecimal():
                yield math.ceil(int(quota) / int(period))


def _memory_left() -> Iterator[int]:
    for group in _groups(PROCESS, "memory"):
        words = _words(group, "memory.stat")
        held = dict(zip(words[::2], map(int, words[1::2]), strict=True))
        # Cached files do not count: the system drops them when it needs the room.
        kinds = ("total_rss", "total_shmem") if "total_rss" in held else ("anon", "shmem")
        for limit in _words(group, "memory.max", "memory.high", "memory.limit_in_bytes"):
            if limit.isdecimal():
                yield int(limit) - sum(held.get(kind, 0) for kind in kinds)


@cache
def _groups(process: Path, controller: str) -> list[Path]:
    """The folders of the process's group and of those above it, in both versions of cgroups."""
    folders: list[Path] = []
    mounts = [line.split() for line in _text(process / "mountinfo").splitlines()]
    for line in _text(process / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        for _, _, _, root, point, *_, kind, _, options in mounts:
            if controllers:
                ours = kind == "cgroup" and all(
                    controller in names.split(",") for names in (controllers, options)
                )
            else:
                ours = kind == "cgroup2"
            if ours and Path(group).is_relative_to(root):
                inner = Path(group).relative_to(root)
                folders += [point / each for each in (inner, *inner.parents)]
    return folders


def _words(group: Path, *names: str) -> list[str]:
    return [word for name in names for word in _text(group / name).split()]


def _text(path: Path) -> str:
    with contextlib.suppress(OSError):
        return path.read_text(errors="replace")
    return ""
