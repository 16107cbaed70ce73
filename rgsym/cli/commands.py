"""The list of commands, and the one line that each failure of theirs becomes."""

import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click

from rgsym import __version__
from rgsym.cli.status import BAD_INPUT, PIPE_CLOSED, as_flags, say
from rgsym.errors import Error, Remark, did_you_mean

COMMANDS = (
    "poly",
    "curve",
    "floor",
    "weights",
    "threshold",
    "verify",
    "design",
    "info",
    "parameters",
    "table",
    "convert",
)


class Commands(click.Group):
    """Loads only the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        if cmd_name.lower() in COMMANDS:
            return import_module(f"rgsym.cli.{cmd_name.lower()}").command
        if ctx.resilient_parsing:  # the shell asks how a word may go on
            return None
        advice = did_you_mean(cmd_name, COMMANDS) or f": use one of {', '.join(COMMANDS)}"
        raise Error(f"no such command {cmd_name!r}{advice}")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """With whole summaries, which click would cut to one line."""
        summaries = [self.get_command(ctx, name).get_short_help_str(999) for name in COMMANDS]
        with formatter.section("Commands"):
            formatter.write_dl(list(zip(COMMANDS, summaries, strict=True)))


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="For example: rgsym poly hamming:3. Each command's --help has more.",
)
@click.version_option(__version__, prog_name="rgsym")
def rgsym() -> None:
    """How likely each bit of a parity-check code is to stay undecoded.

    CODE is a file, - for standard input, rows typed inline (1100,0111), or a family
    (hamming:3, golay:24, regular:60,3,5). Bits count from 1.
    """


def dispatch(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    if arguments and arguments[0] == "help":
        arguments = [*arguments[1:2], "--help"]
    with warnings.catch_warnings():
        warnings.simplefilter("default", Remark)
        warnings.simplefilter("ignore", DeprecationWarning)  # among libraries, and not the user's
        warnings.showwarning = lambda message, *_, **__: say(as_flags(f"note: {message}"))
        try:
            return int(rgsym.main(list(arguments) or ["-h"], "rgsym", standalone_mode=False) or 0)
        except click.ClickException as error:
            cause = error.format_message()
        except Error as error:
            cause = str(error)
        except click.Abort as abort:  # click's word for Ctrl-C, and for any EOFError
            raise abort.__cause__ or KeyboardInterrupt from None
        except SystemExit as end:  # click ends with status 1 when the reader of a pipe has left
            if end.code == 1:
                return PIPE_CLOSED
            raise
    say(as_flags(f"error: {cause}"))
    return BAD_INPUT
