"""Notices that a worker keeps memory from run to run."""

import gc

import psutil

from skerry.runner.workers.machine import slurm_number, usable_cores, usable_memory

_MOST_GROWTH = 512 * 2**20


class MemoryWatch:
    """Measures growth from the end of the first run, which loads libraries and kernels."""

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._first: int | None = None
        share = usable_memory() // (slurm_number("SLURM_CPUS_ON_NODE") or usable_cores())
        self._allowed = min(_MOST_GROWTH, share // 3)

    def excess(self) -> int:
        """The bytes by which this process has grown, if that is more than allowed. Otherwise 0."""
        if self._growth() <= self._allowed:
            return 0
        gc.collect()
        return grown if (grown := self._growth()) > self._allowed else 0

    def _growth(self) -> int:
        used = self._process.memory_info().rss
        self._first = self._first or used
        return used - self._first
