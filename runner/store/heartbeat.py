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
    """A run that is under way, as `skerry status` shows it."""

    solver: str
    instance: str
    seed: int
    nodes: str
    cores: int
    seconds: float


class Activity(NamedTuple):
    """What the driver is doing."""

    # Only the oldest runs are listed. `under_way` counts all of them.
    running: Sequence[Running] = ()
    under_way: int = 0
    waiting_for: str | None = None
    seconds_left: float | None = None


class Heartbeat(NamedTuple):
    """The content of `driver.json`. It is stored as a list, so a new field needs a default."""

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
    # The folder that it was read from. If that is not `folder`, the user has copied the folder.
    found_in: str = ""

    @property
    def driver(self) -> str:
        """The driver's process and machine, for a message."""
        job = f", Slurm job {self.slurm_job}" if self.slurm_job else ""
        return f"process {self.pid} on {self.host}{job}"

    @property
    def is_local(self) -> bool:
        """Whether the driver ran on this machine, where its process can be looked up."""
        return self.host == socket.gethostname() and self.pid_namespace in (None, _pid_namespace())

    @property
    def is_from_before_requeue(self) -> bool:
        """Whether the driver belongs to this Slurm job, from before the job was requeued."""
        job, restarts = _slurm_job_and_restarts()
        return job is not None and job == self.slurm_job and restarts > self.slurm_restarts

    @property
    def is_alive(self) -> bool:
        """Whether the driver is still running.

        On this machine its process is looked up, since a solver may keep it from writing. For
        another machine the answer is a quick estimate, which the lock does not rely on.
        """
        if not self.is_local:
            return abs(time.time() - self.written) < SILENT_SECONDS or self._is_renewed()
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            is_the_same = abs(process.create_time() - self.started) < 2
            is_here = self.folder in (None, self.found_in)
            return is_the_same and is_here and process.status() != psutil.STATUS_ZOMBIE
        return False

    def _is_renewed(self) -> bool:
        """Wait for the next heartbeat. This one may look old only because clocks differ."""
        time.sleep(1.5 * _BEAT_SECONDS)
        return read_heartbeat(Path(self.found_in)) not in (None, self)


def read_heartbeat(folder: Path) -> Heartbeat | None:
    """The folder's heartbeat, or None if it has none that can be read."""
    with suppress(OSError, ValueError, TypeError):
        beat = Heartbeat(*json.loads((folder / "driver.json").read_text()))
        running, *rest = beat.activity
        activity = Activity._make([[Running(*each) for each in running], *rest])
        if isinstance(beat.host, str) and isinstance(beat.pid, int):
            return beat._replace(activity=activity, found_in=str(folder.resolve()))
    return None


def _pid_namespace() -> str:
    """An id that tells apart containers and machines with the same host name."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    return ""


def _slurm_job_and_restarts() -> tuple[str | None, int]:
    return os.environ.get("SLURM_JOB_ID"), int(os.environ.get("SLURM_RESTART_COUNT") or 0)


class HeartbeatWriter:
    """Writes the heartbeat every few seconds while its `with` block lasts.

    It has a thread of its own, because a solver may be running in the driver's thread.
    """

    def __init__(self, folder: "Folder") -> None:
        #: Gives the activity to report. The executor replaces it with its own function.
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
        # If the disk is full, the writer of the results will report it.
        with suppress(OSError):
            draft.write_text(json.dumps(beat))
            draft.replace(self._path)
