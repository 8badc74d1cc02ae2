"""One search within a run: its iterations, its improvements, and when it stops."""

import math
import time

from skerry.runner.jobs import Job, Trace
from skerry.runner.reports import IslandStatus, SavedIsland
from skerry.runner.topology import Migrant
from skerry.solvers.kernel_search import KernelSearch
from skerry.solvers.search import Allowance, Search

_UNLIMITED = Allowance()


class Island:
    def __init__(
        self, job: Job, index: int, search: Search, divides: bool, setup_seconds: float
    ) -> None:
        self.job, self.index, self.search, self.divides = job, index, search, divides
        self.setup_seconds = setup_seconds
        self.iterations = self._improved_at = self._sent_epoch = 0
        self.cost = self._reported_cost = math.inf
        self.busy_seconds = 0.0
        self.done = False
        self.improvements: list[Trace] = []
        # Only others' searches may have threads. Adding up all of Ray's is slow beside a tiny run.
        self.cpu_clock = time.thread_time if isinstance(search, KernelSearch) else time.process_time

    def count_on(self, began: float, until: float, barrier: float = math.inf) -> None:
        """Without a time budget. Iterations can take microseconds, so this loop does little."""
        budget, search, clock = self.job.method.budget, self.search, time.perf_counter
        planned, iterative = budget.iterations, search.iterative
        needs_care = budget.stall is not None or budget.target is not None or not iterative
        allowance = Allowance(0.0, math.inf, planned) if planned else _UNLIMITED
        count, done, now = self.iterations, self.done, clock()
        while not done and now < until and count < barrier:
            if planned and iterative:
                allowance = Allowance((count + 1) / planned, math.inf, planned)
            search.step(allowance)
            self.iterations = count = count + 1 if iterative else 1
            now = clock()
            if (cost := search.cost) < self.cost:
                self.note_cost(cost, now - began)
            if needs_care:
                done = self.is_done(0.0)
            else:
                ended = count >= planned if planned else search.converged
                done = ended or search.exhausted or search.proven
        self.done = done

    def note_cost(self, cost: float, elapsed: float) -> None:
        if cost < self.cost:
            self.cost, self._improved_at = float(cost), self.iterations
            self.improvements.append((self.index, self.iterations, elapsed, self.cost))

    def ends_the_run(self) -> bool:
        return self.job.is_settled_by(self.cost, self.search.proven)

    def is_out_of_time(self, elapsed: float) -> bool:
        seconds = self.job.method.budget.seconds
        return seconds is not None and elapsed >= seconds and self.search.iterative

    def is_done(self, elapsed: float) -> bool:
        budget, search = self.job.method.budget, self.search
        if search.exhausted or self.ends_the_run():
            return True
        if budget.stall is not None and self.iterations - self._improved_at >= budget.stall:
            return True
        if budget.seconds is not None:
            return self.is_out_of_time(elapsed)
        if budget.iterations is not None:
            return search.iterative and self.iterations >= budget.iterations
        return search.converged

    def emigrant(self) -> Migrant | None:
        """At most one an epoch."""
        if (epoch := self.iterations // self.job.method.migration.every) <= self._sent_epoch:
            return None
        self._sent_epoch = epoch
        cargo = self.search.share() if self.divides else self.search.best()
        return None if cargo is None else Migrant(epoch, self.index, self.cost, cargo)

    def status(self, with_share: bool = False) -> IslandStatus:
        search, share = self.search, None
        if self.divides and with_share and (migrant := self.emigrant()):
            share = migrant.cargo
        solution = search.best() if self.cost < self._reported_cost else None
        self._reported_cost = self.cost
        return IslandStatus(
            self.iterations,
            self.cost,
            solution,
            search.lower_bound,
            search.proven,
            self.done,
            self.divides,
            share,
        )

    def save(self, seconds: float) -> SavedIsland | None:
        if (state := self.search.save()) is None:
            return None
        return SavedIsland(state, self.iterations, self._improved_at, seconds)

    def restore(self, saved: SavedIsland) -> None:
        self.search.restore(saved.search)
        self.iterations, self._improved_at = saved.iterations, saved.improved_at
        self.cost = self.search.cost
        self._sent_epoch = self.iterations // self.job.method.migration.every
        self.done = self.iterations > 0 and self.is_done(saved.seconds)
