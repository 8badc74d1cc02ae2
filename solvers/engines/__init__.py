"""The colony, genetic and annealing engines, for any problem that implements the operators."""

from collections.abc import Callable, Mapping
from typing import Any

from skerry.solvers.engines import annealing, colony, genetic, operators
from skerry.solvers.engines.landscape import Division, Landscape, as_landscape
from skerry.solvers.engines.operators import Ant, implements
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Search, Solver

Settings = Mapping[str, Any]

_ENGINES: dict[str, tuple[str, type[Parameters], Callable[[Landscape, Any, int], Search]]] = {
    "colony": ("Ant colony with local search", colony.ColonyParameters, colony.colony),
    "genetic": ("Genetic algorithm with local search", genetic.GeneticParameters, genetic.genetic),
    "annealing": ("Simulated annealing", annealing.AnnealingParameters, annealing.Annealing),
}


def engine_solvers(
    landscape: Callable[[Any], Any],
    defaults: Mapping[str, Settings] | None = None,
    auto: Callable[[Any], tuple[str, Settings]] = lambda instance: ("annealing", {}),
    require_fit: Callable[[Any], None] = lambda instance: None,
) -> list[Solver]:
    """Make `auto`, `colony`, `genetic` and `annealing` for a problem, in that order.

    Args:
        landscape: Makes a `Landscape`, or any object with the same members, from an instance.
        defaults: The problem's own default parameters, by the engine's name.
        auto: Gives the name and the parameters of the engine that `auto` runs on an instance.
        require_fit: Raises InputError for an instance that the engines cannot take.
    """

    def on_landscape(name: str) -> Solver:
        summary, parameters, engine = _ENGINES[name]

        def start(instance: Any, settings: Parameters, seed: int) -> Search:
            return engine(as_landscape(landscape(instance)), settings, seed)

        own_defaults = (defaults or {}).get(name, {})
        return Solver(name, summary, parameters, start, own_defaults, require_fit=require_fit)

    return with_auto([on_landscape(name) for name in _ENGINES], auto)


def with_auto(engines: list[Solver], choose: Callable[[Any], tuple[str, Settings]]) -> list[Solver]:
    """Return `auto` and the engines. `choose` gives an engine and parameters for an instance."""
    by_name = {engine.name: engine for engine in engines}

    def start(instance: Any, _: Parameters, seed: int) -> Search:
        name, settings = choose(instance)
        return by_name[name].search(instance, seed, **settings)

    summary = "The engine that measured best for this problem and size"
    auto = Solver("auto", summary, Parameters, start, require_fit=engines[0].require_fit)
    return [auto, *engines]


__all__ = ["Ant", "Division", "Landscape", "engine_solvers", "implements", "operators"]
