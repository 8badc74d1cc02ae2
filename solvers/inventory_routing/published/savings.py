"""Clarke and Wright's routes for one period's deliveries."""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Floats, Ints, inline, kernel
from skerry.solvers.inventory_routing.costing import cost_and_load, measure
from skerry.solvers.inventory_routing.space import InventorySpace, Region
from skerry.solvers.shared.arrays import copy, floats, frozen, ints, reverse

EVERYONE = -1


class Savings(NamedTuple):
    # Pairs of customers by falling saving, and how many of them save anything.
    pairs: Ints
    worthwhile: int
    symmetric: bool
    # Each route lies in the row of one of its customers.
    stops: Ints
    sizes: Ints
    loads: Floats
    route_of: Ints
    # For routing only some of the customers together.
    group_of: Ints


def new_savings(region: Region) -> Savings:
    distance, nodes = region.distance, len(region.distance)
    symmetric = np.array_equal(distance, distance.T)
    saved = region.fixed_cost + region.distance_cost * (distance[:, :1] + distance[:1] - distance)
    pairs = np.array(
        [
            (a, b)
            for a in range(1, nodes)
            for b in range(1, nodes)
            if a < b or (a > b and not symmetric)
        ],
        dtype=np.int64,
    ).reshape(-1, 2)
    gains = saved[pairs[:, 0], pairs[:, 1]]
    ordered = frozen(pairs[np.argsort(-gains, kind="stable")])
    scratch = (ints(nodes, nodes + 1), ints(nodes), floats(nodes), ints(nodes), ints(nodes))
    return Savings(ordered, int((gains > 0).sum()), bool(symmetric), *scratch)


@kernel
def build_routes(
    space: InventorySpace, savings: Savings, period: int, group: int, most: int
) -> tuple[float, bool]:
    """Their transport and lateness, and whether they are feasible with `most` vehicles.

    While there are too many routes, merges that save nothing are made too.
    """
    routes = 0
    for customer in range(1, len(savings.sizes)):
        delivery = space.deliveries[customer, period]
        takes_part = delivery.wanted and group in (EVERYONE, savings.group_of[customer])
        savings.sizes[customer], savings.route_of[customer] = int(takes_part), customer * takes_part
        savings.stops[customer, 1], savings.loads[customer] = customer, delivery.load
        routes += int(takes_part)
    for rank in range(len(savings.pairs)):
        if routes <= 1 or (rank >= savings.worthwhile and routes <= most):
            break
        routes -= _merge(space, savings, period, savings.pairs[rank, 0], savings.pairs[rank, 1])
    total, feasible = 0.0, routes <= most
    for route in range(1, len(savings.sizes)):
        cost, load = cost_and_load(space, period, savings.stops[route], savings.sizes[route])
        feasible = feasible and cost < np.inf and load <= space.region.capacity
        total += cost
    return total, feasible


@inline
def _merge(space: InventorySpace, savings: Savings, period: int, last: int, first: int) -> int:
    one, other, draft = savings.route_of[last], savings.route_of[first], space.drafts[0]
    if one == other or one == 0 or other == 0:
        return 0
    if savings.loads[one] + savings.loads[other] > space.region.capacity:
        return 0
    size, added, stops = savings.sizes[one], savings.sizes[other], savings.stops
    turn_one, turn_other = stops[one, size] != last, stops[other, 1] != first
    if turn_one and not (savings.symmetric and stops[one, 1] == last):
        return 0
    if turn_other and not (savings.symmetric and stops[other, added] == first):
        return 0
    copy(stops[one], draft, size + 1)
    copy(stops[other, 1:], draft[size + 1 :], added)
    if turn_one:
        reverse(draft, 1, size)
    if turn_other:
        reverse(draft, size + 1, size + added)
    if cost_and_load(space, period, draft, size + added)[0] == np.inf:
        return 0
    copy(draft, stops[one], size + added + 1)
    for customer in stops[other, 1 : added + 1]:
        savings.route_of[customer] = one
    savings.sizes[one], savings.sizes[other] = size + added, 0
    savings.loads[one] += savings.loads[other]
    return 1


@kernel
def adopt_routes(space: InventorySpace, savings: Savings, period: int) -> None:
    """Give the routes just built, which must be feasible, to the period's idle vehicles."""
    index = period * space.region.vehicles
    for route in range(1, len(savings.sizes)):
        if savings.sizes[route] > 0:
            while space.plan.routes[index].size > 0:
                index += 1
            copy(savings.stops[route], space.plan.stops[index], savings.sizes[route] + 1)
            space.plan.routes[index].size = savings.sizes[route]
            measure(space, index)
