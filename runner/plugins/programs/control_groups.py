"""Control groups, in which Linux counts what processes use. It is part of the supervisor.

A supervisor moves into groups of its own once, and its programs start inside them. Moving each
program would often take longer than a short run. So a run's use is a difference of two readings.
"""

# ruff: noqa: PTH

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from skerry.runner.plugins.programs.reaper import read_file

_PREFIX = "skerry-runs-"
_COMMAND_GROUP = "skerry-command"
_ATTEMPTS = 3
_LONGEST_EMPTYING_SECONDS = 5.0


def own_groups(root: str = "") -> list[str]:
    """The folders of this process's groups that can count CPU time or memory, and that it may use.

    Version 2 has one tree for everything, whose controller is "" here. Version 1 has one for each.
    """
    paths: dict[str, str] = {}
    for line in os.fsdecode(read_file(f"{root}/proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        paths |= dict.fromkeys(controllers.split(","), path)
    folders = {}
    for line in os.fsdecode(read_file(f"{root}/proc/self/mountinfo")).splitlines():
        _, _, _, top, mount_point, *_, kind, _, options = line.split(" ")
        for controller in {"cgroup2": [""], "cgroup": options.split(",")}.get(kind, []):
            # In a container, only a part of the tree is mounted, and our group may lie outside it.
            path, top = f"{paths.get(controller, '/..')}/", top.rstrip("/")
            folder = os.path.normpath(root + mount_point + path.removeprefix(top))
            if path.startswith(f"{top}/") and "/../" not in path and os.access(folder, os.W_OK):
                folders[controller] = folder.removesuffix(f"/{_COMMAND_GROUP}")
    useful = (folders.get("") or folders.get("cpuacct"), folders.get("memory"))
    return list(dict.fromkeys(filter(None, useful)))


@contextmanager
def memory_counting() -> Iterator[None]:
    """Lets the groups below ours count memory, if this process has a version 2 group to itself.

    Linux allows that only while no process is in the group itself. So while the block lasts, this
    process and all that it starts are in a new group below it.
    """
    groups = [group for group in own_groups() if _is_ours_alone(group)]
    try:
        for group in groups:
            with suppress(OSError):
                _enter(f"{group}/{_COMMAND_GROUP}")
                _write(f"{group}/cgroup.subtree_control", b"+memory")
        yield
    finally:
        for group in groups:
            with suppress(OSError):
                _write(f"{group}/cgroup.subtree_control", b"-memory")
                # Ray's processes may not have ended yet.
                for pid in read_file(f"{group}/{_COMMAND_GROUP}/cgroup.procs").split():
                    with suppress(ProcessLookupError):
                        _write(f"{group}/cgroup.procs", pid)
                os.rmdir(f"{group}/{_COMMAND_GROUP}")


def _is_ours_alone(group: str) -> bool:
    """Whether it is a version 2 group with the memory controller, and with no other process."""
    has_memory = b"memory" in read_file(f"{group}/cgroup.controllers").split()
    return has_memory and read_file(f"{group}/cgroup.procs").split() == [b"%d" % os.getpid()]


class CpuCounter:
    """Counts the CPU time of the other processes in this process's group."""

    def __init__(self, folder: str) -> None:
        self._is_version_1 = os.path.exists(f"{folder}/cpuacct.usage")
        name = "cpuacct.usage" if self._is_version_1 else "cpu.stat"
        self._file = os.open(f"{folder}/{name}", os.O_RDONLY)
        self._at_start = 0.0
        self.reset()

    def reset(self) -> None:
        self._at_start += self.seconds()

    def seconds(self) -> float:
        """The CPU time since the last reset."""
        # Reading our own time first makes Linux bring our part of the group's time up to date.
        own = time.process_time()
        if self._is_version_1:
            total = int(_read(self._file)) / 1e9
        else:
            total = _entry(_read(self._file), b"usage_usec") / 1e6
        return total - own - self._at_start


class MemoryCounter:
    """Counts by how many bytes the memory of this process's group has grown since a reset."""

    def __init__(self, folder: str) -> None:
        is_version_1 = os.path.exists(f"{folder}/memory.max_usage_in_bytes")
        total, peak = (
            ("usage_in_bytes", "max_usage_in_bytes") if is_version_1 else ("current", "peak")
        )
        self._total = os.open(f"{folder}/memory.{total}", os.O_RDONLY)
        try:
            self._peak = os.open(f"{folder}/memory.{peak}", os.O_RDWR)
        except PermissionError:
            self._peak = os.open(f"{folder}/memory.{peak}", os.O_RDONLY)
        self._statistics = os.open(f"{folder}/memory.stat", os.O_RDONLY)
        self._names = (
            (b"total_rss", b"total_shmem", b"total_cache")
            if is_version_1
            else (b"anon", b"shmem", b"file")
        )
        self.reset()

    def reset(self) -> None:
        # Version 2 cannot reset a peak before Linux 6.12.
        with suppress(OSError):
            os.write(self._peak, b"0")
        self._total_at_start, self._peak_at_start = int(_read(self._total)), int(_read(self._peak))
        self._resident_at_start, self._cache_at_start = self._resident_and_cache()
        self._most_cache = self._cache_at_start

    def resident(self) -> int:
        """The memory that the processes hold now, without the page cache."""
        resident, cache = self._resident_and_cache()
        self._most_cache = max(self._most_cache, cache)
        return resident - self._resident_at_start

    def peak_range(self, file_bytes: int) -> tuple[int, int]:
        """The least and the most that the peak without the page cache can have been.

        The group's peak includes the cache, of which Linux keeps no peak. `file_bytes` is how much
        the processes have read from disks and written, which covers files that are gone by now.
        """
        self.resident()
        peak = int(_read(self._peak))
        growth, is_new = peak - self._total_at_start, peak > self._peak_at_start
        new_cache = max(self._most_cache - self._cache_at_start, file_bytes)
        # The kernel's own records of the cache take a few per cent more. Where memory is short,
        # the cache of earlier runs may have made room for this one.
        return growth - int(1.1 * new_cache) if is_new else 0, growth + self._cache_at_start

    def _resident_and_cache(self) -> tuple[int, int]:
        statistics = _read(self._statistics)
        anonymous, shared, files = (_entry(statistics, name) for name in self._names)
        # Linux counts shared memory among the files.
        return anonymous + shared, files - shared


class ControlGroups:
    """A new group below each of `parents`. A counter that they do not have is None."""

    def __init__(self, parents: list[str]) -> None:
        self._folders = [f"{parent}/{_PREFIX}{os.urandom(8).hex()}" for parent in parents]
        self.cpu: CpuCounter | None = None
        self.memory: MemoryCounter | None = None

    def enter(self) -> None:
        """Make the groups, and move this process into them."""
        for folder in filter(_try_to_enter, self._folders):
            with suppress(OSError, ValueError):
                self.cpu = self.cpu or CpuCounter(folder)
            with suppress(OSError, ValueError):
                self.memory = self.memory or MemoryCounter(folder)

    @property
    def method(self) -> str:
        """The value of the column `measured_by`."""
        if self.cpu and self.memory:
            return "cgroup"
        return "cgroup-cpu" if self.cpu else "cgroup-memory" if self.memory else "process"

    def reset(self) -> None:
        for counter in (self.cpu, self.memory):
            if counter is not None:
                counter.reset()

    def remove(self) -> None:
        """Kill what is left in the groups, and remove them. Call it from a process outside them."""
        until = time.monotonic() + _LONGEST_EMPTYING_SECONDS
        for folder in self._folders:
            while (left := read_file(f"{folder}/cgroup.procs")) and time.monotonic() < until:
                # A process of another PID namespace is listed as 0.
                for pid in filter(None, map(int, left.split())):
                    with suppress(OSError):
                        os.kill(pid, signal.SIGKILL)
                time.sleep(0.001)
            _remove_empty_groups(os.path.dirname(folder))


def _remove_empty_groups(parent: str) -> None:
    """Those of supervisors that were killed go too. Linux keeps a group that is in use."""
    with suppress(OSError):
        for name in (name for name in os.listdir(parent) if name.startswith(_PREFIX)):
            with suppress(OSError):
                os.rmdir(f"{parent}/{name}")


def _try_to_enter(folder: str) -> bool:
    # A supervisor that ends just now may remove the group while it is still empty.
    for _ in range(_ATTEMPTS):
        with suppress(OSError):
            _enter(folder)
            return True
    return False


def _enter(folder: str) -> None:
    """Move this process into the group, which is made if need be."""
    with suppress(FileExistsError):
        os.mkdir(folder)
    _write(f"{folder}/cgroup.procs", b"0")


def _write(path: str, content: bytes) -> None:
    with open(path, "wb", buffering=0) as file:
        file.write(content)


def _read(file: int) -> bytes:
    return os.pread(file, 2**14, 0)


def _entry(statistics: bytes, name: bytes) -> int:
    return int((b"\n" + statistics).partition(b"\n%s " % name)[2].partition(b"\n")[0])
