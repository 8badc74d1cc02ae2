"""The three engines and `auto`, on a user's functions."""

from dataclasses import replace
from functools import partial

from skerry.datasets.defined import DefinedInstance
from skerry.solvers.defined.auto import Auto
from skerry.solvers.defined.landscape import DefinedLandscape
from skerry.solvers.defined.native import Function
from skerry.solvers.defined.objective import Objectives
from skerry.solvers.defined.watched import Watched
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Search, Solver

_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 2.0, "end_temperature": 0.01, "crossings": 5},
    "colony": {"start_temperature": 0.5, "end_temperature": 0.01, "rebuild": 6, "ants": 4},
    "genetic": {
        "start_temperature": 0.3,
        "end_temperature": 0.01,
        "population": 10,
        "children": 4,
        "effort": 4.0,
    },
}


def solvers_with(cost: Function, swap_delta: Function | None) -> list[Solver]:
    objectives = Objectives(cost, swap_delta)
    # These start from an objective, where others start from an instance.
    auto, *engines = engine_solvers(DefinedLandscape, _DEFAULTS, require_fit=objectives.require_fit)

    def start(engine: Solver, instance: DefinedInstance, settings: Parameters, seed: int) -> Search:
        return Watched(engine, objectives.of(instance), settings, seed)

    def start_auto(instance: DefinedInstance, _: Parameters, seed: int) -> Search:
        ready = objectives.of(instance)
        starts = {each.name: partial(Watched, each, ready, each.resolve({})) for each in engines}
        return Auto(starts["annealing"], starts["genetic"], len(instance.sizes), seed)

    summary = "Annealing; if the budget allows, several times, and then the genetic engine"
    watched = [replace(each, start=partial(start, each)) for each in engines]
    return [replace(auto, summary=summary, start=start_auto), *watched]
