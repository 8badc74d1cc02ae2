"""Where workers live. The scheduler sees only this interface."""

import signal
import socket
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from skerry.datasets.problem import Instance
from skerry.runner.worker import Order, Reply, Worker


class Lost(NamedTuple):
    """In place of a reply: the worker is gone, with all that it held."""

    cause: str
    hung: bool = False


def overdue(patience: float) -> Lost:
    return Lost(f"it hung: there was no answer within {patience:.3g} s", hung=True)


class Pool(Protocol):
    @property
    def nodes(self) -> Mapping[int, str]:
        """The workers that are ready, each with the name of its node."""

    def capacity(self) -> int:
        """How many workers there could be now, given enough work."""

    def request(self, cores: int, idle: set[int]) -> None:
        """Say how many cores the remaining work can use. Idle ones beyond that may be let go."""

    def share(self, instance_id: str, instance: Instance) -> Any:
        """What a worker needs in order to get the instance."""

    def send(self, worker: int, order: Order, patience: float | None) -> None: ...

    def receive(self) -> list[tuple[int, Reply | Lost]]:
        """The replies that have come, after a short wait at most."""


class _OverdueError(BaseException):
    pass


class InProcessPool:
    """One worker in the calling process. It cannot outlive a solver that crashes the process."""

    def __init__(self) -> None:
        self.nodes = {0: socket.gethostname()}
        self._worker = Worker(self.nodes[0], lambda instance: instance)
        self._orders: list[tuple[Order, float | None]] = []

    def capacity(self) -> int:
        return 1

    def request(self, cores: int, idle: set[int]) -> None:
        pass

    def share(self, instance_id: str, instance: Instance) -> Instance:
        return instance

    def send(self, worker: int, order: Order, patience: float | None) -> None:
        self._orders.append((order, patience))

    def receive(self) -> list[tuple[int, Reply | Lost]]:
        if not self._orders:
            return []
        order, patience = self._orders.pop(0)
        try:
            with _alarm(patience):
                return [(0, self._worker.obey(order))]
        except _OverdueError:
            self._orders.clear()
            return [(0, overdue(patience or 0))]


@contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """Stops a hang in Python code. Compiled code does not see signals."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if seconds is None or not in_main_thread or not hasattr(signal, "SIGALRM"):
        yield
        return

    def ring(*_: object) -> None:
        raise _OverdueError

    former = signal.signal(signal.SIGALRM, ring)
    former_timer = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, former)
        signal.setitimer(signal.ITIMER_REAL, *former_timer)
