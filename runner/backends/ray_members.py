"""The actors of a pool: how they start, join and end, each with the mailboxes of its node."""

import itertools
import logging
import math
import time
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import ActorDiedError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from skerry.datasets.errors import InputError
from skerry.runner.backends.ray_actor import Actor, Address
from skerry.runner.backends.ray_node import NodeMailboxes
from skerry.runner.backends.ray_state import ClusterState
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.scheduling.pool import MOVING_SECONDS
from skerry.runner.versions import build_id

_log = logging.getLogger("skerry")
_MOST_FAILED_STARTS = 20
_MOST_FAILED_STARTS_ON_A_NODE = 5
# A node's mailboxes need a thread for each reader who waits, and these for all who post.
_SPARE_THREADS = 8
# At most this many requests for actors are repeated when a node is lost or joins, since each is
# work for Ray's head.
_ASKED_AGAIN = 64
_ANSWER_SECONDS = 5.0


@dataclass(eq=False)
class Node:
    """A node that has workers, and the actor that holds their mailboxes."""

    node_id: str
    name: str
    mailboxes: Any
    workers: set[int] = field(default_factory=set)
    # The driver's open call for its messages, and the watchdog's time when it was made.
    collecting: Any = None
    asked_at: float = 0.0

    def answers(self) -> bool:
        """Whether its mailbox actor can be reached. It waits a few seconds for that."""
        with suppress(RayError):
            ray.get(self.mailboxes.post.remote([]), timeout=_ANSWER_SECONDS)
            return True
        return False


@dataclass(eq=False)
class Member:
    """A worker's actor. It has no `node` until Ray has placed it and it has answered."""

    actor: Any
    # The last call made to it.
    call: Any
    node: Node | None = None
    # The node that it asked for, and those that it asked to avoid.
    on: str | None = None
    not_on: Collection[str] = ()
    # If it has not started by then, it is withdrawn.
    deadline: float = math.inf


class Members:
    """The actors that are starting and those that are ready, by worker number."""

    def __init__(self, bundle: Bundle, cluster: ClusterState) -> None:
        self.starting: dict[int, Member] = {}
        self.ready: dict[int, Member] = {}
        self.nodes: dict[str, Node] = {}
        self._bundle, self._numbers = bundle, itertools.count()
        self._actor_class: Any = ray.remote(num_cpus=1)(Actor)
        self._mailboxes_class: Any = ray.remote(num_cpus=0)(NodeMailboxes)
        self._cluster = cluster
        # Failures since the last successful start, in the whole cluster and on each node.
        self._failed_starts, self._failed_starts_on = 0, Counter[str]()

    def __len__(self) -> int:
        return len(self.starting) + len(self.ready)

    def start(self, on: str | None = None, not_on: Collection[str] = ()) -> None:
        """Requests an actor, if need be `on` one node or `not_on` some, given by their ids."""
        self._ask(on, not_on, time.monotonic() + MOVING_SECONDS if on or not_on else math.inf)

    def _ask(self, on: str | None, not_on: Collection[str], deadline: float) -> None:
        options, excluded = {}, ",".join(sorted({*not_on, *self._cluster.set_aside}))
        if on or excluded:
            options["label_selector"] = {"ray.io/node-id": on or f"!in({excluded})"}
        actor = self._actor_class.options(**options).remote()
        member = Member(actor, actor.greet.remote(), on=on, not_on=not_on, deadline=deadline)
        self.starting[next(self._numbers)] = member

    def ask_again(self, not_on: Collection[str] = (), count: int = _ASKED_AGAIN) -> None:
        """Withdraws the latest requests that wait for a core, and makes them again.

        Ray queues a request at one node. If that node dies silently, the request stays there
        until Ray notices, even while other nodes have free cores.
        """
        waiting = [(worker, each) for worker, each in self.starting.items() if each.node is None]
        for worker, member in waiting[-count:]:
            self.remove(worker)
            self._ask(member.on, {*member.not_on, *not_on}, member.deadline)

    def set_aside(self, node_id: str, cause: str) -> None:
        """Starts no more actors on the node, and tells the user why."""
        if node_id not in self._cluster.set_aside:
            self._cluster.set_aside.add(node_id)
            _log.warning(f"The node {self._cluster.names[node_id]} is set aside, since {cause}")

    def admit(self) -> list[int]:
        """Advances the actors that are starting, and returns the workers that have become ready."""
        calls, joined = {member.call: worker for worker, member in self.starting.items()}, []
        for call in ended(calls):
            member = self.starting[worker := calls[call]]
            try:
                answer = ray.get(call)
            except RayError as error:
                self._note_failed_start(worker, error)
                continue
            if member.node is None:
                self._prepare(worker, *answer)
            else:
                self.ready[worker], self._failed_starts = self.starting.pop(worker), 0
                self._failed_starts_on[member.node.node_id] = 0
                joined.append(worker)
        now = time.monotonic()
        for worker in [each for each, it in self.starting.items() if it.deadline < now]:
            self.remove(worker)
        if self.starting and (unused := self._cluster.unused_new_cores()):
            self.ask_again(count=max(unused, _ASKED_AGAIN))
        return joined

    def _prepare(self, worker: int, name: str, build: str, node_id: str = "") -> None:
        if build != build_id():
            raise InputError(
                f"the node {name} has skerry {build}, but this machine has {build_id()}; "
                "install the same version on every node"
            )
        if node_id not in self.nodes:
            name = self._cluster.name(node_id, name)
            self.nodes[node_id] = Node(node_id, name, self._new_mailboxes(node_id))
        member, node = self.starting[worker], self.nodes[node_id]
        node.workers.add(worker)
        member.node = node
        member.call = member.actor.prepare.remote(self._bundle, self.address(worker), node.name)

    def _new_mailboxes(self, node_id: str) -> Any:
        known = [each["Resources"] for each in ray.nodes() if each["NodeID"] == node_id]
        cores = int(sum(resources.get("CPU", 0) for resources in known))
        place = NodeAffinitySchedulingStrategy(node_id, soft=False)
        options = {"max_concurrency": cores + _SPARE_THREADS, "scheduling_strategy": place}
        return self._mailboxes_class.options(**options).remote()

    def _note_failed_start(self, worker: int, error: RayError) -> None:
        """Sets a broken node aside, or raises if none is left. A node that died is not broken."""
        self._failed_starts, node = self._failed_starts + 1, self.starting[worker].node
        self.remove(worker)
        cause = short_cause(error)
        broken = isinstance(error, RayTaskError) and not isinstance(error.cause, RayError)
        broken |= isinstance(error, ActorDiedError) and error.actor_init_failed
        if node is not None:
            self._failed_starts_on[node.node_id] += 1
            broken |= self._failed_starts_on[node.node_id] >= _MOST_FAILED_STARTS_ON_A_NODE
            if broken and self._cluster.cores_beside([node.node_id]):
                self.set_aside(node.node_id, f"a worker could not start there: {cause}")
                self._failed_starts = 0
                return
        if broken or (not self.ready and self._failed_starts > _MOST_FAILED_STARTS):
            raise InputError(
                f"a worker could not start: {cause}; install this skerry, and all that your own "
                "solvers import, on every node"
            ) from None

    def address(self, worker: int) -> Address:
        """Where messages to the worker go."""
        node = (self.ready.get(worker) or self.starting[worker]).node
        assert node is not None
        return Address(node.node_id, node.mailboxes, worker)

    def remove(self, worker: int) -> None:
        """Kills the worker's actor, or withdraws the request for it."""
        member = self.ready.pop(worker, None) or self.starting.pop(worker)
        ray.kill(member.actor)
        if member.node is not None:
            member.node.workers.remove(worker)
            member.node.mailboxes.end.remote(worker)

    def remove_node(self, node: Node) -> None:
        """Kills the node's mailbox actor."""
        ray.kill(self.nodes.pop(node.node_id).mailboxes)

    def close(self) -> None:
        """Kills all actors."""
        for member in [*self.ready.values(), *self.starting.values()]:
            ray.kill(member.actor)
        for node in list(self.nodes.values()):
            self.remove_node(node)


def ended(calls: Collection[Any]) -> list[Any]:
    """Those of the remote calls that have returned or failed. It does not wait."""
    return ray.wait(list(calls), num_returns=len(calls), timeout=0)[0] if calls else []


def short_cause(error: RayError) -> str:
    """One line for the user from Ray's long error message."""
    if isinstance(error, ActorDiedError) and not error.actor_init_failed:
        return "its process crashed or was killed, or its node was lost"
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    return lines[-1][:300] if lines else type(error).__name__
