"""`driver.json`: what the driver is doing, for `status` on this machine or another."""

import json
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_BEAT_SECONDS = 2.0
# Shared file systems show a new file late, and clocks differ.
_SILENT_SECONDS = 120.0


class Running(NamedTuple):
    solver: str
    instance: str
    seed: int
    nodes: str
    cores: int
    seconds: float


class Activity(NamedTuple):
    # The oldest few of all that are under way.
    running: Sequence[Running] = ()
    under_way: int = 0
    waiting_for: str | None = None
    seconds_left: float | None = None


class Heartbeat(NamedTuple):
    host: str
    pid: int
    started: float
    slurm_job: str | None
    written: float
    activity: Activity

    @property
    def is_alive(self) -> bool:
        """Its process tells where we can see it, even if a solver keeps it from writing."""
        if self.host != socket.gethostname():
            return time.time() - self.written < _SILENT_SECONDS
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            is_the_same = abs(process.create_time() - self.started) < 2
            return is_the_same and process.status() != psutil.STATUS_ZOMBIE
        return False


def read_heartbeat(folder: Path) -> Heartbeat | None:
    with suppress(OSError, ValueError, TypeError):
        *who, (running, *rest) = json.loads((folder / "driver.json").read_text())
        return Heartbeat._make([*who, Activity([Running(*each) for each in running], *rest)])
    return None


class Beating:
    """It writes from a thread, since a solver may share the driver's."""

    def __init__(self, folder: Path) -> None:
        #: The driver puts its own here.
        self.activity: Callable[[], Activity] = Activity
        self._path, self._started = folder / "driver.json", psutil.Process().create_time()

    @contextmanager
    def meanwhile(self) -> Iterator[None]:
        has_ended = threading.Event()

        def beat() -> None:
            while not has_ended.wait(_BEAT_SECONDS):
                self._write()

        self._write()
        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            yield
        finally:
            has_ended.set()
            thread.join()
            self._path.unlink(missing_ok=True)

    def _write(self) -> None:
        who = (socket.gethostname(), os.getpid(), self._started, os.environ.get("SLURM_JOB_ID"))
        draft = self._path.with_name(".driver")
        # Results that cannot be written are reported by whoever writes them.
        with suppress(OSError):
            draft.write_text(json.dumps(Heartbeat(*who, time.time(), self.activity())))
            draft.replace(self._path)
