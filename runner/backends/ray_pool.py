"""A pool of long-lived Ray actors, one a core, that grows and shrinks with the work."""

import logging
import math
import pickle
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from operator import itemgetter
from typing import Any

import ray
from ray.exceptions import RayError

from skerry.runner.backends.ray_actor import Address
from skerry.runner.backends.ray_head import HeadWatch
from skerry.runner.backends.ray_members import Members, Node, ended, short_cause
from skerry.runner.backends.ray_state import ClusterState
from skerry.runner.backends.wire import Packer
from skerry.runner.plugins.bundle import Bundle
from skerry.runner.plugins.pickling import Pickled
from skerry.runner.scheduling.pool import Capacity, Event, Joined, Lost, Pool, ReportTimeout
from skerry.runner.scheduling.watchdog import SILENCE_SECONDS, Watchdog
from skerry.runner.workers.cache import Cache, footprint
from skerry.runner.workers.messages import DRIVER, Assignment, Order

_log = logging.getLogger("skerry")
_WAIT_SECONDS = 0.1
_STARTING_WAIT_SECONDS = 0.02
_CHECK_SECONDS = 0.5
_CLOSE_SECONDS = 1.0
_IDLE_SECONDS = 10.0
# The autoscaler sees actors that wait for a core. The pool asks for this many at first, and later
# for twice as many as it has.
_FIRST_REQUEST = 64
_FIRST_WAIT_SECONDS = 30.0
# With many nodes, each gathers its reports for a moment, so that the driver makes few calls.
_COLLECTIONS_A_SECOND = 500
_SHARED_BYTES = 2**30


class RayPool(Pool):
    """A `Pool` of up to `limit` actors. If `elastic`, it shares a cluster whose size may change."""

    def __init__(self, limit: int | None, bundle: Bundle, elastic: bool) -> None:
        self.nodes: dict[int, str] = {}
        self.limit, self._elastic = limit, elastic
        self._has_objects, bundle = bool(bundle.objects), bundle.for_workers()
        self._cluster, self._head = ClusterState(), HeadWatch()
        self._members = Members(bundle, self._cluster)
        self._watchdog, self._packer = Watchdog(), Packer()
        self._has_warned_of_leak = False
        self._shared = Cache[Any](_SHARED_BYTES)
        # How many workers to wait for before the first joins. None until cores are requested.
        self._first_count: int | None = None
        self._joining: list[int] = []
        self._idle_since: dict[int, float] = {}
        self._report_every = self._needed_all_at = self._checked_at = 0.0

    def capacity(self) -> Capacity:
        cores, limit = self._cluster.cores().values(), self.limit or math.inf
        now, largest = int(min(limit, sum(cores))), int(min(limit, max(cores, default=0)))
        is_settled = now >= limit or (now > 0 and self._cluster.is_settled())
        return Capacity(now, largest, is_settled)

    def has_cores_beside(self, nodes: Collection[str], cores: int) -> bool:
        others = self._cluster.cores_beside(self._cluster.ids(nodes))
        return self._elastic and (others >= cores or self._cluster.has_nodes_coming())

    def set_aside(self, node: str, cause: str) -> None:
        for node_id in self._cluster.ids([node]):
            self._members.set_aside(node_id, cause)

    def move_away(self, workers: Sequence[int], nodes: Collection[str]) -> Collection[int]:
        for worker in workers:
            self._remove(worker)
            self._members.start(not_on=self._cluster.ids(nodes))
        return workers

    def gather(self, workers: Sequence[int]) -> Collection[int]:
        cores = self._cluster.cores()
        largest = max(cores, key=cores.__getitem__)
        elsewhere = [worker for worker in workers if self.address(worker).node_id != largest]
        for worker in elsewhere:
            self._remove(worker)
            self._members.start(on=largest)
        return elsewhere

    def request(self, cores: int, idle: Collection[int]) -> Collection[int]:
        self._head.require_alive()
        aside = self._cluster.set_aside
        removed = [each for each in idle if self.address(each).node_id in aside] if aside else []
        for worker in removed:
            self._remove(worker)
        return removed or self._resize(cores, idle)

    def _resize(self, cores: int, idle: Collection[int]) -> Collection[int]:
        cores = min(cores, self.limit or cores)
        wanted = min(cores, max(_FIRST_REQUEST, 2 * len(self.nodes), self._first_count or 0))
        if self._first_count is None:
            # Wait for all free cores. A faulty node that starts first would get all short runs.
            free = _free_cores() if self._elastic else cores
            self._first_count = min(cores, free)
            wanted = max(wanted, self._first_count)
        while len(self._members) < wanted:
            self._members.start()
        return self._release(len(self._members) - wanted, idle) if self._elastic else ()

    def _release(self, surplus: int, idle: Collection[int]) -> Collection[int]:
        """Removes surplus workers, but only after a while, since demand often comes back."""
        now = self._watchdog.now
        if surplus <= 0:
            self._needed_all_at = now
        if surplus <= 0 or now - self._needed_all_at < _IDLE_SECONDS:
            return ()
        long_idle = [each for each in idle if now - self._idle_since[each] >= _IDLE_SECONDS]
        spare = [*reversed(self._members.starting), *long_idle][:surplus]
        released = [worker for worker in spare if worker in self.nodes]
        for worker in spare:
            self._remove(worker)
        return released

    def share(self, key: str, get: Callable[[str], Any]) -> Any:
        def put() -> tuple[Any, int]:
            value = get(key)
            is_plain = not self._has_objects or isinstance(value, bytes)
            return ray.put(value if is_plain else Pickled(value)), footprint(value)

        return self._shared.get(key, put, itemgetter(1))[0]

    def address(self, worker: int) -> Address:
        return self._members.address(worker)

    def assign(self, worker: int, assignment: Assignment, timeout: ReportTimeout) -> None:
        member = self._members.ready[worker]
        member.call = member.actor.work.remote(self._packer.pack(assignment))
        self._watchdog.watch(worker, timeout)
        self._report_every = assignment.report_every

    def tell(self, worker: int, assignment: int, order: Order) -> None:
        if worker in self.nodes:
            message = pickle.dumps((assignment, order))
            self.address(worker).mailboxes.post.remote([(worker, message)])

    def receive(self) -> list[Event]:
        calls = {self._collecting(node): node for node in self._members.nodes.values()}
        wait = _WAIT_SECONDS if self.nodes else _STARTING_WAIT_SECONDS
        if calls:
            # Each wait goes through all calls, so with many nodes it waits for several to end.
            ray.wait(list(calls), num_returns=1 + len(calls) // 8, timeout=wait)
        else:
            time.sleep(wait)
        self._head.require_alive()
        self._watchdog.tick()
        events = [event for call in ended(calls) for event in self._read(calls[call])]
        is_due = self._watchdog.now - self._checked_at >= _CHECK_SECONDS
        if is_due or not self.nodes:
            events += self._admit()
        if is_due:
            self._checked_at = self._watchdog.now
            events += self._losses()
        return events

    def _collecting(self, node: Node) -> Any:
        if node.collecting is None:
            delay = (len(self._members.nodes) - 1) / _COLLECTIONS_A_SECOND
            node.collecting = node.mailboxes.collect.remote(DRIVER, delay)
            node.asked_at = self._watchdog.now
        return node.collecting

    def _read(self, node: Node) -> Iterator[Event]:
        call, node.collecting = node.collecting, None
        try:
            messages, heartbeats = ray.get(call)
        except RayError as error:
            yield from self._drop(node, f"died: {short_cause(error)}")
            return
        for worker, is_busy in heartbeats.items():
            self._watchdog.note_heartbeat(worker, is_busy)
        for report in map(pickle.loads, messages):
            if report.worker in self.nodes:
                self._watchdog.note_report(report)
                self._idle_since[report.worker] = self._watchdog.now
                yield report
                if report.grown_bytes:
                    yield self._replace_grown(report.worker, report.grown_bytes)
        # The mailbox actor would keep the autoscaler from removing an empty node. It was needed
        # until now, to kill the node's last worker.
        if not node.workers and not messages:
            self._members.remove_node(node)

    def _replace_grown(self, worker: int, grown: int) -> Lost:
        if not self._has_warned_of_leak:
            self._has_warned_of_leak = True
            _log.warning(
                f"A worker on {self.nodes[worker]} has grown by {grown / 1e6:,.0f} MB, so a solver "
                "may leak memory. Such workers are replaced between runs."
            )
        self._remove(worker)
        return Lost(worker, "it was replaced")

    def _admit(self) -> Iterator[Joined]:
        known = len(self._members.nodes)
        self._joining += self._members.admit()
        if len(self._members.nodes) > known:
            # Ray fetches an object from any node that has a copy, even from one that has died
            # silently, and tries another only after 10 s or more. So a new node gets new objects.
            self._shared = Cache[Any](_SHARED_BYTES)
        is_early = not self.nodes and self._watchdog.now < _FIRST_WAIT_SECONDS
        if is_early and len(self._joining) < (self._first_count or 0):
            return
        joining, self._joining, self._first_count = self._joining, [], 0
        for worker in joining:
            if (member := self._members.ready.get(worker)) and member.node:
                self.nodes[worker], self._idle_since[worker] = member.node.name, self._watchdog.now
                yield Joined(worker)

    def _losses(self) -> Iterator[Lost]:
        for node in list(self._members.nodes.values()):
            if node.collecting and self._watchdog.now - node.asked_at > SILENCE_SECONDS - 5:
                yield from self._drop(node, "was lost: its node stopped answering")
        # Only quiet workers are checked, so that a dead worker's last reports are read first.
        quiet = self._watchdog.quiet_for(self._report_every + _CHECK_SECONDS)
        calls = {self._members.ready[worker].call: worker for worker in quiet}
        for call in ended(calls):
            try:
                ray.get(call)
            except RayError as error:
                worker = calls[call]
                yield Lost(worker, f"the worker on {self.nodes[worker]} died: {short_cause(error)}")
                self._remove(worker)
        for lost in self._watchdog.overdue():
            if (member := self._members.ready.get(lost.worker)) and member.node:
                # A timeout is stored for good, and a node that has vanished looks just like one.
                if lost.timed_out and not member.node.answers():
                    yield from self._drop(member.node, "was lost: its node stopped answering")
                else:
                    self._remove(lost.worker)
                    yield lost

    def _drop(self, node: Node, cause: str) -> Iterator[Lost]:
        for worker in list(node.workers):
            self._remove(worker)
            yield Lost(worker, f"the worker on {node.name} {cause}")
        self._members.remove_node(node)
        self._members.ask_again(not_on=[node.node_id])

    def _remove(self, worker: int) -> None:
        self._members.remove(worker)
        self._watchdog.forget(worker)
        self.nodes.pop(worker, None)
        self._idle_since.pop(worker, None)

    def close(self) -> None:
        """Kills the actors, and waits briefly for their cores, which the next pool will count."""
        if not self._head.close():
            return
        expected = _free_cores() + len(self.nodes) if self._elastic else 0
        self._members.close()
        until = time.monotonic() + _CLOSE_SECONDS
        while expected and _free_cores() < expected and time.monotonic() < until:
            time.sleep(_STARTING_WAIT_SECONDS)


def _free_cores() -> int:
    return int(ray.available_resources().get("CPU", 0))
