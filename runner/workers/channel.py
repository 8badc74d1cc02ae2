"""How a worker talks to the driver and to other workers during one assignment."""

import time
from typing import Any

from skerry.runner.islands.mailbox import Mailbox, Message
from skerry.runner.islands.outcome import Outcome
from skerry.runner.workers.messages import DRIVER, Assignment, Order, Report


class Channel:
    """A worker's mailbox, narrowed to the messages of one assignment.

    Each message carries its assignment's number. Those for an earlier assignment are dropped, and
    those for a later one stay in `unread`, which the worker passes to its next channel.
    """

    def __init__(
        self, mailbox: Mailbox, worker: int, assignment: Assignment, unread: list[tuple[int, Any]]
    ) -> None:
        self.assignment, self.began = assignment, time.perf_counter()
        self.orders: set[Order] = set()
        self.unread = unread
        #: The cost and the number of this worker's best island.
        self.leader = (0.0, 0)
        #: Whether a run has lasted long enough to send a status. The batch then ends with it.
        self.has_long_run = False
        self._mailbox, self._worker = mailbox, worker
        #: The outcomes of finished jobs, which go to the driver with the next report.
        self.outcomes: list[Outcome] = []

    def send(self, address: int, message: Message) -> None:
        """Send a message to the worker that has this rank in the run."""
        self._mailbox.send(self.assignment.peers[address], (self.assignment.number, message))

    def receive(self, count: int = 0, timeout: float = 0.0) -> list[Message]:
        """The new messages. If there are none, wait up to `timeout` seconds for `count`."""
        messages = self.read()
        self.collect(0 if messages else count, timeout)
        return messages + self.read()

    def poll(self) -> list[Message]:
        """The messages that have already arrived, without waiting for a round trip."""
        self._sort(self._mailbox.poll())
        return self.read()

    def read(self) -> list[Message]:
        """Remove and return this assignment's messages from those that were collected."""
        own = self.assignment.number
        messages = [message for number, message in self.unread if number == own]
        self.unread = [each for each in self.unread if each[0] > own]
        return messages

    def collect(self, count: int = 0, timeout: float = 0.0) -> None:
        """Fetch what is in the mailbox, and keep it for `read` and in `orders`."""
        self._sort(self._mailbox.receive(count, timeout))

    def _sort(self, arrived: list[tuple[int, Any]]) -> None:
        messages, self.unread = self.unread + arrived, []
        for number, message in messages:
            if number == self.assignment.number and not isinstance(message, Message):
                self.orders.add(message)
            elif number >= self.assignment.number:
                self.unread.append((number, message))

    def report(self, **news: Any) -> None:
        """Send the driver the new outcomes, with `news` as further fields of the `Report`."""
        self.has_long_run |= "status" in news
        outcomes, self.outcomes = list(map(tuple, self.outcomes)), []
        report = Report(self._worker, self.assignment.number, outcomes, leader=self.leader, **news)
        self._mailbox.send(DRIVER, report)
        self.collect()
