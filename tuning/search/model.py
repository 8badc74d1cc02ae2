"""A Gaussian process of how good each setting is, apart from the level of each block.

Candidates run on different instances, most of them on very few. The model pools them: every run
says something about all settings near its own, and about each of its parameters' values.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from skerry.tuning.search.features import Encoding, Features
from skerry.tuning.search.scoreboard import LEVEL_PRECISION, Scores
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Space

# The logarithms of the settings have normal priors. Each parameter has a weight in the part that
# they make together, and a variance of its own effect. Then come the variances of that joint part,
# of a run's noise, and of what is a candidate's very own.
_TOTAL_WEIGHT, _WEIGHT_SPREAD = 6.0, 1.2
_TOTAL_EFFECT, _EFFECT_SPREAD = 3.0, 1.5
_VARIANCES = (1.2, 0.3, 0.03)


class Model:
    def __init__(self, space: Space) -> None:
        self._encoding, self._count = Encoding(space), len(space.dimensions)
        means = np.repeat([_TOTAL_WEIGHT, _TOTAL_EFFECT], self._count) / self._count
        spreads = np.repeat([_WEIGHT_SPREAD, _EFFECT_SPREAD], self._count)
        self._prior = np.log([*means, *_VARIANCES])
        self._prior_precision = np.array([*spreads**-2, 1, 1, 1])
        self._settings = self._prior.copy()
        self._steps, self._directions = np.full_like(self._prior, 0.4), np.zeros_like(self._prior)

    @property
    def weights(self) -> Array:
        """How quickly a change in each parameter makes settings unlike."""
        return np.exp(self._settings[: self._count])

    def _scaled(self, features: Features) -> Features:
        scales, encoding = np.exp(self._settings / 2), self._encoding
        return Features(
            features.coordinates * scales[encoding.of_coordinates],
            features.shapes * scales[self._count + encoding.of_shapes],
        )

    def _covariance(self, these: Features, those: Features) -> Array:
        joint = self._signal * _likeness(these.coordinates, those.coordinates)
        return np.asarray(joint + these.shapes @ those.shapes.T)

    def fit(
        self, trials: NDArray[np.intp], positions: Array, blocks: Sequence[Scores], steps: int
    ) -> Array:
        """Returns how good each of the trials is. The settings move on from the last fit's."""
        features = self._encoding(positions)
        self._effects, self._errors = _apart_from_levels(trials, blocks)
        for step in range(steps + 1):
            self._signal, noise, own = np.exp(self._settings[-len(_VARIANCES) :])
            known = self._known = self._scaled(features)
            likeness = _likeness(known.coordinates, known.coordinates)
            parts = (self._signal * likeness, noise * self._errors, own * np.eye(len(trials)))
            self._precision = _inverse(sum(parts, known.shapes @ known.shapes.T))
            self._pull = self._precision @ self._effects
            if step < steps:
                self._climb(self._gradient(likeness, parts))
        return np.asarray(self._effects - parts[1] @ self._pull)

    def _gradient(self, likeness: Array, parts: Sequence[Array]) -> Array:
        """Of the settings' log posterior."""
        slope = np.outer(self._pull, self._pull) - self._precision
        coordinates, shapes = self._known
        by_distance = -slope * parts[0] * likeness
        by_coordinate = by_distance.sum(1) @ coordinates**2
        by_coordinate -= (by_distance @ coordinates * coordinates).sum(0)
        of_likelihood = [
            *np.bincount(self._encoding.of_coordinates, by_coordinate),
            *np.bincount(self._encoding.of_shapes, 0.5 * (slope @ shapes * shapes).sum(0)),
            *(0.5 * np.vdot(slope, part) for part in parts),
        ]
        return np.asarray(of_likelihood - (self._settings - self._prior) * self._prior_precision)

    def _climb(self, gradient: Array) -> None:
        """A step of Rprop. It reads only signs, so rounding errors do not add up."""
        directions = np.sign(gradient.round(6))
        has_turned = directions * self._directions < 0
        self._steps = np.clip(self._steps * np.where(has_turned, 0.5, 1.2), 0.08, 0.6)
        # Far from the prior, the matrices would be too close to singular.
        moved = self._settings + directions * self._steps
        self._settings = moved.clip(self._prior - 5, self._prior + 5)
        self._directions = directions

    def mean(self, positions: Array) -> Array:
        asked = self._scaled(self._encoding(positions))
        return np.asarray(self._covariance(asked, self._known) @ self._pull)

    def draws(self, positions: Array, count: int, dice: np.random.Generator) -> Array:
        """Each row is one guess at how good all the positions are."""
        asked = self._scaled(self._encoding(positions))
        shared = self._covariance(asked, self._known)
        covariance = self._covariance(asked, asked) - shared @ self._precision @ shared.T
        root = np.linalg.cholesky(covariance + 1e-6 * np.eye(len(positions)))
        deviations = dice.normal(size=(count, len(positions))) @ root.T
        return np.asarray(shared @ self._pull + deviations)

    def evidence(self) -> float:
        """The logarithm of how much better the model explains the runs than noise alone does.

        Both get the overall variance that suits them best. The scores spread out as the search
        closes in on an optimum, and the fitted variances lag behind that.
        """
        effects, count = self._effects, len(self._effects)
        if (noise := effects @ _inverse(self._errors) @ effects / count) < 1e-12:
            return -np.inf
        alone = -np.linalg.slogdet(noise * self._errors)[1]
        fitted = np.linalg.slogdet(self._precision * count / (effects @ self._pull))[1]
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
    sharing = ran.T / (ran.sum(1) + LEVEL_PRECISION)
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
