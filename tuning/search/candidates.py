"""Asks an Optuna study for new candidates, and tells it how they did."""

import itertools
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from statistics import fmean

import numpy as np
import optuna
from optuna.trial import TrialState

from skerry.datasets.errors import InputError
from skerry.tuning.samplers import new_sampler
from skerry.tuning.search.ranking import Ranking
from skerry.tuning.search.sampler import ModelSampler
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Point
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial, Trials

# After this many proposals that are forbidden or known, a random candidate is taken.
_MOST_ASKS = 5
# The space is used up after this many random draws, or after this many that repeat a known trial.
_MOST_DRAWS, _MOST_KNOWN = 20_000, 300


class Candidates:
    """The Optuna study of a race.

    It lives in memory, so that a resumed race shows its sampler the same history at each step.
    """

    def __init__(self, study: Study, trials: Trials, ranking: Ranking) -> None:
        self._study, self._trials, self._ranking = study, trials, ranking
        tuning, self._space = study.tuning, study.space
        choice = "random" if tuning.method == "random" else tuning.sampler
        own = ModelSampler(self._space, ranking, self._is_wanted, tuning.tuner_seed)
        self._sampler = new_sampler(choice, tuning.tuner_seed) or own
        self._optuna = optuna.create_study(sampler=self._sampler, direction="minimize")
        self._rng = np.random.default_rng([tuning.tuner_seed, 1])
        # Only a study that limits runs or time, and has fresh seeds, gains by repeating a trial.
        self._may_repeat = tuning.has_endless_seeds and not tuning.most_trials
        self._entered: Collection[Trial] = ()
        self._asked: dict[int, optuna.Trial] = {}
        self._told: dict[int, float] = {}

    def given(self, point: Point) -> Trial:
        """The trial of the baseline or of an initial candidate."""
        trial = self._trials.make(point)[0]
        # The defaults may lie outside the space, in which case the model ignores them.
        with suppress(InputError):
            inside = self._space.point_of(point or self._study.algorithm.default_values())
            self._ranking.positions[trial.number] = self._space.position_of(inside)
        return trial

    def ask(self, entered: Collection[Trial]) -> Trial | None:
        """A candidate that is not among the `entered` ones, or None if the space has no more."""
        self._entered, sampler = entered, self._sampler
        for _ in range(_MOST_ASKS):
            asked = self._optuna.ask()
            point = self._space.suggested(asked)
            if point is None or not self._is_wanted(point):
                self._tell_unused(asked, point)
                continue
            if isinstance(sampler, ModelSampler):
                trial, is_new = self._make(point, sampler.position)
            else:
                trial, is_new = self._make(point, self._space.position_of(point))
            if is_new:
                self._asked[trial.number] = asked
                return trial
            self._tell_unused(asked, point)
            if self._is_wanted(point):
                return trial
        return self.first_of(self._at_random(), entered)

    def first_of(self, positions: Iterable[Array], entered: Collection[Trial]) -> Trial | None:
        """The candidate at the first position that is allowed, and that `ask` could give."""
        self._entered, known = entered, 0
        for position in positions:
            if (point := self._space.point_at(position)) is not None:
                trial, is_new = self._make(point, position)
                if is_new or self._is_wanted(point):
                    return trial
                if (known := known + 1) == _MOST_KNOWN:
                    break
        return None

    def model_optimum(self, entered: Collection[Trial]) -> Trial | None:
        """The candidate that the model expects most of. Other samplers have none."""
        if not isinstance(self._sampler, ModelSampler):
            return None
        return self.first_of(self._sampler.model_optimum(), entered)

    def _make(self, point: Point, position: Array) -> tuple[Trial, bool]:
        trial, is_new = self._trials.make(point)
        self._ranking.positions.setdefault(trial.number, position)
        return trial, is_new

    def _at_random(self) -> Iterator[Array]:
        return map(self._rng.random, itertools.repeat(len(self._space.dimensions), _MOST_DRAWS))

    def _is_wanted(self, point: Point) -> bool:
        if (trial := self._trials.at(point)) is None:
            return True
        return self._may_repeat and trial.state != "rejected" and trial not in self._entered

    def _tell_unused(self, asked: optuna.Trial, point: Point | None) -> None:
        """A known point gets its trial's value, and a forbidden one the worst, to be avoided."""
        if point is None:
            value = max(self._told.values(), default=None)
        else:
            value = self._told.get(known.number) if (known := self._trials.at(point)) else None
        self._optuna.tell(asked, value, TrialState.FAIL if value is None else TrialState.COMPLETE)

    def tell(self) -> None:
        """Give Optuna the estimate of each trial that has had its first results.

        An estimate is relative to the other trials, which get better. So it is shifted to the
        scale of the values that were told before.
        """
        fitted, told, space = self._ranking.fitted, self._told, self._space
        shift = fmean([told[each] - fitted[each] for each in fitted if each in told] or [0.0])
        for number in [each for each in fitted if each not in told]:
            value = told[number] = round(fitted[number] + shift, 6)
            if asked := self._asked.pop(number, None):
                self._optuna.tell(asked, value)
            else:
                point = self._trials[number].point or self._study.algorithm.default_values()
                self._optuna.add_trial(
                    optuna.trial.create_trial(value=value, **space.for_optuna(point))
                )
