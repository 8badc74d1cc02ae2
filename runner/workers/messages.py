"""What passes between the driver and a worker."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from skerry.runner.islands.history import Checkpoint, History
from skerry.runner.islands.outcome import Outcome
from skerry.runner.islands.topology import Part
from skerry.runner.plan.jobs import Job

# The driver's address in any mailbox.
DRIVER = -1
# A worker looks up from its search this often: the pace of progress, and of the answer to Ctrl-C.
PAUSE_SECONDS = 0.5
# It begins no job of a batch after this long.
BATCH_SECONDS = 1.5

# The driver's only orders: save and stop, or drop the run because another of its workers has.
Order = Literal["stop", "cancel"]
# A plain tuple is made and pickled several times faster than an Outcome.
OutcomeFields = tuple[Any, ...]


class Assignment(NamedTuple):
    """Jobs to run one after another. A run on several workers is each one's only job."""

    number: int
    jobs: Sequence[Job]
    # For each instance id and each file's digest, what the worker's `fetch` turns into that.
    shared: Mapping[str, Any]
    checkpoint_every: float
    report_every: float = PAUSE_SECONDS
    part: Part = Part()
    # The addresses of the run's workers, by rank.
    peers: Sequence[Any] = ()
    checkpoint: Checkpoint | None = None


class Status(NamedTuple):
    """How a worker's part of a run stands. Each field but the first two tells only what is new."""

    fraction: float
    cost: float
    history: History
    # What the outcome would be if the run ended now.
    best: Outcome | None = None
    # With the round that it was made in.
    checkpoint: tuple[int, Checkpoint] | None = None


class Report(NamedTuple):
    worker: int
    assignment: int
    # Of the jobs that have ended since the last report.
    outcomes: Sequence[OutcomeFields] = ()
    # Of the next job, if that is a long one. The worker will begin no other.
    status: Status | None = None
    # The next job's kernels must be compiled first.
    is_compiling: bool = False
    # The worker is free again, after this many seconds.
    ended_after: float | None = None
    # With that: its memory has grown so much that it should be replaced.
    grown_bytes: int = 0
    # The cost and number of its best island, by which the parts of a run are ranked.
    leader: tuple[float, int] = (0.0, 0)
