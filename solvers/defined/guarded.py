"""What an engine needs around it, to run on a user's functions."""

import math
import reprlib
from time import perf_counter
from typing import Any

from skerry.datasets.errors import InputError
from skerry.datasets.problem import Solution
from skerry.solvers.defined import tuned
from skerry.solvers.defined.landscape import DefinedLandscape
from skerry.solvers.defined.objective import Objective
from skerry.solvers.defined.space import DELTA_FAILED
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Allowance, Search, Solver


class GuardedEngine(Search):
    """An engine that keeps to its deadline however slow the functions are, and reports failures."""

    def __init__(
        self, solver: Solver, objective: Objective, parameters: Parameters, seed: int
    ) -> None:
        self._objective, self._errors = objective, list[BaseException]()
        self._landscape = DefinedLandscape(objective, self._errors)
        self._engine = solver.start(self._landscape, parameters, seed)
        self._state = self._landscape.space.state[0]
        self._is_one_chain, self._deadline = solver.name == "annealing", math.inf

    @property
    def cost(self) -> float:
        return self._engine.cost

    def best(self) -> Solution | None:
        return self._engine.best()

    @property
    def tries(self) -> int:
        return int(self._state["tries"])

    def step(self, allowance: Allowance) -> None:
        deadline = self._deadline = allowance.deadline
        has_temperature = self._landscape.space.scale["unit"][0] > 0
        if self._is_one_chain and deadline < math.inf and has_temperature:
            now, steps_left = perf_counter(), (1 - allowance.progress) * tuned.FEWEST_TEMPERATURES
            deadline = now + (deadline - now) / max(1.0, steps_left)
        self._allow_until(deadline)
        self._engine.step(allowance._replace(deadline=deadline))
        self._raise_any_failure()

    def receive(self, migrant: Solution) -> bool:
        self._allow_until(self._deadline)
        is_taken = self._engine.receive(migrant)
        self._raise_any_failure()
        return is_taken

    def _allow_until(self, deadline: float) -> None:
        self._state["deadline"], self._state["halted"] = deadline, 0

    def _raise_any_failure(self) -> None:
        """Compiled code cannot say what went wrong, so the call is repeated in plain Python."""
        state, values = self._state, self._landscape.space.failed_values
        if not state["failed"]:
            return
        if self._errors:
            raise self._errors[0]
        function, positions = self._objective.cost, []
        if state["failed"] == DELTA_FAILED:
            function = self._objective.functions[1]
            positions = [int(state["failed_one"]), int(state["failed_other"])]
            self._objective.require_true_delta(values, *positions)
        raise InputError(
            f"{function.role} gives {function.plainly(values, *positions):.12g} for the values "
            f"{reprlib.repr(values.tolist())}, but fails on them when it is compiled"
        )

    def save(self) -> Any:
        return self._engine.save()

    def restore(self, state: Any) -> None:
        self._engine.restore(state)
