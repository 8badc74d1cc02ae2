"""The results of a search for running time, where a capped run is only a lower bound.

Times are modelled by their logarithms, as the sum of a block's level, a trial's effect and normal
noise. A capped run counts as its expected time given that it lies above the cutoff, and the model
is fitted to that (Schmee and Hahn, 1979; Hutter, Hoos and Leyton-Brown, 2011).
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy import special

from skerry.tuning.objectives import Objective
from skerry.tuning.search.result_matrix import Block, ResultMatrix, Scores
from skerry.tuning.spaces.dimensions import Array

# The imputed times vary less than real ones, so the fitted noise is too low. This is added to it.
_EXTRA_NOISE = 0.1
_LEVEL_STEPS = 4


class TimeMatrix(ResultMatrix):
    """A result matrix whose scores are times."""

    def __init__(self, objective: Objective) -> None:
        super().__init__(objective)
        self._effects: Mapping[int, float] = {}
        self._spread = 1.0

    def expect(self, effects: Mapping[int, float], noise: float) -> None:
        """Take the model's effect of each trial, and its variance of one run."""
        self._effects, self._spread = effects, math.sqrt(noise + _EXTRA_NOISE)

    def transformed(self) -> list[Scores]:
        """The logarithms of the times."""
        return self._imputed(self._effects)[0]

    def _raw(self) -> Iterator[Scores]:
        for trials, logs in self.transformed():
            yield Scores(trials, (times := np.exp(logs)) - np.median(times))

    def expected_times(self, effect: float, effects: Mapping[int, float]) -> dict[Block, float]:
        """The logarithm of the time that a trial with this effect would take on each block."""
        times = self._imputed(effects)[1] + effect
        return dict(zip(self.results, times.round(6).tolist(), strict=True))

    def _imputed(self, effects: Mapping[int, float]) -> tuple[list[Scores], Array]:
        """Each block's logarithms of times, and its level."""
        objective, blocks = self.objective, [scores for scores, *_ in self._scored()]
        trials, times = (np.concatenate(each) for each in zip(*blocks, strict=True))
        sizes = [len(each.trials) for each in blocks]
        places = np.repeat(np.arange(len(blocks)), sizes)
        runs = (result for results in self.results.values() for result in results.values())
        is_capped = np.array([result.capped_at is not None for result in runs])
        own = np.array([effects.get(trial, np.nan) for trial in trials.tolist()])
        is_modelled = ~np.isnan(own)
        own = np.nan_to_num(own)
        weights = np.where(is_modelled, 1.0, 1e-6)
        logs = np.log(times.clip(objective.resolution, None))
        bounds, most = logs[is_capped], math.log(objective.penalty * objective.limit)
        for _ in range(_LEVEL_STEPS):
            levels = np.bincount(places, weights * (logs - own)) / np.bincount(places, weights)
            means = (levels[places] + own)[is_capped]
            logs[is_capped] = np.minimum(most, _mean_above(bounds, means, self._spread))
        pieces = np.split(logs, np.cumsum(sizes)[:-1])
        return [Scores(each.trials, at) for each, at in zip(blocks, pieces, strict=True)], levels


def _mean_above(bounds: Array, means: Array, spread: float) -> Array:
    """The mean of a normal distribution, given that its value lies above the bound."""
    scaled = (bounds - means) / (spread * math.sqrt(2))
    return np.asarray(means + spread * math.sqrt(2 / math.pi) / special.erfcx(scaled))
