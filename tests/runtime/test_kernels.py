import importlib
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from rgsym.runtime.jit import kernels, splitmix
from rgsym.runtime.jit.kernels import kernel

CALLER = """
import callee
from callee import OFFSET
from rgsym.runtime.jit.kernels import kernel

@kernel
def run(number):
    return callee.scaled(number) + OFFSET
"""
CALLEE = """
from rgsym.runtime.jit.kernels import inlined

OFFSET, UNUSED = {}, {}

@inlined
def scaled(number):
    return {} * number
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import the two modules anew. Give the kernel's answer, and whether it had to be compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (tmp_path / "caller.py").write_text(CALLER)

    def run(offset=1, unused=0, factor=2):
        (tmp_path / "callee.py").write_text(CALLEE.format(offset, unused, factor))
        importlib.invalidate_caches()
        heard = []
        monkeypatch.setattr(kernels, "on_compiling", [heard.append])
        try:
            return importlib.import_module("caller").run(10), heard
        finally:
            del sys.modules["caller"], sys.modules["callee"]

    return run


def test_the_cache_follows_what_a_kernel_takes_from_another_file(run):
    assert run() == (21, [True])
    assert run(unused=5) == (21, [])
    assert run(factor=3) == (31, [True])
    assert run(factor=3, offset=2) == (32, [True])


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:],
    ],
)
def test_a_damaged_cache_is_made_anew(run, tmp_path, damage):
    run()
    (entry,) = tmp_path.glob("__pycache__/*.nbc")
    entry.write_bytes(damage(entry.read_bytes()))
    assert run() == (21, [True])
    assert run() == (21, [])


def test_a_kernel_runs_where_its_entry_cannot_be_read_or_written(run, tmp_path):
    run()
    (entry,) = tmp_path.glob("__pycache__/*.nbc")
    entry.unlink()
    entry.mkdir()
    assert run()[0] == 21


def test_a_kernel_runs_where_no_folder_can_be_written(run, monkeypatch):
    def refuse(**place):
        raise PermissionError

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # numba's probe of each folder
    assert run() == (21, [False])


def test_the_kernels_of_a_factory_stay_apart():
    def adder(part):
        return kernel(lambda number: part(number) + 1)

    double, square = kernel(lambda number: 2 * number), kernel(lambda number: number**2)
    assert [adder(part)(5) for part in (double, square, double)] == [11, 26, 11]


def test_threads_share_one_kernel():
    double = kernel(lambda number: 2 * number)
    with ThreadPoolExecutor(8) as pool:
        made = list(pool.map(lambda number: (double(number), double.dispatcher), range(8)))
    assert made == [(2 * number, double.dispatcher) for number in range(8)]


def test_a_kernel_pickles_by_name():
    assert pickle.loads(pickle.dumps(splitmix.below)) is splitmix.below


def test_kernels_are_imported_without_numba():
    program = (
        "import sys, rgsym.runtime.jit.splitmix, rgsym.methods.exact.frontier.compiled;"
        "sys.exit(' '.join({'numba', 'llvmlite'} & sys.modules.keys()) or None)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
