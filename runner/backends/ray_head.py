"""Notices that a cluster's head is gone. Ray would wait a minute, and then end the driver."""

import socket
import threading
from urllib.parse import urlsplit

import ray

_LOOK_SECONDS = 1.0
_GONE_SECONDS = 20.0


class HeadLostError(ConnectionError):
    pass


class HeadWatch:
    def __init__(self) -> None:
        self._address = ray.get_runtime_context().gcs_address
        self._is_closed, self._answers = threading.Event(), threading.Event()
        self._answers.set()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self._is_closed.wait(_LOOK_SECONDS):
            if self._probe():
                self._answers.set()
            else:
                self._answers.clear()

    def _probe(self) -> bool:
        parts = urlsplit(f"//{self._address}")
        try:
            socket.create_connection((parts.hostname, parts.port or 0), _GONE_SECONDS / 2).close()
        except OSError:
            return False
        return True

    def require_alive(self) -> None:
        if not self._answers.is_set() and not self._answers.wait(_GONE_SECONDS):
            raise HeadLostError(
                f"the head of the Ray cluster at {self._address} is gone. Finished runs are "
                "stored; start it again, and run the same command to continue"
            )

    def close(self) -> bool:
        """Says whether the head is still there."""
        self._is_closed.set()
        return self._answers.is_set()
