"""The files that a run has read or executed, other than those that skerry handed to it.

They decide its result as much as its code does, but show only while it runs: the solver that a
wrapper starts, a library, a file of settings. A row is reused only while they are unchanged.
"""

import hashlib
import os
import re
import shlex
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from skerry.datasets.errors import InputError
from skerry.runner.plugins.files import hash_file
from skerry.runner.plugins.programs.watcher import Signature, is_system_file, signature

#: It stands for the hash of a file that something else wrote while the run used it.
CHANGED = "changed"
# Wrappers call these in passing. An update of the system changes them, but not what they do.
_SHELL_TOOLS = re.compile(
    r"(/usr)?/bin/(sh|bash|dash|zsh|env|nice|timeout|time|taskset|stdbuf|sleep|date|echo|printf|"
    r"test|\[|expr|bc|seq|cat|head|tail|tee|cut|tr|sort|uniq|wc|e?grep|sed|[gm]?awk|xargs|find|"
    r"ls|cp|mv|rm|mkdir|mktemp|git|touch|chmod|dirname|basename|readlink|realpath|gzip|zcat|xz|xzcat)"
)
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

    def clear(self) -> None:
        self.read, self.written, self.named, self._scanned = {}, set(), {}, set()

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
                    self.note_command(shell_words(file.read(_SCRIPT_BYTES).splitlines()), folder)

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
            # A wrapper may link a file of the user's into the run's folder.
            path = os.path.realpath(path) if path.startswith(temporary) else path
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


def is_program(path: str) -> bool:
    """Goes by the file's start, since on a Windows disk every file is marked as executable."""
    with suppress(OSError), Path(path).open("rb") as file:
        return file.read(4).startswith((b"\x7fELF", b"#!"))
    return False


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


def shell_words(command: Collection[Any]) -> Iterator[str]:
    """Its arguments, and the words of any that is a line for a shell."""
    for argument in map(os.fsdecode, command):
        yield argument
        with suppress(ValueError):
            yield from map(os.path.expanduser, shlex.split(argument, comments=True))
