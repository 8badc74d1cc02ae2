"""The one way to run jobs. `run`, `solve`, `rerun` and the tuner all submit theirs here."""

import logging
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from skerry.runner.backends.choice import Backend
from skerry.runner.driver import Driver
from skerry.runner.interruption import Interruption
from skerry.runner.islands.outcome import BRIEF, Outcome
from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Job, Method
from skerry.runner.plan.planning import Plan
from skerry.runner.progress import Hooks, Observer
from skerry.runner.scheduling.cores import EntryCores
from skerry.runner.scheduling.scheduler import Scheduler
from skerry.runner.store.heartbeat import Activity
from skerry.runner.store.memory import MemoryStore
from skerry.runner.workers.machine import infrequent_gc

if TYPE_CHECKING:
    from skerry.runner.store.writer import Writer

_log = logging.getLogger("skerry")


@dataclass
class _Runs:
    """What the executor knows of the runs in the folder that it is storing in."""

    #: The ids of the runs that are stored or submitted, each with its cores if it is stored.
    known: dict[str, int | None]
    #: The ids of stored failures. Such a row is removed when its run is submitted again.
    failed: set[str] = field(default_factory=set)
    #: The outcomes by run id. They are read from the folder only once a caller asks for one.
    outcomes: dict[str, Outcome] | None = None


class Executor(ExitStack):
    """Runs a plan's jobs unless they are stored, and stores their results. Use it in a `with`.

    The workers start when the first job has to be run, and end with the block. Results go to a
    folder within `storing_in` or `experiment`, and otherwise stay in memory. On Ctrl-C, a call
    that is waiting stores all that has finished and raises KeyboardInterrupt.

    Args:
        plan: Gives the instances and the plug-ins.
        backend: Where the workers live.
        progress: Is called several times a second while runs are under way.
        retry_failed: Whether stored runs that have failed are run again.
        most_cores: How many cores are worth starting. By default, those that the first jobs use.
        entry_of: Groups the methods. All timed runs of a group get the same number of cores.
    """

    def __init__(
        self,
        plan: Plan,
        backend: Backend,
        progress: Observer | None = None,
        *,
        retry_failed: bool = True,
        most_cores: int | None = None,
        entry_of: Callable[[Method], Hashable] = attrgetter("name"),
    ) -> None:
        super().__init__()
        self._plan, self._backend, self._progress = plan, backend, progress
        self._retry_failed, self._most_cores = retry_failed, most_cores
        self._cores, self._memory, self._hooks = EntryCores(entry_of), MemoryStore(), Hooks()
        self._driver: Driver | None = None
        self._writer: Writer | None = None

    @contextmanager
    def storing_in(self, writer: "Writer", hooks: Hooks | None = None) -> Iterator[None]:
        """Within the block, reuse this folder's runs and store new ones in it.

        No run may be under way when the block begins or ends.
        """
        outer = self._writer, self._hooks
        if self._writer is not None:
            self._writer.flush()
        writer.recover()
        self._switch_to(writer, hooks or Hooks())
        try:
            yield
        finally:
            self._switch_to(*outer)

    @contextmanager
    def experiment(
        self, writer: "Writer", name: str, design: Design, document: Mapping[str, Any]
    ) -> Iterator[None]:
        """As `storing_in`, but also write the manifest before, and tidy the folder after."""
        writer.begin_experiment(name, design, document, self._plan.instances)
        with self.storing_in(writer):
            yield
        writer.finish(design.cases)

    def _switch_to(self, writer: "Writer | None", hooks: Hooks) -> None:
        self._writer, self._hooks = writer, hooks
        vars(self).pop("_runs", None)
        if writer is not None:
            writer.attach(hooks.before_storing, self._activity)
        if self._driver is not None:
            self._driver.scheduler.store, self._driver.hooks = writer or self._memory, hooks

    @cached_property
    def _runs(self) -> _Runs:
        done, failed = self._writer.stored_ids() if self._writer else ({}, set())
        return _Runs(done, failed) if self._retry_failed else _Runs(done | dict.fromkeys(failed))

    def run(self, design: Design) -> int:
        """Run the design's jobs that are not stored yet, and return how many there were.

        The jobs are made as they are needed, so the design may have millions.
        """
        known, missing = self._runs.known, []
        is_resumed = known or (self._writer and self._writer.checkpointed)
        for method in design.methods:
            run_ids = design.run_ids(method)
            left = self._count_missing(method, run_ids) if is_resumed else design.runs_of(method)
            missing.append((method, left))
        if (count := sum(left for _, left in missing)) < design.runs:
            _log.info(f"{design.runs - count:,} of {design.runs:,} runs are already stored.")
        if count:
            jobs = (job for job in design.jobs() if job.run_id not in known)
            all_ids = chain.from_iterable(map(design.run_ids, design.methods))
            driver = self._queue(jobs if known else design.jobs(), missing, all_ids)
            while driver.scheduler.unfinished:
                driver.poll()
        return count

    def submit(self, jobs: Sequence[Job], is_round: bool = False) -> None:
        """Queue the jobs that are neither stored nor under way. `outcomes` waits for them.

        `is_round` says that the caller will wait for all of them, so batches are sized to divide
        them evenly among the workers.
        """
        distinct = {job.run_id: job for job in jobs}.values()
        if new := [job for job in distinct if self._count_missing(job.method, [job.run_id])]:
            run_ids, missing = [job.run_id for job in new], [(job.method, 1) for job in new]
            self._queue(new, missing, run_ids, is_round).scheduler.dispatch()
            self._runs.known.update(dict.fromkeys(run_ids))

    def outcomes(self, run_ids: Sequence[str]) -> list[Outcome]:
        """Wait for submitted runs, and give the `BRIEF` fields of each."""
        if (runs := self._runs).outcomes is None:
            runs.outcomes = self._writer.stored_outcomes(runs.failed) if self._writer else {}
        for run_id in run_ids:
            while run_id not in runs.outcomes:
                self._hooks.while_waiting()
                for job, each in self._started(1).poll():
                    runs.outcomes[job.run_id] = Outcome(
                        **{key: getattr(each, key) for key in BRIEF}
                    )
        return [runs.outcomes[run_id] for run_id in run_ids]

    def traces(self, run_ids: Sequence[str], clock: str) -> dict[str, list[tuple[float, float]]]:
        """By run id, a pair of time and cost for each improvement that a finished run made.

        `clock` names the column of `traces` that gives the time.
        """
        assert self._writer is not None
        return self._writer.stored_traces(run_ids, clock)

    def only_outcome(self) -> Outcome | None:
        """The outcome of the one run in memory, or its best so far if it was interrupted."""
        cut_short = self._driver.scheduler.cut_short if self._driver else []
        found = self._memory.finished or cut_short
        return self._memory.whole(found[0][1]) if found else None

    def drop_leftovers(self) -> None:
        """Remove the stored failures and checkpoints of runs that were not submitted again."""
        assert self._writer is not None
        self._writer.flush()
        self._writer.forget_failed(self._runs.failed)
        for run_id in list(self._writer.checkpointed):
            self._writer.discard(run_id)

    def cores(self, start: bool) -> int:
        """How many cores the runs can use. With `start`, the workers are started to find out.

        Otherwise the answer is 0 until they have started.
        """
        return self._started(1).scheduler.pool.capacity().cores if start or self._driver else 0

    def _count_missing(self, method: Method, run_ids: Iterable[str]) -> int:
        """Count those of the method's runs that are neither stored nor submitted.

        It also notes the cores of stored and checkpointed runs, since new ones must get as many.
        """
        known = self._runs.known
        if self._writer and method.uses_available_cores:
            for run_id in (run_ids := list(run_ids)):
                self._cores.keep(method, known.get(run_id) or self._writer.checkpoint_cores(run_id))
        return sum(run_id not in known for run_id in run_ids)

    def _queue(
        self,
        jobs: Iterable[Job],
        missing: Sequence[tuple[Method, int]],
        run_ids: Iterable[str],
        is_round: bool = False,
    ) -> Driver:
        """Give jobs to the scheduler, and remove the failed rows of any with these `run_ids`.

        `missing` says how many of the jobs belong to each method.
        """
        cores = sum(count * method.most_cores for method, count in missing)
        scheduler = (driver := self._started(cores)).scheduler
        for method in (method for method, count in missing if count):
            self._cores.require(method, scheduler.pool)
        if self._writer and (failed := self._runs.failed):
            self._writer.forget_failed(again := failed.intersection(run_ids))
            failed -= again
        scheduler.submit(jobs, sum(count for _, count in missing), cores, is_round)
        return driver

    def _started(self, cores: int) -> Driver:
        """The driver. The first call starts up to `cores` workers."""
        if self._driver is None:
            interruption = self.enter_context(Interruption())
            pool = self.enter_context(self._backend.open(self._plan, self._most_cores or cores))
            interruption.listen()
            self.enter_context(infrequent_gc())
            scheduler = Scheduler(pool, self._plan, self._writer or self._memory, self._cores)
            self._driver = Driver(scheduler, interruption, self._progress, self._hooks)
            self.callback(self._driver.patterns.close)
        return self._driver

    def _activity(self) -> Activity:
        return Activity() if self._driver is None else self._driver.activity()
