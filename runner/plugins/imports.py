"""What a user's module brings in when it is imported: other packages, and files of data."""

import ast
import importlib.util
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from skerry.runner.plugins.inputs import Inputs, current_digest
from skerry.runner.plugins.python_inputs import PythonFileUse, recording
from skerry.runner.plugins.snapshot import Sources, imported_names, top_modules
from skerry.solvers.libraries import is_installed

#: skerry's own solvers use these, so their versions are in the id of every run of Python code.
LIBRARIES = ("numba", "numpy", "scipy", "highspy")
# Python imports a module once, so the module keeps its `Imported` in this attribute.
_RECORD = "__skerry_imported__"
_ACCOUNTED_FOR = {*sys.stdlib_module_names, *LIBRARIES, "skerry"}
_CODE = (".py", ".so")


class Imported(NamedTuple):
    #: The hash of each file of the user's code outside the folder, by its place in its package.
    code: dict[str, str]
    #: The same for installed libraries.
    libraries: dict[str, str]
    #: The hash of each file that was read during the import, by its path.
    data: dict[str, str]


def import_afresh(
    module: str, own: Sources, load: Callable[[], object], changed: set[str]
) -> Imported:
    """Import a module by calling `load`, and do so anew if what it brought in has changed since.

    `own` has the user's files that the module consists of. `changed` has the files that earlier
    runs have read and that have changed since, whose old content it may still hold.
    """
    code, libraries = _imported_code(module, own)
    before: Imported = getattr(sys.modules.get(module), _RECORD, Imported(code, libraries, {}))
    edited = {
        name.partition("/")[0] for name, at in code.items() if before.code.get(name, at) != at
    }
    changed = changed | {path for path, at in before.data.items() if current_digest(path) != at}
    if edited or changed:
        outdated = {*edited, *top_modules(own), module.partition(".")[0]} - {"skerry"}
        for name, loaded in list(sys.modules.items()):
            if name.partition(".")[0] in outdated or getattr(loaded, "__file__", None) in changed:
                del sys.modules[name]
    data = before.data
    if module not in sys.modules:
        with recording(use := PythonFileUse()):
            load()
        read = (use.inputs() or Inputs(())).read
        data = {path: at for path, at in read if at not in code.values()}
    setattr(sys.modules[module], _RECORD, imported := Imported(code, libraries, data))
    return imported


def library_code(packages: Iterable[str]) -> dict[str, str]:
    """The hash of each file of code of these packages, except those that every id accounts for."""
    files = (each for top in set(packages) - _ACCOUNTED_FOR for each in _code_files(top))
    return {name: current_digest(str(file)) for name, file in files}


def _imported_code(module: str, own: Sources) -> tuple[dict[str, str], dict[str, str]]:
    """The `code` and the `libraries` of an `Imported`.

    They have all of each package that the module imports. The imports of those packages are
    followed too, but not a library's.
    """
    waiting = [name for source in own.values() for name in imported_names(ast.parse(source))]
    waiting.append(package := module.partition(".")[0])
    seen = top_modules(own) | _ACCOUNTED_FOR
    code, libraries = dict[str, str](), dict[str, str]()
    if module.startswith("skerry.") and (spec := importlib.util.find_spec(module)):
        code[module] = current_digest(str(spec.origin))
    while waiting:
        if (top := waiting.pop()) in seen:
            continue
        seen.add(top)
        for name, file in _code_files(top):
            is_library = top != package and is_installed(str(file))
            (libraries if is_library else code)[name] = current_digest(str(file))
            if file.suffix == ".py" and not is_library:
                with suppress(OSError, SyntaxError, ValueError):
                    waiting += imported_names(ast.parse(file.read_bytes()))
    return code, libraries


def _code_files(top: str) -> Iterator[tuple[str, Path]]:
    """Those of an importable package or module, each with a name that is the same everywhere."""
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return
    for root in map(Path, (spec and spec.submodule_search_locations) or ()):
        files = (file for file in root.rglob("*") if file.suffix in _CODE)
        yield from ((f"{top}/{file.relative_to(root)}", file) for file in files)
    if spec and spec.origin and spec.submodule_search_locations is None:
        yield top, Path(spec.origin)
