"""Routes as genes: each route is its vehicle type t, written as -1 - t, and then its customers.

Zeros pad the rest.
"""

from skerry.datasets.fleet_routing import FleetSolution
from skerry.solvers.compiling import Ints, kernel
from skerry.solvers.engines import implements, operators
from skerry.solvers.fleet_routing.editing import clear, commit, measure, touch
from skerry.solvers.fleet_routing.network import Network
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.arrays import fill, ints


class RouteCodec:
    def __init__(self, network: Network) -> None:
        self.gene_count = 2 * len(network.numbers) - 1
        self._numbers: list[int] = network.numbers.tolist()
        self._nodes: list[int] = network.numbers.argsort().tolist()

    def encode(self, solution: FleetSolution) -> Ints:
        flat = []
        for route in solution.routes:
            flat += [-1 - route.vehicle_type, *(self._nodes[number] for number in route.customers)]
        genes = ints(self.gene_count)
        genes[: len(flat)] = flat
        return genes

    def decode(self, genes: Ints) -> FleetSolution:
        routes: list[tuple[int, list[int]]] = []
        for gene in genes.tolist():
            if gene < 0:
                routes.append((-1 - gene, []))
            elif gene > 0:
                routes[-1][1].append(self._numbers[gene])
        return FleetSolution.model_validate(
            {"routes": [{"vehicle_type": kind, "customers": stops} for kind, stops in routes]}
        )


@kernel
def append_route(space: RoutingSpace, genes: Ints, at: int) -> int:
    """Add the route whose genes start at `at`, and return where the next one starts."""
    totals = space.totals[0]
    index, size = totals.slots, 0
    totals.slots += 1
    touch(space, index)
    space.plan.routes[index].vehicle = -1 - genes[at]
    while genes[at + size + 1] > 0:
        size += 1
        space.plan.stops[index, size] = genes[at + size]
    measure(space, index, size)
    return at + size + 1


@implements(operators.load)
def load(space: RoutingSpace, genes: Ints) -> None:
    clear(space)
    at = 0
    while genes[at] < 0:
        at = append_route(space, genes, at)
    commit(space)
    fill(space.unsettled, 0)


@implements(operators.store)
def store(space: RoutingSpace, genes: Ints) -> None:
    at = 0
    for index in range(space.totals[0].slots):
        route = space.plan.routes[index]
        if route.size > 0:
            genes[at] = -1 - route.vehicle
            for position in range(1, route.size + 1):
                genes[at + position] = space.plan.stops[index, position]
            at += route.size + 1
    fill(genes[at:], 0)
