"""The names under which engines print their columns and settings."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache

from rgsym.channels import AXES as CHANNEL_AXES
from rgsym.channels import Axis, Channel
from rgsym.errors import Error
from rgsym.formats.text.cells import quoted

OWN_AXIS = "own axis"
"""The meaning of a column on an axis that only the user's own channel has."""
AXES = (OWN_AXIS, *sorted(CHANNEL_AXES, key=lambda name: not CHANNEL_AXES[name].unit))
"""Of several in one table the first counts: the others were worked out from it, and rounded."""
RATES = ("value", "ber", "fer")
COUNTS = ("errors", "bit errors", "frame errors")

SPELLINGS = {
    **{name: " ".join(axis.spellings) for name, axis in CHANNEL_AXES.items()},
    "of": "of bit bitindex bitnumber",
    "value": "value failureprobability failurerate",
    "ber": "ber mean biterrorrate biterasurerate biterrorratio biterrorprobability",
    "fer": "fer bler wer cer block frameerrorrate blockerrorrate worderrorrate frameerasurerate "
    "blockerasurerate codeworderrorrate frameerrorratio blockerrorratio frameerrorprobability "
    "blockerrorprobability",
    "frames": "frames fra trials blocks words codewords samples runs",
    "bits": "bits bitscounted bitscompared",
    "errors": "errors failures",
    "bit errors": "biterrors biterrs be biterasures",
    "frame errors": "frameerrors frameerrs frameer fe blockerrors blockerrs worderrors "
    "codeworderrors failedframes",
    "iterations": "iterations iters iter",
    "most iterations": "maxiterations maxiter maxiters maxit maximumiterations iterationlimit "
    "maxnumiter maxnumiterations itermax imax maximumnumberofiterations maxnumberofiterations",
    "decoder": "decoder decoding algorithm decodingalgorithm bpmethod cnupdate",
    "scale": "scale scalingfactor msscalingfactor normalizationfactor normalisationfactor",
    "stop": "stop earlystop earlystopping earlytermination",
    "k": "k infobits informationbits dimension",
    "payload": "kinfo",
    "hidden": "hidden hiddenbits",
    "length": "codelength blocklength codewordlength",
    "code rate": "coderate",
    "confidence": "confidence confidencelevel",
    "seed": "seed seeds",
    **{name: name for name in ("over", "known", "code", "kind", "channel", "depth", "finish")},
    **{name: name for name in ("schedule", "offset")},
}
MEANINGS = {word: name for name, words in SPELLINGS.items() for word in words.split()}
UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
OTHER_SCALE = re.compile(r"[(\[]\s*(lin|log|ln\b)|^\W*(log\d*|ln)[\W_]", re.IGNORECASE)
PERCENT = re.compile(r"(?<!\d)(?<!\d )(%|(?<![a-z])(per ?cent(age)?|pct)(?![a-z]))", re.IGNORECASE)
"""After a number, as in "95%", this is the level of an interval and no unit."""

SPREADS = {
    "low": "low|lower|lo|lb|lcl",
    "high": "high|upper|hi|ub|ucl",
    "deviation": "stderr|stderror|standarderror|se|sem",
    "margin": "ci|halfwidth|margin|marginoferror|moe",
}
LEVEL = r"(?:\d\d\d?)?"
SPREAD = re.compile(
    rf"(ber|fer|bler|wer|value)?{LEVEL}(?:ci|conf)?{LEVEL}"
    rf"(?:{'|'.join(f'(?P<{name}>{words})' for name, words in SPREADS.items())})"
    rf"(?:bound|limit|ci)?{LEVEL}(?:ci)?"
)
"""The columns of an interval, such as "low", "FER ci95 high" or "stderr"."""
MOST_NAMED = 20
IGNORE = "ignore"

ColumnNames = Mapping[str, str | Iterable[str]]
"""From a name of ours, or "ignore", to the heading or headings that their file has for it."""


def headings_in(theirs: str | Iterable[str]) -> list[str]:
    """Return the headings that the user gives for one name of ours, which may be one or several."""
    several = isinstance(theirs, Iterable) and not isinstance(theirs, str)
    return [str(heading) for heading in (theirs if several else [theirs])]


@lru_cache(maxsize=4_096)
def meaning(heading: str) -> str | None:
    """What a column holds, whatever its letter case, punctuation and unit."""
    word = _letters(heading)
    if bit := re.fullmatch(r"bit(\d{1,9})", word):
        return f"bit {int(bit[1])}"
    if spread := SPREAD.fullmatch(word):
        return f"{MEANINGS.get(spread[1], '')} {spread.lastgroup}".strip()
    word = re.sub(r"^(numberof|num|total|n)(?=frame|bit|block|trials|errors|iter|words)", "", word)
    ratio = re.fullmatch(r"(?:snr)?(e[bs])(?:over|per|to|by)?(n[0o])(?:indb|db)?", word)
    return MEANINGS.get("".join(ratio.groups()) if ratio else word)


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", UNIT.sub("", unicodedata.normalize("NFKC", heading)).lower())


def own_axis(channel: Channel | None) -> Axis | None:
    """Return the first axis of a user's channel that none of rgsym's channels has."""
    return next((a for a in channel.axes if a.name not in CHANNEL_AXES), None) if channel else None


class Names:
    """The meanings of headings and of settings: as the user says, or else by their spelling."""

    def __init__(self, columns: ColumnNames | None = None, channel: Channel | None = None) -> None:
        self._axis = own_axis(channel)
        self._said: dict[str, str | None] = {}
        self._unseen: dict[str, str] = {}
        self._as_typed: set[str] = set()
        self._in_percent: set[str] = set()
        if not isinstance(columns, Mapping | None):
            raise Error("columns must be a dict, such as {'frames': 'testsCount'}")
        for ours, theirs in (columns or {}).items():
            name = self._by_spelling(str(ours))
            if not name and str(ours).lower() != IGNORE:
                raise Error(
                    f"`columns` has no name {quoted(str(ours))}: use one such as x, p, Eb/N0, "
                    f"sigma, frames, BER, FER, 'bit errors', iterations or {IGNORE}"
                )
            for heading in headings_in(theirs):
                if self._said.setdefault(_plain(heading), name) != name:
                    raise Error(f"`columns` gives {quoted(heading)} two meanings")
                self._unseen[_plain(heading)] = heading
                self._as_typed.add(heading)
                if PERCENT.search(str(ours)):
                    self._in_percent.add(_plain(heading))

    def is_given(self, heading: str) -> bool:
        """Whether the user has said what this is, or that it is to be ignored."""
        return _plain(heading) in self._said

    def is_ignored(self, heading: str) -> bool:
        """Tell whether the user has said that this is to be ignored."""
        return self.is_given(heading) and self._said[_plain(heading)] is None

    def is_in_percent(self, heading: str) -> bool:
        """Whether the heading, or the name that the user gives it, says so."""
        return _plain(heading) in self._in_percent or bool(PERCENT.search(heading))

    def meaning(self, heading: str) -> str | None:
        if not self._said or not self.is_given(heading):
            return self._by_spelling(heading)
        self._unseen.pop(_plain(heading), None)
        return self._said[_plain(heading)]

    def _by_spelling(self, heading: str) -> str | None:
        axis = self._axis
        if axis and _letters(heading) in map(_letters, (axis.name, axis.text, *axis.spellings)):
            return OWN_AXIS
        return meaning(heading)

    def meanings(self, headings: Sequence[str]) -> list[str | None]:
        """Return those of a whole header, where some names depend on their neighbours."""
        names = [self.meaning(heading) for heading in headings]
        taken = {name for name, text in zip(names, headings, strict=True) if self.is_given(text)}
        typed = {_plain(heading) for heading in self._as_typed.intersection(headings)}
        for index, heading in enumerate(headings):
            if _plain(heading) in typed and heading not in self._as_typed:
                names[index] = self._by_spelling(
                    heading
                )  # of "n" and "N", the user means the other
            elif self.is_given(heading):
                continue
            if names[index] in taken or (heading == "TRIALS" and "FRA" in headings):
                names[index] = None
            elif heading.lower() == "n" and "k" in names:  # alone, it may count anything
                names[index] = "length"
        return names

    def missing(self, headings: Sequence[str]) -> str | None:
        """Say why these are no header, if they are none."""
        names = self.meanings(headings)
        axes = ", ".join(axis.text for axis in (self._axis, *CHANNEL_AXES.values()) if axis)
        channel = f"the channel value (one of {axes})"
        results = "rates (value, BER, FER) or counts (bit errors, frame errors)"
        if has_axis(names) and has_results(names):
            return None
        if not has_axis(names) and not has_results(names):
            return f"no header names {channel}, and {results}: name their columns with `columns`"
        lack = f"the header {listed(headings)} has no column for"
        if has_axis(names):
            return f"{lack} {results}: name it with `columns`"
        if snr := next((heading for heading in headings if "snr" in heading.lower()), None):
            advice = f"so say which, as with {option('Eb/N0', snr)}"
            return f"{lack} {channel}: SNR may mean Eb/N0 or Es/N0, {advice}"
        return f"{lack} {channel}: name it with `columns`"

    def check_all_were_seen(self, headings: Iterable[str]) -> None:
        """Refuse a name of theirs that was met nowhere. The message offers these headings."""
        if self._unseen:
            raise Error(
                f"there is no column or setting {listed(self._unseen.values())}, which `columns` "
                f"names: the columns are {listed(headings)}"
            )


def option(ours: str, theirs: str) -> str:
    """Return the argument that gives their heading this meaning, for a message."""
    return f"`columns={{{ours!r}: {theirs[:60]!r}}}`"


def _plain(heading: str) -> str:
    return " ".join(heading.casefold().split())


def is_rate(name: str) -> bool:
    return name in RATES or name.removeprefix("bit ").isdecimal()


def has_results(names: Collection[str | None]) -> bool:
    return any(name and (is_rate(name) or name in COUNTS) for name in names)


def has_axis(names: Collection[str | None]) -> bool:
    return any(axis in names for axis in AXES)


def listed(texts: Iterable[str]) -> str:
    """Quote the first of these headings or lines, and count the rest."""
    different = list(dict.fromkeys(filter(None, texts)))
    text = ", ".join(map(quoted, different[:MOST_NAMED]))
    if len(different) > MOST_NAMED:
        text += f" and {len(different) - MOST_NAMED:,} more"
    return text
