"""The algebraic families, against galois, komm and zlib."""

import zlib

import komm
import numpy as np
import pytest
from hypothesis import given

import rgsym
from rgsym import Code, families
from rgsym.codes import cyclic
from tests import strategies


def holds(code, words):
    return not (code.matrix().astype(int) @ np.array(words, int).T % 2).any()


@pytest.mark.parametrize("m", range(3, 9))
def test_bch_codes_are_komms(m):
    for k, distance, _ in list(cyclic.bch_codes(m))[:5]:
        theirs, ours = komm.BCHCode(m, distance), families.bch(2**m - 1, k)
        assert ours.k == theirs.dimension and holds(ours, theirs.generator_matrix)
        assert cyclic.bch_roots(ours).bound == distance


def test_bch_codes_are_galoiss():
    """In an interpreted field, as its compiling takes seconds. It puts the highest power first."""
    galois = pytest.importorskip("galois")
    field = galois.GF(2**4, compile="python-calculate")
    assert holds(families.bch(15, 7), galois.BCH(15, 7, extension_field=field).G[:, ::-1])


@pytest.mark.parametrize(
    "n, k, octal", [(63, 51, "12471"), (127, 113, "41567"), (255, 239, "267543"), (15, 7, "721")]
)
def test_lin_and_costellos_generators(n, k, octal):
    generator = [int(digit) for digit in reversed(f"{int(octal, 8):b}")]
    assert families.bch(n, k) == families.cyclic(n, generator)


@pytest.mark.parametrize(
    "name, n, k, d",
    [
        ("bch:32,21", 32, 21, 6),
        ("bch:26,16", 26, 16, 5),
        ("bch:20,8,from=63", 20, 8, 5),
        ("qr:17", 17, 9, 5),
        ("qr:23", 23, 12, 7),
        ("qr:32", 32, 16, 8),
        ("qr:47", 47, 24, 11),
        ("simplex:4", 15, 4, 8),
        ("crc:4,0b1011", 7, 4, 3),
    ],
)
def test_textbook_parameters(name, n, k, d):
    code = Code(name)
    assert (code.n, code.k, rgsym.weights(code).minimum_distance) == (n, k, d)
    assert cyclic.bch_roots(code).bound <= d


def test_the_simplex_code_is_the_dual_of_hammings():
    assert holds(families.simplex(4), families.hamming(4).matrix().toarray())


def test_crc_32_is_zlibs():
    """zlib sends each byte from its lowest bit, and adds a constant, which a sum of two drops."""
    data = b"parity checks"
    remainder = zlib.crc32(data) ^ zlib.crc32(bytes(len(data)))
    frame = np.frombuffer(data + remainder.to_bytes(4, "little"), np.uint8)
    code = Code(f"crc:{8 * len(data)},0x104C11DB7")
    assert holds(code, [np.unpackbits(frame, bitorder="little")])


@pytest.mark.parametrize(
    "name, cause",
    [
        ("bch:63,50", "k is one of 57, 51, 45, 39, 36, 30, 24, 18, 16, 10, 7, 1$"),
        ("bch:20,8,from=60", "not from 60"),
        ("qr:13", "prime next to a multiple"),
        ("crc:8,0x04C11DB7", "lacks its top bit: add ,width=W"),
        ("crc:8,0xEDB88320,width=32", "if it is reflected, write 0x104c11db7"),
        ("crc:8,0x11021,width=12", "has the degree 16, not the width 12"),
        ("crc:8,0x5d7,koopman,width=12", "has the degree 11, not the width 12"),
        ("crc:8,0x5d7,width=0", "the width must be"),
        ("crc:8,0x5d7,width=11,width=12", "written like .*width=17"),
        ("crc:8,0x8810", "Koopman's notation, write 0x11021"),
        ("golay24", "did you mean golay:24"),
        ("hamming:15,11", "did you mean hamming:4"),
    ],
)
def test_slips_are_told_what_was_meant(name, cause):
    with pytest.raises(rgsym.Error, match=cause):
        Code(name)


@pytest.mark.parametrize(
    "polynomial, width", [("0x82608EDB", 31), ("0x5d7", 10), ("0x80F", 11), ("0x4599", 14)]
)
def test_a_polynomial_that_may_be_in_another_notation_gets_a_remark(polynomial, width):
    with pytest.warns(rgsym.Remark, match=f"CRC of {width} bits: .*width=W.*koopman"):
        assert Code(f"crc:8,{polynomial}").m == width


@pytest.mark.filterwarnings("error::rgsym.Remark")
def test_the_notations_of_a_crc():
    """The last word of a CRC's code is its polynomial, here that of CAN FD's CRC-17."""
    code = families.crc(100, 0x1685B, width=17)
    powers = (17, 16, 14, 13, 11, 6, 4, 3, 1, 0)
    assert code.m == 17 and holds(code, [[int(116 - bit in powers) for bit in range(117)]])
    assert families.crc(100, 0x1B42D, koopman=True) == code
    for name in ("0x1685B,width=17", "0x3685B,width=17", "0x1B42D,koopman,width=17"):
        assert Code(f"crc:100,{name}") == code
    assert Code("crc:8,0x04C11DB7,width=32") == Code("crc:8,0x104C11DB7")


@given(strategies.codes())
def test_generator_information_set_and_dual(code):
    generator = code.generator_matrix().toarray()
    assert generator.shape == (code.k, code.n) and holds(code, generator)
    assert (generator[:, list(code.information_set)] == np.eye(code.k)).all()
    assert not set(code.information_set) & set(code.hidden)
    dual = code.dual()
    assert dual.k == len(code.sent) - code.k
    sent = generator[:, list(code.sent)].astype(int)
    assert not (sent @ dual.generator_matrix().toarray().T % 2).any()


@given(strategies.codes())
def test_the_bch_bound_is_a_bound(code):
    assert cyclic.bch_roots(code).bound <= (rgsym.weights(code).minimum_distance or np.inf)
