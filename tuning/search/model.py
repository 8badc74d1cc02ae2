"""A Gaussian process that predicts a candidate's score from its parameters.

Candidates run on different blocks, most of them on very few. The model allows for each block's own
level, and pools the runs: each one informs it about similar candidates, and about the values of
each single parameter.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from skerry.tuning.search.result_matrix import LEVEL_PRECISION, Scores
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Space

# The hyperparameters have log-normal priors. Each parameter has a weight in the joint kernel, and
# a variance for its own additive effect. The three variances that follow are those of the joint
# kernel, of a run's noise, and of a term that no two candidates share.
_TOTAL_WEIGHT, _WEIGHT_SPREAD = 6.0, 1.2
_TOTAL_EFFECT, _EFFECT_SPREAD = 3.0, 1.5
_VARIANCES = (1.2, 0.3, 0.03)
# With fewer degrees of freedom, repeated runs say too little about the noise.
_FEWEST_REPEATS = 5
# A numeric parameter's own effect is a sum of cosines with these frequencies.
_FREQUENCIES = np.arange(1, 5)


class _Features(NamedTuple):
    """What the model sees of some positions. Both arrays have a row for each position."""

    #: Their distances say how alike two positions are.
    coordinates: Array
    #: A parameter's effect on its own is a weighted sum of these.
    basis: Array


class _Encoding:
    """Turns positions into features. An inactive parameter has features of 0."""

    def __init__(self, space: Space) -> None:
        self._space, categories = space, np.array(space.categories)
        parameters = np.arange(len(categories))
        #: The parameter that each column belongs to.
        self.of_coordinates = np.repeat(parameters, np.maximum(categories, 1))
        self.of_basis = np.repeat(parameters, np.where(categories, categories, len(_FREQUENCIES)))

    def __call__(self, positions: Array) -> _Features:
        centred = self._space.centred(positions)
        active, coordinates, basis = self._space.active(centred), [], []
        for count, column in zip(self._space.categories, centred.T[:, :, None], strict=True):
            if count:
                basis.append(np.floor(column * count) == np.arange(count))
                coordinates.append(0.5 * basis[-1])
            else:
                basis.append(np.cos(np.pi * column * _FREQUENCIES) / _FREQUENCIES)
                coordinates.append(column - 0.5)
        return _Features(
            np.hstack(coordinates) * active[:, self.of_coordinates],
            np.hstack(basis) * active[:, self.of_basis],
        )


class Model:
    """The Gaussian process. Call `fit` before the other methods."""

    def __init__(self, space: Space) -> None:
        self._encoding, self._count = _Encoding(space), len(space.dimensions)
        means = np.repeat([_TOTAL_WEIGHT, _TOTAL_EFFECT], self._count) / self._count
        spreads = np.repeat([_WEIGHT_SPREAD, _EFFECT_SPREAD], self._count)
        self._prior = np.log([*means, *_VARIANCES])
        self._prior_precision = np.array([*spreads**-2, 1, 1, 1])
        # The logarithms of the hyperparameters.
        self._log_values = self._prior.copy()
        self._steps, self._directions = np.full_like(self._prior, 0.4), np.zeros_like(self._prior)

    @property
    def weights(self) -> Array:
        """Each parameter's weight in the joint kernel: the inverse of its squared length scale."""
        return np.exp(self._log_values[: self._count])

    @property
    def noise(self) -> float:
        """The variance of one run's score."""
        return float(np.exp(self._log_values[-2]))

    def _scaled(self, features: _Features) -> _Features:
        scales, encoding = np.exp(self._log_values / 2), self._encoding
        return _Features(
            features.coordinates * scales[encoding.of_coordinates],
            features.basis * scales[self._count + encoding.of_basis],
        )

    def _covariance(self, these: _Features, those: _Features) -> Array:
        joint = self._signal * _kernel(these.coordinates, those.coordinates)
        return np.asarray(joint + these.basis @ those.basis.T)

    def fit(
        self, trials: NDArray[np.intp], positions: Array, blocks: Sequence[Scores], steps: int
    ) -> Array:
        """Fit the model to the blocks' scores, and return each trial's estimated score.

        The hyperparameters take `steps` gradient steps from where the last fit left them.
        """
        features = self._encoding(positions)
        self._effects, self._errors, self._residual = _trial_effects(trials, blocks)
        for step in range(steps + 1):
            self._signal, noise, own = np.exp(self._log_values[-len(_VARIANCES) :])
            known = self._known = self._scaled(features)
            kernel = _kernel(known.coordinates, known.coordinates)
            parts = (self._signal * kernel, noise * self._errors, own * np.eye(len(trials)))
            self._precision = _inverse(sum(parts, known.basis @ known.basis.T))
            self._coefficients = self._precision @ self._effects
            if step < steps:
                self._rprop_step(self._gradient(kernel, parts))
        return np.asarray(self._effects - parts[1] @ self._coefficients)

    def _gradient(self, kernel: Array, parts: Sequence[Array]) -> Array:
        """The gradient of the log posterior of the hyperparameters."""
        slope = np.outer(self._coefficients, self._coefficients) - self._precision
        coordinates, basis = self._known
        by_distance = -slope * parts[0] * kernel
        by_coordinate = by_distance.sum(1) @ coordinates**2
        by_coordinate -= (by_distance @ coordinates * coordinates).sum(0)
        of_likelihood = [
            *np.bincount(self._encoding.of_coordinates, by_coordinate),
            *np.bincount(self._encoding.of_basis, 0.5 * (slope @ basis * basis).sum(0)),
            *(0.5 * np.vdot(slope, part) for part in parts),
        ]
        return np.asarray(of_likelihood - (self._log_values - self._prior) * self._prior_precision)

    def _rprop_step(self, gradient: Array) -> None:
        """Rprop reads only the gradient's signs, so rounding errors do not add up."""
        directions = np.sign(gradient.round(6))
        has_turned = directions * self._directions < 0
        self._steps = np.clip(self._steps * np.where(has_turned, 0.5, 1.2), 0.08, 0.6)
        # Far from the prior, the matrices would be too close to singular.
        moved = self._log_values + directions * self._steps
        self._log_values = moved.clip(self._prior - 5, self._prior + 5)
        self._directions = directions

    def mean(self, positions: Array) -> Array:
        """The predicted score of each position."""
        asked = self._scaled(self._encoding(positions))
        return np.asarray(self._covariance(asked, self._known) @ self._coefficients)

    def draws(self, positions: Array, count: int, rng: np.random.Generator) -> Array:
        """`count` samples of the positions' scores from the posterior, one in each row."""
        asked = self._scaled(self._encoding(positions))
        shared = self._covariance(asked, self._known)
        covariance = self._covariance(asked, asked) - shared @ self._precision @ shared.T
        root = np.linalg.cholesky(covariance + 1e-6 * np.eye(len(positions)))
        deviations = rng.normal(size=(count, len(positions))) @ root.T
        return np.asarray(shared @ self._coefficients + deviations)

    def evidence(self) -> float:
        """The logarithm of how much better the model explains the runs than noise alone does.

        Both get the overall variance that suits them best. The scores spread out as the search
        closes in on an optimum, and the fitted variances lag behind that.
        """
        effects, count = self._effects, len(self._effects)
        if (noise := effects @ _inverse(self._errors) @ effects / count) < 1e-12:
            return -np.inf
        alone = -np.linalg.slogdet(noise * self._errors)[1]
        fitted = np.linalg.slogdet(self._precision * count / (effects @ self._coefficients))[1]
        return float(fitted - alone) / 2 + self._evidence_from_repeats(float(noise))

    def _evidence_from_repeats(self, between: float) -> float:
        """The log likelihood ratio for trials differing by more than one trial's runs do.

        With only a few different candidates, this is all that can tell an effect from noise.
        """
        (squares, freedom), count = self._residual, len(self._effects)
        if freedom < _FEWEST_REPEATS or (within := max(squares / freedom, 1e-12)) >= between:
            return 0.0
        pooled = (count * between + freedom * within) / (count + freedom)
        return float(count * np.log(pooled / between) + freedom * np.log(pooled / within)) / 2


def _trial_effects(
    trials: NDArray[np.intp], blocks: Sequence[Scores]
) -> tuple[Array, Array, tuple[float, int]]:
    """The trials' effects net of the blocks' levels, and their covariance under unit noise.

    Last come the sum of squares that is left, and its degrees of freedom.
    """
    places = np.full(1 + max(trials.max(), *(block.trials.max() for block in blocks)), -1)
    places[trials] = np.arange(len(trials))
    ran, totals = np.zeros((len(blocks), len(trials))), np.zeros(len(trials))
    squares, freedom = 0.0, 1 - len(trials)
    for row, (numbers, values) in zip(ran, blocks, strict=True):
        if (kept := places[numbers] >= 0).any():
            row[places[numbers[kept]]] = 1.0
            centred = values[kept] - values[kept].mean()
            totals[places[numbers[kept]]] += centred
            squares, freedom = squares + centred @ centred, freedom + len(centred) - 1
    sharing = ran.T / (ran.sum(1) + LEVEL_PRECISION)
    covariance = _inverse(np.diag(ran.sum(0)) - sharing @ ran)
    effects = covariance @ totals
    return effects, covariance, (float(squares - effects @ totals), freedom)


def _kernel(these: Array, those: Array) -> Array:
    """The rational quadratic kernel."""
    squares = (these**2).sum(1)[:, None] + (those**2).sum(1) - 2 * these @ those.T
    return np.asarray(1 / (1 + squares))


def _inverse(matrix: Array) -> Array:
    """The inverse of a positive definite matrix, by Cholesky's method."""
    lower, _ = lapack.dpotri(lapack.dpotrf(matrix, lower=True)[0], lower=True)
    return np.asarray(lower + np.tril(lower, -1).T)
