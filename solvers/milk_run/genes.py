"""A plan to genes and back."""

from skerry.datasets.milk_run import MilkRunSolution
from skerry.solvers.compiling import Ints, kernel
from skerry.solvers.milk_run.network import Network
from skerry.solvers.milk_run.plan import Plan, clear, set_route
from skerry.solvers.shared.arrays import copy, fill
from skerry.solvers.shared.route_genes import routes_from_genes, routes_to_genes


class CycleCodec:
    def __init__(self, suppliers: int) -> None:
        self.gene_count = 2 * suppliers + 2

    def encode(self, solution: MilkRunSolution) -> Ints:
        return routes_to_genes(solution.routes, self.gene_count)

    def decode(self, genes: Ints) -> MilkRunSolution:
        return MilkRunSolution(routes=routes_from_genes(genes))


@kernel
def append_route(network: Network, plan: Plan, genes: Ints, at: int) -> int:
    """Add the route whose leading 0 is at `at`, and return where the next one is."""
    size = 0
    while genes[at + size + 1] > 0:
        size += 1
    set_route(network, plan, plan.totals[0].routes, genes[at:], size)
    return at + size + 1


@kernel
def read_genes(network: Network, plan: Plan, genes: Ints) -> None:
    clear(plan)
    at = 0
    while genes[at + 1] > 0:
        at = append_route(network, plan, genes, at)
        plan.routes[plan.totals[0].routes - 1].unsettled = 0


@kernel
def write_genes(plan: Plan, genes: Ints) -> None:
    at = 0
    for index in range(plan.totals[0].routes):
        copy(plan.stops[index], genes[at:], plan.routes[index].size + 1)
        at += plan.routes[index].size + 1
    fill(genes[at:], 0)
