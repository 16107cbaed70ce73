import gc
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from rgsym.cli.main import run
from rgsym.runtime import clock as budget_clock
from rgsym.runtime import machine

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"

# Many tests start a Python of their own. Without bytecode, each would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False


def pytest_collection_finish():
    """Keep the garbage collector from walking through the tests and libraries again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture(scope="session")
def shared():
    """The folder of public sample files beside the checkout."""
    if not (SHARED / "codes").is_dir():
        pytest.skip("the public sample files are not in ../shared")
    return SHARED


class Clock:
    """Time that passes only when it is read, by `tick` seconds, or when `time` is added to."""

    def __init__(self):
        self.time, self.tick = budget_clock.source(), 0.02

    def __call__(self):
        self.time += self.tick
        return self.time


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """In every test a budget of seconds is a count of steps, the same on every machine."""
    monkeypatch.setattr(budget_clock, "source", Clock())
    return budget_clock.source


@pytest.fixture(autouse=True)
def memory(monkeypatch):
    """In every test the process holds `memory.bytes`, and so grows only when a test says so."""
    meter = SimpleNamespace(bytes=0.0)
    monkeypatch.setattr(machine, "resident_memory", lambda: meter.bytes)
    return meter


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    """Estimates of time count the cores, and so would the choice of a method."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(machine, "PROCESS", Path(os.devnull))


@pytest.fixture
def cli(capsys):
    """Run `rgsym WORDS MORE...` in this process. WORDS is split as a shell would; MORE is not."""

    def invoke(words, *more):
        capsys.readouterr()
        status = run([*shlex.split(words), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return invoke


@pytest.fixture
def refusal(cli):
    """Run a command that must fail as bad input does, and return its one line."""

    def invoke(words, *more):
        result = cli(words, *more)
        assert (result.status, result.out, result.err.count("\n")) == (2, "", 1), result
        return result.err

    return invoke


@pytest.fixture
def pdflatex(tmp_path):
    """Compile a document, fail if anything runs off the page, and return the log."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def compile_document(source):
        (tmp_path / "paper.tex").write_text(source)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0, log
        assert "Overfull" not in log and "too large" not in log, log
        return log

    return compile_document
