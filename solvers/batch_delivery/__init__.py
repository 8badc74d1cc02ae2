"""Solvers for batch-delivery."""

from skerry.solvers.batch_delivery.landscape import BatchLandscape
from skerry.solvers.engines import engine_solvers

_DEFAULTS = {
    "annealing": {"start_temperature": 0.5, "end_temperature": 0.003},
    "colony": {"start_temperature": 0.02, "end_temperature": 0.003},
    "genetic": {"start_temperature": 0.02, "end_temperature": 0.003},
}

SOLVERS = [*engine_solvers(BatchLandscape, _DEFAULTS, auto=lambda _: ("genetic", {}))]
