"""The settings that AFF3CT and ldpc-toolbox print above their tables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rgsym.channels import CHANNELS, Channel
from rgsym.codes.limits import MOST_BITS
from rgsym.errors import Error
from rgsym.formats.results.rows import read_run
from rgsym.formats.results.settings import lacking_channel
from rgsym.formats.results.table import ResultsRow, Table
from rgsym.formats.text.cells import quoted
from rgsym.results.measurements import Caveat, Run

Parameters = dict[tuple[str, str], str]
"""By section and name."""

AFF3CT_MODEMS = {"AWGN": "BPSK", "BEC": "OOK", "BSC": "OOK"}
AFF3CT_SCHEDULES = {
    **dict.fromkeys(["BP", "BP_FLOODING"], ""),
    **dict.fromkeys(["BP_LAYERED", "BP_HORIZONTAL_LAYERED"], ":schedule=layered"),
}
AFF3CT_RULES = {
    **dict.fromkeys(["SPA", "LSPA"], "bp"),
    **dict.fromkeys(["MS", "NMS", "OMS", "ONMS", "AMS MIN"], "min-sum"),
    "GALA": "gallager-a:decision=checks",
    "GALB": "gallager-b:decision=checks",
}
AFF3CT_SECTIONS = ("Decoder", "Puncturer", "Modem", "Channel")
"""These can change the rates, so any parameter of theirs that is not named below is doubted."""
AFF3CT_FOLLOWED = {
    *("Type", "Type (D)", "Implementation", "Min type", "Normalize factor", "Offset", "Pattern"),
    *("Num. of iterations (i)", "Stop criterion (syndrome)", "Syndrome detection"),
    *("Stop criterion depth", "SIMD strategy", "H matrix reordering", "Sigma square"),
    # The rest repeat what other sections say, or change no rate.
    *("Info. bits (K)", "Codeword size (N)", "Codeword size (N_cw)", "Frame size (N)"),
    *("Code rate (R)", "Inter frame level", "Seed", "Systematic", "H matrix path"),
}
AFF3CT_USUAL = {
    ("Simulation", "Type"): "BFER",
    ("Modem", "Bits per symbol"): "1",
    ("Modem", "Sampling factor"): "1",
    ("Channel", "Complex"): "off",
    ("Channel", "Add users"): "off",
}
"""rgsym models only these values."""
AFF3CT_EP_ROUNDING = 5e-5
"""It prints a probability to four decimals."""
AFF3CT_OLD_VOTE = re.compile(r"v?([01]|2\.[01])\.")
"""In these versions Gallager B lets a received 1, but no received 0, vote on the decision."""
TOOLBOX_FOLLOWED = ("Implementation", "Maximum iterations", "Modulation")
"""The parameters of its decoder and its channel."""
TOOLBOX_SUM_PRODUCT = re.compile("(HL)?(Phi|Tanh)f(32|64)")


def aff3ct(table: Table, given: Channel | None) -> Run | None:
    if table.headings.get("frames") != "FRA":
        return None
    stated = _parameters(table, r"#\s*\* (\w+) -*", r"#\s*\*\* ([^=]*?) *= *(.*)")
    if not stated:
        return None
    _require(stated, "Codec", "Type", "LDPC")
    channel = stated.get(("Channel", "Type"), "").upper()
    if channel and channel not in AFF3CT_MODEMS and given in (None, *CHANNELS.values()):
        raise lacking_channel(channel)
    _require(stated, "Modem", "Type", AFF3CT_MODEMS.get(channel, "BPSK") if channel else None)
    # The other of Eb/N0 and Es/N0 is worked out, and rounded.
    by_esn0 = stated.get(("Simulation", "Noise type (E)")) == "ESN0"
    derived = [axis for axis in ("sigma", "ebn0" if by_esn0 else "esn0") if axis in table.headings]
    if table.headings.keys() & {"ebn0", "esn0"} - set(derived):
        table = table.without(*derived)
    found = _counts(table, "AFF3CT output", given, channel)
    if found.axis in ("x", "p"):
        found = replace(found, rounding={p.at: AFF3CT_EP_ROUNDING for p in found.points})
    length = _number(stated, "Codec", "Codeword size (N_cw)")
    # The pattern is empty if the matrix file gives it.
    pattern = stated.get(("Puncturer", "Pattern"), "").strip("{}")
    encoder = stated.get(("Encoder", "Type"))
    over = "encoded" if encoder in ("LDPC", "LDPC_H") else "information"
    found = replace(
        found,
        iterations=_number(stated, "Decoder", "Num. of iterations (i)"),
        over="all" if stated.get(("Simulation", "Coded monitoring")) == "yes" else over,
        dimension=_number(stated, "Codec", "Info. bits (K)"),
        payload=_number(stated, "Source", "Info. bits (K_info)"),
        length=length,
        hidden=_punctured(pattern, length) if pattern and length else None,
        is_rounded=True,
        caveats=tuple(_not_followed(stated)),
        sent=_number(stated, "Codec", "Frame size (N)"),
        unscaled=stated.get(("Modem", "Sigma square")) == "off" and channel == "AWGN",
        zero_word="AZCW" in (encoder, stated.get(("Source", "Type"))),
    )
    return _with_aff3ct_decoder(found, stated)


def _with_aff3ct_decoder(found: Run, stated: Parameters) -> Run:
    said = {name: value for (section, name), value in stated.items() if section == "Decoder"}
    kind, caveats = said.get("Type (D)", ""), list(found.caveats)
    if kind == "BP_PEELING":
        # A pass recovers at least what a flooding iteration does.
        text = f"Their decoder stops after {found.iterations} passes over the rows in turn"
        if found.iterations:
            caveats.append(_of_decoder(text, f"bp:iterations={found.iterations}"))
        return replace(found, decoder="bp", iterations=None, caveats=tuple(caveats))
    implementation = f"{said.get('Implementation', '')} {said.get('Min type', '')}".strip()
    has_quantizer = any(section == "Quantizer" for section, _ in stated)
    quantized = has_quantizer and stated.get(("Quantizer", "Type")) != "NO"
    if quantized or kind not in AFF3CT_SCHEDULES or implementation not in AFF3CT_RULES:
        name = f"{kind} {implementation}"
        if quantized:
            name += " in fixed point"
        return replace(found, decoder=name.strip() or None)

    decoder = AFF3CT_RULES[implementation] + AFF3CT_SCHEDULES[kind]
    scale, offset = (_real(said, name) for name in ("Normalize factor", "Offset"))
    if scale not in (None, 1):
        decoder += f":scale={scale:g}"
    if offset:
        decoder += f":offset={offset * (scale or 1):.9g}"  # it scales after the offset
    if said.get("Stop criterion (syndrome)", said.get("Syndrome detection")) == "off":
        decoder += ":stop=never"  # our Gallager decoders always stop, so such a one is lacked
    elif (depth := said.get("Stop criterion depth", "1")) != "1":
        text = f"Their decoder stops once the checks have held for {depth} iterations"
        caveats.append(_of_decoder(text, f"{decoder}:stop=never"))
    elif said.get("SIMD strategy") == "INTER":
        text = "Their decoder works on several frames at once, and stops when all of them do"
        caveats.append(_of_decoder(text, f"{decoder}:stop=never"))
    if said.get("H matrix reordering", "NONE") != "NONE" and AFF3CT_SCHEDULES[kind]:
        text = "Their decoder takes the rows in another order"
        caveats.append(_of_decoder(text, decoder.replace(AFF3CT_SCHEDULES[kind], "")))
    if implementation == "GALB":
        caveat = _of_decoder("AFF3CT's Gallager B counts other votes at a bit of even degree")
        caveats.append(caveat._replace(degrees=lambda degree: degree % 2 == 0))
        if AFF3CT_OLD_VOTE.match(stated.get(("Simulation", "Git version"), "")):
            caveats.append(_of_decoder("This version of Gallager B decides a bit by another vote"))
    return replace(found, decoder=decoder, caveats=tuple(caveats))


def _of_decoder(text: str, extreme: str | None = None) -> Caveat:
    return Caveat(f"{text}, which rgsym does not model", "their decoder", extreme)


def _not_followed(stated: Parameters) -> Iterator[Caveat]:
    for (section, name), value in stated.items():
        if (section, name) in AFF3CT_USUAL:
            is_followed = value == AFF3CT_USUAL[section, name]
        else:
            is_followed = section not in AFF3CT_SECTIONS or name in AFF3CT_FOLLOWED
        if not is_followed:
            yield _unknown(section, name, value)


def _unknown(section: str, name: str, value: str) -> Caveat:
    line = f"{name} = {value}"[:100]
    return Caveat(f"Its {section} section says {line!r}, which rgsym does not model")


def ldpc_toolbox(table: Table, given: Channel | None) -> Run | None:
    if table.headings.get("frame errors") != "Frame er":
        return None
    stated = _parameters(table, r"([\w ]+):", r"- ([^:]*): *(.*)")
    _require(stated, "Channel", "Modulation", "BPSK")
    if any(section == "BCH decoder" for section, _ in stated):
        raise Error("an outer BCH decoder changes these counts: run ldpc-toolbox without it")
    decoder = stated.get(("LDPC decoder", "Implementation"))
    if sum_product := TOOLBOX_SUM_PRODUCT.fullmatch(decoder or ""):
        decoder = "bp:schedule=layered" if sum_product[1] else "bp"
    length = _number(stated, "LDPC code", "Codeword size (N_cw)")
    dimension = _number(stated, "LDPC code", "Information bits (k)")
    pattern = stated.get(("LDPC code", "Puncturing pattern"))
    return replace(
        _counts(table, "ldpc-toolbox output", given),
        decoder=decoder,
        iterations=_number(stated, "LDPC decoder", "Maximum iterations"),
        over=tuple(range(dimension)) if dimension else "information",
        dimension=dimension,
        length=length,
        sent=_number(stated, "LDPC code", "Frame size (N)"),
        hidden=_punctured(pattern.split(","), length) if pattern and length else None,
        caveats=tuple(
            _unknown(section, name, value)
            for (section, name), value in stated.items()
            if section in ("LDPC decoder", "Channel") and name not in TOOLBOX_FOLLOWED
        ),
    )


def _counts(table: Table, source: str, given: Channel | None, channel: str = "") -> Run:
    """Only the last of a point's running totals counts. AFF3CT's rates are not 0 at no errors."""
    table = table.without("ber", "fer")
    latest: dict[tuple[str | None, ...], ResultsRow] = {}
    for row in table.rows:
        latest[tuple(map(row.cells.get, ("x", "ebn0", "esn0")))] = row
    around = [f"channel: {channel}"] if channel else []
    counts = replace(table, rows=list(latest.values()), around=around, above=(), skipped=[])
    # The unused columns of these programs are measurements, so they need no caveat.
    return replace(read_run(counts, given), source=source, title="", caveats=(), independent=True)


def _parameters(table: Table, section: str, parameter: str) -> Parameters:
    stated: Parameters = {}
    current = ""
    for text in (text[:500].strip() for text in table.around or table.above):
        if heading := re.fullmatch(section, text):
            current = heading[1]
        elif named := re.fullmatch(parameter, text):
            stated[current, named[1]] = named[2]
    return stated


def _require(stated: Parameters, section: str, name: str, wanted: str | None) -> None:
    if wanted and (given := stated.get((section, name), wanted)).upper() != wanted:
        raise Error(f"its {section.lower()} is {quoted(given)}, and rgsym has only {wanted} here")


def _number(stated: Parameters, section: str, name: str) -> int | None:
    text = stated.get((section, name))
    if text is not None and not (re.fullmatch("[0-9]{1,9}", text) and int(text) <= MOST_BITS):
        raise Error(f"{name} must be a whole number up to {MOST_BITS:,}, not {quoted(text)}")
    return None if text is None else int(text)


def _real(said: dict[str, str], name: str) -> float | None:
    if name in said and not re.fullmatch(r"-?[0-9]{1,9}(\.[0-9]*)?", said[name]):
        raise Error(f"{name} must be a number, not {quoted(said[name])}")
    return float(said[name]) if name in said else None


def _punctured(pattern: Sequence[str], length: int) -> tuple[int, ...]:
    """The pattern cuts the word into equal blocks, and drops those marked 0."""
    if length % len(pattern) or not set(pattern) <= {"0", "1"}:
        raise Error(f"the puncturing pattern does not fit {length} bits")
    return tuple(bit for bit in range(length) if pattern[bit * len(pattern) // length] == "0")
