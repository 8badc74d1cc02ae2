"""Solvers for milk-run."""

from dataclasses import replace

from skerry.datasets.milk_run import MilkRunInstance
from skerry.solvers.engines import engine_solvers, with_auto
from skerry.solvers.engines.annealing import AnnealingParameters
from skerry.solvers.milk_run import tuned
from skerry.solvers.milk_run.cooperation import MilkRunAnnealing
from skerry.solvers.milk_run.landscape import MilkRunLandscape
from skerry.solvers.milk_run.network import build_network
from skerry.solvers.milk_run.published import PUBLISHED

__all__ = ["fewest_vehicles"]


def _start_annealing(
    instance: MilkRunInstance, parameters: AnnealingParameters, seed: int
) -> MilkRunAnnealing:
    return MilkRunAnnealing(MilkRunLandscape(instance), parameters, seed)


_, _colony, _genetic, _annealing = engine_solvers(MilkRunLandscape, tuned.DEFAULTS)
_annealing = replace(_annealing, start=_start_annealing)
SOLVERS = [*with_auto([_colony, _genetic, _annealing], tuned.auto), *PUBLISHED]


def fewest_vehicles(instance: MilkRunInstance) -> int:
    """A number of vehicles that no solution can do without."""
    return build_network(instance).fewest_vehicles
