"""The algebra of the classical cyclic codes: their generator polynomials, and the BCH bound.

Bit i of an integer is the term x^i.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import takewhile
from typing import NamedTuple

from flint import fmpz, nmod_poly

from rgsym.codes import gf2
from rgsym.codes.code import Code
from rgsym.errors import Error, whole_number

LARGEST_FIELD = 16
MOST_CRC_BITS = 256
TEXTBOOK = {7: 0b10001001, 14: 0b100010001000011, 16: 0b10001000000001011}
"""The degrees at which Lin and Costello's table does not take the least primitive polynomial."""


def polynomial(terms: int) -> nmod_poly:
    return nmod_poly([int(digit) for digit in reversed(f"{terms:b}")], 2)


def terms_of(polynomial: nmod_poly) -> int:
    return gf2.vector([power for power, term in enumerate(polynomial.coeffs()) if term])


@cache
def primitive(m: int) -> int:
    """The polynomial that builds GF(2^m): one modulo which x has the order 2^m - 1."""
    n, x = 2**m - 1, polynomial(0b10)

    def is_primitive(terms: int) -> bool:
        powers = [n, *(n // int(prime) for prime, _ in fmpz(n).factor())]
        is_one = [x.pow_mod(power, polynomial(terms)) == 1 for power in powers]
        return is_one[0] and not any(is_one[1:])

    return TEXTBOOK.get(m) or next(filter(is_primitive, range(2**m + 1, 2 ** (m + 1), 2)))


def bch_codes(m: int) -> Iterator[tuple[int, int, list[int]]]:
    """The narrow-sense BCH codes of length 2^m - 1, each inside the one before.

    For each: its dimension, its designed distance d, and the exponents of the roots that it adds.
    Its roots are the powers 1 to d - 1 of a primitive element, and their squares.
    """
    n, roots, distance = 2**m - 1, set[int](), 1
    while distance < n:
        coset = sorted({distance * 2**turn % n for turn in range(m)})
        roots.update(coset)
        while distance in roots:
            distance += 1
        yield n - len(roots), distance, coset


def bch_generator(m: int, k: int) -> list[int]:
    """The coefficients of the product of the minimal polynomials of its roots."""
    generator = polynomial(1)
    for _, _, roots in takewhile(lambda code: code[0] >= k, bch_codes(m)):
        # A minimal polynomial is the first linear relation among the powers of a root.
        powers = [field_powers(m)[roots[0] * j % (2**m - 1)] for j in range(len(roots) + 1)]
        generator *= polynomial(gf2.null_space(gf2.transposed(powers, m), len(powers))[0])
    return list(map(int, generator.coeffs()))


def quadratic_residue_generator(prime: int) -> int:
    """The lesser of the two. The sum of x^r over the squares r is 0 or 1 at each root of unity."""
    squares = polynomial(gf2.vector({root * root % prime for root in range(1, prime)}))
    all_roots = polynomial(2**prime - 1)
    return min(terms_of(all_roots.gcd(squares + value)) for value in (0, 1))


def crc_generator(written: int, width: int | None, koopman: bool) -> int:
    """The whole polynomial of a CRC, from any of the notations that `families.crc` takes."""
    terms = written = whole_number("the polynomial", written, 1)
    if koopman:
        terms = 2 * written + 1
    elif width is not None:
        terms |= 1 << whole_number("the width", width, 1, MOST_CRC_BITS)
    degree = whole_number("the width of the CRC", terms.bit_length() - 1, 1, MOST_CRC_BITS)
    if width not in (None, degree):
        notation = " in Koopman's notation" if koopman else ""
        raise Error(f"{written:#x}{notation} has the degree {degree}, not the width {width}")
    if terms % 2 == 0:
        reflected = int("1" + f"{written:b}"[::-1], 2)
        raise Error(
            f"the polynomial {written:#x} has no term 1: if that is Koopman's notation, "
            f"write {2 * written + 1:#x} or add koopman; if it is reflected, write {reflected:#x}"
        )
    return terms


class BCHRoots(NamedTuple):
    """The roots that a code shares with a BCH code, and the bound on its distance that follows.

    Every codeword, but for the parity bit of an extended code, is 0 at x^(sign j) in GF(2^m) for j
    from 1 to `last`. So none is lighter than `bound`.
    """

    bound: int = 1
    last: int = 0
    m: int = 2
    sign: int = 1
    by_design: bool = False
    """Whether the code is that BCH code, perhaps shortened or extended, and no mere subcode."""


@lru_cache(maxsize=4)
def bch_roots(code: Code) -> BCHRoots:
    """The roots of the BCH code of the greatest designed distance that holds the sent code.

    It knows those of `families.bch`, by any matrix and with the bits in either order.
    """
    bases = gf2.Bases(code.checks, code.sent, code.hidden)
    n, echelon = bases.length, gf2.echelon(bases.checks())

    def has_root(m: int, exponent: int, length: int) -> bool:
        powers = field_powers(m)
        columns = [powers[exponent * bit % len(powers)] for bit in range(length)]
        return not any(gf2.reduced(row, echelon) for row in gf2.transposed(columns, m))

    best = BCHRoots()
    for m in range(max((n - 1).bit_length(), 2), min(len(echelon), LARGEST_FIELD) + 1):
        for sign in (1, -1):
            for k, distance, roots in bch_codes(m):
                if not has_root(m, sign * roots[0], min(n, 2**m - 1)):
                    break
                # A parity bit alone is no codeword only where all weights are even.
                even = not gf2.reduced(2**n - 1, echelon)
                if even or n < 2**m:
                    by_design = len(echelon) <= 2**m - 1 - k + even
                    best = max(best, BCHRoots(distance + even, distance - 1, m, sign, by_design))
    return best


@cache
def field_powers(m: int) -> list[int]:
    """x^0, x^1, ...: every element of GF(2^m) but 0."""
    return remainders(primitive(m), 2**m - 1)


def remainders(divisor: int, count: int) -> list[int]:
    """The remainders of x^0, x^1, ... after division by the divisor: `count` of them."""
    powers = [1]
    for _ in range(count - 1):
        powers.append(min(powers[-1] << 1, powers[-1] << 1 ^ divisor))
    return powers
