"""Ray on the nodes of the job that this process runs in."""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from skerry.runner.backends.ray_local import local_ray
from skerry.runner.backends.slurm.commands import environment_for, node_address, node_names
from skerry.runner.backends.slurm.node import address_towards

_log = logging.getLogger("skerry")
_JOINING_SECONDS = 300.0
_LEAVING_SECONDS = 10.0
# In a larger job, the driver and Ray's head have enough to do for a core of their own.
_MOST_CORES_SHARED = 128


@contextmanager
def job_cluster() -> Iterator[int]:
    """Runs Ray on the job's nodes, and yields their cores. A job on one node is a local run."""
    environment = os.environ
    names, own = node_names(environment["SLURM_JOB_NODELIST"]), environment["SLURMD_NODENAME"]
    cores = int(environment.get("SLURM_CPUS_PER_TASK") or environment["SLURM_CPUS_ON_NODE"])
    # An inherited address would send the work to a cluster that is not this job's.
    environment.pop("RAY_ADDRESS", None)
    if not (others := [name for name in names if name != own]):
        yield cores
        return
    own_cores = cores - (len(names) * cores > _MOST_CORES_SHARED)
    with local_ray(own_cores, address_towards(node_address(others[0]))), _joined(others, cores):
        yield own_cores + len(others) * cores


@contextmanager
def _joined(nodes: Sequence[str], cores: int) -> Iterator[None]:
    """Starts Ray on the other nodes with `srun`, and waits for them to join this head."""
    import ray

    count, head = len(nodes), ray.get_runtime_context().gcs_address
    where = [f"--nodes={count}", f"--ntasks={count}", f"--nodelist={','.join(nodes)}"]
    # The token is passed in the environment. If one node fails, the others must go on.
    how = ["--export=ALL", "--input=all", "--kill-on-bad-exit=0", "--no-kill", "--wait=0"]
    node = [sys.executable, "-P", "-m", "skerry.runner.backends.slurm.node", head, str(cores)]
    step = subprocess.Popen(
        ["srun", *where, f"--cpus-per-task={cores}", *how, *node],
        stdin=subprocess.PIPE,
        env=environment_for("srun"),
    )
    try:
        until = time.monotonic() + _JOINING_SECONDS
        while (joined := sum(each["Alive"] for each in ray.nodes())) <= count:
            if step.poll() is not None or time.monotonic() > until:
                break
            time.sleep(0.2)
        _log.info(f"Ray runs on {joined} of {count + 1} nodes, with its head at {head}.")
        yield
    finally:
        with suppress(subprocess.TimeoutExpired):
            step.communicate(timeout=_LEAVING_SECONDS)
        step.terminate()
