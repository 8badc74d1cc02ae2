"""Solvers for inventory-routing."""

from skerry.solvers.engines import engine_solvers
from skerry.solvers.inventory_routing import tuned
from skerry.solvers.inventory_routing.landscape import InventoryLandscape
from skerry.solvers.inventory_routing.published import PUBLISHED

SOLVERS = [*engine_solvers(InventoryLandscape, tuned.DEFAULTS, tuned.auto), *PUBLISHED]
