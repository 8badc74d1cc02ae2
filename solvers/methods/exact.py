"""Solvers that do one long computation, in short pieces so that they can keep to a budget."""

import math
import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

from skerry.datasets.problem import Solution
from skerry.solvers.compiling import Ints, compiled
from skerry.solvers.engines.landscape import Landscape
from skerry.solvers.engines.operators import Space, cost, load
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.linking import by_reference
from skerry.solvers.methods.warm_start import WarmStart, warm_start_for
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Allowance, Search, Solver
from skerry.solvers.shared.arrays import ints

# A step returns after this long, so that the runner can report progress or stop the run.
STEP_SECONDS = 0.1


def _cost_of(space: Space, genes: Ints) -> float:
    load(by_reference(space), genes)
    return cost(by_reference(space))


class OneShotSearch(Search):
    """Costs the solutions that a method finds by the kernels, and keeps the best feasible one."""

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


class ExactSearch(OneShotSearch):
    """An exact method, written as the generator `prove`."""

    def __init__(self, landscape: Landscape) -> None:
        super().__init__(landscape)
        self._pieces: Iterator[None] | None = None

    @abstractmethod
    def prove(self) -> Iterator[None]:
        """Yield often. At the end, `consider` the optimal solution and `conclude`."""

    def step(self, allowance: Allowance) -> None:
        self.start_warm(allowance.deadline)
        self._pieces = self._pieces or self.prove()
        until = min(time.perf_counter() + STEP_SECONDS, allowance.deadline)
        for _ in self._pieces:
            if (now := time.perf_counter()) >= until:
                self.exhausted = now >= allowance.deadline
                break
        else:
            self.exhausted = True
        if self.exhausted:
            # The generator refers to this search, and would keep its large tables alive.
            self._pieces = iter(())


def one_shot_solver(
    name: str, summary: str, start: Callable[[Any], Search], require_fit: Callable[[Any], None]
) -> Solver:
    return Solver(
        name,
        summary,
        Parameters,
        lambda instance, parameters, seed: start(instance),
        stops_by_itself=True,
        takes_migrants=False,
        require_fit=require_fit,
    )


def exact_solver(
    summary: str,
    start: Callable[[Any], OneShotSearch],
    require_fit: Callable[[Any], None],
    excess: Callable[[Any], int],
) -> Solver:
    """`excess` sets the length of the warm start: see `warm_start_for`."""

    def start_warm(instance: Any) -> Search:
        search = start(instance)
        search.warm_start = warm_start_for(instance, excess(instance))
        return search

    return one_shot_solver("exact", summary, start_warm, require_fit)


def chunks(first: int, end: int, size: int) -> Iterator[tuple[int, int]]:
    return ((start, min(start + size, end)) for start in range(first, end, size))
