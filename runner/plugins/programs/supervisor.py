"""A small process that starts a worker's programs, keeps their limits and measures them.

It adopts all their orphans, so none escapes. A child's peak memory begins at its parent's, so this
file runs by itself and imports little. When the worker is gone, it kills what is left, removes
the worker's temporary folders and ends. A `Guard` uses it for that alone.
"""

import ctypes
import errno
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
from functools import partial

if __package__:
    from skerry.runner.plugins.programs import reaper
    from skerry.runner.plugins.programs.watcher import Watcher
else:
    import reaper  # type: ignore[import-not-found, no-redef]
    from watcher import Watcher  # type: ignore[import-not-found, no-redef]

# What a worker may send. A start brings two file descriptors, and a message follows it.
# A fork of the worker sends its id and start time, so that it is killed in the end too.
START, TERMINATE, KILL, FORK = b"s", b"t", b"k", b"f"
_LIBC = ctypes.CDLL(None)
_PR_SET_CHILD_SUBREAPER, _POSIX_SPAWN_SETSID = 36, 0x80
_LOOK_SECONDS = 0.02
_IGNORED = (signal.SIGINT, signal.SIGHUP, signal.SIGTERM, signal.SIGPIPE, signal.SIGXFSZ)
# Some file systems refuse to write while they still show a little room.
_NEARLY_FULL_BYTES = 2**20


def send(connection: socket.socket, message: tuple[object, ...], order: bytes = b"") -> None:
    content = marshal.dumps(message)  # type: ignore[arg-type]
    connection.sendall(order + len(content).to_bytes(4) + content)


def receive(connection: socket.socket) -> bytes:
    """A message for `marshal.loads`, which raises EOFError if the other side is gone."""
    size = int.from_bytes(connection.recv(4, socket.MSG_WAITALL))
    return connection.recv(size, socket.MSG_WAITALL) if size else b""


def _descendants() -> list[int]:
    return reaper.with_descendants([os.getpid()])[1:]


def _memory(pids: list[int]) -> int:
    """In bytes. Pages that several processes share count once."""
    total = 0
    for pid in pids:
        rollup = reaper.read_proc(pid, "smaps_rollup") if len(pids) > 1 else b""
        if share := rollup.partition(b"\nPss:")[2]:
            total += int(share.split()[0]) * 1024
        elif pages := reaper.read_proc(pid, "statm").split():
            total += int(pages[1]) * resource.getpagesize()
    return total


def _is_disk_full() -> bool:
    """Whether the file system of the current folder has run out of blocks or of files."""
    with suppress(OSError):
        disk = os.statvfs(".")
        free = disk.f_bavail if os.geteuid() else disk.f_bfree
        least = min(_NEARLY_FULL_BYTES / disk.f_frsize, disk.f_blocks / 100)
        return free < least or (disk.f_files > 0 and not disk.f_favail)
    return False


class _Run:
    def __init__(self, pid: int, began: float, watcher: Watcher, is_watched: bool) -> None:
        self._pid, self._began, self._watcher, self._is_watched = pid, began, watcher, is_watched
        self.status: int | None = None
        self.stopped_for: str | None = None
        self.seconds = self.cpu_seconds = 0.0
        self.peak_memory = 0
        self.disk_was_full = False

    def follow(
        self, worker: socket.socket, wakeups: int, timeout: float, grace: float, memory: float
    ) -> None:
        """Until the program ends by itself, or all its processes have once they were asked to."""
        due, look_at = self._began + timeout, self._began + _LOOK_SECONDS
        while self._reap() and (self.status is None or self.stopped_for):
            if (now := time.monotonic()) >= look_at:
                self._look()
                look_at = now + min(1.0, max(_LOOK_SECONDS, 100 * (time.monotonic() - now)))
            if self.peak_memory > memory or self._was_disturbed():
                break
            if now >= due and self.stopped_for:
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
        if self._was_disturbed():
            self.stopped_for = "watching"
        while self._reap():
            self._signal(signal.SIGKILL)
            time.sleep(0.001)
        self.disk_was_full |= _is_disk_full()
        if self.peak_memory > memory:
            self.stopped_for = "memory"

    def _was_disturbed(self) -> bool:
        """Our own signals interrupt calls too, so only those before them count."""
        return self._is_watched and self._watcher.has_interfered and not self.stopped_for

    def _look(self) -> None:
        pids = _descendants()
        self.peak_memory = max(self.peak_memory, _memory(pids))
        self.disk_was_full |= _is_disk_full()
        for pid in () if self._is_watched else pids:
            self._watcher.note_executable_of(pid)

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
            self.peak_memory = max(self.peak_memory, usage.ru_maxrss * 1024)
            if pid == self._pid:
                self.status = os.waitstatus_to_exitcode(status)


def _spawn(arguments: list[bytes], environment: list[bytes]) -> int:
    """Start a program in a session of its own. Returns its id, or minus the error's number.

    `os.posix_spawn` would keep the GIL, which the watcher needs in order to let the program start.
    """
    pid, attributes = ctypes.c_int(), ctypes.create_string_buffer(1024)
    _LIBC.posix_spawnattr_init(attributes)
    _LIBC.posix_spawnattr_setflags(attributes, _POSIX_SPAWN_SETSID)
    lists = [(ctypes.c_char_p * (len(each) + 1))(*each) for each in (arguments, environment)]
    error = _LIBC.posix_spawn(ctypes.byref(pid), arguments[0], None, attributes, *lists)
    if error == errno.ENOEXEC:
        # A shell, and so irace, takes a file without a `#!` line for a shell script.
        return _spawn([b"/bin/sh", *arguments], environment)
    return -error if error else pid.value


def _run(
    worker: socket.socket, wakeups: int, outputs: list[int], watcher: Watcher
) -> tuple[object, ...]:
    """The answer has the fields of an `Ending`."""
    arguments, environment, folder, may_watch, limits = marshal.loads(receive(worker))
    spawn, is_watched = partial(_spawn, arguments, environment), may_watch and watcher.is_available
    watcher.clear()
    # The program inherits our standard streams, so those are its pipes for a moment.
    for stream, output in enumerate(outputs, start=1):
        os.dup2(output, stream)
        os.close(output)
    try:
        os.chdir(folder)
        began = time.monotonic()
        if (pid := watcher.call_watched(spawn) if is_watched else spawn()) < 0:
            raise OSError(-pid, "")
    except OSError as error:
        return error.errno, "start", 0.0
    finally:
        os.dup2(0, 1)
        os.dup2(0, 2)
    # When the machine runs out of memory, it should end a program and not a worker.
    with suppress(OSError), open(f"/proc/{pid}/oom_score_adj", "wb", buffering=0) as score:
        score.write(b"1000")
    run = _Run(pid, began, watcher, is_watched)
    run.follow(worker, wakeups, *limits)
    usage = (run.seconds, run.cpu_seconds, run.peak_memory, run.disk_was_full)
    return run.status, run.stopped_for, *usage, watcher.read, list(watcher.written)


def _serve(worker: socket.socket, forks: dict[int, bytes]) -> None:
    worker.set_inheritable(False)
    _LIBC.prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    # A signal that is ignored outright would stay ignored in the programs.
    for number in (*_IGNORED, signal.SIGCHLD):
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    wakeups, alarm = os.pipe()
    os.set_blocking(alarm, False)
    signal.set_wakeup_fd(alarm, warn_on_full_buffer=False)
    watcher = Watcher()
    send(worker, (watcher.is_available,))
    while (message := socket.recv_fds(worker, 1, 2))[0]:
        if message[0] == START:
            send(worker, _run(worker, wakeups, message[1], watcher))
        elif message[0] == FORK:
            forks.update([marshal.loads(receive(worker))])


# Ray kills a worker's children with it, and this process must outlast that.
if __name__ == "__main__" and os.fork() == 0:
    with socket.socket(fileno=int(sys.argv[1])) as to_worker:
        known_forks: dict[int, bytes] = {}
        try:
            _serve(to_worker, known_forks)
        finally:
            reaper.kill_all(
                sys.argv[2],
                (pid for pid, at in known_forks.items() if reaper.start_time(pid) == at),
            )
            for temporary in sys.argv[3:]:
                shutil.rmtree(temporary, ignore_errors=True)
