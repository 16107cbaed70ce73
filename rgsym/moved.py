"""The modules that released pickles name, and that have moved since.

A pickle names each class by its module. Importing an old name gives the module that now holds
its classes.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "rgsym.decoders.gallager_a": "rgsym.decoders.gallager",
    "rgsym.decoders.gallager_b": "rgsym.decoders.gallager",
    "rgsym.results.tape": "rgsym.results.nested",
    "rgsym.verify.patterns": "rgsym.verify.decoders.model",
}


class MovedModules:
    """The finder and loader that Python asks when no file has the name of a module."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    sys.meta_path.append(MovedModules())
