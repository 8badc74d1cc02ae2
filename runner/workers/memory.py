"""Notices that a worker keeps memory from run to run."""

import gc
import os

import psutil

_MOST_GROWTH = 512 * 2**20


class MemoryWatch:
    """It measures from the end of the first run, which loads libraries and kernels."""

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._first: int | None = None
        share = psutil.virtual_memory().total // (os.cpu_count() or 1)
        self._allowed = min(_MOST_GROWTH, share // 3)

    def excess(self) -> int:
        """By how many bytes it has grown if that is too many, and else 0."""
        if self._growth() <= self._allowed:
            return 0
        gc.collect()
        return grown if (grown := self._growth()) > self._allowed else 0

    def _growth(self) -> int:
        used = self._process.memory_info().rss
        self._first = self._first or used
        return used - self._first
