"""Connects to a Ray cluster that is already running."""

import logging
import os
import socket
import ssl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

from skerry.datasets.errors import InputError
from skerry.runner.backends.ray_local import QUIET_SETTINGS, reread_auth_settings

_CONNECT_SECONDS = 5
_TLS_FILES = ("RAY_TLS_SERVER_CERT", "RAY_TLS_SERVER_KEY", "RAY_TLS_CA_CERT")
# Ray's head speaks HTTP/2, whose servers answer this greeting with their settings.
_HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
_TOKEN_ADVICE = (
    "set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's token"
)


@contextmanager
def cluster_connection(address: str) -> Iterator[None]:
    """Connects to HOST:PORT or "auto" while the block lasts. Raises InputError if it cannot."""
    if address != "auto":
        _require_listener(address)
    with mock.patch.dict(os.environ, QUIET_SETTINGS), ExitStack() as stack:
        import ray

        reread_auth_settings()
        stack.callback(ray.shutdown)
        try:
            ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
        except ray.exceptions.AuthenticationError:
            raise InputError(f"the cluster at {address} refused us: {_TOKEN_ADVICE}") from None
        except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"cannot join the cluster at {address}: {cause}") from None
        yield


def _require_listener(address: str) -> None:
    """Raises InputError at once unless a Ray head can be listening at the address.

    Ray's own client takes minutes to give up, and reports the same timeout whatever the cause.
    """
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or "/" in address:
        raise InputError(f"address: expected HOST:PORT or auto, found {address!r}")
    try:
        connection = socket.create_connection((host, port), timeout=_CONNECT_SECONDS)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"no Ray cluster answers at {address} ({_cause(error)}); give the address that "
            "`ray start --head` printed"
        ) from None
    uses_tls = os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true")
    try:
        with connection, _with_tls(connection, host) if uses_tls else connection as channel:
            channel.sendall(_HTTP2_GREETING)
            if channel.recv(9)[3:4] == b"\x04":
                return
        cause = "it did not answer in HTTP/2"
    except OSError as error:
        cause = _cause(error)
    if uses_tls:
        raise InputError(
            f"no TLS connection to {address} could be made ({cause}); check that "
            f"{', '.join(_TLS_FILES)} are the cluster's, or unset RAY_USE_TLS if it has no TLS"
        )
    raise InputError(
        f"what answers at {address} is not a Ray head, whose usual port is 6379, or it uses TLS; "
        f"for that, set RAY_USE_TLS=1 and {', '.join(_TLS_FILES)}"
    )


def _with_tls(connection: socket.socket, host: str) -> ssl.SSLSocket:
    for name in _TLS_FILES:
        if not Path(os.environ.get(name, "")).is_file():
            raise InputError(f"RAY_USE_TLS is set, so {name} must name a file")
    certificate, key, authority = (os.environ[name] for name in _TLS_FILES)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(authority)
    context.load_cert_chain(certificate, key)
    context.set_alpn_protocols(["h2"])
    return context.wrap_socket(connection, server_hostname=host)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)
