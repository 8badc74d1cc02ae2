"""The files that a run has read or executed, other than those that skerry handed to it.

They decide its result as much as its code does, but show only while it runs: the solver that a
wrapper starts, a library, a file of settings. A row is reused only while they are unchanged.
"""

import hashlib
import os
import re
import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError
from skerry.runner.plugins.files import hash_file
from skerry.runner.plugins.programs.watcher import Signature, is_system_file, note_open, signature
from skerry.solvers.kernel_cache import cache_root

#: It stands for the hash of a file that something else wrote while the run used it.
CHANGED = "changed"
# So many of the first and of the latest files that Python code has read count for its later runs.
_REMEMBERED = 100
# Wrappers call these in passing. An update of the system changes them, but not what they do.
_SHELL_TOOLS = re.compile(
    r"(/usr)?/bin/(sh|bash|dash|zsh|env|nice|timeout|time|taskset|stdbuf|sleep|date|echo|printf|"
    r"test|\[|expr|bc|seq|cat|head|tail|tee|cut|tr|sort|uniq|wc|e?grep|sed|[gm]?awk|xargs|find|"
    r"ls|cp|mv|rm|mkdir|mktemp|git|touch|chmod|dirname|basename|readlink|realpath|gzip|zcat|xz|xzcat)"
)
_EVENTS = {
    "open",
    "exec",
    "ctypes.dlopen",
    "sqlite3.connect",
    "os.rename",
    "os.system",
    "subprocess.Popen",
}
_PACKAGES = re.compile(r"/(site|dist)-packages/|\.egg-info/")
_SCRIPT_BYTES = 2**16
# The place of a file's size in its signature.
_SIZE = 1
_BYTECODE = re.compile(r"/__pycache__/([^./]+)\.[^/]*\.pyc$")


class Inputs(NamedTuple):
    #: Each file's full path with the hash of its content, in the order of the paths.
    read: tuple[tuple[str, str], ...]
    #: The files that the run has written and left behind. They are not among those above.
    written: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """It is the same for all runs that have read the same."""
        return hashlib.sha256(ascii(self.read).encode()).hexdigest()[:20]

    @classmethod
    def joined(cls, parts: Iterable["Inputs | None"]) -> "Inputs | None":
        """Those of a run on several workers. A path on which they disagree appears twice."""
        found = [part for part in parts if part]
        read = tuple(sorted({file for part in found for file in part.read}))
        written = tuple({path for part in found for path in part.written})
        return cls(read, written) if found else None


class FileUse:
    """What a program or a user's Python code was seen to do with files."""

    def __init__(self) -> None:
        #: Each file as it was when it was first read.
        self.read: dict[str, Signature] = {}
        self.written: set[str] = set()
        #: The same for files that a command line names. A command may as well write them.
        self.named: dict[str, Signature] = {}
        # Those of them that were searched for further commands.
        self._scanned: set[str] = set()

    def note_named(self, words: Iterable[str], folder: str | None = None) -> None:
        """Those of the words that name a file which something that cannot be watched may read."""
        for word in words:
            value = word.partition("=")[2] if word.startswith("-") else word
            path = os.path.abspath(Path(folder or "", value))  # noqa: PTH100
            if not is_system_file(path) and (found := signature(path)):
                self.named.setdefault(path, found)

    def note_command(self, words: Iterable[str], folder: str | None = None) -> None:
        """The files and programs that a command names, and those that its scripts name."""
        words = [word for word in words if "\0" not in word]
        self.note_named([*words, *filter(None, map(shutil.which, words))], folder)
        unread = self.named.keys() - self._scanned
        self._scanned |= unread
        for path in unread:
            with suppress(OSError), Path(path).open("rb") as file:
                if file.read(2) == b"#!":
                    self.note_command(_words(file.read(_SCRIPT_BYTES).splitlines()), folder)

    def inputs(self, hashed: Collection[str] = (), scratch: str | None = None) -> Inputs | None:
        """Leaves out the files that are `hashed` into the run's id, and those under `scratch`."""
        if not (self.read or self.named or self.written):
            return None
        temporary = (scratch,) if scratch else ()
        written = {path: signature(path) for path in self.written if not path.startswith(temporary)}
        # A database or a lock is opened for writing even by a run that changes nothing in it.
        left = {path: now for path, now in written.items() if now and now != self.read.get(path)}
        read, outputs = {}, set(left.values())
        for path, before in (self.named | self.read).items():
            if path in hashed or path.startswith(temporary) or not (source := _source(path)):
                continue
            if (now := signature(source)) in outputs:
                # The run wrote it, perhaps under another name, as through a link.
                left[path] = before
            elif path in written and not (now and now[_SIZE]):
                continue
            elif now in (before, None) or source != path:
                read[source] = _digest(source, now)
            elif path in self.read:
                read[source] = CHANGED
        return Inputs(tuple(sorted(read.items())), tuple(left)) if read or left else None

    def keep_for_next_run(self, inputs: Inputs | None) -> None:
        """Python code may hold on to what it has read, and so use a file without opening it."""
        counted = dict(inputs.read if inputs else ())
        kept = [each for each in self.read.items() if each[0] in counted]
        self.read = dict(kept[:_REMEMBERED] + kept[-_REMEMBERED:])
        self.named, self.written, self._scanned = {}, set(), set()

    @contextmanager
    def of_python_code(self) -> Iterator[None]:
        """Note the files that Python opens or runs in the block, and the commands it starts."""
        _listen_to_python()
        _RECORDING.append(self)
        try:
            yield
        finally:
            _RECORDING.remove(self)

    def _note_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        match event, arguments:
            # Python also opens its modules to show their lines, which decides nothing.
            case "open", (str() | bytes() | os.PathLike() as path, _, flags):
                if not os.fsdecode(path).endswith(".py") and "/__pycache__/" not in str(path):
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
                self.note_command(_words(arguments))
            case "subprocess.Popen", (_, command, folder, _):
                self.note_command(_words(command), folder and os.fsdecode(folder))

    def _note_open(self, name: Any, flags: int) -> None:
        path = os.path.abspath(os.fsdecode(name))  # noqa: PTH100
        is_installed = path.startswith(_installed_folders()) or _PACKAGES.search(path)
        if not is_installed and not is_system_file(path):
            note_open(path, flags, self.read, self.written)


@cache
def _installed_folders() -> tuple[str, ...]:
    """Python's own files, skerry's, and its copies of the user's modules."""
    skerry = Path(__file__).parents[2]
    own = [skerry / name for name in ("analysis", "cli", "datasets", "runner", "solvers", "tuning")]
    return tuple(f"{each}/" for each in (Path(sys.base_prefix, "lib"), cache_root(), *own))


def paths_among(values: Iterable[Any]) -> list[str]:
    """Those of the values that are the path of a file."""
    texts = {os.fspath(each) for each in values if isinstance(each, str | Path)}
    return [text for text in texts if ("." in text or "/" in text) and signature(text)]


def current_digest(path: str) -> str:
    """The hash of the file as it is now. It is empty if the file is missing or unreadable."""
    return _digest(path, signature(path))


@lru_cache(maxsize=2**16)
def _digest(path: str, found: Signature | None) -> str:
    with suppress(InputError):
        return hash_file(Path(path)) if found else ""
    return ""


@lru_cache(maxsize=2**16)
def _source(path: str) -> str | None:
    """The file that counts for this one, if any. Python reads its bytecode in place of a module."""
    is_cached = "/.cache/" in path and not os.access(path, os.X_OK)
    # Wrappers ask git for the commit in order to log it.
    if _SHELL_TOOLS.fullmatch(path) or is_cached or "/.git/" in path:
        return None
    return _BYTECODE.sub(r"/\1.py", path)


def _words(command: Collection[Any]) -> Iterator[str]:
    """Its arguments, and the words of any that is a line for a shell."""
    for argument in map(os.fsdecode, command):
        yield argument
        with suppress(ValueError):
            yield from map(os.path.expanduser, shlex.split(argument, comments=True))


#: For each piece of a user's Python code, the files that its runs in this process have read.
PYTHON_FILE_USES = defaultdict[object, FileUse](FileUse)


def forget_changed_files() -> set[str]:
    """The files that Python code may still hold and that have changed. Call it between plans."""
    changed = set[str]()
    for code, use in list(PYTHON_FILE_USES.items()):
        if paths := {path for path, before in use.read.items() if signature(path) != before}:
            changed |= paths
            del PYTHON_FILE_USES[code]
    return changed


# The last of these gets Python's events, from whichever thread they come.
_RECORDING: list[FileUse] = []


@cache
def _listen_to_python() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS and _RECORDING:
            # An error here would be raised in the user's code.
            with suppress(OSError, TypeError, ValueError, IndexError):
                _RECORDING[-1]._note_event(event, arguments)

    # Finding them opens a file, so that must not first happen within the hook.
    _installed_folders()
    sys.addaudithook(note)
