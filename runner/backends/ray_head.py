"""Notices that a cluster's head is gone. Ray would wait a minute, and then end the driver."""

import socket
import threading
from urllib.parse import urlsplit

import ray

_PROBE_SECONDS = 1.0
_GONE_SECONDS = 20.0


class HeadLostError(ConnectionError):
    """The cluster's head has stopped answering."""


class HeadWatch:
    """Connects to the head's port once a second, in a thread."""

    def __init__(self) -> None:
        self._address = ray.get_runtime_context().gcs_address
        self._is_closed, self._is_reachable = threading.Event(), threading.Event()
        self._is_reachable.set()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        head = urlsplit(f"//{self._address}")
        while not self._is_closed.wait(_PROBE_SECONDS):
            try:
                socket.create_connection((head.hostname, head.port or 0), _GONE_SECONDS / 2).close()
                self._is_reachable.set()
            except OSError:
                self._is_reachable.clear()

    def require_alive(self) -> None:
        """Waits for a head that does not answer, and raises HeadLostError if it stays away."""
        if not self._is_reachable.is_set() and not self._is_reachable.wait(_GONE_SECONDS):
            raise HeadLostError(
                f"the head of the Ray cluster at {self._address} is gone. Finished runs are "
                "stored; start it again, and run the same command to continue"
            )

    def close(self) -> bool:
        """Ends the watch, and returns whether the head is still there."""
        self._is_closed.set()
        return self._is_reachable.is_set()
