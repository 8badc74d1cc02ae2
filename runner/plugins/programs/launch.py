"""What a worker tells its supervisor about a program that is to start."""

import math
from collections.abc import Sequence
from typing import NamedTuple

#: The bytes of disk that a run may take if its entry has no key `disk`.
USUAL_DISK_LIMIT = 10 * 10**9


class Limits(NamedTuple):
    """SIGTERM comes after `timeout` or `cpu_seconds`, and SIGKILL `grace` seconds later.

    `memory` and `disk` are in bytes, and a program that passes one is killed at once.
    """

    timeout: float
    grace: float
    memory: float
    cpu_seconds: float = math.inf
    # None is the usual limit. Then a run may also not take more of a disk than it leaves free.
    disk: int | None = None

    @property
    def disk_bytes(self) -> int:
        return self.disk or USUAL_DISK_LIMIT


class Launch(NamedTuple):
    """All that the supervisor needs to start a program."""

    # The first argument is the program's full path.
    arguments: Sequence[str]
    # Each variable as `NAME=value`.
    environment: Sequence[bytes]
    folder: str
    limits: Limits
    # The CPUs that it may run on.
    cpus: Sequence[int]
    may_watch: bool = True
    # Standard error goes where standard output does, so that their lines keep their order.
    joins_streams: bool = False
    # The folders that only this run uses, and the bytes on disk of the files that they begin with.
    own_folders: Sequence[str] = ()
    placed_bytes: int = 0

    def message(self) -> tuple[object, ...]:
        """The launch as plain tuples, which `marshal` can send."""
        return tuple(tuple(field) if field is self.limits else field for field in self)

    @classmethod
    def from_message(cls, message: tuple[object, ...]) -> "Launch":
        launch = cls._make(message)
        return launch._replace(limits=Limits._make(launch.limits))
