"""The results of a search for running time, where a capped run is only a lower bound.

A run's score is a logarithm of its time. It is modelled as the sum of a block's level, a trial's
effect and normal noise. A capped run counts as its expected score given that it lies above the
cutoff, and the model is fitted to that (Schmee and Hahn, 1979; Hutter and others, 2011).
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from skerry.tuning.objectives import Objective
from skerry.tuning.search.result_matrix import Block, ResultMatrix, Scores
from skerry.tuning.spaces.dimensions import Array

# The imputed times vary less than real ones, so the fitted noise is too low. This is added to it.
_EXTRA_NOISE = 0.1
_LEVEL_STEPS = 4
# This makes the scores vary about as much as the model's priors assume.
_STRETCH = 3.0


class _Scale(NamedTuple):
    """Turns times into scores and back.

    A very short run is often luck, and does little for a mean. On a plain logarithmic scale it
    would look like a large gain, so an offset is added first.
    """

    offset: float

    def scores(self, times: Array) -> Array:
        return _STRETCH * np.log1p(times / self.offset)

    def times(self, scores: Array) -> Array:
        return self.offset * np.expm1(scores / _STRETCH)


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
        """The runs' scores, with those of capped runs filled in."""
        return self._imputed(self._effects, self._scale())[0]

    def _raw(self) -> Iterator[Scores]:
        scale = self._scale()
        for trials, scores in self._imputed(self._effects, scale)[0]:
            yield Scores(trials, (times := scale.times(scores)) - np.median(times))

    def expected_times(self, effect: float, effects: Mapping[int, float]) -> dict[Block, float]:
        """The logarithm of the time that a trial with this effect would take on each block.

        Times below the offset are not told apart, so none is expected to be shorter.
        """
        scale = self._scale()
        times = scale.times(self._imputed(effects, scale)[1] + effect).clip(scale.offset, None)
        return dict(zip(self.results, np.log(times).round(6).tolist(), strict=True))

    def _scale(self) -> _Scale:
        """The offset is the mean time of the better half of the trials that have solved a run."""
        objective, blocks = self.objective, [scores for scores, *_ in self._scored()]
        trials, times = (np.concatenate(each) for each in zip(*blocks, strict=True))
        solving = np.unique(trials[(times <= objective.limit) & ~self._is_capped()]).tolist()
        solving.sort(key=lambda trial: self._effects.get(trial, math.inf))
        own = times[np.isin(trials, solving[: math.ceil(len(solving) / 2)])]
        usual = own.clip(0, objective.limit).mean() if own.size else objective.limit
        return _Scale(max(objective.resolution, float(usual)))

    def _is_capped(self) -> NDArray[np.bool_]:
        runs = (result for results in self.results.values() for result in results.values())
        return np.array([result.capped_at is not None for result in runs])

    def _imputed(self, effects: Mapping[int, float], scale: _Scale) -> tuple[list[Scores], Array]:
        """Each block's scores, and its level."""
        objective, blocks = self.objective, [scores for scores, *_ in self._scored()]
        trials, times = (np.concatenate(each) for each in zip(*blocks, strict=True))
        sizes = [len(each.trials) for each in blocks]
        places = np.repeat(np.arange(len(blocks)), sizes)
        is_capped = self._is_capped()
        own = np.array([effects.get(trial, np.nan) for trial in trials.tolist()])
        is_modelled = ~np.isnan(own)
        own = np.nan_to_num(own)
        weights = np.where(is_modelled, 1.0, 1e-6)
        scores = scale.scores(times.clip(0, None))
        bounds, most = (
            scores[is_capped],
            scale.scores(np.array(objective.penalty * objective.limit)),
        )
        for _ in range(_LEVEL_STEPS):
            levels = np.bincount(places, weights * (scores - own)) / np.bincount(places, weights)
            means = (levels[places] + own)[is_capped]
            scores[is_capped] = np.minimum(most, _mean_above(bounds, means, self._spread))
        pieces = np.split(scores, np.cumsum(sizes)[:-1])
        return [Scores(each.trials, at) for each, at in zip(blocks, pieces, strict=True)], levels


def _mean_above(bounds: Array, means: Array, spread: float) -> Array:
    """The mean of a normal distribution, given that its value lies above the bound."""
    scaled = (bounds - means) / (spread * math.sqrt(2))
    return np.asarray(means + spread * math.sqrt(2 / math.pi) / special.erfcx(scaled))
