"""How a search divides its budget: the size of its rounds, and when the last race begins."""

import math
from dataclasses import dataclass

from skerry.tuning.study import Study

_NEW_A_ROUND = 12
# The leaders run in every round. They tie the blocks together, and are tested further.
_NEW_A_LEADER = 6
# A round has one more block for every so many runs spent, since the differences get finer.
_RUNS_A_BLOCK = 300
_LAST_RACE_SHARE = 0.15
_FINALISTS, _BLOCKS_A_FINALIST = 6, 6
# Where only trials are limited, runs are free, and each candidate gets several.
_BLOCKS_A_TRIAL, _RUNS_A_TRIAL, _LEAST_LAST_RACE = 4, 12, 48


@dataclass(frozen=True)
class Schedule:
    """Nothing but the end depends on a large budget, so raising one goes on from stored runs."""

    study: Study

    @property
    def counts_only_trials(self) -> bool:
        return not (self.study.tuning.runs or self.study.tuning.hours)

    @property
    def most_runs(self) -> float:
        tuning = self.study.tuning
        trials = tuning.most_trials or math.inf
        if not tuning.is_race:
            return min(tuning.runs or math.inf, trials * self.study.plan.design.runs)
        if self.counts_only_trials:
            return _RUNS_A_TRIAL * trials + _LEAST_LAST_RACE
        return tuning.runs or math.inf

    @property
    def search_share(self) -> float:
        """Of the runs or hours. The rest is for the last race."""
        return 1 - _LAST_RACE_SHARE if self.study.tuning.is_race else 1.0

    @property
    def rounds_in_flight(self) -> int:
        """One round runs while the next is planned."""
        return 1 if self.study.tuning.parallel == 1 else 2

    def new_candidates(self, spent: int, cores: int) -> int:
        """For one round. `cores` counts only under `parallel: auto`."""
        tuning = self.study.tuning
        if isinstance(tuning.parallel, int):
            return math.ceil(tuning.parallel / 2)
        runs_each = self.blocks(spent) * self.study.plan.design.methods[0].most_cores
        wanted = max(_NEW_A_ROUND, math.ceil(cores / runs_each))
        # The model needs some rounds to learn from.
        affordable = min(tuning.most_trials or math.inf, self.most_runs / self.blocks(0) / 2) / 8
        return max(2, int(min(wanted, affordable)))

    def leaders(self, new: int) -> int:
        return math.ceil(new / _NEW_A_LEADER) if self.study.tuning.is_race else 0

    def blocks(self, spent: int) -> int:
        if not self.study.tuning.is_race:
            return self.study.plan.design.runs
        if self.counts_only_trials:
            return _BLOCKS_A_TRIAL
        return int(min(1 + spent / _RUNS_A_BLOCK, 2 * math.sqrt(1 + spent / _RUNS_A_BLOCK)))

    def last_race(self, spent: int, has_trials_left: bool) -> float:
        """Its runs, if time allows."""
        left = self.most_runs - spent
        if self.study.tuning.runs and has_trials_left:
            return left
        return min(left, max(_LEAST_LAST_RACE, spent / 3))

    def finalists(self, runs: float) -> int:
        most = _FINALISTS + int(math.log2(max(1.0, runs / 150)))
        return max(2, min(most, int(runs / _BLOCKS_A_FINALIST)))
