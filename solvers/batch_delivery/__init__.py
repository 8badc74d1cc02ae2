"""Solvers for batch-delivery."""

from skerry.datasets.batch_delivery import BatchInstance
from skerry.solvers.batch_delivery.landscape import BatchLandscape
from skerry.solvers.batch_delivery.published import PUBLISHED
from skerry.solvers.engines import Settings, engine_solvers

_DEFAULTS = {
    "annealing": {"start_temperature": 0.5, "end_temperature": 0.003, "crossings": 200},
    "colony": {"start_temperature": 0.02, "end_temperature": 0.003},
    "genetic": {"start_temperature": 0.02, "end_temperature": 0.003},
}


def _auto(instance: BatchInstance) -> tuple[str, Settings]:
    if len(instance.jobs) > 200:
        return "annealing", {"crossings": 30}
    if instance.setup_time or instance.delivery_cost:
        return "colony", {}
    return "genetic", {"effort": 0.2, "patience": 10}


SOLVERS = [*engine_solvers(BatchLandscape, _DEFAULTS, _auto), *PUBLISHED]
