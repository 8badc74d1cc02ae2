"""Fleet-routing as the engines see it. Importing its modules registers their operators."""

import math

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.engines import Landscape, implements, operators
from skerry.solvers.fleet_routing import construction, local_search, parts, ruin, tuned  # noqa: F401
from skerry.solvers.fleet_routing.division import RouteDivision
from skerry.solvers.fleet_routing.genes import RouteCodec
from skerry.solvers.fleet_routing.network import build_network, has_prizes
from skerry.solvers.fleet_routing.pricing import is_feasible, penalised_size
from skerry.solvers.fleet_routing.space import (
    NO_LIMIT,
    RoutingSpace,
    counts_vehicles_first,
    new_space,
)
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.neighbours import RANKS


class RoutingLandscape(RouteCodec, Landscape):
    def __init__(self, instance: FleetInstance, fewest_routes_until: float = 0.0) -> None:
        network, customers = build_network(instance), len(instance.customers)
        super().__init__(network)
        self.space = new_space(network)
        self.trail_shape = (2 * customers + 2, RANKS)
        self.block = min(tuned.MOVES_A_CUSTOMER * customers, tuned.MOST_MOVES)
        self._has_prizes = has_prizes(network)
        self._shrinks = counts_vehicles_first(network)
        routes = customers * network.mean_demand / network.largest_capacity
        most_parts = int(min(customers / tuned.CUSTOMERS_A_PART, routes / tuned.ROUTES_A_PART))
        # Every customer of a divided solution must be on a route.
        if not (self._has_prizes or self._shrinks):
            self.division = RouteDivision(customers + 1, most_parts)
        if self._shrinks:
            self.lost_above = float(network.vehicles["fixed"][0]) / 2
        # Going back would undo other islands' work on a divided solution. With several types or
        # limits on time, it measured no better.
        if most_parts < 2 and tuned.is_limited_by_load(instance):
            self.lost_above_when_cool = tuned.LOST_ABOVE * math.sqrt(customers)
        # With several types or limits on time, the demand says little about the fewest routes.
        self._fewest_routes = max(1, math.ceil(routes)) if tuned.is_plain(instance) else NO_LIMIT
        self._fewest_routes_until = fewest_routes_until

    def after_iteration(self, progress: float) -> None:
        """The first iteration has no limit on routes, so that it ends with a feasible solution."""
        totals = self.space.totals
        totals["has_cooled"] = progress == 1
        if self._has_prizes:
            share_left_out = totals["left_out"][0] / (len(self.space.visits) - 1)
            fading = max(0.0, 1 - progress / tuned.MARKUP_UNTIL)
            totals["markup"] = tuned.MARKUP * share_left_out**2 * fading
        if self._fewest_routes_until:
            if progress >= self._fewest_routes_until:
                totals["is_shrinking"], totals["most_routes"] = False, NO_LIMIT
            elif self._shrinks:
                totals["is_shrinking"] = True
            else:
                totals["most_routes"] = self._fewest_routes


@implements(operators.cost)
def cost(space: RoutingSpace) -> float:
    if is_feasible(space):
        return float(space.totals[0].cost)
    return INFEASIBLE * penalised_size(space, space.penalties[1])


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
