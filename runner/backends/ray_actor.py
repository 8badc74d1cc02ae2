"""A worker as a Ray actor."""

import gc
import os
import pickle
import socket
from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

import cloudpickle
import ray
from ray.exceptions import ActorDiedError, RayError

from skerry.runner.backends.wire import PackedAssignment
from skerry.runner.islands.mailbox import MailboxError
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.versions import build_id
from skerry.runner.workers.guard import Guard
from skerry.runner.workers.machine import rare_collections
from skerry.runner.workers.memory import MemoryWatch
from skerry.runner.workers.messages import DRIVER
from skerry.runner.workers.worker import Worker


class Address(NamedTuple):
    node_id: str
    # A handle of that node's NodeMailboxes.
    mailboxes: Any
    worker: int


class RayMailbox:
    """It waits only for its own node. Messages are pickled here, so nodes need not know them."""

    def __init__(self, own: Address) -> None:
        self._own = own
        self._outgoing: dict[str, list[tuple[int, bytes]]] = defaultdict(list)
        self._others: dict[str, Any] = {}
        self._under_way: list[Any] = []

    def send(self, address: Any, message: Any) -> None:
        node_id, mailboxes, box = (*self._own[:2], DRIVER) if address == DRIVER else address
        self._others[node_id] = mailboxes
        self._outgoing[node_id].append((box, _pickled(message)))

    def receive(self, count: int = 0, timeout: float = 0.0) -> list[Any]:
        node_id, mailboxes, worker = self._own
        outgoing, self._outgoing = self._outgoing, defaultdict(list)
        local = outgoing.pop(node_id, [])
        try:
            self._check_deliveries()
            self._under_way += [self._others[node].post.remote(outgoing[node]) for node in outgoing]
            messages = ray.get(mailboxes.exchange.remote(worker, local, count, timeout))
        except RayError as error:
            raise MailboxError(f"a message was lost ({type(error).__name__})") from None
        return list(map(pickle.loads, messages))

    def _check_deliveries(self) -> None:
        """A lost letter would leave a peer waiting. Only a dead node the driver sees by itself."""
        if self._under_way:
            count = len(self._under_way)
            ended, self._under_way = ray.wait(self._under_way, num_returns=count, timeout=0)
            for delivery in ended:
                with suppress(ActorDiedError):
                    ray.get(delivery)


def _pickled(message: Any) -> bytes:
    try:
        return pickle.dumps(message)
    except (pickle.PicklingError, AttributeError):
        # A migrant whose class was made in a notebook.
        return bytes(cloudpickle.dumps(message))


class Actor:
    def greet(self) -> tuple[str, str, str]:
        """Begins alike in every version, so that a mismatch can always be named."""
        host, address = socket.gethostname(), ray.util.get_node_ip_address()
        node = host if address in ("127.0.0.1", "::1") else f"{host}/{address}"
        return node, build_id(), ray.get_runtime_context().get_node_id()

    def prepare(self, bundle: Bundle, address: Address, node: str) -> None:
        if bundle.digests:
            self._guard = Guard()
        bundle.activate(is_pickled=True)
        self._worker = Worker(address.worker, node, RayMailbox(address), ray.get, MemoryWatch())
        self._is_warm = False
        ray.get(address.mailboxes.register.remote(address.worker, os.getpid()))

    def work(self, packed: PackedAssignment) -> None:
        with rare_collections():
            for _ in self._worker.work(packed.unpack()):
                pass
        if not self._is_warm:
            # A full collection that walks all of Numba would outlast a short run's whole budget.
            gc.freeze()
            self._is_warm = True
