"""skerry's own Optuna sampler, which draws from the race's Gaussian process."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial

from skerry.tuning.search.mutation import Mutator
from skerry.tuning.search.ranking import Ranking
from skerry.tuning.spaces.dimensions import Array, label
from skerry.tuning.spaces.space import Point, Space

_DRAWS_A_POOL, _CHOICES_A_DRAW = 12, 30
# One in so many proposals must differ from the leader in a parameter that matters.
_AWAY_EVERY = 4


class ModelSampler(optuna.samplers.BaseSampler):
    """Thompson sampling among mutations of the best trials.

    One value for each trial would not say on which instances and how often it ran. So this sampler
    learns from the `ranking`, whose model has seen each single run. It passes over the points for
    which `is_wanted` is false, as far as it has others.
    """

    def __init__(
        self, space: Space, ranking: Ranking, is_wanted: Callable[[Point], bool], seed: int
    ) -> None:
        self._space, self._ranking, self._is_wanted = space, ranking, is_wanted
        self._rng = np.random.default_rng(seed)
        self._mutator = Mutator(space, ranking.model, self._rng)
        self._samples: dict[bool, Iterator[Array]] = {}
        self._fitted: object = None
        self._point: Point = {}
        #: The position of the latest trial. Unlike its point, it has the inactive parameters too.
        self.position = np.empty(0)

    def before_trial(self, study: optuna.Study, trial: FrozenTrial) -> None:
        """Choose all values at once, since conditions tie them to each other."""
        for position in self._choices(trial.number % _AWAY_EVERY == 0):
            self.position, (self._point, fault) = position, self._space.decoded(position)
            if not fault and self._is_wanted(self._point):
                break

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """Empty, since the parameters differ from trial to trial."""
        return {}

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """Empty, as the relative search space is."""
        return {}

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """The value that `before_trial` has chosen."""
        return label(self._point[param_name])

    def _choices(self, is_away: bool) -> Array:
        """Some positions for one trial, in order of preference."""
        if not self._ranking.estimates:
            return self._rng.random((_CHOICES_A_DRAW, len(self._space.dimensions)))
        if self._fitted is not self._ranking.fitted:
            self._fitted = self._ranking.fitted
            self._samples = {
                False: self._thompson_samples(self._mutator.near_leaders),
                True: self._thompson_samples(self._mutator.away_from_leader),
            }
        return next(self._samples[is_away])

    def _thompson_samples(self, make_pool: Callable[[Array], Array]) -> Iterator[Array]:
        """Each draw from the posterior ranks a pool of positions."""
        while True:
            pool = make_pool(self._ranking.best_positions())
            for draw in self._ranking.model.draws(pool, _DRAWS_A_POOL, self._rng).round(6):
                yield pool[np.argsort(draw, kind="stable")[:_CHOICES_A_DRAW]]

    def model_optimum(self) -> Iterator[Array]:
        """The positions with the lowest predicted scores, best first."""
        if self._ranking.estimates:
            yield from self._mutator.model_optimum(self._ranking.best_positions())
