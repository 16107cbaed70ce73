"""Where a command's results go. No input is overwritten, and no finished result is lost."""

import contextlib
import errno
import itertools
import os
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from glob import escape, glob
from pathlib import Path

import click

from rgsym.errors import Error, remark
from rgsym.runtime import files, progress

WRITTEN = ("path", "out", "plot", "vectors", "save", "checkpoint")
"""The parameters that name a file to write. The other arguments name inputs."""
READ = ("start", "sets")
"""These options name inputs too, in the commands where they take a value."""

REPLACES = {"out": "source", "save": "start"}
"""A code may replace itself."""


@contextlib.contextmanager
def opened(context: click.Context) -> Iterator[None]:
    """Check a command's outputs before it runs; save elsewhere those that fail all the same."""
    flags = {
        each.name: each.opts[0] if isinstance(each, click.Option) else each.human_readable_name
        for each in context.command.params
    }
    paths = {name: context.params.get(name) for name in WRITTEN}
    written = {name: path for name, path in paths.items() if path not in (None, "-")}
    for (name, path), (read, by) in itertools.product(written.items(), inputs(context).items()):
        if REPLACES.get(name) != by and os.path.exists(read) and files.same_file(path, read):
            raise Error(
                f"{flags[name]} would overwrite {path}, which this command reads: name another file"
            )
    for (name, path), (other, its) in itertools.combinations(written.items(), 2):
        if files.same_file(path, its) and not files.is_stream(path):
            raise Error(f"{flags[name]} and {flags[other]} both name {its}: give each its own file")
    checkpoint = written.pop("checkpoint", None)  # it is no result, and looks after itself
    failed: files.Failures = {}
    try:
        with files.reserved(written.values(), failed):
            yield
    except KeyboardInterrupt as interrupt:
        # A command with several jobs keeps one checkpoint for each, numbered from 1.
        if checkpoint and (os.path.isfile(checkpoint) or glob(f"{escape(checkpoint)}.[1-9]*")):
            interrupt.add_note(f"the checkpoint {checkpoint} was saved: run this again to resume")
        raise
    finally:
        if failed:
            raise Error("; ".join(rescued(path, *lost) for path, lost in failed.items()))


@progress.aside()
def emit(content: str | bytes, path: str | None = None) -> None:
    """Write a result to a file, in UTF-8; or with no path, or -, to standard output."""
    encoded = content.encode(errors="replace") if isinstance(content, str) else content
    if path not in (None, "-"):
        files.write_atomically(path, encoded)
        return
    try:
        _print(content)
    except BrokenPipeError:
        raise
    except OSError as cause:
        error = Error(f"cannot write to standard output: {str(cause.strerror).lower()}")
        raise Error(rescued("result", encoded, error)) from None


def _print(content: str | bytes) -> None:
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed")
    try:
        click.echo(content, nl=False)
    except UnicodeEncodeError as error:
        encoding = sys.stdout.encoding
        remark(f"{encoding} lacks some letters, so they are escaped: -o FILE writes UTF-8")
        click.echo(error.object.encode(encoding, "backslashreplace"), nl=False)


def inputs(context: click.Context) -> dict[str, str]:
    """Each file that the command may read, with the name of the parameter that gives it."""
    found: dict[str, str] = {}
    for parameter in context.command.params:
        name = str(parameter.name)
        given = context.params.get(name)
        if not given or name in WRITTEN:
            continue
        if isinstance(parameter, click.Argument) or (name in READ and isinstance(given, str)):
            paths = [given] if isinstance(given, str) else given
            found |= {"/dev/stdin" if path == "-" else path: name for path in paths}
        elif name == "program":
            with contextlib.suppress(ValueError):
                found |= {shutil.which(word) or word: name for word in shlex.split(given)}
    return found


def rescued(path: str, content: bytes, error: Error) -> str:
    """Keep what could not be written, and say what went wrong and where it is now."""
    ending = "-" + re.sub(r"[^\w.-]", "_", os.path.basename(path))[-60:]
    for folder in (None, os.curdir, os.path.expanduser("~")):
        with contextlib.suppress(OSError):
            descriptor, spare = tempfile.mkstemp(ending, "rgsym-", folder)
            os.close(descriptor)
            with contextlib.suppress(Error):
                files.write_atomically(spare, content)
                return f"{error}; saved as {spare} instead"
            Path(spare).unlink()
    for name, stream in (("output", sys.stdout), ("error", sys.stderr)):
        with contextlib.suppress(OSError, UnicodeError):
            if stream:
                click.echo(content.decode(), stream, nl=False)
                return f"{error}; printed on standard {name} instead"
    return f"{error}; nor could it be saved elsewhere"
