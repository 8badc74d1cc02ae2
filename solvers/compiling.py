"""How kernels are compiled and cached.

Kernels run without Numba's reference counting, which would otherwise touch every array of a
named tuple at every call. So a kernel cannot allocate: its arrays are made in Python.
They also release the GIL, so that searches can run in threads.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.core import event
from numba.core.errors import NumbaError
from numpy.typing import NDArray

from skerry.solvers.clock import clock
from skerry.solvers.kernel_cache import CachedFiles, cache_root
from skerry.solvers.linking import ENTRY_OPTIONS, link

Function = TypeVar("Function", bound=Callable[..., Any])
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
# A structured array. In a kernel, `table[row].field` reads and writes in place.
Table = NDArray[Any]

_SOLVERS = Path(__file__).parent
_KERNEL_MODULES = ("clock", "compiling", "kernel_search")
_DISPATCHERS: dict[tuple[Any, ...], Any] = {}


def kernel(function: Function) -> Function:
    """Decorator that lets other kernels call a function.

    Args:
        function: Code for Numba's nopython mode. It takes positional arguments only, and cannot
            allocate or return arrays. Numba raises a TypingError for anything else, when the
            first search that calls it is compiled.

    Returns:
        The same function. Called from Python, it runs uncompiled.
    """
    _link_once(function)
    return function


@cache
def _link_once(function: Callable[..., Any]) -> None:
    link(function, lambda _: function)


def inline(function: Function) -> Function:
    """A small kernel on a hot path, merged into its callers."""
    link(function, lambda _: function, inline=True)
    return function


def compiled(function: Function, *example: Any, owner: Any = None) -> Function:
    """The function as Python calls it, loaded or compiled for arguments like `example`.

    It is cached on disk for as long as the sources beside `owner`'s module stay the same.
    """
    key = (function, owner, _layout(example[:1]))
    if key not in _DISPATCHERS:
        signature = tuple(map(numba.typeof, example))
        _DISPATCHERS[key] = _dispatcher(function, owner or function, signature)
    return cast(Function, _DISPATCHERS[key])


def _layout(fields: tuple[Any, ...]) -> Any:
    """The types of a tuple's fields. Spaces of one class differ in which fields are None."""
    return *map(type, fields), *[_layout(each) for each in fields if isinstance(each, tuple)]


def _dispatcher(function: Callable[..., Any], owner: Any, signature: tuple[Any, ...]) -> Any:
    source = getattr(sys.modules.get(owner.__module__), "__file__", None)
    if source is None:
        dispatcher = numba.njit(function, **ENTRY_OPTIONS)
        dispatcher.compile(signature)
        return dispatcher
    # Numba numbers a function's files as they come, so two processes that saved different
    # signatures in one folder could each take the other's machine code for their own.
    variant = hashlib.sha256(f"{function.__module__} {owner.__qualname__} {signature}".encode())
    folder = _cache_folder(Path(source).parent) / f"{function.__name__}-{variant.hexdigest()[:16]}"
    # Numba fixes a function's cache folder at the moment that it wraps the function.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(function, cache=True, **ENTRY_OPTIONS)
    finally:
        numba.config.CACHE_DIR = usual
    _load_or_compile(dispatcher, signature, CachedFiles(folder))
    return dispatcher


def _load_or_compile(dispatcher: Any, signature: tuple[Any, ...], files: CachedFiles) -> None:
    if not files.are_intact():
        files.remove()
    try:
        dispatcher.compile(signature)
    except (NotCompiledError, NumbaError):
        raise
    except Exception:
        # A damaged index raises almost anything. On a full disk, only the saving has failed.
        if not dispatcher.overloads:
            files.remove()
            dispatcher.compile(signature)
    files.write_checksums()


@cache
def _cache_folder(package: Path) -> Path:
    """Named by every source that the kernels can call: Numba misses a change in another file."""
    hasher = hashlib.sha256(numba.__version__.encode())
    folders = {package, *(_SOLVERS / name for name in ("engines", "linking", "methods", "shared"))}
    folders |= {each for each in package.parents if _SOLVERS in each.parents}
    sources = {file for folder in folders for file in folder.glob("*.py")}
    sources |= {_SOLVERS / f"{name}.py" for name in _KERNEL_MODULES}
    for source in sorted(sources):
        # Our own `__init__` files only list solvers.
        if source.name != "__init__.py" or _SOLVERS not in source.parents:
            hasher.update(source.read_bytes())
    return cache_root() / f"{package.name}-{hasher.hexdigest()[:16]}"


class NotCompiledError(Exception):
    """A kernel is not in the cache, and compiling is not allowed at the moment."""


class _CompileGuard(event.Listener):  # type: ignore[misc]
    """Refuses to compile while in force. It stays registered, since registering is slow."""

    in_force = False

    def on_start(self, _: object) -> None:
        if self.in_force:
            raise NotCompiledError

    def on_end(self, _: object) -> None:
        pass

    def __enter__(self) -> None:
        self.in_force = True

    def __exit__(self, *_: object) -> None:
        self.in_force = False


_COMPILE_GUARD = _CompileGuard()
event.register("numba:compile", _COMPILE_GUARD)


def no_compiling() -> AbstractContextManager[None]:
    """Raise NotCompiledError in the block if a kernel is not in the cache."""
    return _COMPILE_GUARD


@contextmanager
def compiling_alone(name: str) -> Iterator[None]:
    """Wait for any other process that compiles the same thing, and so find it in the cache."""
    with ExitStack() as stack:
        # Without a writable cache there is nothing to wait for.
        with suppress(OSError):
            stack.enter_context(FileLock(cache_root() / f"{name}.lock"))
        yield


@inline
def past(deadline: float) -> bool:
    """Return whether `deadline` has come: a `time.perf_counter` reading, or infinity for none."""
    return deadline < np.inf and clock() >= deadline
