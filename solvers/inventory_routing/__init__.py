"""Solvers for inventory-routing."""

from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.inventory_routing.landscape import InventoryLandscape
from skerry.solvers.inventory_routing.published import PUBLISHED

_COOLING = {"start_temperature": 0.5, "end_temperature": 0.02}
_DEFAULTS: dict[str, Settings] = {
    "annealing": _COOLING | {"crossings": 10},
    "colony": _COOLING | {"rebuild": 3, "ants": 2, "effort": 2},
    "genetic": _COOLING | {"population": 6, "children": 2, "effort": 2},
}

SOLVERS = [*engine_solvers(InventoryLandscape, _DEFAULTS), *PUBLISHED]
