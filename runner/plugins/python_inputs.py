"""Sees which files a user's Python code uses, through Python's audit events (see `sys.audit`)."""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from skerry.runner.plugins.inputs import FileUse, Inputs, shell_words
from skerry.runner.plugins.programs.watcher import is_system_file, note_open, signature
from skerry.solvers.kernel_cache import cache_root

_EVENTS = {
    "open",
    "exec",
    "ctypes.dlopen",
    "sqlite3.connect",
    "os.rename",
    "os.system",
    "subprocess.Popen",
}
_PACKAGES = re.compile(r"/(site|dist)-packages/|\.egg-info/|/__pycache__/")
# These open a module in order to show or to import it. Running it is an event of its own.
_SOURCE_READERS = {"tokenize", "importlib._bootstrap_external", "_frozen_importlib_external"}
# So many of the first and of the latest files that the code has read count for its later runs.
_REMEMBERED = 100


class PythonFileUse(FileUse):
    """The files that Python opens or runs while `recording` this, and the commands it starts."""

    def keep_for_next_run(self, inputs: Inputs | None) -> None:
        """Python code may hold on to what it has read, and so use a file without opening it."""
        counted = dict(inputs.read if inputs else ())
        kept = [each for each in self.read.items() if each[0] in counted]
        self.clear()
        self.read.update(kept[:_REMEMBERED] + kept[-_REMEMBERED:])

    def note_event(self, event: str, arguments: tuple[Any, ...], caller: str) -> None:
        """`caller` is the name of the module that raised the event."""
        match event, arguments:
            case "open", (path, _, flags) if caller not in _SOURCE_READERS:
                self._note_open(path, flags)
            case "exec", (CodeType(co_filename=path),):
                self._note_open(path, os.O_RDONLY)
            case "ctypes.dlopen", (path,):
                self._note_open(path, os.O_RDONLY)
            case "sqlite3.connect", (path,):
                self._note_open(path, os.O_RDWR)
            case "os.rename", (_, path, *_):
                self._note_open(path, os.O_WRONLY)
            case "os.system", _:
                self.note_command(shell_words(arguments))
            case "subprocess.Popen", (_, command, folder, _):
                self.note_command(shell_words(command), folder and os.fsdecode(folder))

    def _note_open(self, name: Any, flags: int) -> None:
        path = os.path.abspath(os.fsdecode(name))  # noqa: PTH100
        is_installed = path.startswith(_installed_folders()) or _PACKAGES.search(path)
        if not is_installed and not is_system_file(path):
            note_open(path, flags, self.read, self.written)


#: For each set of a user's modules, the files that their runs in this process have read.
FILE_USES = defaultdict[object, PythonFileUse](PythonFileUse)
# The last of these gets Python's events, from whichever thread they come.
_RECORDING: list[PythonFileUse | None] = [None]


@contextmanager
def recording(use: PythonFileUse | None) -> Iterator[None]:
    """Note in `use` what happens in the block. With None, note nothing there."""
    if use is not None:
        _listen_to_python()
    _RECORDING.append(use)
    try:
        yield
    finally:
        _RECORDING.pop()


def inputs_so_far() -> Inputs | None:
    """Those of the run that is being recorded, if any is."""
    return use.inputs() if (use := _RECORDING[-1]) else None


def forget_changed_files() -> set[str]:
    """The files that Python code may still hold and that have changed. Call it between plans."""
    changed = set[str]()
    for code, use in list(FILE_USES.items()):
        if paths := {path for path, before in use.read.items() if signature(path) != before}:
            changed |= paths
            del FILE_USES[code]
    return changed


def paths_among(values: Iterable[Any]) -> list[str]:
    """Those of the values that are the path of a file."""
    texts = {os.fspath(each) for each in values if isinstance(each, str | Path)}
    return [text for text in texts if ("." in text or "/" in text) and signature(text)]


@cache
def _installed_folders() -> tuple[str, ...]:
    """Python's own files, skerry's, and its copies of the user's modules."""
    skerry = Path(__file__).parents[2]
    own = [skerry / name for name in ("analysis", "cli", "datasets", "runner", "solvers", "tuning")]
    return tuple(f"{each}/" for each in (Path(sys.base_prefix, "lib"), cache_root(), *own))


@cache
def _listen_to_python() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS and (use := _RECORDING[-1]) is not None:
            # An error here would be raised in the user's code.
            with suppress(OSError, TypeError, ValueError):
                use.note_event(event, arguments, sys._getframe(1).f_globals.get("__name__", ""))

    # Finding them opens a file, so that must not first happen within the hook.
    _installed_folders()
    sys.addaudithook(note)
