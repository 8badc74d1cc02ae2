"""A hash of code that is in memory, with all that it reads, for where there is no source file."""

import hashlib
import pickle
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from skerry.solvers.libraries import is_library


def code_digest(value: Any) -> str:
    """It follows a function into its helpers, globals, closure and defaults.

    Comments and line numbers do not count, and libraries only by name. Python's version counts.
    """
    return _digest(value, (), []).hex()[:20]


def reachable(value: Any) -> list[Any]:
    """All the code and values that `code_digest` meets."""
    _digest(value, (), met := list[Any]())
    return met


def libraries_used(value: Any) -> set[str]:
    """The top-level packages of the libraries that `code_digest` meets."""
    modules = (
        each.__name__ if isinstance(each, ModuleType) else str(getattr(each, "__module__", ""))
        for each in reachable(value)
    )
    return {module.partition(".")[0] for module in set(modules) if is_library(module)}


def names_in(code: CodeType) -> list[str]:
    """The globals and attributes that it names, inner functions included."""
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return sorted({*code.co_names, *(name for each in inner for name in names_in(each))})


def _digest(value: Any, above: tuple[int, ...], met: list[Any]) -> bytes:
    met.append(value)
    if value is None or isinstance(value, bool | int | float | complex | str | bytes):
        return hashlib.sha256(ascii(value).encode()).digest()
    if id(value) in above:
        return b"itself"
    parts = [_digest(part, (*above, id(value)), met) for part in _parts(value)]
    ordered = sorted(parts) if isinstance(value, set | frozenset) else parts
    return hashlib.sha256(b"".join([type(value).__name__.encode(), *ordered])).digest()


def _parts(value: Any) -> Iterator[Any]:
    match value:
        case list() | tuple() | set() | frozenset():
            yield from value
        case Mapping():
            yield from value.items()
        case CodeType():
            yield from (value.co_code, value.co_exceptiontable, value.co_consts, value.co_names)
        case ModuleType():
            yield value.__name__
        case partial():
            yield from (value.func, value.args, value.keywords)
        case MethodType():
            yield from (value.__func__, value.__self__)
        case property():
            yield value.fget
        case FunctionType() if not is_library(value.__globals__.get("__name__")):
            yield from _parts_of_function(value)
        case type() if not is_library(value.__module__):
            yield value.__bases__
            yield {name: part for name, part in vars(value).items() if _is_written(name, part)}
        # What a decorator made, such as Numba's.
        case _ if hasattr(value, "__wrapped__"):
            yield value.__wrapped__
        case FunctionType() | type():
            yield from (value.__module__, value.__qualname__)
        case _ if hasattr(value, "__dict__") and (
            is_dataclass(value) or not is_library(type(value).__module__)
        ):
            yield from (type(value), vars(value))
        case _:
            # An open file or a lock does not pickle, and counts only by its type.
            with suppress(
                pickle.PicklingError, TypeError, AttributeError, ValueError, RuntimeError
            ):
                yield hashlib.sha256(pickle.dumps(value, protocol=4)).digest()


def _parts_of_function(function: FunctionType) -> Iterator[Any]:
    names = names_in(function.__code__)
    reached = [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            reached.append(cell.cell_contents)
    for each in reached:
        if isinstance(each, ModuleType) and not is_library(each.__name__):
            members = (vars(each)[name] for name in names if name in vars(each))
            reached += [part for part in members if not any(part is seen for seen in reached)]
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__, reached)


def _is_written(name: str, member: Any) -> bool:
    """Python and libraries add members to a class, whose names start with an underscore."""
    is_code = isinstance(member, FunctionType | property | staticmethod | classmethod)
    return is_code or not name.startswith("_")
