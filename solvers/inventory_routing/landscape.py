"""Inventory-routing as the engines see it. Importing its modules registers their operators."""

from skerry.datasets.inventory_routing import InventoryInstance
from skerry.solvers.engines import Landscape, implements, operators
from skerry.solvers.inventory_routing import construction, moves, tuned  # noqa: F401
from skerry.solvers.inventory_routing.genes import DeliveryCodec
from skerry.solvers.inventory_routing.space import InventorySpace, build_region, new_space
from skerry.solvers.kernel_search import INFEASIBLE


class InventoryLandscape(DeliveryCodec, Landscape):
    def __init__(self, instance: InventoryInstance) -> None:
        region = build_region(instance)
        super().__init__(region)
        self.space = new_space(region)
        self.trail_shape = (self.space.deliveries.size, construction.UNVISITED + 1)
        visits = len(instance.customers) * instance.periods
        self.block = min(tuned.MOVES_A_VISIT * visits, tuned.MOST_MOVES)


@implements(operators.cost)
def cost(space: InventorySpace) -> float:
    totals = space.totals[0]
    return float(INFEASIBLE * (1.0 + totals.overload) if totals.overload > 0.0 else totals.cost)
