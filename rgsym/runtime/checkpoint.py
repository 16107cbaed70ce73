"""The file that lets a long job resume. docs/long-jobs.md describes the format."""

import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rgsym.errors import Error, remark
from rgsym.runtime.clock import now
from rgsym.runtime.files import PathLike, check_writable, write_atomically
from rgsym.runtime.state import is_ours, state_of

FORMAT, VERSION = "rgsym checkpoint", 1
SECONDS_BETWEEN_SAVES = 2.0

Tally = dict[str, NDArray[Any]]
"""What a chunk of work counted, by name."""


def fingerprint(description: object) -> str:
    """A hash of nested lists of numbers and text."""
    return hashlib.sha256(json.dumps(description, default=str).encode()).hexdigest()


class Checkpoint:
    """For each task of one job: how many of its chunks are done, and their merged tally."""

    def __init__(self, path: PathLike, job: object, parts: Sequence[object] = ()) -> None:
        check_writable(path)
        self.path, self.job = path, fingerprint(job)
        states = [state_of(part) for part in parts if not is_ours(type(part))]
        self.state = fingerprint(states) if states else None
        """A hash of the user's own decoder and channel. The job's key names rgsym's in full."""
        self.tasks: dict[str, tuple[int, Tally]] = {}
        self.next_save, self.failing = now() + SECONDS_BETWEEN_SAVES, False
        if os.path.exists(path) and os.path.getsize(path):
            self._load()

    def record(self, task: str, done: int, tally: Tally) -> None:
        self.tasks[task] = done, tally
        if now() >= self.next_save:
            self.save()

    def save(self) -> None:
        started = now()
        tasks = {task: {"done": done, "arrays": list(t)} for task, (done, t) in self.tasks.items()}
        header = {"format": FORMAT, "version": VERSION, "job": self.job, "tasks": tasks}
        header["state"] = self.state
        arrays: dict[str, Any] = {
            f"{task}/{name}": array
            for task, (_, tally) in self.tasks.items()
            for name, array in tally.items()
        }
        content = io.BytesIO()
        np.savez_compressed(content, header=json.dumps(header), **arrays)
        try:
            write_atomically(self.path, content.getvalue())
        except Error as error:  # stopping would lose what the checkpoint is there to keep
            if not self.failing:
                remark(f"{error}; the job goes on, and the checkpoint is out of date")
            self.failing = True
        # A large tally is saved less often, so that saving stays a small part of the run.
        ended = now()
        self.next_save = ended + max(SECONDS_BETWEEN_SAVES, 20 * (ended - started))

    def _load(self) -> None:
        try:
            with open(self.path, "rb") as stream, np.load(stream, allow_pickle=False) as arrays:
                header = json.loads(str(arrays["header"]))
                self._check(header)
                for task, entry in header["tasks"].items():
                    tally = {name: arrays[f"{task}/{name}"] for name in entry["arrays"]}
                    self.tasks[task] = entry["done"], tally
        except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile, zlib.error):
            raise Error(f"{self.path} is not an rgsym checkpoint, or is damaged") from None

    def _check(self, header: dict[str, Any]) -> None:
        if header["format"] != FORMAT:
            raise ValueError
        if header["version"] > VERSION:
            raise Error(f"{self.path} has checkpoint format {header['version']}: upgrade rgsym")
        if header["job"] != self.job:
            raise Error(f"{self.path} is the checkpoint of another job: name a new file")
        if "state" not in header:
            if self.state:
                remark(
                    f"{self.path} is from a release that recorded only the name of your decoder "
                    "or channel: if either has changed since, name a new file"
                )
        elif header["state"] != self.state:
            raise Error(
                f"{self.path} is the checkpoint of another decoder or channel, or of this one "
                "before it changed: name a new file"
            )
