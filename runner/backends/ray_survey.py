"""Which nodes a Ray cluster has, and whether more are on their way."""

import json
import math
import time
from collections.abc import Collection
from contextlib import suppress

import ray

_LOOK_SECONDS = 1.0
# Ray's autoscaler looks at the demand every 5 s.
_SETTLING_SECONDS = 12.0


class Survey:
    """Nodes go by their ids."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self.set_aside: set[str] = set()
        self._cores: dict[str, int] = {}
        self._is_launching = False
        self._looked_at = self._asked_at = -math.inf
        self._grew_at = time.monotonic()

    def name(self, node_id: str, own: str) -> str:
        """A second node with the same host and address gets a number."""
        if node_id not in self.names:
            alike = sum(name.partition("#")[0] == own for name in self.names.values())
            self.names[node_id] = f"{own}#{alike + 1}" if alike else own
        return self.names[node_id]

    def ids(self, names: Collection[str]) -> list[str]:
        return [node_id for node_id, name in self.names.items() if name in names]

    def cores(self) -> dict[str, int]:
        """Of the nodes that are alive and not set aside."""
        if (now := time.monotonic()) >= self._looked_at + _LOOK_SECONDS:
            alive = (node for node in ray.nodes() if node["Alive"])
            found = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in alive}
            if found.keys() - self._cores.keys():
                self._grew_at = now
            self._cores, self._looked_at = found, now
        if self.set_aside:
            return {
                node: cores for node, cores in self._cores.items() if node not in self.set_aside
            }
        return self._cores

    def cores_beside(self, node_ids: Collection[str]) -> int:
        return sum(cores for node, cores in self.cores().items() if node not in node_ids)

    def has_nodes_coming(self) -> bool:
        if (now := time.monotonic()) >= self._asked_at + _LOOK_SECONDS:
            self._is_launching, self._asked_at = _autoscaler_is_launching(), now
            self._grew_at = now if self._is_launching else self._grew_at
        return self._is_launching

    def is_settled(self) -> bool:
        if _was_started_here():
            return True
        return time.monotonic() > self._grew_at + _SETTLING_SECONDS and not self.has_nodes_coming()


def _was_started_here() -> bool:
    """Whoever started Ray in this process has waited for its nodes."""
    with suppress(AttributeError):
        return bool(ray._private.worker._global_node.head)  # type: ignore[attr-defined]
    return False


def _autoscaler_is_launching() -> bool:
    """What `ray status` reads, from either autoscaler. Neither way is public, so both may fail."""
    with suppress(Exception):
        from ray.experimental.internal_kv import _internal_kv_get

        report = json.loads(_internal_kv_get("__autoscaling_status"))["autoscaler_report"]
        return bool(report["pending_nodes"] or any(report["pending_launches"].values()))
    with suppress(Exception):
        from ray.autoscaler.v2.sdk import get_cluster_status

        status = get_cluster_status(ray.get_runtime_context().gcs_address)
        return bool(status.pending_nodes or status.pending_launches)
    return False
