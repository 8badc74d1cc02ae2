"""Follows one program until it ends, and stops it at its limits. It is part of the supervisor."""

import os
import select
import signal
import socket
import time
from contextlib import suppress

from skerry.runner.plugins.programs import reaper
from skerry.runner.plugins.programs.disk_use import DiskUse
from skerry.runner.plugins.programs.launch import Launch
from skerry.runner.plugins.programs.meter import Meter
from skerry.runner.plugins.programs.watcher import Watcher

# What a worker may send while its program runs.
TERMINATE, KILL = b"t", b"k"
# Seconds between two samples. They are shortest while several processes may be nearing a peak.
_SHORTEST_PAUSE, _FIRST_PAUSE, _USUAL_PAUSE, _LONGEST_PAUSE = 0.002, 0.005, 0.02, 1.0
# The most of a core that sampling takes, near such a peak and at other times.
_SHARE_NEAR_A_PEAK, _USUAL_SHARE = 0.1, 0.01
_CPU_PRECISION = 0.001


class SupervisedRun:
    """A program that was started at `began`, with all the processes that come from it."""

    def __init__(
        self, pid: int, began: float, launch: Launch, meter: Meter, watcher: Watcher
    ) -> None:
        self._pid, self._began, self._meter, self._watcher = pid, began, meter, watcher
        self._limits, self._cpu_count = launch.limits, len(launch.cpus)
        self._is_watched = launch.may_watch and watcher.is_available
        self._disk = DiskUse(list(launch.own_folders), launch.placed_bytes, watcher)
        self._status: int | None = None
        self._stopped_for: str | None = None
        self._memory_at = began + (_FIRST_PAUSE if meter.needs_samples else _USUAL_PAUSE)
        self._disk_at = began + _USUAL_PAUSE
        self._cpu_at = began + self._limits.cpu_seconds / self._cpu_count

    def follow(self, worker: socket.socket, wakeups: int) -> tuple[object, ...]:
        """Wait for the end, and kill what is left. Returns the first fields of an `Ending`."""
        self._wait(worker, wakeups)
        seconds, meter, disk = time.monotonic() - self._began, self._meter, self._disk
        if self._was_disturbed():
            self._stopped_for = "watching"
        while self._reap():
            self._signal(signal.SIGKILL)
            time.sleep(0.001)
        meter.finish()
        disk.count([])
        usage = seconds, meter.cpu_seconds, meter.peak_memory, disk.was_full
        return self._status, self._passed_limit() or self._stopped_for, *usage

    def _wait(self, worker: socket.socket, wakeups: int) -> None:
        """Until the program ends by itself, or all its processes have once they were asked to."""
        limits, due = self._limits, self._began + self._limits.timeout
        while self._reap() and (self._status is None or self._stopped_for):
            next_sample = self._sample()
            now = time.monotonic()
            if self._passed_limit() or self._fills_a_disk() or self._was_disturbed():
                self._stopped_for = "room" if self._fills_a_disk() else self._stopped_for
                return
            if self._stopped_for:
                if now >= due:
                    return
            elif now >= due or self._meter.cpu_seconds >= limits.cpu_seconds:
                due = self._ask_to_stop("timeout")
            pause = max(0, min(due, next_sample) - now)
            ready = select.select([worker.fileno(), wakeups], [], [], pause)[0]
            if wakeups in ready:
                os.read(wakeups, 4096)
            order = worker.recv(1) if worker.fileno() in ready else None
            if order in (KILL, b""):
                return
            if order and not self._stopped_for:
                due = self._ask_to_stop("order")

    def _ask_to_stop(self, reason: str) -> float:
        """Returns the moment at which the processes are to be killed."""
        self._stopped_for, self._cpu_at = reason, float("inf")
        self._signal(signal.SIGTERM)
        return time.monotonic() + self._limits.grace

    def _passed_limit(self) -> str | None:
        if self._meter.peak_memory > self._limits.memory:
            return "memory"
        return "disk" if self._disk.peak > self._limits.disk_bytes else None

    def _fills_a_disk(self) -> bool:
        return self._limits.disk is None and self._disk.took_most_of_a_disk

    def _was_disturbed(self) -> bool:
        """Our own signals interrupt calls too, so only those before them count."""
        return self._is_watched and self._watcher.has_interfered and not self._stopped_for

    def _sample(self) -> float:
        """Take the samples that are due. Returns the moment at which the next one is."""
        meter, now = self._meter, time.monotonic()
        if now >= min(self._cpu_at, self._memory_at, self._disk_at):
            effort, pids = time.thread_time(), _descendants()
            meter.count_cpu(pids)
            if not self._stopped_for:
                # It cannot reach its limit sooner than by working on all its CPUs.
                left = (self._limits.cpu_seconds - meter.cpu_seconds) / self._cpu_count
                self._cpu_at = now + max(_CPU_PRECISION, left)
            if now >= self._memory_at:
                self._memory_at = now + self._sample_memory(pids, effort)
            if now >= self._disk_at:
                effort = time.thread_time()
                self._disk.count(pids)
                self._disk_at = now + _pause(_USUAL_PAUSE, effort, _USUAL_SHARE)
        return min(self._cpu_at, self._memory_at, self._disk_at)

    def _sample_memory(self, pids: list[int], effort: float) -> float:
        """Returns the pause before the next sample."""
        meter, before = self._meter, self._meter.peak_memory
        meter.count_memory(pids)
        for pid in () if self._is_watched else pids:
            self._watcher.note_executable_of(pid)
        # Linux itself keeps the peak of a single process.
        if meter.needs_samples and len(pids) > 1 and meter.peak_memory > 1.01 * before:
            return _pause(_SHORTEST_PAUSE, effort, _SHARE_NEAR_A_PEAK)
        age = time.monotonic() - self._began
        if meter.needs_samples and age < 5 * _USUAL_PAUSE:
            return _pause(max(_FIRST_PAUSE, age / 5), effort, _SHARE_NEAR_A_PEAK)
        return _pause(_USUAL_PAUSE, effort, _USUAL_SHARE)

    def _signal(self, number: int) -> None:
        pids = _descendants()
        with suppress(OSError):
            os.killpg(self._pid, number)
        for pid in pids:
            with suppress(OSError):
                if os.getpgid(pid) != self._pid:
                    os.kill(pid, number)

    def _reap(self) -> bool:
        """Count the processes that have ended. Says whether any is left."""
        while True:
            try:
                pid, status, usage = os.wait4(-1, os.WNOHANG)
            except ChildProcessError:
                return False
            if not pid:
                return True
            self._meter.note_end(usage)
            if pid == self._pid:
                self._status = os.waitstatus_to_exitcode(status)


def _descendants() -> list[int]:
    return reaper.with_descendants([os.getpid()])[1:]


def _pause(least: float, effort_began: float, share: float) -> float:
    """A pause that keeps the CPU time spent since `effort_began` within that share of a core."""
    return min(_LONGEST_PAUSE, max(least, (time.thread_time() - effort_began) / share))
