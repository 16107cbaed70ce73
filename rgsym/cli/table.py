"""rgsym table"""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

from rgsym.cli import options
from rgsym.cli.subcommand import subcommand
from rgsym.errors import Error
from rgsym.report.comparison import variant
from rgsym.report.model import Entry, distinct, grouped
from rgsym.report.plots.files import picture_of_results
from rgsym.report.saved import read_entries
from rgsym.report.tables.threshold import subject
from rgsym.results.threshold import Threshold


@subcommand("table", "a.json b.json --name A --name B -o both.tex", "curves.json --plot curves.pdf")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options.basis
@options.totals
@options.figure
@options.scale
@options.output
def command(
    files: Sequence[str],
    output: options.Output,
    figure: options.Figure,
    scale: str | None,
    **style: Any,
) -> None:
    """Saved results as one table or plot, with no computing.

    Each FILE is the JSON of any command. Give --name once for each file, or for each code.
    """
    entries = _named(
        [(file, entry) for file in files for entry in read_entries(file)], output.names
    )
    figure.draw(lambda: picture_of_results(entries, output.style(), scale, figure.inches), entries)
    output.show(entries, **style)


def _named(read: Sequence[tuple[str, Entry[Any]]], names: Sequence[str]) -> list[Entry[Any]]:
    """Results that nothing else tells apart go by the names of their files."""
    files = [file for file, _ in read]
    entries = [entry for _, entry in read]
    codes = [entry.called or file for file, entry in read]
    if names:
        for keys in (codes, [f"{f} {code}" for f, code in zip(files, codes, strict=True)], files):
            if len(distinct(keys)) == len(names):
                given = dict(zip(distinct(keys), names, strict=True))
                return [replace(e, name=given[key]) for e, key in zip(entries, keys, strict=True)]
        raise Error(f"give --name once for each file, or each of {', '.join(distinct(codes))}")
    called = list(map(_called, entries))
    for alike in grouped(range(len(read)), lambda i: (called[i], variant(entries[i].result))):
        is_unnamed = not called[alike[0]] and len(set(files)) > 1
        for i in alike if is_unnamed or len({files[i] for i in alike}) > 1 else ():
            entries[i] = replace(entries[i], name=os.path.splitext(files[i])[0])
    return entries


def _called(entry: Entry[Any]) -> str:
    """An ensemble needs no name, since its degrees say what it is."""
    is_ensemble = isinstance(entry.result, Threshold) and not entry.result.code
    return entry.called or (subject(entry.result) if is_ensemble else "")
