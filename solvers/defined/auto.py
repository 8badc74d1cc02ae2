"""`auto`: several runs of annealing ("coolings"), whose results the genetic engine then crosses.

One cooling is best where the budget is small for the instance. A longer one only converges further
on the same local optimum. How many coolings fit into the budget is found out during the run.
"""

from collections.abc import Callable
from typing import Any

from skerry.datasets.problem import Solution
from skerry.datasets.seeds import derive_seed
from skerry.solvers.defined import tuned
from skerry.solvers.defined.guarded import GuardedEngine
from skerry.solvers.search import Allowance, Search

Start = Callable[[int], GuardedEngine]


class Auto(Search):
    def __init__(self, annealing: Start, genetic: Start, count: int, seed: int) -> None:
        self._annealing, self._seed = annealing, seed
        self._tries = tuned.TRIES_A_PAIR * count**2
        self._population = genetic(seed)
        self._chain: GuardedEngine | None = self._new_chain(0)
        # The coolings that are over, and the share of the budget at which the last one ended.
        self._coolings, self._began = 0, 0.0

    def _new_chain(self, number: int) -> GuardedEngine:
        return self._annealing(derive_seed(self._seed, f"cooling {number}"))

    @property
    def _leader(self) -> Search:
        chain, population = self._chain, self._population
        return chain if chain is not None and chain.cost < population.cost else population

    @property
    def cost(self) -> float:
        return self._leader.cost

    def best(self) -> Solution | None:
        return self._leader.best()

    def step(self, allowance: Allowance) -> None:
        length = max(0.0, allowance.progress - self._began)
        progress = length / (1 - self._began)
        if self._chain is None:
            self._population.step(allowance._replace(progress=progress))
            return
        by_tries = min(self._chain.tries / self._tries, length / tuned.SHORTEST_COOLING)
        progress = min(1.0, max(progress, by_tries))
        self._chain.step(allowance._replace(progress=progress))
        if allowance.progress < progress == 1.0:
            if (best := self._chain.best()) is not None:
                self._population.receive(best)
            self._coolings, self._began = self._coolings + 1, allowance.progress
            has_room = allowance.progress + length <= tuned.COOL_UNTIL
            self._chain = self._new_chain(self._coolings) if has_room else None

    def receive(self, migrant: Solution) -> bool:
        """Later coolings get no migrants, which would lead them to a known local optimum."""
        if self._chain is not None and self._coolings == 0:
            return self._chain.receive(migrant)
        return self._population.receive(migrant)

    def save(self) -> Any:
        chain = self._chain.save() if self._chain else None
        return self._coolings, self._began, self._population.save(), chain

    def restore(self, state: Any) -> None:
        self._coolings, self._began, population, chain = state
        self._population.restore(population)
        self._chain = None if chain is None else self._new_chain(self._coolings)
        if self._chain is not None:
            self._chain.restore(chain)
