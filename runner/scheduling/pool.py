"""What the scheduler needs of a place where workers live."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple, Protocol

from skerry.runner.workers.messages import Assignment, Order, Report

# The timeout of a worker that has said that it is compiling kernels.
_COMPILE_SECONDS = 900.0
# A worker that is to start on certain nodes gives up after this long.
MOVING_SECONDS = 120.0


class Joined(NamedTuple):
    """The worker has started, and is ready for an assignment."""

    worker: int


class Lost(NamedTuple):
    """The worker is gone, with all that it held."""

    worker: int
    cause: str
    hung: bool = False
    # The run went past its timeout on a working machine. That is a result, and is not retried.
    timed_out: bool = False


Event = Report | Joined | Lost


class ReportTimeout(NamedTuple):
    """How long a worker may go without a report before the pool ends it. None is no limit."""

    seconds: float | None = None
    # Whether the solver may use no CPU time for long, without that counting as a hang.
    may_idle: bool = False

    def after(self, report: Report) -> "ReportTimeout":
        """The timeout that applies after this report. It is longer while kernels are compiled."""
        return (
            ReportTimeout(self.seconds and _COMPILE_SECONDS, True) if report.is_compiling else self
        )

    def exceeded(self, worker: int) -> Lost:
        """The event for a worker that has gone past this timeout."""
        cause = f"timeout: there was no answer within {self.seconds:.3g} s"
        return Lost(worker, cause, timed_out=True)


class Capacity(NamedTuple):
    """How many workers there could be, given enough work: in all, and on the largest node."""

    cores: int
    largest_node: int
    # There is no sign that `cores` is about to grow.
    is_settled: bool = True


class Pool(Protocol):
    """A set of workers, each known by a number.

    A pool whose workers all live on one machine inherits the defaults of the methods that move
    workers between nodes or change their number.
    """

    #: The workers that are ready, each with the name of its node.
    nodes: dict[int, str]
    #: How many workers there can ever be. None if any number of nodes may join.
    limit: int | None

    def capacity(self) -> Capacity:
        """How many workers the pool could have now."""
        return Capacity(len(self.nodes), len(self.nodes))

    def has_cores_beside(self, nodes: Collection[str], cores: int) -> bool:
        """Whether nodes other than these have so many cores, or may soon have them."""
        return False

    def set_aside(self, node: str, cause: str) -> None:
        """Remove the node's workers as they become idle, and start no more there."""
        return

    def move_away(self, workers: Sequence[int], nodes: Collection[str]) -> Collection[int]:
        """Replace these idle workers by some on other nodes. Returns those that were removed."""
        return ()

    def gather(self, workers: Sequence[int]) -> Collection[int]:
        """Replace idle workers so that all are on one node. Returns those that were removed."""
        return ()

    def request(self, cores: int, idle: Collection[int]) -> Collection[int]:
        """Grow or shrink to the cores that the work can use. Returns the idle workers removed."""
        return ()

    def share(self, key: str, get: Callable[[str], Any]) -> Any:
        """A handle from which a worker fetches `get(key)`: an instance, or a file's content."""

    def address(self, worker: int) -> Any:
        """Where other workers send their messages to this one."""

    def assign(self, worker: int, assignment: Assignment, timeout: ReportTimeout) -> None:
        """Start an idle worker on an assignment."""

    def tell(self, worker: int, assignment: int, order: Order) -> None:
        """Send a worker an order about the assignment with this number."""

    def receive(self) -> list[Event]:
        """What has happened since the last call. It waits briefly if nothing has."""

    def close(self) -> None:
        """End all workers."""
