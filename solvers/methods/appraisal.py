"""Costs a solution with a problem's kernels."""

import math

from skerry.datasets.problem import Solution
from skerry.solvers.compiling import Ints, compiled
from skerry.solvers.engines.operators import Landscape, Space, cost, load
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.linking import by_reference
from skerry.solvers.methods.warm_start import WarmStart
from skerry.solvers.search import Search
from skerry.solvers.shared.arrays import ints


def _cost_of(space: Space, genes: Ints) -> float:
    load(by_reference(space), genes)
    return cost(by_reference(space))


class AppraisingSearch(Search):
    """A search that comes by whole solutions, and keeps the cheapest feasible one."""

    iterative = False
    warm_start: WarmStart | None = None

    def __init__(self, landscape: Landscape) -> None:
        self.landscape = landscape
        space = landscape.space
        self._cost_of = compiled(_cost_of, space, ints(1), owner=type(space))
        self._cost = math.inf
        self._best: Solution | None = None

    @property
    def cost(self) -> float:
        return self._cost

    def best(self) -> Solution | None:
        return self._best

    def consider(self, solution: Solution) -> None:
        found = self._cost_of(self.landscape.space, self.landscape.encode(solution))
        if found < min(self._cost, INFEASIBLE):
            self._cost, self._best = found, solution

    def start_warm(self, deadline: float) -> None:
        """Consider what the warm start finds, if there is one and it has not yet run."""
        warm_start, self.warm_start = self.warm_start, None
        if warm_start is not None and (found := warm_start.run(deadline)) is not None:
            self.consider(found)

    def conclude(self, optimum: float, unit: float = 1.0) -> None:
        """A method claims this optimum. It counts as proven only if a solution has that cost."""
        self.proven = math.isclose(self._cost, optimum, rel_tol=1e-8, abs_tol=1e-5 * unit)
        self.lower_bound = min(optimum, self._cost) if optimum < math.inf else None
