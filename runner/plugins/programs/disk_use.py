"""Measures how much disk space a run takes. It is part of the supervisor."""

# ruff: noqa: PTH

import os
import stat
from collections.abc import Iterator
from contextlib import suppress

from skerry.runner.plugins.programs.watcher import BLOCK_BYTES, Watcher

# Some file systems refuse to write while they still show a little room.
_NEARLY_FULL_BYTES = 2**20


class DiskUse:
    """Counts the files in the run's own folders, and those that it writes anywhere else.

    `placed` is the size of the files that were in those folders before the run.
    """

    def __init__(self, folders: list[str], placed: int, watcher: Watcher) -> None:
        self.peak = 0
        #: Whether the run has taken more of some disk than is still free there.
        self.took_most_of_a_disk = False
        #: Whether the disk of the current folder has been without room, whoever filled it.
        self.was_full = False
        self._folders, self._placed, self._watcher = folders, placed, watcher

    def count(self, pids: list[int]) -> None:
        """Bring the figures up to date. `pids` has the run's processes."""
        # By disk: the bytes that the run has taken, and some path on it.
        disks: dict[int, tuple[int, str]] = {}
        counted = set()
        for path, found, before in self._files(pids):
            if (found.st_dev, found.st_ino) not in counted:
                counted.add((found.st_dev, found.st_ino))
                taken, some_path = disks.get(found.st_dev, (0, path))
                disks[found.st_dev] = taken + found.st_blocks * BLOCK_BYTES - before, some_path
        self.peak = max(self.peak, sum(taken for taken, _ in disks.values()))
        for taken, path in disks.values():
            if taken > _NEARLY_FULL_BYTES:
                with suppress(OSError):
                    disk = os.statvfs(path)
                    self.took_most_of_a_disk |= disk.f_blocks > 0 and taken > _free_bytes(disk)
        self.was_full |= _is_disk_full()

    def _files(self, pids: list[int]) -> Iterator[tuple[str, os.stat_result, int]]:
        """Each file's path and status, and the bytes of it that the run has not written."""
        folders, placed = list(self._folders), self._placed
        for folder in folders:
            with suppress(OSError), os.scandir(folder) as entries:
                for entry in entries:
                    with suppress(OSError):
                        yield folder, entry.stat(follow_symlinks=False), placed
                        placed = 0
                        if entry.is_dir(follow_symlinks=False):
                            folders.append(entry.path)
        for path, before in self._watcher.size_before.copy().items():
            with suppress(OSError):
                if stat.S_ISREG((found := os.stat(path)).st_mode):
                    yield path, found, before
        for pid in pids:
            yield from ((path, found, 0) for path, found in _nameless_files(pid))


def _nameless_files(pid: int) -> Iterator[tuple[str, os.stat_result]]:
    """The files that the process has deleted and still holds open, as `tmpfile` makes them."""
    with suppress(OSError), os.scandir(f"/proc/{pid}/fd") as entries:
        for entry in entries:
            with suppress(OSError):
                target = os.readlink(entry.path)
                if target.endswith(" (deleted)") and not target.startswith("/memfd:"):
                    yield entry.path, entry.stat()


def _free_bytes(disk: os.statvfs_result) -> int:
    return (disk.f_bavail if os.geteuid() else disk.f_bfree) * disk.f_frsize


def _is_disk_full() -> bool:
    """Whether the file system of the current folder has run out of blocks or of files."""
    with suppress(OSError):
        disk = os.statvfs(".")
        least = min(_NEARLY_FULL_BYTES, disk.f_blocks * disk.f_frsize / 100)
        return _free_bytes(disk) < least or (disk.f_files > 0 and not disk.f_favail)
    return False
