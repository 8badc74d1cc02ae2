"""The three engines and `auto`, on a user's functions."""

import math
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any, cast

from skerry.datasets.defined import DefinedInstance
from skerry.datasets.problem import Solution
from skerry.solvers.defined.landscape import DefinedLandscape
from skerry.solvers.defined.native import Function
from skerry.solvers.defined.objective import Objectives
from skerry.solvers.defined.stages import TwoStages
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.engines.engine import Engine
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Allowance, Search, Solver

_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 3.0, "end_temperature": 0.005, "crossings": 5},
    "colony": {"start_temperature": 0.5, "end_temperature": 0.01, "rebuild": 6, "ants": 4},
    "genetic": {
        "start_temperature": 0.3,
        "end_temperature": 0.01,
        "population": 10,
        "children": 4,
        "effort": 4.0,
    },
}
# However slow the cost function is, a timed cooling has about this many temperatures, or more.
_FEWEST_TEMPERATURES = 200
# A cooling gains little from more tries than this for each pair of positions.
_TRIES_A_PAIR = 100


def solvers_with(cost: Function, swap_delta: Function | None) -> list[Solver]:
    objectives = Objectives(cost, swap_delta)
    auto, *plain = engine_solvers(
        lambda instance: DefinedLandscape(objectives.of(instance)),
        _DEFAULTS,
        require_fit=objectives.require_fit,
    )
    engines = {each.name: replace(each, start=partial(_Watched, each)) for each in plain}

    def start_auto(instance: DefinedInstance, _: Parameters, seed: int) -> Search:
        stages = (engines["annealing"], engines["genetic"])
        first, second = (_started(each, instance, seed + at) for at, each in enumerate(stages))
        return TwoStages(first, second, first.share_of_a_cooling)

    summary = "Annealing, and then the genetic engine if the budget allows"
    return [replace(auto, summary=summary, start=start_auto), *engines.values()]


def _started(solver: Solver, instance: DefinedInstance, seed: int) -> "_Watched":
    return cast(_Watched, solver.start(instance, solver.resolve({}), seed))


class _Watched(Search):
    """An engine that keeps to its deadline however slow the functions are, and reports failures."""

    def __init__(
        self, solver: Solver, instance: DefinedInstance, parameters: Parameters, seed: int
    ) -> None:
        self._engine = cast(Engine, solver.start(instance, parameters, seed))
        self._landscape = cast(DefinedLandscape, self._engine.codec)
        self._is_one_chain, self._deadline = solver.name == "annealing", math.inf

    @property
    def cost(self) -> float:
        return self._engine.cost

    def best(self) -> Solution | None:
        return self._engine.best()

    def share_of_a_cooling(self) -> float:
        return self._landscape.tries / (_TRIES_A_PAIR * self._landscape.gene_count**2)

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
