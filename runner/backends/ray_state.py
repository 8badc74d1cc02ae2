"""Which nodes a Ray cluster has, and whether its autoscaler is starting more."""

import json
import math
import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from ray._private.worker import global_worker
from ray.core.generated import autoscaler_pb2
from ray.exceptions import GetTimeoutError, RpcError

# Both get their attributes at run time, where type checkers do not see them.
_driver: Any = global_worker
_messages: Any = autoscaler_pb2
_REFRESH_SECONDS = 1.0
_ANSWER_SECONDS = 5
# Ray's autoscaler looks at the demand every 5 s.
_SETTLING_SECONDS = 12.0
# By then Ray has placed waiting actors on a new node, and the head has heard of it.
_PLACING_SECONDS = 2.0


class ClusterState:
    """The head's view of the cluster, at most a second old. Nodes are given by their ids."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self.set_aside: set[str] = set()
        self._cores: dict[str, int] = {}
        self._free_cores: dict[str, int] = {}
        self._joined_at: dict[str, float] = {}
        self._is_launching = False
        self._refreshed_at, self._grew_at = -math.inf, time.monotonic()

    def name(self, node_id: str, own: str) -> str:
        """The node's name for results: `own`, with a number if another node has the same."""
        if node_id not in self.names:
            alike = sum(name.partition("#")[0] == own for name in self.names.values())
            self.names[node_id] = f"{own}#{alike + 1}" if alike else own
        return self.names[node_id]

    def ids(self, names: Collection[str]) -> list[str]:
        """The ids of the nodes that have these names."""
        return [node_id for node_id, name in self.names.items() if name in names]

    def cores(self) -> dict[str, int]:
        """The cores of each node that is alive and not set aside."""
        self._refresh()
        if not self.set_aside:
            return self._cores
        return {node: cores for node, cores in self._cores.items() if node not in self.set_aside}

    def cores_beside(self, node_ids: Collection[str]) -> int:
        """How many cores all other nodes have."""
        return sum(cores for node, cores in self.cores().items() if node not in node_ids)

    def unused_new_cores(self) -> int:
        """The cores that are still free on nodes that have just joined. A node counts only once."""
        self._refresh()
        cutoff = self._refreshed_at - _PLACING_SECONDS
        due = [node for node, joined_at in self._joined_at.items() if joined_at <= cutoff]
        for node in due:
            del self._joined_at[node]
        return sum(self._free_cores.get(node, 0) for node in due)

    def has_nodes_coming(self) -> bool:
        """Whether the autoscaler is starting nodes."""
        self._refresh()
        return self._is_launching

    def is_settled(self) -> bool:
        """Whether there is no sign that the cluster is about to grow."""
        # A process that has started the head itself has also waited for the other nodes.
        if _driver.node.head:
            return True
        self._refresh()
        return time.monotonic() > self._grew_at + _SETTLING_SECONDS

    def _refresh(self) -> None:
        if time.monotonic() < self._refreshed_at + _REFRESH_SECONDS:
            return
        # Unlike `ray.nodes()`, these calls time out if the head is dead. HeadWatch reports that.
        with suppress(RpcError, GetTimeoutError):
            reply = _driver.gcs_client.get_cluster_status(timeout_s=_ANSWER_SECONDS)
            self._update(_messages.GetClusterStatusReply.FromString(reply))
        self._refreshed_at = time.monotonic()

    def _update(self, status: Any) -> None:
        now, nodes = time.monotonic(), status.cluster_resource_state.node_states
        alive = {node.node_id.hex(): node for node in nodes if node.status != _messages.DEAD}
        new = alive.keys() - self._cores.keys()
        if self._cores:
            self._joined_at |= dict.fromkeys(new, now)
        self._cores = {key: int(node.total_resources["CPU"]) for key, node in alive.items()}
        self._free_cores = {
            key: int(node.available_resources["CPU"]) for key, node in alive.items()
        }
        scaling = status.autoscaling_state
        is_pending = bool(scaling.pending_instances or scaling.pending_instance_requests)
        self._is_launching = is_pending or _autoscaler_v1_is_launching()
        if new or self._is_launching:
            self._grew_at = now


def _autoscaler_v1_is_launching() -> bool:
    """Version 1 of the autoscaler keeps its status in the head's key-value store."""
    head = _driver.gcs_client
    status = head.internal_kv_get(b"__autoscaling_status", None, timeout=_ANSWER_SECONDS)
    report = json.loads(status or "{}").get("autoscaler_report")
    return bool(report and (report["pending_nodes"] or any(report["pending_launches"].values())))
