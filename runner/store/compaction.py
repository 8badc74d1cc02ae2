"""Merges a table's small files into one."""

import ctypes
import os
import shutil
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import pyarrow as pa

from skerry.runner.store.folder import Folder, Part, StoreError

_SMALL_BYTES = 128_000
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def compact(folder: Folder, table: str) -> None:
    """Merge the table's small files. Only neighbours are merged, so rows keep their order."""
    sizes = {part: folder.file(part).stat().st_size for part in folder.parts(table)}
    for is_small, group in groupby(sizes, lambda part: sizes[part] < _SMALL_BYTES):
        if is_small and len(parts := list(group)) > 1:
            _merge(folder, parts)


def _merge(folder: Folder, parts: Sequence[Part]) -> None:
    merged = parts[0]._replace(last=parts[-1].last)
    rows = pa.concat_tables([folder.read(part) for part in parts]).combine_chunks()
    if not _swap_in(folder, merged, rows, parts):
        # If skerry is killed in between, the new file's name shows which old ones it replaces.
        folder.write(merged, rows)
        for part in parts:
            folder.remove(folder.file(part))


def _swap_in(folder: Folder, merged: Part, rows: pa.Table, replaced: Sequence[Part]) -> bool:
    """Replace the table's whole directory in one step, so that no reader sees a row twice.

    Returns False if the file system cannot do that, as is the case with NFS.
    """
    current, staging = folder.path / merged.table, folder.drafts / ".merging"
    shutil.rmtree(staging, ignore_errors=True)
    try:
        staging.mkdir()
        for file in set(current.iterdir()) - set(map(folder.file, replaced)):
            os.link(file, staging / file.name)
        folder.write(merged, rows, staging / merged.name)
        return _exchange(staging, current)
    except StoreError:
        raise
    except OSError:
        return False
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two directories atomically, and return whether that worked."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    if rename is None or other.is_symlink():
        return False
    return bool(rename(_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _RENAME_EXCHANGE) == 0)
