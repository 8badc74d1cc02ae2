"""Starts trials on blocks, counts the runs, and enters the results on the scoreboard."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from skerry.runner.plan.jobs import Job, new_job
from skerry.tuning.evaluation import Evaluator
from skerry.tuning.objectives import Result
from skerry.tuning.search.scoreboard import Block, Scoreboard
from skerry.tuning.trials import Trial, Trials


class Entry(NamedTuple):
    trial: Trial
    block: Block
    cutoff: float | None = None


class Heats:
    """A heat is a set of runs. Heats end strictly in turn, whichever of their runs end first."""

    def __init__(self, trials: Trials, board: Scoreboard, evaluator: Evaluator) -> None:
        self._trials, self._board, self._evaluator = trials, board, evaluator
        self._entered: set[tuple[int, Block]] = set()
        self._under_way: deque[tuple[list[Entry], list[str]]] = deque()
        #: Runs, whether they were stored before or not.
        self.started = self.ended = 0

    def __len__(self) -> int:
        return len(self._under_way)

    def is_new(self, trial: Trial, block: Block) -> bool:
        return (trial.number, block) not in self._entered

    def start(self, entries: Iterable[Entry], most_runs: float) -> None:
        """What has been run before is not run or counted again."""
        heat, jobs, trials = list[Entry](), list[Job](), self._trials
        for trial, block, cutoff in entries:
            if self.is_new(trial, block) and (trial.method is None or len(jobs) + 1 <= most_runs):
                self._entered.add((trial.number, block))
                heat.append(Entry(trial, block, cutoff))
                if trial.method is not None:
                    trials.seeds[block.seed] = None
                    jobs.append(new_job(block.case, trials.method(trial, cutoff), block.seed))
        self._under_way.append((heat, self._evaluator.submit(jobs, is_round=True)))
        self.started += len(jobs)

    def finish_oldest(self) -> list[tuple[Entry, Result]]:
        """A rejected trial stands as one without a solution, so that the model avoids its like."""
        heat, run_ids = self._under_way.popleft()
        results, finished = iter(self._evaluator.results(run_ids)), []
        for entry in heat:
            result = Result(None)
            if entry.trial.method is not None:
                self._trials.record(entry.trial, entry.block.case, result := next(results))
                finished.append((entry, result))
            self._board.add(entry.block, entry.trial.number, result)
        for number in {entry.trial.number for entry in heat if entry.trial.rejected_on}:
            self._void_results(number)
        self.ended += len(run_ids)
        return finished

    def _void_results(self, trial: int) -> None:
        for block, results in self._board.results.items():
            if trial in results:
                self._board.add(block, trial, Result(None))
