"""Supplier-scheduling as the engines see it. Importing its modules registers their operators."""

from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.engines import Landscape, implements, operators
from skerry.solvers.supplier_scheduling import construction, moves, tuned  # noqa: F401
from skerry.solvers.supplier_scheduling.division import ScheduleDivision
from skerry.solvers.supplier_scheduling.genes import ScheduleCodec
from skerry.solvers.supplier_scheduling.space import SupplySpace, build_chain, new_space


class SupplyLandscape(ScheduleCodec, Landscape):
    def __init__(self, instance: SupplyInstance) -> None:
        super().__init__(instance)
        orders = len(instance.orders)
        self.space = new_space(build_chain(instance))
        self.trail_shape = (2 * orders, max(instance.suppliers, len(instance.vehicles)))
        self.block = min(tuned.MOVES_AN_ORDER * orders, tuned.MOST_MOVES)
        self.division = ScheduleDivision(self.space)


@implements(operators.cost)
def cost(space: SupplySpace) -> float:
    return float(space.total[0])


@implements(operators.typical_change)
def mean_completion(space: SupplySpace) -> float:
    """The mean completion time, which is about what moving one order changes in the cost."""
    return float(space.total[0] / len(space.orders)) if space.total[0] > 0.0 else 1.0
