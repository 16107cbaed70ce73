"""The whole state of a user's decoder or channel, written so that two can be compared.

The state is all that can decide what the object does: its attributes, those of its classes, and the
code of its methods with the defaults, closures and globals that they use. Installed libraries count
by their names alone.
"""

import dataclasses
import hashlib
import pickle
import sys
from functools import cached_property, partial
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

from rgsym.errors import Error


def is_ours(thing: Any) -> bool:
    """Whether a class or function is defined in rgsym."""
    return str(thing.__module__).partition(".")[0] == "rgsym"


def state_of(part: object) -> object:
    """Nested lists of text. It raises `Error` if the object holds what cannot be written down."""
    try:
        return _described(part, {type(part).__module__}, [])
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        raise Error(
            f"a checkpoint cannot record the state of {type(part).__name__} ({error}): "
            "drop `checkpoint`"
        ) from None


def _described(thing: Any, modules: set[str], above: list[object]) -> object:
    """`modules` are the user's own. `above` holds what is being described, to end any cycle."""
    if thing is None or isinstance(thing, int | float | complex | str | bytes):
        return repr(thing)
    if any(thing is other for other in above):
        return "itself"
    described = partial(_described, modules=modules, above=[*above, thing])
    if isinstance(thing, set | frozenset):
        return sorted(map(described, thing), key=repr)
    if (contents := _contents(thing, modules)) is not None:
        return [type(thing).__name__, *map(described, contents)]
    return hashlib.sha256(pickle.dumps(thing, 5)).hexdigest()


def _contents(thing: Any, modules: set[str]) -> list[Any] | None:
    """What an object is made of, or None if only its pickle tells."""
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, dict):
        return list(thing.items())
    if isinstance(thing, ModuleType):
        return [thing.__name__]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, MethodType):
        return [thing.__self__, thing.__func__]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, cached_property):
        return [thing.func]
    if isinstance(thing, type | FunctionType):
        if is_ours(thing) or (thing.__module__ not in modules and _is_installed(thing)):
            return [thing.__qualname__]
        return _class_contents(thing) if isinstance(thing, type) else _function_contents(thing)
    if callable(thing) and hasattr(thing, "__wrapped__"):
        return [thing.__wrapped__]
    kind = type(thing)
    if is_ours(kind) and dataclasses.is_dataclass(thing):  # its other attributes are caches
        return [kind, *(getattr(thing, field.name) for field in dataclasses.fields(thing))]
    if kind.__module__ in modules or not _is_installed(kind):
        slots = (each for base in kind.__mro__ for each in vars(base).values())
        names = [slot.__name__ for slot in slots if isinstance(slot, MemberDescriptorType)]
        return [kind, getattr(thing, "__dict__", None), [getattr(thing, n, None) for n in names]]
    return None


def _class_contents(kind: type) -> list[Any]:
    members = {
        name: member
        for name, member in vars(kind).items()
        if (name == "__call__" or not name.startswith(("__", "_abc_")))
        and not isinstance(member, MemberDescriptorType)
    }
    return [kind.__name__, kind.__bases__, members]


def _function_contents(function: FunctionType) -> list[Any]:
    used = [function.__globals__.get(name) for name in _names(function.__code__)]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, used]


def _names(code: CodeType) -> tuple[str, ...]:
    nested = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return sum(nested, code.co_names)


def _is_installed(thing: Any) -> bool:
    """Whether a class or function comes from the standard library or an installed package."""
    package = str(thing.__module__).partition(".")[0]
    place = str(getattr(sys.modules.get(package), "__file__", ""))
    return package in sys.stdlib_module_names or "-packages" in place
