"""A budget in seconds. No island waits for another."""

import math
from functools import cached_property
from operator import attrgetter

from skerry.runner.islands.group import Group
from skerry.runner.islands.mailbox import Letter
from skerry.runner.islands.pace import Pace
from skerry.solvers.search import Allowance

# Migrants are sent at most this often, and looked for this often.
_SHORTEST_INTERVAL = 0.05
_LOOK_INTERVAL = 0.01
# Sending may take this share of the time, and so may taking in. Divided work is worth more.
_COST_SHARE = 0.0075
_DIVIDING_COST_SHARE = 0.025
# Whatever it costs, migrants travel at least this many times in a run, and this often.
_FEWEST_EXCHANGES = 5
_LONGEST_INTERVAL = 10.0
_BUSY_SECONDS = attrgetter("busy_seconds")


class TimedGroup(Group):
    # The other workers that have left the run.
    _gone: frozenset[int] = frozenset()

    @property
    def _budget(self) -> float:
        return self.job.method.budget.seconds or math.inf

    @property
    def fraction(self) -> float:
        return min(1.0, self.seconds / self._budget)

    @cached_property
    def _paces(self) -> tuple[Pace, Pace]:
        """Of sending, and of taking in."""
        share = _DIVIDING_COST_SHARE if self.islands[0].divides else _COST_SHARE
        return Pace(share, self.seconds), Pace(share, self.seconds)

    def _search(self, began: float, until: float) -> None:
        paces = self._paces if self.job.method.migrates else ()
        while not (self.should_stop or self._is_over()) and self._clock() < until:
            due = min(pace.due for pace in paces) if paces else math.inf
            self._share_time(began, min(until, began + due))
            # A migrant that came before an island's first step would become its start.
            if paces and all(each.iterations for each in self.islands) and not self._is_over():
                self._migrate(*paces)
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
                allowed = left / sharers
                # Nobody works on a territory while it lies in the mailbox.
                if island.divides and island.iterations and island.search.iterative:
                    allowed = min(allowed, _LOOK_INTERVAL)
                island.search.step(Allowance(1 - min(1.0, left / budget), now + allowed))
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

    def _migrate(self, sending: Pace, taking: Pace) -> None:
        if (before := self.seconds) >= sending.due:
            self._pay(sending, before, _SHORTEST_INTERVAL if self._post() else _LOOK_INTERVAL)
        if (before := self.seconds) >= taking.due:
            self._collect()
            self._pay(taking, before, _LOOK_INTERVAL)

    def _pay(self, pace: Pace, before: float, shortest: float) -> None:
        now, budget = self.seconds, self._budget
        cost, longest = now - before, min(_LONGEST_INTERVAL, budget / _FEWEST_EXCHANGES)
        # What an island does to its territory after the last exchange is lost.
        if self.islands[0].divides:
            longest = min(longest, max((budget - now) / 2, 2 * cost, _LOOK_INTERVAL))
        pace.pay(cost, now + min(longest / 2, shortest), now + longest)

    def _post(self) -> bool:
        """Says whether there was anything new to send."""
        last = self._migrants
        new = self._new_emigrants(
            island
            for island in self.islands
            if island.epoch > (last[island.index].epoch if island.index in last else 0)
        )
        if not (migrants := [each for each in new if each.content is not None]):
            return False
        letter = Letter(self.part.rank, 1, migrants)
        self.inbox.append(letter)
        if self.part.workers > 1:
            sources, exports = {migrant.source for migrant in migrants}, self._routes.exports
            peers = [peer for peer in exports.keys() - self._gone if exports[peer] & sources]
            self._send(letter, peers)
            self.inbox += self._mailbox.poll()
        return True

    def _collect(self) -> None:
        if self.part.workers > 1:
            self.inbox += self._mailbox.poll()
        if not self.inbox:
            return
        self._gone |= {letter.sender for letter in self.inbox if letter.done}
        migrants = [migrant for letter in self.inbox for migrant in letter.migrants]
        self.inbox = [letter._replace(migrants=()) for letter in self.inbox if letter.settled]
        # Of several from one source, the newest wins.
        self._take_in({each.source: each for each in sorted(migrants, key=attrgetter("epoch"))})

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
