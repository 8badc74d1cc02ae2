"""Lets one driver at a time write into a results folder, without `flock` and without clocks.

The lock is the directory `.writing`, which holds one directory with a random name: that of the
driver. Renaming a directory fails where the target is not empty, so only one driver gets it.
The driver prepares every file in its own directory and then renames it into place. Another driver
takes the lock from a silent one by removing that directory, so that all its later writes fail.
"""

import errno
import logging
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skerry.datasets.errors import InputError
from skerry.runner.store import heartbeat
from skerry.runner.store.heartbeat import Heartbeat, read_heartbeat

_log = logging.getLogger("skerry")
_POLL_SECONDS = 0.1


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Hold the folder's lock during the block, and yield the driver's own directory.

    Raises InputError if another driver is writing there, or the folder cannot be written.
    """
    lock, token = folder / ".writing", secrets.token_hex(8)
    candidate = folder / f".writing-{token}"
    try:
        try:
            while not _acquire(lock, candidate, token):
                time.sleep(_POLL_SECONDS)
        except OSError as error:
            raise InputError(f"{folder}: cannot write results here: {error.strerror}") from None
        yield lock / token
    finally:
        for own in (candidate, lock / token):
            shutil.rmtree(own, ignore_errors=True)
        with suppress(OSError):
            lock.rmdir()


def _acquire(lock: Path, candidate: Path, token: str) -> bool:
    """Try once to take the lock. Returns False if another driver came or went meanwhile."""
    holders, beat = _state(lock)
    if not _is_abandoned(lock, holders, beat):
        return False
    (candidate / token).mkdir(parents=True, exist_ok=True)
    for holder in holders:
        with suppress(FileNotFoundError):
            # An NFS client can still reach a directory that was only renamed.
            shutil.rmtree((lock / holder).rename(candidate / token / holder), ignore_errors=True)
    try:
        candidate.rename(lock)
    except OSError as error:
        if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
            raise
        return False
    return True


def _state(lock: Path) -> tuple[list[str], Heartbeat | None]:
    """The names of the directories in the lock, and the folder's heartbeat."""
    holders = []
    with suppress(FileNotFoundError):
        holders = [each.name for each in lock.iterdir() if each.is_dir()]
    return holders, read_heartbeat(lock.parent)


def _is_abandoned(lock: Path, holders: list[str], beat: Heartbeat | None) -> bool:
    """Whether the lock is free, or its holder has died. This may wait for a heartbeat.

    Returns False if the lock changed hands meanwhile. Raises InputError if the holder is alive.
    """
    folder = lock.parent
    if beat is not None and beat.token in (*holders, None):
        if beat.is_from_before_requeue:
            return True
        if beat.is_local:
            if beat.is_alive:
                raise _busy(folder, beat)
            return True
        _log.info(
            f"{folder} was last written by {beat.driver}. Waiting up to "
            f"{heartbeat.SILENT_SECONDS:.0f} seconds to see whether it is still running."
        )
    elif not holders:
        return True
    deadline = time.monotonic() + heartbeat.SILENT_SECONDS
    while time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
        holders_now, beat_now = _state(lock)
        if beat_now is not None and beat_now != beat:
            raise _busy(folder, beat_now)
        if holders_now != holders:
            return False
    return True


def _busy(folder: Path, beat: Heartbeat) -> InputError:
    return InputError(
        f"{folder}: another skerry is writing here ({beat.driver}); wait, or use another folder"
    )
