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
from threading import get_ident
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError
from skerry.runner.plugins.files import hash_file
from skerry.runner.plugins.programs.watcher import Signature, is_system_file, signature
from skerry.solvers.kernel_cache import cache_root

#: It stands for the hash of a file that something else wrote while the run used it.
CHANGED = "changed"
# So many of the first and of the latest files that Python code has read count for its later runs.
_REMEMBERED = 100
# Wrappers call these in passing. An update of the system changes them, but not what they do.
_SHELL_TOOLS = re.compile(
    r"(/usr)?/bin/(sh|bash|dash|zsh|env|nice|timeout|time|taskset|stdbuf|sleep|date|echo|printf|"
    r"test|\[|expr|bc|seq|cat|head|tail|tee|cut|tr|sort|uniq|wc|e?grep|sed|[gm]?awk|xargs|find|"
    r"ls|cp|mv|rm|mkdir|mktemp|touch|chmod|dirname|basename|readlink|realpath|gzip|zcat|xz|xzcat)"
)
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
        self._installed = (f"{sys.base_prefix}/lib/", f"{sys.prefix}/lib/", f"{cache_root()}/")

    def note_command(self, words: Iterable[str], folder: str | None = None) -> None:
        """For a command that cannot be watched: the programs and the files that it names."""
        for word in words:
            value = word.partition("=")[2] if word.startswith("-") else word
            path = os.path.abspath(Path(folder or "", value))  # noqa: PTH100
            if not signature(path) and "\0" not in value:
                path = shutil.which(value) or path
            if found := signature(path):
                self.named.setdefault(path, found)

    def inputs(self, hashed: Collection[str] = (), scratch: str | None = None) -> Inputs | None:
        """Leaves out the files that are `hashed` into the run's id, and those under `scratch`."""
        if not (self.read or self.named or self.written):
            return None
        temporary = (scratch,) if scratch else ()
        left = {path: now for path in self.written if (now := signature(path))}
        read, outputs = {}, set(left.values())
        for path, before in (self.named | self.read).items():
            is_own = path in hashed or path in self.written or path.startswith(temporary)
            if is_own or not (source := _source(path)):
                continue
            if (now := signature(source)) in outputs:
                # The run wrote it under another name, as through a link.
                left[path] = before
            elif now in (before, None) or source != path:
                read[source] = _digest(source, now)
            elif path in self.read:
                read[source] = CHANGED
        written = tuple(path for path in left if not path.startswith(temporary))
        return Inputs(tuple(sorted(read.items())), written) if read or written else None

    def keep_for_next_run(self, inputs: Inputs | None) -> None:
        """Python code may hold on to what it has read, and so use a file without opening it."""
        counted = dict(inputs.read if inputs else ())
        kept = [each for each in self.read.items() if each[0] in counted]
        self.read = dict(kept[:_REMEMBERED] + kept[-_REMEMBERED:])
        self.named, self.written = {}, set()

    @contextmanager
    def of_python_code(self) -> Iterator[None]:
        """Note the files that this thread opens in the block, and the commands that it starts."""
        _listen_to_python()
        outer, _RECORDING[get_ident()] = _RECORDING.get(get_ident()), self
        try:
            yield
        finally:
            _RECORDING[get_ident()] = outer

    def _note_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path = os.path.abspath(os.fsdecode(arguments[0]))  # noqa: PTH100
            # Imported modules are hashed into the run's id already.
            is_module = path.endswith(".py") or "/__pycache__/" in path or ".egg-info/" in path
            if is_module or path.startswith(self._installed) or is_system_file(path):
                return
            if arguments[2] & os.O_ACCMODE != os.O_RDONLY:
                self.written.add(path)
            elif found := signature(path):
                self.read.setdefault(path, found)
        elif event == "os.rename":
            self.written.add(os.path.abspath(os.fsdecode(arguments[1])))  # noqa: PTH100
        elif event == "os.system":
            self.note_command(_words(arguments))
        elif event == "subprocess.Popen":
            self.note_command(_words(arguments[1]), arguments[2] and os.fsdecode(arguments[2]))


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
    if _SHELL_TOOLS.fullmatch(path) or ("/.cache/" in path and not os.access(path, os.X_OK)):
        return None
    return _BYTECODE.sub(r"/\1.py", path)


def _words(command: Collection[Any]) -> Iterator[str]:
    """Its arguments, and the words of any that is a line for a shell."""
    for argument in map(os.fsdecode, command):
        yield argument
        with suppress(ValueError):
            yield from map(os.path.expanduser, shlex.split(argument))


#: For each piece of a user's Python code, the files that its runs in this process have read.
PYTHON_FILE_USES = defaultdict[object, FileUse](FileUse)


def forget_changed_files() -> bool:
    """Says whether a file that Python code may still hold has changed. Call it between plans."""
    changed = [
        code
        for code, use in PYTHON_FILE_USES.items()
        if any(signature(path) != before for path, before in use.read.items())
    ]
    for code in changed:
        del PYTHON_FILE_USES[code]
    return bool(changed)


# By thread, since the driver's own threads open files too.
_RECORDING: dict[int, FileUse | None] = {}


@cache
def _listen_to_python() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in events and (use := _RECORDING.get(get_ident())):
            # An error here would be raised in the user's code.
            with suppress(OSError, TypeError, ValueError):
                use._note_event(event, arguments)

    events = {"open", "os.rename", "os.system", "subprocess.Popen"}
    sys.addaudithook(note)
