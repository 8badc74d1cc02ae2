"""Adaptive capping: under `time_to_target`, a new candidate stops once far behind the leader."""

from collections.abc import Iterable, Sequence
from statistics import median

from skerry.tuning.objectives import Objective, Result
from skerry.tuning.search.result_matrix import Block
from skerry.tuning.search.rounds import PlannedRun

# One run of a candidate may take this many times the leader's total time on the same blocks.
_SLACK = 2.0


class Cutoffs:
    """The current leader runs each block first, and its time sets the others' cutoff."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._leader_on: dict[Block, int] = {}
        self._leader_times: dict[Block, float] = {}
        #: The trials that were stopped, and are out of the race.
        self.stopped: set[int] = set()

    def ahead(self, runs: Iterable[PlannedRun]) -> list[PlannedRun]:
        """Those of the leader's runs that are the first on their block, and so set its cutoff."""
        first = [run for run in runs if run.block not in self._leader_on]
        self._leader_on |= {run.block: run.trial.number for run in first}
        return first

    def note(self, run: PlannedRun, result: Result) -> None:
        """Take note of a finished run: a leader's time, or a candidate that hit its cutoff."""
        time = self._objective.time_to_target(run.block.case, result)
        if self._leader_on.get(run.block) == run.trial.number:
            self._leader_times[run.block] = time
        if run.cutoff and time > self._objective.limit:
            self.stopped.add(run.trial.number)

    def of(self, blocks: Sequence[Block]) -> float | None:
        """The cutoff for a candidate that runs on these blocks, or None if it gets none.

        Each of the leader's times counts as at least their median, so that one lucky run does not
        make the cutoff too tight.
        """
        if not all(block in self._leader_times for block in blocks):
            return None
        usual = median(self._leader_times.values())
        cutoff = _SLACK * sum(max(usual, self._leader_times[block]) for block in blocks)
        return float(f"{cutoff:.2g}") if 0 < cutoff < self._objective.limit else None
