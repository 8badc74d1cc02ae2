"""What the scheduler needs of a place where workers live."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from skerry.runner.workers.messages import Assignment, Order, Report

_COMPILE_SECONDS = 900.0
# A worker that is to start on certain nodes gives up after this long.
MOVING_SECONDS = 120.0


class Joined(NamedTuple):
    worker: int


class Lost(NamedTuple):
    """The worker is gone, with all that it held."""

    worker: int
    cause: str
    hung: bool = False
    # Its run went past the time limit on a machine that worked, which is a result of the run.
    timed_out: bool = False


Event = Report | Joined | Lost


class ReportTimeout(NamedTuple):
    """How long a pool lets an assignment go without a report."""

    seconds: float | None = None
    # Its solver may wait for something outside, and use no CPU time for long.
    may_idle: bool = False

    def after(self, report: Report) -> "ReportTimeout":
        return (
            ReportTimeout(self.seconds and _COMPILE_SECONDS, True) if report.is_compiling else self
        )

    def exceeded(self, worker: int) -> Lost:
        cause = f"timeout: there was no answer within {self.seconds:.3g} s"
        return Lost(worker, cause, timed_out=True)


class Capacity(NamedTuple):
    """How many workers there could be, given enough work."""

    cores: int
    largest_node: int
    # There is no sign that `cores` is about to grow.
    is_settled: bool = True


class Pool(Protocol):
    @property
    def nodes(self) -> Mapping[int, str]:
        """The workers that are ready, each with the name of its node."""

    @property
    def limit(self) -> int | None:
        """How many workers there can ever be. None where any number of nodes may join."""

    def capacity(self) -> Capacity: ...

    def has_cores_beside(self, nodes: Collection[str], cores: int) -> bool:
        """Whether other nodes have so many, or may soon have."""

    def set_aside(self, node: str, cause: str) -> None:
        """Let the node's workers go as they become idle, and start no more there."""

    def move_away(self, workers: Sequence[int], nodes: Collection[str]) -> Collection[int]:
        """Replace these idle workers by some on other nodes. Returns those that were let go."""

    def gather(self, workers: Sequence[int]) -> Collection[int]:
        """The same, so that all are on one node."""

    def request(self, cores: int, idle: Collection[int]) -> Collection[int]:
        """Say how many cores the remaining work can use. Returns idle workers that were let go."""

    def share(self, key: str, get: Callable[[str], Any]) -> Any:
        """What a worker needs in order to have `get(key)`: an instance, or a file's content."""

    def address(self, worker: int) -> Any:
        """Where other workers send their letters to this one."""

    def assign(self, worker: int, assignment: Assignment, timeout: ReportTimeout) -> None: ...

    def tell(self, worker: int, assignment: int, order: Order) -> None: ...

    def receive(self) -> list[Event]:
        """What has happened, after a short wait at most."""
