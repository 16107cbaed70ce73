"""What differs with the form of word that a decoder reads."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from rgsym import channels, decoders
from rgsym.channels import Channel
from rgsym.codes.code import Code, require_code
from rgsym.decoders import Decoder
from rgsym.errors import Error, remark
from rgsym.results.verdict import Cause, kinds_of
from rgsym.verify.decoders.bits import HardModel, hard_causes, hard_vectors
from rgsym.verify.decoders.erasures import ErasureModel, erasure_causes, erasure_vectors
from rgsym.verify.decoders.llrs.causes import soft_causes
from rgsym.verify.decoders.llrs.model import SoftModel
from rgsym.verify.decoders.llrs.words import aimed_vectors, soft_vectors
from rgsym.verify.decoders.model import Aimed, Exchange, Model, TracedVector, Vector

MOST_UNSETTLED = 1_000
"""In a row, before the search for words with one right answer gives up."""
ONE_AIMED_IN, WORDS_TO_AIM_BY = 8, 128


class Form(NamedTuple):
    model: Callable[[Code, Channel, Decoder], Model]
    vectors: Callable[[Any, int, int, float], Iterator[Vector]]
    """Without end, from the model, how many will be taken, a seed and a deadline."""
    causes: Callable[[Any, Sequence[Exchange], Sequence[Exchange], float], list[Cause]]
    """From the model, the wrong and the right answers, and a deadline."""
    aimed: Callable[[Any, Sequence[Vector], int, int, float], Aimed] | None = None
    """From the model, the first words sent, how many more at most, a seed and a deadline."""


FORMS = {
    "erasures": Form(ErasureModel, erasure_vectors, erasure_causes),
    "bits": Form(HardModel, hard_vectors, hard_causes),
    "llrs": Form(SoftModel.of, soft_vectors, soft_causes, aimed_vectors),
}


def choose(
    code: Code,
    channel: Channel | str | None,
    decoder: Decoder | str,
    iterations: int | None,
    rtol: float | None,
) -> Model:
    """Return the model that a public function's arguments describe."""
    channel = _usual_channel(decoder) if channel is None else channels.choose(channel)
    decoder = decoders.choose(decoder, channel, iterations)
    model = FORMS[decoder.reads].model(require_code(code), channel, decoder)
    return model if rtol is None else model.with_rtol(rtol)


def vectors(model: Model, count: int, seed: int, deadline: float = math.inf) -> Iterator[Vector]:
    return itertools.islice(FORMS[model.decoder.reads].vectors(model, count, seed, deadline), count)


def room_to_aim(model: Model, count: int) -> int:
    """How many of the last words may give way to aimed ones."""
    return count // ONE_AIMED_IN if FORMS[model.decoder.reads].aimed else 0


def aimed(model: Model, sent: Sequence[Vector], count: int, seed: int, deadline: float) -> Aimed:
    if not (search := FORMS[model.decoder.reads].aimed):
        return Aimed([], ())
    return search(model, sent[:WORDS_TO_AIM_BY], room_to_aim(model, count), seed, deadline)


def settled_vectors(
    model: Model, count: int, seed: int, totals: bool
) -> Iterator[Vector | TracedVector]:
    """Only words with one right answer, since a test bench compares bit for bit."""

    def written(block: list[Vector]) -> Sequence[Vector | TracedVector]:
        return model.traced(block) if totals and block else block

    waiting = FORMS[model.decoder.reads].vectors(model, count, seed, math.inf)
    room, first = room_to_aim(model, count), list[Vector]()
    for block in _settled(model, waiting, count - room):
        first += block[: WORDS_TO_AIM_BY - len(first)]
        yield from written(block)
    found, could_hide = aimed(model, first, count, seed, math.inf)
    for block in itertools.chain([found], _settled(model, waiting, room - len(found))):
        yield from written(block)
    if could_hide and not totals:
        remark(f"a mistake of these kinds could hide without `totals`: {kinds_of(could_hide)}")


def _settled(model: Model, waiting: Iterator[Vector], count: int) -> Iterator[list[Vector]]:
    dropped = 0
    while count:
        block = list(itertools.islice(waiting, min(model.block, max(count, dropped))))
        kept = list(itertools.compress(block, model.settles([one.received for one in block])))
        kept, dropped = kept[:count], 0 if kept else dropped + len(block)
        if dropped >= MOST_UNSETTLED:
            raise Error("no word has only one right answer, since every word ends on a tie")
        yield kept
        count -= len(kept)


def _usual_channel(decoder: Decoder | str) -> Channel:
    """The first whose own form of word is read by this decoder, or by one of its name."""
    forms = {getattr(decoder, "reads", None)}
    if isinstance(decoder, str):
        name = decoder.partition(":")[0].strip().lower()
        forms = {kind.reads for kind in decoders.DECODERS if kind.name == name}
    known = list(channels.CHANNELS.values())
    return next((channel for channel in known if channel.outputs[0] in forms), known[0])
