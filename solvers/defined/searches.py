"""The three engines and `auto`, on a user's functions."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

from skerry.datasets.defined import DefinedInstance
from skerry.datasets.errors import InputError
from skerry.datasets.problem import Solution
from skerry.solvers.compiling import NotCompiledError
from skerry.solvers.defined.landscape import DefinedLandscape
from skerry.solvers.defined.native import Function
from skerry.solvers.defined.objective import Objective, UserFunction
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.engines.engine import Engine
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Allowance, Search, Solver
from skerry.solvers.shared.reuse import reuse_for_same

_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 1.5, "end_temperature": 0.1, "crossings": 5},
    "colony": {"start_temperature": 0.5, "end_temperature": 0.1, "rebuild": 6, "ants": 4},
    "genetic": {"start_temperature": 0.5, "end_temperature": 0.1, "population": 10, "children": 4},
}


def _auto(instance: DefinedInstance) -> tuple[str, Settings]:
    return "annealing", {}


def solvers_with(cost: Function, swap_delta: Function | None) -> list[Solver]:
    functions = UserFunction("cost", cost), swap_delta and UserFunction("swap_delta", swap_delta)

    @reuse_for_same
    def objective(instance: DefinedInstance) -> Objective:
        try:
            return Objective(*functions, instance)
        except InputError as error:
            # A compiled helper may need compiling when the plain function first calls it.
            if isinstance(error.__context__, NotCompiledError):
                raise error.__context__ from None
            raise

    def require_fit(instance: DefinedInstance) -> None:
        """Only the driver calls this, so each note is given once."""
        before, prepared = instance.digest(), Objective(*functions, instance)
        if instance.digest() != before:
            raise InputError("cost or swap_delta changes the data; let it work on a copy")
        for each in (prepared.cost, prepared.swap_delta):
            if each is not None and each.why_plain is not None:
                each.user.tell_of_plain(instance.problem, each.why_plain)

    solvers = engine_solvers(
        lambda instance: DefinedLandscape(objective(instance)), _DEFAULTS, _auto
    )
    return [
        replace(solver, start=partial(_Watched, solver), require_fit=require_fit)
        for solver in solvers
    ]


class _Watched(Search):
    """An engine that keeps to its deadline however slow the functions are, and reports failures."""

    def __init__(
        self, solver: Solver, instance: DefinedInstance, parameters: Parameters, seed: int
    ) -> None:
        self._engine = cast(Engine, solver.start(instance, parameters, seed))
        self._landscape = cast(DefinedLandscape, self._engine.codec)

    @property
    def cost(self) -> float:
        return self._engine.cost

    def best(self) -> Solution | None:
        return self._engine.best()

    def step(self, allowance: Allowance) -> None:
        self._landscape.allow_until(allowance.deadline)
        self._engine.step(allowance)
        self._landscape.raise_any_failure()

    def receive(self, migrant: Solution) -> bool:
        is_taken = self._engine.receive(migrant)
        self._landscape.raise_any_failure()
        return is_taken

    def save(self) -> Any:
        return self._engine.save()

    def restore(self, state: Any) -> None:
        self._engine.restore(state)
