"""How kernels call a user's function: by its address, with the address of its arguments.

So the engines are compiled once for all defined problems, and hold none of a user's code. That
code is compiled anew in each process and never cached on disk, so it cannot be out of date.
"""

import ctypes
import math
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numba
from numba import types

from skerry.datasets.defined.functions import Function, UserFunction
from skerry.solvers.compiling import NotCompiledError
from skerry.solvers.defined.addresses import pack, unpack
from skerry.solvers.defined.arguments import DoesNotCompileError
from skerry.solvers.defined.copies import Copier, as_written
from skerry.solvers.linking.indices import quick_index_checks

# It takes the arguments' address and two positions, and gives NaN if the function raised.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class Bound(NamedTuple):
    """A function with its arguments, as kernels call it."""

    entry: int
    arguments: int
    # Whatever the two addresses point into must live as long as they are used.
    kept: Any

    def __call__(self, one: int = 0, other: int = 0) -> float:
        return float(_ENTRY(self.entry)(self.arguments, one, other))


def bind_plain(call: Callable[[int, int], float]) -> Bound:
    """`call` must not raise."""
    callback = _ENTRY(lambda _, one, other: call(one, other))
    return Bound(ctypes.cast(callback, ctypes.c_void_p).value or 0, 0, callback)


class Compiler:
    """Compiles a problem's functions, each once for each combination of types in its arguments."""

    def __init__(self) -> None:
        self._copier = Copier(jit)
        self._entries: dict[Any, Any] = {}

    def bind(self, function: UserFunction, solution: Any, data: tuple[Any, ...]) -> Bound:
        """`solution` comes from `Layout.compiled_argument`, and `data` from `for_numba`."""
        arguments = (solution, data)
        key = (id(function), kind := numba.typeof(arguments))
        if key not in self._entries:
            self._entries[key] = self._compile(function, kind)
        if isinstance(entry := self._entries[key], str):
            raise DoesNotCompileError(entry)
        packed = pack(arguments)
        return Bound(entry.address, packed.ctypes.data, (entry, packed, arguments))

    def _compile(self, function: UserFunction, kind: Any) -> Any:
        """The entry, or the reason why there is none."""
        if (written := as_written(function.function)) is None:
            return "only a function made by def or lambda can be compiled"
        try:
            with warnings.catch_warnings(action="ignore"), quick_index_checks():
                jitted = self._copier.copy(function.function)
                return _entry(jitted, kind, function.role == "swap_delta")
        except NotCompiledError:
            raise
        # Numba raises errors of many kinds for what it does not support.
        except Exception as error:
            return _reason(error, written.__code__)


def jit(function: FunctionType, options: dict[str, Any]) -> Any:
    """Every index is checked, since a bad one would end the process or give a wrong cost."""
    ours = {"nopython": True, "error_model": "numpy", "boundscheck": True}
    return numba.jit(function, **options | ours)


def _entry(jitted: Function, kind: Any, takes_positions: bool) -> Any:
    # Numba does not unpack arguments inside `try`, so the call is a function of its own.
    @numba.njit  # type: ignore[untyped-decorator]
    def call(address: int, one: int, other: int) -> float:
        values, data = unpack(address, kind)
        if takes_positions:
            return float(jitted(*((values, one, other) + data)))  # noqa: RUF005
        return float(jitted(*((values,) + data)))  # noqa: RUF005

    def entry(address: int, one: int, other: int) -> float:
        try:
            return float(call(address, one, other))
        except Exception:
            return math.nan

    # Compiled first and alone, since Numba would wrap a NotCompiledError from further down.
    call.compile((types.int64,) * 3)
    return numba.cfunc(types.float64(*[types.int64] * 3))(entry)


def _reason(error: Exception, code: CodeType) -> str:
    """Numba's message has the innermost cause first, and then the calls that led there."""
    text, file = re.sub(r"\x1b\[[\d;]*m", "", str(error)), Path(code.co_filename).name
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    causes = [line for line in lines if not line.startswith("Failed in ")] or [repr(error)]
    cause = causes[0].partition(": Cannot determine")[0].partition(" found for signature")[0]
    cause = re.sub(r"Function\(<[\w -]*(?:function|class) '?([\w.]+).*?>\)", r"\1", cause)
    cause = re.sub(r"type Module\(<module '([\w.]+).*", r"\1", cause)
    found = re.search(rf'\b{re.escape(file)}(?:", line | \()(\d+)', text)
    return f"{file}, line {found[1] if found else code.co_firstlineno}: {cause[:120].rstrip('.:')}"
