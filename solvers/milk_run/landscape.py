"""Milk-run as the engines see it. Importing its modules registers their operators."""

from skerry.datasets.milk_run import MilkRunInstance, MilkRunSolution
from skerry.solvers.compiling import Ints
from skerry.solvers.engines import Landscape, implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.milk_run import construction, squeezing, tuned  # noqa: F401
from skerry.solvers.milk_run.network import build_network
from skerry.solvers.milk_run.plan import load_plan, store_plan
from skerry.solvers.milk_run.space import MilkRunSpace, new_space
from skerry.solvers.shared.neighbours import RANKS
from skerry.solvers.shared.routes import routes_from_genes, routes_to_genes


class MilkRunLandscape(Landscape):
    def __init__(self, instance: MilkRunInstance) -> None:
        suppliers = len(instance.suppliers)
        self.gene_count = 2 * suppliers + 2
        self.space = new_space(build_network(instance))
        network = self.space.network
        self.lower_bound = network.vehicle_weight * network.fewest_vehicles + suppliers
        self.trail_shape = (suppliers + 1, RANKS)
        self.block = min(tuned.MOVES_A_SUPPLIER * suppliers, tuned.MOST_MOVES)
        self.lost_above = network.vehicle_weight * tuned.LOST_ABOVE_VEHICLES

    def encode(self, solution: MilkRunSolution) -> Ints:
        return routes_to_genes(solution.routes, self.gene_count)

    def decode(self, genes: Ints) -> MilkRunSolution:
        return MilkRunSolution(routes=routes_from_genes(genes))


@implements(operators.load)
def load(space: MilkRunSpace, genes: Ints) -> None:
    load_plan(space.network, space.plan, genes)


@implements(operators.store)
def store(space: MilkRunSpace, genes: Ints) -> None:
    store_plan(space.plan, genes)


@implements(operators.cost)
def cost(space: MilkRunSpace) -> float:
    plan, totals, excess = space.plan, space.plan.totals[0], 0.0
    if totals.overloaded == 0:
        return float(space.network.vehicle_weight * totals.routes + totals.containers)
    for slot in range(totals.overloaded):
        excess += plan.routes[plan.overloaded[slot]].excess
    return INFEASIBLE * (1.0 + excess)
