"""Checkpoints of long runs, on disk. They are a cache: another build of skerry ignores them."""

import zlib
from collections.abc import Iterator, MutableMapping
from pathlib import Path

from skerry.runner.store.folder import Folder
from skerry.runner.versions import build_id


class Checkpoints(MutableMapping[str, bytes]):
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._run_ids = {file.stem for file in self._path("*").parent.glob("*.state")}

    def _path(self, run_id: str) -> Path:
        return self._folder.path / "checkpoints" / f"{run_id}.state"

    def __contains__(self, run_id: object) -> bool:
        return run_id in self._run_ids

    def __getitem__(self, run_id: str) -> bytes:
        try:
            header, _, state = self._path(run_id).read_bytes().partition(b"\n")
        except OSError:
            raise KeyError(run_id) from None
        if header != _header(state):
            raise KeyError(run_id)
        return state

    def __setitem__(self, run_id: str, state: bytes) -> None:
        self._folder.write_bytes(self._path(run_id), _header(state) + b"\n" + state)
        self._run_ids.add(run_id)

    def __delitem__(self, run_id: str) -> None:
        self._run_ids.remove(run_id)
        self._path(run_id).unlink(missing_ok=True)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._run_ids))

    def __len__(self) -> int:
        return len(self._run_ids)


def _header(state: bytes) -> bytes:
    return f"{build_id()} {zlib.crc32(state)}".encode()
