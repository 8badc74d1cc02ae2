"""Ends all that a process has started, however that process itself ends.

A small second process does it, which runs this file and waits for a pipe to close. It knows the
descendants by a mark in their environment, which even a daemon keeps.
"""

import os
import secrets
import shutil
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import psutil

_MARK = "SKERRY_STARTED_"
_OPEN_GUARDS: list["Guard"] = []


class Guard:
    def __init__(self, *folders: Path) -> None:
        """It removes the folders last."""
        self._mark = f"{_MARK}{secrets.token_hex(8)}"
        command = [sys.executable, "-P", __file__, self._mark, *map(str, folders)]
        # In a session of its own, it misses the signals that end this process.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            # Or another guard would end it before it has cleared up.
            env={key: value for key, value in os.environ.items() if not key.startswith(_MARK)},
            start_new_session=True,
        )
        os.environ[self._mark] = "1"
        _OPEN_GUARDS.append(self)

    def close(self) -> None:
        _OPEN_GUARDS.remove(self)
        os.environ.pop(self._mark, None)
        self._process.communicate()

    def _note_fork(self) -> None:
        """A fork shows no mark, and must not keep the pipe open."""
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            pipe.write(b"%d\n" % os.getpid())


def _in_fork() -> None:
    while _OPEN_GUARDS:
        _OPEN_GUARDS.pop()._note_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_in_fork)


def marked(mark: str) -> list[psutil.Process]:
    """The processes that have this variable in their environment."""
    found = []
    for process in map(_process, psutil.pids()):
        with suppress(psutil.Error, OSError):
            found += [process] if process and mark in process.environ() else []
    return found


def kill_with_descendants(processes: Iterable[psutil.Process]) -> None:
    family = set(processes)
    for process in list(family):
        with suppress(psutil.Error):
            family.update(process.children(recursive=True))
    for process in family:
        with suppress(psutil.Error):
            process.kill()


def _process(pid: int) -> psutil.Process | None:
    with suppress(psutil.Error):
        return psutil.Process(pid)
    return None


def _keep_watch(mark: str) -> None:
    forks: list[psutil.Process] = []
    for line in sys.stdin:
        forks = [each for each in (*forks, _process(int(line))) if each and each.is_running()]
    kill_with_descendants(forks)
    # Some may start others while they are being found.
    for _ in range(100):
        if not (processes := marked(mark)):
            return
        kill_with_descendants(processes)


if __name__ == "__main__":
    _keep_watch(sys.argv[1])
    for folder in sys.argv[2:]:
        shutil.rmtree(folder, ignore_errors=True)
