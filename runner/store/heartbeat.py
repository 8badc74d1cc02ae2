"""`driver.json`: who holds the folder's lock and what it is doing, written every few seconds."""

import json
import os
import socket
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import psutil

if TYPE_CHECKING:
    # `solve` stores nothing, and would wait for pyarrow to load.
    from skerry.runner.store.folder import Folder

_BEAT_SECONDS = 2.0
#: A driver on another machine counts as dead once its heartbeat has not changed for this long.
SILENT_SECONDS = 30.0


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
    # The name of the driver's directory in the lock.
    token: str | None = None
    folder: str | None = None
    pid_namespace: str | None = None
    slurm_restarts: int = 0
    # Where it was read. That differs from `folder` in a copy of the folder.
    found_in: str = ""

    @property
    def driver(self) -> str:
        """Who wrote it, in words."""
        job = f", Slurm job {self.slurm_job}" if self.slurm_job else ""
        return f"process {self.pid} on {self.host}{job}"

    @property
    def is_local(self) -> bool:
        """Whether this process can look the driver's process up."""
        return self.host == socket.gethostname() and self.pid_namespace in (None, _pid_namespace())

    @property
    def is_from_before_requeue(self) -> bool:
        """Whether the driver belongs to this Slurm job, from before the job was requeued."""
        job, restarts = _slurm_job_and_restarts()
        return job is not None and job == self.slurm_job and restarts > self.slurm_restarts

    @property
    def is_alive(self) -> bool:
        """A local process is looked up, since a solver may keep it from writing.

        For any other the answer is a quick estimate, on which the lock does not rely.
        """
        if not self.is_local:
            return abs(time.time() - self.written) < SILENT_SECONDS or self._is_followed()
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            is_the_same = abs(process.create_time() - self.started) < 2
            is_here = self.folder in (None, self.found_in)
            return is_the_same and is_here and process.status() != psutil.STATUS_ZOMBIE
        return False

    def _is_followed(self) -> bool:
        """Clocks may differ, so a heartbeat that looks old may still have a next one."""
        time.sleep(1.5 * _BEAT_SECONDS)
        return read_heartbeat(Path(self.found_in)) not in (None, self)


def read_heartbeat(folder: Path) -> Heartbeat | None:
    with suppress(OSError, ValueError, TypeError):
        beat = Heartbeat(*json.loads((folder / "driver.json").read_text()))
        running, *rest = beat.activity
        activity = Activity._make([[Running(*each) for each in running], *rest])
        if isinstance(beat.host, str) and isinstance(beat.pid, int):
            return beat._replace(activity=activity, found_in=str(folder.resolve()))
    return None


def _pid_namespace() -> str:
    """On Linux it tells apart containers and machines that have the same host name."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    return ""


def _slurm_job_and_restarts() -> tuple[str | None, int]:
    return os.environ.get("SLURM_JOB_ID"), int(os.environ.get("SLURM_RESTART_COUNT") or 0)


class HeartbeatWriter:
    """It writes from a thread, since a solver may share the driver's."""

    def __init__(self, folder: "Folder") -> None:
        #: The driver puts its own here.
        self.activity: Callable[[], Activity] = Activity
        self._folder, self._path = folder, folder.path / "driver.json"
        job, restarts = _slurm_job_and_restarts()
        self._beat = Heartbeat(
            host=socket.gethostname(),
            pid=os.getpid(),
            started=psutil.Process().create_time(),
            slurm_job=job,
            written=0.0,
            activity=Activity(),
            token=folder.drafts.name,
            folder=str(folder.path.resolve()),
            pid_namespace=_pid_namespace(),
            slurm_restarts=restarts,
        )
        self._has_ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, daemon=True)

    def __enter__(self) -> Self:
        self._write()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._has_ended.set()
        self._thread.join()
        with suppress(OSError):
            self._folder.remove(self._path)

    def _keep_writing(self) -> None:
        while not self._has_ended.wait(_BEAT_SECONDS):
            self._write()

    def _write(self) -> None:
        beat = self._beat._replace(written=time.time(), activity=self.activity())
        draft = self._folder.drafts / self._path.name
        # Results that cannot be written are reported by whoever writes them.
        with suppress(OSError):
            draft.write_text(json.dumps(beat))
            draft.replace(self._path)
