"""What the command tells besides its results: a line on standard error, and an exit status."""

import contextlib
import re
import shlex
import sys
from collections.abc import Collection

BAD_INPUT, BUG, INTERRUPTED, PIPE_CLOSED = 2, 70, 130, 141
"""Exit statuses. 1 and 3 are verdicts of `verify`, and never anything else."""


def say(message: str) -> None:
    """One line on standard error, if that can be written."""
    line = "".join(c if c.isprintable() else "?" for c in " ".join(message.split()))
    if sys.stderr:
        with contextlib.suppress(OSError):
            wipe = "\r\x1b[K" if sys.stderr.isatty() else ""  # a progress bar may stand there
            print(f"{wipe}rgsym: {line}", file=sys.stderr, flush=True)


# --------------------------------------------------------------------------------------------------
# The library's messages in the command's words: `seconds=60` becomes --seconds 60.


FLAGS = {
    "rng": "seed",
    "format": "from",
    "columns": "column",
    "probabilities": "prob",
    "labels": "legend-label",
}
"""The keywords whose flag has another name."""
COMMANDS = {"polynomials": "'rgsym poly'", "derivation": "--method rg --steps"}
"""The functions that have no command of the same name."""

KEYWORD = re.compile(r"(?<![\w'\"/.])`(rgsym\.)?([a-z][a-z0-9_]*)(?:=([^`\s]+))?`")
COLUMN = re.compile(r"""`columns=\{'([^']*)': ['"]([^`]*)['"]\}`""")
RUN = re.compile(r"range\((\d+),(\d+)\)|(\d+)")


def as_flags(message: str) -> str:
    message = COLUMN.sub(lambda pair: f"--column {shlex.quote('='.join(pair.groups()))}", message)
    return KEYWORD.sub(_as_flag, message)


def with_flag_first(message: str, options: Collection[str]) -> str:
    """The checks of arguments start with a bare keyword: "jobs must be at least 1"."""
    name, verb, _ = [*message.split(" ", 2), "", ""][:3]
    is_check = name in options and verb in ("must", "is")
    return f"`{name}`{message[len(name) :]}" if is_check else message


def _as_flag(match: re.Match[str]) -> str:
    function, name, value = match.groups()
    if function:
        return COMMANDS.get(name, f"'rgsym {name}'")
    flag = f"--{FLAGS.get(name, name).replace('_', '-')}"
    if name in ("hidden", "known", "over") and value and value != "'all'":
        value = ",".join(_from_one(*run) for run in RUN.findall(value))
    return flag if value in (None, "True") else flag + " " + value.strip("'")


def _from_one(start: str, stop: str, bit: str) -> str:
    """Python counts bits from 0, and the command from 1."""
    return str(int(bit) + 1) if bit else f"{int(start) + 1}-{stop}"
