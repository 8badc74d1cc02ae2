"""Measures the CPU time and the memory of a run's processes. It is part of the supervisor.

Memory is what the processes hold together, without the pages of files, which Linux can drop at
any time. docs/measuring.md explains the method and its limits.
"""

import os
import resource
import time
from contextlib import suppress

from skerry.runner.plugins.programs.control_groups import ControlGroups
from skerry.runner.plugins.programs.reaper import read_proc, stat_fields
from skerry.runner.plugins.programs.watcher import BLOCK_BYTES

_PAGE_BYTES, _TICKS_A_SECOND = resource.getpagesize(), os.sysconf("SC_CLK_TCK")
# Places among `stat_fields`.
_PARENT, _FLAGS, _OWN_TICKS, _CHILDRENS_TICKS = 1, 6, slice(11, 13), slice(13, 15)
_PF_FORKNOEXEC = 0x40
_OWN_MEMORY = (b"RssAnon", b"RssShmem")
# Linux counts memory in batches, so a small program may not show in a group at all.
_PRECISION = 2**20
# Finding out which pages are shared is slow, so it is not done for less than this part of them.
_NEGLIGIBLE_SHARE = 0.01
# With so many samples, they tell more of a small program than its page faults do.
_ENOUGH_SAMPLES = 3


class Meter:
    """Make it just before the program starts. Its figures only ever grow while the run lasts."""

    def __init__(self, groups: ControlGroups) -> None:
        self.cpu_seconds, self.peak_memory = 0.0, 0
        self._groups = groups
        groups.reset()
        #: Whether only samples can show the peak of several processes together.
        self.needs_samples = groups.memory is None
        # Of the processes that we have waited for, with all that they had waited for.
        self._ended_seconds, self._file_bytes = 0.0, 0
        self._ended: list[tuple[int, int]] = []
        # Each process's own CPU time when it was last seen, and the sum over all that were seen.
        self._seen_seconds: dict[int, float] = {}
        self._all_seen_seconds = 0.0
        # The most bytes of files that any process was seen to have mapped.
        self._most_mapped = self._samples = 0

    def note_end(self, usage: resource.struct_rusage) -> None:
        """Count a process that we have waited for."""
        self._ended_seconds += usage.ru_utime + usage.ru_stime
        self._file_bytes += (usage.ru_inblock + usage.ru_oublock) * BLOCK_BYTES
        self._ended.append((usage.ru_maxrss * 1024, usage.ru_minflt + usage.ru_majflt))

    def count_cpu(self, pids: list[int]) -> None:
        """Bring the CPU time up to date. `pids` has the run's processes, with parents first."""
        if self._groups.cpu is not None:
            self.cpu_seconds = max(self._ended_seconds, self._groups.cpu.seconds())
            return
        total, before, self._seen_seconds = self._ended_seconds, self._seen_seconds, {}
        for pid in pids:
            with suppress(OSError):
                own = self._seen_seconds[pid] = time.clock_gettime(_cpu_clock(pid))
                self._all_seen_seconds += max(0.0, own - before.get(pid, 0.0))
                total += own + sum(map(int, stat_fields(pid)[_CHILDRENS_TICKS])) / _TICKS_A_SECOND
        # The total lacks children whose parent ignores SIGCHLD, since nobody waits for those.
        self.cpu_seconds = max(self.cpu_seconds, total, self._all_seen_seconds)

    def count_memory(self, pids: list[int]) -> None:
        """Bring the peak up to date with what these processes hold now."""
        statuses = {pid: read_proc(pid, "status") for pid in pids}
        self._samples += 1
        for status in statuses.values():
            self._most_mapped = max(self._most_mapped, _size(status, b"RssFile"))
            self.peak_memory = max(self.peak_memory, _size(status, b"VmHWM") - self._most_mapped)
        group = self._groups.memory
        held = self._held_by(statuses) if group is None else group.resident()
        self.peak_memory = max(self.peak_memory, held)

    def finish(self) -> None:
        """Work out the final figures, once all processes have ended."""
        self.count_cpu([])
        for most_resident, faults in self._ended:
            self.peak_memory = max(self.peak_memory, self._largest_process(most_resident, faults))
        if self._groups.memory is not None:
            least, most = self._groups.memory.peak_range(self._file_bytes)
            self.peak_memory = min(max(self.peak_memory, least), max(most, _PRECISION))

    def _largest_process(self, most_resident: int, faults: int) -> int:
        """The peak of one process or of its largest child, even if it lay between two samples."""
        peak = most_resident - self._most_mapped
        # A process starts with the peak of its parent, so a small one seems as large as we are.
        if most_resident > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 + _PRECISION:
            return peak
        # It has needed a page fault for each page of its own.
        return min(peak, faults * _PAGE_BYTES) if self._samples < _ENOUGH_SAMPLES else 0

    def _held_by(self, statuses: dict[int, bytes]) -> int:
        """The processes' memory, in which shared pages count once. Exact only if it is a peak."""
        sizes = {pid: _size(status, *_OWN_MEMORY) for pid, status in statuses.items()}
        if len(sizes) == 1 or sum(sizes.values()) <= self.peak_memory:
            return sum(sizes.values())
        perhaps_shared = 0
        for pid, status in statuses.items():
            fields = stat_fields(pid)
            if not fields or _borrows_memory(fields, status, statuses):
                del sizes[pid]
            elif int(fields[_FLAGS]) & _PF_FORKNOEXEC:
                perhaps_shared += sizes[pid]
            else:
                # It may have executed a file only since `status` showed its parent's memory.
                sizes[pid] = min(sizes[pid], _size(read_proc(pid, "status"), *_OWN_MEMORY))
                perhaps_shared += _size(status, b"RssShmem")
        if perhaps_shared <= _NEGLIGIBLE_SHARE * (total := sum(sizes.values())):
            return total - perhaps_shared
        shares = {pid: _share(pid) for pid in sizes}
        # A process that has ended meanwhile has left its share to the others.
        return sum(share for pid, share in shares.items() if _size_now(pid))


def _borrows_memory(fields: list[bytes], status: bytes, statuses: dict[int, bytes]) -> bool:
    """Whether it is a child of `vfork`, which shows its parent's memory until it executes a file.

    A child of `fork` starts without its parent's pages of files.
    """
    is_new = int(fields[_FLAGS]) & _PF_FORKNOEXEC and not any(map(int, fields[_OWN_TICKS]))
    parent = statuses.get(int(fields[_PARENT]), b"")
    return bool(is_new) and _size(status, b"RssFile") == _size(parent, b"RssFile")


def _share(pid: int) -> int:
    """The process's memory, with each page divided among the processes that share it."""
    rollup = read_proc(pid, "smaps_rollup")
    # Before Linux 5.3, there is only the sum that includes files.
    return _size(rollup, b"Pss_Anon", b"Pss_Shmem") or _size(rollup, b"Pss")


def _size_now(pid: int) -> int:
    return _size(read_proc(pid, "status"), b"VmRSS")


def _size(text: bytes, *names: bytes) -> int:
    """The bytes in lines such as `RssAnon:  120 kB`. A process that has ended has no such lines."""
    values = (text.partition(b"\n%s:" % name)[2].partition(b"kB")[0] for name in names)
    return 1024 * sum(int(value or 0) for value in values)


def _cpu_clock(pid: int) -> int:
    """The id of the clock for a process's CPU time, as `clock_getcpuclockid` makes it."""
    return (~pid << 3) | 2
