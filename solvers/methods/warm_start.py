"""A short run of `auto`, which gives an exact method its first solution."""

import math
import time

from skerry.datasets.problem import Instance, Solution
from skerry.solvers.registry import find_solver
from skerry.solvers.search import Allowance

# A warm start ends after this many iterations, or after this share of the time budget.
MOST_ITERATIONS = 256
_SHARE_OF_TIME = 0.2


class WarmStart:
    """Made with its search, so that `auto` is loaded or compiled before the budget begins."""

    def __init__(self, instance: Instance, iterations: int, seed: int = 0) -> None:
        self._auto = find_solver(instance.problem, "auto").search(instance, seed)
        self._iterations = iterations

    def run(self, deadline: float) -> Solution | None:
        """The best solution. It is always the same, unless the deadline cuts the search short."""
        began = time.perf_counter()
        seconds = _SHARE_OF_TIME * (deadline - began)
        for iteration in range(1, self._iterations + 1):
            spent = (time.perf_counter() - began) / seconds if seconds > 0 else math.inf
            progress = min(1.0, max(iteration / self._iterations, spent))
            self._auto.step(Allowance(progress, began + seconds))
            if progress == 1.0:
                break
        return self._auto.best()


def warm_start_for(instance: Instance, excess: int) -> WarmStart | None:
    """`excess` is how much larger the instance is than those that are proven at once.

    A proof's time more than doubles with each step in size, so the warm start stays a small part.
    """
    return WarmStart(instance, min(2**excess, MOST_ITERATIONS)) if excess > 0 else None
