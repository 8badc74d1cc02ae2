"""Milk-run as the engines see it. Importing its modules registers their operators."""

from skerry.datasets.milk_run import MilkRunInstance
from skerry.solvers.compiling import Ints
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.milk_run import construction, local_search, squeezing  # noqa: F401
from skerry.solvers.milk_run.genes import CycleCodec, read_genes, write_genes
from skerry.solvers.milk_run.network import build_network
from skerry.solvers.milk_run.space import MilkRunSpace, new_space
from skerry.solvers.shared.neighbours import RANKS


class MilkRunLandscape(CycleCodec):
    def __init__(self, instance: MilkRunInstance) -> None:
        suppliers = len(instance.suppliers)
        super().__init__(suppliers)
        self.space = new_space(build_network(instance))
        network = self.space.network
        self.lower_bound = network.vehicle_weight * network.fewest_vehicles + suppliers
        self.trail_shape = (suppliers + 1, RANKS)
        self.block = min(500 * suppliers, 100_000)
        # A plan that was stuck overloaded takes another route, and rarely loses it again.
        self.lost_above = network.vehicle_weight / 2


@implements(operators.load)
def load(space: MilkRunSpace, genes: Ints) -> None:
    read_genes(space.network, space.plan, genes)


@implements(operators.store)
def store(space: MilkRunSpace, genes: Ints) -> None:
    write_genes(space.plan, genes)


@implements(operators.cost)
def cost(space: MilkRunSpace) -> float:
    plan, totals, excess = space.plan, space.plan.totals[0], 0.0
    if totals.overloaded == 0:
        return float(space.network.vehicle_weight * totals.routes + totals.containers)
    for slot in range(totals.overloaded):
        excess += plan.routes[plan.overloaded[slot]].excess
    return INFEASIBLE * (1.0 + excess)
