"""Two small solvers for batch-delivery."""

import math
import random
from typing import Any

from skerry.datasets import Solution, check
from skerry.datasets.batch_delivery import BatchInstance, BatchSolution
from skerry.solvers import Allowance, Limit, Parameters, Search, Span, parameter


def earliest_due_date(
    instance: BatchInstance, params: dict[str, Any], seed: int, budget: Limit
) -> BatchSolution:
    """A function is the simplest solver. It may return the solution as a plain dict too."""
    order = sorted(range(len(instance.jobs)), key=lambda job: instance.jobs[job].due_date)
    size = params.get("batch_size", 1)
    return BatchSolution(batches=[order[at : at + size] for at in range(0, len(order), size)])


class ClimberParameters(Parameters):
    tries: int = parameter(30, "moves tried in an iteration", Span(5, 200, log=True), ge=1)


class Climber(Search):
    """Moves one job at a time, and keeps whatever is no worse."""

    parameters = ClimberParameters

    def __init__(self, instance: BatchInstance, params: ClimberParameters, seed: int) -> None:
        self.instance, self.tries, self.random = instance, params.tries, random.Random(seed)
        self.solution = BatchSolution(batches=[[job] for job in range(len(instance.jobs))])
        self.best_cost = math.inf
        self.receive(self.solution)

    @property
    def cost(self) -> float:
        return self.best_cost

    def best(self) -> BatchSolution:
        return self.solution

    def step(self, allowance: Allowance) -> None:
        for _ in range(self.tries):
            moved = self.random.randrange(len(self.instance.jobs))
            batches = [[job for job in batch if job != moved] for batch in self.solution.batches]
            batches.insert(self.random.randint(0, len(batches)), [])
            self.random.choice(batches).append(moved)
            self.receive(BatchSolution(batches=[batch for batch in batches if batch]))

    def receive(self, migrant: Solution) -> bool:
        """Optional: lets the solver be an island among others."""
        cost = check(self.instance, migrant).cost
        if cost is None or cost > self.best_cost:
            return False
        self.solution, self.best_cost = BatchSolution.parse(migrant), cost
        return True

    def save(self) -> Any:
        """Optional, with `restore`: lets a long run go on after a failure."""
        return self.solution, self.best_cost, self.random

    def restore(self, state: Any) -> None:
        self.solution, self.best_cost, self.random = state
