"""What one core does. The same object serves in a Ray actor and in the calling process."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache, partial
from typing import Any, NamedTuple

from skerry.datasets.errors import describe_error
from skerry.datasets.problem import Instance, Solution
from skerry.datasets.registry import find_problem
from skerry.datasets.seeds import derive_seed
from skerry.runner.archipelago import SLICE_SECONDS, Archipelago
from skerry.runner.exchange import join_exchange
from skerry.runner.islands import Directions, Island, IslandGroup, Report, SavedIsland
from skerry.runner.jobs import Job, Outcome, fingerprint
from skerry.runner.noticeboard import Seat
from skerry.runner.plugins import is_reference, resolve_solver
from skerry.runner.verification import verified
from skerry.solvers.compiling import NotCompiledError, compiling_alone, no_compiling
from skerry.solvers.kernel_search import KernelSearch
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Solver

_INSTANCES_KEPT = 256
_WHOLE_SLICE = Directions(SLICE_SECONDS)


class Batch(NamedTuple):
    """Whole runs, to be done one after another for about a slice of time."""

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
# How a run ended, not yet checked. The only report of a lone island says it all.
_End = Archipelago | Report | Failure


class Worker:
    def __init__(self, node: str, fetch: Callable[[Any], Instance]) -> None:
        self.node = node
        self._fetch = fetch
        self._instances: dict[str, Instance] = {}
        self._group: IslandGroup | None = None
        self._recipe = lru_cache(maxsize=4096)(_recipe)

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
        """All searches, then all checks, so that each kind of code stays in the CPU's cache."""
        began = time.perf_counter()
        ends: list[tuple[Instance, _End]] = []
        ongoing = None
        for job in batch.jobs:
            instance = self._instance(job, batch.instances[job.case.instance_id])
            try:
                end: _End = self._begin_run(job, instance, batch.may_compile)
            except NotCompiledError:
                if not ends:
                    return Cold(job.case.problem)
                break
            except (Exception, SystemExit) as error:
                end = Failure(describe_error(error))
            if isinstance(end, Archipelago) and not end.finished:
                ongoing = end
                break
            ends.append((instance, end))
            if time.perf_counter() - began >= SLICE_SECONDS:
                break
        outcomes = [self._outcome(*each) for each in ends]
        return BatchReply(outcomes, time.perf_counter() - began, ongoing)

    def _begin_run(self, job: Job, instance: Instance, may_compile: bool) -> Archipelago | Report:
        """Do a whole run on this core, or as much of it as fits a slice."""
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
            if run.finished or time.perf_counter() >= until:
                return run

    def _outcome(self, instance: Instance, end: _End) -> Outcome:
        if isinstance(end, Failure):
            return Outcome("failed", end.error, node=self.node)
        try:
            if isinstance(end, Report):
                return verified(instance, end, 1, self.node)
            return end.outcome(instance, 1, self.node)
        except (Exception, SystemExit) as error:
            return Outcome("failed", describe_error(error), node=self.node)

    def _instance(self, job: Job, handle: Any) -> Instance:
        key = job.case.instance_id
        if key not in self._instances:
            if len(self._instances) >= _INSTANCES_KEPT:
                del self._instances[next(iter(self._instances))]
            self._instances[key] = self._fetch(handle)
        return self._instances[key]

    def _start(
        self, job: Job, islands: Sequence[int], instance: Instance, may_compile: bool
    ) -> IslandGroup:
        self._group = None
        began, started, cpu_clock = time.perf_counter(), [], time.thread_time
        for index in islands:
            name, reference, params = job.method.islands[index]
            solver, parameters = self._recipe(job.case.problem, reference, params)
            with _compiling(job.case.problem, reference, may_compile):
                seed = _seed(job.seed, name, job.case.instance_id)
                search = solver.start(instance, parameters, seed)
                divides = job.method.may_divide and search.divide(index, len(job.method.islands))
            started.append(Island(index, search, divides=divides))
            # Only others may have threads. Adding up all of Ray's is slow beside a tiny run.
            if not isinstance(search, KernelSearch):
                cpu_clock = time.process_time
        self._group = IslandGroup(job, started, time.perf_counter() - began, cpu_clock)
        if len(job.method.islands) > 1 and any(
            is_reference(each.solver) for each in job.method.islands
        ):
            self._group.inspect = partial(_if_feasible, instance)
        return self._group


def _if_feasible(instance: Instance, migrant: Solution) -> Solution | None:
    """Kernels trust what they are given, so migrants among a user's solvers are checked."""
    problem = find_problem(instance.problem)
    solution: Solution = problem.solution_type.parse(migrant)
    return solution if problem.check(instance, solution).feasible else None


def _compiling(problem: str, solver: str, allowed: bool) -> AbstractContextManager[Any]:
    return compiling_alone(fingerprint(f"{problem} {solver}")) if allowed else no_compiling()


def _recipe(problem: str, reference: str, params: str) -> tuple[Solver, Parameters]:
    solver = resolve_solver(problem, reference)
    return solver, solver.parameters.parse(json.loads(params))


@lru_cache(maxsize=4096)
def _seed(seed: int, island: str, instance_id: str) -> int:
    """Instances get unrelated numbers, as statistics over them assume.

    The seed is below 2**31, which every library accepts.
    """
    return derive_seed(seed, f"{island} on {instance_id}") >> 33
