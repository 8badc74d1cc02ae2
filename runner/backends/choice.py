"""Chooses where the work runs: in this process, on this machine's cores, or on a cluster."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass

from skerry.datasets.errors import InputError
from skerry.runner.backends.in_process import InlinePool, ThreadPool
from skerry.runner.backends.ray_cluster import cluster_connection
from skerry.runner.backends.ray_local import local_ray
from skerry.runner.plan.planning import Plan
from skerry.runner.plugins.programs.control_groups import memory_counting
from skerry.runner.scheduling.pool import Pool
from skerry.runner.workers.machine import physical_cores, usable_cores

_log = logging.getLogger("skerry")
_MOST_THREADS_FOR_PROGRAMS = 16


@dataclass(frozen=True)
class Backend:
    """Where to run: on up to `workers` cores (None is all), here or at a Ray `address`."""

    workers: int | None = None
    address: str | None = None
    # Use threads where the solvers allow it. They start at once, but one crash ends them all.
    prefers_threads: bool = False

    def __post_init__(self) -> None:
        workers = self.workers
        if workers is not None and (type(workers) is not int or workers < 1):
            raise InputError(f"workers: expected a whole number from 1 up, found {workers!r}")

    @contextmanager
    def open(self, plan: Plan, most_useful: int) -> Iterator[Pool]:
        """Starts a pool for the plan, whose runs can use up to `most_useful` cores."""
        address = self.address or (None if self.workers == 1 else os.environ.get("RAY_ADDRESS"))
        connected = "ray" in sys.modules and sys.modules["ray"].is_initialized()
        if (address and address != "local") or (connected and self.workers != 1):
            connection = nullcontext() if connected else cluster_connection(str(address))
            with connection, closing(_ray_pool(self.workers, plan, elastic=True)) as pool:
                yield pool
            return
        has_programs = any(method.program for method in plan.design.methods)
        counting = memory_counting() if has_programs else nullcontext()
        with counting, self._local_pool(plan, most_useful) as pool:
            yield pool

    @contextmanager
    def _local_pool(self, plan: Plan, most_useful: int) -> Iterator[Pool]:
        workers = self._local_workers(plan)
        count = min(workers, most_useful)
        # A user's code may hold the GIL, or keep state in its module.
        fits_threads = count > 1 and (plan.is_built_in or plan.runs_only_programs)
        # A program is its own process, so a thread that waits for it is all that it needs.
        few_programs = plan.runs_only_programs and count <= _MOST_THREADS_FOR_PROGRAMS
        avoids_ray = few_programs or (fits_threads and self.prefers_threads)
        if workers > 1 and not avoids_ray:
            with local_ray(count), closing(_ray_pool(count, plan, elastic=False)) as pool:
                yield pool
        else:
            pool = ThreadPool(count, plan.bundle) if fits_threads else InlinePool(plan.bundle)
            with closing(pool):
                yield pool

    def _local_workers(self, plan: Plan) -> int:
        cores = usable_cores()
        if plan.timed and self.workers is not None and self.workers > cores:
            _log.warning(f"Using {cores} workers: timed runs must not share this machine's cores.")
            return cores
        methods = plan.design.methods
        if any(method.objective == "time" or method.budget.cpu_seconds for method in methods):
            # Two hardware threads of one core slow each other down, in CPU time as well.
            cores = min(cores, max(physical_cores(), *(method.cores or 1 for method in methods)))
        return self.workers or cores


def _ray_pool(limit: int | None, plan: Plan, elastic: bool) -> Pool:
    # This imports Ray, which must not happen before its settings are in the environment.
    from skerry.runner.backends.ray_pool import RayPool

    return RayPool(limit, plan.bundle, elastic)
