"""Pools of promising positions, made by mutating good trials and filtering with the model."""

from collections.abc import Callable

import numpy as np

from skerry.tuning.search.model import Model
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Space

# With few runs each, the order of the best trials is uncertain, so many of them are mutated.
_PARENTS = 30
_KEPT_A_STEP = 8


class Mutator:
    """Makes pools of positions. Each method takes the positions of the trials, best first."""

    def __init__(self, space: Space, model: Model, rng: np.random.Generator) -> None:
        self._space, self._model, self._rng = space, model, rng
        self._is_category = np.array(space.categories) > 0

    def near_leaders(self, ranked: Array) -> Array:
        """A pool of mutations of the best trials."""
        return self._pool_from(ranked[:_PARENTS], lambda positions: positions)

    def away_from_leader(self, ranked: Array) -> Array:
        """A pool in which one important parameter differs from the leader's value.

        Without it, the search would stay with the first variant of an algorithm that it tuned well.
        """
        rng, space, leader = self._rng, self._space, ranked[0]
        chances = np.sqrt(self._model.weights) * (1 + self._is_category)
        chances = chances * space.active(space.centred(ranked[:1]))[0] + 1e-9
        column = rng.choice(len(leader), p=chances / chances.sum())
        parts = max(2, space.categories[column] or 3)
        own = min(int(leader[column] * parts), parts - 1)
        low = (own + rng.integers(1, parts)) % parts / parts

        def is_inside(positions: Array) -> Array:
            return np.asarray(abs(positions[:, column] - low - 0.5 / parts) <= 0.5 / parts)

        def restrict(positions: Array) -> Array:
            drawn = low + rng.random(len(positions)) / parts
            positions[:, column] = np.where(is_inside(positions), positions[:, column], drawn)
            return positions

        return self._pool_from(
            np.vstack([ranked[is_inside(ranked).nonzero()][:4], leader]), restrict
        )

    def model_optimum(self, ranked: Array) -> Array:
        """The positions with the best predicted score, best first, found by local search."""
        best = ranked[:_KEPT_A_STEP]
        for _ in range(4):
            best = self._best_first(np.vstack([best, self._children(best, 150)]))[:_KEPT_A_STEP]
        return best

    def _pool_from(self, parents: Array, restrict: Callable[[Array], Array]) -> Array:
        uniform = self._rng.random((50, parents.shape[1]))
        pool = self._best_first(restrict(np.vstack([self._children(parents, 200), uniform])))
        return np.vstack([pool[:70], restrict(self._children(pool[:20], 100))])

    def _best_first(self, positions: Array) -> Array:
        return positions[np.argsort(self._model.mean(positions).round(6), kind="stable")]

    def _children(self, parents: Array, count: int) -> Array:
        """Mutations of the parents, which vary in how many parameters change and by how much."""
        rng, size = self._rng, parents.shape[1]
        before = rng.choice(parents, count)
        changes = rng.random(before.shape) < rng.choice([1.5 / size, 3 / size, 0.7], (count, 1))
        steps = rng.normal(size=before.shape) * rng.choice([0.05, 0.12, 0.3], (count, 1))
        redrawn = np.where(rng.random(before.shape) < 0.5, rng.random(before.shape), before)
        after = np.where(self._is_category, redrawn, (before + steps).clip(0, 1))
        return np.where(changes, after, before)
