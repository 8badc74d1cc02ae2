"""Hands jobs to workers, passes on what they report, and tries lost runs again."""

import itertools
import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from skerry.datasets.problem import Instance
from skerry.runner.islands.history import Checkpoint, History
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.topology import Part
from skerry.runner.plan.jobs import Job
from skerry.runner.scheduling.backlog import Backlog
from skerry.runner.scheduling.batching import Batching
from skerry.runner.scheduling.pool import Event, Joined, Lost, Pool
from skerry.runner.scheduling.task import Task
from skerry.runner.workers.messages import PAUSE_SECONDS, Assignment, Order, Report, Status

_log = logging.getLogger("skerry")
_MOST_ATTEMPTS = 3
# The more workers there are, the more rarely each reports.
_REPORTS_A_SECOND = 1000
_RAREST_REPORT = 10.0

Finished = tuple[Job, Outcome]


class Store(Protocol):
    #: The ids of the runs that have a checkpoint.
    checkpointed: set[str]

    def add(self, finished: Sequence[Finished]) -> None: ...

    def add_history(self, run_id: str, history: History) -> None: ...

    def add_checkpoint(self, run_id: str, checkpoint: Checkpoint) -> None: ...

    def resume(self, run_id: str) -> Checkpoint | None:
        """Drop the run's history after its checkpoint, which the run is about to make again."""

    def discard(self, run_id: str) -> None:
        """Drop the run's checkpoint and all its history."""


class Scheduler:
    def __init__(
        self, pool: Pool, instances: Mapping[str, Instance], store: Store, checkpoint_every: float
    ) -> None:
        self.pool, self.store = pool, store
        self.tasks: dict[int, Task] = {}
        self.unfinished = 0
        #: How much of the unfinished runs is done, in runs.
        self.under_way = 0.0
        #: The latest cost of each long run that has reported, for the caller to read and clear.
        self.costs: list[tuple[Job, float]] = []
        #: What the runs that were stopped had found.
        self.cut_short: list[Finished] = []
        self._instances, self._checkpoint_every = instances, checkpoint_every
        self._backlog, self._batching = Backlog(), Batching()
        self._numbers = itertools.count()
        # A dict, to keep them in order.
        self._idle: dict[int, None] = {}
        self._task_of: dict[int, Task] = {}
        self._finished: list[Finished] = []
        # Runs whose worker was lost travel alone, so that the next loss has one suspect.
        self._attempts: Counter[str] = Counter()
        self._islands_wanted = 0
        self._compiled: set[str] = set()
        self._stopping = False

    def submit(self, jobs: Iterable[Job], count: int, islands: int) -> None:
        """Queue `count` jobs, which have `islands` islands among them."""
        self._backlog.extend(jobs, count)
        self.unfinished += count
        self._islands_wanted += islands

    def dispatch(self) -> None:
        if self._stopping:
            return
        for worker in self.pool.request(self._islands_wanted, self._idle):
            del self._idle[worker]
        while self._idle and self._backlog:
            job = self._backlog.peek()
            if (cores := self._cores_for(job, len(self._idle))) > len(self._idle):
                return
            if cores > 1 or not self._fits_a_batch(job):
                self._start([self._backlog.take()], cores, self.store.resume(job.run_id))
                continue
            fair_share = math.ceil(len(self._backlog) / len(self.pool.nodes))
            size = min(fair_share, self._batching.size)
            self._start(self._backlog.take_while(self._fits_a_batch, size), 1, None)

    def stop(self) -> None:
        """Start nothing new, and have the long runs saved."""
        self._stopping = True
        for task in self.tasks.values():
            self._tell(task, "stop")

    def abandon(self) -> None:
        """Wait for nothing more."""
        self.cut_short += [
            (each.jobs[0], each.outcome()) for each in self.tasks.values() if each.parts
        ]
        self.tasks.clear()

    def handle(self, events: Iterable[Event]) -> list[Finished]:
        """Returns the runs that have finished."""
        for event in events:
            if isinstance(event, Joined):
                self._idle[event.worker] = None
            elif isinstance(event, Lost):
                self._note_loss(event)
            elif (task := self.tasks.get(event.assignment)) and event.worker in task.busy:
                self._note_report(task, event)
        finished, self._finished = self._finished, []
        return finished

    def _cores_for(self, job: Job, idle: int) -> int:
        """A timed run's cores decide its result, so it waits for them. Others take spare ones."""
        islands = len(job.method.islands)
        if job.method.budget.seconds is not None:
            return min(islands, len(self.pool.nodes))
        return max(1, min(islands, idle // len(self._backlog)))

    def _fits_a_batch(self, job: Job) -> bool:
        run_id, _, method, _ = job
        return (
            self._batching.kind(method).is_short
            and (len(method.islands) == 1 or self._cores_for(job, 1) == 1)
            and run_id not in self._attempts
            and run_id not in self.store.checkpointed
        )

    def _start(self, jobs: Sequence[Job], cores: int, checkpoint: Checkpoint | None) -> None:
        pool, workers = self.pool, list(itertools.islice(self._idle, cores))
        task = Task(next(self._numbers), jobs, workers)
        self.tasks[task.number] = task
        keys = {job.case.instance_id for job in jobs}
        instances = {key: pool.share(key, self._instances[key]) for key in keys}
        patience = self._batching.patience(jobs)
        rarest = min(_RAREST_REPORT, (patience.seconds or math.inf) / 4)
        report_every = max(PAUSE_SECONDS, min(rarest, len(pool.nodes) / _REPORTS_A_SECOND))
        peers = [pool.address(worker) for worker in workers] if cores > 1 else []
        whole = Assignment(task.number, jobs, instances, self._checkpoint_every, report_every)
        for rank, worker in enumerate(workers):
            part = Part(rank, cores)
            saved = checkpoint and checkpoint.only(part.islands(len(jobs[0].method.islands)))
            del self._idle[worker]
            self._task_of[worker] = task
            pool.assign(worker, whole._replace(part=part, peers=peers, checkpoint=saved), patience)

    def _note_report(self, task: Task, report: Report) -> None:
        outcomes = list(map(Outcome._make, report.outcomes))
        if len(task.workers) == 1:
            self._finish(task, outcomes)
        elif outcomes:
            task.parts[report.worker] = (report.leader, outcomes[0])
            task.ended.add(report.worker)
            if outcomes[0].status == "failed":
                task.has_failed = True
                self._tell(task, "cancel")
        if report.is_compiling and (problem := task.jobs[0].case.problem) not in self._compiled:
            self._compiled.add(problem)
            _log.warning(f"Compiling the {problem} kernels. This is done once, and cached.")
        if report.status is not None:
            self._note_status(task, report, report.status)
        if report.ended_after is not None:
            if task.finished and not task.fractions:
                self._batching.note_batch(task.finished, report.ended_after)
            self._idle[report.worker] = None
            self._release(task, report.worker)

    def _note_status(self, task: Task, report: Report, status: Status) -> None:
        job, worker = task.jobs[0], report.worker
        self._backlog.put_back(task.jobs[1:])
        task.jobs = [job]
        self.under_way += (status.fraction - task.fractions.get(worker, 0.0)) / len(task.workers)
        task.fractions[worker] = status.fraction
        self.costs.append((job, status.cost))
        self.store.add_history(job.run_id, status.history)
        if status.best is not None:
            task.parts[worker] = (report.leader, status.best)
        if status.checkpoint and (whole := task.add_checkpoint(worker, *status.checkpoint)):
            self.store.add_checkpoint(job.run_id, whole)
            self._attempts.pop(job.run_id, None)

    def _note_loss(self, lost: Lost) -> None:
        self._idle.pop(lost.worker, None)
        if (task := self._task_of.get(lost.worker)) is not None:
            task.lost = task.lost or lost
            self._release(task, lost.worker)
            self._tell(task, "cancel")

    def _tell(self, task: Task, order: Order) -> None:
        for worker in task.busy:
            self.pool.tell(worker, task.number, order)

    def _release(self, task: Task, worker: int) -> None:
        """The task is closed when its last worker leaves, so no report of it can come later."""
        del self._task_of[worker]
        task.busy.remove(worker)
        if task.busy:
            return
        del self.tasks[task.number]
        done = sum(task.fractions.values()) / len(task.workers)
        self.under_way = self.under_way - done if self.tasks else 0.0
        if task.has_failed or len(task.ended) == len(task.workers):
            self._finish(task, [task.outcome()])
        elif self._stopping:
            self.cut_short += [(task.jobs[0], task.outcome())] if task.parts and task.jobs else []
        elif task.lost and len(task.jobs) == 1:
            self._retry(task, task.lost)
        else:
            suspects = task.jobs if task.lost else ()
            self._attempts.update(dict.fromkeys((job.run_id for job in suspects), 0))
            self._backlog.put_back(task.jobs)

    def _retry(self, task: Task, lost: Lost) -> None:
        run_id = task.jobs[0].run_id
        self._attempts[run_id] += 1
        attempts = self._attempts[run_id]
        # A hang is tried once more, since a node that vanishes without a word looks the same.
        if attempts < (2 if lost.hung else _MOST_ATTEMPTS):
            self._backlog.put_back(task.jobs)
        else:
            self._finish(task, [Outcome("failed", f"{lost.cause} (tried {attempts} times)")])

    def _finish(self, task: Task, outcomes: Sequence[Outcome]) -> None:
        """The outcomes are those of the task's first jobs."""
        if not outcomes:
            return
        finished = list(zip(task.jobs, outcomes, strict=False))
        task.jobs, task.finished = task.jobs[len(finished) :], task.finished + len(finished)
        task.parts.clear()
        # A long run ends its batch, so the last one tells enough.
        self._batching.note_run(*finished[-1])
        self.unfinished -= len(finished)
        self._attempts.pop(finished[0][0].run_id, None)
        for at, (job, outcome) in enumerate(finished):
            self._islands_wanted -= len(job.method.islands)
            if outcome.cost is None and outcome.is_broken:
                self.store.discard(job.run_id)
                finished[at] = job, outcome._replace(traces=(), migrations=())
        self._finished += finished
