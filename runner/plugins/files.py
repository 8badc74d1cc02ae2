"""Users' files that travel to the workers, each known by the hash of its content."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader, BytesIO
from pathlib import Path
from typing import NamedTuple

from skerry.datasets.errors import InputError


class File(NamedTuple):
    """A user's file that a run needs, without its content."""

    # Its path within a run's folder.
    name: str
    digest: str
    size: int
    is_executable: bool = False

    def at_the_top(self) -> "File":
        """The same file, placed directly in the run's folder and not in a subfolder."""
        return self._replace(name=Path(self.name).name)


def hash_file(path: Path) -> str:
    with _opened(path) as file:
        return _hash(file)


class Files:
    """The files of one plan. It gives their content by digest."""

    def __init__(self) -> None:
        self._seen: dict[tuple[Path, bool], File] = {}
        self._contents: dict[str, bytes] = {}
        self._paths: dict[str, Path] = {}

    def add(self, path: Path, *, keep: bool) -> File:
        """Hash a file. With `keep`, its content is held in memory from now on.

        Programs are kept, so that recompiling one does not affect the runs that are planned.
        """
        if (path, keep) not in self._seen:
            if keep:
                content = read_file(path)
                self._contents[digest := _hash(BytesIO(content))] = content
            else:
                self._paths[digest := hash_file(path)] = path.absolute()
            found = path.stat()
            size = len(self._contents[digest]) if keep else found.st_size
            self._seen[path, keep] = File(path.name, digest, size, bool(found.st_mode & 0o111))
        return self._seen[path, keep]

    def content(self, digest: str) -> bytes:
        """A file's bytes. Raises InputError if it was not kept and has changed since."""
        if digest in self._contents:
            return self._contents[digest]
        content = read_file(path := self._paths[digest])
        if _hash(BytesIO(content)) != digest:
            raise InputError(f"{path}: the file has changed meanwhile; run the same command again")
        return content


def _hash(file: BufferedReader | BytesIO) -> str:
    return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def read_file(path: Path) -> bytes:
    """The file's bytes. Raises InputError if it cannot be read."""
    with _opened(path) as file:
        return file.read()


@contextmanager
def _opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
