"""What is left of a file once it has been read, and what of that could change the answer.

All of it is listed in the report. A part that could be the frames, the channel or a setting also
becomes a `Caveat`, so that a difference is not blamed on their engine. No meaning is taken from the
words below: they only decide whether rgsym may be confident.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

from rgsym.channels import AXES as CHANNEL_AXES
from rgsym.channels import usual_channel
from rgsym.formats.results.columns import (
    AXES,
    COUNTS,
    PERCENT,
    SPREAD,
    UNIT,
    Names,
    has_results,
    is_rate,
    listed,
    meaning,
    option,
)
from rgsym.formats.results.settings import (
    CACHED_LINES,
    DENIED,
    MEASURED,
    SETTINGS,
    meaning_in_a_line,
    settings_of,
    statements,
    unusable,
)
from rgsym.formats.results.table import RULE, Table
from rgsym.formats.text.cells import quoted
from rgsym.results.measurements import Caveat, Run
from rgsym.results.verdict import Check

WORDS_OF_SETTINGS = {
    "iterations": r"(n|num|max)?iter(?!ative)\w*|\d+ its?|sweeps?|passes|rounds|"
    r"(single|one|1) (pass|round)",
    "schedule": r"layered|serial|shuffled|sequential",
    "stop": r"early|termination",
    "scale": r"scal(e|ed|ing)|normali[sz]\w+|attenuat\w+|nmsa?",
    "offset": r"offset|omsa?",
    "over": r"(info|information|message|systematic|data) (bits|only|part)",
    "bp": r"bp|spa|sum product|belief propagation|peeling",
    "min-sum": r"min(imum)? ?sum|[no]msa?",
    "ml": r"ml|maximum likelihood|gaussian elimination|syndrome (table|decod\w+)|standard array|"
    r"exhaustive search",
    "decoder": r"gallager [abe]|bit flip\w+|hard|min ?star|chase|bounded distance",
}
"""By the setting, or the decoder, that a text may speak of."""
WORDS_OF_FEATURES = {
    "bits": r"quanti[sz]\w+|fixed ?point|saturat\w+|u?int ?(8|16)",
    "crc": r"crc\w*",
    "channel": r"rayleigh|ric(ian|ean?)|nakagami|fading|optical|laplac\w+|impulsive|z channel",
    "burst": r"gilbert|bursty|bursts|markov|correlated (loss|erasure)\w*",
    "groups": r"whole (disk|packet|symbol|group)s?",
    "probabilities": r"unequal",
    "order": r"osd\w*",
    "known": r"shorten\w*|fillers?|known bits",
    None: r"clip\w*|llrs? (\w+ )?limit\w*|damp\w+|(float|fp) ?16|"
    r"half precision|precision half|\d*qam\w*|(8|16|32) ?a?psk|in per ?cent|"
    r"(frames|words|blocks) per (run|trial|sample)",
}
"""Likewise, for what a text may also deny, as in "no clipping". rgsym has no setting for None."""
ALSO_COVERS = {
    "most iterations": ["iterations"],
    "decoder": ["bp", "min-sum", "ml"],
    "k": ["over"],
    "payload": ["over"],
}
"""A text from which one of these was read has no more to say on those beside it."""
TIMING = r"\w*time\w*|clock|elapsed|duration|sec|seconds?|ms|throughput|speed|mbps|latency"
BOOKKEEPING = (
    rf"{TIMING}|date|year|author|user|host\w*|machine|cpus?|gpus?|cores?|threads?|workers?|jobs?|"
    r"pid|memory|version|commit|revision|build|id|index|run|test|table|figure|sheet|page|verbose|"
    r"debug|seeds?|file\w*|path|batch\w*|frames?|trials|errors|errs|failures|points?|snr\w*|"
    r"^step$|undetected|eb ?n[0o]\w*|fer?|ber?|punctur\w+|experiment|trial|case|done|"
    r"python|numpy|matlab|"
    r"matrix|^[hmzd]$|dv|dc|dmin|rows?|col(umn)?s?|checks|edges|rank|girth|degree|distance|lift\w*"
)
"""A name with one of these words tells of the computer, of the extent of the simulation, or of the
matrix, which rgsym is given anyway."""
NOISE = re.compile(r"\b(snr\w*|noise\w*|variance|sigma\w*|n0|db)\b")
PLAIN_UNIT = re.compile(
    r"(in ?)?(db)?|n|number|count|total|[\d.]+ ?%( ci)?|sim(ulated|ulation)?|measured|"
    r"monte.carlo|mc|prob(ability)?",
    re.IGNORECASE,
)
"""In brackets after a heading, these words leave its numbers what its name says."""
FACTOR = re.compile(r"(in |[x*] ?)?([km]|thousands?|millions?|10+s?|1e\d|10\^\d)", re.IGNORECASE)
"""Frames that are counted in thousands, but read as they stand, would let almost any rate pass."""
DECODED = re.compile(r"\b((de)?coded|decoding|post|fec|after|residual|remaining|final|out(put)?)\b")
OF_THE_BLOCK = re.compile(
    r"\b(fer|bler|wer|(block|frame|\w*word) (error|failure) (rate|prob\w*))\b"
)
OF_ERASURES = re.compile(r"\b(peeling|eras(ures?|ed))\b")

VALUE = r"""["']?(?:[-+]?\.?\d[\d.]*(?:e[-+]?\d+)?|true|false|on|off|yes|no)(?![\w:/.-])"""
NAMED_VALUES = [
    re.compile(
        rf"([^\W\d][\w .()/-]{{0,40}}?)[\s\"']*(?!(?<=\d):\d)[:=][\s,;]*{VALUE}", re.IGNORECASE
    ),
    re.compile(rf"(?<!\S)--?([^\W\d][\w-]{{0,40}})\s+{VALUE}", re.IGNORECASE),
    re.compile(rf"^([^\W\d][\w.-]{{0,40}})[\s,;\"]+{VALUE}\W*$", re.IGNORECASE),
    re.compile(r"^([^\W\d][\w .-]{0,40})\"?[,;\t]" + rf"\s*{VALUE}\W*$", re.IGNORECASE),
]
"""A name with a number or a switch: "beta = 0.3", "--beta 0.3", "beta 0.3", or two cells."""
NAMED_DECODER = re.compile(r"(decod|algo|rule|variant|update)[^:=]{0,20}[:=]\s*[^\W\d]", re.I)
SIZES = {
    name: re.compile(rf"(?:{words})\s*(?P<size>\d{{1,9}}(\.\d{{1,12}})?)(?!\w|\.\d)", re.IGNORECASE)
    for name, words in {
        "burst": r"bursts?( ?(length|len|size|of))*[\s\"']*[:=]?|(?-i:\bL)[\s\"']*[:=]",
        "groups": r"(groups|group ?size)[\s\"']*[:=]|groups of",
    }.items()
}
"""A text may give the number that the user should pass as one of these keywords."""
PATH = re.compile(r"(?<!\S)\S*/\S*\.\w+")
LONGEST_LINE = 300
LOST_DIGIT = 10
"""The least factor by which a count changes when it loses its last digit."""


def with_unread(run: Run, table: Table, axis: str) -> Run:
    """List the columns and lines that did not enter this run, whose channel values are `axis`."""
    stated = settings_of(table)
    read = {name: stated[name] for name in stated.keys() - unusable(run, stated, table)}
    columns, asides = [], {}
    if not table.is_ours:
        unused = [name for name in table.headings if not _is_used(name, run, axis, read)]
        table = table.without(*unused)
        columns, asides = _labels(table), dict(_unread_brackets(table))
    caveats = list(_cut_short(run, table))
    for heading, aside in asides.items():
        caveats += _of_brackets(heading, aside, table.names)
    for heading, cells in columns:
        if not table.names.is_given(heading):
            caveats += _of_column(heading, cells, run, table, axis, read)
    lines = dict(_unread_lines(table, stated, read))
    for text, settings in lines.items():
        caveats += (_caveat(f"the line {_in_full(text)}", setting) for setting in settings)
    caveats += _of_plain_value(table, columns, lines)
    caveats += _of_plain_p(table, axis, [*lines, *table.unknown, stated.get("decoder", "")])
    notes = list(run.notes)
    if asides:
        notes.append(f"Headings read without their brackets: {listed(asides)}.")
    if unused := [name or "unnamed" for name, _ in columns if not table.names.is_ignored(name)]:
        notes.append(f"Columns not used: {listed(unused)}.")
    if lines:
        notes.append(f"Lines not read, or only in part: {listed(lines)}.")
    return replace(run, caveats=(*run.caveats, *caveats), notes=tuple(notes))


def _unread_lines(
    table: Table, stated: dict[str, str], read: dict[str, str]
) -> Iterator[tuple[str, list[str | None]]]:
    """Yield each line that was not read in full, with the settings that it could give."""
    own, shapes = dict.fromkeys([*table.around, *table.skipped]), set()
    for line in dict.fromkeys([*table.above, *own]):
        text = line[:LONGEST_LINE].strip("#%/*;, \t")
        if RULE.fullmatch(text):
            continue
        said = statements(line, table.names)
        if line not in own:  # a later run may set otherwise what the top of the file does
            said = {name: stated[name] for name in said}
        # A log repeats a line with other numbers, and then the first speaks for all.
        shape = re.sub(r"[1-9][0-9]*", "1", text), *_sizes_in(text)
        settings = _could_set(text, said, read, table.names) if said or shape not in shapes else []
        shapes.add(shape)
        if settings or not said or said.items() - read.items():
            yield text, settings


def _unread_brackets(table: Table) -> Iterator[tuple[str, str]]:
    """Yield each heading in use whose brackets hold more than a unit, with their text."""
    for name, heading in table.headings.items():
        texts = (PERCENT.sub("", aside[1:-1]).strip(" -#") for aside in UNIT.findall(heading))
        unread = [text for text in texts if not _only_repeats(text, name)]
        if unread and not table.names.is_given(heading):
            yield heading, ", ".join(unread)


def _only_repeats(text: str, name: str) -> bool:
    """Whether a text in brackets adds nothing to the meaning of its column."""
    if name in CHANNEL_AXES and text.lower() == usual_channel(name).name:
        return True
    return bool(PLAIN_UNIT.fullmatch(text)) or meaning(text) == name


def _of_brackets(heading: str, aside: str, names: Names) -> Iterator[Caveat]:
    """Brackets may hold a factor, a setting, or another quantity, as "BER (uncoded)" does."""
    what = f"the brackets in {quoted(heading)}"
    for setting in _could_set(aside[:LONGEST_LINE], {}, {}, names) or [None]:
        if setting:
            yield _caveat(what, setting)
        else:
            plain = option(UNIT.sub("", heading).strip(), heading)
            text = f"rgsym did not follow {what}. If they change nothing, pass {plain}"
            is_size = names.meaning(heading) in ("frames", "bits")
            yield Caveat(text, could_hide_a_fault=is_size and bool(FACTOR.fullmatch(aside)))


def _of_plain_value(
    table: Table, columns: list[tuple[str, list[str]]], lines: Iterable[str]
) -> Iterator[Caveat]:
    """A column "value" is taken for the mean, though a label or a title may say otherwise."""
    heading = table.headings.get("value")
    if not heading or "of" in table.headings or table.names.is_given(heading):
        return
    for label, cells in columns:
        if "fer" in map(meaning, cells) and not table.names.is_given(label):
            text = f"the column {quoted(label)} could say what each value is of: say so with "
            yield Caveat(text + option("bit", label), is_question=True)
    for line in lines:
        if OF_THE_BLOCK.search(_words(line)):
            yield Caveat(
                f"The line {_in_full(line)} could mean that {quoted(heading)} is of the block: "
                f"say which, with {option('FER', heading)} or {option('BER', heading)}"
            )


def _of_plain_p(table: Table, axis: str, texts: Iterable[str]) -> Iterator[Caveat]:
    """A column p is taken for a crossover probability, though many call an erasure rate so."""
    if axis == "p" and any(OF_ERASURES.search(_words(text)) for text in texts):
        text = (
            f"the file speaks of erasures or of peeling, and {quoted(table.headings[axis])} was "
            "taken for a crossover probability: name the channel with `channel`"
        )
        yield Caveat(text, "channel", is_question=True)


def _is_used(name: str, run: Run, axis: str, read: dict[str, str]) -> bool:
    if name in AXES:
        return name == axis
    if name in SETTINGS:
        return name in read
    if SPREAD.fullmatch(name.replace(" ", "").replace("deviation", "se")):
        return any(point.interval for point in run.points)
    return name != "kind"


def _labels(table: Table) -> list[tuple[str, list[str]]]:
    """Return the unused columns with their cells, but for those that are empty throughout."""
    columns = [
        (heading, [cell for row in table.rows if (cell := row.labels[index])])
        for index, heading in enumerate(table.unknown)
    ]
    return [(heading, cells) for heading, cells in columns if heading or cells]


def _of_column(
    heading: str, cells: list[str], run: Run, table: Table, axis: str, read: dict[str, str]
) -> Iterator[Caveat]:
    name, words, ignore = table.names.meaning(heading), _words(heading), option("ignore", heading)
    if name in AXES or NOISE.search(words):
        # The Gaussian channel has many names, and its probabilities are worked out from them.
        is_other = not run.channel.has_axis(name) if name in AXES else axis in ("x", "p")
        if is_other and not run.names_channel:
            used = table.headings[axis]
            text = (
                f"the channel value was taken from {quoted(used)}, and could be {quoted(heading)}: "
                f"drop one, with {ignore} or {option('ignore', used)}"
            )
            yield Caveat(text, is_question=True)
        return
    if _could_be_frames(words, cells, run):
        text = (
            f"the column {quoted(heading)} could be their number of frames: "
            f"say so with {option('frames', heading)}, or drop it with {ignore}"
        )
        yield Caveat(text, "frames", is_question=True)
    yield from _of_decoded(heading, table)
    if name in COUNTS or not cells:
        return
    if len(set(cells)) == 1:
        text = f"{heading}: {cells[0]}"
    elif all(cell.isdecimal() for cell in cells):
        text = heading  # a limit may vary by row, while a fraction was measured
    else:
        return
    said = {name: cells[0]} if name else {}
    for setting in _could_set(text[:LONGEST_LINE], said, read, table.names):
        yield _caveat(f"the column {quoted(heading)}", setting)


def _of_decoded(heading: str, table: Table) -> Iterator[Caveat]:
    """Beside an unused "BER_decoded", a column "BER" may be that of the channel."""
    rest, says_decoded = DECODED.subn("", _words(heading))
    name = meaning(rest)
    if not says_decoded or not name or not has_results([name]) or name not in table.headings:
        return
    if not table.names.is_given(used := table.headings[name]):
        text = (
            f"{quoted(used)} could be from before decoding, and {quoted(heading)} from after: "
            f"say so with {option(rest.strip(), heading)}, or drop it with "
            f"{option('ignore', heading)}"
        )
        yield Caveat(text, is_question=True)


def _could_be_frames(words: str, cells: list[str], run: Run) -> bool:
    if any(point.frames or point.bits or point.interval for point in run.points):
        return False
    if len(cells) > 1 and cells == [str(row) for row in range(1, len(cells) + 1)]:
        return False
    whole = r"[1-9]\d*([ ,.'_]\d{3})*([.,]0*)?|[1-9][.,]?\d*[eE]\+?\d+"
    is_timing = re.search(rf"\b({TIMING})\b", words)
    return bool(cells) and not is_timing and all(re.fullmatch(whole, cell) for cell in cells)


def _could_set(
    text: str, said: dict[str, str], read: dict[str, str], names: Names
) -> list[str | None]:
    """Return the settings that a text could give, beside those that were read from it.

    `said` is what was understood of it, and `read` is what entered the run. None stands for a
    setting that rgsym does not know.
    """
    if not said and names.is_given(re.split("[:=]", text)[0]):
        return []  # the user asks to ignore it
    taken = {name for name, value in said.items() if read.get(name) == value}
    covered = {each for name in taken for each in ALSO_COVERS.get(name, ())}
    if "decoder" in taken and "order" in _spoken_of(said["decoder"]):
        covered.add("order")
    found = [each for each in _spoken_of(text) if each not in taken | covered]
    if NAMED_DECODER.search(text) and not taken:
        found.append("decoder")
    for name in said:
        if name in (*SETTINGS, "frames") and name not in taken:
            found.append("iterations" if name == "most iterations" else name)
    named = [name for pattern in NAMED_VALUES for name in pattern.findall(text)]
    found += _sizes_in(text)
    named = [name for name in named if name not in covered and not _sizes_in(f"{name}=1")]
    if any(_is_unknown(name, names) for name in named):
        found.append(None)
    return list(dict.fromkeys(found))


def size_setting(name: str, size: float) -> str:
    """Name the setting of bursts or groups of this size. The user must give that size."""
    return f"{name}={size:.12g}"


def _sizes_in(text: str) -> list[str]:
    found = ((name, pattern.search(text.replace("_", " "))) for name, pattern in SIZES.items())
    return [size_setting(name, float(match["size"])) for name, match in found if match]


@lru_cache(maxsize=CACHED_LINES)
def _spoken_of(text: str) -> list[str | None]:
    vocabulary: dict[str | None, str] = dict(WORDS_OF_SETTINGS.items())
    if not DENIED.search(text):
        vocabulary |= WORDS_OF_FEATURES
    if MEASURED.search(text) and not re.search("max|limit|stop", text, re.IGNORECASE):
        del vocabulary["iterations"]
    words = _words(PATH.sub("", text))
    return [name for name, pattern in vocabulary.items() if re.search(rf"\b({pattern})\b", words)]


def _is_unknown(name: str, names: Names) -> bool:
    """Whether nothing can be told of what a named number is. A lone "bits" may be a width."""
    if names.is_given(name) or meaning_in_a_line(name, names) not in (None, "bits"):
        return False
    known = "|".join([*WORDS_OF_SETTINGS.values(), *WORDS_OF_FEATURES.values(), BOOKKEEPING])
    return not re.search(rf"\b({known})\b", _words(name))


def _words(text: str) -> str:
    """Split names such as "iterationsCount" and "max_iter" into words in lower case."""
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).lower()


def _in_full(text: str) -> str:
    return repr(" ".join(text.split())[:100])


def _caveat(what: str, setting: str | None) -> Caveat:
    if setting in ("iterations", "over", "channel", "frames", "probabilities", *SIZES):
        remedy = f"If it is one, state it with `{setting}`"
    elif setting == "known":
        remedy = "If some bits are 0 and not sent, name them with `known`"
    elif setting and "=" in setting:
        remedy = f"If it is one, pass `{setting}`. If not, name it to `columns` as one to ignore"
    elif setting in (*WORDS_OF_SETTINGS, "bits", "order"):
        remedy = "If it is one, state it in `decoder`"
    else:
        remedy = "If it changes nothing, delete it, or name it to `columns` as one to ignore"
    return Caveat(f"rgsym did not follow {what}, which could be a setting. {remedy}", setting)


def _cut_short(run: Run, table: Table) -> Iterator[Caveat]:
    """A file that was copied while it was being written may end in the middle of a number."""
    name = table.open_ended
    if len(table.rows) < 2 or not name or name not in table.rows[-1].cells:
        return
    last, at = table.rows[-1], run.points[-1].at
    is_shorter = len(last.cells[name]) < len(table.rows[-2].cells.get(name, ""))

    def covers(check: Check) -> bool:
        least, most = check.allowed
        if check.at != at:
            return False
        if least <= check.theirs <= most:  # then its bit errors do not fit its frame errors
            return True
        if name in COUNTS:
            return LOST_DIGIT * check.theirs <= most
        return check.theirs >= LOST_DIGIT * least if name in ("frames", "bits") else True

    if name in (*COUNTS, "frames", "bits") or (is_shorter and (is_rate(name) or name in AXES)):
        text = (
            f"The file stops right after {quoted(last.cells[name])} in {last.place}, so that "
            "number may be cut short. If it is whole, end the line"
        )
        yield Caveat(text, covers=covers)
