"""Which idle workers a run gets, and what is done and said while it waits for them."""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import islice

from skerry.runner.plan.jobs import Job
from skerry.runner.scheduling.pool import MOVING_SECONDS, Pool

_log = logging.getLogger("skerry")
# Cores that exist but give no worker may only be slow to start, so the notice waits this long.
_SAY_AFTER_SECONDS = 30.0
_SAY_AGAIN_SECONDS = 600.0


class Placement:
    """Keeps track of the idle workers, and chooses some for each run."""

    def __init__(self, pool: Pool) -> None:
        #: The idle workers, as the keys of a dict to keep them in order.
        self.idle: dict[int, None] = {}
        #: What the next run waits for, if the pool as it is could never start it.
        self.waiting_for: str | None = None
        self._pool = pool
        self._waiting_since = math.inf
        self._said: tuple[str, float] = ("", 0.0)
        self._moved_at: float | None = None

    def choose(self, job: Job, cores: int, among: Iterable[int]) -> list[int] | None:
        """Workers for a job that needs `cores` cores, or None if `among` has too few."""
        if cores <= len(job.method.islands):
            return workers if len(workers := list(islice(among, cores))) == cores else None
        # A single process uses all the cores, so they must be on one node.
        by_node: dict[str, list[int]] = defaultdict(list)
        for worker in among:
            (workers := by_node[self._pool.nodes[worker]]).append(worker)
            if len(workers) == cores:
                return workers
        return None

    def take(self, workers: Iterable[int]) -> None:
        """Mark the workers as no longer idle."""
        for worker in workers:
            del self.idle[worker]

    def note_start(self) -> None:
        """The next run is no longer waiting for the pool to grow."""
        self.waiting_for, self._waiting_since = None, math.inf

    def wait(self, job: Job, cores: int | None) -> None:
        """The job cannot start now. Tell the user if it waits for the pool to grow.

        `cores` is None while the size of the cluster is not known yet.
        """
        pool, wanted = self._pool, cores or len(job.method.islands)
        if cores and self.choose(job, cores, pool.nodes):
            self.note_start()
            return
        capacity, is_one_process = pool.capacity(), wanted > len(job.method.islands)
        if is_one_process and len(self.idle) >= wanted and capacity.largest_node >= wanted:
            self.take(pool.gather(list(self.idle)[:wanted]))
        there = capacity.largest_node if is_one_process else capacity.cores
        need = f"{'up to ' * (cores is None)}{wanted} core{'s' * (wanted > 1)}"
        state = f"has {there}" if there < wanted else f"has {there}, but they are busy or starting"
        self.waiting_for = (
            f"{job.method.name} waits for {need}"
            f"{' on one node; the largest' if is_one_process else '; the cluster'} {state}."
        )
        now = time.monotonic()
        self._waiting_since = min(self._waiting_since, now)
        is_news = self._said[0] != self.waiting_for or now > self._said[1] + _SAY_AGAIN_SECONDS
        if is_news and (there < wanted or now > self._waiting_since + _SAY_AFTER_SECONDS):
            self._said = self.waiting_for, now
            _log.warning(self.waiting_for)

    def look_elsewhere(self, nodes: Collection[str], cores: int) -> bool:
        """Try to start workers on nodes other than these. Returns False once that is hopeless."""
        if not self._pool.has_cores_beside(nodes, cores):
            return False
        if self._moved_at is None:
            movable = [worker for worker in self.idle if self._pool.nodes[worker] in nodes][:cores]
            if not movable:
                return True
            self._moved_at = time.monotonic()
            self.take(self._pool.move_away(movable, nodes))
        return time.monotonic() < self._moved_at + MOVING_SECONDS

    def note_found_elsewhere(self) -> None:
        """The search for workers on other nodes has succeeded."""
        self._moved_at = None
