"""Solvers for milk-run."""

from skerry.datasets.milk_run import MilkRunInstance
from skerry.solvers.engines import engine_solvers
from skerry.solvers.milk_run import tuned
from skerry.solvers.milk_run.landscape import MilkRunLandscape
from skerry.solvers.milk_run.network import build_network
from skerry.solvers.milk_run.published import PUBLISHED

__all__ = ["fewest_vehicles"]


SOLVERS = [*engine_solvers(MilkRunLandscape, tuned.DEFAULTS, tuned.auto), *PUBLISHED]


def fewest_vehicles(instance: MilkRunInstance) -> int:
    """A number of vehicles that no solution can do without."""
    return build_network(instance).fewest_vehicles
