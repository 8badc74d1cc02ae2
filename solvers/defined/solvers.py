"""The three engines and `auto`, on a user's functions."""

from dataclasses import replace
from functools import partial
from typing import cast

from skerry.datasets.defined import DefinedInstance, Functions
from skerry.solvers.defined import tuned
from skerry.solvers.defined.auto import Auto
from skerry.solvers.defined.objective import Objectives
from skerry.solvers.defined.search import DefinedSearch, Start
from skerry.solvers.engines import engine_solvers
from skerry.solvers.engines.engine import Engine
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Search, Solver


def solvers_with(functions: Functions) -> list[Solver]:
    objectives = Objectives(functions)
    # A search makes the landscape itself, and gives it to an engine in place of an instance.
    auto, *engines = engine_solvers(
        lambda landscape: landscape, tuned.DEFAULTS, require_fit=objectives.require_fit
    )

    def start(engine: Solver, instance: DefinedInstance, settings: Parameters, seed: int) -> Search:
        return DefinedSearch(objectives.of(instance), _starter(engine, settings), seed)

    def start_auto(instance: DefinedInstance, _: Parameters, seed: int) -> Search:
        starts = {each.name: _starter(each, each.resolve({})) for each in engines}
        return Auto(objectives.of(instance), starts["annealing"], starts["genetic"], seed)

    summary = "Annealing; if the budget allows, several times, and then the genetic engine"
    wrapped = [replace(each, start=partial(start, each)) for each in engines]
    return [replace(auto, summary=summary, start=start_auto), *wrapped]


def _starter(engine: Solver, settings: Parameters) -> Start:
    return lambda landscape, seed: cast(Engine, engine.start(landscape, settings, seed))
