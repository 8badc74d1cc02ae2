"""Solvers for inventory-routing."""

from skerry.datasets.inventory_routing import InventoryInstance
from skerry.solvers.engines import Settings, engine_solvers
from skerry.solvers.inventory_routing.landscape import InventoryLandscape
from skerry.solvers.inventory_routing.published import PUBLISHED

_COOLING = {"start_temperature": 0.5, "end_temperature": 0.02}
_DEFAULTS: dict[str, Settings] = {
    "annealing": _COOLING | {"crossings": 10},
    "colony": _COOLING | {"rebuild": 3, "ants": 2, "effort": 2},
    "genetic": _COOLING | {"population": 6, "children": 2, "effort": 2},
}
# The work for an iteration's children. One takes about the square of the customers for each period.
_BREEDING_WORK = 300_000
_MOST_CHILDREN = 20


def _auto(instance: InventoryInstance) -> tuple[str, Settings]:
    """Chains settle early on tours of their own, each with parts that the others lack."""
    work = len(instance.customers) ** 2 * instance.periods
    children = min(_MOST_CHILDREN, _BREEDING_WORK // work)
    return "annealing", {"listen_from": 0.3, "children": children}


SOLVERS = [*engine_solvers(InventoryLandscape, _DEFAULTS, _auto), *PUBLISHED]
