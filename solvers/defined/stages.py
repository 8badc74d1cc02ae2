"""One search after another.

A single cooling makes the most of a budget that is small for the instance. Given more, it only
settles deeper into one valley, and a search that keeps breaking out does better.
"""

from collections.abc import Callable
from typing import Any

from skerry.datasets.problem import Solution
from skerry.solvers.search import Allowance, Search

_LEAST_FIRST_SHARE = 0.25


class TwoStages(Search):
    def __init__(self, first: Search, second: Search, first_done: Callable[[], float]) -> None:
        """`first_done` gives the share that the first has had of the work that it can use."""
        self._first, self._second, self._first_done = first, second, first_done
        # The share of the budget at which the second took over.
        self._switched_at: float | None = None

    @property
    def _current(self) -> Search:
        return self._first if self._switched_at is None else self._second

    @property
    def cost(self) -> float:
        return self._current.cost

    def best(self) -> Solution | None:
        return self._current.best()

    def step(self, allowance: Allowance) -> None:
        spent = allowance.progress
        if self._switched_at is not None:
            progress = (spent - self._switched_at) / (1 - self._switched_at)
            self._second.step(allowance._replace(progress=max(0.0, progress)))
            return
        progress = min(1.0, max(spent, min(self._first_done(), spent / _LEAST_FIRST_SHARE)))
        self._first.step(allowance._replace(progress=progress))
        if spent < progress == 1.0:
            self._switched_at = spent
            if (best := self._first.best()) is not None:
                self._second.receive(best)

    def receive(self, migrant: Solution) -> bool:
        return self._current.receive(migrant)

    def save(self) -> Any:
        return self._switched_at, self._current.save()

    def restore(self, state: Any) -> None:
        self._switched_at, saved = state
        self._current.restore(saved)
