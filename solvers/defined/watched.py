"""What an engine needs around it, to run on a user's functions."""

import math
from time import perf_counter
from typing import Any, cast

from skerry.datasets.problem import Solution
from skerry.solvers.defined.landscape import DefinedLandscape
from skerry.solvers.defined.objective import Objective
from skerry.solvers.engines.engine import Engine
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Allowance, Search, Solver

# However slow the cost function is, a timed cooling has about this many temperatures, or more.
_FEWEST_TEMPERATURES = 200


class Watched(Search):
    """An engine that keeps to its deadline however slow the functions are, and reports failures."""

    def __init__(
        self, solver: Solver, objective: Objective, parameters: Parameters, seed: int
    ) -> None:
        self._engine = cast(Engine, solver.start(objective, parameters, seed))
        self._landscape = cast(DefinedLandscape, self._engine.codec)
        self._is_one_chain, self._deadline = solver.name == "annealing", math.inf

    @property
    def cost(self) -> float:
        return self._engine.cost

    def best(self) -> Solution | None:
        return self._engine.best()

    @property
    def tries(self) -> int:
        return self._landscape.tries

    def step(self, allowance: Allowance) -> None:
        deadline = self._deadline = allowance.deadline
        if self._is_one_chain and deadline < math.inf and self._landscape.has_temperature:
            now, stretches_left = perf_counter(), (1 - allowance.progress) * _FEWEST_TEMPERATURES
            deadline = now + (deadline - now) / max(1.0, stretches_left)
        self._landscape.allow_until(deadline)
        self._engine.step(allowance._replace(deadline=deadline))
        self._landscape.raise_any_failure()

    def receive(self, migrant: Solution) -> bool:
        self._landscape.allow_until(self._deadline)
        is_taken = self._engine.receive(migrant)
        self._landscape.raise_any_failure()
        return is_taken

    def save(self) -> Any:
        return self._engine.save()

    def restore(self, state: Any) -> None:
        self._engine.restore(state)
