"""Integer polynomials from their values at a few points modulo a few primes.

A kernel then adds and multiplies vectors of eight residues in place of polynomials, and no
count can overflow. Each lane has its own point and prime, and one *pass* runs eight lanes.

Residues are doubles. Below 2^48 a fused multiply-add recovers the low half of each product,
so every step is exact.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from flint import fmpz, nmod_poly

from rgsym.methods.exact.core import Watch
from rgsym.results.basis import FlintPoly
from rgsym.runtime.costs import RESIDUE_SECONDS_A_VALUE
from rgsym.runtime.jit.kernels import Array, kernel
from rgsym.runtime.jit.vectors import WIDTH, fma, load, rint, splat, store

PRIME_BITS = 48
SHIFT = 1_000_003
"""The points are this times the roots of unity, at which weights such as 1 + z would vanish."""


class Residues:
    """Enough lanes for polynomials of this degree, with coefficients from -`bound` to `bound`.

    A kernel may add up `terms` products before it must reduce their sum.
    """

    def __init__(self, degree: int, bound: int, terms: int = 32) -> None:
        self.points = degree + 1
        self.largest = min(2**PRIME_BITS, 2**53 // terms)
        self.prime_count = math.ceil((bound.bit_length() + 1) / (math.log2(self.largest) - 0.01))
        self.passes = math.ceil(self.prime_count * self.points / WIDTH)

    @cached_property
    def primes(self) -> Array:
        """[pass, lane]"""
        return self._lanes([prime for prime, powers in self._fields for _ in powers])

    def at(self, poly: FlintPoly, watch: Watch, divisor: FlintPoly | None = None) -> Array:
        """[pass, lane]: the values of an integer polynomial, or of a quotient of two."""
        values = []
        for prime, powers in self._fields:
            watch(self.points * RESIDUE_SECONDS_A_VALUE)
            top, bottom = nmod_poly(poly, prime), nmod_poly(divisor or [1], prime)
            values += [int(top(SHIFT * power) / bottom(SHIFT * power)) for power in powers]
        return self._lanes(values)

    def coefficients(self, values: Array, watch: Watch) -> Array:
        """[..., power] as Python's integers, from the [..., pass, lane] values of polynomials.

        For each prime an inverse Fourier transform, and then the Chinese remainder theorem.
        """
        rows, points = values.reshape(-1, self.passes * WIDTH), self.points
        modulus = math.prod(prime for prime, _ in self._fields)
        total = np.zeros((len(rows), points), object)
        for index, (prime, powers) in enumerate(self._fields):
            watch(len(rows) * points * RESIDUE_SECONDS_A_VALUE)
            inverses = self._lanes([1, *powers[:0:-1]])
            scaled = np.empty((len(rows), *inverses.shape))
            own = rows[:, index * points : (index + 1) * points].astype(float)
            _evaluate(own, inverses, float(prime), scaled)
            others = modulus // prime
            factors = [
                others * pow(others * points * pow(SHIFT, power, prime), -1, prime)
                for power in range(points)
            ]
            found = scaled.reshape(len(rows), inverses.size)[:, :points].astype(np.int64)
            total += found.astype(object) * np.array(factors, object)
        signed: Array = (total + modulus // 2) % modulus - modulus // 2
        return signed.reshape(*values.shape[:-2], points)

    @cached_property
    def _fields(self) -> list[tuple[int, list[int]]]:
        """Each prime, with its roots of unity in the order of their powers."""
        fields = []
        for prime, root in islice(self._primitive_roots(), self.prime_count):
            powers = [1]
            while len(powers) < self.points:
                powers.append(powers[-1] * root % prime)
            fields.append((prime, powers))
        return fields

    def _primitive_roots(self) -> Iterator[tuple[int, int]]:
        """The largest primes that have a root of unity whose order is `points`, each with one."""
        orders = [self.points // int(factor) for factor, _ in fmpz(self.points).factor()]
        for multiple in range((self.largest - 2) // self.points, 0, -1):
            prime = multiple * self.points + 1
            if fmpz(prime).is_prime():
                roots = (pow(base, multiple, prime) for base in range(2, prime))
                yield prime, next(r for r in roots if all(pow(r, k, prime) != 1 for k in orders))

    @staticmethod
    def _lanes(values: list[int]) -> Array:
        """Spare lanes repeat the last."""
        return np.pad(np.array(values, float), (0, -len(values) % WIDTH), "edge").reshape(-1, WIDTH)


@kernel
def reduced(value: Any, prime: Any, inverse: Any) -> Any:
    """A residue of about half the prime at most, for a value below 2^53. `inverse` is 1 / prime."""
    return fma(rint(value * inverse), splat(0.0) - prime, value)


@kernel
def times(a: Any, b: Any, prime: Any, inverse: Any) -> Any:
    """The product, which is smaller than the prime if both factors are."""
    high = a * b
    return reduced(high, prime, inverse) + fma(a, b, splat(0.0) - high)


@kernel
def _evaluate(rows: Array, points: Array, modulus: float, values: Array) -> None:
    """Horner's rule for each row of coefficients, at each vector of points."""
    prime, inverse = splat(modulus), splat(1 / modulus)
    for row, coefficients in enumerate(rows):
        for index in range(len(points)):
            value = splat(0.0)
            for coefficient in coefficients[::-1]:
                value = times(value, load(points, index), prime, inverse) + splat(coefficient)
            store(values[row], index, reduced(value, prime, inverse))
