"""Starts Ray on this machine, on loopback only unless told otherwise, and leaves no process behind.

This module must not import Ray at the top: Ray reads its settings when it is imported.
"""

import logging
import os
import secrets
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any
from unittest import mock

from skerry.datasets.errors import InputError
from skerry.runner.workers.guard import Guard

_log = logging.getLogger("skerry")
# One token a process, since Ray keeps the first that it reads.
_TOKEN = secrets.token_hex(32)
QUIET_SETTINGS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
# Ray adds up to 68 bytes, as in /ray/session_DATE_TIME_PID/sockets/plasma_store.
_LONGEST_FOLDER = 39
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
def local_ray(cores: int, outside_address: str | None = None) -> Iterator[None]:
    """With an outside address of this machine, other nodes can join if they have the token."""
    with ExitStack() as stack:
        stack.callback(reread_auth_settings)
        folder = stack.enter_context(socket_folder(own=outside_address is not None))
        settings = _SETTINGS | {"RAY_TMPDIR": str(folder)}
        # Certificates for a cluster do not fit loopback, which needs none.
        settings |= {_CLUSTER_SWITCH: "1"} if outside_address else {"RAY_USE_TLS": "0"}
        stack.enter_context(mock.patch.dict(os.environ, settings))
        for owner, name, value in _private_switches(is_alone=outside_address is None):
            stack.enter_context(mock.patch.object(owner, name, value))
        reread_auth_settings()
        import ray

        stack.callback(ray.shutdown)
        where: dict[str, Any] = {"_node_ip_address": outside_address} if outside_address else {}
        with _deaf_children():
            ray.init(
                address="local",
                num_cpus=cores,
                num_gpus=0,
                include_dashboard=False,
                logging_level=logging.ERROR,
                log_to_driver=False,
                **where,
            )
        yield


@contextmanager
def socket_folder(own: bool) -> Iterator[Path]:
    """Where Ray's files go. A socket's path may have only about 100 bytes, so it must be short.

    All that the block has started ends with it: Ray's agents outlive `ray.shutdown` by seconds.
    """
    usual = os.environ.get("RAY_TMPDIR") or os.environ.get("TMPDIR", "/tmp")
    if not own and (sys.platform != "linux" or _fits_sockets(Path(usual))):
        with closing(Guard()):
            yield Path(usual if sys.platform != "darwin" else os.environ.get("RAY_TMPDIR", "/tmp"))
        return
    for base in filter(os.path.isdir, (usual, "/tmp", "/var/tmp", "/dev/shm")):
        with suppress(OSError):
            folder = Path(tempfile.mkdtemp(prefix="sk", dir=base))
            if _fits_sockets(folder):
                break
            folder.rmdir()
    else:
        raise InputError(
            f"Ray needs a writable folder whose path has at most {_LONGEST_FOLDER - 11} "
            f"characters, and {usual} and /tmp will not do; set RAY_TMPDIR to one"
        )
    with closing(Guard(folder)):
        yield folder


def _fits_sockets(folder: Path) -> bool:
    used = folder / "ray" if (folder / "ray").exists() else folder
    is_short = len(os.fsencode(folder)) <= _LONGEST_FOLDER
    return is_short and folder.is_absolute() and os.access(used, os.W_OK | os.X_OK)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Ray's processes must outlast a closed terminal or Ctrl-C, for long runs to be saved."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    former = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP, signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


def _private_switches(is_alone: bool = True) -> list[tuple[Any, str, Any]]:
    """What a quiet start must set, as object, name and value. Ray has no public way for either."""
    # Imported without our setting, so that a later connection to a real cluster still works.
    with mock.patch.dict(os.environ, QUIET_SETTINGS):
        os.environ.pop(_CLUSTER_SWITCH, None)
        from ray._private import node, ray_constants
    return [
        # The API server asks cloud metadata addresses where it is, even with the dashboard off.
        (node.Node, "start_api_server", lambda *_, **__: None),
        (ray_constants, "ENABLE_RAY_CLUSTER", not is_alone),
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
