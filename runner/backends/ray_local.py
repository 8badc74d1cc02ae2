"""Starts Ray on this machine, and leaves no process and no file behind.

This module must not import Ray at the top: Ray reads its settings when it is imported.
"""

import logging
import os
import secrets
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from unittest import mock

import psutil

from skerry.datasets.errors import InputError
from skerry.runner.workers.guard import Guard
from skerry.runner.workers.machine import usable_memory

# One token for the whole process, since Ray keeps the first that it reads.
_TOKEN = secrets.token_hex(32)
QUIET_SETTINGS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
# A socket's path may have 107 bytes. Our folder's name takes 11, and Ray adds up to 68.
_LONGEST_PARENT = 28
_CLUSTER_SWITCH = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
_SETTINGS = QUIET_SETTINGS | {
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": _TOKEN,
    # Workers ask for no GPU, and Ray must not hide the GPUs from their solvers for that.
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
    # A batch then travels inside its message, without a detour through the object store.
    "RAY_max_direct_call_object_size": "2000000",
}


@contextmanager
def local_ray(cores: int, outside_address: str | None = None) -> Iterator[None]:
    """Runs a Ray head with so many cores while the block lasts, and connects to it.

    It listens on loopback only. Given an `outside_address` of this machine, it listens there, and
    other nodes can join if they have the token.
    """
    with ExitStack() as stack:
        stack.callback(reread_auth_settings)
        settings = _SETTINGS | {"RAY_TMPDIR": str(stack.enter_context(private_folder()))}
        # A cluster's TLS certificates are not valid for loopback, which needs none.
        loopback = {_CLUSTER_SWITCH: "0", "RAY_USE_TLS": "0"}
        settings |= {_CLUSTER_SWITCH: "1"} if outside_address else loopback
        stack.enter_context(_no_outside_traffic(is_cluster=outside_address is not None))
        stack.enter_context(mock.patch.dict(os.environ, settings | _memory_monitor_settings()))
        reread_auth_settings()
        import ray

        stack.callback(ray.shutdown)
        store_bytes, heap_bytes = memory_shares()
        # Ray must outlast Ctrl-C and a closed terminal, so that long runs can be saved.
        with _children_blocking(signal.SIGHUP, signal.SIGINT):
            ray.init(
                address="local",
                num_cpus=cores,
                num_gpus=0,
                object_store_memory=store_bytes,
                include_dashboard=False,
                logging_level=logging.ERROR,
                log_to_driver=False,
                _memory=heap_bytes,
                _node_ip_address=outside_address,
            )
        yield


@contextmanager
def private_folder() -> Iterator[Path]:
    """A new folder for Ray's sockets and logs, which only this user can open.

    At the end, all processes that the block has started are killed and the folder is removed.
    That also happens if this process is killed.
    """
    wanted = Path(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()).absolute()
    for parent in (wanted, Path("/tmp"), Path("/var/tmp"), Path("/dev/shm")):
        is_short = len(os.fsencode(parent)) <= _LONGEST_PARENT
        if is_short and os.access(parent, os.W_OK | os.X_OK) and parent.is_dir():
            break
    else:
        raise InputError(
            f"Ray needs a writable folder whose path has at most {_LONGEST_PARENT} "
            f"characters, and {wanted} and /tmp will not do; set RAY_TMPDIR to one"
        )
    folder = Path(tempfile.mkdtemp(prefix="sk", dir=parent))
    # Slurm sends SIGTERM to every process of a job, and the guard must live to clean up.
    with _children_blocking(signal.SIGTERM):
        guard = Guard(folder)
    with closing(guard):
        yield folder


def memory_shares() -> tuple[int, int]:
    """The bytes for Ray's object store, and those for all else.

    Left to itself, Ray would divide what is free on the whole node, whoever uses the rest.
    """
    from ray._private.ray_constants import OBJECT_STORE_MINIMUM_MEMORY_BYTES
    from ray._private.utils import resolve_object_store_memory

    total = usable_memory()
    store_bytes = max(OBJECT_STORE_MINIMUM_MEMORY_BYTES, resolve_object_store_memory(total))
    return store_bytes, total - store_bytes


def _memory_monitor_settings() -> dict[str, str]:
    """Ray's memory monitor is left on only in a container whose memory limit is also ours.

    Anywhere else it watches the whole node, and kills our workers when other jobs fill that.
    Without it, the kernel enforces the job's limit.
    """
    from ray._common.utils import get_system_memory

    watches_our_limit = get_system_memory() == usable_memory() < psutil.virtual_memory().total
    return {} if watches_our_limit else {"RAY_memory_monitor_refresh_ms": "0"}


@contextmanager
def _children_blocking(*signals: signal.Signals) -> Iterator[None]:
    """Processes that start in this block inherit a mask that blocks these signals."""
    former = signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


@contextmanager
def _no_outside_traffic(is_cluster: bool) -> Iterator[None]:
    """Patches two private names, since Ray has no public setting for either."""
    # Imported without our switch, so that a later connection to a real cluster still works.
    with mock.patch.dict(os.environ, _SETTINGS):
        os.environ.pop(_CLUSTER_SWITCH, None)
        from ray._private import node, ray_constants
    with (
        # The API server asks cloud metadata addresses where it is, even with the dashboard off.
        mock.patch.object(node.Node, "start_api_server", lambda *_, **__: None),
        mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", is_cluster),
    ):
        yield


def reread_auth_settings() -> None:
    """Makes a Ray that is already imported read its token settings from the environment again."""
    if core := sys.modules.get("ray._raylet"):
        core.Config.initialize("")
        core.AuthenticationTokenLoader.instance().reset_cache()
