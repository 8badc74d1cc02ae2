"""Fleet-routing as the engines see it. Importing its modules registers their operators."""

import math

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.engines import implements, operators
from skerry.solvers.fleet_routing import construction, local_search, ruin  # noqa: F401
from skerry.solvers.fleet_routing.genes import RouteCodec
from skerry.solvers.fleet_routing.network import build_network
from skerry.solvers.fleet_routing.pricing import is_feasible
from skerry.solvers.fleet_routing.space import NO_LIMIT, RoutingSpace, new_space
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.neighbours import RANKS

# With smaller parts, dividing measured no better than searching the whole.
_CUSTOMERS_A_PART = 500
_ROUTES_A_PART = 8
# Mending an overload late can throw a chain far above its best, and it is then too cold to return.
# This is in temperatures times the root of the size, which is how chance alone moves the cost.
_LOST_ABOVE = 1.3


class RoutingLandscape(RouteCodec):
    def __init__(self, instance: FleetInstance) -> None:
        network, customers = build_network(instance), len(instance.customers)
        super().__init__(network)
        self.space = new_space(network)
        self.trail_shape = (2 * customers + 2, RANKS)
        self.block = min(20 * customers, 2000)
        routes = customers * network.mean_demand / network.largest_capacity
        self.most_parts = int(min(customers / _CUSTOMERS_A_PART, routes / _ROUTES_A_PART))
        # A divided solution's other parts have moved on. Other fleets measured no better.
        if self.most_parts < 2 and is_plain(instance):
            self.lost_above_when_cool = _LOST_ABOVE * math.sqrt(customers)
        # With several types or limits on time, the demand says little about the fewest routes.
        self._fewest_routes = math.ceil(routes) if is_plain(instance) else NO_LIMIT

    def hold_to_fewest_routes(self, holds: bool) -> None:
        self.space.totals["most_routes"] = max(1, self._fewest_routes) if holds else NO_LIMIT


def is_plain(instance: FleetInstance) -> bool:
    """One type of vehicle, with no limit but its capacity."""
    vehicle, *others = instance.vehicle_types
    return not others and vehicle.max_duration is None and not instance.has_windows


@implements(operators.cost)
def cost(space: RoutingSpace) -> float:
    totals, first = space.totals[0], space.penalties[1]
    if is_feasible(space):
        return float(totals.cost)
    fines = first.load * totals.overload + first.time * totals.overtime
    return float(INFEASIBLE * (1.0 + totals.cost + fines + first.vehicle * totals.extra_vehicles))


@implements(operators.typical_change)
def mean_leg_cost(space: RoutingSpace) -> float:
    """The mean cost of a leg between customers: legs to the depot are long and hardly change."""
    total, count = 0.0, 0
    for index in range(space.totals[0].slots):
        route = space.plan.routes[index]
        for position in range(1, route.size):
            total += space.network.vehicles[route.vehicle].rate * space.plan.legs[index, position]
            count += 1
    if total == 0.0:
        total, count = space.totals[0].cost, len(space.visits)
    return total / count if total > 0.0 else 1.0
