"""A small process that starts a worker's programs, keeps their limits and measures them.

It adopts all their orphans, so none escapes. Each worker has one, so this file runs by itself and
imports little. When the worker is gone, it kills what is left, removes the worker's temporary
folders and ends. A `Guard` uses it for that alone.
"""

import ctypes
import errno
import marshal
import os
import shutil
import signal
import socket
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from types import ModuleType

if not __package__:
    # This lets the imports below find our folder without loading the rest of skerry.
    for name in ("skerry", "skerry.runner.plugins.programs"):
        sys.modules[name] = ModuleType(name)
        sys.modules[name].__path__ = [os.path.dirname(__file__)]

from skerry.runner.plugins.programs import reaper
from skerry.runner.plugins.programs.control_groups import ControlGroups
from skerry.runner.plugins.programs.launch import Launch
from skerry.runner.plugins.programs.meter import Meter
from skerry.runner.plugins.programs.supervised_run import SupervisedRun
from skerry.runner.plugins.programs.watcher import Watcher

# What a worker may send between runs. A start brings two file descriptors, and a message follows
# it. A fork of the worker sends its id and start time, so that it is killed in the end too.
START, FORK = b"s", b"f"
_LIBC = ctypes.CDLL(None)
_PR_SET_CHILD_SUBREAPER, _POSIX_SPAWN_SETSID = 36, 0x80
_IGNORED = (signal.SIGINT, signal.SIGHUP, signal.SIGTERM, signal.SIGPIPE, signal.SIGXFSZ)


def send(connection: socket.socket, message: tuple[object, ...], order: bytes = b"") -> None:
    content = marshal.dumps(message)  # type: ignore[arg-type]
    connection.sendall(order + len(content).to_bytes(4) + content)


def receive(connection: socket.socket) -> bytes:
    """A message for `marshal.loads`, which raises EOFError if the other side is gone."""
    size = int.from_bytes(connection.recv(4, socket.MSG_WAITALL))
    return connection.recv(size, socket.MSG_WAITALL) if size else b""


def _spawn(arguments: list[bytes], environment: Sequence[bytes]) -> int:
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


def _spawn_pinned(launch: Launch) -> int:
    """A program inherits the CPUs of the thread that starts it."""
    # This fails if the CPUs have been taken from the job meanwhile.
    with suppress(OSError):
        os.sched_setaffinity(0, launch.cpus)
    return _spawn(list(map(os.fsencode, launch.arguments)), launch.environment)


def _run(
    worker: socket.socket, wakeups: int, outputs: list[int], watcher: Watcher, groups: ControlGroups
) -> tuple[object, ...]:
    """The answer has the fields of an `Ending`."""
    launch = Launch.from_message(marshal.loads(receive(worker)))
    spawn, is_watched = partial(_spawn_pinned, launch), launch.may_watch and watcher.is_available
    watcher.clear()
    # The program inherits our standard streams, so those are its pipes for a moment.
    for stream, output in enumerate(outputs, start=1):
        os.dup2(output, stream)
        os.close(output)
    try:
        os.chdir(launch.folder)
        meter, began = Meter(groups), time.monotonic()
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
    ending = SupervisedRun(pid, began, launch, meter, watcher).follow(worker, wakeups)
    return *ending, watcher.read, list(watcher.written), groups.method


def _serve(worker: socket.socket, forks: dict[int, bytes], groups: ControlGroups) -> None:
    worker.set_inheritable(False)
    _LIBC.prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    wakeups, alarm = os.pipe()
    os.set_blocking(alarm, False)
    signal.set_wakeup_fd(alarm, warn_on_full_buffer=False)
    watcher = Watcher()
    send(worker, (watcher.is_available,))
    while (message := socket.recv_fds(worker, 1, 2))[0]:
        if message[0] == START:
            send(worker, _run(worker, wakeups, message[1], watcher, groups))
        elif message[0] == FORK:
            forks.update([marshal.loads(receive(worker))])


def _main(worker: socket.socket, mark: str, folders: list[str]) -> None:
    # A signal that is ignored outright would stay ignored in the programs.
    for number in (*_IGNORED, signal.SIGCHLD):
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    parents = []
    # The folders must be removed even if the worker is gone already.
    with suppress(EOFError, OSError):
        [parents] = marshal.loads(receive(worker))
    groups = ControlGroups(parents)
    # One process stays outside the groups to remove them, since Slurm lets none move back out.
    if parents and os.fork():
        os.wait()
        groups.remove()
        return
    forks: dict[int, bytes] = {}
    try:
        groups.enter()
        _serve(worker, forks, groups)
    finally:
        reaper.kill_all(mark, (pid for pid, at in forks.items() if reaper.start_time(pid) == at))
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)


# Ray kills a worker's children with it, and this process must outlast that.
if __name__ == "__main__" and os.fork() == 0:
    with socket.socket(fileno=int(sys.argv[1])) as to_worker:
        _main(to_worker, sys.argv[2], sys.argv[3:])
