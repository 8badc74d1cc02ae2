"""What one core does. The same object serves in a Ray actor and in the calling process."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from skerry.datasets.errors import describe_error
from skerry.datasets.problem import Instance
from skerry.runner.archipelago import SLICE_SECONDS, Archipelago
from skerry.runner.exchange import join_exchange
from skerry.runner.island_group import IslandGroup
from skerry.runner.jobs import Job, Outcome
from skerry.runner.noticeboard import Seat
from skerry.runner.recipe import Recipe
from skerry.runner.reports import Directions, Report, SavedIsland
from skerry.runner.verification import Verifier
from skerry.solvers.compiling import NotCompiledError

# A batch ends after this long. Each exchange with the driver idles a core for some milliseconds.
BATCH_SECONDS = 1.5
_INSTANCES_KEPT = 256
_RECIPES_KEPT = 4096


class Batch(NamedTuple):
    """Whole runs, to be done one after another for as long as a batch may take."""

    jobs: Sequence[Job]
    # For each instance id, what `fetch` turns into the instance.
    instances: Mapping[str, Any]
    may_compile: bool = False


class Landing(NamedTuple):
    """Start some islands of a run, or restore them, without searching yet."""

    job: Job
    islands: Sequence[int]
    instance: Any
    saved: Mapping[int, SavedIsland] | None
    seat: Seat | None
    may_compile: bool = False


class BatchReply(NamedTuple):
    """Outcomes of the batch's first jobs. The worker has not touched the rest, but for one."""

    outcomes: list[Outcome]
    seconds: float
    # The next job outlasted the slice. Its islands stay on the worker.
    ongoing: Archipelago | None = None


class Cold(NamedTuple):
    """Nothing was done: the kernels must be compiled first, and the driver should say so."""

    problem: str


class Failure(NamedTuple):
    error: str


Order = Batch | Landing | Directions
Reply = BatchReply | Report | Cold | Failure


class Worker:
    def __init__(self, node: str, fetch: Callable[[Any], Instance]) -> None:
        self.node = node
        self._fetch = fetch
        self._instances: dict[str, Instance] = {}
        self._recipes: dict[str, Recipe] = {}
        self._group: IslandGroup | None = None

    def obey(self, order: Order) -> Reply:
        if isinstance(order, Batch):
            return self._run_batch(order)
        try:
            if isinstance(order, Landing):
                return self._land(order)
            assert self._group is not None
            return self._group.advance(order)
        except NotCompiledError:
            assert isinstance(order, Landing)
            return Cold(order.job.case.problem)
        except (Exception, SystemExit) as error:
            return Failure(describe_error(error))

    def _land(self, order: Landing) -> Report:
        job, instance = order.job, self._instance(order.job, order.instance)
        group = self._prepare(job).start_group(job, order.islands, instance, order.may_compile)
        self._group = group
        if order.saved is not None:
            group.restore(order.saved)
        group.exchange = join_exchange(job.method, order.seat)
        return group.advance(Directions(seconds=0))

    def _run_batch(self, batch: Batch) -> BatchReply | Cold:
        began, ongoing = time.perf_counter(), None
        verifiers: dict[str, Verifier] = {}
        outcomes: list[Outcome] = []
        for job in batch.jobs:
            if (key := job.case.instance_id) not in verifiers:
                verifiers[key] = Verifier(self._instance(job, batch.instances[key]))
            is_plain = len(job.method.islands) == 1 and job.method.budget.seconds is None
            begin = self._begin_plain_run if is_plain else self._begin_run
            try:
                run = begin(job, verifiers[key], batch.may_compile)
            except NotCompiledError:
                if not outcomes:
                    return Cold(job.case.problem)
                break
            except (Exception, SystemExit) as error:
                run = Outcome("failed", describe_error(error), node=self.node)
            if isinstance(run, Archipelago):
                ongoing = run
                break
            outcomes.append(run)
            if time.perf_counter() - began >= BATCH_SECONDS:
                break
        return BatchReply(outcomes, time.perf_counter() - began, ongoing)

    def _begin_run(self, job: Job, verifier: Verifier, may_compile: bool) -> Outcome | Archipelago:
        """The run's outcome, or the run as it stands at the end of a slice."""
        islands = range(len(job.method.islands))
        self._group = self._prepare(job).start_group(job, islands, verifier.instance, may_compile)
        run, until = Archipelago(job), time.perf_counter() + SLICE_SECONDS
        while True:
            run.absorb(self._group.advance(run.directions(islands)))
            if run.finished:
                return verifier.outcome(run.summary(), 1, self.node)
            if time.perf_counter() >= until:
                return run

    def _begin_plain_run(
        self, job: Job, verifier: Verifier, may_compile: bool
    ) -> Outcome | Archipelago:
        """The same for one island and no time budget: such a run can take microseconds."""
        island = self._prepare(job).start_island(job, 0, verifier.instance, may_compile)
        began, cpu = time.perf_counter(), island.cpu_clock()
        island.count_on(began, until=began + SLICE_SECONDS)
        seconds, cpu = time.perf_counter() - began, island.cpu_clock() - cpu
        if island.done:
            times = (seconds, cpu, island.setup_seconds)
            return verifier.judge(island.status(), times, 1, self.node, island.improvements)
        self._group, run = IslandGroup(job, [island], began=began), Archipelago(job)
        run.absorb(self._group.report([], cpu))
        return run

    def _instance(self, job: Job, handle: Any) -> Instance:
        if (key := job.case.instance_id) not in self._instances:
            _make_room(self._instances, _INSTANCES_KEPT)
            self._instances[key] = self._fetch(handle)
        return self._instances[key]

    def _prepare(self, job: Job) -> Recipe:
        # Two runs' searches are never in memory at once.
        self._group = None
        if (key := job.method.method_id) not in self._recipes:
            _make_room(self._recipes, _RECIPES_KEPT)
            self._recipes[key] = Recipe(job.method)
        return self._recipes[key]


def _make_room(kept: dict[str, Any], most: int) -> None:
    if len(kept) >= most:
        del kept[next(iter(kept))]
