"""Connects to a Ray cluster that is already running."""

import logging
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from unittest import mock
from urllib.parse import urlsplit

from skerry.datasets.errors import InputError
from skerry.runner.backends.ray_local import QUIET_SETTINGS, reread_auth_settings

_CONNECT_SECONDS = 5
_TOKEN_ADVICE = (
    "set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's token"
)


@contextmanager
def cluster_connection(address: str) -> Iterator[None]:
    if address != "auto":
        _require_listener(address)
    with mock.patch.dict(os.environ, QUIET_SETTINGS):
        import ray

        reread_auth_settings()
        try:
            try:
                ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
            except ray.exceptions.AuthenticationError:
                raise InputError(f"the cluster at {address} refused us: {_TOKEN_ADVICE}") from None
            except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
                cause = " ".join(str(error).split())[:300]
                raise InputError(f"cannot join the cluster at {address}: {cause}") from None
            yield
        finally:
            ray.shutdown()


def _require_listener(address: str) -> None:
    """Ray itself would go on trying for minutes."""
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or "/" in address:
        raise InputError(f"address: expected HOST:PORT or auto, found {address!r}")
    try:
        with socket.create_connection((host, port), timeout=_CONNECT_SECONDS) as connection:
            # Ray's head speaks HTTP/2, whose servers answer this greeting with their settings.
            connection.sendall(
                b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
            )
            is_ray = connection.recv(9)[3:4] == b"\x04"
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"no Ray cluster answers at {address} ({cause}); give the address that "
            "`ray start --head` printed"
        ) from None
    if not is_ray:
        raise InputError(f"what answers at {address} is not a Ray head, whose usual port is 6379")
