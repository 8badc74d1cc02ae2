"""A small process that starts a worker's programs, keeps their limits and measures them.

It adopts all their orphans, so none escapes. A child's peak memory begins at its parent's, so this
file runs by itself and imports little. When the worker is gone, it clears up and ends.
"""

import ctypes
import marshal
import os
import resource
import select
import shutil
import signal
import socket
import sys
import time
from contextlib import suppress

# What a worker may send. A start brings two file descriptors, and a message follows it.
START, TERMINATE, KILL = b"s", b"t", b"k"
_PR_SET_CHILD_SUBREAPER = 36
_LOOK_SECONDS = 0.02
_IGNORED = (signal.SIGINT, signal.SIGHUP, signal.SIGTERM, signal.SIGPIPE, signal.SIGXFSZ)
_RUSAGE_UNIT = 1 if sys.platform == "darwin" else 1024


def send(connection: socket.socket, message: tuple[object, ...]) -> None:
    content = marshal.dumps(message)  # type: ignore[arg-type]
    connection.sendall(len(content).to_bytes(4) + content)


def receive(connection: socket.socket) -> bytes:
    """A message for `marshal.loads`, which raises EOFError if the other side is gone."""
    size = int.from_bytes(connection.recv(4, socket.MSG_WAITALL))
    return connection.recv(size, socket.MSG_WAITALL) if size else b""


def _read(path: str) -> bytes:
    """Empty for a process that has ended meanwhile."""
    with suppress(OSError), open(path, "rb", buffering=0) as file:
        return file.read()
    return b""


def _listed(folder: str) -> list[str]:
    with suppress(OSError):
        return os.listdir(folder)
    return []


def _descendants() -> list[int]:
    found = [own := os.getpid()]
    if os.path.exists(f"/proc/{own}/task/{own}/children"):
        for pid in found:
            for thread in _listed(f"/proc/{pid}/task"):
                found += map(int, _read(f"/proc/{pid}/task/{thread}/children").split())
        return found[1:]
    children: dict[int, list[int]] = {}
    for name in filter(str.isdigit, _listed("/proc")):
        if fields := _read(f"/proc/{name}/stat").rpartition(b")")[2].split():
            children.setdefault(int(fields[1]), []).append(int(name))
    for pid in found:
        found += children.get(pid, ())
    return found[1:]


def _memory(pids: list[int]) -> int:
    """In bytes. Pages that several processes share count once, where the system can tell."""
    total = 0
    for pid in pids:
        rollup = _read(f"/proc/{pid}/smaps_rollup") if len(pids) > 1 else b""
        if share := rollup.partition(b"\nPss:")[2]:
            total += int(share.split()[0]) * 1024
        elif pages := _read(f"/proc/{pid}/statm").split():
            total += int(pages[1]) * resource.getpagesize()
    return total


class _Run:
    def __init__(self, pid: int, began: float) -> None:
        self._pid, self._began = pid, began
        self.status: int | None = None
        self.stopped_for: str | None = None
        self.seconds = self.cpu_seconds = 0.0
        self.peak_memory = 0

    def watch(
        self, worker: socket.socket, wakeups: int, timeout: float, grace: float, memory: float
    ) -> None:
        """Until the program ends by itself, or all its processes have once they were asked to."""
        due, look_at = self._began + timeout, self._began + _LOOK_SECONDS
        while self._reap() and (self.status is None or self.stopped_for):
            if (now := time.monotonic()) >= look_at:
                self.peak_memory = max(self.peak_memory, _memory(_descendants()))
                look_at = now + min(1.0, max(_LOOK_SECONDS, 100 * (time.monotonic() - now)))
            if self.peak_memory > memory or (now >= due and self.stopped_for):
                break
            pause = max(0, min(due, look_at) - now)
            ready = select.select([worker.fileno(), wakeups], [], [], pause)[0]
            if wakeups in ready:
                os.read(wakeups, 4096)
            order = worker.recv(1) if worker.fileno() in ready else None
            if order in (KILL, b""):
                break
            if (order or now >= due) and not self.stopped_for:
                self.stopped_for, due = "order" if order else "timeout", now + grace
                self._signal(signal.SIGTERM)
        self.seconds = time.monotonic() - self._began
        while self._reap():
            self._signal(signal.SIGKILL)
            time.sleep(0.001)
        if sys.platform != "linux":
            self._signal(signal.SIGKILL)
        if self.peak_memory > memory:
            self.stopped_for = "memory"

    def _signal(self, number: int) -> None:
        pids = _descendants()
        with suppress(OSError):
            os.killpg(self._pid, number)
        for pid in pids:
            with suppress(OSError):
                if os.getpgid(pid) != self._pid:
                    os.kill(pid, number)

    def _reap(self) -> bool:
        """Count the processes that have ended. Says whether any is left."""
        while True:
            try:
                pid, status, usage = os.wait4(-1, os.WNOHANG)
            except ChildProcessError:
                return False
            if not pid:
                return True
            self.cpu_seconds += usage.ru_utime + usage.ru_stime
            self.peak_memory = max(self.peak_memory, usage.ru_maxrss * _RUSAGE_UNIT)
            if pid == self._pid:
                self.status = os.waitstatus_to_exitcode(status)


def _run(worker: socket.socket, wakeups: int, outputs: list[int]) -> tuple[object, ...]:
    """The answer has the fields of an `Ending`."""
    path, arguments, environment, folder, limits = marshal.loads(receive(worker))
    actions = [(os.POSIX_SPAWN_DUP2, output, at) for at, output in enumerate(outputs, start=1)]
    try:
        for output in outputs:
            os.set_inheritable(output, False)
        os.chdir(folder)
        began = time.monotonic()
        pid = os.posix_spawn(
            path, arguments, environment, file_actions=actions, setsid=True, setsigdef=_IGNORED
        )
    except OSError as error:
        return error.errno, "start", 0.0, 0.0, None
    finally:
        for output in outputs:
            os.close(output)
    # When the machine runs out of memory, it should end a program and not a worker.
    with suppress(OSError), open(f"/proc/{pid}/oom_score_adj", "wb", buffering=0) as score:
        score.write(b"1000")
    run = _Run(pid, began)
    run.watch(worker, wakeups, *limits)
    return run.status, run.stopped_for, run.seconds, run.cpu_seconds, run.peak_memory


def _serve(worker: socket.socket) -> None:
    worker.set_inheritable(False)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    for number in _IGNORED:
        signal.signal(number, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    wakeups, alarm = os.pipe()
    os.set_blocking(alarm, False)
    signal.set_wakeup_fd(alarm, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    while (message := socket.recv_fds(worker, 1, 2))[0]:
        if message[0] == START:
            send(worker, _run(worker, wakeups, message[1]))


# Ray kills a worker's children with it, and this process must outlast that.
if __name__ == "__main__" and os.fork() == 0:
    with socket.socket(fileno=int(sys.argv[1])) as to_worker:
        try:
            _serve(to_worker)
        finally:
            shutil.rmtree(sys.argv[2], ignore_errors=True)
