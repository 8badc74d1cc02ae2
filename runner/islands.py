"""The islands of one run that share a core."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from skerry.datasets.problem import Solution
from skerry.runner.exchange import Exchange
from skerry.runner.jobs import Arrival, Job, Trace
from skerry.runner.reports import Directions, IslandStatus, Report, SavedIsland
from skerry.runner.topology import Migrant, trading_interval
from skerry.solvers.search import Allowance, Search

_UNLIMITED = Allowance()


@dataclass(slots=True)
class Island:
    index: int
    search: Search
    divides: bool
    iterations: int = 0
    improved_at: int = 0
    cost: float = math.inf
    reported_cost: float = math.inf
    busy_seconds: float = 0.0
    done: bool = False
    sent_epoch: int = 0

    def emigrant(self, every: int) -> Migrant | None:
        """At most one an epoch."""
        if (epoch := self.iterations // every) <= self.sent_epoch:
            return None
        self.sent_epoch = epoch
        cargo = self.search.share() if self.divides else self.search.best()
        return None if cargo is None else Migrant(epoch, self.index, self.cost, cargo)

    def status(self, every: int, with_share: bool) -> IslandStatus:
        search, share = self.search, None
        if self.divides and with_share and (migrant := self.emigrant(every)):
            share = migrant.cargo
        solution = search.best() if self.cost < self.reported_cost else None
        self.reported_cost = self.cost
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


@dataclass(slots=True)
class IslandGroup:
    job: Job
    islands: list[Island]
    setup_seconds: float
    cpu_clock: Callable[[], float]
    # Gives a migrant as it may be taken in, or None.
    inspect: Callable[[Solution], Solution | None] = lambda migrant: migrant
    exchange: Exchange | None = None
    _trade_at: float = 0.0
    _began: float | None = None
    _spent_before: float = 0.0
    _improvements: list[Trace] = field(default_factory=list)

    def restore(self, saved: Mapping[int, SavedIsland]) -> None:
        for island in self.islands:
            state, island.iterations, island.improved_at, seconds = saved[island.index]
            island.search.restore(state)
            island.cost = island.search.cost
            island.sent_epoch = island.iterations // self.job.method.migration.every
            self._spent_before = max(self._spent_before, seconds)
            island.done = island.iterations > 0 and self._is_done(island, seconds)

    def advance(self, directions: Directions) -> Report:
        now, cpu = time.perf_counter(), self.cpu_clock()
        if self._began is None and directions.seconds > 0:
            self._began = now - self._spent_before
        arrivals = self._take_in(directions.inboxes) if directions.inboxes else []
        until, budget = time.perf_counter() + directions.seconds, self.job.method.budget
        trades = False
        if budget.seconds is None:
            for island in self.islands:
                self._count_on(island, until, directions.barrier)
        elif directions.seconds > 0:
            if self.exchange is not None and (trades := self.exchange.is_complete()):
                arrivals += self._search_and_trade(self.exchange, budget.seconds, until)
            else:
                self._share_time(budget.seconds, until)
        seconds, cpu = self._elapsed(time.perf_counter()), self.cpu_clock() - cpu
        improvements, self._improvements = self._improvements, []
        setup, self.setup_seconds = self.setup_seconds, 0.0
        every = self.job.method.migration.every
        statuses = {island.index: island.status(every, not trades) for island in self.islands}
        saved = self._save(seconds) if directions.save else None
        return Report(statuses, improvements, arrivals, seconds, cpu, setup, saved, trades)

    def _elapsed(self, now: float) -> float:
        return self._spent_before if self._began is None else now - self._began

    def _take_in(self, inboxes: Mapping[int, Sequence[Migrant]]) -> list[Arrival]:
        arrivals = []
        for island in self.islands:
            for epoch, source, cost, cargo in inboxes.get(island.index, ()):
                if island.divides:
                    accepted = bool(island.search.merge(cargo))
                else:
                    sound = self.inspect(cargo)
                    accepted = sound is not None and bool(island.search.receive(sound))
                arrivals.append(Arrival(epoch, source, island.index, cost, accepted))
                self._note_cost(island, island.search.cost, self._elapsed(time.perf_counter()))
        return arrivals

    def _count_on(self, island: Island, until: float, barrier: float) -> None:
        """Without a time budget. Iterations can take microseconds, so this loop does little."""
        budget, search, clock = self.job.method.budget, island.search, time.perf_counter
        planned, iterative = budget.iterations, search.iterative
        needs_care = budget.stall is not None or self.job.target is not None or not iterative
        allowance = Allowance(0.0, math.inf, planned) if planned else _UNLIMITED
        count, done, now = island.iterations, island.done, clock()
        while not done and now < until and count < barrier:
            if planned and iterative:
                allowance = Allowance((count + 1) / planned, math.inf, planned)
            search.step(allowance)
            island.iterations = count = count + 1 if iterative else 1
            now = clock()
            if (cost := search.cost) < island.cost:
                self._note_cost(island, cost, self._elapsed(now))
            if needs_care:
                done = self._is_done(island, 0.0)
            else:
                ended = count >= planned if planned else search.converged
                done = ended or search.exhausted or search.proven
        island.done = done

    def _share_time(self, seconds: float, until: float) -> None:
        """The island that has had the least time goes next, so that all get an equal share."""
        now, waiting = time.perf_counter(), [each for each in self.islands if not each.done]
        while waiting:
            island, elapsed = min(waiting, key=_busy_seconds), self._elapsed(now)
            # Even a budget that is already spent allows each island a first solution.
            if not (island.iterations and self._is_out_of_time(island, elapsed)):
                left = max(0.0, seconds - elapsed)
                # An island may do all its work in one step; those yet to start need their share.
                sharers = 1 if island.iterations else sum(not each.iterations for each in waiting)
                island.search.step(Allowance(1 - left / seconds, now + left / sharers))
                island.iterations = island.iterations + 1 if island.search.iterative else 1
                before, now = now, time.perf_counter()
                island.busy_seconds += now - before
                elapsed += now - before
                self._note_cost(island, island.search.cost, elapsed)
            island.done = self._is_done(island, elapsed)
            if island.done:
                waiting.remove(island)
            if now >= until or (island.done and self._ends_the_run(island)):
                return

    def _search_and_trade(self, exchange: Exchange, seconds: float, until: float) -> list[Arrival]:
        arrivals, every, interval = [], self.job.method.migration.every, trading_interval(seconds)
        self._trade_at = self._trade_at or time.perf_counter() + interval
        while not exchange.is_over and not all(island.done for island in self.islands):
            self._share_time(seconds, min(until, self._trade_at))
            now = time.perf_counter()
            has_ended = now < min(until, self._trade_at)
            # The other workers should hear of an end at once.
            if now >= self._trade_at or has_ended:
                self._trade_at = now + interval
                leaving = filter(None, (island.emigrant(every) for island in self.islands))
                inboxes = exchange.trade(leaving, any(map(self._ends_the_run, self.islands)))
                awake = (island.index for island in self.islands if not island.done)
                arrivals += self._take_in({index: inboxes.get(index, ()) for index in awake})
            if now >= until:
                break
        return arrivals

    def _ends_the_run(self, island: Island) -> bool:
        return self.job.is_settled_by(island.cost, island.search.proven)

    def _note_cost(self, island: Island, cost: float, elapsed: float) -> None:
        if cost < island.cost:
            island.cost, island.improved_at = float(cost), island.iterations
            self._improvements.append((island.index, island.iterations, elapsed, island.cost))

    def _is_out_of_time(self, island: Island, elapsed: float) -> bool:
        seconds = self.job.method.budget.seconds
        return seconds is not None and elapsed >= seconds and island.search.iterative

    def _is_done(self, island: Island, elapsed: float) -> bool:
        budget, search = self.job.method.budget, island.search
        if search.exhausted or self._ends_the_run(island):
            return True
        if budget.stall is not None and island.iterations - island.improved_at >= budget.stall:
            return True
        if budget.seconds is not None:
            return self._is_out_of_time(island, elapsed)
        if budget.iterations is not None:
            return search.iterative and island.iterations >= budget.iterations
        return search.converged

    def _save(self, seconds: float) -> dict[int, SavedIsland]:
        return {
            island.index: SavedIsland(state, island.iterations, island.improved_at, seconds)
            for island in self.islands
            if (state := island.search.save()) is not None
        }


def _busy_seconds(island: Island) -> float:
    return island.busy_seconds
