"""Vectors as values inside kernels: 64 bytes of any type of number, with Python's operators.

Left alone, LLVM vectorises a loop only when it can prove that safe, and then often at half width.
An explicit vector uses the widest registers of any processor. An array of vectors is contiguous
and has a last axis of lanes; `load` and `store` do not check their row.
"""

import math
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike

from rgsym.runtime.jit.kernels import Array, Function

BYTES = 64
WIDTH = BYTES // 8
"""The lanes of a vector of doubles or 64-bit words."""
FRACTION_BITS = 23
"""A number in single precision has so many bits below its exponent."""

Vector = Any
"""In a kernel a vector, and in an operation its `instructions.Traced`."""


def lanes_of(dtype: DTypeLike) -> int:
    return BYTES // np.dtype(dtype).itemsize


def empty_vectors(shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
    """An array of this shape of vectors, uninitialised, with none across two cache lines."""
    shape = (*((shape,) if isinstance(shape, int | np.integer) else shape), lanes_of(dtype))
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.empty(size + BYTES, np.uint8)
    skip = -room.ctypes.data % BYTES
    return room[skip : skip + size].view(dtype).reshape(shape)


def zero_vectors(shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
    vectors = empty_vectors(shape, dtype)
    vectors.fill(0)
    return vectors


class Operation:
    """A function that kernels call, and that runs once, on traced values, as they compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)

    @property
    def _numba_type_(self) -> Any:
        from rgsym.runtime.jit import compiler

        with compiler.LOCK:
            return compiler.operation_type(self.py_func)


def operation(function: Function) -> Function:
    """Straight-line code on vectors, numbers and tuples of them. It compiles in no time.

    Its values have the methods of `instructions.Traced`. Only kernels and other operations
    can call it.
    """
    return cast(Function, Operation(function))


@operation
def load(array: Any, row: Any) -> Vector:
    return array.load(row, lanes_of(array.dtype))


@operation
def item(array: Any, place: Any) -> Any:
    """Return one number of an array, which is taken as flat."""
    return array.load(place, None)


@operation
def store(array: Any, row: Any, vector: Vector) -> None:
    array.store(row, vector)


@operation
def prefetch(array: Any, row: Any) -> None:
    """Start bringing a row into the cache."""
    array.prefetch(row, lanes_of(array.dtype))


@operation
def splat(number: Any) -> Vector:
    """The number in every lane of a vector of its own type."""
    return number.repeat(lanes_of(number.dtype))


@operation
def smaller(a: Vector, b: Vector) -> Vector:
    return (a < b).where(a, b)


@operation
def larger(a: Vector, b: Vector) -> Vector:
    return (a > b).where(a, b)


@operation
def fma(a: Vector, b: Vector, c: Vector) -> Vector:
    """a b + c, rounded once."""
    return a.call("fma", b, c)


@operation
def rint(a: Vector) -> Vector:
    return a.call("rint")


@operation
def power_of_two(exponent: Vector) -> Vector:
    """Return 2^exponent in single precision, for 32-bit exponents from -126 to 127."""
    return (exponent + 127 << FRACTION_BITS).view(np.float32)


@operation
def any_set(a: Vector) -> Any:
    return a.view(np.uint64).reduce("or") != 0


@operation
def ones_in(a: Vector) -> Any:
    return a.view(np.int64).call("ctpop").reduce("add")


@operation
def ones_in_word(word: Any) -> Any:
    return word.call("ctpop")


@operation
def trailing_zeros(word: Any) -> Any:
    return (~word & (word - 1)).call("ctpop")
