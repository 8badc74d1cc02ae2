"""Solvers for supplier-scheduling."""

from skerry.solvers.engines import engine_solvers
from skerry.solvers.supplier_scheduling import tuned
from skerry.solvers.supplier_scheduling.landscape import SupplyLandscape
from skerry.solvers.supplier_scheduling.published import PUBLISHED

SOLVERS = [*engine_solvers(SupplyLandscape, tuned.DEFAULTS, tuned.auto), *PUBLISHED]
