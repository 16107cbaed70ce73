"""Libraries that are slow to load, imported when first used: a small job does not wait for them."""

import sys
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import TYPE_CHECKING

from rgsym.runtime.budget import START_UP

__all__ = ["igraph", "mpmath", "networkx", "numpy", "sparse", "special", "sympy"]


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> object:
        return getattr(_loaded(self.__name__), name)


@cache
def _loaded(name: str) -> ModuleType:
    with START_UP:
        return import_module(name)


if TYPE_CHECKING:
    import mpmath
    import networkx
    import numpy
    import sympy
    from scipy import sparse, special
else:
    mpmath, networkx, numpy, sparse, special, sympy = map(
        _Deferred, ("mpmath", "networkx", "numpy", "scipy.sparse", "scipy.special", "sympy")
    )


own_process = False
"""Set by the command: no code but rgsym's will run here."""


@cache
def igraph() -> ModuleType:
    """igraph, of which rgsym needs only the compiled `GraphBase`.

    The package imports matplotlib.pyplot, which takes most of a second. So the command loads the
    compiled part alone; a library must not, since its caller may want the package whole.
    """
    package = find_spec("igraph") if own_process and "igraph" not in sys.modules else None
    core = package and PathFinder.find_spec("igraph._igraph", package.submodule_search_locations)
    return module_from_spec(core) if core else _loaded("igraph")
