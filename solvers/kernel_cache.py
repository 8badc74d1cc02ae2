"""Where compiled kernels are kept, and how a damaged file among them is found."""

import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


def cache_root() -> Path:
    """The usual place, or a temporary one where the home is missing or read-only."""
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return _writable(base, os.environ.get("HOME"))


@cache
def _writable(base: str, home: str | None) -> Path:
    with suppress(OSError, RuntimeError):
        return _made(Path(base).expanduser() / "skerry")
    return private_folder("skerry-cache")


def private_folder(name: str) -> Path:
    """A temporary folder for code, which this user's processes share and nobody else can fill."""
    with suppress(OSError):
        folder = _made(Path(tempfile.gettempdir(), f"{name}-{os.getuid()}"), mode=0o700)
        if (found := folder.lstat()).st_uid == os.getuid() and not found.st_mode & 0o077:
            return folder
    return Path(tempfile.mkdtemp(prefix=f"{name}-"))


def _made(folder: Path, mode: int = 0o777) -> Path:
    folder.mkdir(mode, parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder):
        return folder


class CachedFiles:
    """One kernel's folder. Numba would run damaged machine code, so we keep checksums."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _checksums(self) -> Iterator[tuple[Path, bytes]]:
        for code in self._folder.glob("*/*.nbc"):
            with suppress(OSError):
                yield code.with_suffix(".crc"), b"%d" % zlib.crc32(code.read_bytes())

    def are_intact(self) -> bool:
        """A file with no checksum yet is one that another process has just written."""
        with suppress(OSError):
            return all(
                not file.exists() or file.read_bytes() == sum_ for file, sum_ in self._checksums()
            )
        return False

    def write_checksums(self) -> None:
        for file, checksum in self._checksums():
            with suppress(OSError):
                if not file.exists() or file.read_bytes() != checksum:
                    draft = file.with_name(f"{os.urandom(8).hex()}.draft")
                    draft.write_bytes(checksum)
                    draft.replace(file)

    def remove(self) -> None:
        for file in self._folder.glob("*/*"):
            with suppress(OSError):
                file.unlink()
