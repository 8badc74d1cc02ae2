"""Finds and kills the processes that another one has started. It is part of the supervisor.

They are known by their parents, or by a variable in their environment, which even a daemon keeps.
"""

import os
import signal
from collections.abc import Iterable
from contextlib import suppress

# Processes may start others while they are being found, so the search is repeated.
_MOST_SEARCHES = 100


def read_file(path: str) -> bytes:
    """The file's content, or no bytes if it cannot be read."""
    with suppress(OSError), open(path, "rb", buffering=0) as file:
        return file.read()
    return b""


def read_proc(pid: int, name: str) -> bytes:
    """One of the process's files under /proc. It is empty if the process has ended."""
    return read_file(f"/proc/{pid}/{name}")


def stat_fields(pid: int) -> list[bytes]:
    """The fields of the process's `stat` file that follow its name. See `man 5 proc`."""
    return read_proc(pid, "stat").rpartition(b")")[2].split()


def start_time(pid: int) -> bytes:
    """It tells a process from a later one that has got the same id."""
    return b"".join(stat_fields(pid)[19:20])


def with_descendants(pids: Iterable[int]) -> list[int]:
    found = list(pids)
    for pid in found:
        with suppress(OSError):
            for thread in os.listdir(f"/proc/{pid}/task"):
                found += map(int, read_proc(pid, f"task/{thread}/children").split())
    return found


def marked(mark: str) -> list[int]:
    """The processes that have this variable in their environment."""
    pids = map(int, filter(str.isdigit, os.listdir("/proc")))
    return [pid for pid in pids if f"\0{mark}=".encode() in b"\0" + read_proc(pid, "environ")]


def kill_all(mark: str, others: Iterable[int] = ()) -> None:
    """Kill the processes with the mark and these others, with all their descendants."""
    pids = [*others, *marked(mark)]
    for _ in range(_MOST_SEARCHES):
        if not pids:
            return
        for pid in with_descendants(pids):
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        pids = marked(mark)
