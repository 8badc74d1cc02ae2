"""Supplier-scheduling as the engines see it. Importing its modules registers their operators."""

from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.engines import implements, operators
from skerry.solvers.supplier_scheduling import construction, moves  # noqa: F401
from skerry.solvers.supplier_scheduling.division import ScheduleDivision
from skerry.solvers.supplier_scheduling.genes import ScheduleCodec
from skerry.solvers.supplier_scheduling.space import SupplySpace, build_chain, new_space

# With parts half as large, dividing measured no better than searching the whole.
_ORDERS_A_PART = 200


class SupplyLandscape(ScheduleCodec):
    # While the chains are hot, parts change too much to fit together again.
    divide_from = 0.38

    def __init__(self, instance: SupplyInstance) -> None:
        super().__init__(instance)
        orders = len(instance.orders)
        self.space = new_space(build_chain(instance))
        self.trail_shape = (2 * orders, max(instance.suppliers, len(instance.vehicles)))
        self.block = min(200 * orders, 20_000)
        self.division, self.most_parts = ScheduleDivision(self.space), orders // _ORDERS_A_PART


@implements(operators.cost)
def cost(space: SupplySpace) -> float:
    return float(space.total[0])


@implements(operators.typical_change)
def mean_completion(space: SupplySpace) -> float:
    """One order's time in the system is also about what its place costs the orders behind it."""
    return float(space.total[0] / len(space.orders)) if space.total[0] > 0.0 else 1.0
