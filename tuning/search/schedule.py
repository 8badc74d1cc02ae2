"""How a search divides its budget: the size of its rounds, and when the last race begins."""

import math
from dataclasses import dataclass

from skerry.tuning.study import Study

_NEW_A_ROUND = 12
# The leaders run in every round. That makes the rounds comparable, and tests the leaders further.
_NEW_A_LEADER = 6
# A candidate gets one more block after this many runs, since the differences get smaller.
_RUNS_A_STEP = 300
_LAST_RACE_SHARE = 0.15
_FINALISTS, _BLOCKS_A_FINALIST = 6, 6
# Where only trials are limited, runs are free, and each candidate gets several.
_BLOCKS_A_TRIAL, _RUNS_A_TRIAL, _LEAST_LAST_RACE = 4, 12, 48


@dataclass(frozen=True)
class Schedule:
    """The sizes of a study's rounds and of its last race.

    Once the budget is large, the sizes of the rounds do not depend on it. A study whose budget is
    raised therefore repeats the same rounds, and finds their runs stored.
    """

    study: Study

    @property
    def counts_only_trials(self) -> bool:
        """Whether the budget limits only trials, and neither runs nor hours."""
        return not (self.study.tuning.runs or self.study.tuning.hours)

    @property
    def most_runs(self) -> float:
        """How many runs the whole search may take. Infinite if only hours limit it."""
        tuning = self.study.tuning
        trials = tuning.most_trials or math.inf
        if not tuning.is_race:
            return min(tuning.runs or math.inf, trials * self.study.plan.design.runs)
        if self.counts_only_trials:
            return _RUNS_A_TRIAL * trials + _LEAST_LAST_RACE
        return tuning.runs or math.inf

    @property
    def search_share(self) -> float:
        """The share of the runs or hours that comes before the last race."""
        return 1 - _LAST_RACE_SHARE if self.study.tuning.is_race else 1.0

    @property
    def rounds_in_flight(self) -> int:
        """How many rounds are under way at once. With two, one runs while the next is planned."""
        return 1 if self.study.tuning.parallel == 1 else 2

    def new_candidates(self, spent: int, cores: int) -> int:
        """How many new candidates a round gets after `spent` runs. Only `auto` uses `cores`."""
        tuning = self.study.tuning
        if isinstance(tuning.parallel, int):
            return math.ceil(tuning.parallel / 2)
        runs_each = self.blocks(spent) * self.study.plan.design.methods[0].most_cores
        wanted = max(_NEW_A_ROUND, math.ceil(cores / runs_each))
        # The model needs some rounds to learn from.
        affordable = min(tuning.most_trials or math.inf, self.most_runs / self.blocks(0) / 2) / 8
        return max(2, int(min(wanted, affordable)))

    def leaders(self, new: int) -> int:
        """How many of the best trials run again in a round that has `new` new candidates."""
        return math.ceil(new / _NEW_A_LEADER) if self.study.tuning.is_race else 0

    def blocks(self, spent: int) -> int:
        """How many blocks each candidate of a round runs on, after `spent` runs."""
        if not self.study.tuning.is_race:
            return self.study.plan.design.runs
        if self.counts_only_trials:
            return _BLOCKS_A_TRIAL
        return int(min(1 + spent / _RUNS_A_STEP, 2 * math.sqrt(1 + spent / _RUNS_A_STEP)))

    def last_race(self, spent: int, has_trials_left: bool) -> float:
        """How many runs the last race gets, unless the study's hours end first."""
        left = self.most_runs - spent
        if self.study.tuning.runs and has_trials_left:
            return left
        return min(left, max(_LEAST_LAST_RACE, spent / 3))

    def finalists(self, runs: float) -> int:
        """How many trials enter a last race of this many runs."""
        most = _FINALISTS + int(math.log2(max(1.0, runs / 150)))
        return max(2, min(most, int(runs / _BLOCKS_A_FINALIST)))
