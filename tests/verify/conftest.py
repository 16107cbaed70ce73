import pytest

from rgsym.verify.results import judge
from rgsym.verify.results.causes import Diagnosis


@pytest.fixture
def no_causes(monkeypatch):
    """For tests of the verdict alone. The search for a cause costs far more, and comes after it."""
    monkeypatch.setattr(judge, "diagnose", lambda *_: Diagnosis())


@pytest.fixture
def many_steps(clock):
    """For tests that need a long search. Each round of each cause reads the clock several times."""
    clock.tick /= 4
