"""Notices workers that hang or have gone silent."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from skerry.runner.scheduling.pool import Lost, ReportTimeout
from skerry.runner.workers.messages import Report

SILENCE_SECONDS = 50.0
# A longer gap between two ticks means that the driver was suspended, and is not counted.
_LONGEST_GAP = 2.0


@dataclass(slots=True)
class _Watch:
    """One busy worker: its assignment's timeout, the one in force, and its last signs of life."""

    usual: ReportTimeout
    timeout: ReportTimeout
    reported_at: float
    alive_at: float


class Watchdog:
    """Times the busy workers.

    A report shows that a run is making progress. A heartbeat shows only that its process is alive,
    so it does not put off the run's timeout.
    """

    def __init__(self) -> None:
        #: Seconds for which the driver has been listening.
        self.now = 0.0
        self._looked_at = time.monotonic()
        self._watches: dict[int, _Watch] = {}

    def tick(self) -> None:
        """Advance `now`."""
        before, self._looked_at = self._looked_at, time.monotonic()
        self.now += min(self._looked_at - before, _LONGEST_GAP)

    def watch(self, worker: int, timeout: ReportTimeout) -> None:
        self.tick()
        self._watches[worker] = _Watch(timeout, timeout, self.now, self.now)

    def forget(self, worker: int) -> None:
        self._watches.pop(worker, None)

    def note_report(self, report: Report) -> None:
        if report.ended_after is not None:
            self.forget(report.worker)
        elif watch := self._watches.get(report.worker):
            watch.timeout = watch.usual.after(report)
            watch.reported_at = watch.alive_at = self.now

    def note_heartbeat(self, worker: int, is_busy: bool) -> None:
        if (watch := self._watches.get(worker)) and (is_busy or watch.timeout.may_idle):
            watch.alive_at = self.now

    def quiet_for(self, seconds: float) -> list[int]:
        """The busy workers that have sent no report for this long."""
        since = self.now - seconds
        return [worker for worker, watch in self._watches.items() if watch.reported_at < since]

    def overdue(self) -> Iterator[Lost]:
        """An event for each worker that has passed its timeout or has hung."""
        for worker, watch in list(self._watches.items()):
            if watch.timeout.seconds and self.now - watch.reported_at > watch.timeout.seconds:
                yield watch.timeout.exceeded(worker)
            elif self.now - watch.alive_at > SILENCE_SECONDS:
                cause = (
                    f"it hung: it was silent and idle for {SILENCE_SECONDS:g} s; "
                    "give the budget a `timeout` if it may wait for longer"
                )
                yield Lost(worker, cause, hung=True)
