"""Pools of positions that are worth a look, bred from the trials so far with the model's help."""

from collections.abc import Callable

import numpy as np

from skerry.tuning.search.model import Model
from skerry.tuning.spaces.dimensions import Array
from skerry.tuning.spaces.space import Space

# With few runs each, the order of the leaders is unsure, so many of them have children.
_PARENTS = 30
_KEPT_IN_A_CLIMB = 8


class Pools:
    """Each method takes the trials' positions, best first."""

    def __init__(self, space: Space, model: Model, dice: np.random.Generator) -> None:
        self._space, self._model, self._dice = space, model, dice
        self._is_category = np.array(space.categories) > 0

    def near_leaders(self, ranked: Array) -> Array:
        return self._bred(ranked[:_PARENTS], lambda positions: positions)

    def away_from_leader(self, ranked: Array) -> Array:
        """One parameter that matters is held at other values than the leader's.

        Otherwise the first variant of an algorithm to be tuned well would be the only one.
        """
        dice, space, leader = self._dice, self._space, ranked[0]
        chances = np.sqrt(self._model.weights) * (1 + self._is_category)
        chances = chances * space.active(space.centred(ranked[:1]))[0] + 1e-9
        column = dice.choice(len(leader), p=chances / chances.sum())
        parts = max(2, space.categories[column] or 3)
        own = min(int(leader[column] * parts), parts - 1)
        low = (own + dice.integers(1, parts)) % parts / parts

        def is_inside(positions: Array) -> Array:
            return np.asarray(abs(positions[:, column] - low - 0.5 / parts) <= 0.5 / parts)

        def held(positions: Array) -> Array:
            drawn = low + dice.random(len(positions)) / parts
            positions[:, column] = np.where(is_inside(positions), positions[:, column], drawn)
            return positions

        return self._bred(np.vstack([ranked[is_inside(ranked).nonzero()][:4], leader]), held)

    def model_optimum(self, ranked: Array) -> Array:
        """The best that the model knows of, in order."""
        best = ranked[:_KEPT_IN_A_CLIMB]
        for _ in range(4):
            best = self._best_first(np.vstack([best, self._children(best, 150)]))[:_KEPT_IN_A_CLIMB]
        return best

    def _bred(self, parents: Array, held: Callable[[Array], Array]) -> Array:
        strangers = self._dice.random((50, parents.shape[1]))
        pool = self._best_first(held(np.vstack([self._children(parents, 200), strangers])))
        return np.vstack([pool[:70], held(self._children(pool[:20], 100))])

    def _best_first(self, positions: Array) -> Array:
        return positions[np.argsort(self._model.mean(positions).round(6), kind="stable")]

    def _children(self, parents: Array, count: int) -> Array:
        """They differ from a parent in few parameters or many, and by small steps or large."""
        dice, size = self._dice, parents.shape[1]
        before = dice.choice(parents, count)
        changes = dice.random(before.shape) < dice.choice([1.5 / size, 3 / size, 0.7], (count, 1))
        steps = dice.normal(size=before.shape) * dice.choice([0.05, 0.12, 0.3], (count, 1))
        redrawn = np.where(dice.random(before.shape) < 0.5, dice.random(before.shape), before)
        after = np.where(self._is_category, redrawn, (before + steps).clip(0, 1))
        return np.where(changes, after, before)
