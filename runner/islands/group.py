"""The islands of a run that share a worker. Subclasses say how they spend their budget."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter

from skerry.runner.islands.history import Checkpoint, History, MigrationRow
from skerry.runner.islands.island import Clock, Island
from skerry.runner.islands.mailbox import Mailbox, Message, Migrant
from skerry.runner.islands.outcome import Outcome, with_proof_of
from skerry.runner.islands.topology import Links, Part, links
from skerry.runner.islands.verification import NONE_FOUND, Verifier
from skerry.runner.plan.jobs import Job

_COST = attrgetter("cost")


class Group(ABC):
    """One worker's islands. The addresses of its mailbox are the ranks of the other workers."""

    def __init__(
        self, job: Job, islands: list[Island], part: Part, mailbox: Mailbox, clock: Clock
    ) -> None:
        self.job, self.islands, self.part = job, islands, part
        self._mailbox, self._clock = mailbox, clock
        #: Set by the worker: it wants a checkpoint at this time, or one at once and then to stop.
        self.save_at, self.should_stop = math.inf, False
        #: Set by `advance`: the run is over; now is the time to save; and after saving, to stop.
        self.ended = self.must_save = self.stopped = False
        #: Checkpoints of different workers belong together if they were made in the same round.
        self.round, self.epoch = 0, 1
        #: Messages that have come and are yet to be read.
        self.inbox: list[Message] = []
        # The clock's reading when the search began, moved so that pauses do not count.
        self._began: float | None = None
        self._spent_before = 0.0
        self._is_waiting = False
        self._arrivals: list[MigrationRow] = []
        # The latest migrant of each source that this worker has sent or needs.
        self._migrants: dict[int, Migrant] = {}

    def advance(self, until: float) -> None:
        """Search until that time, or until the run ends or must be saved."""
        self.must_save = False
        if self._began is None:
            # All clocks start together, once every worker has loaded its kernels.
            if (
                self.part.workers > 1
                and self._synchronise(until, lambda: Message(self.part.rank, 0)) is None
            ):
                return
            self._began = self._clock() - self._spent_before
        self._search(self._began, until)

    @abstractmethod
    def _search(self, began: float, until: float) -> None: ...

    @property
    @abstractmethod
    def fraction(self) -> float:
        """The share of the budget that is spent."""

    @property
    def seconds(self) -> float:
        return self._spent_before if self._began is None else self._clock() - self._began

    def leave_out(self, seconds: float) -> None:
        """Time for which the worker was held up is no part of the budget."""
        if self._began is not None and all(each.search.iterative for each in self.islands):
            self._began += seconds

    @property
    def _links(self) -> Links:
        method = self.job.method
        return links(method.migration.topology, len(method.islands), self.part)

    def _send(self, message: Message, peers: Iterable[int]) -> None:
        exports = self._links.exports
        for peer in peers:
            needed = [each for each in message.migrants if each.source in exports[peer]]
            self._mailbox.send(peer, message._replace(migrants=needed))

    def _synchronise(self, until: float, write: Callable[[], Message]) -> list[Message] | None:
        """Send this round's message, and wait for those of all other workers.

        Returns None if some are missing at `until`. The next call then goes on waiting.
        """
        if not self._is_waiting:
            self._own, self._is_waiting = write(), True
            self._send(self._own, self._links.exports)
        while True:
            messages = [self._own, *(each for each in self.inbox if each.round == self._own.round)]
            if not (missing := self.part.workers - len(messages)):
                self.inbox = [each for each in self.inbox if each.round > self._own.round]
                self._is_waiting = False
                return messages
            if (left := until - self._clock()) <= 0:
                return None
            self.inbox += self._mailbox.receive(missing, left)

    def _new_emigrants(self, islands: Iterable[Island]) -> list[Migrant]:
        new = []
        for island in islands:
            migrant, last = island.emigrant(), self._migrants.get(island.index)
            if last is None or migrant.content is not last.content or migrant.cost != last.cost:
                self._migrants[island.index] = migrant
                new.append(migrant)
        return new

    def _deliver(self, migrants: Mapping[int, Migrant], epoch: int | None = None) -> None:
        """Give each island its sources' new migrants, recorded under `epoch` if that is given."""
        sources = self._links.sources
        for island in (island for island in self.islands if not island.done):
            for migrant in filter(None, map(migrants.get, sources[island.index])):
                sent_at, source = epoch or migrant.epoch, migrant.source
                if migrant.content is not None and sent_at > island.last_epochs.get(source, 0):
                    island.last_epochs[source] = sent_at
                    accepted = bool(island.cooperation.merge(migrant.content))
                    self._arrivals.append((sent_at, source, island.index, migrant.cost, accepted))
                    island.note_cost(island.search.cost, self.seconds)

    def take_history(self) -> History:
        """What has happened since the last call."""
        traces, migrations, self._arrivals = [], self._arrivals, []
        migrations.sort()
        for island in self.islands:
            traces += island.improvements
            island.improvements = []
        return History(traces, migrations)

    @property
    def leader(self) -> Island:
        return min(self.islands, key=_COST) if len(self.islands) > 1 else self.islands[0]

    def outcome(self, verifier: Verifier) -> Outcome:
        """The best solution so far, verified, with all that the islands have proven."""
        leader = self.leader
        outcome = self._judge(leader, verifier)
        if outcome.error == NONE_FOUND:
            found = filter(None, (island.search.nearest() for island in self.islands))
            if nearest := min(found, key=attrgetter("violation"), default=None):
                outcome = verifier.with_nearest(outcome, nearest)
        for other in self.islands:
            if other is not leader and (
                other.search.proven or other.search.lower_bound not in (None, outcome.lower_bound)
            ):
                outcome = with_proof_of(outcome, self._judge(other, verifier))
        return outcome

    def _judge(self, island: Island, verifier: Verifier) -> Outcome:
        search = island.search
        found = island.best() if self.ended or island.cost == math.inf else search.best()
        return verifier.judge(found, island.cost, search.lower_bound, search.proven)

    def save(self) -> Checkpoint | None:
        saved = {}
        for island in self.islands:
            if (state := island.save()) is None:
                return None
            saved[island.index] = state
        return Checkpoint(saved, self.epoch, self.seconds)

    def restore(self, checkpoint: Checkpoint) -> None:
        self.epoch, self._spent_before = checkpoint.epoch, checkpoint.seconds
        for island in self.islands:
            island.restore(checkpoint.islands[island.index])
