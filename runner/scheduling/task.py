"""An assignment as the driver follows it: a batch on one worker, or one run on several."""

import time
from collections.abc import Mapping, Sequence

from skerry.runner.islands.history import Checkpoint
from skerry.runner.islands.outcome import Outcome, merged
from skerry.runner.plan.jobs import Job
from skerry.runner.scheduling.pool import Lost

Leader = tuple[float, int]
_ROUNDS_KEPT = 2


class Task:
    """The state of one assignment.

    `nodes` maps each of its workers to a node. Workers beyond the number of islands get no work:
    they stay idle so that the run can use their cores.
    """

    def __init__(self, number: int, jobs: Sequence[Job], nodes: Mapping[int, str]) -> None:
        self.number, self.nodes, self.began = number, nodes, time.time()
        self.workers = list(nodes)[: len(jobs[0].method.islands)]
        #: The jobs that are not finished yet, in their order.
        self.jobs = jobs
        self.finished = 0
        #: The workers that have yet to send their last report.
        self.busy = set(self.workers)
        #: By worker: how far it has come, and its outcome or else its best so far.
        self.fractions: dict[int, float] = {}
        self.parts: dict[int, tuple[Leader, Outcome]] = {}
        self.lost: Lost | None = None
        self.has_failed = False
        self._ended: set[int] = set()
        self._checkpoints: dict[int, dict[int, Checkpoint]] = {}

    @property
    def fraction(self) -> float:
        """How much of the current run is done, from 0 to 1."""
        return sum(self.fractions.values()) / len(self.workers)

    @property
    def has_outcome(self) -> bool:
        """Whether all workers have ended their parts, or one has failed."""
        return self.has_failed or len(self._ended) == len(self.workers)

    def end_part(self, worker: int, leader: Leader, outcome: Outcome) -> None:
        """Record the outcome of one worker's islands."""
        self.parts[worker] = (leader, outcome)
        self._ended.add(worker)
        self.has_failed |= outcome.status == "failed"

    def take_finished(self, count: int) -> Sequence[Job]:
        """Remove and return the first `count` jobs, which have finished."""
        finished, self.jobs = self.jobs[:count], self.jobs[count:]
        self.finished += count
        self.parts.clear()
        return finished

    def take_all_but_first(self) -> Sequence[Job]:
        """Remove and return the jobs that have not started."""
        self.jobs, others = self.jobs[:1], self.jobs[1:]
        return others

    def add_checkpoint(self, worker: int, round_: int, part: Checkpoint) -> Checkpoint | None:
        """Add one worker's part. Returns the whole checkpoint once all parts have come."""
        parts = self._checkpoints.setdefault(round_, {})
        parts[worker] = part
        is_whole = len(parts) == len(self.workers)
        # Where some island cannot be saved, no round is ever complete.
        if len(self._checkpoints) > _ROUNDS_KEPT:
            del self._checkpoints[min(self._checkpoints)]
        return Checkpoint.joined(list(parts.values())) if is_whole else None

    def best_so_far(self) -> list[tuple[Job, Outcome]]:
        """The current job with the best that it has reported, or nothing if it has not reported."""
        return [(self.jobs[0], self.outcome())] if self.parts and self.jobs else []

    def outcome(self) -> Outcome:
        """The run's outcome, merged from the parts that its workers have reported."""
        return merged([part for _, part in sorted(self.parts.values(), key=lambda each: each[0])])
