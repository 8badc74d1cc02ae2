"""Workers in the calling process. A solver that crashes takes the process with it."""

import operator
import signal
import socket
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from skerry.datasets.errors import describe_error
from skerry.runner.backends.mailboxes import LocalMailbox, Mailboxes
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.scheduling.pool import Event, Joined, Lost, Pool, ReportTimeout
from skerry.runner.workers.messages import DRIVER, PAUSE_SECONDS, Assignment, Order, Report
from skerry.runner.workers.worker import Worker

_WAIT_SECONDS = 0.1


class ThreadPool(Pool):
    """A thread for each worker. They run in parallel while their kernels release the GIL."""

    def __init__(self, count: int, bundle: Bundle) -> None:
        self.nodes = dict.fromkeys(range(count), socket.gethostname())
        self.limit, self._boxes = count, Mailboxes()
        self._workers = [
            Worker(number, node, bundle, LocalMailbox(self._boxes, number), operator.call)
            for number, node in self.nodes.items()
        ]
        # The assignment of each worker that is busy, and each worker's latest thread.
        self._assigned: dict[int, int] = {}
        self._threads: dict[int, threading.Thread] = {}
        self._boxes.post((DRIVER, Joined(number)) for number in self.nodes)

    def share(self, key: str, get: Callable[[str], Any]) -> Any:
        return partial(get, key)

    def address(self, worker: int) -> int:
        return worker

    def assign(self, worker: int, assignment: Assignment, timeout: ReportTimeout) -> None:
        if worker in self._threads:
            self._threads[worker].join()
        thread = threading.Thread(target=self._work, args=(worker, assignment), daemon=True)
        self._assigned[worker], self._threads[worker] = assignment.number, thread
        thread.start()

    def _work(self, worker: int, assignment: Assignment) -> None:
        try:
            deque(self._workers[worker].work(assignment), maxlen=0)
        except BaseException as error:
            self._replace(Lost(worker, f"the worker died: {describe_error(error)}"))

    def _replace(self, lost: Lost) -> None:
        """Report the worker as lost, and then as a new one."""
        self._boxes.post([(DRIVER, lost), (DRIVER, Joined(lost.worker))])

    def tell(self, worker: int, assignment: int, order: Order) -> None:
        self._boxes.post([(worker, (assignment, order))])

    def receive(self) -> list[Event]:
        events: list[Event] = self._boxes.take(DRIVER, 1, _WAIT_SECONDS)
        for event in events:
            if isinstance(event, Report) and event.ended_after is not None:
                del self._assigned[event.worker]
        return events

    def close(self) -> None:
        """Cancel the runs and wait for the threads, which end at their next pause."""
        for worker, assignment in self._assigned.items():
            self.tell(worker, assignment, "cancel")
        # A finished thread may still be stopping HiGHS, and exiting meanwhile aborts the process.
        for worker, thread in self._threads.items():
            thread.join(2 * PAUSE_SECONDS if worker in self._assigned else None)
        for each in self._workers:
            each.close()


class _OverdueError(BaseException):
    """Raised in a solver at its timeout. An `except Exception` of its own does not catch it."""


class InlinePool(ThreadPool):
    """One worker in the driver's own thread, so that a user's code runs in the main thread.

    Each call of `receive` lets the worker search until its next pause.
    """

    def __init__(self, bundle: Bundle) -> None:
        super().__init__(1, bundle)
        self._steps: Iterator[None] = iter(())
        self._usual = self._timeout = ReportTimeout()

    def assign(self, worker: int, assignment: Assignment, timeout: ReportTimeout) -> None:
        self._steps = self._workers[worker].work(assignment)
        self._usual = self._timeout = timeout

    def receive(self) -> list[Event]:
        try:
            with _alarm(self._timeout.seconds):
                next(self._steps, None)
        except _OverdueError:
            self._replace(self._timeout.exceeded(0))
        events: list[Event] = self._boxes.take(DRIVER)
        for report in (event for event in events if isinstance(event, Report)):
            self._timeout = self._usual.after(report)
        return events

    def close(self) -> None:
        self._steps = iter(())
        super().close()


@contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """Raise _OverdueError in the block after `seconds`. Compiled code cannot be interrupted."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if seconds is None or not in_main_thread:
        yield
        return

    def on_alarm(*_: object) -> None:
        raise _OverdueError

    former = signal.signal(signal.SIGALRM, on_alarm)
    former_timer = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, former)
        signal.setitimer(signal.ITIMER_REAL, *former_timer)
