"""Exact solvers: a long computation in short pieces, so that it can keep to a budget."""

import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

from skerry.solvers.engines.operators import Landscape
from skerry.solvers.methods.appraisal import AppraisingSearch
from skerry.solvers.methods.warm_start import warm_start_for
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Allowance, Search, Solver

STEP_SECONDS = 0.1


class ExactSearch(AppraisingSearch):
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
    start: Callable[[Any], AppraisingSearch],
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
