"""Solvers for supplier-scheduling."""

from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.supplier_scheduling.landscape import SupplyLandscape
from skerry.solvers.supplier_scheduling.published import PUBLISHED

_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 0.25, "end_temperature": 0.008, "crossings": 150},
    "colony": {"start_temperature": 0.03, "end_temperature": 0.0024, "effort": 4.5, "ants": 2}
    | {"beta": 3.0, "rho": 0.5, "q0": 0.17, "rebuild": 5},
    "genetic": {"start_temperature": 0.1, "end_temperature": 0.01, "population": 8, "children": 4},
}


def _auto(instance: SupplyInstance) -> tuple[str, Settings]:
    """A small instance has few moves, all large. It does better with many short, hot coolings."""
    if len(instance.orders) <= 12:
        return "annealing", {"start_temperature": 1.0, "cycle": 5}
    return "annealing", {"listen_from": 0.6}


SOLVERS = [*engine_solvers(SupplyLandscape, _DEFAULTS, _auto), *PUBLISHED]
