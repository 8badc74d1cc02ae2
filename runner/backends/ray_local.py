"""Starts Ray on this machine, on loopback only, and leaves no process behind.

This module must not import Ray at the top: Ray reads its settings when it is imported.
"""

import logging
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import metadata
from typing import Any
from unittest import mock

import psutil

_log = logging.getLogger("skerry")
# One token a process, since Ray keeps the first that it reads.
_TOKEN = secrets.token_hex(32)
QUIET_SETTINGS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_CLUSTER_SWITCH = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"
_SETTINGS = QUIET_SETTINGS | {
    _CLUSTER_SWITCH: "0",
    "RAY_AUTH_MODE": "token",
    "RAY_AUTH_TOKEN": _TOKEN,
    # Later releases do this unasked, and earlier ones warn that they will.
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
    # A batch then travels inside its message, without a detour through the object store.
    "RAY_max_direct_call_object_size": "2000000",
}


@contextmanager
def local_ray(cores: int) -> Iterator[None]:
    strangers = set(psutil.Process().children())
    try:
        with mock.patch.dict(os.environ, _SETTINGS), _loopback_only():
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


def _private_switches() -> list[tuple[Any, str, Any]]:
    """What a quiet start must set, as object, name and value. Ray has no public way for either."""
    # Imported without our setting, so that a later connection to a real cluster still works.
    with mock.patch.dict(os.environ, QUIET_SETTINGS):
        os.environ.pop(_CLUSTER_SWITCH, None)
        from ray._private import node, ray_constants
    return [
        # The API server asks cloud metadata addresses where it is, even with the dashboard off.
        (node.Node, "start_api_server", lambda *_, **__: None),
        (ray_constants, "ENABLE_RAY_CLUSTER", False),
    ]


@cache
def can_start_quietly() -> bool:
    try:
        with mock.patch.dict(os.environ, _SETTINGS):
            for owner, name, _ in _private_switches():
                getattr(owner, name)
    except (ImportError, AttributeError) as missing:
        _log.warning(
            f"Ray {metadata.version('ray')} lacks a private name that keeps it off the network "
            f"({missing}), so it is not started. Built-in solvers run in threads, and your own on "
            "one core. `--address` still works, and so does an earlier Ray."
        )
        return False
    return True


@contextmanager
def _loopback_only() -> Iterator[None]:
    with ExitStack() as stack:
        for switch in _private_switches():
            stack.enter_context(mock.patch.object(*switch))
        reread_auth_settings()
        yield


def reread_auth_settings() -> None:
    """Make a Ray that is already imported see the environment as it is now."""
    if "ray" in sys.modules:
        try:
            core = sys.modules["ray._raylet"]
            core.Config.initialize("")
            core.AuthenticationTokenLoader.instance().reset_cache()
        except (KeyError, AttributeError):
            _say_that_settings_stay()


@cache
def _say_that_settings_stay() -> None:
    _log.warning(
        f"Ray {metadata.version('ray')} lacks a private name that skerry uses, so it keeps the "
        "token settings that it was imported with. To change them, start a new process."
    )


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
