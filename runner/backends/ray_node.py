"""The one small actor on each node, which holds the mailboxes of its workers and watches them.

It is a process of its own so that it answers while they are busy, even in a call that holds the
GIL. That also leaves each worker's main thread to the search.
"""

import time
from collections.abc import Sequence
from contextlib import suppress

import psutil

from skerry.runner.backends.mailboxes import Mailboxes

_HEARTBEAT_SECONDS = 5.0
# Ray's own threads use about 1% of a core in a process that does nothing.
_BUSY_SHARE = 0.1
_NOT_RUNNING = (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP, psutil.STATUS_ZOMBIE)


class NodeMailboxes:
    """Holds a box for each worker of the node, and one for their messages to the driver."""

    def __init__(self) -> None:
        self._boxes = Mailboxes()
        self._processes: dict[int, psutil.Process] = {}
        # The workers that have called since the last check, and the others' CPU time at that check.
        self._callers: set[int] = set()
        self._cpu_seconds: dict[int, float] = {}
        self._checked_at = time.monotonic()

    def register(self, worker: int, pid: int) -> None:
        """Notes the worker's process, in order to watch it."""
        self._processes[worker] = psutil.Process(pid)

    def end(self, worker: int) -> None:
        """Kills the worker's process. Ray only asks it to exit, which a stopped one cannot do."""
        if (process := self._processes.pop(worker, None)) is not None:
            with suppress(psutil.Error):
                process.kill()
        self._boxes.take(worker)

    def post(self, messages: Sequence[tuple[int, bytes]]) -> None:
        """Adds each message to the box whose number comes with it."""
        self._boxes.post(messages)

    def exchange(
        self, worker: int, messages: Sequence[tuple[int, bytes]], count: int, timeout: float
    ) -> list[bytes]:
        """Post and take in one call, since a call costs far more than what it carries."""
        self._callers.add(worker)
        self._boxes.post(messages)
        return self._boxes.take(worker, count, timeout)

    def collect(self, box: int, delay: float) -> tuple[list[bytes], dict[int, bool]]:
        """The driver's messages, and heartbeats for the workers that are in a long call."""
        time.sleep(delay)
        messages = self._boxes.take(box, 1, _HEARTBEAT_SECONDS)
        return messages, self._heartbeats()

    def _heartbeats(self) -> dict[int, bool]:
        """For each quiet worker that still runs, whether it or its children use the CPU."""
        if (elapsed := time.monotonic() - self._checked_at) < _HEARTBEAT_SECONDS:
            return {}
        callers, before = self._callers, self._cpu_seconds
        self._callers, self._cpu_seconds, self._checked_at = set(), {}, time.monotonic()
        heartbeats = {}
        for worker, process in list(self._processes.items()):
            with suppress(psutil.Error):
                if worker not in callers and (status := process.status()) not in _NOT_RUNNING:
                    used = self._cpu_seconds[worker] = _cpu_seconds(process)
                    # On a crowded machine it may be ready to run, and yet get little time.
                    heartbeats[worker] = status == psutil.STATUS_RUNNING or (
                        abs(used - before.get(worker, used)) > _BUSY_SHARE * elapsed
                    )
        return heartbeats


def _cpu_seconds(process: psutil.Process) -> float:
    total = 0.0
    for member in (process, *process.children(recursive=True)):
        with suppress(psutil.Error):
            total += sum(member.cpu_times()[:4])
    return total
