"""What passes between the driver and a worker."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from skerry.runner.islands.history import Checkpoint, History
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.topology import Part
from skerry.runner.plan.jobs import Job

# The driver's address in any mailbox.
DRIVER = -1
# A worker pauses its search this often, to report progress and to look for an order to stop.
PAUSE_SECONDS = 0.5
# Once a batch has taken this long, the worker hands back the jobs that it has not begun.
BATCH_SECONDS = 1.5

# The driver's orders. "stop" means save a checkpoint and stop. "cancel" means drop the run, because
# another of its workers has failed or is lost.
Order = Literal["stop", "cancel"]
# A plain tuple is made and pickled several times faster than an Outcome.
OutcomeFields = tuple[Any, ...]


class Assignment(NamedTuple):
    """Jobs for one worker to run in order. If several workers share a run, it is the only job."""

    number: int
    jobs: Sequence[Job]
    # By instance id or file digest, a handle from which the worker fetches the content.
    shared: Mapping[str, Any]
    checkpoint_every: float
    report_every: float = PAUSE_SECONDS
    part: Part = Part()
    # The addresses of the run's workers, by rank.
    peers: Sequence[Any] = ()
    checkpoint: Checkpoint | None = None


class Status(NamedTuple):
    """The progress of a worker's part of a long run.

    The history, the outcome and the checkpoint hold only what is new since the last status.
    """

    fraction: float
    cost: float
    history: History
    # What the outcome would be if the run ended now.
    best: Outcome | None = None
    # A checkpoint, after the number of the migration round in which it was made.
    checkpoint: tuple[int, Checkpoint] | None = None


class Report(NamedTuple):
    """A worker's message to the driver."""

    worker: int
    assignment: int
    # The outcomes of the jobs that have ended since the last report.
    outcomes: Sequence[OutcomeFields] = ()
    # The progress of the current job, if it is long. The worker begins no further job of the batch.
    status: Status | None = None
    # The worker is about to compile kernels, and may be silent for minutes.
    is_compiling: bool = False
    # Set in the last report of an assignment, to the seconds that it took.
    ended_after: float | None = None
    # Set in the last report if the worker's memory has grown so much that it should be replaced.
    grown_bytes: int = 0
    # The cost and number of the worker's best island. The best worker gives a run its solution.
    leader: tuple[float, int] = (0.0, 0)
