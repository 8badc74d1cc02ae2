"""An assignment as the driver follows it: a batch on one worker, or one run on several."""

from collections.abc import Sequence

from skerry.runner.islands.history import Checkpoint
from skerry.runner.islands.outcome import Outcome, merged
from skerry.runner.plan.jobs import Job
from skerry.runner.scheduling.pool import Lost

Leader = tuple[float, int]
_ROUNDS_KEPT = 2


class Task:
    def __init__(self, number: int, jobs: Sequence[Job], workers: Sequence[int]) -> None:
        self.number, self.workers = number, workers
        #: Those that are not finished yet, in their order.
        self.jobs = jobs
        self.finished = 0
        #: The workers that have yet to send their last report.
        self.busy = set(workers)
        #: By worker: how far it has come, and its outcome or else its best so far.
        self.fractions: dict[int, float] = {}
        self.parts: dict[int, tuple[Leader, Outcome]] = {}
        self.ended: set[int] = set()
        self.lost: Lost | None = None
        self.has_failed = False
        self._checkpoints: dict[int, dict[int, Checkpoint]] = {}

    def add_checkpoint(self, worker: int, round_: int, part: Checkpoint) -> Checkpoint | None:
        """The run's checkpoint, once each worker has sent its part of the round."""
        parts = self._checkpoints.setdefault(round_, {})
        parts[worker] = part
        is_whole = len(parts) == len(self.workers)
        # Where some island cannot be saved, no round is ever complete.
        if len(self._checkpoints) > _ROUNDS_KEPT:
            del self._checkpoints[min(self._checkpoints)]
        return Checkpoint.joined(list(parts.values())) if is_whole else None

    def outcome(self) -> Outcome:
        return merged([part for _, part in sorted(self.parts.values(), key=lambda each: each[0])])
