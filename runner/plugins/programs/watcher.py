"""Sees which files a program and its children open and execute. It is part of the supervisor.

Linux lets a process be asked before certain system calls of its descendants (see `man
seccomp_unotify`). Programs are started from a thread that has such a filter, and so inherit it.
A second thread notes the path of each call, and lets the call go on unchanged.
"""

import _thread
import ctypes
import fcntl
import os
import re
import stat
import struct
from _queue import SimpleQueue
from collections.abc import Callable
from contextlib import suppress

# What tells whether a file is still the same without reading it.
Signature = tuple[int, int, int, int]
# The unit of `st_blocks`.
BLOCK_BYTES = 512

# For each processor: its code in a filter, the number of `seccomp`, and the calls to watch.
_PROCESSORS = {
    "x86_64": (
        0xC000003E,
        317,
        {2: "open", 257: "openat", 59: "execve", 322: "execveat"}
        | {85: "creat", 82: "rename", 264: "renameat", 316: "renameat"},
    ),
    "aarch64": (
        0xC00000B7,
        277,
        {56: "openat", 221: "execve", 281: "execveat", 38: "renameat", 276: "renameat"},
    ),
}
# The places of a call's path among its arguments, and of the folder that the path starts from.
_PATH_AND_FOLDER = {
    "open": (0, None),
    "openat": (1, 0),
    "execve": (0, None),
    "execveat": (1, 0),
    "creat": (0, None),
    "rename": (1, None),
    "renameat": (3, 2),
}
# Constants of linux/seccomp.h, linux/filter.h and linux/prctl.h.
_RECEIVE, _SEND, _SET_FLAGS = 0xC0502100, 0xC0182101, 0x40082104
_NOTIFICATION, _RESPONSE = struct.Struct("=QIIiIQ6Q"), struct.Struct("=QqiI")
_LOAD, _JUMP_IF_EQUAL, _RETURN, _ALLOW, _NOTIFY = 0x20, 0x15, 0x06, 0x7FFF0000, 0x7FC00000
_SPEC_ALLOW, _NEW_LISTENER, _WAIT_KILLABLE, _CONTINUE, _SYNC_WAKE_UP = 4, 8, 32, 1, 1
_SET_MODE_FILTER, _PR_SET_NO_NEW_PRIVS, _AT_FDCWD = 1, 38, 2**32 - 100
_USUAL_PATH, _LONGEST_PATH = 256, 4096

# The system's own libraries and data change with each of its updates, and from node to node.
# A program that is executed from these folders still counts, and so do Python's packages.
_SYSTEM_FOLDERS = re.compile(
    r"/(proc|sys|dev(?!/shm/)|run(?!/media/)|etc|var/(cache|run|lib/sss)|lib\w*|usr/lib\w*|"
    r"usr/include|usr/share/(locale\S*|zoneinfo|terminfo|fonts))/(?!.*-packages/)"
)


def signature(path: str) -> Signature | None:
    """None if there is no such regular file."""
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return None
    fields = found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return fields if stat.S_ISREG(found.st_mode) else None


def note_open(path: str, flags: int, read: dict[str, Signature], written: set[str]) -> None:
    """A file that is opened for reading and writing, as a database is, goes into both."""
    mode = flags & os.O_ACCMODE
    is_new = path not in read and path not in written
    if mode != os.O_WRONLY and is_new and (found := signature(path)):
        read[path] = found
    if mode != os.O_RDONLY:
        written.add(path)


def is_system_file(path: str) -> bool:
    return _SYSTEM_FOLDERS.match(path) is not None


class Watcher:
    """`is_available` is false before Linux 5.5, and where a container forbids the filter."""

    def __init__(self) -> None:
        #: The files that were read or executed, each as it was at the first time.
        self.read: dict[str, Signature] = {}
        self.written: set[str] = set()
        #: The bytes on disk of each written file, before the program first opened it.
        self.size_before: dict[str, int] = {}
        #: Watching may have changed what the program did, so it must run again unwatched. Either
        #: it started a set-user-ID program, or a signal interrupted a call that waited for us.
        self.has_interfered = False
        self._just_executed: set[int] = set()
        self._system_paths: set[bytes] = set()
        self._memory = _CallersMemory()
        self._calls: dict[int, str] = {}
        self._requests, self._answers = SimpleQueue[Callable[[], int]](), SimpleQueue[int]()
        _thread.start_new_thread(self._start_programs, ())
        self._listener = self._answers.get()
        self.is_available = self._listener >= 0
        if self.is_available:
            _thread.start_new_thread(self._answer_calls, ())

    def clear(self) -> None:
        self.read, self.written, self.has_interfered = {}, set(), False
        self.size_before = {}
        self._just_executed.clear()

    def call_watched(self, spawn: Callable[[], int]) -> int:
        """Call it in the thread that has the filter. It must release the GIL while it waits."""
        self._requests.put(spawn)
        return self._answers.get()

    def note_read(self, path: str) -> None:
        if path not in self.read and (found := signature(path)):
            self.read[path] = found

    def note_executable_of(self, pid: int) -> None:
        with suppress(OSError):
            self.note_read(os.readlink(f"/proc/{pid}/exe"))

    def _start_programs(self) -> None:
        self._answers.put(self._install_filter())
        while True:
            self._answers.put(self._requests.get()())

    def _install_filter(self) -> int:
        """Returns the descriptor that tells of the calls, or -1."""
        system = os.uname()
        release = tuple(map(int, re.findall(r"\d+", system.release)[:2]))
        if system.machine not in _PROCESSORS or release < (5, 5):
            return -1
        processor, seccomp, self._calls = _PROCESSORS[system.machine]
        count = len(self._calls)
        steps = [(_LOAD, 0, 0, 4), (_JUMP_IF_EQUAL, 0, count + 1, processor), (_LOAD, 0, 0, 0)]
        steps += [(_JUMP_IF_EQUAL, count - at, 0, call) for at, call in enumerate(self._calls)]
        steps += [(_RETURN, 0, 0, _ALLOW), (_RETURN, 0, 0, _NOTIFY)]
        code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *each) for each in steps))
        program = struct.pack("HP", len(steps), ctypes.addressof(code))
        # Without SPEC_ALLOW, older kernels slow a filtered program down to guard against Spectre.
        flags = _NEW_LISTENER | _SPEC_ALLOW | (_WAIT_KILLABLE if release >= (5, 19) else 0)
        libc = ctypes.CDLL(None)
        libc.prctl(_PR_SET_NO_NEW_PRIVS, *map(ctypes.c_ulong, (1, 0, 0, 0)))
        return int(libc.syscall(*map(ctypes.c_long, (seccomp, _SET_MODE_FILTER, flags)), program))

    def _answer_calls(self) -> None:
        with suppress(OSError):
            # From Linux 6.6 on, this lets the caller and this thread take turns on one core.
            fcntl.ioctl(self._listener, _SET_FLAGS, _SYNC_WAKE_UP)
        unreadable = suppress(OSError, OverflowError, ValueError)
        while True:
            try:
                fcntl.ioctl(self._listener, _RECEIVE, message := bytearray(_NOTIFICATION.size))
                key, pid, _, number, _, _, *arguments = _NOTIFICATION.unpack(message)
                with unreadable:
                    self._note_call(pid, self._calls[number], arguments)
                fcntl.ioctl(self._listener, _SEND, bytearray(_RESPONSE.pack(key, 0, 0, _CONTINUE)))
            except FileNotFoundError:
                # The call has ended without our answer, and may have failed with EINTR.
                self.has_interfered = True
            except InterruptedError:
                pass

    def _note_call(self, pid: int, call: str, arguments: list[int]) -> None:
        if pid in self._just_executed:
            # The kernel starts the interpreter of a script's `#!` line without a further call.
            self._just_executed.remove(pid)
            self.note_executable_of(pid)
        place, folder = _PATH_AND_FOLDER[call]
        given = self._memory.path_at(pid, arguments[place])
        if call.startswith("exec"):
            self._memory.close()
        elif given in self._system_paths:
            return
        path = _full_path(pid, given, None if folder is None else arguments[folder])
        if call.startswith("exec"):
            self.note_read(path)
            self.has_interfered |= _changes_identity(path)
            self._just_executed.add(pid)
        elif is_system_file(path):
            # Each program opens the same libraries, and has to wait while we look at their paths.
            if os.fsdecode(given) == path and not path.startswith("/proc/"):
                self._system_paths.add(given)
        else:
            flags = arguments[place + 1] if call.startswith("open") else os.O_WRONLY
            note_open(path, flags, self.read, self.written)
            if path in self.written and path not in self.size_before:
                self.size_before[path] = _size_on_disk(path)


def _size_on_disk(path: str) -> int:
    with suppress(OSError):
        return os.stat(path).st_blocks * BLOCK_BYTES
    return 0


class _CallersMemory:
    """Keeps the latest caller's memory open, since opening it takes longer than all else."""

    def __init__(self) -> None:
        self._pid = self._file = -1

    def path_at(self, pid: int, address: int) -> bytes:
        """The path that stands at this address of the process."""
        # Memory that is gone reads as empty, even if another process has got the same id.
        if pid != self._pid or not (text := os.pread(self._file, _USUAL_PATH, address)):
            self.close()
            self._pid, self._file = pid, os.open(f"/proc/{pid}/mem", os.O_RDONLY)
            text = os.pread(self._file, _USUAL_PATH, address)
        if b"\0" not in text:
            text = os.pread(self._file, _LONGEST_PATH, address)
        return text.partition(b"\0")[0]

    def close(self) -> None:
        """Call it before the process executes a file, which gives it other memory."""
        if self._file >= 0:
            os.close(self._file)
        self._pid = self._file = -1


def _full_path(pid: int, given: bytes, folder: int | None) -> str:
    """A path that the process has given, as from the open folder or else the current one."""
    path = os.fsdecode(given)
    if not path.startswith("/"):
        descriptor = _AT_FDCWD if folder is None else folder % 2**32
        link = "cwd" if descriptor == _AT_FDCWD else f"fd/{descriptor}"
        path = f"{os.readlink(f'/proc/{pid}/{link}')}/{path}"
    if "/../" in path:
        before, _, after = path.rpartition("/../")
        path = f"{os.path.realpath(f'{before}/..')}/{after}"
    return "/" + os.path.normpath(path).lstrip("/")


def _changes_identity(path: str) -> bool:
    found = os.stat(path)
    changes_user = found.st_mode & stat.S_ISUID and found.st_uid != os.geteuid()
    return bool(changes_user or (found.st_mode & stat.S_ISGID and found.st_gid != os.getegid()))
