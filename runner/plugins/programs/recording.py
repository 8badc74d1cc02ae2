"""All that one run of a program printed, packed so that it can be read again later.

It is a zip file. `stdout.txt` and `stderr.txt` hold the two streams, `solution` holds the file that
the program wrote, if any, and `run.json` says how the run ended and when each piece was printed.
"""

import io
import json
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from skerry.runner.plugins.programs.process import STDERR, STDOUT, Ending

#: Output that is larger than this after compression is not kept.
MOST_KEPT_BYTES = 2**27
_STREAMS = {STDOUT: "stdout.txt", STDERR: "stderr.txt"}
# Pieces of one stream that come within so many seconds are noted as one.
_SAME_MOMENT = 1e-3
_STEP_BYTES = 2**16


class Recorder:
    """Collects a program's output while it runs, compressed."""

    def __init__(self) -> None:
        self._compressors = {stream: zlib.compressobj(1) for stream in _STREAMS}
        self._blocks: dict[int, list[bytes]] = {stream: [] for stream in _STREAMS}
        self._bytes = 0
        # The stream, the length and the time of each piece.
        self._pieces: list[list[Any]] = []

    def take(self, stream: int, chunk: bytes, seconds: float) -> None:
        if not chunk or self._bytes > MOST_KEPT_BYTES:
            return
        if block := self._compressors[stream].compress(chunk):
            self._blocks[stream].append(block)
            self._bytes += len(block)
        last = self._pieces[-1] if self._pieces else None
        if last and last[0] == stream and seconds < 1.001 * last[2] + _SAME_MOMENT:
            last[1] += len(chunk)
        else:
            self._pieces.append([stream, len(chunk), seconds])

    def packed(self, ending: Ending, fault: str | None, solution: bytes | None) -> bytes | None:
        """The zip file, or None if there was too much to keep."""
        if self._bytes > MOST_KEPT_BYTES:
            return None
        ended = {"status": ending.status, "stopped_for": ending.stopped_for}
        about = ended | {"seconds": ending.seconds, "fault": fault, "pieces": self._pieces}
        with ZipFile(content := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("run.json", json.dumps(about))
            if solution is not None:
                archive.writestr("solution", solution)
            for stream, name in _STREAMS.items():
                expand = zlib.decompressobj().decompress
                with archive.open(name, "w", force_zip64=True) as file:
                    for block in (*self._blocks[stream], self._compressors[stream].flush()):
                        file.write(expand(block))
        return content.getvalue()


class Recording(NamedTuple):
    """A kept run. `fault` says why the program was stopped, if it was."""

    ending: Ending
    fault: str | None
    solution: bytes | None
    chunks: Iterator[tuple[int, bytes, float]]

    @classmethod
    def of(cls, archive: ZipFile) -> "Recording":
        """Read what `Recorder.packed` made. The archive must stay open while `chunks` is used."""
        about = json.loads(archive.read("run.json"))
        ending = Ending(about["status"], about["stopped_for"], about["seconds"])
        solution = archive.read("solution") if "solution" in archive.namelist() else None
        return cls(ending, about["fault"], solution, _chunks(archive, about["pieces"]))


def _chunks(archive: ZipFile, pieces: list[list[Any]]) -> Iterator[tuple[int, bytes, float]]:
    with archive.open(_STREAMS[STDOUT]) as printed, archive.open(_STREAMS[STDERR]) as errors:
        for stream, length, seconds in pieces:
            for start in range(0, length, _STEP_BYTES):
                file = printed if stream == STDOUT else errors
                yield stream, file.read(min(_STEP_BYTES, length - start)), seconds
