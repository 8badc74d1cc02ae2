"""The colony, genetic and annealing engines, for any problem that implements the operators."""

from collections.abc import Callable, Mapping
from typing import Any

from skerry.solvers.engines import annealing, colony, genetic, operators
from skerry.solvers.engines.operators import Ant, Landscape, implements
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Search, Solver

Settings = Mapping[str, Any]

_ENGINES: dict[str, tuple[str, type[Parameters], Callable[[Landscape, Any, int], Search]]] = {
    "colony": ("Ant colony with local search", colony.ColonyParameters, colony.colony),
    "genetic": ("Genetic algorithm with local search", genetic.GeneticParameters, genetic.genetic),
    "annealing": ("Simulated annealing", annealing.AnnealingParameters, annealing.annealing),
}


def engine_solvers(
    landscape: Callable[[Any], Landscape],
    defaults: Mapping[str, Settings] | None = None,
    auto: Callable[[Any], tuple[str, Settings]] = lambda instance: ("annealing", {}),
    require_fit: Callable[[Any], None] = lambda instance: None,
) -> list[Solver]:
    """The three engines for a problem, and `auto`, which picks one by the instance."""

    def on_landscape(name: str) -> Solver:
        summary, parameters, engine = _ENGINES[name]
        return Solver(
            name,
            summary,
            parameters,
            lambda instance, settings, seed: engine(landscape(instance), settings, seed),
            (defaults or {}).get(name, {}),
            require_fit=require_fit,
        )

    engines = {name: on_landscape(name) for name in _ENGINES}

    def start_auto(instance: Any, _: Parameters, seed: int) -> Search:
        name, settings = auto(instance)
        return engines[name].search(instance, seed, **settings)

    summary = "The engine that measured best for this problem and size"
    chooser = Solver("auto", summary, Parameters, start_auto, require_fit=require_fit)
    return [chooser, *engines.values()]


__all__ = ["Ant", "Landscape", "engine_solvers", "implements", "operators"]
