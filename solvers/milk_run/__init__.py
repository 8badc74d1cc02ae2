"""Solvers for milk-run."""

from skerry.datasets.milk_run import MilkRunInstance
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.milk_run.landscape import MilkRunLandscape
from skerry.solvers.milk_run.network import build_network
from skerry.solvers.milk_run.published import PUBLISHED

__all__ = ["fewest_vehicles"]

_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 0.4, "end_temperature": 0.03},
    "colony": {"start_temperature": 0.2, "end_temperature": 0.03, "rebuild": 12, "ants": 4},
    "genetic": {"start_temperature": 0.2, "end_temperature": 0.03, "population": 6, "children": 4},
}


def _auto(_: MilkRunInstance) -> tuple[str, Settings]:
    """Chains that follow each other from the start do worse than independent ones."""
    return "annealing", {"listen_from": 0.5}


SOLVERS = [*engine_solvers(MilkRunLandscape, _DEFAULTS, _auto), *PUBLISHED]


def fewest_vehicles(instance: MilkRunInstance) -> int:
    """A number of vehicles that no solution can do without."""
    return build_network(instance).fewest_vehicles
