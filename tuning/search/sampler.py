"""Proposes positions to try: from Optuna's samplers, and from the Gaussian process."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution
from optuna.trial import TrialState

from skerry.tuning.search.model import Model
from skerry.tuning.search.mutation import Mutator
from skerry.tuning.search.result_matrix import ResultMatrix
from skerry.tuning.spaces.dimensions import Array, Choice
from skerry.tuning.spaces.space import Space

# The model takes at most this many trials, since the time of a fit grows with their cube.
_MOST_MODELLED = 240
_DRAWS_A_POOL = 12
# One in so many proposals must differ from the leader in a parameter that matters.
_AWAY_EVERY = 4
# One in so many proposals is TPE's, which does not share the model's assumptions.
_TPE_EVERY = 12


class Sampler:
    """Chooses what to try next. A position has a number from 0 to 1 for each parameter."""

    def __init__(self, space: Space, seed: int) -> None:
        self._space, self._rng = space, np.random.default_rng(seed)
        self.model, self._fits, self._proposed = Model(space), 0, 0
        self.positions: dict[int, Array] = {}
        #: The model's estimate of each trial that has results, best first.
        self.ranking: dict[int, float] = {}
        self._distributions: dict[str, BaseDistribution] = {
            key: CategoricalDistribution(list(map(each.position_of, each.values)))
            if isinstance(each, Choice) and not each.ordered
            else FloatDistribution(0.0, 1.0)
            for key, each in space.dimensions.items()
        }
        self._mutator = Mutator(space, self.model, self._rng)
        self._tpe = optuna.create_study(
            sampler=optuna.samplers.TPESampler(seed=seed, multivariate=True, group=True)
        )

    def at_random(self) -> Iterator[Array]:
        """Uniformly random positions, without end."""
        while True:
            yield self._rng.random(len(self._distributions))

    def learn(self, matrix: ResultMatrix) -> None:
        """Fit the model to the results so far, and update `ranking`."""
        blocks = matrix.transformed()
        ran = {trial for results in matrix.results.values() for trial in results}
        if not (trials := self._worth_modelling(sorted(ran & self.positions.keys()))):
            return
        steps = 8 if self._fits < 2 else 2 if len(trials) < _MOST_MODELLED / 2 else 1
        positions = np.array([self.positions[trial] for trial in trials])
        values = self.model.fit(np.array(trials), positions, blocks, steps).round(6)
        fitted = dict(zip(trials, values.tolist(), strict=True))
        self._tell_tpe({trial: fitted[trial] for trial in trials if trial not in self.ranking})
        self.ranking = dict(sorted((self.ranking | fitted).items(), key=lambda pair: pair[1]))
        # Trials that this fit left out go last, since values from different fits do not compare.
        self.ranking = dict(sorted(self.ranking.items(), key=lambda pair: pair[0] not in fitted))
        self._fits += 1

    def _worth_modelling(self, trials: list[int]) -> list[int]:
        """The new ones, the best, and an even share of the rest, so that bad regions stay known."""
        if len(trials) <= _MOST_MODELLED:
            return trials
        kept = set(_thinned([each for each in trials if each not in self.ranking], _MOST_MODELLED))
        kept.update(list(self.ranking)[: _MOST_MODELLED // 2])
        rest = [trial for trial in trials if trial not in kept]
        return sorted(
            [*kept, *_thinned(rest, max(_MOST_MODELLED // 4, _MOST_MODELLED - len(kept)))]
        )

    def _tell_tpe(self, values: Mapping[int, float]) -> None:
        for trial, value in values.items():
            centred = self._space.centred(self.positions[trial][None]).clip(0, 1)
            pairs = zip(self._distributions, centred[0].tolist(), strict=True)
            self._tpe.add_trial(
                optuna.trial.create_trial(
                    value=value, params=dict(pairs), distributions=self._distributions
                )
            )

    def proposals(self) -> Iterator[Iterator[Array]]:
        """For each place in a round, positions in order of preference. Some may not be allowed."""
        while not self.ranking:
            yield self.at_random()
        near = self._thompson_samples(self._mutator.near_leaders)
        away = self._thompson_samples(self._mutator.away_from_leader)
        while True:
            self._proposed += 1
            yield self._preferred(next(away if self._proposed % _AWAY_EVERY == 1 else near))

    def _thompson_samples(self, make_pool: Callable[[Array], Array]) -> Iterator[Array]:
        """Thompson sampling: each draw from the posterior ranks a pool of positions."""
        while True:
            pool = make_pool(self._ranked())
            for draw in self.model.draws(pool, _DRAWS_A_POOL, self._rng).round(6):
                yield pool[np.argsort(draw, kind="stable")[:30]]

    def _preferred(self, samples: Array) -> Iterator[Array]:
        if self._proposed % _TPE_EVERY == 0:
            asked = self._tpe.ask(self._distributions)
            self._tpe.tell(asked, state=TrialState.FAIL)
            yield np.array([asked.params[key] for key in self._distributions])
        yield from samples
        yield from self.at_random()

    def model_optimum(self) -> Iterator[Array]:
        """The positions with the lowest predicted scores, best first."""
        return iter(self._mutator.model_optimum(self._ranked()) if self.ranking else ())

    def _ranked(self) -> Array:
        return np.array([self.positions[each] for each in islice(self.ranking, _MOST_MODELLED)])


def _thinned(trials: list[int], most: int) -> list[int]:
    count = min(most, len(trials))
    return [trials[at * len(trials) // count] for at in range(count)]
