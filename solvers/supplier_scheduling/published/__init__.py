"""The methods of Beheshtinia, Ghasemi and Farokhnia, their baseline, and an exact solver."""

from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.methods.exact import exact_solver
from skerry.solvers.methods.mip import mip_solver
from skerry.solvers.methods.published import published_solver, require_size
from skerry.solvers.supplier_scheduling.landscape import SupplyLandscape
from skerry.solvers.supplier_scheduling.published import annealing, genetic
from skerry.solvers.supplier_scheduling.published.exact import StopByStop, require_small
from skerry.solvers.supplier_scheduling.published.mip import SupplyModel


def _require_modest(instance: SupplyInstance) -> None:
    orders, suppliers = len(instance.orders), instance.suppliers
    choices = orders * len(instance.vehicles) * suppliers * (orders + suppliers)
    require_size(choices, 200_000, "binary variables")


PUBLISHED = [
    published_solver(
        "ga", "Genetic algorithm on random keys, as published", genetic.GaParameters, genetic.ga
    ),
    published_solver(
        "sa",
        "Simulated annealing on random keys, as published",
        annealing.SaParameters,
        annealing.sa,
    ),
    published_solver(
        "ga-sa",
        "The GA, with annealing when it stalls, as published",
        genetic.GaSaParameters,
        genetic.ga,
    ),
    published_solver(
        "dga",
        "A GA on lists of orders: our reconstruction of the baseline",
        genetic.GaParameters,
        genetic.dga,
    ),
    mip_solver(SupplyLandscape, SupplyModel, _require_modest),
    exact_solver(
        "Branch and bound over stops",
        StopByStop,
        require_small,
        excess=lambda instance: len(instance.orders) - 2,
    ),
]
