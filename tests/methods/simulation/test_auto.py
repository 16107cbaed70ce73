"""The policy: an exact job gives way in time. A method may be an object."""

import weakref

import pytest

import rgsym
from rgsym.methods import auto
from rgsym.methods.simulation import orders
from rgsym.methods.simulation.method import Simulation
from rgsym.methods.simulation.rare.method import RareFailures

BLOCK_OF_HAMMING = 37 / 64


class Table:
    """What an exact job holds. It refers to itself, so only the collector frees it."""

    def __init__(self):
        self.itself = self


@pytest.mark.parametrize(("outrun", "seconds"), [("seconds", None), ("seconds", 8), ("memory", 2)])
def test_an_exact_job_that_outruns_its_budget_gives_way(
    outrun, seconds, clock, memory, monkeypatch
):
    def endless(self, problem, execution):
        table = Table()
        weakref.finalize(table, setattr, memory, "bytes", 0)
        while True:
            memory.bytes += 1e8 * (outrun == "memory")
            execution.check("the sweep")

    monkeypatch.setattr(orders, "STEPS_A_CHUNK", 5000)
    monkeypatch.setattr(auto.Exact, "run", endless)
    started = clock.time
    with pytest.warns(rgsym.Remark, match=f"gave way to an estimate.*raise `{outrun}`"):
        curve = rgsym.curve("hamming:3", x=0.5, seconds=seconds, memory=1, jobs=1)
    (point,) = curve.block
    assert point.kind == "estimate" and point.value == pytest.approx(BLOCK_OF_HAMMING, abs=0.02)
    assert clock.time - started < (seconds or 10) + 10 * clock.tick


@pytest.mark.parametrize(
    ("method", "named"),
    [
        (Simulation(trials=1e3, seed=2), {"method": "sim", "trials": 1000, "rng": 2}),
        (RareFailures(trials=4, order=3), {"method": "rare", "trials": 4, "order": 3}),
        (auto.Auto(), {}),
    ],
)
def test_an_object_is_the_method_of_its_name(method, named):
    assert rgsym.curve("hamming:3", 0.2, method=method) == rgsym.curve("hamming:3", 0.2, **named)
    with pytest.raises(rgsym.Error, match="drop `trials`"):
        rgsym.curve("hamming:3", 0.2, method=method, trials=10)
