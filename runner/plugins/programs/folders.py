"""A fresh folder for each run, with the files that it needs."""

import errno
import itertools
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from skerry.runner.plugins.files import File
from skerry.runner.plugins.programs.control_groups import own_groups
from skerry.runner.plugins.programs.launch import Launch, Limits
from skerry.runner.plugins.programs.process import Supervisor
from skerry.solvers.kernel_cache import private_folder

# Smaller files are copied for each run. Larger ones are links to a copy that the node shares.
_LINKED_BYTES = 2**20
_KEPT_BYTES = 2**31
_PROBE_BYTES = 2**13
_USUAL_BLOCK_BYTES = 2**12
# A shared copy gets this modification time, so that a program's write to it is noticed.
_UNTOUCHED_NS = 10**18
# A program cannot start while a fork of another thread holds its file open for writing.
_NO_FORK = threading.Lock()


class Workspace:
    """One worker's temporary folder, and the supervisor that removes it in the end."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(dir=private_folder("skerry-runs"))).resolve()
        with _NO_FORK:
            self.supervisor = Supervisor(self.folder, groups=own_groups())
        #: By hash, the programs that cannot be watched, and the files that they were seen to read.
        self.unwatched: dict[str, list[str]] = {}
        self._kept: dict[str, int] = {}
        self._numbers = itertools.count()
        # The TMPDIR of its programs, and the bytes on disk of the files in the latest run's folder.
        self._temporary, self._placed_bytes = f"{self.folder}/tmp", 0
        variables = os.environ | {self.supervisor.mark: "1"}
        variables.pop("RAY_AUTH_TOKEN", None)
        self._environment = _encoded(variables)

    @contextmanager
    def fresh_folder(
        self, files: Sequence[File], content: Callable[[str], bytes]
    ) -> Iterator[Path]:
        """Yield a temporary folder with these files. `content` gives their bytes by digest."""
        if not os.access(self._temporary, os.W_OK):
            Path(self._temporary).mkdir(parents=True, exist_ok=True)
        blocks = sum(-(-file.size // _USUAL_BLOCK_BYTES) for file in files)
        self._placed_bytes = blocks * _USUAL_BLOCK_BYTES
        (folder := self.folder / f"run-{next(self._numbers):08}").mkdir(0o700)
        try:
            for file in files:
                self._place(file, folder / file.name, content)
            self._drop_unused(len(files))
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                if os.listdir(self._temporary):  # noqa: PTH208
                    shutil.rmtree(self._temporary, ignore_errors=True)

    def launch(
        self,
        arguments: Sequence[str],
        folder: Path,
        limits: Limits,
        cpus: Sequence[int],
        variables: Mapping[str, str] = {},
    ) -> Launch:
        """How to start a program in the latest fresh folder, or else in a folder of the user's.

        It gets the worker's environment with these `variables`.
        """
        is_fresh = folder.parent == self.folder
        own = {"PWD": str(folder), **variables} | ({"TMPDIR": self._temporary} if is_fresh else {})
        environment = list((self._environment | _encoded(own)).values())
        launch = Launch(arguments, environment, str(folder), limits, cpus)
        if not is_fresh:
            return launch
        return launch._replace(
            own_folders=(str(folder), self._temporary), placed_bytes=self._placed_bytes
        )

    def _place(self, file: File, path: Path, content: Callable[[str], bytes]) -> None:
        if "/" in file.name:
            path.parent.mkdir(parents=True, exist_ok=True)
        if file.size > _LINKED_BYTES:
            with suppress(OSError):
                path.hardlink_to(self._shared(file, content))
                return
        _write(path, content(file.digest), 0o755 if file.is_executable else 0o644)

    def _shared(self, file: File, content: Callable[[str], bytes]) -> Path:
        """The path of the node's unmodified copy of a large file, which is made if need be."""
        own = self.folder / file.digest
        self._kept[file.digest] = self._kept.pop(file.digest, file.size)
        if _is_untouched(own):
            return own
        own.unlink(missing_ok=True)
        with FileLock(self.folder.parent / "lock"):
            for other in filter(_is_untouched, self.folder.parent.glob(f"*/{file.digest}")):
                with suppress(FileNotFoundError):
                    own.hardlink_to(other)
                    return own
            _write(own, content(file.digest), 0o555)
            os.utime(own, ns=(_UNTOUCHED_NS, _UNTOUCHED_NS))
        return own

    def _drop_unused(self, in_use: int) -> None:
        while len(self._kept) > in_use and sum(self._kept.values()) > _KEPT_BYTES:
            del self._kept[oldest := next(iter(self._kept))]
            (self.folder / oldest).unlink(missing_ok=True)

    def close(self) -> None:
        self.supervisor.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def _encoded(variables: Mapping[str, str]) -> dict[str, bytes]:
    return {name: os.fsencode(f"{name}={value}") for name, value in variables.items()}


def _write(path: Path, content: bytes, mode: int) -> None:
    with _NO_FORK:
        path.write_bytes(content)
    path.chmod(mode)


def _is_untouched(path: Path) -> bool:
    with suppress(OSError):
        found = path.stat()
        return found.st_mtime_ns == _UNTOUCHED_NS and found.st_mode & 0o777 == 0o555
    return False


def has_room(folder: str) -> bool:
    """Whether the folder's disk has space. It writes a file, since only that shows a full quota."""
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            return probe.write(os.urandom(_PROBE_BYTES)) == _PROBE_BYTES
    except OSError as error:
        return error.errno not in (errno.ENOSPC, errno.EDQUOT)
