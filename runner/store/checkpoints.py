"""The checkpoints of long runs, on disk.

They are only a cache: another build of skerry ignores them, and starts those runs again.
"""

import pickle
import zlib
from typing import NamedTuple

from skerry.runner.islands.history import Checkpoint
from skerry.runner.store.folder import Folder
from skerry.runner.versions import build_id


class Saved(NamedTuple):
    """A checkpoint, and how many rows of traces and migrations its run had sent before it."""

    checkpoint: Checkpoint
    history_rows: int


class Checkpoints:
    """The folder's checkpoints, one file for each unfinished run.

    A new checkpoint stays in `held` until the writer has stored the rows that it builds on.
    """

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path = folder, folder.checkpoint
        self.run_ids = {file.stem for file in self._path("*").parent.glob("*.state")}
        self.held: dict[str, Saved] = {}

    def add(self, run_id: str, saved: Saved) -> None:
        """Hold the run's latest checkpoint in memory until the next flush."""
        self.held[run_id] = saved
        self.run_ids.add(run_id)

    def write(self, checkpoints: dict[str, Saved]) -> None:
        """Write checkpoints to disk, each with a header that names the build and has a checksum."""
        for run_id, saved in checkpoints.items():
            state = pickle.dumps(saved)
            # A file that a power cut leaves incomplete fails its checksum and is ignored. So there
            # is no need to wait for the disk, which would be slow with thousands of runs.
            content = _header(state) + b"\n" + state
            self._folder.write_bytes(self._path(run_id), content, durable=False)

    def read(self, run_id: str) -> Checkpoint | None:
        """The run's checkpoint, or None if it has none that this build can use."""
        return saved.checkpoint if (saved := self.read_saved(run_id)) else None

    def read_saved(self, run_id: str) -> Saved | None:
        """As `read`, with the number of history rows that the checkpoint builds on."""
        if run_id in self.held or run_id not in self.run_ids:
            return self.held.get(run_id)
        try:
            header, _, state = self._path(run_id).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return None
        return pickle.loads(state) if header == _header(state) else None

    def remove(self, run_id: str) -> None:
        """Delete the run's checkpoint, if it has one."""
        if run_id in self.run_ids:
            self.run_ids.remove(run_id)
            self.held.pop(run_id, None)
            self._folder.remove(self._path(run_id))


def _header(state: bytes) -> bytes:
    return f"{build_id()} {zlib.crc32(state)}".encode()
