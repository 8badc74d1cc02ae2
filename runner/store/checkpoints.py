"""Checkpoints of long runs, on disk. They are a cache: another build of skerry ignores them."""

import pickle
import zlib

from skerry.runner.islands.history import Checkpoint
from skerry.runner.store.folder import Folder
from skerry.runner.versions import build_id


class Checkpoints:
    """A new one is held until `write`, which must follow the rows that it builds on."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path = folder, folder.checkpoint
        self.run_ids = {file.stem for file in self._path("*").parent.glob("*.state")}
        self.held: dict[str, Checkpoint] = {}

    def add(self, run_id: str, checkpoint: Checkpoint) -> None:
        self.held[run_id] = checkpoint
        self.run_ids.add(run_id)

    def write(self, checkpoints: dict[str, Checkpoint]) -> None:
        for run_id, checkpoint in checkpoints.items():
            state = pickle.dumps(checkpoint)
            # One that a power cut tears fails its checksum, so thousands need not await the disk.
            content = _header(state) + b"\n" + state
            self._folder.write_bytes(self._path(run_id), content, durable=False)

    def read(self, run_id: str) -> Checkpoint | None:
        if run_id in self.held or run_id not in self.run_ids:
            return self.held.get(run_id)
        try:
            header, _, state = self._path(run_id).read_bytes().partition(b"\n")
        except OSError:
            return None
        checkpoint: Checkpoint | None = pickle.loads(state) if header == _header(state) else None
        return checkpoint

    def remove(self, run_id: str) -> None:
        if run_id in self.run_ids:
            self.run_ids.remove(run_id)
            self.held.pop(run_id, None)
            self._path(run_id).unlink(missing_ok=True)


def _header(state: bytes) -> bytes:
    return f"{build_id()} {zlib.crc32(state)}".encode()
