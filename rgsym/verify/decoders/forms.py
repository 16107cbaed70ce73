"""The three forms of word that a decoder may read, and the model and the words for each."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rgsym import channels, decoders
from rgsym.channels import Channel
from rgsym.codes.code import Code, CodeLike, require_code
from rgsym.decoders import Decoder
from rgsym.errors import Error, remark
from rgsym.results.targets import Over
from rgsym.results.verdict import Cause, kinds_of
from rgsym.runtime.budget import Deadline
from rgsym.runtime.execution import Execution
from rgsym.verify.decoders.bits import HardModel, hard_causes, hard_vectors
from rgsym.verify.decoders.erasures import ErasureModel, erasure_causes, erasure_vectors
from rgsym.verify.decoders.llrs.causes import soft_causes
from rgsym.verify.decoders.llrs.model import SoftModel
from rgsym.verify.decoders.llrs.words import aimed_vectors, soft_vectors
from rgsym.verify.decoders.model import Aimed, Exchange, GivenSets, Model, TracedVector, Vector

MOST_UNSETTLED = 1_000
"""In a row, before the search for words with one right answer gives up."""
ONE_AIMED_IN, WORDS_TO_AIM_BY = 8, 128


CauseSearch = Callable[[Any, Sequence[Exchange], Sequence[Exchange], Deadline], list[Cause]]
"""It finds causes from the model, the wrong and the right answers, and a deadline."""


class Form(NamedTuple):
    """How the decoders that read one form of word are tested."""

    reads: str
    model: Callable[[Code, Channel, Decoder, Execution], Model]
    vectors: Callable[[Any, int, int, Deadline], Iterator[Vector]]
    """It yields words without end, from the model, how many are wanted, a seed and a deadline."""
    causes: CauseSearch
    aimed: Callable[[Any, Sequence[Vector], int, int, Deadline], Aimed] | None = None
    """It aims words at mistakes, from the model, the first words, a count, a seed and a time."""


FORMS = (
    Form("erasures", ErasureModel, erasure_vectors, erasure_causes),
    Form("bits", HardModel, hard_vectors, hard_causes),
    Form("llrs", SoftModel.of, soft_vectors, soft_causes, aimed_vectors),
)


def form_of(decoder: Decoder) -> Form:
    return next(form for form in FORMS if form.reads == decoder.reads)


def choose(
    code: CodeLike,
    channel: Channel | str | None,
    decoder: Decoder | str,
    iterations: int | None,
    rtol: float | None,
    execution: Execution,
    over: Over = None,
    sets: GivenSets = None,
) -> Model:
    """Return the model that a public function's arguments describe."""
    channel = _usual_channel(decoder) if channel is None else channels.choose(channel)
    decoder = decoders.choose(decoder, channel, iterations)
    code = require_code(code)
    decoder = decoder.prepared_for(code, execution, decoding=True)
    model = form_of(decoder).model(code, channel, decoder, execution).answering(over)
    if sets is not None:
        model = model.with_sets(sets)
    return model if rtol is None else model.with_rtol(rtol)


def vectors(model: Model, count: int, seed: int, deadline: Deadline) -> Iterator[Vector]:
    return itertools.islice(form_of(model.decoder).vectors(model, count, seed, deadline), count)


def room_to_aim(model: Model, count: int) -> int:
    """How many of the last words may give way to aimed ones."""
    return count // ONE_AIMED_IN if form_of(model.decoder).aimed else 0


def aimed(model: Model, sent: Sequence[Vector], count: int, seed: int, deadline: Deadline) -> Aimed:
    if not (search := form_of(model.decoder).aimed):
        return Aimed([], ())
    return search(model, sent[:WORDS_TO_AIM_BY], room_to_aim(model, count), seed, deadline)


def settled_vectors(
    model: Model, count: int, seed: int, totals: bool
) -> Iterator[Vector | TracedVector]:
    """Yield only words with one right answer, since a test bench compares bit for bit.

    No search is cut short, so the time never changes the words. Past the budget it is refused.
    """

    def written(block: list[Vector]) -> Sequence[Vector | TracedVector]:
        block = [one._replace(expected=model.answered_part(one.expected)) for one in block]
        return model.traced(block) if totals and block else block

    model = replace(model, compares_totals=totals)
    waiting = form_of(model.decoder).vectors(model, count, seed, Deadline())
    room, first = room_to_aim(model, count), list[Vector]()
    for block in _settled(model, waiting, count - room):
        first += block[: WORDS_TO_AIM_BY - len(first)]
        yield from written(block)
    found, could_hide, at_the_edge = aimed(model, first, count, seed, Deadline())
    found += at_the_edge
    for block in itertools.chain([found], _settled(model, waiting, room - len(found))):
        yield from written(block)
    if could_hide and not totals:
        unless = " without `totals`" if model.decoder.message_passing else ""
        remark(f"a mistake of these kinds could hide{unless}: {kinds_of(could_hide)}")


def _settled(model: Model, waiting: Iterator[Vector], count: int) -> Iterator[list[Vector]]:
    dropped = 0
    while count:
        model.execution.check("the search for test vectors")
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
