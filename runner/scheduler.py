"""Hands runs to workers: short ones in batches, long ones as voyages, lost ones again."""

import logging
import math
import time
from collections import Counter
from collections.abc import Iterable, Mapping, MutableMapping

from skerry.datasets.problem import Instance
from skerry.runner.archipelago import SLICE_SECONDS
from skerry.runner.backlog import Backlog
from skerry.runner.jobs import Job, Outcome
from skerry.runner.pool import Lost, Pool
from skerry.runner.verification import Verifier
from skerry.runner.voyage import Berth, Voyage
from skerry.runner.worker import (
    BATCH_SECONDS,
    Batch,
    BatchReply,
    Cold,
    Failure,
    Landing,
    Order,
    Reply,
)

_log = logging.getLogger("skerry")
_MOST_ATTEMPTS = 3
_LARGEST_BATCH = 5000
# Less than a batch may take, since jobs that a worker does not get to have travelled in vain.
_PLANNED_SECONDS = 0.8 * BATCH_SECONDS
_COMPILE_PATIENCE = 900.0
_WIND_DOWN_SECONDS = 3.0

Finished = tuple[Job, Outcome]


class Scheduler:
    def __init__(
        self,
        pool: Pool,
        instances: Mapping[str, Instance],
        checkpoints: MutableMapping[str, bytes],
        checkpoint_every: float,
    ) -> None:
        self.pool = pool
        self.voyages: list[Voyage] = []
        # Voyages that were checkpointed and stopped while winding down.
        self.moored: list[Voyage] = []
        self.unfinished = 0
        self._instances, self._checkpoints = instances, checkpoints
        self._checkpoint_every = checkpoint_every
        self._backlog = Backlog()
        # What each worker is doing. None stands for an answer that no longer matters.
        self._duties: dict[int, Batch | Voyage | None] = {}
        self._finished: list[Finished] = []
        # Runs whose worker was lost travel alone, so that the next loss has one suspect.
        self._attempts: Counter[str] = Counter()
        self._islands_wanted = 0
        self._run_seconds = BATCH_SECONDS
        self._announced: set[str] = set()
        self._stopping = False

    def submit(self, jobs: Iterable[Job], count: int, islands: int) -> None:
        """Queue `count` jobs, which have `islands` islands among them."""
        self._backlog.extend(jobs, count)
        self.unfinished += count
        self._islands_wanted += islands

    def poll(self) -> list[Finished]:
        """Wait briefly, and return the runs that have finished. Workers get new work first."""
        self._exchange()
        return self._collect()

    def _exchange(self) -> None:
        self._dispatch()
        for worker, reply in self.pool.receive():
            self._handle(worker, reply)
        self._dispatch()

    def _collect(self) -> list[Finished]:
        finished, self._finished = self._finished, []
        return finished

    def wind_down(self) -> list[Finished]:
        """Start nothing new. Collect what is under way, and checkpoint the long runs."""
        self._stopping = True
        for voyage in self.voyages:
            voyage.save_soon()
        until = time.monotonic() + _WIND_DOWN_SECONDS
        while self._duties and time.monotonic() < until:
            self._exchange()
        return self._collect()

    def abandon(self) -> list[Finished]:
        """Wait for nothing more, and return the runs that had finished."""
        self._stopping = True
        self._duties.clear()
        return self._collect()

    def _idle(self) -> list[int]:
        return [worker for worker in self.pool.nodes if worker not in self._duties]

    def _dispatch(self) -> None:
        if not self._stopping:
            self.pool.request(self._islands_wanted, set(self._idle()))
            idle = self._idle()
            while idle and self._backlog and self._assign(idle):
                idle = self._idle()
        for voyage in self.voyages:
            for worker, order in voyage.orders(self._share(voyage.run.job.case.instance_id)):
                self._send(worker, order, [voyage.run.job])

    def _assign(self, idle: list[int]) -> bool:
        job = self._backlog.peek()
        cores = self._cores_for(job, len(idle))
        if cores > len(idle):
            return False
        if cores > 1 or self._travels_alone(job):
            checkpoint = self._checkpoints.get(job.run_id)
            self._embark(
                Voyage.begin(self._backlog.take(), idle[:cores], self._checkpoint_every, checkpoint)
            )
            return True
        fair_share = math.ceil(len(self._backlog) / len(self.pool.nodes))
        size = min(fair_share, _LARGEST_BATCH, max(1, int(_PLANNED_SECONDS / self._run_seconds)))
        jobs = self._backlog.take_while(self._fits_a_batch, size)
        instance_ids = {job.case.instance_id for job in jobs}
        self._send_batch(idle[0], Batch(jobs, {each: self._share(each) for each in instance_ids}))
        return True

    def _fits_a_batch(self, job: Job) -> bool:
        on_one_core = len(job.method.islands) == 1 or self._cores_for(job, 1) == 1
        return on_one_core and not self._travels_alone(job)

    def _cores_for(self, job: Job, idle: int) -> int:
        """A timed run's cores decide its result, so it waits for them. Others take spare ones."""
        islands = len(job.method.islands)
        if job.method.budget.seconds is not None:
            return min(islands, len(self.pool.nodes))
        return max(1, min(islands, idle // len(self._backlog)))

    def _travels_alone(self, job: Job) -> bool:
        return job.run_id in self._attempts or job.run_id in self._checkpoints

    def _share(self, instance_id: str) -> object:
        return self.pool.share(instance_id, self._instances[instance_id])

    def _embark(self, voyage: Voyage) -> None:
        self.voyages.append(voyage)
        self._duties |= dict.fromkeys(voyage.berths, voyage)
        if self._stopping:
            voyage.save_soon()

    def _send_batch(self, worker: int, batch: Batch) -> None:
        self._duties[worker] = batch
        self._send(worker, batch, batch.jobs)

    def _send(self, worker: int, order: Order, jobs: Iterable[Job]) -> None:
        budgets = {id(job.method.budget): job.method.budget for job in jobs}.values()
        patience = max(filter(None, (budget.patience for budget in budgets)), default=None)
        if patience is not None:
            compiling = isinstance(order, Batch | Landing) and order.may_compile
            patience += _COMPILE_PATIENCE if compiling else BATCH_SECONDS + SLICE_SECONDS
        self.pool.send(worker, order, patience)

    def _handle(self, worker: int, reply: Reply | Lost) -> None:
        duty = self._duties.get(worker)
        if isinstance(reply, Cold) and reply.problem not in self._announced:
            self._announced.add(reply.problem)
            _log.warning(f"Compiling the {reply.problem} kernels. This is done once, and cached.")
        if isinstance(duty, Voyage):
            self._hear_from_voyage(duty, worker, reply)
            return
        self._duties.pop(worker, None)
        if duty is None:
            return
        if isinstance(reply, BatchReply):
            self._unload(worker, duty, reply)
        elif isinstance(reply, Cold):
            self._backlog.put_back(duty.jobs[1:])
            self._send_batch(worker, duty._replace(jobs=duty.jobs[:1], may_compile=True))
        elif isinstance(reply, Lost) and len(duty.jobs) == 1:
            self._retry(duty.jobs[0], reply)
        else:
            self._attempts.update(dict.fromkeys((job.run_id for job in duty.jobs), 0))
            self._backlog.put_back(duty.jobs)

    def _unload(self, worker: int, batch: Batch, reply: BatchReply) -> None:
        for job, outcome in zip(batch.jobs, reply.outcomes, strict=False):
            self._finish(job, outcome)
        begun = len(reply.outcomes) + (reply.ongoing is not None)
        self._backlog.put_back(batch.jobs[begun:])
        self._run_seconds = max(1e-6, reply.seconds / begun)
        if reply.ongoing is not None:
            berth = Berth(range(len(reply.ongoing.statuses)), landed=True)
            self._embark(Voyage(reply.ongoing, {worker: berth}, self._checkpoint_every))

    def _hear_from_voyage(self, voyage: Voyage, worker: int, reply: Reply | Lost) -> None:
        job, berth = voyage.run.job, voyage.berths[worker]
        berth.busy = False
        if isinstance(reply, Cold):
            berth.may_compile = True
        elif isinstance(reply, Lost):
            self._disband(voyage)
            self._retry(job, reply)
        elif isinstance(reply, Failure):
            self._disband(voyage)
            self._finish(job, Outcome("failed", reply.error, node=self.pool.nodes[worker]))
        elif not isinstance(reply, BatchReply):
            if checkpoint := voyage.absorb(worker, reply):
                self._checkpoints[job.run_id] = checkpoint
                self._attempts.pop(job.run_id, None)
            if voyage.run.finished and voyage.resting:
                self._finish(job, self.outcome_so_far(voyage))
                self._disband(voyage)
            elif self._stopping and checkpoint is not None:
                self._disband(voyage)
                self.moored.append(voyage)

    def outcome_so_far(self, voyage: Voyage) -> Outcome:
        nodes = ",".join(sorted({self.pool.nodes.get(each, "") for each in voyage.berths} - {""}))
        instance = self._instances[voyage.run.job.case.instance_id]
        return Verifier(instance).outcome(voyage.run.summary(), len(voyage.berths), nodes)

    def _disband(self, voyage: Voyage) -> None:
        self.voyages.remove(voyage)
        for worker, berth in voyage.berths.items():
            if berth.busy:
                self._duties[worker] = None
            else:
                del self._duties[worker]

    def _retry(self, job: Job, lost: Lost) -> None:
        self._attempts[job.run_id] += 1
        attempts = self._attempts[job.run_id]
        # A hang is tried once more, since a node that vanishes without a word looks the same.
        if attempts < (2 if lost.hung else _MOST_ATTEMPTS):
            self._backlog.put_back([job])
        else:
            self._finish(job, Outcome("failed", f"{lost.cause} (tried {attempts} times)"))

    def _finish(self, job: Job, outcome: Outcome) -> None:
        self._attempts.pop(job.run_id, None)
        self._finished.append((job, outcome))
        self.unfinished -= 1
        self._islands_wanted -= len(job.method.islands)
