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
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
from numba import types

from skerry.solvers.code_digest import is_library, names_in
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
        self.function, self.takes_positions = function, takes_positions
        self._entries: dict[Any, Any] = {}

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
        plain = getattr(self.function, "py_func", self.function)
        if not isinstance(plain, FunctionType):
            return "only a function made by def or lambda can be compiled"
        try:
            with warnings.catch_warnings(action="ignore"):
                options = getattr(self.function, "targetoptions", {})
                return _entry(_jitted(plain, options, {}), kind, self.takes_positions)
        except NotCompiledError:
            raise
        # Numba raises errors of many kinds for what it does not support.
        except Exception as error:
            return _reason(error, plain.__code__)


def _jitted(function: FunctionType, options: Any, made: dict[FunctionType, Function]) -> Function:
    """A copy, in which the user's plain helpers are compiled too."""
    if function in made:
        return made[function]
    code, scope = function.__code__, dict(function.__globals__)
    cells = tuple(CellType(cell.cell_contents) for cell in function.__closure__ or ())
    copy = FunctionType(code, scope, function.__name__, function.__defaults__, cells)
    made[function] = numba.jit(copy, **options | {"nopython": True, "error_model": "numpy"})

    def compiled(value: Any) -> Any:
        if isinstance(value, ModuleType) and not is_library(value.__name__):
            module = ModuleType(value.__name__)
            vars(module).update(vars(value) | helpers_in(vars(value), FunctionType))
            return module
        is_helper = isinstance(value, FunctionType) and not is_library(value.__module__)
        return _jitted(value, {}, made) if is_helper else value

    def helpers_in(names: dict[str, Any], kinds: Any) -> dict[str, Any]:
        used = (name for name in names_in(code) if isinstance(names.get(name), kinds))
        return {name: compiled(names[name]) for name in used}

    scope |= helpers_in(scope, FunctionType | ModuleType)
    for cell in cells:
        cell.cell_contents = compiled(cell.cell_contents)
    return made[function]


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
