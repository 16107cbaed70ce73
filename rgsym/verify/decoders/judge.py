"""`verify_decoder`: it sends the words, and gives the verdict on their answers."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from rgsym import decoders
from rgsym.channels import Channel
from rgsym.codes.code import CodeLike
from rgsym.decoders import Decoder
from rgsym.errors import Error, Remark, remark
from rgsym.results.targets import Over
from rgsym.results.verdict import Cause, DecoderVerdict
from rgsym.runtime.budget import Deadline, OverBudget
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import Rng, seed_from
from rgsym.verify.decoders import forms
from rgsym.verify.decoders.diagnosis import Diagnosis
from rgsym.verify.decoders.engines import Program, PythonEngine, Tally
from rgsym.verify.decoders.fitting import SCREENED
from rgsym.verify.decoders.llrs.causes import soft_causes
from rgsym.verify.decoders.llrs.model import SoftModel
from rgsym.verify.decoders.model import Engine, Exchange, GivenSets, Model, Vector
from rgsym.verify.decoders.precision import cut_short, weighed, widened
from rgsym.verify.rivals import described

SECONDS = 600.0
"""Sending ends after so long, if the job has no budget."""
SHARE_TO_SEND = 0.8
"""Sending gets this share of a budget. The rest is for the cause, and for shrinking the fault."""
SHARE_TO_SEND_FLOATS = 0.5
"""A floating-point decoder gets less, since the experiments and the tests of rounding follow."""
SHARE_BEFORE_AIMED = 0.8
"""The search for aimed words ends after this share of the time for sending."""


def verify_decoder(
    code: CodeLike,
    function: Callable[..., object] | Decoder | None = None,
    *,
    command: str | Sequence[str] | None = None,
    erased: float | str | None = 2,
    channel: Channel | str | None = None,
    decoder: Decoder | str = "bp",
    iterations: int | None = None,
    over: Over = None,
    words: int | None = None,
    sets: GivenSets = None,
    rtol: float | None = None,
    timeout: float | None = None,
    seconds: float | None = None,
    rng: Rng = None,
    progress: bool = False,
) -> DecoderVerdict:
    """Whether a decoder answers every word as it should, and if not, a minimal fault and its cause.

    It is sent random codewords with erasures, with flips, or as LLRs, and returns the decoded
    word. That must be ours bit for bit, but where codewords tie under ML. In floating point it
    must be ours on the firm words, which rounding cannot change, and do as well on the others.

    Parameters
    ----------
    code : Code or str
        The code, or its name, such as "hamming:3".
    function : callable or Decoder, optional
        Their decoder, from the received word to the decoded one. A soft decoder is given an array
        of LLRs, which in fixed point are whole numbers of units.
    command : str or sequence of str, optional
        In place of a function, a program that answers each word with a word, one a line.
    erased : number, None or "?"
        What marks an erasure. With a number the function is given a numpy array, with None a
        list, and with "?" a string.
    channel : Channel or str, optional
        "bec", "bsc", "awgn" or a channel of your own. By default the first of those three that
        suits the decoder, so "bec" for "bp".
    decoder : Decoder or str
        What theirs should be, such as "bp", "min-sum:bits=6" or a decoder of your own.
    iterations : int, optional
        A limit on its iterations.
    over : iterable of int, optional
        The bits that their decoder answers, in its order, such as only the information bits. By
        default it answers the whole word.
    words : int, optional
        How many to send. By default up to 2,000, or every pattern of erasures or flips on up to
        16 sent bits.
    sets : SoftFloor, or iterable of sequences of int, optional
        For a soft decoder: sets of bits, such as those of ``rgsym.floor(..., sets=True)``. Some of
        the words then have noise on one of the first 1,000 that takes them to the edge of failure.
    rtol : float, optional
        How precise the arithmetic of a floating-point decoder is: each message may be off by this
        much times one plus its size. From 1e-12 to 0.1, and 1e-5 by default.
    timeout : float, optional
        For how many seconds the program may be silent, 10 by default.
    seconds : float, optional
        The time for all of it. Without it, sending ends after 600 s.
    rng : int or numpy.random.Generator, optional
        The seed of the words.
    progress : bool
        Show a progress bar on a terminal.

    Returns
    -------
    DecoderVerdict
        True if it agrees. It has `verdict`, `cause` and `fault`, and in `could_hide` the known
        mistakes of a soft decoder that no word was found to show. A floating-point decoder is
        undecided if too few words are firm, or if it would agree at the coarser `rtol_needed`.
        So is any decoder if the time cut short a test that could have changed the verdict.

    Raises
    ------
    Error
        If their decoder raises, hangs, dies or answers with anything but a word.

    References
    ----------
    Zeller and Hildebrandt, *Simplifying and isolating failure-inducing input*, 2002.

    Examples
    --------
    >>> def decode(word):
    ...     known = word.strip("?")
    ...     return 3 * known[0] if known else "000"
    >>> rgsym.verify_decoder(rgsym.families.repetition(3), decode, erased="?")
    Verdict: disagrees on 125 of 1,000 words.
    Likely cause: their decoder guesses 0 where it should answer ?.
    received  ???
    expected  ???
    answered  000
    wrong     ^^^
    """
    execution, seed = Execution.create(1, progress, seconds=seconds), seed_from(rng)
    model = forms.choose(code, channel, decoder, iterations, rtol, execution, over, sets)
    engine, count = _engine(model, function, erased, command, timeout), model.word_count(words)
    with execution.bar("decoding", count) as advance:
        tally = Tally(model, engine, advance)
        try:
            model, could_hide = _send(tally, count, seed)
        except OverBudget:
            if not tally.sent:
                raise
            could_hide = None
    sent, faults = tally.sent, tally.faults
    if not sent:
        raise OverBudget("no word was ready to send before the time ran out: raise `seconds`")
    if sent.total() < count and not tally.has_enough:
        seconds = execution.seconds or SECONDS
        remark(f"the {seconds:g} s ran out after {sent.total():,} of {count:,} words")
    verdict = DecoderVerdict(
        verdict="agrees",
        code=model.code,
        channel_model=tally.model.channel,
        decoder=model.decoder.label,
        iterations=model.decoder.limit,
        held_to=described(model.decoder),
        words=dict(sent),
        wrong=dict(tally.wrong),
        excused=tally.excused,
        could_hide=() if faults else could_hide or (),
        reads=model.decoder.reads,
        over=model.over,
        exhaustive=model.is_exhaustive(sent.total()),
    )
    search = forms.form_of(model.decoder).causes
    if isinstance(model, SoftModel):
        search = partial(soft_causes, retest=partial(_retest, engine, count, seed))
    diagnosis = Diagnosis(engine, model, search)
    if isinstance(model, SoftModel) and model.rtol is not None:
        verdict = weighed(verdict, model, tally, diagnosis)
    elif faults:
        return diagnosis.disagreement(verdict, faults, diagnosis.causes(faults, list(tally.right)))
    if verdict and could_hide is None:
        # The answers that take longest to judge are those that differ from ours.
        return cut_short(verdict, "the judging of their last answers")
    return verdict


def _send(tally: Tally, count: int, seed: int) -> tuple[Model, tuple[Cause, ...]]:
    """Send the words, of which the last are aimed at the mistakes that the others cannot show.

    Return the model whose words were sent last, and the mistakes that no word was found for.
    """
    model, could_hide = tally.model, tuple[Cause, ...]()
    share = SHARE_TO_SEND if model.rtol is None else SHARE_TO_SEND_FLOATS
    deadline = (
        model.execution.deadline.part(share) if model.execution.seconds else Deadline(SECONDS)
    )
    to_aim = deadline.part(SHARE_BEFORE_AIMED)
    waiting = forms.vectors(model, count, seed, deadline)
    if isinstance(model, SoftModel) and model.rtol and model.has_one_size:
        tally.send(itertools.islice(waiting, (count + 1) // 2), deadline)
        if (wide := widened(model, tally)) is not model:
            model, waiting = wide, forms.vectors(wide, count, seed, deadline)
    unaimed = count - forms.room_to_aim(model, count)
    tally.send(itertools.islice(waiting, unaimed - tally.sent.total()), deadline)
    # In floating point a few faults may be close calls, and aimed words make a true mistake plain.
    if not tally.faults or (model.rtol and len(tally.faults) < SCREENED):
        aimed, could_hide, at_the_edge = forms.aimed(
            model, tally.first_vectors, count, seed, to_aim
        )
        sent = tally.sent.total()
        tally.send(iter(aimed), model.execution.deadline)
        if tally.sent.total() - sent < len(aimed) and not tally.faults:
            raise OverBudget("the words that were aimed at mistakes were not all sent")
        if not tally.faults:
            could_hide += _send_if_taken(tally, at_the_edge)
    tally.send(itertools.islice(waiting, count - tally.sent.total()), deadline)
    return model, could_hide


def _send_if_taken(tally: Tally, vectors: Sequence[Vector]) -> tuple[Cause, ...]:
    """Send words that their decoder may refuse, and return what could hide if it does."""
    try:
        tally.send(iter(vectors), tally.model.execution.deadline)
    except OverBudget:
        raise
    except Error as error:
        remark(f"the words with the most negative LLR were not judged, since {error}")
        return (Cause("most negative llr", "their decoder gave no answer for that value"),)
    return ()


def _retest(engine: Engine, count: int, seed: int, rival: SoftModel) -> list[Exchange]:
    """Return the faults that the user would see on verifying again, against this rival."""
    fresh = SoftModel.of(rival.code, rival.channel, rival.decoder, rival.execution)
    tally = Tally(replace(fresh, over=rival.over), engine, lambda _: None)
    with contextlib.suppress(Error), warnings.catch_warnings():
        warnings.simplefilter("ignore", Remark)
        _send(tally, count, seed)
    return tally.faults


def _engine(
    model: Model,
    function: Callable[..., object] | Decoder | None,
    erased: float | str | None,
    command: str | Sequence[str] | None,
    timeout: float | None,
) -> Engine:
    if (function is None) == (command is None):
        raise Error("give the decoder as either a function or a command")
    if isinstance(function, Decoder):
        theirs = decoders.choose(function, model.channel)
        if theirs.reads != model.decoder.reads:
            raise Error(
                f"their decoder reads {theirs.reads}, and the {model.decoder.title} decoder that "
                f"it is held to reads {model.decoder.reads}: give another `decoder`"
            )
        answers = replace(model, decoder=theirs).answers
        return lambda words: list(map(model.answered_part, answers(words)))
    if function is None:
        return Program(command or (), model, timeout)
    return PythonEngine(function, erased, model)
