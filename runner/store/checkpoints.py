"""Checkpoints of long runs, on disk. They are a cache: another build of skerry ignores them."""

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
    """A new one is held until `write`, which must follow the rows that it builds on."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path = folder, folder.checkpoint
        self.run_ids = {file.stem for file in self._path("*").parent.glob("*.state")}
        self.held: dict[str, Saved] = {}

    def add(self, run_id: str, saved: Saved) -> None:
        self.held[run_id] = saved
        self.run_ids.add(run_id)

    def write(self, checkpoints: dict[str, Saved]) -> None:
        for run_id, saved in checkpoints.items():
            state = pickle.dumps(saved)
            # One that a power cut tears fails its checksum, so thousands need not await the disk.
            content = _header(state) + b"\n" + state
            self._folder.write_bytes(self._path(run_id), content, durable=False)

    def read(self, run_id: str) -> Checkpoint | None:
        return saved.checkpoint if (saved := self.read_saved(run_id)) else None

    def read_saved(self, run_id: str) -> Saved | None:
        if run_id in self.held or run_id not in self.run_ids:
            return self.held.get(run_id)
        try:
            header, _, state = self._path(run_id).read_bytes().partition(b"\n")
        except FileNotFoundError:
            return None
        return pickle.loads(state) if header == _header(state) else None

    def remove(self, run_id: str) -> None:
        if run_id in self.run_ids:
            self.run_ids.remove(run_id)
            self.held.pop(run_id, None)
            self._folder.remove(self._path(run_id))


def _header(state: bytes) -> bytes:
    return f"{build_id()} {zlib.crc32(state)}".encode()
