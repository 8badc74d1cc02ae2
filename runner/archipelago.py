"""One run seen from above: routes its migrants, decides when it ends, and gathers its result."""

import math
from collections.abc import Iterable

from skerry.runner.jobs import Arrival, Job, Trace
from skerry.runner.reports import Directions, IslandStatus, Report
from skerry.runner.topology import Migrant, targets, trading_interval

# How long islands search between reports: the pace of progress, and of the answer to Ctrl-C.
SLICE_SECONDS = 0.5


class Archipelago:
    """Plain data and decisions, with no clock. So it is the same wherever the islands run."""

    def __init__(self, job: Job) -> None:
        method = job.method
        self.job = job
        self.statuses = [IslandStatus()] * len(method.islands)
        self.migrates = len(method.islands) > 1 and method.migration.topology != "none"
        # Migrants travel with the reports, unless the workers trade among themselves.
        self._relays = self.migrates
        # With a time budget no island waits; otherwise all meet at the end of each epoch.
        self.lockstep = method.budget.seconds is None
        self.seconds = self.cpu_seconds = self.setup_seconds = 0.0
        self.finished = False
        self._epoch = 1
        self._last_sent = [0] * len(method.islands)
        self._inboxes: dict[int, dict[int, Migrant]] = {}
        self._improvements: list[Trace] = []
        self._arrivals: list[Arrival] = []

    @property
    def best(self) -> IslandStatus:
        return min(self.statuses, key=lambda status: status.cost)

    @property
    def progress(self) -> float:
        budget = self.job.method.budget
        if budget.seconds is not None:
            return min(1.0, self.seconds / budget.seconds)
        iterations = sum(status.iterations for status in self.statuses)
        return iterations / len(self.statuses) / (budget.iterations or math.inf)

    def directions(self, islands: Iterable[int], save: bool = False) -> Directions:
        inboxes = {
            island: [migrant for _, migrant in sorted(self._inboxes.pop(island).items())]
            for island in islands
            if island in self._inboxes
        }
        return Directions(self._slice_seconds(), self._barrier(), inboxes, save)

    def absorb(self, report: Report) -> None:
        self._improvements += report.improvements
        self._arrivals += report.arrivals
        self.seconds = max(self.seconds, report.seconds)
        self.cpu_seconds += report.cpu_seconds
        self.setup_seconds += report.setup_seconds
        for island, status in report.statuses.items():
            if status.solution is None:
                status = status._replace(solution=self.statuses[island].solution)
            if self.lockstep and status.iterations == self.statuses[island].iterations:
                status = status._replace(share=self.statuses[island].share)
            self.statuses[island] = status
        if self.lockstep:
            self._end_epoch()
            return
        self.finished = self._is_over()
        self._relays = self.migrates and not report.trades
        for island, status in report.statuses.items() if self._relays else ():
            epoch = status.iterations // self.job.method.migration.every
            if epoch > self._last_sent[island]:
                self._emigrate(island, epoch)

    def _slice_seconds(self) -> float:
        seconds = self.job.method.budget.seconds
        return trading_interval(seconds) if seconds and self._relays else SLICE_SECONDS

    def _barrier(self) -> float:
        has_reason = self.migrates or (len(self.statuses) > 1 and self.job.target is not None)
        if self.lockstep and has_reason:
            return self._epoch * self.job.method.migration.every
        return math.inf

    def _end_epoch(self) -> None:
        barrier = self._barrier()
        if all(status.done or status.iterations >= barrier for status in self.statuses):
            self.finished = self._is_over()
            if not self.finished:
                for island in range(len(self.statuses)):
                    self._emigrate(island, self._epoch)
                self._epoch += 1

    def _is_over(self) -> bool:
        return all(status.done for status in self.statuses) or any(
            self.job.is_settled_by(status.cost, status.proven) for status in self.statuses
        )

    def _emigrate(self, source: int, epoch: int) -> None:
        status = self.statuses[source]
        self._last_sent[source] = epoch
        cargo = status.share if status.divides else status.solution
        if cargo is None:
            return
        migrant = Migrant(epoch, source, status.cost, cargo)
        for target in targets(self.job.method.migration.topology, source, len(self.statuses)):
            if not self.statuses[target].done:
                self._inboxes.setdefault(target, {})[source] = migrant

    def summary(self) -> Report:
        """All the islands, from the start until now."""
        history = (self._improvements, self._arrivals)
        times = (self.seconds, self.cpu_seconds, self.setup_seconds)
        return Report(dict(enumerate(self.statuses)), *history, *times)
