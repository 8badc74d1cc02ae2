"""What one core does. The same object serves in a Ray actor and in the calling process."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from skerry.datasets.errors import describe_error
from skerry.datasets.problem import Instance
from skerry.runner.archipelago import SLICE_SECONDS, Archipelago
from skerry.runner.exchange import join_exchange
from skerry.runner.islands import IslandGroup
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
_WHOLE_SLICE = Directions(SLICE_SECONDS)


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
        instance = self._instance(order.job, order.instance)
        group = self._start(order.job, order.islands, instance, order.may_compile)
        if order.saved is not None:
            group.restore(order.saved)
        group.exchange = join_exchange(order.job.method, order.seat)
        return group.advance(Directions(seconds=0))

    def _run_batch(self, batch: Batch) -> BatchReply | Cold:
        began, ongoing = time.perf_counter(), None
        verifiers: dict[str, Verifier] = {}
        outcomes: list[Outcome] = []
        for job in batch.jobs:
            if (key := job.case.instance_id) not in verifiers:
                verifiers[key] = Verifier(self._instance(job, batch.instances[key]))
            try:
                run = self._begin_run(job, verifiers[key].instance, batch.may_compile)
            except NotCompiledError:
                if not outcomes:
                    return Cold(job.case.problem)
                break
            except (Exception, SystemExit) as error:
                outcomes.append(Outcome("failed", describe_error(error), node=self.node))
            else:
                if isinstance(run, Archipelago):
                    ongoing = run
                    break
                outcomes.append(verifiers[key].outcome(run, 1, self.node))
            if time.perf_counter() - began >= BATCH_SECONDS:
                break
        return BatchReply(outcomes, time.perf_counter() - began, ongoing)

    def _begin_run(self, job: Job, instance: Instance, may_compile: bool) -> Report | Archipelago:
        """The report on a whole run, or the run as it stands at the end of a slice."""
        islands = range(len(job.method.islands))
        group = self._start(job, islands, instance, may_compile)
        if len(islands) == 1:
            if (report := group.advance(_WHOLE_SLICE)).statuses[0].done:
                return report
            run = Archipelago(job)
            run.absorb(report)
            return run
        run, until = Archipelago(job), time.perf_counter() + SLICE_SECONDS
        while True:
            run.absorb(group.advance(run.directions(islands)))
            if run.finished:
                return run.summary()
            if time.perf_counter() >= until:
                return run

    def _instance(self, job: Job, handle: Any) -> Instance:
        if (key := job.case.instance_id) not in self._instances:
            _make_room(self._instances, _INSTANCES_KEPT)
            self._instances[key] = self._fetch(handle)
        return self._instances[key]

    def _start(
        self, job: Job, islands: Sequence[int], instance: Instance, may_compile: bool
    ) -> IslandGroup:
        # Two runs' searches are never in memory at once.
        self._group = None
        if (key := job.method.method_id) not in self._recipes:
            _make_room(self._recipes, _RECIPES_KEPT)
            self._recipes[key] = Recipe(job.method)
        self._group = self._recipes[key].start(job, islands, instance, may_compile)
        return self._group


def _make_room(kept: dict[str, Any], most: int) -> None:
    if len(kept) >= most:
        del kept[next(iter(kept))]
