"""The islands of one run that share a core."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from skerry.datasets.problem import Solution
from skerry.runner.exchange import Exchange
from skerry.runner.island import Island
from skerry.runner.jobs import Arrival, Job
from skerry.runner.reports import Directions, Report, SavedIsland
from skerry.runner.topology import Migrant, trading_interval
from skerry.solvers.search import Allowance


@dataclass(slots=True)
class IslandGroup:
    job: Job
    islands: list[Island]
    # Gives a migrant as it may be taken in, or None.
    inspect: Callable[[Solution], Solution | None] = lambda migrant: migrant
    exchange: Exchange | None = None
    # The clock's reading when the search began, as if it had never been broken off.
    began: float | None = None
    _spent_before: float = 0.0
    _trade_at: float = 0.0

    def restore(self, saved: Mapping[int, SavedIsland]) -> None:
        for island in self.islands:
            island.restore(saved[island.index])
            self._spent_before = max(self._spent_before, saved[island.index].seconds)

    def advance(self, directions: Directions) -> Report:
        clocks = {island.cpu_clock for island in self.islands}
        cpu_clock = clocks.pop() if len(clocks) == 1 else time.process_time
        now, cpu = time.perf_counter(), cpu_clock()
        if self.began is None and directions.seconds > 0:
            self.began = now - self._spent_before
        arrivals = self._take_in(directions.inboxes)
        until, seconds = time.perf_counter() + directions.seconds, self.job.method.budget.seconds
        trades = False
        if self.began is not None and directions.seconds > 0:
            if seconds is None:
                for island in self.islands:
                    island.count_on(self.began, until, directions.barrier)
            elif self.exchange is not None and (trades := self.exchange.is_complete()):
                arrivals += self._search_and_trade(self.exchange, seconds, until)
            else:
                self._share_time(seconds, until)
        return self.report(arrivals, cpu_clock() - cpu, directions.save, trades)

    def report(
        self, arrivals: list[Arrival], cpu_seconds: float, save: bool = False, trades: bool = False
    ) -> Report:
        """What has happened since the last report."""
        seconds, improvements, setup = self._elapsed(time.perf_counter()), [], 0.0
        for island in self.islands:
            improvements += island.improvements
            setup += island.setup_seconds
            island.improvements, island.setup_seconds = [], 0.0
        statuses = {island.index: island.status(with_share=not trades) for island in self.islands}
        saved = self._save(seconds) if save else None
        return Report(statuses, improvements, arrivals, seconds, cpu_seconds, setup, saved, trades)

    def _elapsed(self, now: float) -> float:
        return self._spent_before if self.began is None else now - self.began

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
                island.note_cost(island.search.cost, self._elapsed(time.perf_counter()))
        return arrivals

    def _share_time(self, seconds: float, until: float) -> None:
        """The island that has had the least time goes next, so that all get an equal share."""
        now, waiting = time.perf_counter(), [each for each in self.islands if not each.done]
        while waiting:
            island, elapsed = min(waiting, key=_busy_seconds), self._elapsed(now)
            # Even a budget that is already spent allows each island a first solution.
            if not (island.iterations and island.is_out_of_time(elapsed)):
                left = max(0.0, seconds - elapsed)
                # An island may do all its work in one step; those yet to start need their share.
                sharers = 1 if island.iterations else sum(not each.iterations for each in waiting)
                island.search.step(Allowance(1 - left / seconds, now + left / sharers))
                island.iterations = island.iterations + 1 if island.search.iterative else 1
                before, now = now, time.perf_counter()
                island.busy_seconds += now - before
                elapsed += now - before
                island.note_cost(island.search.cost, elapsed)
            island.done = island.is_done(elapsed)
            if island.done:
                waiting.remove(island)
            if now >= until or (island.done and island.ends_the_run()):
                return

    def _search_and_trade(self, exchange: Exchange, seconds: float, until: float) -> list[Arrival]:
        arrivals, interval = [], trading_interval(seconds)
        self._trade_at = self._trade_at or time.perf_counter() + interval
        while not exchange.is_over and not all(island.done for island in self.islands):
            self._share_time(seconds, min(until, self._trade_at))
            now = time.perf_counter()
            has_ended = now < min(until, self._trade_at)
            # The other workers should hear of an end at once.
            if now >= self._trade_at or has_ended:
                self._trade_at = now + interval
                leaving = filter(None, (island.emigrant() for island in self.islands))
                inboxes = exchange.trade(leaving, any(map(Island.ends_the_run, self.islands)))
                awake = (island.index for island in self.islands if not island.done)
                arrivals += self._take_in({index: inboxes.get(index, ()) for index in awake})
            if now >= until:
                break
        return arrivals

    def _save(self, seconds: float) -> dict[int, SavedIsland]:
        return {island.index: saved for island in self.islands if (saved := island.save(seconds))}


def _busy_seconds(island: Island) -> float:
    return island.busy_seconds
