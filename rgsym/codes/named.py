"""Families by name, such as hamming:3 or regular:60,3,5,girth=6,seed=2."""

import os
import re
from collections.abc import Callable

from rgsym.codes import families
from rgsym.codes.code import Code
from rgsym.codes.cyclic import crc_generator
from rgsym.codes.limits import check_size
from rgsym.errors import Error, did_you_mean, remark

ADD_WIDTH = "add ,width=W with the width that its catalogue gives"


def _numbers(family: Callable[..., Code]) -> Callable[..., Code]:
    return lambda *words, **options: family(*map(int, words), **options)


def _cyclic(n: str, generator: str) -> Code:
    terms = [{"1": "x^0", "x": "x^1"}.get(term, term) for term in generator.split("+")]
    powers = {int(term[2:]) for term in terms}
    if len(powers) < len(terms):
        raise Error(f"the generator {generator} has a term twice")
    check_size(max(powers))
    return families.cyclic(int(n), [int(power in powers) for power in range(max(powers) + 1)])


def _crc(data_bits: str, polynomial: str, *flags: str, width: int | None = None) -> Code:
    """Catalogues leave out the top bit, and Koopman the last, so a likely slip is pointed out."""
    is_stated = width is not None or bool(flags)
    if polynomial.startswith("0x0") and not is_stated:
        raise Error(f"the polynomial {polynomial} lacks its top bit: {ADD_WIDTH}")
    code = families.crc(int(data_bits), int(polynomial, 0), width=width, koopman=bool(flags))
    if polynomial.startswith("0x") and code.m % 8 and not is_stated:
        remark(
            f"{polynomial} is read with its top bit, as a CRC of {code.m} bits: if it lacks that "
            f"bit, {ADD_WIDTH}; in Koopman's notation, add ,koopman"
        )
    return code


def _row_column(rows: str, columns: str, *flags: str) -> Code:
    return families.row_column(int(rows), int(columns), corner=bool(flags))


def _irregular(m: str, *groups: str, **options: int) -> Code:
    pairs = [tuple(map(int, group.split("x"))) for group in groups]
    check_size(sum(count for count, _ in pairs))
    degrees = [degree for count, degree in pairs for _ in range(count)]
    return families.irregular(degrees, int(m), **options)


def _quasi_cyclic(lift: str, *words: str) -> Code:
    rows = ",".join(words).split("/")
    return families.quasi_cyclic([map(int, row.split(",")) for row in rows], int(lift))


# Each family with the pattern of its arguments (N is a number), an example and its builder.
RANDOM = r"(,(girth|seed)=N)*"
TERM = r"(1|x|x\^N)"
CRC = (
    "N,(?P<polynomial>0x[0-9a-f]{1,99}|0o[0-7]{1,99}|0b[01]{1,299})"
    "(,koopman|,koopman,width=N|,width=N|,width=N,koopman)?"
)
FAMILIES: dict[str, tuple[str, str, Callable[..., Code]]] = {
    "repetition": ("N", "3", _numbers(families.repetition)),
    "spc": ("N", "4", _numbers(families.single_parity_check)),
    "row-column": ("N,N(,corner)?", "5,5 3,3,corner", _row_column),
    "hamming": ("N", "3", _numbers(families.hamming)),
    "extended-hamming": ("N", "3", _numbers(families.extended_hamming)),
    "simplex": ("N", "4", _numbers(families.simplex)),
    "golay": ("N", "24", _numbers(families.golay)),
    "reed-muller": ("N,N", "1,4", _numbers(families.reed_muller)),
    "cyclic": (rf"N,{TERM}(\+{TERM})*", "7,1+x+x^3", _cyclic),
    "bch": ("N,N(,from=N)?", "63,51", _numbers(families.bch)),
    "qr": ("N", "47", _numbers(families.quadratic_residue)),
    "crc": (CRC, "100,0x3685B 100,0x1685B,width=17 100,0x1B42D,koopman", _crc),
    "qc": ("N,-?N([,/]-?N)*", "5,0,0,0/0,1,-1", _quasi_cyclic),
    "tanner": ("155", "155", lambda _: families.tanner()),
    "ra": ("N,N(,seed=N)?", "4,3", _numbers(families.repeat_accumulate)),
    "regular": (f"N,N,N{RANDOM}", "60,3,5,girth=6,seed=1", _numbers(families.regular)),
    "irregular": (f"N(,NxN)+{RANDOM}", "30,20x2,40x3,girth=6,seed=1", _irregular),
}
TITLES = {
    "spc": "single-parity-check",
    "hamming": "Hamming",
    "extended-hamming": "extended Hamming",
    "golay": "Golay",
    "reed-muller": "Reed\N{EN DASH}Muller",
    "bch": "BCH",
    "qr": "QR",
    "crc": "CRC",
    "qc": "quasi-cyclic",
    "tanner": "Tanner",
    "ra": "repeat\N{EN DASH}accumulate",
    "regular": "regular LDPC",
    "irregular": "irregular LDPC",
}
"""A paper calls these families so. The others go by the name that is typed."""
KEYWORDS = {"seed": "rng", "from": "shortened_from"}
BY_SIZE = [
    *(("hamming", r, 2**r - 1, 2**r - 1 - r) for r in range(2, 20)),
    *(("extended-hamming", r, 2**r, 2**r - 1 - r) for r in range(2, 20)),
    *(("simplex", r, 2**r - 1, r) for r in range(2, 20)),
    *(("golay", n, n, 12) for n in (23, 24)),
]
"""Families whose argument is not the (n, k) by which textbooks call them."""


def named_code(text: str) -> Code | None:
    """The code that `text` names, or None if it is no family's name or a file has it."""
    name, colon, arguments = text.lower().replace(" ", "").partition(":")
    if os.path.exists(text) or "." in arguments:
        return None
    if not colon and (parts := re.fullmatch(r"([a-z-]+?)[-_(]?(\d[\d,]*)\)?", name)):
        name, arguments = parts.groups()  # golay24, or bch(63,51)
    if name not in FAMILIES:
        if colon and re.fullmatch(r"[a-z][a-z_-]+", name):
            advice = did_you_mean(name, FAMILIES)
            families_are = f", and the families are {', '.join(FAMILIES)}"
            raise Error(f"{text} is not a file{advice or families_are}")
        return None
    pattern, examples, build = FAMILIES[name]
    if not (colon and _match(pattern, arguments)):
        meant = _meant(name, arguments, pattern)
        like = " or ".join(f"{name}:{example}" for example in examples.split())
        raise Error(f"cannot read {text}: {meant or f'this family is written like {like}'}")
    words = [word for word in arguments.split(",") if "=" not in word]
    options = re.findall(r"(\w+)=(\d+)", arguments)
    return build(*words, **{KEYWORDS.get(option, option): int(value) for option, value in options})


def family_title(text: str) -> str:
    """Return what a paper calls the family that `text` names, or "" if it names none."""
    name, _, arguments = text.lower().replace(" ", "").partition(":")
    is_named = name in FAMILIES and _match(FAMILIES[name][0], arguments)
    return TITLES.get(name, name) if is_named else ""


def crc_width(text: str) -> int | None:
    """The width that is read from the name of a CRC, or None if `text` is no such name."""
    found = _match(f"crc:{CRC}", name := text.lower().replace(" ", ""))
    if not found or os.path.exists(text):
        return None
    stated = re.search(r"width=(\d+)", name)
    width = int(stated[1]) if stated else None
    return crc_generator(int(found["polynomial"], 0), width, "koopman" in name).bit_length() - 1


def _match(pattern: str, text: str) -> re.Match[str] | None:
    return re.fullmatch(pattern.replace("N", "[0-9]{1,18}"), text)


def _meant(name: str, arguments: str, pattern: str) -> str | None:
    """The right spelling of a name without its colon, or of a code called by its (n, k)."""
    if _match(pattern, arguments):
        return f"no file has this name; did you mean {name}:{arguments}?"
    for family, argument, n, k in BY_SIZE:
        if arguments == f"{n},{k}" and name in family:
            return f"did you mean {family}:{argument}?"
    return None
