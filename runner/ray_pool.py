"""A pool of long-lived Ray actors, one a core, that grows and shrinks with the work."""

import gc
import itertools
import logging
import socket
import time
from collections import deque
from typing import Any, NamedTuple

import ray
from ray.exceptions import ActorDiedError, RayError, RayTaskError

from skerry.datasets.errors import InputError
from skerry.datasets.problem import Instance
from skerry.runner.machine import rare_collections
from skerry.runner.plugins import Bundle
from skerry.runner.pool import Lost, overdue
from skerry.runner.versions import build_id
from skerry.runner.wire import PackedBatch, PackedReply, Packer
from skerry.runner.worker import Batch, BatchReply, Cold, Order, Reply, Worker

_log = logging.getLogger("skerry")
_WAIT_SECONDS = 0.1
_IDLE_SECONDS = 10.0
# Actors that wait for a core are the autoscaler's signal. Their number may double as they start.
_FIRST_REQUEST = 64
_MOST_FAILED_STARTS = 20


class Actor:
    def greet(self) -> tuple[str, str]:
        """Stays as it is in every version, so that a mismatch can always be named."""
        host, address = socket.gethostname(), ray.util.get_node_ip_address()
        self._node = host if address in ("127.0.0.1", "::1") else f"{host}/{address}"
        return self._node, build_id()

    def prepare(self, bundle: Bundle) -> None:
        bundle.activate()
        self._worker = Worker(self._node, ray.get)
        self._is_warm = False

    def obey(self, order: Order | PackedBatch) -> Reply | PackedReply:
        with rare_collections():
            reply = self._worker.obey(order.unpack() if isinstance(order, PackedBatch) else order)
        if not self._is_warm and not isinstance(reply, Cold):
            # A full collection that walks all of Numba would outlast a short run's whole budget.
            gc.freeze()
            self._is_warm = True
        return PackedReply.of(reply) if isinstance(reply, BatchReply) else reply


class _Call(NamedTuple):
    reply: Any
    patience: float | None


class _Start(NamedTuple):
    actor: Any
    greeting: Any
    prepared: Any


class RayPool:
    def __init__(self, limit: int | None, bundle: Bundle, elastic: bool) -> None:
        self.nodes: dict[int, str] = {}
        self._limit, self._bundle, self._elastic = limit, bundle, elastic
        self._actor_class: Any = ray.remote(num_cpus=1)(Actor)
        self._numbers = itertools.count()
        self._actors: dict[int, Any] = {}
        self._starting: list[_Start] = []
        self._calls: dict[int, deque[_Call]] = {}
        # When each worker last answered, or was given work while idle.
        self._heard: dict[int, float] = {}
        self._shared: dict[str, Any] = {}
        self._packer = Packer()
        self._failed_starts = 0
        self._first_request = True
        self._needed_all_at = time.monotonic()

    def capacity(self) -> int:
        cores = int(ray.cluster_resources().get("CPU", 0))
        return min(cores, self._limit or cores)

    def request(self, cores: int, idle: set[int]) -> None:
        wanted = min(cores, self._limit or cores, max(_FIRST_REQUEST, 2 * len(self._actors)))
        if self._first_request:
            free = int(ray.available_resources().get("CPU", 0)) if self._elastic else wanted
            wanted = max(wanted, min(cores, self._limit or cores, free))
        while len(self._actors) + len(self._starting) < wanted:
            actor = self._actor_class.remote()
            self._starting.append(
                _Start(actor, actor.greet.remote(), actor.prepare.remote(self._bundle))
            )
        if self._first_request:
            self._first_request = False
            self._await_first(min(wanted, free))
        elif self._elastic:
            self._release(len(self._actors) + len(self._starting) - wanted, idle)

    def _await_first(self, count: int) -> None:
        """Start with all the free cores, or the first timed archipelago would get only one."""
        if count == 0:
            _log.warning("The cluster has no free core. Waiting for one.")
            return
        ray.wait([start.prepared for start in self._starting], num_returns=count, timeout=30)
        self._admit()

    def _release(self, surplus: int, idle: set[int]) -> None:
        """Demand wavers from moment to moment, and each new request is work for Ray's head."""
        if surplus <= 0:
            self._needed_all_at = time.monotonic()
        if time.monotonic() - self._needed_all_at < _IDLE_SECONDS:
            return
        while surplus > 0 and self._starting:
            ray.kill(self._starting.pop().actor)
            surplus -= 1
        rested = [each for each in idle if time.monotonic() - self._heard[each] > _IDLE_SECONDS]
        for worker in rested[: max(0, surplus)]:
            self._remove(worker)

    def share(self, instance_id: str, instance: Instance) -> Any:
        if instance_id not in self._shared:
            self._shared[instance_id] = ray.put(instance)
        return self._shared[instance_id]

    def send(self, worker: int, order: Order, patience: float | None) -> None:
        if not self._calls[worker]:
            self._heard[worker] = time.monotonic()
        message = self._packer.pack(order) if isinstance(order, Batch) else order
        self._calls[worker].append(_Call(self._actors[worker].obey.remote(message), patience))

    def receive(self) -> list[tuple[int, Reply | Lost]]:
        awaited = {calls[0].reply: worker for worker, calls in self._calls.items() if calls}
        pending = [*awaited, *(start.prepared for start in self._starting)]
        if not pending:
            return []
        ready, _ = ray.wait(pending, timeout=_WAIT_SECONDS)
        if len(awaited) > 2:
            ready, _ = ray.wait(pending, num_returns=len(pending), timeout=0)
        replies = [
            (awaited[each], self._collect(awaited[each])) for each in ready if each in awaited
        ]
        if len(replies) < len(ready):
            self._admit()
        return replies + self._give_up_on_silent()

    def _collect(self, worker: int) -> Reply | Lost:
        self._heard[worker] = time.monotonic()
        try:
            reply: Reply | PackedReply = ray.get(self._calls[worker].popleft().reply)
        except RayError as error:
            node = self.nodes[worker]
            self._remove(worker)
            return Lost(f"the worker on {node} died: {_gist(error)}")
        return reply.unpack() if isinstance(reply, PackedReply) else reply

    def _give_up_on_silent(self) -> list[tuple[int, Reply | Lost]]:
        now = time.monotonic()
        silent = {
            worker: patience
            for worker, calls in self._calls.items()
            if calls and (patience := calls[0].patience) and now - self._heard[worker] > patience
            # The driver itself may have been the slow one.
            if not ray.wait([calls[0].reply], timeout=0)[0]
        }
        for worker in silent:
            self._remove(worker)
        return [(worker, overdue(patience)) for worker, patience in silent.items()]

    def _admit(self) -> None:
        pending = [start.prepared for start in self._starting]
        ready = set(ray.wait(pending, num_returns=len(pending), timeout=0)[0])
        for start in [each for each in self._starting if each.prepared in ready]:
            try:
                node = _check_start(start)
            except RayError as error:
                self._note_failed_start(error)
            else:
                worker, self._failed_starts = next(self._numbers), 0
                self._actors[worker], self.nodes[worker] = start.actor, node
                self._calls[worker], self._heard[worker] = deque(), time.monotonic()
            self._starting.remove(start)

    def _note_failed_start(self, error: RayError) -> None:
        """A node that dies while an actor starts is no reason to stop. A broken one is."""
        self._failed_starts += 1
        broken = isinstance(error, RayTaskError) or (
            isinstance(error, ActorDiedError) and error.actor_init_failed
        )
        if broken or (not self._actors and self._failed_starts > _MOST_FAILED_STARTS):
            raise InputError(
                f"a worker could not start: {_gist(error)}; install this skerry, and all that "
                "your own solvers import, on every node"
            ) from None

    def _remove(self, worker: int) -> None:
        ray.kill(self._actors.pop(worker))
        del self.nodes[worker], self._calls[worker], self._heard[worker]

    def close(self) -> None:
        for actor in [*self._actors.values(), *(start.actor for start in self._starting)]:
            ray.kill(actor)
        self._shared.clear()


def _check_start(start: _Start) -> str:
    node, build = ray.get(start.greeting)
    if build != build_id():
        raise InputError(
            f"the node {node} has skerry {build}, but this machine has {build_id()}; "
            "install the same version on every node"
        )
    ray.get(start.prepared)
    return str(node)


def _gist(error: RayError) -> str:
    if isinstance(error, ActorDiedError) and not error.actor_init_failed:
        return "its process crashed or was killed, or its node was lost"
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    return lines[-1][:300] if lines else type(error).__name__
