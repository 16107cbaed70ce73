"""Their decoder against ours, word by word."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from rgsym import decoders
from rgsym.channels import Channel
from rgsym.codes.code import Code
from rgsym.decoders import Decoder
from rgsym.errors import Error, remark
from rgsym.results.verdict import Cause, DecoderVerdict
from rgsym.runtime.clock import now
from rgsym.runtime.execution import Execution
from rgsym.runtime.seeds import Rng, seed_from
from rgsym.verify.decoders import forms
from rgsym.verify.decoders.diagnosis import Diagnosis
from rgsym.verify.decoders.engines import Program, PythonEngine, Tally
from rgsym.verify.decoders.llrs.model import SoftModel
from rgsym.verify.decoders.model import Engine, Model
from rgsym.verify.decoders.precision import weighed, widened
from rgsym.verify.rivals import described

SECONDS = 600.0
SHARE_TO_SEND_AIMED = 0.2


def verify_decoder(
    code: Code,
    function: Callable[..., object] | Decoder | None = None,
    *,
    command: str | Sequence[str] | None = None,
    erased: float | str | None = 2,
    channel: Channel | str | None = None,
    decoder: Decoder | str = "bp",
    iterations: int | None = None,
    words: int | None = None,
    rtol: float | None = None,
    timeout: float | None = None,
    seconds: float | None = None,
    rng: Rng = None,
    progress: bool = False,
) -> DecoderVerdict:
    """Whether a decoder answers every word as it should, and if not, a minimal fault and its cause.

    It is sent random codewords with erasures, with flips, or as LLRs, and must return the whole
    word. That must be ours bit for bit, but where codewords tie under ML. In floating point it
    must be ours on the firm words, which rounding cannot change, and do as well on the others.

    Parameters
    ----------
    code : Code
    function : callable or Decoder, optional
        Their decoder, from the received word to the decoded one. A soft decoder is given an array
        of LLRs, which in fixed point are whole numbers of units.
    command : str or sequence of str, optional
        In place of a function, a program that answers each word with a word, one a line.
    erased : number, None or "?"
        What marks an erasure. With a number the function is given a numpy array, with None a
        list, and with "?" a string.
    channel : Channel or str, optional
        "bec", "bsc" or "awgn". By default the first that suits the decoder, so "bec" for "bp".
    decoder : Decoder or str
        What theirs should be, such as "bp", "min-sum:bits=6" or a decoder of your own.
    iterations : int, optional
        A limit on its iterations.
    words : int, optional
        How many to send. By default up to 2,000, or every pattern of erasures or flips on up to
        16 sent bits.
    rtol : float, optional
        How precise the arithmetic of a floating-point decoder is: each message may be off by this
        much times one plus its size. From 1e-12 to 0.1, and 1e-5 by default.
    timeout : float, optional
        For how many seconds the program may be silent, 10 by default.
    seconds : float, optional
        Stop sending after this long, 600 by default.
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
    model = forms.choose(code, channel, decoder, iterations, rtol)
    engine = _engine(model, function, erased, command, timeout)
    execution = Execution.create(1, progress, seconds=seconds)
    seconds = execution.seconds or SECONDS
    count, seed, deadline = model.word_count(words), seed_from(rng), now() + seconds
    waiting, could_hide = forms.vectors(model, count, seed, deadline), tuple[Cause, ...]()
    with execution.bar("decoding", count) as advance:
        tally = Tally(model, engine, advance)
        if isinstance(model, SoftModel) and model.rtol and model.has_one_size:
            tally.send(itertools.islice(waiting, (count + 1) // 2), deadline)
            if (wide := widened(model, tally)) is not model:
                model, waiting = wide, forms.vectors(wide, count, seed, deadline)
        unaimed = count - forms.room_to_aim(model, count)
        tally.send(itertools.islice(waiting, unaimed - tally.sent.total()), deadline)
        if not tally.faults:
            by = deadline - SHARE_TO_SEND_AIMED * seconds
            aimed, could_hide = forms.aimed(model, tally.first_vectors, count, seed, by)
            tally.send(iter(aimed), math.inf)
        tally.send(itertools.islice(waiting, count - tally.sent.total()), deadline)
    sent, faults = tally.sent, tally.faults
    if sent.total() < count and not tally.has_enough:
        remark(f"the {seconds:g} s ran out after {sent.total():,} of {count:,} words")
    verdict = DecoderVerdict(
        verdict="agrees",
        code=code,
        decoder=model.decoder.label,
        iterations=model.decoder.limit,
        held_to=described(model.decoder),
        words=dict(sent),
        wrong=dict(tally.wrong),
        excused=tally.excused,
        could_hide=() if faults else could_hide,
        reads=model.decoder.reads,
        exhaustive=model.is_exhaustive(sent.total()),
    )
    diagnosis = Diagnosis(engine, model, seconds=max(deadline - now(), seconds / 5))
    if isinstance(model, SoftModel) and model.rtol is not None:
        return weighed(verdict, model, tally, diagnosis)
    if faults:
        return diagnosis.disagreement(verdict, faults, diagnosis.causes(faults, list(tally.right)))
    return verdict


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
        return replace(model, decoder=theirs).answers
    if function is None:
        return Program(command or (), model, timeout)
    return PythonEngine(function, erased, model)
