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
from typing import Any, NamedTuple

import numba
from numba import types
from numba.extending import is_jitted

from skerry.solvers.compiling import Ints, NotCompiledError
from skerry.solvers.defined.addresses import pack, unpack
from skerry.solvers.defined.arguments import DoesNotCompileError, read_only

Function = Callable[..., Any]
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
    """Compiles one function, once for each combination of types in the data."""

    def __init__(self, function: Function, takes_positions: bool) -> None:
        self._function, self._takes_positions = function, takes_positions
        self._entries: dict[Any, Any] = {}

    def forget(self) -> None:
        self._entries.clear()

    def bind(self, values: Ints, data: tuple[Any, ...]) -> Bound:
        """The function sees later changes to the values. `data` comes from `for_numba`."""
        arguments = (read_only(values), data)
        kind = numba.typeof(arguments)
        if kind not in self._entries:
            self._entries[kind] = self._compile(kind)
        if isinstance(entry := self._entries[kind], str):
            raise DoesNotCompileError(entry)
        packed = pack(arguments)
        return Bound(entry.address, packed.ctypes.data, (entry, packed, arguments))

    def _compile(self, kind: Any) -> Any:
        """The entry, or the reason why there is none."""
        function, (values, data) = self._function, kind
        positions = (types.int64, types.int64) if self._takes_positions else ()
        try:
            with warnings.catch_warnings(action="ignore"):
                options = function.targetoptions if is_jitted(function) else {}  # type: ignore[attr-defined]
                plain = getattr(function, "py_func", function)
                jitted = numba.jit(plain, **options | {"nopython": True, "error_model": "numpy"})
                jitted.compile((values, *positions, *data))
                return _entry(jitted, kind, self._takes_positions)
        except NotCompiledError:
            raise
        # Numba raises errors of many kinds for what it does not support.
        except Exception as error:
            return _reason(error, function)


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

    return numba.cfunc(types.float64(types.int64, types.int64, types.int64))(entry)


def _reason(error: Exception, function: Function) -> str:
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    causes = [line for line in lines if not line.startswith("Failed in ")]
    cause = (causes or [type(error).__name__])[0].partition(": Cannot determine")[0][:120]
    if (code := getattr(getattr(function, "py_func", function), "__code__", None)) is None:
        return "it is not a plain function"
    found = re.search(rf'{re.escape(Path(code.co_filename).name)}(?:", line | \()(\d+)', text)
    line = found[1] if found else code.co_firstlineno
    return f"{Path(code.co_filename).name}, line {line}: {cause.rstrip('.:')}"
