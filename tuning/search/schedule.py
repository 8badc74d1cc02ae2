"""How a search divides its budget: the size of its rounds, and when the last race begins."""

import math

from skerry.tuning.study import Study

_NEW_A_ROUND = 12
# Later rounds have this share of the runs so far, so that a large study can use many cores.
_ROUND_SHARE = 0.04
# The leaders run in every round. That makes the rounds comparable, and tests the leaders further.
_NEW_A_LEADER = 6
# A candidate gets one more block after this many runs, since the differences get smaller.
_RUNS_A_STEP = 300
_LAST_RACE_SHARE = 0.15
_FINALISTS, _BLOCKS_A_FINALIST = 6, 6
# Where only trials are limited, runs are free, and each candidate gets several.
_BLOCKS_A_TRIAL, _RUNS_A_TRIAL, _LEAST_LAST_RACE = 4, 12, 48


class Schedule:
    """The sizes of a study's rounds and of its last race.

    Once the budget is large, the sizes of the rounds do not depend on it. A study whose budget is
    raised therefore repeats the same rounds, and finds their runs stored.
    """

    def __init__(self, study: Study) -> None:
        tuning = self._tuning = study.tuning
        self._design, self._trials = study.plan.design, tuning.most_trials or math.inf
        self._counts_only_trials = not tuning.limits_work
        #: How many runs the whole search may take. Infinite if only times limit it.
        self.most_runs = tuning.runs or math.inf
        if not tuning.is_race:
            self.most_runs = min(self.most_runs, self._trials * self._design.runs)
        elif self._counts_only_trials:
            self.most_runs = _RUNS_A_TRIAL * self._trials + _LEAST_LAST_RACE
        #: The share of the runs or hours that comes before the last race.
        self.search_share = 1 - _LAST_RACE_SHARE if tuning.is_race else 1.0
        #: How many rounds are under way at once. With two, one runs while the next is planned.
        self.rounds_in_flight = 1 if tuning.parallel == 1 or tuning.has_target_evaluator else 2

    def new_candidates(self, spent: int, expected: float, cores: int) -> int:
        """How many new candidates a round gets after `spent` of the `expected` runs.

        Only `parallel: auto` uses `cores`.
        """
        if isinstance(self._tuning.parallel, int):
            return math.ceil(self._tuning.parallel / 2)
        runs_each = self.blocks(spent) * self._design.methods[0].most_cores
        grown = int(_ROUND_SHARE * spent / self.blocks(spent))
        wanted = max(_NEW_A_ROUND, grown, math.ceil(cores / runs_each))
        # The model needs some rounds to learn from.
        affordable = min(self._trials, expected / self.blocks(0) / 2) / 8
        return max(2, int(min(wanted, affordable)))

    def leaders(self, new: int) -> int:
        """How many of the best trials run again in a round that has `new` new candidates."""
        return math.ceil(new / _NEW_A_LEADER) if self._tuning.is_race else 0

    def blocks(self, spent: int) -> int:
        """How many blocks each candidate of a round runs on, after `spent` runs."""
        if not self._tuning.is_race:
            return self._design.runs
        if self._counts_only_trials:
            return _BLOCKS_A_TRIAL
        return int(min(1 + spent / _RUNS_A_STEP, 2 * math.sqrt(1 + spent / _RUNS_A_STEP)))

    def last_race(self, spent: int, has_trials_left: bool) -> float:
        """How many runs the last race gets, unless the study's hours end first."""
        left = self.most_runs - spent
        if (self._tuning.runs or self._tuning.cpu_hours) and has_trials_left:
            return left
        return min(left, max(_LEAST_LAST_RACE, spent / 3))

    def finalists(self, runs: float) -> int:
        """How many trials enter a last race of this many runs."""
        most = _FINALISTS + int(math.log2(max(1.0, runs / 150)))
        return max(2, min(most, int(runs / _BLOCKS_A_FINALIST)))
