"""A Gaussian process of how good each setting is, apart from the level of each block.

Candidates run on different instances, most of them on very few. The model pools them: every run
says something about all settings near its own.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from skerry.tuning.search.scoreboard import Scores
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Space

# The logarithms of the settings have normal priors. After a weight for each parameter come the
# variances of the smooth part, of a run's noise, and of what is a candidate's very own.
_TOTAL_WEIGHT, _WEIGHT_SPREAD = 6.0, 1.2
_VARIANCES = (2.0, 0.3, 0.03)
# A block's level is nearly free.
_LEVEL_PRECISION = 0.05


class Model:
    def __init__(self, space: Space) -> None:
        self._space, count = space, len(space.dimensions)
        self._parameter_of = np.repeat(np.arange(count), np.maximum(space.categories, 1))
        self._prior = np.log([*[_TOTAL_WEIGHT / count] * count, *_VARIANCES])
        self._prior_precision = np.array([*[_WEIGHT_SPREAD**-2] * count, 1, 1, 1])
        self._settings = self._prior.copy()
        self._steps, self._directions = np.full(count + 3, 0.4), np.zeros(count + 3)

    @property
    def weights(self) -> Array:
        """How quickly a change in each parameter makes settings unlike."""
        return np.exp(self._settings[: -len(_VARIANCES)])

    def _features(self, positions: Array) -> Array:
        """An inactive parameter lies in the middle, whatever value it has ready."""
        centred = self._space.centred(positions)
        columns = []
        for count, column, active in zip(
            self._space.categories, centred.T, self._space.active(centred).T, strict=True
        ):
            own = column[:, None] - 0.5
            if count:
                own = 0.5 * (np.floor(column * count)[:, None] == np.arange(count))
            columns.append(own * active[:, None])
        return np.hstack(columns)

    def fit(
        self, trials: NDArray[np.intp], positions: Array, blocks: Sequence[Scores], steps: int
    ) -> Array:
        """Returns how good each of the trials is. The settings move on from the last fit's."""
        features = self._features(positions)
        self._effects, self._errors = _apart_from_levels(trials, blocks)
        for step in range(steps + 1):
            *weights, self._signal, noise, own = np.exp(self._settings)
            self._scales = np.sqrt(weights)[self._parameter_of]
            self._known = features * self._scales
            likeness = _likeness(self._known, self._known)
            parts = (self._signal * likeness, noise * self._errors, own * np.eye(len(trials)))
            self._precision = _inverse(parts[0] + parts[1] + parts[2])
            self._pull = self._precision @ self._effects
            if step < steps:
                self._climb(likeness, parts)
        return np.asarray((parts[0] + parts[2]) @ self._pull)

    def _climb(self, likeness: Array, parts: Sequence[Array]) -> None:
        """A step of Rprop. It reads only signs, so rounding errors do not add up."""
        slope, known = np.outer(self._pull, self._pull) - self._precision, self._known
        by_distance = -slope * parts[0] * likeness
        by_feature = by_distance.sum(1) @ known**2 - ((by_distance @ known) * known).sum(0)
        by_variance = [0.5 * np.vdot(slope, part) for part in parts]
        gradient = np.concatenate([np.bincount(self._parameter_of, by_feature), by_variance])
        gradient -= (self._settings - self._prior) * self._prior_precision
        directions = np.sign(gradient.round(6))
        has_turned = directions * self._directions < 0
        self._steps = np.clip(self._steps * np.where(has_turned, 0.5, 1.2), 0.08, 0.6)
        # Far from the prior, the matrices would be too close to singular.
        moved = self._settings + directions * self._steps
        self._settings = moved.clip(self._prior - 5, self._prior + 5)
        self._directions = directions

    def mean(self, positions: Array) -> Array:
        scaled = self._features(positions) * self._scales
        return np.asarray(self._signal * _likeness(scaled, self._known) @ self._pull)

    def draws(self, positions: Array, count: int, dice: np.random.Generator) -> Array:
        """Each row is one guess at how good all the positions are."""
        scaled = self._features(positions) * self._scales
        shared = self._signal * _likeness(scaled, self._known)
        covariance = self._signal * _likeness(scaled, scaled) - shared @ self._precision @ shared.T
        root = np.linalg.cholesky(covariance + 1e-6 * self._signal * np.eye(len(scaled)))
        return np.asarray(shared @ self._pull + dice.normal(size=(count, len(scaled))) @ root.T)

    def evidence(self) -> float:
        """The logarithm of how much better the model explains the runs than noise alone does."""
        effects, count = self._effects, len(self._effects)
        if (noise := effects @ _inverse(self._errors) @ effects / count) < 1e-12:
            return -np.inf
        alone = -count - np.linalg.slogdet(noise * self._errors)[1]
        fitted = np.linalg.slogdet(self._precision)[1] - effects @ self._pull
        return float(fitted - alone) / 2


def _apart_from_levels(trials: NDArray[np.intp], blocks: Sequence[Scores]) -> tuple[Array, Array]:
    """The trials' effects in a two-way layout, and their covariance for a noise of variance 1."""
    places = np.full(1 + max(trials.max(), *(block.trials.max() for block in blocks)), -1)
    places[trials] = np.arange(len(trials))
    ran, totals = np.zeros((len(blocks), len(trials))), np.zeros(len(trials))
    for row, (numbers, values) in zip(ran, blocks, strict=True):
        if (kept := places[numbers] >= 0).any():
            row[places[numbers[kept]]] = 1.0
            totals[places[numbers[kept]]] += values[kept] - values[kept].mean()
    sharing = ran.T / (ran.sum(1) + _LEVEL_PRECISION)
    covariance = _inverse(np.diag(ran.sum(0)) - sharing @ ran)
    return covariance @ totals, covariance


def _likeness(these: Array, those: Array) -> Array:
    """The rational quadratic kernel."""
    squares = (these**2).sum(1)[:, None] + (those**2).sum(1) - 2 * these @ those.T
    return np.asarray(1 / (1 + squares))


def _inverse(matrix: Array) -> Array:
    """Of a positive definite matrix, in half the time of the general way."""
    lower, _ = lapack.dpotri(lapack.dpotrf(matrix, lower=True)[0], lower=True)
    return np.asarray(lower + np.tril(lower, -1).T)
