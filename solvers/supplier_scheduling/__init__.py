"""Solvers for supplier-scheduling."""

from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.supplier_scheduling.landscape import SupplyLandscape
from skerry.solvers.supplier_scheduling.published import PUBLISHED

_DEFAULTS: dict[str, Settings] = {
    "annealing": {"start_temperature": 0.25, "end_temperature": 0.008},
    "colony": {"start_temperature": 0.2, "end_temperature": 0.01, "rebuild": 3, "ants": 4},
    "genetic": {"start_temperature": 0.1, "end_temperature": 0.01, "population": 8, "children": 4},
}

SOLVERS = [*engine_solvers(SupplyLandscape, _DEFAULTS), *PUBLISHED]
