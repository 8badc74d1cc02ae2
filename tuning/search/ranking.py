"""The race's order of the trials, from a model of all their runs."""

from itertools import islice

import numpy as np

from skerry.tuning.search.model import Model
from skerry.tuning.search.result_matrix import ResultMatrix
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Space

# The model takes at most this many trials, since the time of a fit grows with their cube.
_MOST_MODELLED = 500
# With more, the hyperparameters have settled, and one step of theirs in each fit is enough.
_FEW_TRIALS = 200


class Ranking:
    """Estimates each trial's score from its own runs and from those of similar trials."""

    def __init__(self, space: Space) -> None:
        self.model, self._fits = Model(space), 0
        #: Where each trial lies in the space, by its number.
        self.positions: dict[int, Array] = {}
        #: The estimate of each trial that has results, best first.
        self.estimates: dict[int, float] = {}
        #: The estimates of the latest fit, which are the only ones that compare with each other.
        self.fitted: dict[int, float] = {}

    def learn(self, matrix: ResultMatrix) -> None:
        """Fit the model to the results so far, and update the estimates."""
        ran = {trial for results in matrix.results.values() for trial in results}
        if not (trials := self._worth_modelling(sorted(ran & self.positions.keys()))):
            return
        positions = np.array([self.positions[trial] for trial in trials])
        if self._fits and matrix.has_capped_runs:
            matrix.expect(self._expected(trials), self.model.noise)
        steps = 8 if self._fits < 2 else 2 if len(trials) < _FEW_TRIALS else 1
        values = self.model.fit(np.array(trials), positions, matrix.transformed(), steps).round(6)
        self.fitted = fitted = dict(zip(trials, values.tolist(), strict=True))
        # Trials that this fit left out go last, since values from different fits do not compare.
        known = (self.estimates | fitted).items()
        self.estimates = dict(sorted(known, key=lambda pair: (pair[0] not in fitted, pair[1])))
        self._fits += 1

    def _expected(self, trials: list[int]) -> dict[int, float]:
        """What the latest fit says of each trial, even of one that it has not seen."""
        if not (unseen := [trial for trial in trials if trial not in self.fitted]):
            return self.fitted
        predicted = self.model.mean(np.array([self.positions[trial] for trial in unseen]))
        return self.fitted | dict(zip(unseen, predicted.round(6).tolist(), strict=True))

    def _worth_modelling(self, trials: list[int]) -> list[int]:
        """The new ones, the best, and an even share of the rest, so that bad regions stay known."""
        if len(trials) <= _MOST_MODELLED:
            return trials
        kept = {each for each in trials if each not in self.estimates}
        kept.update(list(self.estimates)[: _MOST_MODELLED // 2])
        rest = [trial for trial in trials if trial not in kept]
        count = min(len(rest), max(_MOST_MODELLED // 4, _MOST_MODELLED - len(kept)))
        return sorted([*kept, *(rest[at * len(rest) // count] for at in range(count))])

    def best_positions(self) -> Array:
        """The positions of the best trials, best first."""
        return np.array([self.positions[each] for each in islice(self.estimates, _MOST_MODELLED)])
