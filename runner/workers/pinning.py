"""Gives each timed run CPUs that no other timed run on this machine has.

A CPU is what Linux schedules on: a whole core, or one of its hardware threads. A worker claims one
with a lock on the byte of that number in a file of /sys. So all commands and users of a machine see
each other's claims, no file is made, and a claim ends with its process.
"""

import ctypes
import fcntl
import os
import struct
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from skerry.runner.workers.machine import CPU_FOLDER, cpu_places

_LOCK_FILE = CPU_FOLDER / "possible"
# `struct flock`: the lock's type, what its start counts from, its start, its length and a process.
_RANGE = struct.Struct("hhqqi4x")
# A run that finds too few free CPUs locks bytes from here on, for all the CPUs that it may use.
_UNPINNED = 2**20
# A process that is suspended while it chooses must not hold up the others for ever.
_LONGEST_WAIT_SECONDS = 1.0
_LIBC = ctypes.CDLL(None)


class Pinning:
    """One worker's claim on CPUs, from among those that its process was given.

    If too few are free, it claims none for itself. Linux then moves the run to whichever is idle.
    """

    def __init__(self) -> None:
        self._allowed = sorted(os.sched_getaffinity(0))
        self._places = cpu_places(self._allowed)
        #: The CPUs that the worker's run may use, and those as text if the run is timed.
        self.cpus = self._allowed
        self.label: str | None = None
        #: Whether another timed run was seen on one of these cores since `begin_run`.
        self.has_shared = False
        self._count, self._file = 0, -1
        self._watched: list[tuple[int, int]] = []
        # The thread that is pinned, and all that this process had before that.
        self._thread: int | None = None
        self._older_threads: set[str] = set()

    def begin_run(self, count: int, pins_thread: bool) -> None:
        """Claim `count` CPUs for the next run, or none. A claim is kept from run to run.

        With `pins_thread`, the calling thread and all that it starts are held to those CPUs.
        """
        pins_thread = pins_thread and count > 0
        if count != self._count or pins_thread != (self._thread is not None):
            self.close()
            if count:
                self._claim(count)
            if pins_thread:
                self._thread, self._older_threads = threading.get_native_id(), _threads()
                _set_affinity(self._thread, self.cpus)
        self.has_shared = False
        self.look()

    def look(self) -> None:
        """Bring `has_shared` up to date."""
        for start, length in self._watched:
            self.has_shared = self.has_shared or self._is_locked(start, length)

    def end_run(self) -> tuple[str | None, bool | None]:
        """The run's values for the columns `cpus` and `shared_core`."""
        self.look()
        return self.label, None if self.label is None else self.has_shared

    def close(self) -> None:
        """Give the CPUs back, and let the threads run anywhere again."""
        if self._thread is not None:
            # A library's pool of threads outlasts the run that happened to start it.
            for thread in (self._thread, *map(int, _threads() - self._older_threads)):
                with suppress(OSError):
                    if os.sched_getaffinity(thread) == set(self.cpus):
                        _set_affinity(thread, self._allowed)
        if self._file >= 0:
            # Closing alone would leave the locks with any fork that a solver has made.
            self._lock(fcntl.F_UNLCK, 0, 0)
            os.close(self._file)
        self.cpus, self.label, self._watched = self._allowed, None, []
        self._count, self._file, self._thread = 0, -1, None

    def _claim(self, count: int) -> None:
        self._count = count
        try:
            self._file = os.open(_LOCK_FILE, os.O_RDONLY)
        except OSError:
            # A sandbox may hide /sys. Without claims, pinning could put two runs on one CPU.
            return
        with _exclusively(self._file):
            chosen = self._choose(count)
            self.cpus = sorted(chosen) or self._allowed
            for start, length in _ranges(self.cpus):
                self._lock(fcntl.F_RDLCK, start + (0 if chosen else _UNPINNED), length)
        self.label = ",".join(
            str(start) if length == 1 else f"{start}-{start + length - 1}"
            for start, length in _ranges(self.cpus)
        )
        cores = _ranges({each for cpu in self.cpus for each in self._places[cpu].core})
        self._watched = [*cores, *((start + _UNPINNED, length) for start, length in cores)]

    def _choose(self, count: int) -> list[int]:
        """Free CPUs, on cores that are wholly free as far as there are any. Or none, if too few.

        The search starts where Linux has put this thread, which is seldom on a CPU that other
        software keeps busy, and stays on that processor package if it can.
        """
        places, here = self._places, _LIBC.sched_getcpu()
        package = places.get(here, places[self._allowed[0]]).package
        nearest = sorted(places, key=lambda cpu: (places[cpu].package != package, cpu != here))
        chosen: list[int] = []
        for needs_whole_core in (True, False):
            for cpu in nearest:
                needed = places[cpu].core if needs_whole_core else (cpu,)
                if not any(each in chosen or self._is_locked(each, 1) for each in needed):
                    chosen.append(cpu)
                if len(chosen) == count:
                    return chosen
        return []

    def _lock(self, kind: int, start: int, length: int) -> None:
        fcntl.fcntl(self._file, fcntl.F_OFD_SETLK, _RANGE.pack(kind, os.SEEK_SET, start, length, 0))

    def _is_locked(self, start: int, length: int) -> bool:
        """Whether another worker has a lock on any of these bytes."""
        question = _RANGE.pack(fcntl.F_WRLCK, os.SEEK_SET, start, length, 0)
        kind: int = _RANGE.unpack(fcntl.fcntl(self._file, fcntl.F_OFD_GETLK, question))[0]
        return kind != fcntl.F_UNLCK


@contextmanager
def _exclusively(file: int) -> Iterator[None]:
    """Lets one worker choose at a time. The locks on bytes cannot, as the file is read-only."""
    until = time.monotonic() + _LONGEST_WAIT_SECONDS
    while time.monotonic() < until:
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        time.sleep(0.0001)
    try:
        yield
    finally:
        fcntl.flock(file, fcntl.LOCK_UN)


def _ranges(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The start and the length of each stretch of consecutive numbers."""
    ranges: list[tuple[int, int]] = []
    for number in sorted(numbers):
        start, length = ranges.pop() if ranges and sum(ranges[-1]) == number else (number, 0)
        ranges.append((start, length + 1))
    return ranges


def _threads() -> set[str]:
    return {thread.name for thread in Path("/proc/self/task").iterdir()}


def _set_affinity(thread: int, cpus: list[int]) -> None:
    # This fails if the CPUs have been taken from the job meanwhile.
    with suppress(OSError):
        os.sched_setaffinity(thread, cpus)
