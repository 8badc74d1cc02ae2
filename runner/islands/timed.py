"""A budget in seconds. No island waits for another."""

import math
from operator import attrgetter

from skerry.runner.islands.group import Group
from skerry.runner.islands.mailbox import Letter, Migrant
from skerry.solvers.search import Allowance

# Migrants travel at most this often, and so rarely that it takes only this share of the time.
_SHORTEST_INTERVAL = 0.05
_COST_SHARE = 0.015
# But at least this many times in a run, and this often in a long one.
_FEWEST_EXCHANGES = 5
_LONGEST_INTERVAL = 10.0
_BUSY_SECONDS = attrgetter("busy_seconds")


class TimedGroup(Group):
    # In seconds of the run: when to migrate next, and by when all migration so far is paid for.
    _migrate_at: float | None = None
    _paid_at = 0.0
    # The other workers that have left the run.
    _gone: frozenset[int] = frozenset()

    @property
    def _budget(self) -> float:
        return self.job.method.budget.seconds or math.inf

    @property
    def fraction(self) -> float:
        return min(1.0, self.seconds / self._budget)

    def _search(self, began: float, until: float) -> None:
        if self._migrate_at is None:
            self._paid_at = self.seconds
            self._migrate_at = self._next_migration(cost=0.0)
        while not (self.should_stop or self._is_over()) and self._clock() < until:
            self._share_time(began, min(until, began + self._migrate_at))
            if (before := self.seconds) >= self._migrate_at and not self._is_over():
                self._migrate()
                self._migrate_at = self._next_migration(cost=self.seconds - before)
        if self._is_over():
            self._leave()
        else:
            self.must_save = self.should_stop or self._clock() >= self.save_at
            self.stopped = self.should_stop

    def _share_time(self, began: float, until: float) -> None:
        """The island that has had the least time goes next, so that all get an equal share."""
        budget, now = self._budget, self._clock()
        waiting = [island for island in self.islands if not island.done]
        while waiting:
            island = min(waiting, key=_BUSY_SECONDS)
            # Even a budget that is already spent allows each island a first solution.
            if not (island.iterations and island.is_out_of_time(now - began)):
                left = max(0.0, began + budget - now)
                # An island may do all its work in one step; those yet to start need their share.
                sharers = 1 if island.iterations else sum(not each.iterations for each in waiting)
                island.search.step(Allowance(1 - min(1.0, left / budget), now + left / sharers))
                island.iterations = island.iterations + 1 if island.search.iterative else 1
                before, now = now, self._clock()
                island.busy_seconds += now - before
                island.note_cost(island.search.cost, now - began)
            island.done = island.is_done(now - began)
            if island.done:
                waiting.remove(island)
            if now >= until or (island.done and island.settles_the_run()):
                return

    def _is_over(self) -> bool:
        return (
            all(island.done for island in self.islands)
            or any(island.done and island.settles_the_run() for island in self.islands)
            or any(letter.settled for letter in self.inbox)
        )

    def _next_migration(self, cost: float) -> float:
        if not self.job.method.migrates:
            return math.inf
        longest = min(_LONGEST_INTERVAL, self._budget / _FEWEST_EXCHANGES)
        self._paid_at += min(longest, cost / _COST_SHARE)
        return max(self._paid_at, self.seconds + min(longest / 2, _SHORTEST_INTERVAL))

    def _migrate(self) -> None:
        last = self._migrants
        own = self._new_emigrants(
            island
            for island in self.islands
            if island.epoch > (last[island.index].epoch if island.index in last else 0)
        )
        if self.part.workers > 1:
            self._post(own)
            self.inbox += self._mailbox.receive()
        self._gone |= {letter.sender for letter in self.inbox if letter.done}
        theirs = [migrant for letter in self.inbox for migrant in letter.migrants]
        self.inbox = [letter._replace(migrants=()) for letter in self.inbox if letter.settled]
        # Of several from one source, the newest wins.
        self._take_in({each.source: each for each in sorted(own + theirs, key=attrgetter("epoch"))})

    def _post(self, migrants: list[Migrant]) -> None:
        sources, exports = {migrant.source for migrant in migrants}, self._routes.exports
        peers = [peer for peer in exports.keys() - self._gone if exports[peer] & sources]
        self._send(Letter(self.part.rank, 1, migrants), peers)

    def _leave(self) -> None:
        """The others hear of an early end. They may go on, and then need this part's state."""
        self.ended = True
        if self.part.workers == 1 or any(letter.settled for letter in self.inbox):
            return
        if self.seconds < self._budget:
            settled = any(island.settles_the_run() for island in self.islands)
            migrants = self._new_emigrants(self.islands if self.job.method.migrates else ())
            letter = Letter(self.part.rank, 1, migrants, done=True, settled=settled)
            self._send(letter, self._routes.exports.keys() - self._gone)
            self.must_save = not settled
