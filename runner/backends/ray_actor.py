"""A worker as a Ray actor."""

import gc
import os
import pickle
import socket
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import cloudpickle
import ray
from ray.exceptions import ActorDiedError, RayError

from skerry.runner.backends.wire import PackedAssignment
from skerry.runner.islands.mailbox import MailboxError
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.versions import build_id
from skerry.runner.workers.guard import Guard
from skerry.runner.workers.machine import MemoryWatch, infrequent_gc
from skerry.runner.workers.messages import DRIVER
from skerry.runner.workers.worker import Worker

_LONG_POLL_SECONDS = 1.0


class Address(NamedTuple):
    """Where messages to a worker go."""

    node_id: str
    # A handle of that node's NodeMailboxes.
    mailboxes: Any
    worker: int


class RayMailbox:
    """A worker's mailbox on Ray. It never waits for another node.

    Messages are pickled here, so the nodes that pass them on need not import their classes.
    """

    def __init__(self, own: Address) -> None:
        self._own = own
        self._outgoing: dict[str, list[tuple[int, bytes]]] = defaultdict(list)
        self._others: dict[str, Any] = {}
        self._deliveries: list[Any] = []
        self._long_poll: Any = None

    def send(self, address: Any, message: Any) -> None:
        node_id, mailboxes, box = (*self._own[:2], DRIVER) if address == DRIVER else address
        self._others[node_id] = mailboxes
        # The plain pickle cannot send a migrant whose class was made in a notebook.
        self._outgoing[node_id].append((box, cloudpickle.dumps(message)))

    def receive(self, count: int = 0, timeout: float = 0.0) -> list[Any]:
        with _as_mailbox_error():
            if self._long_poll is None:
                return _unpickled(self._exchange(count, timeout))
            messages = _unpickled(self._exchange(0, 0.0))
            return self._poll_result(timeout if len(messages) < count else 0.0) + messages

    def poll(self) -> list[Any]:
        """Returns new messages without waiting. A call stays open at the node to fetch the next."""
        with _as_mailbox_error():
            messages = self._poll_result(0.0)
            if self._long_poll is None:
                self._long_poll = self._exchange(1, _LONG_POLL_SECONDS)
            elif self._outgoing:
                self._post_outgoing()
            return messages

    def _exchange(self, count: int, timeout: float) -> Any:
        node_id, mailboxes, worker = self._own
        local = self._outgoing.pop(node_id, [])
        self._post_outgoing()
        return mailboxes.exchange.remote(worker, local, count, timeout)

    def _post_outgoing(self) -> None:
        outgoing, self._outgoing = self._outgoing, defaultdict(list)
        self._check_deliveries()
        self._deliveries += [self._others[node].post.remote(outgoing[node]) for node in outgoing]

    def _poll_result(self, timeout: float) -> list[Any]:
        """The messages that the open long poll returns, if it ends within `timeout` seconds."""
        if self._long_poll is None or not ray.wait([self._long_poll], timeout=timeout)[0]:
            return []
        call, self._long_poll = self._long_poll, None
        return _unpickled(call)

    def _check_deliveries(self) -> None:
        """Raises if a message that a peer waits for was lost. The driver handles dead nodes."""
        if self._deliveries:
            count = len(self._deliveries)
            ended, self._deliveries = ray.wait(self._deliveries, num_returns=count, timeout=0)
            for delivery in ended:
                with suppress(ActorDiedError):
                    ray.get(delivery)


@contextmanager
def _as_mailbox_error() -> Iterator[None]:
    try:
        yield
    except RayError as error:
        raise MailboxError(f"a message was lost ({type(error).__name__})") from None


def _unpickled(call: Any) -> list[Any]:
    return list(map(pickle.loads, ray.get(call)))


class Actor:
    """One worker. The driver calls `greet`, then `prepare`, then `work` for each assignment."""

    def greet(self) -> tuple[str, str, str]:
        """The node's name, skerry's build and the node's id.

        Every version must return the first two, so that the driver can report a mismatch.
        """
        host, address = socket.gethostname(), ray.util.get_node_ip_address()
        node = host if address in ("127.0.0.1", "::1") else f"{host}/{address}"
        return node, build_id(), ray.get_runtime_context().get_node_id()

    def prepare(self, bundle: Bundle, address: Address, node: str) -> None:
        """Loads the user's plug-ins, and registers with the node's mailboxes."""
        if bundle.digests:
            self._guard = Guard()
        bundle.activate(is_pickled=True)
        self._worker = Worker(
            address.worker, node, bundle, RayMailbox(address), ray.get, MemoryWatch()
        )
        self._is_warm = False
        ray.get(address.mailboxes.register.remote(address.worker, os.getpid()))

    def work(self, packed: PackedAssignment) -> None:
        """Runs an assignment. Its reports go to the driver through the mailbox."""
        with infrequent_gc():
            for _ in self._worker.work(packed.unpack()):
                pass
        if not self._is_warm:
            # A full garbage collection of Numba's objects takes longer than a short run's budget.
            gc.freeze()
            self._is_warm = True
