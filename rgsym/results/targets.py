"""Which results a user asks for."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from rgsym.errors import Error, one_of, remark, whole_number

Target = int | str
"""A bit counted from 0, "mean", "block", or one of `OUTCOMES`."""

OUTCOMES = ("detected", "undetected")
"""The two ways for a block to fail: the decoder gives up, or it gives another codeword."""

RATES = {"ber": "mean", "fer": "block", "bler": "block", "wer": "block"}
"""The literature has these names for the mean and the block."""

Of = Target | Iterable[Target]
Over = Iterable[int] | str | None
Named = TypeVar("Named", bound=Target)


@dataclass(frozen=True)
class Targets:
    """The results wanted, in order, and the bits that the mean and the block cover."""

    of: tuple[Target, ...]
    over: tuple[int, ...]

    @classmethod
    def choose(
        cls,
        n: int,
        sent: Iterable[int],
        of: Of,
        over: Over = None,
        *,
        outcomes: bool = False,
        known: Collection[int] = (),
    ) -> "Targets":
        """Check a user's choice. "bits" stands for every bit; `over` defaults to the sent ones.

        The `known` bits never fail, and are left out of both.
        """
        known = set(known)
        every_bit = [bit for bit in range(n) if bit not in known]
        names = ("bits", "mean", "block", *(OUTCOMES if outcomes else ()))
        wanted: list[Target] = []
        for target in [of] if isinstance(of, str) or not isinstance(of, Iterable) else of:
            if not isinstance(target, str):
                wanted.append(whole_number("a bit in of", target, 0, n - 1))
            elif one_of("of", target, names) == "bits":
                wanted.extend(every_bit)
            else:
                wanted.append(target)
        if over is None:
            over = sent
        elif isinstance(over, str) or not isinstance(over, Iterable):
            one_of("over, unless it lists bits,", over, ("all",))
            over = every_bit
        covered = sorted({whole_number("a bit in over", bit, 0, n - 1) for bit in over})
        if not wanted or not covered:
            raise Error(f"{'over' if wanted else 'of'} names nothing")
        return cls(_without("of", wanted, known), _without("over", covered, known))

    @cached_property
    def bits(self) -> tuple[int, ...]:
        """The bits whose own failure is needed, for themselves or for the mean."""
        named = {target for target in self.of if isinstance(target, int)}
        return tuple(sorted(named.union(self.over) if "mean" in self.of else named))

    @cached_property
    def block(self) -> bool:
        return "block" in self.of

    @cached_property
    def outcomes(self) -> tuple[str, ...]:
        return tuple(outcome for outcome in OUTCOMES if outcome in self.of)


def _without(keyword: str, named: list[Named], known: set[int]) -> tuple[Named, ...]:
    """Return each of these once, but for the known bits."""
    kept = [each for each in named if each not in known]
    if not kept:
        raise Error(f"`{keyword}` names only known bits, which never fail")
    if len(kept) < len(named):
        remark(f"the known bits never fail, and are left out of `{keyword}`")
    return tuple(dict.fromkeys(kept))
