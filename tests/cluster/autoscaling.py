"""Ray's own autoscaler, with nodes that it starts on this machine, in a network with no way out."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parent.parent))

from nodes import ADDRESS, cluster
from skerry.runner import load
from support import case, wait_until
from three_nodes import drive, finish

PROVIDER = """
import threading, time
from ray.autoscaler._private.fake_multi_node.node_provider import FakeMultiNodeProvider

class Slow(FakeMultiNodeProvider):
    def create_node_with_resources_and_labels(self, config, tags, count, resources, labels):
        '''The second node comes long after the first, as it may in a cloud.'''
        for _ in range(count):
            time.sleep(20 if self._next_node_id else 0)
            super().create_node_with_resources_and_labels(config, tags, 1, resources, labels)
"""
CONFIGURATION = {
    "cluster_name": "test",
    "max_workers": 2,
    "idle_timeout_minutes": 0.1,
    "provider": {
        "type": "external",
        "module": "provider.Slow",
        "gcs_address": ADDRESS,
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
    },
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "worker": {
            "resources": {"CPU": 1, "object_store_memory": 10**8},
            "node_config": {},
            "min_workers": 0,
            "max_workers": 2,
        },
    },
    "head_node_type": "ray.head.default",
    "auth": {},
    "docker": {},
    "file_mounts": {},
    "cluster_synced_files": [],
}
for kind in ("initialization", "setup", "head_setup", "worker_setup"):
    CONFIGURATION[f"{kind}_commands"] = []
CONFIGURATION |= {"head_start_ray_commands": [], "worker_start_ray_commands": []}
EXPERIMENT = {
    "instances": [str(case("batch-delivery-6"))],
    "solvers": [{"islands": [{"solver": "annealing", "count": 4}]}],
    "seeds": 6,
    "budget": {"seconds": 1},
}


def working_nodes():
    # The autoscaler's news would otherwise be printed beside the number.
    script = f"import ray; ray.init({ADDRESS!r}, log_to_driver=False); "
    script += "print(sum(node['Alive'] for node in ray.nodes()) - 1)"
    return int(subprocess.check_output([sys.executable, "-c", script], stderr=subprocess.DEVNULL))


def head_options(scratch):
    (scratch / "provider.py").write_text(PROVIDER)
    (scratch / "autoscaler.yaml").write_text(json.dumps(CONFIGURATION))
    paths = filter(None, [str(scratch), os.environ.get("PYTHONPATH")])
    os.environ |= {"RAY_FAKE_CLUSTER": "1", "PYTHONPATH": os.pathsep.join(paths)}
    return [f"--autoscaling-config={scratch}/autoscaler.yaml"]


def main(scratch):
    (file := scratch / "e.yaml").write_text(json.dumps(EXPERIMENT))
    assert working_nodes() == 0
    finish(
        drive(file, scratch / "out"), 0, "archipelago waits for up to 4 cores; the cluster has 0"
    )
    runs = load(scratch / "out").runs
    assert runs["cores"].to_pylist() == [2] * 6, runs["cores"]
    assert {nodes.count(",") for nodes in runs["node"].to_pylist()} == {1}
    print("The autoscaler went from 0 to 2 nodes, and all 6 timed runs had 2 cores.")
    began = time.monotonic()
    wait_until(lambda: working_nodes() == 0)
    print(f"It went back to 0 within {time.monotonic() - began:.0f} s.")


if __name__ == "__main__":
    with cluster(head_options) as (folder, _):
        main(folder)
