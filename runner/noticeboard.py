"""A place where the workers of one machine leave notices for each other.

Each worker has a file that holds its latest notice. All keep the files open and then delete
them before the search begins, so that a worker which is killed later leaves nothing behind.
"""

import os
import shutil
import struct
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

# A notice's number, length and checksum.
_HEADER = struct.Struct("<QQI")


class Seat(NamedTuple):
    """A worker's place at a board. The name must be hard to guess, since notices are trusted."""

    board: str
    place: int
    places: int


class Noticeboard:
    def __init__(self, seat: Seat) -> None:
        self._folder = Path(tempfile.gettempdir(), f"skerry-{seat.board}")
        self._files: list[int] = []
        weakref.finalize(self, _leave, self._folder, self._files)
        self._folder.mkdir(mode=0o700, exist_ok=True)
        for place in range(seat.places):
            self._files.append(os.open(self._folder / str(place), os.O_RDWR | os.O_CREAT, 0o600))
        self._own, self._posted = self._files[seat.place], 0
        self._last_read = {file: 1 for file in self._files if file != self._own}
        self.post(b"")

    def close_doors(self) -> bool:
        """Call once all have taken their seats. Says whether they are all at this board."""
        shutil.rmtree(self._folder, ignore_errors=True)
        return all(os.fstat(file).st_size for file in self._files)

    def post(self, notice: bytes) -> None:
        self._posted += 1
        header = _HEADER.pack(self._posted, len(notice), zlib.crc32(notice))
        os.pwrite(self._own, header + notice, 0)

    def news(self) -> Iterator[bytes]:
        """The others' notices since the last call. One that is half written has to wait."""
        for file, last_read in self._last_read.items():
            number, length, checksum = _HEADER.unpack(os.pread(file, _HEADER.size, 0))
            if number > last_read:
                notice = os.pread(file, length, _HEADER.size)
                if zlib.crc32(notice) == checksum:
                    self._last_read[file] = number
                    yield notice


def _leave(folder: Path, files: list[int]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for file in files:
        os.close(file)
