"""What every channel offers, and what it lets a method assume."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar, Literal, NoReturn, get_args

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from rgsym.arithmetics.densities import ChannelLLRs
from rgsym.arithmetics.numbers import Numbers
from rgsym.channels.axes import EBN0, ESN0, SIGMA
from rgsym.channels.patterns import PatternModel
from rgsym.errors import Error, Refused
from rgsym.results.channel import Axis, ChannelModel
from rgsym.results.curve import USUAL_AXES, Point
from rgsym.runtime.state import is_ours

Form = Literal["erasures", "bits", "llrs"]
"""How a received word is written: in 0, 1 and `ERASED`; as hard decisions, 0 and 1; or as
log-likelihood ratios, ln P(0)/P(1). A hidden bit is `ERASED` in the first two, and 0 in the last.
"""

ERASED = 2
"""The symbol for a bit of which nothing is known."""

SENDING = ("send", "convert", "receive")
"""These methods decide what a decoder receives."""
CLAIMS = (
    *("symmetric", "memoryless", "symbol", "llrs_of_zeros", "seen_as", "noise_seen", "decibels"),
    *("arithmetic", "llr_distribution", "bhattacharyya", "noise_at", "pattern_model"),
    *("capacity_at", "dispersion_at", "log_pairwise_error", "tilted_llrs", "log_moment"),
)
"""These describe one way of sending, so a subclass that sends otherwise does not inherit them."""
RESERVED = (
    "bec",
    "bsc",
    "awgn",
    "gilbert",
    "the erasure channel",
    "the bit-flip channel",
    "the Gaussian channel",
    "the Gilbert channel",
)
"""A user's channel never goes by these names and titles, which are those of rgsym's own."""

OF_ERASURES = {
    "event": "erasure",
    "failure": "staying undecoded",
    "rates": ("Mean bit failure", "Block failure"),
}
"""Tables use these words for a channel that erases, unless it has others."""
TAKEN_NAMES = {each.name for each in fields(Point)}.difference(USUAL_AXES)
"""A saved point has these fields, so no axis may have their names."""

BITS_AT_ONCE = 2**14
"""A user's channel may be slow, or make large arrays, so it is sent about so many bits at once."""

SAMPLE = 1_000, 100
"""A user's claim to a `symbol` is tried on so many words of so many bits."""
NOISES_SAMPLED = 0.1, 0.4
"""The claim is always tried at these values of the noise."""
EXTREME_NOISES = (1e-6, 0.9)
"""The claim is tried at these values too, if the channel's axis reaches them."""
LEAST_LIKELY = 1e-12
"""The claim fails if it gives a count in the sample less than this chance."""


@dataclass(frozen=True)
class Channel(ChannelModel, ABC):
    """A channel with binary input, whose noise is one number that rises as it worsens.

    A subclass needs only `send`, `outputs` and `axes`, and can then be simulated. All else is a
    claim that opens a quicker or an exact method. A subclass with another `send`, `convert` or
    `receive` than its parent inherits none of the parent's claims. To give a channel parameters,
    make it a frozen dataclass.

    Attributes
    ----------
    axes : tuple of Axis
        The ways to give its noise. The first is the noise itself. After `SIGMA`, the axes `EBN0`
        and `ESN0` need no code of yours.
    outputs : tuple of str
        The forms in which it can hand a word to a decoder, of "erasures", "bits" and "llrs".
        `send` gives the first.
    symmetric : bool or None
        True if it disturbs every word alike, in each of those forms. A simulation may then draw
        the noise of the zero word. None claims nothing.
    memoryless : bool or None
        True if it disturbs each bit independently. None claims nothing.
    symbol : str or None
        The variable of its failure polynomials. This claims that each bit is erased, or flipped,
        independently and with the noise as its probability, whether it is 0 or 1.
    name, title : str
        What results call it, and what a sentence does. Both default to the name of the class.
    event, failure : str
        What a table calls the noise on one bit, and a bit's failure.
    rates : pair of str
        What it calls the failure of the mean bit, and of the block.

    Examples
    --------
    >>> [axis.name for axis in rgsym.channels.AWGN().axes]
    ['sigma', 'ebn0', 'esn0']

    References
    ----------
    Richardson and Urbanke, *Modern Coding Theory*, 2008.
    """

    outputs: ClassVar[tuple[Form, ...]]
    symmetric: ClassVar[bool | None] = None
    memoryless: ClassVar[bool | None] = None

    def __init_subclass__(cls) -> None:
        for claim in CLAIMS:
            claimant = next(base for base in cls.__mro__ if claim in vars(base))
            if _sends_otherwise(cls, claimant):
                setattr(cls, claim, getattr(Channel, claim))
        if getattr(cls, "outputs", ())[:1] == ("erasures",):
            for name, words in OF_ERASURES.items():
                if not any(name in vars(base) for base in cls.__mro__ if base is not ChannelModel):
                    setattr(cls, name, words)
        word = re.sub("(?<=.)Channel$", "", cls.__name__)
        cls.title = vars(cls).get("title", f"the {word} channel")
        cls.name = vars(cls).get("name", word.lower())
        if cls.name in RESERVED and not is_ours(cls):
            cls.name = f"own-{cls.name}"
        if cls.title in RESERVED and not is_ours(cls):
            cls.title = cls.title.replace("the", "the user's", 1)

    def check_declarations(self) -> None:
        """Raise an `Error` that says what a user's class lacks, if it lacks anything."""
        _passes_the_sample.cache_clear()  # each job begins here, and `send` may have changed
        kind, outputs = type(self).__name__, getattr(self, "outputs", ())
        axes = getattr(self, "axes", ())
        if not (outputs and all(form in get_args(Form) for form in outputs)):
            raise Error(f'{kind} needs `outputs`: a tuple of "erasures", "bits" or "llrs"')
        if not (
            isinstance(axes, Sequence) and axes and all(isinstance(axis, Axis) for axis in axes)
        ):
            raise Error(f"{kind} needs `axes`: a tuple of rgsym.channels.Axis, such as (P,)")
        if axes[0] in (EBN0, ESN0):
            raise Error(f"the first axis of {kind} is the noise itself: write (SIGMA, EBN0)")
        if taken := [axis.name for axis in axes if axis.name in TAKEN_NAMES]:
            raise Error(f"{kind} needs another name for its axis: a result has its own {taken[0]}")
        first, middle = axes[0].name, (float(axes[0].least) + float(axes[0].most)) / 2
        if len(axes) == 1 and self.noise(first, middle, 0.5) != middle:
            raise Error(f"the first axis of {kind} is the noise itself: change it in `send`")

    @property
    def parameters(self) -> Mapping[str, str]:
        """Its fields as text, and any other public attributes that it was given."""
        names = [each.name for each in fields(self) if each.repr]
        names += [n for n in vars(self) if n not in self.__dataclass_fields__ and _is_own(self, n)]
        return {name: " ".join(str(getattr(self, name)).split()) for name in names}

    # How it sends

    @abstractmethod
    def send(self, words: ArrayLike, noise: float, rng: Generator) -> NDArray[Any]:
        """What is received for these words of 0 and 1.

        Parameters
        ----------
        words : array_like
            Of any shape. The last axis runs along a word.
        noise : float
            A value on the first of `axes`.
        rng : numpy.random.Generator
            The source of the noise.

        Returns
        -------
        numpy.ndarray
            Of the same shape, in the first form of `outputs`.
        """

    def convert(self, received: NDArray[Any], noise: float) -> NDArray[Any]:
        """From the first form of `outputs` to the second. By default, the signs of LLRs.

        A fair coin then decides each LLR of 0.
        """
        if tuple(self.outputs) != ("llrs", "bits"):
            self._lacks("convert", "its second form of output")
        return (received < 0).astype(np.uint8)

    def receive(
        self, words: ArrayLike, noise: float, rng: Generator, form: Form, hidden: Sequence[int] = ()
    ) -> NDArray[Any]:
        """What a decoder that reads this form gets, when the hidden bits are not sent."""
        # `send` gets a signed copy, so that it may write 1 - 2 * words, or change them in place.
        received = np.asarray(self.send(np.array(words, np.int8), noise, rng))
        if received.shape != np.shape(words):
            raise Error(
                f"`send` of {self.title} must return an array of the shape that it is given"
            )
        received = _checked(received, self.outputs[0], self)
        if form != self.outputs[0]:
            if not self.offers("convert") and (ties := received == 0).any():
                # An LLR of 0 has no sign. To call it a 0 would favour the zero word.
                received[ties] = rng.choice([-1, 1], ties.sum())
            received = _checked(np.asarray(self.convert(received, noise)), form, self)
        if form != "llrs":
            received = received.astype(np.uint8, copy=False)
        received[..., list(hidden)] = 0 if form == "llrs" else ERASED
        return received

    # Its axes

    def noise(self, axis: str, value: float, rate: float) -> float:
        """The noise that a value on one of `axes` stands for, with a code of this rate."""
        if axis == self.axes[0].name:
            return value
        if self.axes[0].name != SIGMA.name or axis not in (EBN0.name, ESN0.name):
            self._lacks("noise", f"the noise for a value of {axis}")
        if axis == EBN0.name and not rate:
            raise Error("the code carries no information, so Eb/N0 has no meaning: give `sigma`")
        return 1 / math.sqrt(2 * (rate if axis == EBN0.name else 1) * 10 ** (value / 10))

    @property
    def highest_noise(self) -> Fraction | None:
        """The most noise that its parameters allow, if that is short of the end of its axis."""
        return None

    def coordinates(self, noise: float, rate: float) -> dict[str, float]:
        """The noise under each name that a result gives it."""
        if self.axes[0].name == SIGMA.name and self.has_axis(EBN0.name) and rate > 0 and noise:
            return {EBN0.name: -10 * math.log10(2 * rate * noise**2), SIGMA.name: noise}
        return {self.axes[0].name: noise}

    def decibels(self, noise: float) -> float | None:
        """Es/N0 in dB of the BPSK link that it stands for, if there is one."""
        return -10 * math.log10(2 * noise**2) if self.axes[0].name == SIGMA.name else None

    # What a method may assume

    def offers(self, ability: str) -> bool:
        """Whether it has its own version of a method that is optional, such as "bhattacharyya"."""
        return getattr(type(self), ability) is not getattr(Channel, ability)

    @property
    def counts_by_weight(self) -> bool:
        """Whether a pattern of w erasures or flips has the probability x^w (1 - x)^(n - w).

        `symbol` claims this. A wrong claim would give wrong numbers that are labelled exact, so
        that of a user's `send` must also pass a test on a sample.
        """
        if not self.symbol or False in (self.symmetric, self.memoryless):
            return False
        return is_ours(type(self)) or _passes_the_sample(self.receive)

    @property
    def pattern_model(self) -> PatternModel | None:
        """What gives the exact chance of each pattern of erasures or flips, if that is known."""
        return PatternModel(self.symbol) if self.symbol and self.counts_by_weight else None

    def llrs_of_zeros(self, shape: tuple[int, ...], noise: float, rng: Generator) -> NDArray[Any]:
        """The LLRs of so many zeros, in single precision. A channel may draw them a quicker way."""
        return np.asarray(self.receive(np.zeros(shape, np.uint8), noise, rng, "llrs"), np.float32)

    def seen_as(self, form: Form) -> "Channel":
        """The channel that it amounts to for a decoder that reads this form."""
        return self

    def noise_seen(self, form: Form, noise: float) -> float:
        """The noise of that channel."""
        return noise

    def arithmetic(self, closed_form: bool = False) -> Numbers | None:
        """That in which the RG and density evolution follow BP with one number a message."""
        return None

    def llr_distribution(self, noise: float) -> ChannelLLRs:
        """The distribution of what it gives as "llrs", from which whole densities start."""
        self._lacks("llr_distribution", "the distribution of its LLRs")

    def tilted_llrs(self, tilts: NDArray[Any], noise: float, rng: Generator) -> NDArray[Any]:
        """An LLR of a 0 for each tilt t, drawn from the usual density times exp(-t LLR).

        A tilt of 1/2 makes both signs equally likely. The method "rare" needs this and
        `log_moment` for a soft decoder.
        """
        self._lacks("tilted_llrs", "LLRs that lean towards the wrong sign")

    def log_moment(self, tilts: NDArray[Any], noise: float) -> NDArray[Any]:
        """For each tilt t, the logarithm of the mean of exp(-t LLR) when a 0 is sent.

        The tilts go from 0 to 8. Past 1 the mean may not exist, and then it is infinite or NaN.
        """
        self._lacks("log_moment", "the moments of its LLRs")

    def reliability(self, noise: float) -> float:
        """L_c, for a channel that gives LLRs: the LLR of a 0 that arrives undisturbed."""
        self._lacks("reliability", "the LLR of an undisturbed bit")

    def bhattacharyya(self, noise: float) -> float:
        """The B for which two words at distance d are confused with a chance of at most B^d."""
        self._lacks("bhattacharyya", "its Bhattacharyya parameter")

    def noise_at(self, bhattacharyya: float) -> float:
        """The inverse of `bhattacharyya`, for a channel that gives LLRs."""
        self._lacks("noise_at", "the noise at a Bhattacharyya parameter")

    def capacity_at(self, noise: float) -> float:
        """Its capacity in bits, from which a threshold gets its Shannon limit."""
        self._lacks("capacity_at", "its capacity")

    def dispersion_at(self, noise: float) -> float:
        """The variance of its information density in bits, for the normal approximation."""
        self._lacks("dispersion_at", "its dispersion")

    def log_pairwise_error(self, distances: NDArray[Any], noise: float) -> NDArray[Any]:
        """The log of the chance that a word at each distance is likelier than the one sent."""
        self._lacks("log_pairwise_error", "the chance that two words are confused")

    def shannon_limit(self, rate: float) -> float | None:
        """The noise at which its capacity is this rate, or None if it gives no capacity."""
        if not (self.offers("capacity_at") and 0 < rate < 1):
            return None
        low, high = float(self.axes[0].least), float(self.axes[0].most)
        while low < (middle := (low + high) / 2) < high:
            if self.capacity_at(middle) >= rate:
                low = middle
            else:
                high = middle
        return low

    def _lacks(self, method: str, what: str) -> NoReturn:
        raise Refused(f"{self.title} does not give {what}: its class needs the method {method}")


def frames_at_once(channel: Channel, count: int, length: int) -> int:
    """Return how many of `count` frames of this length to send over the channel in one call."""
    if is_ours(type(channel)):
        return count
    return min(max(BITS_AT_ONCE // length, 1), count)


def _sends_otherwise(kind: type, parent: type) -> bool:
    """A parent without a `send`, such as a mixin, makes its claims for its subclasses."""
    send = getattr(parent, "send", None)
    if send is None or getattr(send, "__isabstractmethod__", False):
        return False
    return any(getattr(kind, name) is not getattr(parent, name, None) for name in SENDING)


def _is_own(channel: Channel, attribute: str) -> bool:
    """A private attribute or a cached property is no parameter."""
    return attribute[0] != "_" and not hasattr(getattr(type(channel), attribute, 0), "__get__")


def _checked(received: NDArray[Any], form: Form, channel: Channel) -> NDArray[Any]:
    """Refuse what a user's channel gives, if no decoder could read it as this form."""
    if is_ours(type(channel)):
        return received
    if form == "llrs":
        if np.isnan(received := received.astype(np.result_type(received, np.float32))).any():
            raise Error(f"{channel.title} gave an LLR that is not a number")
        return received
    symbols = (0, 1, ERASED) if form == "erasures" else (0, 1)
    if (others := received[~np.isin(received, symbols)]).size:
        raise Error(f'{channel.title} gave {others[0]} as "{form}", whose symbols are {symbols}')
    # `convert` may write 1 - 2 * bits, which would wrap round if they had no sign.
    return received if received.dtype == bool else received.astype(np.int8)


@lru_cache(maxsize=8)
def _passes_the_sample(receive: Any) -> bool:
    """A job asks many times. A channel need not be hashable, so its bound method is the key."""
    return _disturbs_bits_independently(receive.__self__)


def _disturbs_bits_independently(channel: Channel) -> bool:
    """Test a sample of its words, with a fixed seed.

    It counts how often a zero, a one, each place and each pair of places are disturbed, and how
    often a word has exactly the mean number of disturbed bits.
    """
    form, axis, rng = channel.outputs[0], channel.axes[0], np.random.default_rng(0)
    if form == "llrs":
        return False
    count, length = SAMPLE
    words = rng.integers(2, size=SAMPLE, dtype=np.uint8)
    extremes = [noise for noise in EXTREME_NOISES if float(axis.least) <= noise <= float(axis.most)]
    for noise in (*NOISES_SAMPLED, *extremes):
        received = channel.receive(words, noise, rng, form)
        hit = received != words
        if (received[hit] != (ERASED if form == "erasures" else 1 - words[hit])).any():
            return False
        together, usual = hit.T.astype(np.float32) @ hit, round(noise * length)
        of_usual = math.comb(length, usual) * noise**usual * (1 - noise) ** (length - usual)
        zeros, ones, neighbours = hit[words == 0], hit[words == 1], hit[:, :-1:2] & hit[:, 1::2]
        if (
            _is_unlikely(zeros.sum(), zeros.size, noise)
            or _is_unlikely(ones.sum(), ones.size, noise)
            or _is_unlikely(neighbours.sum(), neighbours.size, noise**2)
            or _is_unlikely(together.diagonal(), count, noise)
            or _is_unlikely(together[np.triu_indices(length, 1)], count, noise**2)
            or _is_unlikely((hit.sum(axis=1) == usual).sum(), count, of_usual)
        ):
            return False
    return True


def _is_unlikely(events: ArrayLike, trials: int, chance: float) -> bool:
    """Whether Chernoff's bound puts any of these binomial counts below `LEAST_LIKELY`."""
    seen = np.clip(np.asarray(events, float) / trials, 1e-12, 1 - 1e-12)
    divergence = seen * np.log(seen / chance) + (1 - seen) * np.log((1 - seen) / (1 - chance))
    return bool((trials * divergence > -math.log(LEAST_LIKELY)).any())
