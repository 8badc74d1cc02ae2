"""The driver's loop, which `solve`, `run` and tuning share."""

import math
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import contextmanager, suppress

from skerry.runner.interruption import Interruption
from skerry.runner.jobs import Job, Outcome
from skerry.runner.machine import rare_collections
from skerry.runner.places import Place
from skerry.runner.plan import Plan
from skerry.runner.progress import Observer, Progress
from skerry.runner.scheduler import Finished, Scheduler


class Driver:
    def __init__(
        self,
        scheduler: Scheduler,
        interruption: Interruption,
        keep: Callable[[list[Finished]], None],
        observer: Observer | None,
    ) -> None:
        self.scheduler = scheduler
        self.done = self.failed = 0
        #: What the long runs had found when the work was interrupted.
        self.cut_short: list[tuple[Job, Outcome]] = []
        self._interruption, self._keep, self._observer = interruption, keep, observer
        self._best: dict[str, float] = {}
        self._latest: str | None = None

    def finish_all(self) -> None:
        while self.scheduler.unfinished:
            self.poll()

    def poll(self) -> list[Finished]:
        """Advance the work a little. On Ctrl-C, save all there is and raise KeyboardInterrupt."""
        if self._interruption.requested:
            self._wind_down()
            raise KeyboardInterrupt
        finished = self._breakably(self.scheduler.poll)
        self._record(finished)
        if self._observer is not None:
            self._observer(self._progress())
        return finished

    def _breakably(self, work: Callable[[], list[Finished]]) -> list[Finished]:
        with suppress(KeyboardInterrupt):
            self._interruption.allow_breaking_off(True)
            try:
                return work()
            finally:
                self._interruption.allow_breaking_off(False)
        self._interruption.requested = True
        return self.scheduler.abandon()

    def _wind_down(self) -> None:
        self._record(self._breakably(self.scheduler.wind_down))
        voyages = [*self.scheduler.moored, *self.scheduler.voyages]
        self.cut_short = [(each.run.job, self.scheduler.outcome_so_far(each)) for each in voyages]

    def _record(self, finished: list[Finished]) -> None:
        self._keep(finished)
        self.done += len(finished)
        for job, outcome in finished:
            self.failed += outcome.status in ("failed", "invalid")
            self._note(job, math.inf if outcome.cost is None else outcome.cost)

    def _note(self, job: Job, cost: float) -> None:
        self._latest = job.case.name
        if cost < self._best.get(self._latest, math.inf):
            self._best[self._latest] = cost

    def _progress(self) -> Progress:
        for voyage in self.scheduler.voyages:
            self._note(voyage.run.job, voyage.run.best.cost)
        total = self.done + self.scheduler.unfinished
        under_way = sum(voyage.run.progress for voyage in self.scheduler.voyages)
        best = self._best.get(self._latest or "")
        fraction = (self.done + under_way) / max(1, total)
        return Progress(self.done, total, self.failed, fraction, self._latest, best)


@contextmanager
def driving(
    plan: Plan,
    place: Place,
    most_cores: int,
    keep: Callable[[list[Finished]], None],
    checkpoints: MutableMapping[str, bytes],
    observer: Observer | None,
) -> Iterator[Driver]:
    with Interruption() as interruption, place.open(plan.bundle, plan.timed, most_cores) as pool:
        interruption.listen()
        scheduler = Scheduler(pool, plan.instances, checkpoints, plan.checkpoint_every)
        with rare_collections():
            yield Driver(scheduler, interruption, keep, observer)
