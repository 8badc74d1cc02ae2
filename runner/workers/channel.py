"""A worker's mailbox as one assignment sees it."""

import time
from typing import Any

from skerry.runner.islands.mailbox import Mailbox, Message
from skerry.runner.islands.outcome import Outcome
from skerry.runner.workers.messages import DRIVER, Assignment, Order, Report


class Channel:
    """Messages travel with their assignment's number, since some come late and some early."""

    def __init__(
        self, mailbox: Mailbox, worker: int, assignment: Assignment, unread: list[tuple[int, Any]]
    ) -> None:
        self.assignment, self.began = assignment, time.perf_counter()
        self.orders: set[Order] = set()
        self.unread = unread
        self.leader = (0.0, 0)
        #: A run has outlasted its first pause. A short run is a long one that ends before that.
        self.has_long_run = False
        self._mailbox, self._worker = mailbox, worker
        #: They go with the next report.
        self.outcomes: list[Outcome] = []

    def send(self, address: int, message: Message) -> None:
        self._mailbox.send(self.assignment.peers[address], (self.assignment.number, message))

    def receive(self, count: int = 0, timeout: float = 0.0) -> list[Message]:
        messages = self.read()
        self.collect(0 if messages else count, timeout)
        return messages + self.read()

    def poll(self) -> list[Message]:
        self._sort(self._mailbox.poll())
        return self.read()

    def read(self) -> list[Message]:
        """The messages that have been collected."""
        own = self.assignment.number
        messages = [message for number, message in self.unread if number == own]
        self.unread = [each for each in self.unread if each[0] > own]
        return messages

    def collect(self, count: int = 0, timeout: float = 0.0) -> None:
        self._sort(self._mailbox.receive(count, timeout))

    def _sort(self, arrived: list[tuple[int, Any]]) -> None:
        messages, self.unread = self.unread + arrived, []
        for number, message in messages:
            if number == self.assignment.number and not isinstance(message, Message):
                self.orders.add(message)
            elif number >= self.assignment.number:
                self.unread.append((number, message))

    def report(self, **news: Any) -> None:
        self.has_long_run |= "status" in news
        outcomes, self.outcomes = list(map(tuple, self.outcomes)), []
        report = Report(self._worker, self.assignment.number, outcomes, leader=self.leader, **news)
        self._mailbox.send(DRIVER, report)
        self.collect()
