"""The driver's loop: it hands out work, stores results, and reports progress."""

import math
import time
from contextlib import suppress

from skerry.runner.interruption import Interruption
from skerry.runner.plan.jobs import Job
from skerry.runner.progress import Hooks, Observer, Progress, TimeEstimator
from skerry.runner.scheduling.pool import Event
from skerry.runner.scheduling.scheduler import Finished, Scheduler
from skerry.runner.store.heartbeat import Activity, Running
from skerry.runner.unmatched_patterns import UnmatchedPatterns

# After Ctrl-C, the driver waits for checkpoints until no run has stopped for this long.
_WIND_DOWN_SECONDS = 3.0
# The heartbeat lists at most this many of the runs that are under way.
_RUNS_NAMED = 20


class Driver:
    """Does one round of the loop for each call of `poll`, and counts the finished runs."""

    def __init__(
        self,
        scheduler: Scheduler,
        interruption: Interruption,
        observer: Observer | None,
        hooks: Hooks,
    ) -> None:
        self.scheduler, self.hooks = scheduler, hooks
        self.done = self.failed = 0
        self.patterns = UnmatchedPatterns()
        self._interruption, self._observer = interruption, observer
        self._is_broken_off = False
        self._best: dict[str, float] = {}
        self._latest: str | None = None
        self._estimator = TimeEstimator()
        self._left: float | None = None

    def poll(self) -> list[Finished]:
        """Hand out work, wait briefly for reports, and return the runs that have finished.

        After Ctrl-C it has the long runs saved, and raises KeyboardInterrupt.
        """
        if self._interruption.requested:
            self._wind_down()
            raise KeyboardInterrupt
        finished = self._exchange()
        progress = self._progress()
        self._left = self._estimator.seconds_left(progress.fraction)
        if self._observer is not None:
            self._observer(progress)
        return finished

    def _exchange(self) -> list[Finished]:
        """Take in the workers' reports.

        They get new work first, so they do not wait for the disk.
        """
        scheduler = self.scheduler
        scheduler.dispatch()
        finished = scheduler.handle(self._receive())
        try:
            if not self._interruption.requested:
                scheduler.dispatch()
        finally:
            scheduler.store.add(finished)
        if scheduler.store.has_disputed_runs and not scheduler.tasks:
            scheduler.store.settle_disputed_runs()
        self.done += len(finished)
        for job, so_far in scheduler.costs:
            self._note(job, so_far)
        scheduler.costs.clear()
        for job, outcome in finished:
            self.patterns.note(job, outcome)
            if (cost := outcome.cost) is None:
                self.failed += outcome.is_broken
            self._note(job, math.inf if cost is None else cost)
        return finished

    def _receive(self) -> list[Event]:
        """Wait for events. This is the only place where a second Ctrl-C interrupts at once."""
        with suppress(KeyboardInterrupt):
            self._interruption.may_raise = True
            try:
                return self.scheduler.pool.receive()
            finally:
                self._interruption.may_raise = False
        self._interruption.requested = self._is_broken_off = True
        return []

    def _wind_down(self) -> None:
        """Tell all workers to save and stop, and store what they send until they have."""
        tasks, until = self.scheduler.tasks, time.monotonic() + _WIND_DOWN_SECONDS
        self.scheduler.stop()
        while (count := len(tasks)) and not self._is_broken_off and time.monotonic() < until:
            self._exchange()
            if len(tasks) < count:
                until = time.monotonic() + _WIND_DOWN_SECONDS
        self.scheduler.abandon()

    def _note(self, job: Job, cost: float) -> None:
        self._latest = job.case.name
        best, sign = self._best.get(self._latest), job.case.sign
        if cost < (math.inf if best is None else sign * best):
            self._best[self._latest] = sign * cost

    def _progress(self) -> Progress:
        total, best = self.done + self.scheduler.unfinished, self._best.get(self._latest or "")
        if (fraction := self.hooks.fraction()) is None:
            fraction = min(1.0, (self.done + self.scheduler.under_way) / max(1, total))
        return Progress(self.done, total, self.failed, fraction, self._latest, best)

    def activity(self) -> Activity:
        """What the heartbeat reports. It is called from another thread, so it copies the tasks."""
        tasks, now = list(self.scheduler.tasks.values()), time.time()
        running = []
        for task in tasks[:_RUNS_NAMED]:
            nodes = ",".join(sorted(set(task.nodes.values())))
            cores, seconds = len(task.nodes), now - task.began
            for _, case, method, seed in task.jobs[:1]:
                running.append(Running(method.name, case.name, seed, nodes, cores, seconds))
        return Activity(running, len(tasks), self.scheduler.placement.waiting_for, self._left)
