"""Hands jobs to workers, passes on what they report, and tries lost runs again."""

import itertools
import logging
import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Protocol

from skerry.datasets.registry import PROBLEM_NAMES
from skerry.runner.islands.history import Checkpoint, History
from skerry.runner.islands.judging import judged
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.topology import Part
from skerry.runner.plan.jobs import Job
from skerry.runner.plan.planning import Plan
from skerry.runner.scheduling.backlog import Backlog
from skerry.runner.scheduling.batching import Batching
from skerry.runner.scheduling.concurrency import Concurrency, usable_cores, warn_of_idle_cores
from skerry.runner.scheduling.cores import EntryCores
from skerry.runner.scheduling.placement import Placement
from skerry.runner.scheduling.pool import Event, Joined, Lost, Pool
from skerry.runner.scheduling.retries import Held, Retries
from skerry.runner.scheduling.task import Task
from skerry.runner.workers.messages import PAUSE_SECONDS, Assignment, Order, Report, Status

_log = logging.getLogger("skerry")
# No new run starts while this many wait to be tried elsewhere, or a bad node would take them all.
_MOST_HELD = 1000
# How far the scheduler looks past runs that wait for a resource. The plan may not fit in memory.
_MOST_DEFERRED = 1000
# Long runs report less often in a large pool, so that the driver gets at most this many reports a
# second. But each reports at least every `_RAREST_REPORT` seconds.
_REPORTS_A_SECOND = 1000
_RAREST_REPORT = 10.0

Finished = tuple[Job, Outcome]


class Store(Protocol):
    """What the scheduler needs of the place where results are kept."""

    #: The ids of the runs that have a checkpoint.
    checkpointed: set[str]

    def add(self, finished: Sequence[Finished]) -> None:
        """Keep the results of finished runs."""

    @property
    def has_disputed_runs(self) -> bool:
        """Whether a run has read another version of a file than earlier runs did."""

    def settle_disputed_runs(self) -> None:
        """Call it when no run is under way. Raises InputError unless runs wrote that file."""

    def add_history(self, run_id: str, history: History, sign: int = 1) -> None:
        """Keep the history that a long run has sent ahead of its end. `sign` is its case's."""

    def add_checkpoint(self, run_id: str, checkpoint: Checkpoint) -> None:
        """Keep the run's latest checkpoint."""

    def resume(self, run_id: str) -> Checkpoint | None:
        """The run's checkpoint, if any. Later history is dropped, as the run will repeat it."""

    def discard(self, run_id: str) -> None:
        """Drop the run's checkpoint and all its history."""


class Scheduler:
    """Runs jobs on a pool. The caller submits jobs, then alternates `dispatch` and `handle`."""

    def __init__(self, pool: Pool, plan: Plan, store: Store, cores: EntryCores) -> None:
        self.pool, self.store = pool, store
        self._cores, self.placement = cores, Placement(pool)
        self.tasks: dict[int, Task] = {}
        self.unfinished = 0
        # If set, batches are sized to divide this many jobs among the workers, not all jobs.
        self._round_size: int | None = None
        #: How much of the unfinished runs is done, in runs.
        self.under_way = 0.0
        #: The latest cost of each long run that has reported, for the caller to read and clear.
        self.costs: list[tuple[Job, float]] = []
        #: What the runs that were stopped had found.
        self.cut_short: list[Finished] = []
        self._plan = plan
        self._backlog = Backlog()
        self._batching = Batching(plan.bundle)
        self._retries = Retries(pool)
        self._concurrency = Concurrency(plan.instances)
        self._usable_cores = usable_cores(plan.design.methods)
        self._numbers = itertools.count()
        self._task_of: dict[int, Task] = {}
        self._finished: list[Finished] = []
        self._cores_wanted = 0
        self._compiled: set[str] = set()
        self._stopping = False

    def submit(self, jobs: Iterable[Job], count: int, cores: int, is_round: bool) -> None:
        """Queue `count` jobs, which can use `cores` cores among them."""
        self._round_size = count if is_round else None
        self._backlog.extend(jobs, count)
        self.unfinished += count
        self._cores_wanted += cores

    def dispatch(self) -> None:
        """Start as many waiting jobs as the idle workers and the limits on concurrency allow."""
        if self._stopping or self.store.has_disputed_runs:
            return
        placement, backlog = self.placement, self._backlog
        wanted = int(min(self._cores_wanted, self._usable_cores))
        placement.take(self.pool.request(wanted, placement.idle))
        kept = self._start_held()
        while backlog and len(self._retries.held) < _MOST_HELD:
            job, free = backlog.peek(), (each for each in placement.idle if each not in kept)
            if (resource := self._concurrency.blocker(job)) is not None:
                if not placement.idle or self._concurrency.waiting >= _MOST_DEFERRED:
                    return
                self._concurrency.defer(backlog.take(), resource)
                continue
            cores = self._cores_for(job, len(placement.idle))
            if not cores or not (workers := placement.choose(job, cores, free)):
                placement.wait(job, cores)
                return
            placement.note_start()
            is_suspect = self._retries.is_failing(self.pool.nodes[workers[0]], job)
            if cores > 1 or is_suspect or not self._fits_a_batch(job):
                self._start([backlog.take()], workers, self.store.resume(job.run_id))
                continue
            fair_share = math.ceil((self._round_size or len(backlog)) / len(self.pool.nodes))
            size = min(fair_share, self._batching.size)
            self._start(backlog.take_while(self._fits_a_batch, size), workers, None)

    def _start_held(self) -> Collection[int]:
        """Start runs that wait for another node. Returns the workers reserved for the next one."""
        placement, queue = self.placement, self._retries.held
        while queue:
            job, cores, outcome = queue[0]
            if self._concurrency.blocker(job) is not None:
                return ()
            fitting = self._retries.workers_for(queue[0])
            idle = (worker for worker in placement.idle if worker in fitting)
            if workers := placement.choose(job, cores, idle):
                placement.note_found_elsewhere()
                self._start([job], workers, self.store.resume(job.run_id))
            elif placement.choose(job, cores, fitting):
                return fitting
            elif placement.look_elsewhere(self._retries.tried(job), cores):
                return ()
            elif outcome is None:
                self._backlog.put_back([job])
            else:
                self._give_up(job, outcome)
            queue.popleft()
        return ()

    def stop(self) -> None:
        """Start nothing new, and have the long runs saved."""
        self._stopping = True
        for task in self.tasks.values():
            self._tell(task, "stop")

    def abandon(self) -> None:
        """Stop waiting for the tasks, and keep what they have found so far in `cut_short`."""
        for task in self.tasks.values():
            self.cut_short += task.best_so_far()
        self.tasks.clear()

    def handle(self, events: Iterable[Event]) -> list[Finished]:
        """Take in the pool's events, and return the runs that have finished."""
        for event in events:
            if isinstance(event, Joined):
                self.placement.idle[event.worker] = None
            elif isinstance(event, Lost):
                self._note_loss(event)
            elif (task := self.tasks.get(event.assignment)) and event.worker in task.busy:
                self._note_report(task, event)
        finished, self._finished = self._finished, []
        return finished

    def _cores_for(self, job: Job, idle: int) -> int | None:
        """How many cores the job gets.

        A timed run's result depends on its cores, so it waits for a fixed number. Other runs take
        what is idle.
        """
        method = job.method
        if method.cores or method.uses_available_cores:
            return self._cores.fix(method, self.pool)
        return max(1, min(len(method.islands), idle // len(self._backlog)))

    def _fits_a_batch(self, job: Job) -> bool:
        run_id, _, method, _ = job
        return (
            self._batching.kind(method).is_short
            and (method.most_cores == 1 or self._cores_for(job, 1) == 1)
            and run_id not in self._retries.losses
            and run_id not in self.store.checkpointed
            and (method.program is None or self._concurrency.blocker(job) is None)
        )

    def _start(self, jobs: Sequence[Job], cores: list[int], checkpoint: Checkpoint | None) -> None:
        """Assign the jobs to the workers in `cores`, as one task."""
        pool = self.pool
        task = Task(next(self._numbers), jobs, {worker: pool.nodes[worker] for worker in cores})
        self.tasks[task.number], workers = task, task.workers
        self.placement.take(cores)
        self._concurrency.acquire(task.number, jobs)
        if task.number == 0:
            warn_of_idle_cores(self._plan.design.methods, pool)
        timeout = self._batching.timeout(jobs)
        rarest = min(_RAREST_REPORT, (timeout.seconds or math.inf) / 4)
        report_every = max(PAUSE_SECONDS, min(rarest, len(pool.nodes) / _REPORTS_A_SECOND))
        peers = [pool.address(worker) for worker in workers] if len(workers) > 1 else []
        every = (self._plan.checkpoint_every, report_every)
        whole = Assignment(task.number, jobs, self._shared(jobs), *every)
        for rank, worker in enumerate(workers):
            part = Part(rank, len(workers))
            saved = checkpoint and checkpoint.only(part.islands(len(jobs[0].method.islands)))
            self._task_of[worker] = task
            pool.assign(worker, whole._replace(part=part, peers=peers, checkpoint=saved), timeout)

    def _shared(self, jobs: Sequence[Job]) -> dict[str, Any]:
        """Handles for the instances and the files that the jobs need."""
        plan, share = self._plan, self.pool.share
        instances = {job.case.instance_id for job in jobs}
        files = {file.digest for job in jobs if job.method.origin for file in job.files}
        shared = {key: share(key, plan.instances.__getitem__) for key in instances}
        return shared | {key: share(key, plan.bundle.files.content) for key in files}

    def _note_report(self, task: Task, report: Report) -> None:
        outcomes = list(map(Outcome._make, report.outcomes))
        if len(task.nodes) == 1:
            self._finish(task, outcomes)
        elif outcomes:
            task.end_part(report.worker, report.leader, outcomes[0])
            if outcomes[0].status == "failed":
                self._tell(task, "cancel")
        if report.is_compiling and (problem := task.jobs[0].case.problem) not in self._compiled:
            self._compiled.add(problem)
            # A user's cost function is compiled anew in each worker.
            once = " This is done once, and cached." * (problem in PROBLEM_NAMES)
            _log.warning(f"Compiling the {problem} kernels.{once}")
        if report.status is not None:
            self._note_status(task, report, report.status)
        if report.ended_after is not None:
            if task.finished and not task.fractions:
                self._batching.note_batch(task.finished, report.ended_after)
            self.placement.idle[report.worker] = None
            self._release(task, report.worker)

    def _note_status(self, task: Task, report: Report, status: Status) -> None:
        job, worker = task.jobs[0], report.worker
        self._backlog.put_back(task.take_all_but_first())
        self.under_way += (status.fraction - task.fractions.get(worker, 0.0)) / len(task.workers)
        task.fractions[worker] = status.fraction
        self.costs.append((job, status.cost))
        self.store.add_history(job.run_id, status.history, job.case.sign)
        if status.best is not None:
            task.parts[worker] = (report.leader, status.best)
        if status.checkpoint and (whole := task.add_checkpoint(worker, *status.checkpoint)):
            self.store.add_checkpoint(job.run_id, whole._replace(sign=job.case.sign))
            self._retries.note_progress(job)

    def _note_loss(self, lost: Lost) -> None:
        self.placement.idle.pop(lost.worker, None)
        if (task := self._task_of.get(lost.worker)) is not None:
            task.lost = task.lost or lost
            self._release(task, lost.worker)
            self._tell(task, "cancel")

    def _tell(self, task: Task, order: Order) -> None:
        for worker in task.busy:
            self.pool.tell(worker, task.number, order)

    def _release(self, task: Task, worker: int) -> None:
        """Take a worker off its task. After the last one, finish, retry or requeue its jobs."""
        del self._task_of[worker]
        task.busy.remove(worker)
        if task.busy:
            return
        del self.tasks[task.number]
        self._backlog.put_back(self._concurrency.release(task.number))
        kept_free = task.nodes.keys() - task.workers
        self.placement.idle |= dict.fromkeys(kept_free & self.pool.nodes.keys())
        self.under_way = self.under_way - task.fraction if self.tasks else 0.0
        if task.has_outcome:
            self._finish(task, [task.outcome()._replace(cores=len(task.nodes))])
        elif self._stopping:
            self.cut_short += task.best_so_far()
        elif task.lost and len(task.jobs) == 1:
            self._retry(task, task.lost)
        else:
            if task.lost and task.jobs:
                self._retries.note_lost_batch(task.jobs, task.nodes[task.lost.worker])
            self._backlog.put_back(task.jobs)

    def _retry(self, task: Task, lost: Lost) -> None:
        job, node = task.jobs[0], task.nodes[lost.worker]
        if outcome := self._retries.count_loss(job, lost):
            self._batching.note_run(job, outcome)
            self.store.discard(job.run_id)
            if lost.timed_out and job.method.runs_users_python:
                # The worker's notes are lost with it, unless it worked in this process.
                use = self._plan.bundle.file_use(job.method.solvers, job.method.params)
                use.keep_for_next_run(inputs := use.inputs())
                outcome = outcome._replace(inputs=inputs)
            self._give_up(job, outcome._replace(node=node))
        elif not self._retries.hold(Held(job, len(task.nodes), None), [node], lost.cause):
            self._backlog.put_back([job])

    def _finish(self, task: Task, outcomes: Sequence[Outcome]) -> None:
        """Take in the outcomes of the task's first jobs. A failed run may be tried again."""
        if not outcomes:
            return
        jobs, nodes = task.take_finished(len(outcomes)), set(task.nodes.values())
        # A long run ends its batch, so only the last run can have been long.
        self._batching.note_run(jobs[-1], outcomes[-1])
        for job, outcome in zip(jobs, outcomes, strict=True):
            if job.method.program and self._retries.take_retry(job, outcome):
                self.store.discard(job.run_id)
                self._backlog.put_back([job])
                continue
            if outcome.cost is not None or not outcome.is_broken:
                self._retries.note_success(job, nodes)
                self._end(job, outcome)
                continue
            self.store.discard(job.run_id)
            outcome = outcome._replace(traces=(), migrations=())
            suspects = nodes & {outcome.node} or nodes
            held = Held(job, len(task.nodes), outcome)
            if not self._retries.hold(held, suspects, str(outcome.error)):
                self._give_up(job, outcome)

    def _give_up(self, job: Job, outcome: Outcome) -> None:
        self._retries.forget(job)
        self._end(job, outcome)

    def _end(self, job: Job, outcome: Outcome) -> None:
        self.unfinished -= 1
        self._cores_wanted -= job.method.most_cores
        self._finished.append((job, judged(job, outcome)))
