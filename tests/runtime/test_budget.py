"""One deadline and one account of memory, under the tests' own clock and meter."""

import json
import os
import pickle
import subprocess
import sys
import threading
from types import ModuleType

import numpy as np
import pytest

import rgsym
from rgsym.decoders import Decoder
from rgsym.runtime import budget
from rgsym.runtime.budget import Deadline, OverBudget, StartUp
from rgsym.runtime.execution import Execution


def add_up(execution, each_chunk, count=10):
    def work(index):
        each_chunk()
        return {"sum": np.array(index)}

    return int(execution.total(work, count, name="adding")[0]["sum"])


def passes(clock, seconds):
    clock.tick = 0
    return lambda: setattr(clock, "time", clock.time + seconds)


def test_a_job_past_its_time_stops_and_resumes_from_its_checkpoint(clock, tmp_path):
    path, a_second = tmp_path / "job.npz", passes(clock, 1)
    with pytest.raises(OverBudget, match=r"within 5 s: raise `seconds`, and it resumes from .*npz"):
        add_up(Execution.create(1, seconds=5, checkpoint=path).resuming("job"), a_second)
    assert add_up(Execution.create(1, seconds=5, checkpoint=path).resuming("job"), a_second) == 45


def test_a_job_that_is_done_is_kept_however_late(clock):
    assert add_up(Execution.create(1, seconds=1), passes(clock, 100), count=1) == 0


def test_a_job_past_its_memory_stops(memory):
    def grow():
        memory.bytes += 30e6

    memory.bytes = 5e9  # what the process held before does not count
    with pytest.raises(OverBudget, match="more than 100 MB: raise `memory`"):
        add_up(Execution.create(1, memory=0.1), grow)
    assert memory.bytes == 5e9 + 4 * 30e6


def test_default_budgets_stop_no_job_that_has_begun(clock, memory):
    def spend():
        clock.time, memory.bytes = clock.time + 1e4, memory.bytes + 1e12

    assert add_up(Execution.create(1), spend) == 45


def test_a_step_ends_no_later_than_its_job(clock):
    spend, execution = passes(clock, 7), Execution.create(1, seconds=10)
    spend()
    step = execution.within(5)
    assert step.budget.seconds == pytest.approx(3)
    assert pickle.loads(pickle.dumps(step.deadline)).left == pytest.approx(3)


def test_start_up_is_charged_to_no_budget(clock, memory, monkeypatch):
    monkeypatch.setattr(budget, "START_UP", StartUp())
    monkeypatch.setattr(budget.clock, "real_seconds", lambda: clock.time)
    spend, deadline, account = passes(clock, 60), Deadline(2), budget.MemoryAccount(100e6)
    with budget.START_UP, budget.START_UP:
        spend()
        memory.bytes += 200e6
    assert (deadline.left, account.used) == (pytest.approx(2), 0)
    spend()
    assert deadline.overrun


class Forgetful(Decoder):
    """It is no dataclass, so its name says nothing of `lost`."""

    def __init__(self, lost):
        self.lost = lost

    def decode(self, code, word):
        word[self.lost] = rgsym.decoders.ERASED
        return word


def enclosing(lost):
    class Enclosing(Decoder):
        def decode(self, code, word):
            word[lost] = rgsym.decoders.ERASED
            return word

    return Enclosing()


def simulated(decoder, path):
    return rgsym.curve("11", x=0, decoder=decoder, method="sim", trials=50, checkpoint=path)


@pytest.mark.parametrize("make", [Forgetful, enclosing])
def test_a_checkpoint_tells_two_objects_of_one_class_apart(make, tmp_path):
    path = tmp_path / "job.npz"
    assert simulated(make([0]), path)["mean"][0].value == 0.5  # one bit of two is always lost
    with pytest.raises(rgsym.Error, match="another decoder or channel"):
        simulated(make([0, 1]), path)
    assert simulated(make([0]), path)["mean"][0].value == 0.5


HIDING_PLACES = {
    "a constant of another module": "lost = lambda self: helpers.LOST",
    "a function of another module": "lost = lambda self: helpers.lost()",
    "a module that it holds": "held = helpers; lost = lambda self: self.held.LOST",
    "a module that it passes on": "lost = lambda self: (lambda module: module.LOST)(helpers)",
    "a function in a partial": "lost = functools.partial(helpers.lost)",
    "an attribute of a function": "lost = lambda self: helpers.marked.bits",
    "an operator": "lost = lambda self: -helpers.Number()",
    "a class method": "lost = classmethod(lambda kind: helpers.LOST)",
    "a static method": "lost = staticmethod(helpers.lost)",
}
HELPERS = """
LOST = {0}
def lost():
    return {0}
def marked():
    pass
marked.bits = {0}
class Number:
    def __neg__(self):
        return {0}
"""
DECODER = """
import dataclasses, functools, helpers, rgsym
@dataclasses.dataclass(frozen=True)
class Hiding(rgsym.decoders.Decoder):
    unused: int | None = None
    {}
    def decode(self, code, word):
        word[self.lost()] = rgsym.decoders.ERASED
        return word
"""


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_a_checkpoint_follows_a_decoder_into_the_code_that_it_uses(place, tmp_path, monkeypatch):
    def decoder(lost):
        sources = {"helpers": HELPERS.format(lost), "mine": DECODER.format(HIDING_PLACES[place])}
        for name, source in sources.items():
            monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
            exec(source, vars(module))
        return module.Hiding()

    path = tmp_path / "job.npz"
    assert simulated(decoder([0]), path)["mean"][0].value == 0.5
    with pytest.raises(rgsym.Error, match="another decoder or channel"):
        simulated(decoder([0, 1]), path)
    assert simulated(decoder([0]), path)["mean"][0].value == 0.5


SCRIPT = """
import rgsym, scipy.stats, wave
from rgsym.runtime.checkpoint import fingerprint
from rgsym.runtime.state import state_of
NOISE = scipy.stats.laplace()
class Noisy(rgsym.decoders.Decoder):
    def decode(self, code, word):
        return word * wave.GAIN * NOISE.var()
print(fingerprint(state_of(Noisy())))
"""


def test_a_state_depends_on_the_users_files_and_not_on_the_process(tmp_path):
    def state(gain, seed):
        (tmp_path / "wave.py").write_text(f"GAIN = {gain}")  # the name of a standard module
        environment = os.environ | {"PYTHONHASHSEED": str(seed)}
        command = [sys.executable, "-B", "-c", SCRIPT]
        return subprocess.check_output(command, cwd=tmp_path, env=environment)

    assert state(1, seed=1) == state(1, seed=2) != state(2, seed=2)


def test_a_global_with_the_name_of_an_attribute_is_no_part_of_the_state(tmp_path, monkeypatch):
    simulated(Forgetful([0]), path := tmp_path / "job.npz")
    monkeypatch.setitem(globals(), "lost", 7)
    assert simulated(Forgetful([0]), path)["mean"][0].value == 0.5


def test_a_checkpoint_is_refused_to_a_decoder_whose_state_cannot_be_written(tmp_path):
    decoder = Forgetful([0])
    decoder.lock = threading.Lock()
    with pytest.raises(rgsym.Error, match="cannot record the state of Forgetful"):
        simulated(decoder, tmp_path / "job.npz")


def test_a_checkpoint_of_an_earlier_release_resumes_with_a_remark(tmp_path):
    simulated(Forgetful([0]), path := tmp_path / "job.npz")
    with np.load(path) as stored:
        arrays = dict(stored)
    header = json.loads(str(arrays["header"]))
    del header["state"]
    np.savez(path, **arrays | {"header": json.dumps(header)})
    with pytest.warns(rgsym.Remark, match="recorded only the name"):
        assert simulated(Forgetful([0]), path)["mean"][0].value == 0.5
