"""How a soft decoder holds its totals and messages."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rgsym.decoders.abilities import Array
from rgsym.decoders.kernels.message_passing import Fixed, Floating


@dataclass(frozen=True)
class FloatingPoint:
    """Double precision in the plain decoders, and single in the kernels."""

    spare_bits: int = 0
    """So many of the 24 bits of a kernel's LLRs are left to their sums."""

    largest_message = 1e30
    """Min-sum's messages grow without bound, and infinity less infinity would be NaN."""
    fixed = None

    def quantize(self, llrs: Array) -> Array:
        return llrs

    def clip(self, values: Array) -> Array:
        return values

    def scaled(self, sizes: Array, scale: Fraction) -> Array:
        return sizes * float(scale)

    def compiled(self, terms: int) -> Floating:
        return Floating(np.float32(self.largest_message), np.int32(self.spare_bits))


@dataclass(frozen=True)
class FixedPoint:
    """Integers in units of 2^-fraction, which saturate at the same size in both signs."""

    bits: int
    """Of the channel's LLRs and the checks' messages, with the sign."""
    fraction: int
    total_bits: int
    """Of the totals and the bits' messages."""

    @property
    def fixed(self) -> "FixedPoint":
        """Itself, where floating point has None."""
        return self

    @property
    def largest_message(self) -> int:
        return (1 << self.bits - 1) - 1

    @property
    def largest_total(self) -> int:
        return (1 << self.total_bits - 1) - 1

    def quantize(self, llrs: Array) -> Array:
        """To the nearest unit, with halves away from 0."""
        unit = 2.0**-self.fraction
        rest, whole = np.modf(np.minimum(abs(llrs), self.largest_message * unit) / unit)
        units: Array = np.copysign(whole + (rest >= 0.5), llrs).astype(np.int64)
        return units

    def clip(self, values: Array) -> Array:
        clipped: Array = np.clip(values, -self.largest_total, self.largest_total)
        return clipped

    def scaled(self, sizes: Array, scale: Fraction) -> Array:
        """Exactly, and then rounded down."""
        exact = sizes.astype(np.int64 if scale.denominator < 2**32 else object)
        return np.asarray(exact * scale.numerator // scale.denominator, np.int64)

    def compiled(self, terms: int) -> Fixed:
        """In the narrowest integers that hold a total, and an exact sum of so many messages."""
        reach = max(self.largest_total, terms * self.largest_message)
        integer = np.min_scalar_type(-reach - 1).type
        limits = integer(self.largest_message), integer(self.largest_total)
        return Fixed(*limits, np.float32(2**self.fraction))
