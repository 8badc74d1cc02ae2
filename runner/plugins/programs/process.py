"""A worker's side of running a program: it asks the supervisor, and reads the output."""

import marshal
import os
import secrets
import select
import selectors
import signal
import socket
import subprocess
import sys
import time
import tty
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from skerry.runner.plugins.programs import reaper, supervisor
from skerry.runner.plugins.programs.launch import Launch, Limits
from skerry.runner.plugins.programs.supervised_run import KILL, TERMINATE
from skerry.runner.plugins.programs.watcher import Signature

STDOUT, STDERR = 1, 2
#: The error of a run that was stopped for its memory begins with these words.
MEMORY_LIMIT = "memory limit"
#: The same for the files that it wrote.
DISK_LIMIT = "disk limit"
_MARK = "SKERRY_STARTED_"
_CHUNK_BYTES = 2**16
_LEAVING_SECONDS = 30.0

# "room" is a run that took too much of a small disk. "watching" is one that has to run unwatched.
StopReason = Literal[
    "start", "timeout", "memory", "disk", "room", "order", "watching", "supervisor"
]


class Ending(NamedTuple):
    """How a program ended, what it used, and which files it opened."""

    # The exit status, or minus the signal. For a program that could not start, the error's number.
    status: int
    stopped_for: StopReason | None
    seconds: float
    cpu_seconds: float | None = None
    peak_memory: int | None = None
    disk_was_full: bool = False
    read: Mapping[str, Signature] = {}
    written: Sequence[str] = ()
    measured_by: str | None = None

    def fault(self, limits: Limits, exit_codes: Collection[int] = (0,)) -> str | None:
        """What went wrong, in words, or None if the program ended well or was told to stop."""
        match self.stopped_for:
            case "start":
                return (
                    f"the program could not start: {os.strerror(self.status)}; a script's `#!` "
                    "line must name an installed program, and TMPDIR must allow programs to run"
                )
            case "timeout" if (self.cpu_seconds or 0.0) >= limits.cpu_seconds:
                return (
                    f"timeout: the program was stopped after {limits.cpu_seconds:g} s of CPU time"
                )
            case "timeout":
                return f"timeout: the program was stopped after {limits.timeout:g} s"
            case "memory":
                return f"{MEMORY_LIMIT}: the program used more than {limits.memory / 1e6:,.0f} MB"
            case "disk":
                return (
                    f"{DISK_LIMIT}: the program's files took more than "
                    f"{limits.disk_bytes / 1e6:,.0f} MB; the entry's key `disk` sets the limit"
                )
            case "room":
                return (
                    "the program's files took more of a disk than was left for other runs; make "
                    "room, set TMPDIR, or give the entry a `disk` limit"
                )
            case "supervisor":
                return "the program's parent process was killed"
        if self.stopped_for or self.status in exit_codes:
            return None
        if self.status >= 0:
            return f"exit status {self.status}"
        names = {each.value: each.name for each in signal.Signals}
        return f"signal {-self.status} ({names.get(-self.status, 'unnamed')}) ended the program"


class Supervisor:
    """A supervisor process. When it is closed or this process dies, it removes the folders.

    It measures its programs in control groups of its own, which it makes below `groups`.
    """

    def __init__(self, *folders: Path, groups: Sequence[str] = ()) -> None:
        #: Processes that have this variable in their environment are killed in the end.
        self.mark = f"{_MARK}{secrets.token_hex(8)}"
        self.connection, theirs = socket.socketpair()
        self.connection.settimeout(None)
        theirs.settimeout(None)
        # These switches keep Python from loading any installed package.
        script = [sys.executable, "-EPSs", supervisor.__file__, str(theirs.fileno()), self.mark]
        # Without the marks of other supervisors, none of them kills it before it has cleared up.
        environment = {key: value for key, value in os.environ.items() if not key.startswith(_MARK)}
        with theirs:
            subprocess.run(
                [*script, *folders],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                check=True,
            )
        supervisor.send(self.connection, (list(groups),))
        #: Whether it sees each file that a program opens. If not, it sees only long processes.
        self.can_watch: bool = marshal.loads(supervisor.receive(self.connection))[0]

    def adopt_this_fork(self) -> None:
        """Call it in a new fork, which must not keep the connection open after its parent."""
        with suppress(OSError), self.connection:
            fork = os.getpid(), reaper.start_time(os.getpid())
            supervisor.send(self.connection, fork, supervisor.FORK)

    def is_gone(self) -> bool:
        """Whether the supervisor has died.

        It sends nothing between runs, so any event means that.
        """
        poll = select.poll()
        poll.register(self.connection, select.POLLIN)
        return bool(poll.poll(0))

    def close(self) -> None:
        with self.connection, suppress(OSError):
            self.connection.shutdown(socket.SHUT_WR)
            self.connection.settimeout(_LEAVING_SECONDS)
            while self.connection.recv(_CHUNK_BYTES):
                pass


class Process:
    """A running program.

    `take` is called with each piece of its output: the stream, the bytes, and the seconds since the
    start. With `by_line`, standard output is a terminal.
    """

    def __init__(
        self,
        parent: Supervisor,
        launch: Launch,
        take: Callable[[int, bytes, float], None],
        by_line: bool,
    ) -> None:
        self.ending: Ending | None = None
        self._connection, self._take = parent.connection, take
        self._selector = selectors.PollSelector()
        self._selector.register(self._connection, selectors.EVENT_READ)
        ours, theirs = zip(_terminal() if by_line else os.pipe(), os.pipe(), strict=True)
        for stream, descriptor in zip((STDOUT, STDERR), ours, strict=True):
            self._selector.register(descriptor, selectors.EVENT_READ, stream)
        self._began = time.perf_counter()
        # If the supervisor is gone, waiting will show it.
        with suppress(OSError):
            streams = [theirs[0], theirs[0 if launch.joins_streams else 1]]
            socket.send_fds(self._connection, [supervisor.START], streams)
            supervisor.send(self._connection, launch.message())
        for descriptor in theirs:
            os.close(descriptor)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def wait(self, seconds: float, is_enough: Callable[[], bool] = lambda: False) -> Ending | None:
        """Read output for up to `seconds`, or until `is_enough()`. Returns the ending, if any."""
        until = self.seconds + seconds
        while self.ending is None and (left := until - self.seconds) > 0 and not is_enough():
            self._read(left)
        while self.ending is not None and self.seconds < until + 1 and self._read(0):
            pass
        return self.ending

    def _read(self, timeout: float) -> bool:
        for key, _ in (ready := self._selector.select(timeout)):
            if key.data is None:
                self._selector.unregister(self._connection)
                self.ending = self._receive_ending()
                continue
            chunk = b""
            # At its end, a terminal raises an error where a pipe returns no bytes.
            with suppress(OSError):
                chunk = os.read(key.fd, _CHUNK_BYTES)
            self._take(key.data, chunk, self.seconds)
            if not chunk:
                os.close(self._selector.unregister(key.fd).fd)
        return bool(ready)

    def _receive_ending(self) -> Ending:
        try:
            return Ending(*marshal.loads(supervisor.receive(self._connection)))
        except (EOFError, OSError):
            return Ending(0, "supervisor", self.seconds)

    def terminate(self) -> None:
        with suppress(OSError):
            self._connection.sendall(TERMINATE)

    def close(self) -> None:
        """Kill the program if it still runs, and close its streams."""
        if self.ending is None:
            with suppress(OSError):
                self._connection.sendall(KILL)
            self.ending = self._receive_ending()
        for key in self._selector.get_map().values():
            if key.data is not None:
                os.close(key.fd)


def _terminal() -> tuple[int, int]:
    """A pseudo-terminal's two ends. Programs flush each line to one, but buffer for a pipe."""
    try:
        ours, theirs = os.openpty()
    except OSError:
        return os.pipe()
    tty.setraw(theirs)
    return ours, theirs
