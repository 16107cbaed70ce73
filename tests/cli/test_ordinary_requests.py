"""Each ordinary request is answered, or refused in one line, whatever the length of its code."""

import itertools
import re

import pytest

import rgsym
from rgsym.cli.commands import COMMANDS
from rgsym.runtime import machine
from tests import ordinary

DECK = len(ordinary.DECODINGS)
DRAWS = {
    "poly": (4 * DECK, 9, (0.1, 1.5)),
    "curve": (3 * DECK, 2, (0.05,)),
    "floor": (3 * DECK, 5, (0.05,)),
    "weights": (6, 5, (0.05,)),
    "threshold": (3 * DECK, 2, (0.1, 1.5)),
    "verify": (DECK, 4, (0.05,)),
    "design": (4, 1, (0.05,)),
    "info": (8, 2, (0.05,)),
    "parameters": (6, 1, (0.05,)),
    "bounds": (24, 1, (0.05,)),
    "table": (7, 4, (0.05,)),
    "losses": (30, 1, (1.5,)),
    "convert": (len(ordinary.WRITERS), 0, (0.05,)),
}
"""For each command: the number of requests, the seed, and the budgets in seconds."""


def drawn(command):
    count, seed, budgets = DRAWS[command]
    return list(itertools.islice(ordinary.Requests(command, seed, budgets), count))


@pytest.fixture(autouse=True)
def same_machine(monkeypatch, tmp_path):
    """The free memory would otherwise decide what is refused, and how."""
    monkeypatch.setattr(machine, "free_memory", lambda: 4e9)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", [*COMMANDS, "losses", "bounds"])
def test_each_request_is_answered_or_refused_in_one_line(command):
    outcomes = [ordinary.ask(request) for request in drawn(command)]
    faults = [outcome.detail for outcome in outcomes if outcome.kind == "fault"]
    assert not faults, "\n".join(faults)
    answered = [outcome for outcome in outcomes if outcome.kind == "answered"]
    assert len(answered) >= len(outcomes) / 5, "so many refusals would test little"


@pytest.mark.parametrize("command", ["poly", "curve", "floor", "threshold", "verify"])
def test_the_draw_has_every_channel_and_decoder(command):
    asked = re.findall(r"--channel (\w+) --decoder ([\w-]+)", str(drawn(command)))
    assert set(asked) == set(ordinary.DECODINGS)


@pytest.mark.parametrize(
    ("command", "methods"), [("poly", ordinary.POLY_METHODS), ("curve", ordinary.CURVE_METHODS)]
)
def test_the_draw_has_every_method_and_format_and_the_lengths_around_a_word(command, methods):
    lines = [line for (line,) in drawn(command)]
    assert set(re.findall(r"--method ([\w-]+)", str(lines))) == set(methods)
    assert set(re.findall(r"--format (\w+)", str(lines))) == set(ordinary.FORMATS)
    lengths = {rgsym.Code(line.split()[1]).n for line in lines}
    assert {63, 64, 65} <= lengths <= set(range(8, 257))


@pytest.mark.parametrize(
    ("line", "status", "out", "err"),
    [
        ("info spc:8", 1, "8 bits\n", ""),
        ("info spc:8", 2, "", "rgsym: error: one line\nand another\n"),
        ("info spc:8", 2, "half an answer\n", "rgsym: error: one line\n"),
        ("info spc:8 --format csv", 0, "", ""),
        ("verify spc:8 ours.csv", 1, "Verdict: disagrees\n", ""),
        ("verify spc:8 --command cat", 1, "Verdict: agrees\n", ""),
        ("curve spc:8 --x 0.1", 0, "0.1  nan\n", ""),
        ("curve spc:8 --x 0.1 --format json", 0, '{"results": [{"value": 1.5}]}', ""),
        ("curve spc:8 --x 0.1 --format json", 0, '{"results": [{"value": 0.1, "low": 0.2}]}', ""),
    ],
)
def test_what_counts_as_a_fault(line, status, out, err):
    assert ordinary.judge(line, status, out, err).kind == "fault"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("poly regular:64,4,8 --of block --seconds 1.5", "refused"),
        ("curve regular:64,3,6 --x 0.25 --trials 100 --seconds 1.5", "answered"),
    ],
)
def test_a_refusal_is_worded_when_the_estimate_is_a_numpy_number(line, expected):
    """On these codes the supports method gives one. Version 1.1.0 crashed on both."""
    assert ordinary.ask([line]).kind == expected
