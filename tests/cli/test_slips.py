"""What people type by a slip of the hand either works or is told what was meant."""

import contextlib
import re
import shlex
from fractions import Fraction

import pytest

import rgsym
from rgsym.cli.commands import COMMANDS
from rgsym.cli.commands import rgsym as group
from rgsym.cli.lists import degree_shares, number_list


@pytest.mark.parametrize(
    "typed, meant",
    [
        ("poly hamming:3 --decoder ML", "poly hamming:3 --decoder ml"),
        (
            "POLY hamming:3 --format tex --basis Counts",
            "poly hamming:3 --format latex --basis counts",
        ),
        ("poly hamming:3 --order 4e0", "poly hamming:3 --order 4"),
        ("poly hamming:3 --of 1 2 mean", "poly hamming:3 --of 1,2,mean"),
        ("curve hamming:3 --x 0.1 0.2", "curve hamming:3 --x 0.1,0.2"),
        ("curve --x=0, 1/2, 1 hamming:3", "curve hamming:3 --x 0,1/2,1"),
        ("curve --x '0.1 0.2' 1100,0111 111", "curve 1100,0111 111 --x 0.1,0.2"),
        ("curve 111 --method de --ebn0 -1 9 10", "curve 111 --method de --ebn0 -1,9,10"),
        ("curve 111 --x 0.1 --digits 1e1", "curve 111 --x 0.1 --digits 10"),
        ("curve 111 --x 0.1 --of BER,fer", "curve 111 --x 0.1 --of mean,block"),
        ("help poly", "poly --help"),
        ("threshold --regular 3 6", "threshold --regular 3,6"),
    ],
)
def test_slips_that_work(cli, typed, meant):
    done = cli(typed)
    assert done == cli(meant) and done.status == 0


@pytest.mark.parametrize(
    "typed, said",
    [
        ("pol hamming:3", "did you mean poly?"),
        ("treshold", "did you mean threshold?"),
        ("hamming:3", "use one of poly, curve"),
        ("poly hamming:3 --format jsno", "did you mean json?"),
        ("curve hamming:3 --x 0.1 --method simulate", "did you mean sim?"),
        ("poly hamming:3 --seconds 0", "error: --seconds must be a positive"),
        ("poly hamming:3 --order 2.5", "not a valid integer"),
        ("curve 111 --x 0.1:0.5:log", "log:start:stop:count"),
        ("curve 111 --x log:0:1:5", "ends above 0"),
        ("threshold --lambda x+ --rho 6", "such as 0.3x+0.7x^2"),
    ],
)
def test_slips_that_are_told(refusal, typed, said):
    assert said in refusal(typed)


@pytest.mark.parametrize(
    "command, more, said",
    [
        ("curve 111 --x 0.2", "--x 0.1", "only the last --x counts: for all, write --x 0.1,0.2"),
        ("poly 111 --order 2", "--order=1", "only the last --order counts"),
        ("curve 111 --x 0.1", "--scale log", "--scale has no effect without --plot"),
        ("curve 111 --x 0.1 --method de", "--closed-form", "--closed-form has no effect"),
        ("poly 111", "--checkpoint c.npz", "--checkpoint was not used"),
        ("poly 111 --method rg --nested", "--checkpoint c.npz", "--checkpoint has no effect"),
        ("poly 111 --of 1", "--over 1,2", "--over has no effect"),
        ("design --n 4 --k 2 --x 0.1 --steps 1 --seed 1", "--depth 3", "--depth has no effect"),
    ],
)
def test_an_option_that_does_not_count_gets_a_remark(cli, tmp_path, command, more, said):
    with contextlib.chdir(tmp_path):
        typed = command.replace(" ", f" {more} ", 1)
        done = cli(typed)
        assert said in done.err and done.status == 0
        assert cli(typed, "-q").err == "" and done.out[:80] == cli(command).out[:80]


def test_a_number_that_may_be_a_code_stays_one_and_is_pointed_out(cli):
    assert "11 is read as a code" in cli("curve --x 0.1 11").err


def test_counts_in_python():
    code = rgsym.Code("hamming:3")
    assert rgsym.curve(code, x=[0.3], method="sim", trials=1e3) == rgsym.curve(
        code, x=[0.3], method="sim", trials=1000
    )
    with pytest.raises(rgsym.Error, match=r"write 100$"):
        rgsym.families.repetition(1e2)


def test_degree_polynomials():
    shares = {2: Fraction(3, 10), 3: Fraction(7, 10)}
    for text in ("2:0.3, 3:0.7", "0.3x+0.7x^2", "7/10*x**2 + .3 x^{1}"):
        assert degree_shares("--lambda", text, by_node=False) == shares
    assert degree_shares("--lambda", "0.3x^2+0.7x^3", by_node=True) == shares
    assert degree_shares("--rho", "x^5", False) == degree_shares("--rho", "6", False) == {6: 1}


def test_a_range_in_the_order_of_matlab(cli):
    assert "did you mean 0.1:0.5:0.1?" in cli("curve 110,011 --x 0.1:0.1:0.5").err
    assert not cli("curve 110,011 --x 0.1:0.1:0.1").err


def test_a_log_spaced_list():
    expected = ["1/2", "0.001", "0.00316228", "0.01", "0.0316228", "0.1"]
    assert number_list("--x", "1/2,log:1e-3:0.1:5") == list(map(Fraction, expected))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_option_once_under_a_heading(cli, name):
    text = cli(f"{name} --help").out
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", text.partition("\nCommon options:")[2], re.M)
    options = [each for each in group.get_command(None, name).params if each.opts[0][0] == "-"]
    assert len(listed) == len(set(listed)) == len(options) + 1
    assert "Other options" not in text


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_that_parse_and_a_whole_summary(cli, name):
    command, text = group.get_command(None, name), cli(f"{name} --help").out
    examples = text.partition("\nExamples:\n")[2].splitlines()
    assert examples
    for example in examples:
        program, named, *words = shlex.split(example)
        assert (program, named) == ("rgsym", name)
        command.make_context(name, words)
    summary = command.help.partition("\n\n")[0]
    assert " ".join(summary.split()) in " ".join(cli("--help").out.split())
