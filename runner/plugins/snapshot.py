"""A copy of the user's Python files that any process can import."""

import ast
import hashlib
import importlib
import importlib.util
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from skerry.datasets.errors import InputError
from skerry.runner.plugins.files import read_file
from skerry.solvers.kernel_cache import cache_root
from skerry.solvers.libraries import is_installed

# Each file's content, by its path within the user's folder.
Sources = dict[str, bytes]
_MARK = "skerry-plugins"


def digest(sources: Sources) -> str:
    hasher = hashlib.sha256()
    for name, source in sorted(sources.items()):
        # Line endings vary with the checkout, and change nothing.
        hasher.update(name.encode() + hashlib.sha256(source.replace(b"\r\n", b"\n")).digest())
    return hasher.hexdigest()[:20]


def local_sources(folder: Path, module: str) -> Sources:
    """The module's files in the folder, and those of all that it imports from there."""
    sources: Sources = {}
    waiting, seen = [module.partition(".")[0]], set()
    while waiting:
        if (top := waiting.pop()) in seen:
            continue
        seen.add(top)
        for file in _files(folder, top, named=module.startswith(f"{top}.")):
            source = sources[file.relative_to(folder).as_posix()] = read_file(file)
            try:
                waiting += imported_names(ast.parse(source))
            except SyntaxError as error:
                raise InputError(f"{file}: line {error.lineno}: {error.msg}") from None
    return sources


def _files(folder: Path, top: str, named: bool) -> list[Path]:
    """A folder without `__init__.py` is a package only where the reference itself says so."""
    if (folder / top / "__init__.py").is_file() or (named and (folder / top).is_dir()):
        return sorted((folder / top).rglob("*.py"))
    return [file] if (file := folder / f"{top}.py").is_file() else []


def imported_names(tree: ast.AST) -> Iterator[str]:
    """The top-level names of the modules that the code imports."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def is_snapshot(file: str) -> bool:
    """Whether the path is within a snapshot."""
    return _MARK in file


def require_installed(module: str, folder: Path) -> None:
    """Raise InputError unless the module, which is not in the user's folder, is installed."""
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if spec is None or not spec.origin or not spec.has_location or _MARK in spec.origin:
        raise InputError(f"found no {module}.py in {folder.resolve()}, and none is installed")


def top_modules(sources: Sources) -> set[str]:
    return {name.partition("/")[0].removesuffix(".py") for name in sources}


def refuse_shadowing(sources: Sources, folder: Path) -> None:
    """Raise InputError for a file such as random.py, which would hide the library from skerry."""
    for top in sorted(top_modules(sources)):
        origin = getattr(sys.modules.get(top), "__file__", None) or ""
        if top in sys.stdlib_module_names or top == "skerry" or is_installed(origin):
            raise InputError(f"{folder / top}.py has the name of a library; rename it")


def install(sources: Sources) -> None:
    """Write the sources to the cache, and put them first on the import path."""
    name = f"{_MARK}-{digest(sources)}"
    if not sources or (sys.path and Path(sys.path[0]).name == name):
        return
    # The same sources always get the same folder, because Numba's cache is keyed by path.
    _write(folder := cache_root() / name, sources)
    sys.path[:] = [str(folder), *(each for each in sys.path if _MARK not in each)]
    _forget_outdated(sources)
    importlib.invalidate_caches()


def _forget_outdated(sources: Sources) -> None:
    """Unload all the user's modules if any has changed, as they may hold each other's objects."""
    tops = top_modules(sources)
    loaded = [name for name in sys.modules if name.partition(".")[0] in tops]
    if not all(_is_current(sys.modules[name], sources) for name in loaded):
        for name in loaded:
            del sys.modules[name]


def _is_current(module: ModuleType, sources: Sources) -> bool:
    """Whether it was imported from a snapshot in which its file was the same."""
    file = str(getattr(module, "__file__", ""))
    name = file.partition(_MARK)[2].partition("/")[2]
    with suppress(OSError):
        return bool(name) and sources.get(name) == Path(file).read_bytes()
    return False


def _write(folder: Path, sources: Sources) -> None:
    for name, source in sources.items():
        if not (file := folder / name).exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            # Other workers on this node write the same file at the same time.
            with tempfile.NamedTemporaryFile(dir=file.parent, delete=False) as draft:
                draft.write(source)
            Path(draft.name).replace(file)
