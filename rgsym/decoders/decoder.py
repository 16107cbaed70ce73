"""What every decoder offers."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from rgsym.arithmetics.densities import PairwiseRule
from rgsym.channels import ERASED, Channel
from rgsym.channels.channel import Form
from rgsym.codes.code import Code
from rgsym.codes.codewords import Codewords
from rgsym.decoders.abilities import (
    Circuit,
    FailingSets,
    FrameDecoder,
    Incremental,
    PassesMessages,
    SlicedDecoder,
    Sphere,
)
from rgsym.errors import Error, Refused
from rgsym.runtime.execution import Execution

ABILITIES = (
    "prepared_for",
    "ignores_known_bits",
    "fails_on",
    "passes_beliefs",
    "pairwise_rule",
    "votes_needed",
    "circuit",
    "incremental",
    "sphere",
    "sliced",
    "compiled",
    "stopped_after",
    "with_wide_totals",
)


class Decoder(ABC):
    """A rule that turns what was received into a word. Subclass it, and write `decode`.

    That is enough for an exact polynomial of a short code, a simulated curve and a verdict.
    The other members are abilities, which open the quicker methods to a decoder that has them.
    Failures must not depend on which codeword was sent.

    Attributes
    ----------
    name : str
        What results call it. By default the name of the class.
    reads : str
        The form of the words that it decodes: "erasures" (the default), "bits" or "llrs".
        It runs on every channel that can give that form.
    iterations : int or None
        The limit on iterations that was asked for.

    Examples
    --------
    >>> class GiveUp(rgsym.decoders.Decoder):
    ...     def decode(self, code, received):
    ...         return received
    >>> rgsym.polynomials(rgsym.Code([[1, 1]]), decoder=GiveUp()).block
    <exact: 2x - x^2>

    References
    ----------
    Richardson and Urbanke, *Modern Coding Theory*, 2008.
    """

    name: ClassVar[str]
    reads: ClassVar[Form] = "erasures"
    iterations: int | None = None
    _defined_by: ClassVar[tuple[str, ...]] = ("decode",)

    def __init_subclass__(cls) -> None:
        """Abilities restate one `decode`, so a class with another does not inherit them."""
        if vars(cls).keys() & cls._defined_by:
            for ability in set(ABILITIES) - vars(cls).keys():
                setattr(cls, ability, vars(Decoder)[ability])
            if "name" not in vars(cls):
                cls.name = cls.__name__

    @abstractmethod
    def decode(self, code: Code, received: NDArray[Any]) -> Any:
        """Decode one word, plainly: this is what every compiled kernel is tested against.

        Parameters
        ----------
        code : Code
        received : numpy.ndarray
            A symbol for each bit, hidden ones too, in the form that it `reads`. A known bit is
            a sure 0, which as an LLR is +infinity.

        Returns
        -------
        array_like
            0 or 1 for each bit, or `ERASED` for one that an erasure decoder cannot recover.
        """

    def accepts(self, channel: Channel) -> bool:
        """Whether it decodes what this channel gives."""
        return self.reads in channel.outputs

    def takes_hard_decisions(self, channel: Channel) -> bool:
        """Whether it reads only the signs of the LLRs that this channel gives."""
        return channel.outputs[0] == "llrs" and self.reads == "bits"

    # Abilities

    def prepared_for(
        self, code: Code, execution: Execution, *, decoding: bool = False
    ) -> "Decoder":
        """Itself, after the slow steps that it needs on this code, which take the job's budget.

        A search for the minimum distance is such a step. With `decoding`, words will be decoded,
        so a table of cosets is one too.
        """
        return self

    @property
    def ignores_known_bits(self) -> bool:
        """Whether it acts as if the columns of known bits were deleted, and so may be given that.

        It holds for an erasure decoder that `fails_on` sets or `passes_beliefs`.
        """
        return self.reads == "erasures" and bool(self.fails_on or self.passes_beliefs)

    @property
    def fails_on(self) -> FailingSets | None:
        """The sets that defeat it, if a bit is lost just when it lies in an erased one."""
        return None

    @property
    def passes_beliefs(self) -> bool:
        """Whether it is flooding belief propagation, which the RG and density evolution follow."""
        return False

    @property
    def pairwise_rule(self) -> PairwiseRule | None:
        """What its checks do with LLRs, if it floods in floating point: for whole densities."""
        return None

    @property
    def message_passing(self) -> PassesMessages | None:
        """Itself, if it decides by totals that can be followed from iteration to iteration."""
        return None

    def votes_needed(self, degree: int) -> int | None:
        """How many other checks make a bit of this degree send a flipped value, if checks vote."""
        return None

    def circuit(self, code: Code) -> Circuit | None:
        """Itself as Boolean operations, to decode many patterns at once."""
        return None

    def incremental(self, code: Code) -> Incremental | None:
        """Itself as a kernel that takes the bits one at a time."""
        return None

    def sphere(self, code: Code) -> Sphere | None:
        """How far it looks, if it takes the nearest codeword."""
        return None

    def sliced(self, code: Code) -> SlicedDecoder | None:
        """Itself as a kernel on 512 words of bits at once."""
        return None

    def compiled(self, code: Code) -> FrameDecoder | None:
        """Itself as a kernel on many frames of the zero word."""
        return None

    def stopped_after(self, iterations: int) -> "Decoder | None":
        """Itself with this limit, if that shows the words that it passes through on its way."""
        return None

    def with_wide_totals(self) -> "Decoder | None":
        """Itself with totals that never saturate, if its own can."""
        return None

    # How results and messages speak of it

    @property
    def parameters(self) -> dict[str, Any]:
        if not dataclasses.is_dataclass(own := cast(Any, self)):
            return {}
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(own)}

    @property
    def limit(self) -> int | None:
        """The most iterations that `decode` runs, its default included."""
        return self.iterations

    @property
    def label(self) -> str:
        """Its name, with the parameters that were changed. Results give the iterations apart."""
        changed = (
            f"{spelled(name)}={value}"
            for name, value in stated_parameters(self).items()
            if name != "iterations"
        )
        return ":".join([self.name, *changed])

    @property
    def title(self) -> str:
        return title(self.label)


def stated_parameters(decoder: Decoder) -> dict[str, Any]:
    """Return the parameters of a decoder that differ from the defaults of its class."""
    kind, given = type(decoder), decoder.parameters.items()
    return {name: value for name, value in given if value != getattr(kind, name, None)}


def spelled(parameter: str) -> str:
    """Return a parameter as it is written after a decoder's name.

    In Python, `limit` is the limit on iterations, so the one on messages has a longer keyword.
    """
    return "limit" if parameter == "message_limit" else parameter.replace("_", "-")


def title(label: str) -> str:
    """What a sentence calls the decoder of a result: abbreviations go in capitals."""
    name, colon, parameters = label.partition(":")
    return (name.upper() if len(name) == 2 or name == "osd" else name) + colon + parameters


def decode_each(decoder: Decoder, code: Code, received: NDArray[Any]) -> NDArray[np.uint8]:
    """Run the plain `decode` on each row, and check its answers, since it may be a user's."""
    decoded = np.empty(received.shape, np.uint8)
    for row, word in enumerate(received):
        answer = np.asarray(decoder.decode(code, word.copy()))
        if answer.shape != word.shape or not {0, 1, ERASED}.issuperset(answer.tolist()):
            raise Error(f"the {decoder.title} decoder must return {code.n} symbols: 0, 1 or ERASED")
        decoded[row] = answer
    return decoded


def wrong_bits(decoder: Decoder, code: Code, patterns: NDArray[Any]) -> NDArray[np.bool_]:
    """[pattern, bit] whether it ends wrong, from whether it is erased or flipped.

    The plain `decode` meets each pattern on a random codeword and on 0, and must fail alike.
    """
    rng, hidden = np.random.default_rng(0), np.isin(np.arange(code.n), code.hidden)
    erased = hidden | (patterns * (decoder.reads == "erasures") > 0)
    random = Codewords(code, rng).draw(len(patterns), rng)
    first, second = (
        decode_each(decoder, code, np.where(erased, ERASED, sent ^ patterns)) != sent
        for sent in (random, 0 * random)
    )
    if not np.array_equal(first, second):
        raise Refused(
            f"the failures of the {decoder.title} decoder depend on chance or on the codeword "
            "sent, so they have no polynomial: `rgsym.curve` simulates them"
        )
    return np.asarray(first)
