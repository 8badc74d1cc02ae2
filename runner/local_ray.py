"""Starts Ray on this machine, on loopback only, and leaves no process behind.

This module must not import Ray at the top: Ray reads its settings when it is imported.
"""

import logging
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from unittest import mock

import psutil

# One token a process, since Ray keeps the first that it reads.
_TOKEN = secrets.token_hex(32)
QUIET_SETTINGS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}


@contextmanager
def local_ray(cores: int) -> Iterator[None]:
    settings = QUIET_SETTINGS | {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": _TOKEN,
        # A batch then travels inside its message, without a detour through the object store.
        "RAY_max_direct_call_object_size": "2000000",
    }
    strangers = set(psutil.Process().children())
    try:
        with mock.patch.dict(os.environ, settings), _loopback_only():
            import ray

            started: set[psutil.Process] = set()
            try:
                ray.init(
                    address="local",
                    num_cpus=cores,
                    num_gpus=0,
                    include_dashboard=False,
                    logging_level=logging.ERROR,
                    log_to_driver=False,
                )
                started = set(psutil.Process().children()) - strangers
                yield
            finally:
                family = _with_descendants(started or set(psutil.Process().children()) - strangers)
                ray.shutdown()
                _end(family)
    finally:
        reread_auth_settings()


@contextmanager
def _loopback_only() -> Iterator[None]:
    """The private names that a quiet start needs; Ray has no public switch for either."""
    cluster_switch = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
    # Imported without our setting, so that a later connection to a real cluster still works.
    with mock.patch.dict(os.environ):
        del os.environ[cluster_switch]
        from ray._private import node, ray_constants
    reread_auth_settings()
    # The API server asks cloud metadata addresses where it is, even with the dashboard off.
    with (
        mock.patch.object(node.Node, "start_api_server", lambda *_, **__: None),
        mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
    ):
        yield


def reread_auth_settings() -> None:
    """Make a Ray that is already imported see the environment as it is now."""
    if "ray" in sys.modules:
        core = sys.modules["ray._raylet"]
        core.Config.initialize("")
        core.AuthenticationTokenLoader.instance().reset_cache()


def _with_descendants(processes: set[psutil.Process]) -> set[psutil.Process]:
    family = set(processes)
    for process in processes:
        with suppress(psutil.Error):
            family.update(process.children(recursive=True))
    return family


def _end(processes: set[psutil.Process]) -> None:
    """Ray's agents and workers can outlive `ray.shutdown` by many seconds."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(list(processes), timeout=1)
