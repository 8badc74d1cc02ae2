"""The three engines and `auto`, on a user's functions."""

from dataclasses import replace
from functools import partial

from skerry.datasets.defined import DefinedInstance
from skerry.solvers.defined import tuned
from skerry.solvers.defined.auto import Auto
from skerry.solvers.defined.guarded import GuardedEngine
from skerry.solvers.defined.native import Function
from skerry.solvers.defined.objective import Objectives
from skerry.solvers.engines import engine_solvers
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Search, Solver


def solvers_with(cost: Function, swap_delta: Function | None) -> list[Solver]:
    objectives = Objectives(cost, swap_delta)
    # GuardedEngine makes the landscape itself, and gives it to the engine in place of an instance.
    auto, *engines = engine_solvers(
        lambda landscape: landscape, tuned.DEFAULTS, require_fit=objectives.require_fit
    )

    def start(engine: Solver, instance: DefinedInstance, settings: Parameters, seed: int) -> Search:
        return GuardedEngine(engine, objectives.of(instance), settings, seed)

    def start_auto(instance: DefinedInstance, _: Parameters, seed: int) -> Search:
        ready = objectives.of(instance)
        starts = {
            each.name: partial(GuardedEngine, each, ready, each.resolve({})) for each in engines
        }
        return Auto(starts["annealing"], starts["genetic"], len(instance.sizes), seed)

    summary = "Annealing; if the budget allows, several times, and then the genetic engine"
    guarded = [replace(each, start=partial(start, each)) for each in engines]
    return [replace(auto, summary=summary, start=start_auto), *guarded]
