"""Results side by side, and in files."""

import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from rgsym.channels import is_custom
from rgsym.errors import Error
from rgsym.report.data import as_frame
from rgsym.report.model import Entry
from rgsym.report.names import channel_name, decoder_name, labels, method_name
from rgsym.report.render import remark_on_unused, render
from rgsym.report.saved import read_entries
from rgsym.report.style import Style
from rgsym.report.tables import presenter_of
from rgsym.results.curve import Curve
from rgsym.results.polynomial import Polynomials
from rgsym.results.result import Options, Result, ShownAsTable
from rgsym.runtime.files import PathLike, write_atomically

if TYPE_CHECKING:
    import pandas

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(ShownAsTable, Mapping[str, Result]):
    """Results under their names, which print side by side. `rgsym.table` makes one.

    Results that share a name are told apart by their decoder, method or channel: "Golay, ML".

    Examples
    --------
    >>> both = rgsym.table({dc: rgsym.threshold(regular=(2, dc)) for dc in (3, 4)})
    >>> both["4"]
    <exact: x = 1/3>
    """

    entries: tuple[Entry[Any], ...]
    options: Options = field(default_factory=lambda: Options())

    @cached_property
    def _results(self) -> dict[str, Result]:
        results = [entry.result for entry in self.entries]
        names = [entry.called for entry in self.entries]
        keys = labels(names, *zip(*map(variant, results), strict=True))
        if len(set(names)) == 1:
            keys = [", ".join(filter(None, (names[0], key))) for key in keys]
        return dict(zip(keys, results, strict=True))

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return export(self, "text", None, {}).rstrip()


def table(
    results: Mapping[Name, Result | Sequence[Result]], **options: Unpack[Options]
) -> Comparison:
    """Set results side by side: a column or a row for each, and a table for each type.

    Parameters
    ----------
    results : mapping
        Each name with its result, or with a list of them, such as one for each decoder.
    **options : optional
        The defaults of the table's `to_latex`, `to_csv`, `to_json` and `to_pandas`, as below.
    basis : {"power", "counts"}
        Show polynomials, or the number of failing patterns of each weight.
    totals : bool
        Show the counts, with the number of all patterns, C(n, w), beside them.
    symbol : str
        The channel's variable: a letter, or the name of a Greek one such as "epsilon".
    digits : int
        Round to so many significant digits.
    caption, caption_tex : str
        The caption, as plain text or as LaTeX.
    label : str
        The LaTeX label.
    standalone : bool
        Make a whole LaTeX document.

    Returns
    -------
    Comparison
        A mapping of the results, which prints as their table.

    Raises
    ------
    Error
        If a value is no result of rgsym, or an option is unknown or out of range.

    Examples
    --------
    >>> code = rgsym.families.hamming(3)
    >>> both = [rgsym.polynomials(code, of="block", decoder=name) for name in ("bp", "ml")]
    >>> rgsym.table({"Hamming": both}, totals=True)
    Failing patterns of the block by number of erasures (exact; BP and ML decoders; ...)
    erasures w  C(7, w)   BP   ML
           0-2  C(7, w)    0    0
             3       35   10    7
           4-7  C(7, w)  all  all
    The block covers all 7 bits.

    References
    ----------
    Schwartz and Vardy, *On the stopping distance and the stopping redundancy of codes*, 2006.
    """
    if not isinstance(results, Mapping) or not results:
        raise Error('give the results under their names, such as {"Golay": result}')
    entries = []
    for name, given in results.items():
        for result in given if type(given) in (list, tuple) and given else [given]:  # type: ignore[union-attr]
            own = _entries(result)
            several = len({entry.called for entry in own}) > 1
            entries += [
                replace(e, name=f"{name}, {e.called}" if several else str(name)) for e in own
            ]
    comparison = Comparison(tuple(entries), options)
    _prepared(comparison, "latex", {})
    return comparison


def save(result: Result, path: PathLike) -> None:
    """Write a result as JSON, as its command does, whole or not at all.

    Parameters
    ----------
    result : Result
        Anything that rgsym computed, or a `table` of such.
    path : str or os.PathLike
        The file.

    Raises
    ------
    Error
        If `result` is no result of rgsym, or the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> b = rgsym.polynomials(rgsym.Code("hamming:3"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rgsym.save(b, f"{folder}/b.json")
    ...     rgsym.load(f"{folder}/b.json") == b
    True
    """
    _check_path(path)
    export(result, "json", path, {})


def load(path: PathLike) -> Result:
    """Read a result that `save` wrote, or a command as JSON. Nothing in the file is run.

    Parameters
    ----------
    path : str or os.PathLike
        The file, from this version of rgsym or an earlier one.

    Returns
    -------
    Result
        Equal to the one saved; a `Comparison` if the file holds several. Its
        `code` has the parameters of the code, and not its matrix.

    Raises
    ------
    Error
        If the file cannot be read, is damaged, or is no result of rgsym.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rgsym.save(rgsym.threshold(regular=(2, 4)), f"{folder}/t.json")
    ...     rgsym.load(f"{folder}/t.json")
    <exact: x = 1/3>
    """
    entries = read_entries(path)
    main = [entry for entry in entries if presenter_of(entry.result).field == "results"]
    with_working = (
        len(main) == 1 and main[0].source and {e.source for e in entries} == {main[0].source}
    )
    if len(entries) == 1 or with_working:
        result: Result = (main or entries)[0].result
        return result
    return Comparison(tuple(entries))


def export(result: Result, format: str, path: PathLike | None, options: Mapping[str, Any]) -> str:
    """What `Result.to_latex` and its kin return."""
    text = render(*_prepared(result, format, options))
    if path is not None:
        _check_path(path)
        write_atomically(path, text.encode(errors="replace"))
    return text


def export_frame(result: Result, options: Mapping[str, Any]) -> "pandas.DataFrame":
    entries, style = _prepared(result, "csv", options)
    remark_on_unused(entries, style)
    return as_frame(entries, style)


def variant(result: Any) -> tuple[str, ...]:
    """What may tell a result from another of the same code."""
    made = next(iter(result.values())) if isinstance(result, Polynomials) else result
    settings = getattr(result, "settings", {})
    iterations = getattr(made, "iterations", settings.get("iterations"))
    decoder = decoder_name(getattr(made, "decoder", ""), iterations)
    method = method_name(result) if isinstance(result, Curve) else ""
    channel = channel_name(model) if (model := Entry(result).channel) and is_custom(model) else ""
    return presenter_of(result).name, decoder, method, channel


def _entries(result: object) -> tuple[Entry[Any], ...]:
    if isinstance(result, Comparison):
        return result.entries
    presenter_of(result)
    return (Entry(result),)


def _prepared(
    result: Result, format: str, options: Mapping[str, Any]
) -> tuple[Sequence[Entry[Any]], Style]:
    entries = _entries(result)
    chosen = dict(result.options) if isinstance(result, Comparison) else {}
    dropped = []
    if format != "latex":
        dropped = ["caption", "caption_tex", "label", "standalone"]
    elif options.get("caption") or options.get("caption_tex"):
        dropped = ["caption", "caption_tex"]  # a new caption replaces the old one, in either form
    chosen = {key: value for key, value in chosen.items() if key not in dropped} | dict(options)
    if unknown := chosen.keys() - Options.__annotations__.keys():
        raise Error(
            f"{min(unknown)!r} is no option: choose from {', '.join(Options.__annotations__)}"
        )
    if (name := chosen.pop("name", None)) is not None:
        if len({entry.called for entry in entries}) > 1:
            raise Error("`name` names one code: those of a table are the keys that it was given")
        entries = tuple(replace(entry, name=str(name)) for entry in entries)
    return entries, Style(format=format, **chosen)  # type: ignore[arg-type]


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise Error(f"expected a path to write to, not {type(path).__name__}")
