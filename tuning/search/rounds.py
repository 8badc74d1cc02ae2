"""Starts rounds of runs, and enters their results in the result matrix."""

from collections import deque
from collections.abc import Iterable

from skerry.runner.plan.jobs import Job, new_job
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.objectives import Result
from skerry.tuning.search.blocks import PlannedRun
from skerry.tuning.search.result_matrix import Block, ResultMatrix
from skerry.tuning.search.screening import Screening
from skerry.tuning.trials import Trial, Trials


class Rounds:
    """The rounds that are under way.

    A round is a set of runs that are started together. Results are read round by round in the order
    of starting, so they do not depend on which run ends first.
    """

    def __init__(self, trials: Trials, matrix: ResultMatrix, evaluator: Evaluator) -> None:
        self._trials, self._matrix, self._evaluator = trials, matrix, evaluator
        self._entered: set[tuple[int, Block]] = set()
        self._under_way: deque[tuple[list[PlannedRun], list[str]]] = deque()
        #: How many runs have started and ended, including those that were stored before.
        self.started = self.ended = 0
        #: The CPU time of each run that has ended.
        self.cpu_seconds: list[float] = []
        self.screening = Screening()

    def __len__(self) -> int:
        return len(self._under_way)

    def is_new(self, trial: Trial, block: Block) -> bool:
        """Whether the trial has not been started on this block yet."""
        return (trial.number, block) not in self._entered

    def start(self, runs: Iterable[PlannedRun], most_runs: float) -> None:
        """Start a round with the first `most_runs` of these runs that were not started before."""
        planned, jobs, trials = list[PlannedRun](), list[Job](), self._trials
        for trial, block, cutoff in runs:
            if self.is_new(trial, block) and (trial.method is None or len(jobs) + 1 <= most_runs):
                self._entered.add((trial.number, block))
                planned.append(PlannedRun(trial, block, cutoff))
                if trial.method is not None:
                    trials.seeds[block.seed] = None
                    jobs.append(new_job(block.case, trials.method(trial, cutoff), block.seed))
        self._under_way.append((planned, self._evaluator.submit(jobs, is_round=True)))
        self.started += len(jobs)

    def finish_oldest(self) -> None:
        """Wait for the oldest round, and enter its results.

        A rejected trial is scored as having no solution, so that the model avoids similar points.
        """
        planned, run_ids = self._under_way.popleft()
        results = iter(self._evaluator.results(run_ids))
        for run in planned:
            result = Result(None)
            if run.trial.method is not None:
                self._trials.record(run.trial, run.block.case, result := next(results))
                self.cpu_seconds.append(result.cpu_seconds)
                self.screening.note(run, result)
            self._matrix.add(run.block, run.trial.number, result)
        for number in {run.trial.number for run in planned if run.trial.rejected_on}:
            self._matrix.void(number)
        self.ended += len(run_ids)
