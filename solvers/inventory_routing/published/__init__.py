"""The methods of Fattahi and Parand."""

from skerry.datasets.inventory_routing import InventoryInstance
from skerry.solvers.inventory_routing.landscape import InventoryLandscape
from skerry.solvers.inventory_routing.published.constructive import Constructive
from skerry.solvers.inventory_routing.published.genetic import GaParameters, ga
from skerry.solvers.inventory_routing.published.mip import InventoryModel
from skerry.solvers.methods.exact import exact_solver, one_shot_solver
from skerry.solvers.methods.mip import MipSearch, mip_solver
from skerry.solvers.methods.published import published_solver, require_size, size_limit


def _require_modest(instance: InventoryInstance) -> None:
    nodes, periods = len(instance.customers) + 1, instance.periods
    choices = nodes * periods * (nodes + periods * len(instance.product_weights))
    require_size(choices, 60_000, "binary variables")


def _require_small(instance: InventoryInstance) -> None:
    visits = len(instance.customers) * instance.periods
    require_size(visits, 50, "customer-periods", "`mip` with a time budget, or `auto`")


def _to_optimality(instance: InventoryInstance) -> MipSearch:
    return MipSearch(InventoryLandscape(instance), InventoryModel(instance), gap=0.0, seed=0)


PUBLISHED = [
    one_shot_solver(
        "constructive",
        "Period by period on savings routes, as published",
        Constructive,
        size_limit("customers", 100),
    ),
    published_solver(
        "ga",
        "Genetic algorithm on a delivery matrix, as published",
        GaParameters,
        ga,
        size_limit("customers", 500),
    ),
    mip_solver(InventoryLandscape, InventoryModel, _require_modest),
    exact_solver(
        "The mixed-integer programme, solved to optimality",
        _to_optimality,
        _require_small,
        excess=lambda instance: len(instance.customers) * instance.periods // 2 - 5,
    ),
]
