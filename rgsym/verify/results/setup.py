"""An account of what another engine computes."""

import bisect
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from rgsym import decoders
from rgsym.channels import AXES, CHANNEL_OF, Channel
from rgsym.codes import gf2
from rgsym.codes.code import Code
from rgsym.decoders import Decoder
from rgsym.errors import Error
from rgsym.formats.results.columns import option
from rgsym.formats.text.cells import quoted
from rgsym.results.claims import Caveat, Claims, Printed
from rgsym.results.targets import Over, Target, Targets
from rgsym.results.verdict import Check
from rgsym.runtime.deferred import special
from rgsym.verify.results.margins import Array
from rgsym.verify.rivals import described


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What their numbers are taken to be. Each usual mistake is another setup."""

    code: Code
    axis: str
    decoder: Decoder
    over: tuple[int, ...]
    rate: float = 1
    """The code rate by which Eb/N0 sets the noise."""
    method: str = "auto"
    zero_word: bool = False
    front_end: Callable[[Array, float], Array] | None = None
    """What becomes of the channel's LLRs on their way to the decoder."""
    gain: float = 1
    offset: float = 0
    """The channel value that they really use is gain * stated + offset."""
    unrounded: Mapping[float, float] = field(default_factory=dict)
    """What their printed channel values stand for, where that is not themselves."""
    rounding: Mapping[float, float] = field(default_factory=dict)
    """How far each of their printed channel values may lie from the true one."""
    halved: bool = False
    """Whether a bit that stays erased counts as half an error."""
    shift: int = 0
    """What must be added to their numbers of bits."""
    swapped: tuple[str, ...] = ()
    """Of "bits" and "block", those whose rates are really the other's."""

    @property
    def channel(self) -> Channel:
        return CHANNEL_OF[self.axis]

    @property
    def leaves_erasures(self) -> bool:
        return self.decoder.reads == "erasures"

    @property
    def takes_hard_decisions(self) -> bool:
        """Whether the decoder gets less than the channel gives."""
        return self.channel.seen_as(self.decoder.reads) != self.channel

    def noise(self, at: float) -> float:
        """The channel's own noise, such as x or sigma, at one of their values."""
        axis, at = AXES[self.axis], self.unrounded.get(at, at)
        value = min(max(self.gain * at + self.offset, float(axis.least)), float(axis.most))
        return self.channel.noise(self.axis, value, self.rate)

    def target(self, of: Target) -> Target:
        if of == "block":
            return "mean" if "block" in self.swapped else of
        if "bits" in self.swapped:
            return "block"
        return of + self.shift if isinstance(of, int) else of


@dataclass(frozen=True)
class FrontEnd:
    """Hands the decoder something else than the true LLRs, L = L_c y."""

    channel: Channel
    gain: float = 1
    power: float = 1
    """Of the channel's reliability L_c: at 0 the decoder gets gain * y."""
    limit: float = float("inf")

    def __call__(self, llrs: Array, noise: float) -> Array:
        llrs *= self.gain * (self.channel.reliability(noise) or 1) ** (self.power - 1)
        return llrs.clip(-self.limit, self.limit, out=llrs)


# --------------------------------------------------------------------------------------------------
# Channel values that were printed with too few digits.
#
# Some can be restored: 0.1, 0.17, 0.23, 0.3 are evenly spaced. For others, the range of rates that
# pass is widened by as much as the lost digits could move a rate.


FEWEST_VALUES = 4
STEEPER_WHEN_SOFT = math.pi / 2
"""Soft decisions are worth up to this factor in SNR, and make a curve so much steeper."""
MOST_LOG_FACTOR = 50


class Leeway(NamedTuple):
    """By how much the rounding of a channel value can lower a rate, and raise it."""

    below: float
    above: float
    of_noise: float
    """The greatest relative change of the noise itself."""


NO_LEEWAY = Leeway(0, 0, 0)


def leeway(setup: Setup, at: float, rate: float) -> Leeway:
    """Bound the change of a rate over all the channel values that round to `at`.

    By the lemma of Neyman and Pearson, no event of probability P depends more steeply on the
    chance p of an erasure or flip than "w or more of the n bits are hit", where w gives that event
    the same P. So d ln P / d ln p is at most about (w - n p) / (1 - p).
    """
    if not (slack := setup.rounding.get(at)) or not 0 < rate < 1:
        return NO_LEEWAY
    channel, n = setup.channel, len(setup.code.sent)
    least, p, most = sorted(
        channel.noise_seen("bits", setup.noise(value)) for value in (at - slack, at, at + slack)
    )
    if not 0 < p < 1:
        return NO_LEEWAY
    hits = bisect.bisect(range(n), False, key=lambda w: special.bdtrc(w, n, p) < rate)
    slope = max(hits - n * p, 1) / (1 - p)
    if channel.outputs[0] == setup.decoder.reads == "llrs":
        slope *= STEEPER_WHEN_SOFT
    rise = math.expm1(min(slope * math.log(most / p), MOST_LOG_FACTOR))
    return Leeway(rate * (1 - (least / p) ** slope), min(rate * rise, 1 - rate), 1 - least / most)


def even_grids(values: Collection[float]) -> Iterator[dict[float, float]]:
    """Each grid of equal steps or equal ratios that rounds to these values, yet is not them."""
    printed = np.array(sorted(set(values)), float)
    if len(printed) < FEWEST_VALUES:
        return
    last_place = min(int(Decimal(str(value)).normalize().as_tuple().exponent) for value in printed)
    half = 10.0 ** min(last_place, -1) / 2
    ends = printed[[0, -1]]
    grids = [np.linspace(ends[0], ends[1], len(printed))]
    if ends[0] > 0:
        powers = 10 ** (np.round(4 * np.log10(ends)) / 4)  # such as 10^-0.5, printed as 0.316
        ends = np.where(abs(powers - ends) <= half, powers, ends)
        grids.append(np.geomspace(ends[0], ends[1], len(printed)))
    for grid in grids:
        moved = abs(grid - printed).max() / half
        if moved < 1e-6:
            return
        if moved < 1 + 1e-6:
            yield dict(zip(printed.tolist(), grid.tolist(), strict=True))


# --------------------------------------------------------------------------------------------------
# The ways in which a run may rightly differ from ours, beside the caveats of its file.


MOVED_BY_TIES = 0.4
"""Relative: about the most by which a rule for ties moves a mean over bits."""


class Allowance(NamedTuple):
    """Something about their run that may rightly make it differ from ours."""

    text: str
    extremes: Sequence[Setup] = ()
    """Their rates lie among those of these setups and ours. With none, they may lie anywhere."""
    candidates: bool = False
    """Whether theirs may be one of these very setups, and then agrees."""
    exactly: bool = False
    """Whether it explains nothing unless the whole run fits one of these setups."""
    covers: Callable[[Check], bool] = lambda check: True
    """Which rates it can move as far as they are off."""


def usual_allowances(setup: Setup, claims: Claims, names_bits: bool) -> list[Allowance]:
    """Return those that suit this run. `names_bits` is whether the user says which bits count."""
    return [
        *_for_rounding(setup, claims),
        *_for_vague_errors(setup, claims),
        *_for_soft_decisions(setup, claims),
        *(_for_fillers(setup, claims) if names_bits else ()),
        *_for_ties(setup),
    ]


def _for_rounding(setup: Setup, claims: Claims) -> list[Allowance]:
    text = "Their channel values look rounded: print them in full"
    if grids := list(even_grids([point.at for point in claims.points])):
        restored = [replace(setup, unrounded=grid, rounding={}) for grid in grids]
        return [Allowance(text, [each], candidates=True) for each in restored]
    if claims.rounding and not setup.rounding:
        return [Allowance(text, [replace(setup, rounding=claims.rounding)])]
    return []


def _for_vague_errors(setup: Setup, claims: Claims) -> list[Allowance]:
    """With no rate beside it, a column "errors" may count bits or frames."""
    heading, targets = claims.vague_errors, {point.of for point in claims.points}
    if not heading or len(targets) > 1 or any(point.rate for point in claims.points):
        return []
    if targets == {"mean"}:
        name, other = "frame errors", replace(setup, swapped=("bits",))
    else:
        name, other = "bit errors", replace(setup, swapped=("block",))
    text = f"Their {quoted(heading)} would fit as {name}. If so, pass {option(name, heading)}"
    return [Allowance(text, [other], exactly=True)]


def _for_soft_decisions(setup: Setup, claims: Claims) -> list[Allowance]:
    if not setup.takes_hard_decisions or "soft" not in (claims.decoder or "").lower():
        return []
    text = (
        f"The file says that their decoder takes soft decisions, which do better than the hard "
        f"ones that rgsym gives {setup.decoder.title}"
    )
    return [Allowance(text, covers=lambda check: check.theirs < check.value)]


def _for_fillers(setup: Setup, claims: Claims) -> list[Allowance]:
    """Who counts only the first of the information bits may have set the others to 0."""
    code, counted = setup.code, len(setup.over)
    fillers = range(counted, code.n - code.m)
    by_bit = any(isinstance(point.of, int) for point in claims.points)
    if not fillers or setup.over != tuple(range(counted)) or by_bit:
        return []
    kept = [bit for bit in range(code.n) if bit not in fillers]
    place = {bit: index for index, bit in enumerate(kept)}
    checks = ([place[bit] for bit in check if bit in place] for check in code.checks)
    hidden = [place[bit] for bit in code.hidden if bit in place]
    if len(hidden) == len(kept):
        return []
    shortened = Code.from_checks(len(kept), checks, hidden)
    text = (
        f"These rates would fit if the {len(fillers)} information bits that are not counted were "
        "fillers, set to 0 and not sent. If they are, delete their columns from the matrix"
    )
    other = replace(setup, code=shortened, rate=counted / len(shortened.sent))
    return [Allowance(text, [other], exactly=True)]


def _for_ties(setup: Setup) -> list[Allowance]:
    """How ties between nearest codewords are broken moves errors among the bits, but not frames."""
    code, sent = setup.code, len(setup.code.sent)
    sphere = setup.decoder.sphere(code)
    if not sphere or sphere.radius < sent:
        return []
    volumes = itertools.accumulate(math.comb(sent, weight) for weight in range(sent + 1))
    if next(size for size in volumes if size >= 2 ** (sent - code.k)) == 2 ** (sent - code.k):
        return []  # a perfect code has no ties

    def covers(check: Check) -> bool:
        if isinstance(check.of, int):
            return True
        is_near = abs(check.theirs - check.value) < MOVED_BY_TIES * check.value
        return is_near and (check.of == "mean" or len(setup.over) < sent)

    return [Allowance("Their decoder may break ties by a rule, where ours draws", covers=covers)]


# --------------------------------------------------------------------------------------------------
# What a run is taken to be: from the user's options, then from the file, then by default.


ROUNDED_RATE = 0.02
"""Relative. A code rate such as 0.57 stands for 4/7."""
ROUNDED_NOISE = 0.005
"""Relative. Two columns whose sigmas differ by more, beyond their digits, contradict each other."""
MOST_BITS_ELIMINATED = 2_500

Bits = tuple[int, ...]


@dataclass(frozen=True)
class Interpretation:
    setup: Setup
    notes: Sequence[str] = ()
    allowances: Sequence[Allowance] = ()
    lacked: str | None = None
    """Their decoder, if rgsym lacks it and the user holds it to none of ours."""
    questions: Sequence[str] = ()
    """What the user must answer before a difference can be judged."""
    doubts: Sequence[str] = ()
    """What the user must settle before the run can agree."""


def interpret(
    code: Code,
    claims: Claims,
    over: Over = None,
    decoder: Decoder | str | None = None,
    iterations: int | None = None,
    method: str = "auto",
    knows_frames: bool = False,
) -> Interpretation:
    channel = CHANNEL_OF[claims.axis]
    _check_bits(code, claims)
    limit = code.n if claims.iterations == "n" else claims.iterations
    code, notes = _as_sent(code, claims)
    stated = _with_limit(claims.decoder or "bp", channel, iterations, limit, optional=True)
    chosen = stated if decoder is None else _with_limit(decoder, channel, iterations, limit)
    lacked = None if chosen else claims.decoder
    chosen = chosen or _with_limit("bp", channel, iterations, limit)
    assert chosen
    bits, *elsewhere = _counted(code, claims) if over is None else [over]
    setup = Setup(
        code=code,
        axis=claims.axis,
        decoder=chosen,
        over=Targets.choose(code.n, code.sent, "mean", bits).over,
        rate=_rate(code, claims) if AXES[claims.axis].unit else 1,
        method=method,
        rounding=claims.rounding if claims.is_rounded else {},
    )
    setup.noise(claims.points[0].at)  # a code with no information has no Eb/N0
    if chosen.reads == "llrs" and method == "auto":
        front_end = FrontEnd(channel, power=0) if claims.unscaled else None
        setup = replace(setup, zero_word=claims.zero_word, front_end=front_end)

    settled = _settled(chosen, decoder, iterations)
    also_known = {
        "their decoder": chosen != stated,  # the user holds it to another
        "over": over is not None or claims.over is not None,
        "frames": knows_frames,
        "channel": claims.channel is not None,
        "crc": claims.payload is not None,
    }
    settled.update(setting for setting, is_known in also_known.items() if is_known)
    caveats = [
        caveat
        for caveat in claims.caveats
        if caveat.setting not in settled and any(map(caveat.degrees, set(code.bit_degrees)))
    ]

    def allowing(caveat: Caveat) -> Allowance:
        other = caveat.extreme and _with_limit(caveat.extreme, channel, iterations, limit, True)
        extremes = [replace(setup, decoder=other)] if other else []
        return Allowance(caveat.text, extremes, covers=caveat.covers)

    allowances = []
    if elsewhere:
        text = f"The file does not say which {len(setup.over)} bits it counts: name them by `over`"
        others = [replace(setup, over=tuple(bits)) for bits in elsewhere]  # type: ignore[arg-type]
        allowances.append(Allowance(text, others, candidates=True))
    contradictions = [*_contradictions(code, claims), *_of_other_axes(setup, claims)]
    allowances += map(Allowance, contradictions)
    allowances += (allowing(caveat) for caveat in caveats if not caveat.is_question)
    allowances += usual_allowances(setup, claims, over is not None)
    if claims.decoder and chosen != stated and decoder is not None:
        notes.append(f"The file calls its decoder {claims.decoder}.")
    if claims.iterations == "n" and chosen.iterations == code.n:
        notes.append("As in the package ldpc, max_iter = 0 means one iteration for each bit.")
    if claims.payload and claims.dimension and claims.payload < claims.dimension:
        notes.append(f"As the file says, a CRC leaves {claims.payload} information bits.")
    notes += [f"{text}." for text in contradictions]
    questions = [caveat.text for caveat in caveats if caveat.is_question]
    doubts = [f"{caveat.text}." for caveat in caveats if caveat.could_hide_a_fault]
    return Interpretation(setup, notes, allowances, lacked, questions, doubts)


def _settled(chosen: Decoder, decoder: Decoder | str | None, iterations: int | None) -> set[str]:
    """Return the settings of the decoder that are stated, which no unread text can change."""
    spelled = f"{chosen.label}:{decoder}" if isinstance(decoder, str) else chosen.label
    settled = {chosen.name, *re.findall(r"(\w+) *=", spelled)}
    if decoder is not None:
        settled |= {"decoder", *decoders.NAMES}
    is_limited = isinstance(decoder, Decoder) and decoder.iterations is not None
    if iterations is not None or is_limited or "iterations" not in chosen.parameters:
        settled.add("iterations")
    return settled


def assumptions(setup: Setup, claims: Claims) -> list[str]:
    axis, decoder = AXES[setup.axis], setup.decoder
    channel = setup.channel.title
    if len(setup.channel.axes) > 1:
        channel += f", by {axis.text}"
    if setup.noise(0) != replace(setup, rate=setup.rate / 2).noise(0):
        channel += f" at rate {setup.rate:.4g}"
    simulated = setup.method == "auto"
    words = described(decoder) if simulated or decoder.iterations else decoder.title
    lines = [f"Read as {claims.source}: {channel}; {words}."]
    if setup.leaves_erasures:
        lines.append("A bit that stays unknown counts as one error.")
    elif simulated and decoder.parameters.get("stop") == "never":
        lines.append("The decoder never stops early.")
    elif simulated and decoder.limit is not None:
        lines.append("The decoder stops early, once every check holds.")
    if setup.takes_hard_decisions:
        lines.append("The decoder is given hard decisions.")
    if setup.unrounded:
        at, meant = max(setup.unrounded.items(), key=lambda pair: abs(pair[0] - pair[1]))
        lines.append(f"Their values are taken as rounded from an even grid: {at:g} is {meant:.6g}.")
    if setup.rounding:
        lines.append("Their channel values are known only to the digits printed.")
    if setup.front_end:
        lines.append("As the file says, the LLRs are not scaled by the noise.")
    if setup.zero_word:
        lines.append("As the file says, only the zero word is sent.")
    return lines


def information_sets(code: Code, count: int) -> list[Bits]:
    """Where encoders put so many information bits: first, last, or where elimination leaves."""
    sets = [tuple(range(count)), tuple(range(code.n - count, code.n))]
    if code.n <= MOST_BITS_ELIMINATED:
        for order in range(code.n), range(code.n)[::-1]:
            solved = gf2.echelon(gf2.vector(order[bit] for bit in check) for check in code.checks)
            free = [bit for place, bit in enumerate(order) if place not in solved]
            sets.append(tuple(sorted(free[:count])))
    return [bits for bits in dict.fromkeys(sets) if len(bits) == count]


def _with_limit(
    decoder: Decoder | str,
    channel: Channel,
    iterations: int | None,
    stated: int | None,
    optional: bool = False,
) -> Decoder | None:
    """If `optional`, a decoder that rgsym does not have on this channel is None."""
    try:
        chosen = decoders.choose(decoder, channel)
        if "iterations" in chosen.parameters or not optional:
            chosen = decoders.choose(chosen, channel, iterations)
        if "iterations" in chosen.parameters:
            chosen = decoders.choose(chosen, channel, stated)
    except Error:
        if optional:
            return None
        raise
    return chosen


def _check_bits(code: Code, claims: Claims) -> None:
    if claims.length not in (None, code.n, len(code.sent), code.n - len(claims.hidden or ())):
        raise Error(f"the results are for a code of {claims.length} bits, and this has {code.n}")
    listed = claims.over if isinstance(claims.over, tuple) else ()
    named = (*(point.of for point in claims.points), *listed, *(claims.hidden or ()))
    if (last := max((bit for bit in named if isinstance(bit, int)), default=0)) >= code.n:
        raise Error(f"the results go up to bit {last + 1} (from 1), and the code has {code.n} bits")
    if not 0 < (dimension := claims.dimension or claims.payload or 1) <= code.n:
        raise Error(f"the results have K = {dimension}, and the code has only {code.n} bits")


def _as_sent(code: Code, claims: Claims) -> tuple[Code, list[str]]:
    notes = []
    if claims.hidden and not code.hidden:
        code = Code(code, claims.hidden)
        notes.append(f"As the file says, {len(claims.hidden)} of the bits are hidden.")
    elif code.hidden and claims.sent == code.n:
        code = Code(code, [])
        notes.append(f"As the file says, all {code.n} bits are sent, the hidden ones too.")
    if claims.sent not in (None, len(code.sent)):
        raise Error(
            f"their run sent {claims.sent} of {code.n} bits, and this code sends "
            f"{len(code.sent)}: name the rest with `hidden`"
        )
    return code, notes


def _contradictions(code: Code, claims: Claims) -> Iterator[str]:
    # Many tools take n - m for the dimension, whatever the rank.
    if claims.dimension and claims.dimension not in (code.n - code.m, code.k):
        yield f"K differs: the file says K = {claims.dimension}, and the matrix has k = {code.k}"
    elif claims.rate and not _is_rate_of(code, claims.rate):
        yield f"The rate differs: the file says {claims.rate:.4g}, and the matrix has {code.rate}"
    if claims.punctured and not code.hidden:
        yield "The file speaks of puncturing, and the code has no hidden bits: give `hidden`"
    if claims.hidden and claims.hidden != code.hidden:
        yield "The hidden bits differ: the file names others than the code has"


def _of_other_axes(setup: Setup, claims: Claims) -> Iterator[str]:
    """Two columns that give the noise in different units must give the same noise."""

    def span(axis: str, value: Printed) -> list[float]:
        other = replace(setup, axis=axis)
        return sorted([other.noise(value.least), other.noise(value.most)])

    for axis, heading, values in claims.other_axes:
        for at, beside in values.items():
            (least, most), (low, high) = span(setup.axis, at), span(axis, beside)
            if max(least, low) > min(most, high) * (1 + ROUNDED_NOISE):
                yield (
                    f"Their columns differ: {quoted(heading)} = {beside.value:g} is not the noise "
                    f"of {AXES[setup.axis].text} = {at.value:g}. Say which is right, as with "
                    f"{option(AXES[axis].text, heading)}"
                )
                break


def _is_rate_of(code: Code, rate: float) -> bool:
    return abs(rate - code.rate) <= ROUNDED_RATE * rate


def _rate(code: Code, claims: Claims) -> float:
    if bits := claims.payload or claims.dimension:
        return bits / len(code.sent)
    return float(code.rate) if not claims.rate or _is_rate_of(code, claims.rate) else claims.rate


def _counted(code: Code, claims: Claims) -> Sequence[Over]:
    """The bits that they count; and if the file leaves that open, the other likely ones."""
    if claims.over in ("information", "encoded"):
        size = claims.dimension or max(code.n - code.m, 0) or code.k
        count = claims.payload or size
        if len(code.information_positions) == size:
            return [code.information_positions[:count]]
        sets = information_sets(code, size) if claims.over == "encoded" else [range(size)]
        # An encoder needs free bits, so the last sets are the likeliest.
        return list(dict.fromkeys(tuple(bits[:count]) for bits in sets[::-1]))
    if claims.over is not None or not (a_frame := _bits_a_frame(code, claims)):
        return [claims.over]
    if a_frame in (len(code.sent), code.n):
        return [None if a_frame == len(code.sent) else "all"]
    if len(code.information_positions) == a_frame:
        return [code.information_positions]
    return information_sets(code, a_frame)


def _bits_a_frame(code: Code, claims: Claims) -> int | None:
    """By their column of bits counted, or else by what their BER divides the bit errors."""
    sizes = [len(code.sent), code.n, claims.dimension or code.k, code.n - code.m]
    means = [point for point in claims.points if point.of == "mean"]
    if ratios := [p.bits.value / p.frames.value for p in means if p.bits and p.frames]:
        sizes.append(round(ratios[0]))
    elif totals := [point.bits.value for point in means if point.bits]:
        return next((s for s in sizes if s > 0 and not any(t % s for t in totals)), None)
    else:
        ratios = [
            point.errors.value / point.frames.value / point.rate.value
            for point in means
            if point.errors and point.frames and point.rate
            if point.rate.slack < point.rate.value * ROUNDED_RATE / 2
        ]
    for size in sorted(sizes, key=lambda size: abs(size - ratios[0])) if ratios else ():
        if 0 < size <= code.n and all(abs(r - size) <= ROUNDED_RATE * size for r in ratios):
            return size
    return None
