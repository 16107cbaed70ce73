"""Ordinary requests to the command, drawn at random, and what counts as a fault in the reply.

No expected value is known here. A request passes if it is answered, or refused in one line. The
suite runs a few for each command, and `python -m tests.benchmarks.ordinary` runs thousands.
"""

import contextlib
import io
import json
import random
import re
import shlex
import traceback
import warnings
from typing import NamedTuple

from rgsym.api.curve import METHODS as CURVE_METHODS
from rgsym.api.polynomials import METHODS as POLY_METHODS
from rgsym.channels import CHANNELS
from rgsym.cli.main import run
from rgsym.decoders import DECODERS
from rgsym.formats.matrices.writing import WRITERS
from rgsym.report.render import FORMATS

WORD_LENGTHS = (63, 64, 65)
"""Around these lengths a set of bits stops fitting a machine word. Half the codes have one."""
OTHER_LENGTHS = (8, 10, 12, 16, 20, 24, 31, 32, 33, 40, 48, 56, 72, 96, 127, 128, 129, 192, 256)
ALGEBRAIC_CODES = {
    "hamming": ["4", "5", "6", "8"],
    "extended-hamming": ["3", "6", "8"],
    "simplex": ["4", "6", "7"],
    "golay": ["23", "24"],
    "reed-muller": ["1,4", "2,5", "1,6", "3,6", "4,8"],
    "cyclic": ["15,1+x+x^4", "63,1+x+x^6", "65,1+x^5"],
    "bch": ["15,7", "31,16", "50,38", "63,7", "63,39", "63,51", "64,45", "65,51", "255,231"],
    "qr": ["17", "47", "48", "71"],
    "qc": ["8,0,0,0,0/0,1,3,7", "13,0,0,0,0,0/0,1,2,4,-1", "16,0,0,0,0/0,1,3,7", "21,0,0,0/0,1,5"],
    "tanner": ["155"],
}

DECODINGS = [
    (channel.name, decoder.name)
    for channel in CHANNELS.values()
    for decoder in DECODERS
    if decoder().accepts(channel)
]
"""Each channel with each decoder that runs on it."""
SETTINGS = {
    "bp": ["iterations=3"],
    "bounded": ["t=1", "t=2"],
    "gallager-a": ["iterations=4", "decision=checks"],
    "gallager-b": ["iterations=4", "decision=checks"],
    "min-sum": ["scale=0.75", "offset=0.5", "schedule=layered", "stop=never", "bits=6:fraction=2"],
    "osd": ["order=0", "order=1"],
}
CHANNEL_VALUES = {
    "bec": ["--x 0.25", "--x 0.01", "--x 0.1,0.4", "--x 0:1:0.25", "--x log:1e-6:0.3:3"],
    "bsc": ["--p 0.02", "--p 1e-4", "--p 0.01,0.1", "--p 0:0.5:0.25"],
    "awgn": ["--ebn0 3", "--ebn0 10", "--ebn0 -2:6:4", "--sigma 0.8", "--sigma 0.3,1.5"],
}
CURVE_OPTIONS = {
    "auto": ["--trials 100", "--failures 10", "--seed 3"],
    "sim": ["--trials 1", "--trials 100", "--failures 10"],
    "rare": ["--order 3", "--trials 16"],
    "rg": ["--depth 1,3", "--finish 6", "--representatives 2", "--closed-form"],
    "de": ["--iterations 5", "--closed-form"],
}
LOSSES = {
    "bec": [
        *("--burst 3", "--groups 4", "--groups 1-4/5,7/6,8", "--groups 2 --burst 1.5"),
        *("--prob 3-6=0.1", "--prob 1,2=0 --prob 3,4=1 --groups 2", "--prob 5-8=1/3 --burst 2"),
    ],
    "bsc": ["--prob 3-6=0.1", "--prob 1=0.5 --prob 2=0", "--prob 1-8=1"],
}
WITH_SYMBOLS = {
    "bec": ["--prob 5-7=y", "--prob each", "--burst L", "--groups 4 --prob each --burst L"],
    "bsc": ["--prob 5-7=q", "--prob each"],
}
BOUNDS = {
    "bec": ("singleton,random", "union,uncoded"),
    "bsc": ("sphere-packing", "random,uncoded"),
    "awgn": ("normal", "union,uncoded"),
}
SHORT_CODES = ["row-column:2,2", "row-column:2,3,corner", "extended-hamming:3", "spc:9", "ra:2,3"]
DESIGN_WISHES = [
    "--of block",
    "--girth 6",
    "--max-bit-degree 4",
    "--max-check-degree 8",
    "--max-hidden 2",
    "--strategy greedy",
    "--steps 20",
    "--save best.alist",
]
DESIGN_GOALS = [
    "--x 0.25",
    "--x 0.05",
    "--x 0.4",
    "--ebn0 3",
    "--ebn0 2 --decoder min-sum --iterations 5",
    "--target-ber 1e-3 --channel bec",
    "--target-ber 1e-2 --channel awgn",
]
NO_DECODING = """awk 'NF > 1 { for (i = 1; i <= NF; i++) $i = ($i < 0) } { print }'"""
"""A program that answers with what it received, and with their signs if those are LLRs."""


class Requests:
    """An endless, seeded draw of requests to one command. Each command has its method here.

    A request is a list of command lines, of which the later ones read what the earlier ones wrote.
    Every choice is dealt from a shuffled deck, so a few requests already cover all its values.
    """

    def __init__(self, command, seed, budgets, memory=1):
        self.command, self.budgets, self.memory = command, budgets, memory
        self.rng, self.decks = random.Random(f"{command} {seed}"), {}

    def __iter__(self):
        return self

    def __next__(self):
        lines = getattr(self, self.command)()
        return [" ".join(line.split()) for line in lines]

    def deal(self, *choices):
        """Return the next of these choices. When all have come, they are shuffled anew."""
        if not self.decks.get(choices):
            self.decks[choices] = self.rng.sample(choices, len(choices))
        return self.decks[choices].pop()

    def sometimes(self, *choices):
        """Return one of the choices in a third of the requests, and nothing in the others."""
        return self.deal(*choices) if self.rng.random() < 1 / 3 else ""

    def length(self):
        return self.deal(*self.deal(WORD_LENGTHS, OTHER_LENGTHS))

    def family(self):
        n, seed = self.length(), self.rng.randrange(10)
        match self.deal("regular", "regular", "irregular", "algebraic", "algebraic", "other"):
            case "regular":
                degrees = [(3, 6), (4, 8), (2, 4), (3, 4), (3, 5), (3, 9), (2, 3), (3, 3)]
                fitting = [(dv, dc) for dv, dc in degrees if n * dv % dc == 0 and 2 * dc <= n]
                dv, dc = self.rng.choice(fitting)
                return f"regular:{n},{dv},{dc},seed={seed}"
            case "irregular":
                return f"irregular:{n // 2},{n // 3}x2,{n - n // 3}x3,seed={seed}"
            case "algebraic":
                name = self.deal(*ALGEBRAIC_CODES)
                return f"{name}:{self.deal(*ALGEBRAIC_CODES[name])}"
        others = f"repetition:{n}", f"spc:{n}", f"crc:{n - 5},0b100101", f"ra:{n // 4},3"
        return self.rng.choice(others)

    def code(self):
        unsent = "--hidden 1", "--hidden 2-4", "--known 3,6-7", "--known 2 --hidden 4"
        return f"{self.family()} {self.deal('', '', '', '', '', *unsent)}"

    def codes(self):
        """Return a code, or now and then two to compare."""
        if self.deal(1, 1, 1, 1, 2) == 2:
            return f"{self.family()} {self.family()}"
        return self.code()

    def decoding(self):
        """Return a channel's name, and the options that ask for it and for a decoder."""
        channel, decoder = self.deal(*DECODINGS)
        if decoder in SETTINGS and (setting := self.sometimes(*SETTINGS[decoder])):
            decoder += f":{setting}"
        return channel, f"--channel {channel} --decoder {decoder}"

    def method(self, *methods):
        """Return a channel's name, and options that ask for a decoder, a method or the defaults.

        A method follows few decoders, so drawing both freely would yield little but refusals.
        """
        match self.deal("decoder", "method", "defaults"):
            case "decoder":
                return self.decoding()
            case "method" if methods:
                channel = self.deal("bec", "bec", "bec", "bsc", "awgn")
                decoder = self.deal("", "", "", "--decoder ml")
                return channel, f"--channel {channel} {decoder} --method {self.deal(*methods)}"
        return "bec", ""

    def targets(self):
        of = self.deal("", "--of block", "--of mean", "--of 1", "--of 2-4,block", "--of bits")
        return f"{of} {self.deal('', '', '', '', '--over 1-4', '--over all')}"

    def budget(self):
        return f"--seconds {self.deal(*self.budgets)}"

    def both_budgets(self):
        return f"{self.budget()} --memory {self.memory}"

    def output(self):
        style = self.sometimes("--digits 1", "--digits 20", "--symbol epsilon")
        return f"--format {self.deal(*FORMATS)} {style}"

    def plot(self):
        return self.sometimes("--plot figure.tex", "--plot figure.tex", "--plot figure.svg")

    def poly_job(self):
        _, method = self.method(*POLY_METHODS)
        order = self.sometimes("--order 2", "--order 5")
        return f"poly {self.codes()} {method} {self.targets()} {order} {self.both_budgets()}"

    def curve_job(self):
        channel, method = self.method(*CURVE_METHODS)
        values = self.deal(*CHANNEL_VALUES[channel])
        name = method.partition("--method ")[2] or "auto"
        option = self.deal("", *CURVE_OPTIONS.get(name, ()))
        targets = self.targets()
        if name in ("rg", "rg-density", "de", "density"):  # these give no block
            targets = self.deal("", "--of 1", "--of bits", "--of mean --over 1-4")
        return f"curve {self.codes()} {values} {method} {option} {targets} {self.both_budgets()}"

    def floor_job(self):
        _, decoding = self.method()
        order = self.deal("", "--order 1", "--order 3", "--order 6")
        sets = self.sometimes("--sets")
        job = f"floor {self.codes()} {decoding} {self.targets()} {order} {sets}"
        return f"{job} {self.both_budgets()}"

    def weights_job(self):
        wanted = self.deal("", "--cosets", "--order 4")
        return f"weights {self.codes()} {wanted} {self.both_budgets()}"

    def threshold_job(self):
        _, method = self.method("de", "density")
        ensemble = self.code()
        if self.deal("code", "ensemble") == "ensemble":
            irregular = "--lambda 0.3x+0.7x^2 --rho x^5"
            ensemble = self.deal("3,6", "4,8", "2,4", irregular, "--protograph 1,2,1/2,1,2")
        target = self.sometimes("--target-ber 1e-4")
        return f"threshold {ensemble} {method} {target} {self.budget()}"

    def design_job(self):
        n = self.length()
        start = f"--n {n} --k {n // self.deal(2, 2, 4)}"
        if self.deal("size", "code") == "code":
            checks = self.sometimes("--add-checks 2", "--add-checks 1 --replace-checks")
            start = f"--start {self.code()} {checks}"
        goal = self.deal(*DESIGN_GOALS)
        objective = self.sometimes("--objective sim", "--objective exact", "--objective rg")
        wish = self.sometimes(*DESIGN_WISHES)
        return f"design {start} {goal} {objective} {wish} {self.budget()} --trials 1000"

    def info_job(self):
        decoding = ""
        if self.deal("plain", "decoder") == "decoder":
            _, decoding = self.decoding()
        return f"info {self.codes()} {decoding}"

    def poly(self):
        if self.deal("polynomials", "polynomials", "polynomials", "working") == "working":
            form = self.deal("--method rg --nested", "--method rg --steps", "--messages")
            return [f"poly {self.code()} {form} --of 1 {self.budget()} {self.output()}"]
        return [f"{self.poly_job()} {self.sometimes('--totals', '--basis counts')} {self.output()}"]

    def curve(self):
        return [f"{self.curve_job()} {self.output()} {self.plot()}"]

    def floor(self):
        return [f"{self.floor_job()} {self.sometimes('--totals')} {self.output()}"]

    def weights(self):
        return [f"{self.weights_job()} {self.sometimes('--totals')} {self.output()}"]

    def threshold(self):
        return [f"{self.threshold_job()} {self.output()}"]

    def design(self):
        return [f"{self.design_job()} {self.output()} {self.plot()}"]

    def info(self):
        return [f"{self.info_job()} {self.output()} {self.plot()}"]

    def parameters(self):
        columns = self.sometimes("--columns m,leading-term,leading-term:ml,threshold:bec")
        return [f"parameters {self.codes()} {columns} {self.budget()} {self.output()}"]

    def bounds(self):
        """It is no command, but adds bounds to a job, which is saved, read back and drawn."""
        channel = self.deal(*BOUNDS)
        bounds = f"--channel {channel} --bounds {self.deal(*BOUNDS[channel])}"
        values = self.deal(*CHANNEL_VALUES[channel])
        job = f"curve {self.codes()} {bounds} {values} --method sim --trials 100 {self.budget()}"
        if channel != "awgn" and self.deal("curve", "poly") == "poly":
            job = f"poly {self.deal(*SHORT_CODES)} {bounds}"
        saved = self.deal("saved.json", "saved.csv")
        shown = f"{self.sometimes('--of FER')} {self.output()} {self.plot()}"
        return [f"{job} -o {saved}", f"table {saved} {shown}"]

    def verify(self):
        channel, decoding = self.decoding()
        subject = f"{self.code()} {decoding}"
        if channel != "bec" and re.search("bp|min-sum", decoding):
            subject += " --iterations 4"  # test words for 50 iterations take seconds to find
        match self.deal("results", "program", "vectors"):
            case "results":
                values = self.deal(*CHANNEL_VALUES[channel])
                return [
                    f"curve {subject} {values} --trials 200 --seed 7 {self.budget()} -o ours.csv",
                    f"verify {subject} ours.csv {self.budget()} {self.output()} {self.plot()}",
                ]
            case "program":
                program = f"--command {shlex.quote(NO_DECODING)} --timeout 600"
                return [f"verify {subject} {program} --words 20 {self.budget()} {self.output()}"]
        return [f"verify {subject} --vectors vectors.csv --words 10 {self.sometimes('--totals')}"]

    def losses(self):
        """It is no command, but gives own probabilities, groups and bursts to those that do."""
        channel, decoding = self.decoding()
        while channel not in LOSSES:
            channel, decoding = self.decoding()
        if self.deal("any decoder", "erasures") == "erasures":
            channel, decoding = "bec", f"--decoder {self.deal('bp', 'ml', 'bp:iterations=2')}"
        unsent = self.sometimes("--hidden 2", "--hidden 1,5", "--known 3", "--known 1 --hidden 5")
        short = f"{self.deal(*SHORT_CODES)} {unsent}"
        subject = f"{short if self.deal(1, 1, 0) else self.code()} {decoding}"
        targets = self.targets()
        if re.search("bounded|detect", decoding):
            targets = self.deal(targets, "--of detected,undetected", "--of undetected,mean")
        if self.deal("poly", "curve") == "poly":
            losses = self.deal(*LOSSES[channel], *WITH_SYMBOLS[channel])
            method = self.sometimes(*(f"--method {name}" for name in POLY_METHODS))
            job = f"poly {subject} {losses} {method} {targets} {self.both_budgets()} -o saved.json"
            return [job, f"table saved.json {self.output()} {self.sometimes('--totals')}"]
        subject += f" {self.deal(*LOSSES[channel])}"
        job = f"curve {subject} {self.deal(*CHANNEL_VALUES[channel])} {self.both_budgets()}"
        if self.deal("show", "show", "verify") == "verify":
            checking = f"verify {subject} --channel {channel} ours.csv {self.budget()}"
            return [f"{job} --method sim --trials 200 --seed 7 -o ours.csv", checking]
        method = self.deal("", "", *(f"--method {name}" for name in CURVE_METHODS))
        return [f"{job} {method} {targets} {self.output()} {self.plot()}"]

    def table(self):
        jobs = self.poly_job, self.curve_job, self.floor_job, self.weights_job, self.threshold_job
        job = self.deal(*jobs, self.design_job, self.info_job)
        saving = [f"{job()} -o {name}" for name in ("first.json", "second.json")]
        if self.deal(1, 2) == 1:
            return [saving[0], f"table first.json {self.output()} {self.plot()}"]
        return [*saving, f"table first.json second.json --format {self.deal(*FORMATS)}"]

    def convert(self):
        generator = self.sometimes("--write-generator")
        return [f"convert {self.code()} matrix --to {self.deal(*WRITERS)} {generator}"]


class Outcome(NamedTuple):
    kind: str
    """One of "answered", "refused" and "fault"."""
    detail: str = ""


def ask(request):
    """Run the lines of a request in the current folder, up to the first that is not answered."""
    for line in request:
        outcome = _run(line)
        if outcome.kind != "answered":
            break
    return outcome


def _run(line):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
        # The command would pass numpy's warning of an overflow on to the user, as a note.
        warnings.catch_warnings(action="error", category=RuntimeWarning),
    ):
        try:
            status = run(shlex.split(line))
        except Exception:
            return Outcome("fault", f"rgsym {line}\n{traceback.format_exc()}")
    return judge(line, status, out.getvalue(), err.getvalue())


def judge(line, status, out, err):
    """Return the outcome of one command line, from its exit status and what it printed."""
    messages = [each for each in err.splitlines() if not each.startswith("rgsym: note: ")]
    if status == 2 and not out and len(messages) == 1 and messages[0].startswith("rgsym: error: "):
        return Outcome("refused", messages[0])
    if _status_fits(line, status, out) and not messages and _is_well_formed(line, out):
        return Outcome("answered")
    return Outcome("fault", f"rgsym {line}\nexit status {status}\n{out[:2000]}{err}")


def _status_fits(line, status, out):
    """Only the program that does not decode may be blamed, since the results are rgsym's own."""
    if status == 1:
        return "--command" in line and "disagrees" in out
    return status == 0 or (status == 3 and line.startswith("verify"))


def _is_well_formed(line, out):
    """An answer is not empty, shows no NaN or numpy object, and keeps probabilities in range."""
    if "--format" in line and not out:
        return False
    if re.search(r"\bnan\b|\bNaN\b[,\]}]|\bnp\.", out):
        return False
    if "--format json" in line:
        try:
            answer = json.loads(out)
        except ValueError:
            return False
        if line.startswith("curve"):
            return all(map(_is_a_probability, answer["results"]))
    return True


def _is_a_probability(point):
    numbers = [point[key] for key in ("low", "value", "high") if point.get(key) is not None]
    in_order = [0, *map(float, numbers), 1]
    return in_order == sorted(in_order)
