"""Messages that wait for their readers. Threads share one set, and on Ray each node has its own."""

from collections import defaultdict
from collections.abc import Iterable
from threading import Condition, Lock
from typing import Any


class Mailboxes:
    """Numbered queues of messages, safe to use from several threads."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._boxes: dict[int, list[Any]] = defaultdict(list)
        self._arrivals: dict[int, Condition] = defaultdict(lambda: Condition(self._lock))

    def post(self, messages: Iterable[tuple[int, Any]]) -> None:
        """Adds each message to the box whose number comes with it."""
        with self._lock:
            for box, message in messages:
                self._boxes[box].append(message)
                self._arrivals[box].notify()

    def take(self, box: int, count: int = 0, timeout: float = 0.0) -> list[Any]:
        """Empties a box, after waiting up to `timeout` seconds for it to hold `count` messages."""
        with self._lock:
            self._arrivals[box].wait_for(lambda: len(self._boxes[box]) >= count, timeout)
            return self._boxes.pop(box)


class LocalMailbox:
    """A worker's own box. Addresses are workers' numbers, and messages are not copied."""

    def __init__(self, boxes: Mailboxes, own: int) -> None:
        self._boxes, self._own = boxes, own

    def send(self, address: int, message: Any) -> None:
        self._boxes.post([(address, message)])

    def receive(self, count: int = 0, timeout: float = 0.0) -> list[Any]:
        return self._boxes.take(self._own, count, timeout)

    def poll(self) -> list[Any]:
        return self._boxes.take(self._own)
