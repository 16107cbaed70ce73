"""Kernels: functions that numba compiles. It is imported only when the first one is called."""

from collections.abc import Callable, Collection, Sequence
from functools import update_wrapper
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from rgsym.runtime.budget import START_UP

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]

on_compiling: list[Callable[[bool], None]] = []
"""Each is called before a kernel is compiled, and told whether it will be kept for later runs."""


class Kernel:
    """Stands in for a numba function, both in Python and in other kernels."""

    __qualname__: str

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        # numba looks for these two names when it inlines a function.
        self.py_func = function
        self.targetoptions = {"nogil": True, "error_model": "numpy", **options}
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.dispatcher(*arguments, **keywords)

    def __reduce__(self) -> str:
        return self.__qualname__

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            with START_UP:
                from rgsym.runtime.jit import compiler

            with compiler.LOCK:
                self._dispatcher = self._dispatcher or compiler.dispatcher(self)
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, free of the interpreter lock, and cache on disk where possible."""
    return cast(Function, Kernel(function, **options))


def lean(function: Function) -> Function:
    """A kernel that makes no array, and so is spared the counting of references to them."""
    return kernel(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small part of a kernel, compiled anew into each caller."""
    return kernel(function, inline="always")


def part(function: Function, **options: Any) -> Function:
    """A lean part of a kernel, compiled once. Python cannot call it.

    The way in from Python would be most of its time to compile.
    """
    return kernel(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)


def step(function: Function) -> Function:
    """A small part, which is folded into its callers."""
    return part(function, forceinline=True)


class Lists(NamedTuple):
    """Lists of integers as a kernel takes them: list i is items[start[i] : start[i + 1]]."""

    start: Array
    items: Array


def flatten(lists: Sequence[Collection[int]]) -> Lists:
    # Unsigned indices spare numba its test for a negative one on every access.
    start = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    return Lists(start, np.array([item for row in lists for item in row], np.uint32))
