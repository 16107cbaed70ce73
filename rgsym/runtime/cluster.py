"""Running chunks on a Dask cluster that the user has started."""

import contextlib
import inspect
import logging
import secrets
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn, TypeVar

from rgsym.errors import Error
from rgsym.runtime import worker
from rgsym.runtime.clock import now
from rgsym.runtime.pool import in_order

SECONDS_TO_CONNECT = 5
SECONDS_TO_ANSWER = 30
SECONDS_FOR_A_WORKER = 30
SECONDS_BETWEEN_LOOKS = 1.0
SECONDS_BETWEEN_POLLS = 0.005

Result = TypeVar("Result")


@dataclass
class Cluster:
    address: str
    used: bool = False

    def results(
        self, work: Callable[[int], Result], indices: Iterator[int]
    ) -> Generator[Result, None, None]:
        """work(index) for each index, in order, from workers that have the same rgsym as we do."""
        self.used = True
        with _connected(self.address) as client:
            task = _Task(client, self.address, work)
            for answer in in_order(task.submit, indices, task.threads, task.answer):
                yield task.result(*answer)


class _Task:
    """The chunks of one piece of work, on their way to the workers and back."""

    def __init__(self, client: Any, address: str, work: Callable[[int], object]) -> None:
        import cloudpickle

        self.client, self.address, self.name = client, address, f"rgsym-{secrets.token_hex(8)}"
        self.ours = worker.installation()
        if "fault" in self.ours:
            raise Error(f"this process {self.ours['fault']}")
        try:
            pickled = cloudpickle.dumps(work)
        except Exception as error:
            raise Error(f"this job cannot be sent to a cluster: {error}") from error
        self.workers: dict[str, int] = {}
        """Those that have been checked, with their threads."""
        with self._talking():
            self._check_scheduler()
            self._look()
            # As bytes, which the scheduler leaves alone: it needs no rgsym.
            self.work = client.submit(partial(dict, work=pickled), key=f"work-{self.name}")

    def submit(self, index: int) -> Any:
        with self._talking():
            chunk = _remote("chunk", self.name, self.ours, index)
            return self.client.submit(chunk, self.work, key=(self.name, index))

    def answer(self, future: Any) -> Any:
        with self._talking():
            while True:
                if now() > self.next_look:
                    self._look()
                # A short timeout in Dask may fail with an error of its own, so the wait is ours.
                if not future.done():
                    time.sleep(SECONDS_BETWEEN_POLLS)
                    continue
                with contextlib.suppress(TimeoutError):  # its worker may have died since
                    return future.result(SECONDS_TO_CONNECT)

    def result(self, outcome: str, value: Any) -> Any:
        if outcome == "unfit":
            self._refuse("a Dask worker", value)
        if outcome == "raised":
            raise value
        return value

    def threads(self) -> int:
        return sum(self.workers.values())

    def _look(self) -> None:
        """Wait until there is a worker, and check those that are new."""
        deadline = now() + SECONDS_FOR_A_WORKER
        while not (workers := self.client.nthreads(callback_timeout=SECONDS_TO_ANSWER)):
            if now() > deadline:
                raise Error(
                    f"the Dask scheduler at {self.address} has had no worker for "
                    f"{SECONDS_FOR_A_WORKER} s"
                )
            time.sleep(SECONDS_BETWEEN_LOOKS / 10)
        if new := list(workers.keys() - self.workers.keys()):
            self._check_workers(new)
        self.workers, self.next_look = workers, now() + SECONDS_BETWEEN_LOOKS

    def _check_scheduler(self) -> None:
        found = self.client.sync(self.client.scheduler.versions, callback_timeout=SECONDS_TO_ANSWER)
        theirs = self.ours | {"Dask": found["packages"]["distributed"]}
        if theirs != self.ours:
            self._refuse(f"the scheduler at {self.address}", theirs)

    def _check_workers(self, addresses: list[str]) -> None:
        ask = _remote("installation")
        answers = self.client.run(
            ask, {}, workers=addresses, on_error="ignore", callback_timeout=SECONDS_TO_ANSWER
        )
        for address, theirs in answers.items():  # one that gave no answer is asked with its chunk
            if theirs != self.ours:
                self._refuse(f"the Dask worker at {address}", theirs)

    def _refuse(self, who: str, theirs: dict[str, str]) -> NoReturn:
        if "fault" in theirs:
            raise Error(f"{who} {theirs['fault']}")
        what = next(name for name in self.ours if theirs[name] != self.ours[name])
        raise Error(
            f"{who} has another {what} ({theirs[what]}) than this machine ({self.ours[what]}): "
            "install the same on both, and restart it"
        )

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        """Dask's many exceptions, as one line."""
        try:
            yield
        except Error:
            raise
        except Exception as error:
            if self.client.status != "running" or isinstance(error, OSError | CancelledError):
                raise Error(f"lost the Dask scheduler at {self.address}") from error
            cause = f"{type(error).__name__}: {error}"[:200]
            raise Error(f"the Dask cluster at {self.address} failed with {cause}") from error


def _remote(function: str, *arguments: object) -> Callable[..., Any]:
    """A call to a function of worker.py, made of builtins alone so that any worker can load it.

    It takes a dictionary of further arguments by name.
    """
    call = f"exec(source, names) or names[{function!r}](*arguments, **locals())"
    names = {"source": inspect.getsource(worker), "names": {}, "arguments": arguments}
    return partial(eval, call, names)


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise Error("`scheduler` needs Dask: install rgsym with the extra [cluster]") from None
    with _hushed():
        try:
            client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except Exception as error:
            raise Error(
                f"no scheduler of Dask {distributed.__version__} answers at {address}"
            ) from error
        try:
            yield client
        finally:
            with contextlib.suppress(Exception):
                client.close(SECONDS_TO_CONNECT)


@contextlib.contextmanager
def _hushed() -> Iterator[None]:
    """Dask logs its troubles at length, and we say each in a line."""
    logger = logging.getLogger("distributed")
    loggers = [logger, logger.getChild("client")]
    levels = [each.level for each in loggers]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="distributed")
        try:
            for each in loggers:
                each.setLevel(logging.CRITICAL + 1)
            yield
        finally:
            for each, level in zip(loggers, levels, strict=True):
                each.setLevel(level)
