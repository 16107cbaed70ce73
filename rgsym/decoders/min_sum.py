"""Min-sum, the approximation of sum-product that hardware runs."""

import numbers
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rgsym.arithmetics.densities import PairwiseRule
from rgsym.codes.code import Code
from rgsym.decoders.abilities import Array, FrameDecoder
from rgsym.decoders.kernels.message_passing import MinSumRule, NumberFormat
from rgsym.decoders.message_passing import MessagePassing, of_others, signs_of_others
from rgsym.decoders.number_formats import FixedPoint, FloatingPoint
from rgsym.errors import Error, whole_number

MOST_BITS, MOST_TOTAL_BITS = 24, 32


@dataclass(frozen=True, kw_only=True)
class MinSum(MessagePassing):
    """Min-sum: a check sends each bit the least size among its other bits' messages v.

    The message is (product of the signs of v) max(scale min|v| - offset, 0), where 0 counts as
    positive. In fixed point, min|v| is first limited to `bits`, and its product with `scale` is
    rounded down.

    Parameters
    ----------
    iterations : int, optional
        The limit, 50 by default.
    schedule : {"flooding", "layered"}
        All checks at once, or one by one in the order of H's rows.
    stop : {"syndrome", "never"}
        Whether it stops before an iteration once the word satisfies every check.
    scale : float or Fraction
        Above 0 and at most 1. A float is the decimal that it prints as.
    offset : float
        At least 0. In fixed point, a whole number of units.
    bits : int, optional
        Fixed point: the channel's LLRs and the checks' messages saturate at
        +-(2^(bits-1) - 1) units. From 2 to 24.
    fraction : int
        In fixed point a unit is 2^-fraction. LLRs are rounded with halves away from 0.
    total_bits : int, optional
        The width at which totals and the bits' messages saturate: from `bits` to 32, and by
        default `bits` + 2.

    Raises
    ------
    Error
        If a parameter is out of its range.

    Examples
    --------
    >>> decoder = rgsym.decoders.MinSum(scale=0.75, schedule="layered", bits=6, fraction=2)
    >>> decoder.totals(rgsym.Code([[1, 1, 1]]), [3, 2, -1]).tolist()
    [9, 5, 2]

    References
    ----------
    Chen, Dholakia, Eleftheriou, Fossorier and Hu, *Reduced-complexity decoding of LDPC codes*,
    2005.
    """

    name = "min-sum"
    scale: float | Fraction = 1
    offset: float | Fraction = 0
    bits: int | None = None
    fraction: int = 0
    total_bits: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (_is_number(self.scale) and 0 < self.scale <= 1):
            raise Error(f"scale must be above 0 and at most 1, not {self.scale}")
        if not (_is_number(self.offset) and 0 <= self.offset <= FloatingPoint.largest_message):
            raise Error(f"offset must be a number from 0 to 1e30, not {self.offset}")
        if self.bits is None:
            if self.fraction != 0 or self.total_bits is not None:
                raise Error("fraction and total-bits are for fixed point: give bits too")
            return
        whole_number("bits", self.bits, 2, MOST_BITS)
        whole_number("fraction", self.fraction, 0, MOST_TOTAL_BITS)
        if self.total_bits is not None:
            whole_number("total-bits", self.total_bits, self.bits, MOST_TOTAL_BITS)
        if self.offset % 1:
            raise Error(
                f"in fixed point the offset is a whole number of units, each "
                f"{2.0**-self.fraction:g}, not {self.offset}"
            )

    @property
    def numbers(self) -> FloatingPoint | FixedPoint:
        if self.bits is None:
            # On the bit-flip channel totals are multiples of one LLR, and must cancel exactly.
            return FloatingPoint(spare_bits=8)
        return FixedPoint(int(self.bits), int(self.fraction), int(self.total_bits or self.bits + 2))

    @property
    def pairwise_rule(self) -> PairwiseRule | None:
        if self.bits is not None or self.schedule != "flooding":
            return None
        scale, offset = float(self.scale), float(self.offset)
        if (scale, offset) == (1, 0):
            return PairwiseRule(np.minimum, overconfident=True)
        return PairwiseRule(np.minimum, lambda least: np.maximum(scale * least - offset, 0), True)

    def check_rule(self, incoming: Array) -> Array:
        least = of_others(np.minimum, abs(incoming), self.numbers.largest_message)
        sizes = self.numbers.scaled(least, Fraction(str(self.scale))) - float(self.offset)
        messages: Array = signs_of_others(incoming) * np.maximum(sizes, 0).astype(incoming.dtype)
        return messages

    def compiled(self, code: Code) -> FrameDecoder:
        def rule(numbers: NumberFormat) -> MinSumRule:
            largest = numbers.largest_message
            offset = largest.dtype.type(min(float(self.offset), float(largest)))
            return MinSumRule(numbers.factor(Fraction(str(self.scale))), offset)

        return self._compiled(code, rule, quick=True)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
