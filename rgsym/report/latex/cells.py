"""Text and formulas as LaTeX source, and how wide that is set. A user's text stays text."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from rgsym.errors import remark
from rgsym.report.model import Cell, Formula, Math, Phrase, Tex
from rgsym.report.style import GREEK, SIGNS

TEXT = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\`{}",
    '"': "''",
    **{character: "\\" + character for character in "#$%&_{}"},
    **dict(zip("–—‘’“”", ["--", "---", "`", "'", "``", "''"], strict=True)),  # noqa: RUF001
    **{
        character: f"\\{name}{{}}"
        for character, name in zip(
            "ßæÆœŒøØłŁ…§",
            ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "dots", "S"],
            strict=True,
        )
    },
}
ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
LONGEST_WORD = 24
"""In characters. A longer one, such as a path, may break after its separators."""


def source(cell: Cell) -> str:
    match cell:
        case Math(latex=latex):
            return f"${latex}$" if latex else ""
        case Formula(pieces=pieces):
            return f"${' '.join(pieces(True))}$"
        case Phrase(parts=parts):
            return re.sub(r"(?<!\\)\$\$", "", "".join(map(source, parts)))  # join formulas
        case Tex():
            return cell.source
    return escape(cell)


def escape(text: str) -> str:
    """Plain text as LaTeX. Greek letters, signs and raised or lowered digits become math."""
    words = re.split(r"\s+", unicodedata.normalize("NFC", text))
    if lost := [word for word in words if not all(_is_math(c) or _letter(c) for c in word)]:
        remark(
            f"LaTeX cannot set all of {', '.join(word.strip(',.;:') for word in lost)} and shows "
            "code points for the rest: reword it, or give a caption as `caption_tex`"
        )
    return " ".join(r"\allowbreak{}".join(map(_word, _unbroken_parts(word))) for word in words)


def _unbroken_parts(word: str) -> list[str]:
    if len(word) <= LONGEST_WORD:
        return [word]
    return re.findall(rf"[^/,;:_-]{{1,{LONGEST_WORD}}}[/,;:_-]{{0,2}}|[/,;:_-]", word)


def _word(word: str) -> str:
    written = "".join(
        _formula("".join(run)) if is_math else "".join(_letter(c) or _code_point(c) for c in run)
        for is_math, run in groupby(word, _is_math)
    )
    # Two hyphens that the user typed are not a dash.
    return re.sub("-(?=-)", "-{}", written) if "--" in word else written


def _script(character: str) -> str:
    """The operator that raises or lowers a character such as ³, or nothing."""
    tag = unicodedata.decomposition(character).partition(" ")[0]
    plain = unicodedata.normalize("NFKC", character)
    settable = plain.isascii() or plain in SIGNS
    return {"<super>": "^", "<sub>": "_"}.get(tag, "") if settable else ""


def _is_math(character: str) -> bool:
    return character in GREEK or character in SIGNS or bool(_script(character))


def _formula(run: str) -> str:
    pieces = []
    for script, group in groupby(run, _script):
        text = "".join(group)
        text = unicodedata.normalize("NFKC", text) if script else text
        body = " ".join(GREEK.get(c) or SIGNS.get(c, c) for c in text)
        pieces.append(f"{{}}{script}{{{body.replace(' ', '')}}}" if script else body)
    return "$" + "".join(pieces).removeprefix("{}") + "$"


def _letter(character: str) -> str:
    """Nothing, if the usual fonts lack it."""
    if character in TEXT or (character.isascii() and character.isprintable()):
        return TEXT.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in ACCENTS:
        return f"\\{ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return ""


def _code_point(character: str) -> str:
    """A word of these is eight times as long as it was, so a line may break within it."""
    return rf"[U+{ord(character):04X}]\allowbreak{{}}"


# How wide LaTeX sets some source, and where it may break the line.
#
# Widths are in em of Computer Modern, the widest face of the usual classes, and err on the
# wide side.


TOKEN = re.compile(r"\\allowbreak\{\}|\\[A-Za-z]+|\\.|\d+|.", re.DOTALL)
GLYPHS = {
    token: size
    for size, tokens in {
        0.0: r"\mathrm \mathit \phantom \allowbreak{} \allowbreak \left \right",
        0.28: r"\, \; \cdot",
        0.29: "i l . , : ; ! ' ` [ ] |",
        0.39: "f j r s t I ( ) -",
        0.45: "c e z",
        0.5: r"a g o / * \{ \}",
        0.56: "b d h k n p q u v x y",
        0.84: r"m \% \#",
        1.03: r"M W \quad",
        1.4: r"\ldots \dots",
    }.items()
    for token in tokens.split()
}
OTHER_GLYPH, DIGIT, BLANK, SCRIPT = 0.78, 0.5, 0.34, 0.86
OPERATORS = {"+", "-", "=", "<", ">", r"\times", r"\le", r"\ge", r"\to", r"\approx", r"\leftarrow"}
AROUND_AN_OPERATOR = 0.5
STACKED = {r"\frac": 0.24, r"\binom": 1.0}
"""With the room that each takes beside its parts."""
IN_TEXT = {r"\mbox", r"\text", r"\texttt"}


class Piece(NamedTuple):
    """Source within which no line breaks."""

    source: str
    width: float
    ends_in_math: bool


@lru_cache(maxsize=2**16)  # the layout measures every cell of a table many times
def pieces(source: str) -> tuple[Piece, ...]:
    """A line breaks at a blank in text, after an operator in math, and at \\allowbreak."""
    found, start, total, math = [], 0, 0.0, False
    tokens = TOKEN.finditer(source)
    for token in tokens:
        math ^= token[0] == "$"
        total += _width(token[0], tokens, math)
        if token[0] == r"\allowbreak{}" or token[0] in (OPERATORS if math else " "):
            found.append(Piece(source[start : token.end()], total, math))
            start, total = token.end(), 0.0
    return (*found, Piece(source[start:], total, False))


def width(source: str) -> float:
    return sum(piece.width for piece in pieces(source))


def lines(source: str, room: float) -> list[list[Piece]]:
    """The lines of a ragged paragraph that is `room` em wide."""
    filled: list[list[Piece]] = []
    left = 0.0
    for piece in pieces(source):
        if not filled or piece.width > left:
            filled.append([])
            left = room
        filled[-1].append(piece)
        left -= piece.width
    return filled


def _width(token: str, rest: Iterator[re.Match[str]], math: bool) -> float:
    """Of one token, with the arguments that it takes from the `rest`."""

    def argument(math: bool = math) -> float:
        return next((_width(following[0], rest, math) for following in rest), 0.0)

    if token == "{":
        total = 0.0
        for inner in rest:
            if inner[0] == "}":
                break
            total += _width(inner[0], rest, math)
        return total
    if token in IN_TEXT:
        return 1.05 * argument(math=False)
    if token in STACKED:
        return SCRIPT * max(argument(), argument()) + STACKED[token]
    if token in ("^", "_"):
        return SCRIPT * argument()
    if token.isdigit():
        return DIGIT * len(token)
    if token in ("$", " ", "\\ ", "~"):
        return 0.0 if token == "$" or (math and token == " ") else BLANK
    if math and token in OPERATORS:
        return OTHER_GLYPH + AROUND_AN_OPERATOR
    return GLYPHS.get(token, OTHER_GLYPH) + (0.17 if math and token == "," else 0.0)
