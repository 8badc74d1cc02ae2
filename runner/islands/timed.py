"""Islands under a budget in seconds. No island waits for another."""

import math
from functools import cached_property
from operator import attrgetter

from skerry.runner.islands.group import Group
from skerry.runner.islands.mailbox import Message
from skerry.solvers.search import Allowance

# The least seconds between two sendings, and between two looks into the mailbox.
_SHORTEST_INTERVAL = 0.05
_LOOK_INTERVAL = 0.01
# Sending and receiving may each take this share of the time. Islands that split the work may
# spend more, since their work only adds up through their messages.
_COST_SHARE = 0.0075
_DIVIDING_COST_SHARE = 0.025
# However long that takes, a run has this many exchanges, at most this many seconds apart.
_FEWEST_EXCHANGES = 5
_LONGEST_INTERVAL = 10.0
_BUSY_SECONDS = attrgetter("busy_seconds")


class Throttle:
    """Holds a recurring task to a share of the run's time. Unused time is carried over."""

    def __init__(self, share: float, now: float) -> None:
        self.due = self._within_share_at = now
        self._share = share

    def record(self, seconds: float, earliest: float, latest: float) -> None:
        """The task took `seconds`. Set when it is next due, between these two times."""
        self._within_share_at = min(self._within_share_at + seconds / self._share, latest)
        self.due = max(self._within_share_at, earliest)


class TimedGroup(Group):
    """The islands take turns on the core, and migrants travel between their iterations."""

    # The other workers that have left the run.
    _finished_peers: frozenset[int] = frozenset()

    @property
    def _budget(self) -> float:
        return self.job.method.budget.seconds or math.inf

    @property
    def fraction(self) -> float:
        return min(1.0, self.seconds / self._budget)

    @cached_property
    def _throttles(self) -> tuple[Throttle, Throttle]:
        """One for sending migrants, and one for receiving them."""
        share = _DIVIDING_COST_SHARE if self.islands[0].cooperation.splits_work else _COST_SHARE
        return Throttle(share, self.seconds), Throttle(share, self.seconds)

    def _search(self, began: float, until: float) -> None:
        throttles = self._throttles if self.job.method.migrates else ()
        while not (self.should_stop or self._is_over()) and self._clock() < until:
            due = min(throttle.due for throttle in throttles) if throttles else math.inf
            self._share_time(began, min(until, began + due))
            # A migrant that came before an island's first step would become its start.
            if throttles and all(each.iterations for each in self.islands) and not self._is_over():
                self._migrate(*throttles)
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
                yet_to_start = (
                    1 if island.iterations else sum(not each.iterations for each in waiting)
                )
                allowed = left / yet_to_start
                # A part that another island hands over gets no work until its message is read.
                if island.cooperation.splits_work and island.iterations and island.search.iterative:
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
            or any(message.settled for message in self.inbox)
        )

    def _migrate(self, sending: Throttle, receiving: Throttle) -> None:
        if (before := self.seconds) >= sending.due:
            self._reschedule(
                sending, before, _SHORTEST_INTERVAL if self._send_migrants() else _LOOK_INTERVAL
            )
        if (before := self.seconds) >= receiving.due:
            self._receive_migrants()
            self._reschedule(receiving, before, _LOOK_INTERVAL)

    def _reschedule(self, throttle: Throttle, before: float, shortest: float) -> None:
        now, budget = self.seconds, self._budget
        cost, longest = now - before, min(_LONGEST_INTERVAL, budget / _FEWEST_EXCHANGES)
        # Work on a part after the last exchange is lost, so exchange more often near the end.
        if self.islands[0].cooperation.splits_work:
            longest = min(longest, max((budget - now) / 2, 2 * cost, _LOOK_INTERVAL))
        throttle.record(cost, now + min(longest / 2, shortest), now + longest)

    def _send_migrants(self) -> bool:
        """Says whether there was anything new to send."""
        last = self._migrants
        new = self._new_emigrants(
            island
            for island in self.islands
            if island.epoch > (last[island.index].epoch if island.index in last else 0)
        )
        if not (migrants := [each for each in new if each.content is not None]):
            return False
        message = Message(self.part.rank, 1, migrants)
        self.inbox.append(message)
        if self.part.workers > 1:
            sources, exports = {migrant.source for migrant in migrants}, self._links.exports
            peers = [
                peer for peer in exports.keys() - self._finished_peers if exports[peer] & sources
            ]
            self._send(message, peers)
            self.inbox += self._mailbox.poll()
        return True

    def _receive_migrants(self) -> None:
        if self.part.workers > 1:
            self.inbox += self._mailbox.poll()
        if not self.inbox:
            return
        self._finished_peers |= {message.sender for message in self.inbox if message.done}
        migrants = [migrant for message in self.inbox for migrant in message.migrants]
        self.inbox = [message._replace(migrants=()) for message in self.inbox if message.settled]
        # Of several from one source, the newest wins.
        self._deliver({each.source: each for each in sorted(migrants, key=attrgetter("epoch"))})

    def _leave(self) -> None:
        """End this worker's part. If that is early, tell the others, and save a checkpoint
        in case they go on and the run is later resumed.
        """
        self.ended = True
        if self.part.workers == 1 or any(message.settled for message in self.inbox):
            return
        if self.seconds < self._budget:
            settled = any(island.settles_the_run() for island in self.islands)
            migrants = self._new_emigrants(self.islands if self.job.method.migrates else ())
            message = Message(self.part.rank, 1, migrants, done=True, settled=settled)
            self._send(message, self._links.exports.keys() - self._finished_peers)
            self.must_save = not settled
