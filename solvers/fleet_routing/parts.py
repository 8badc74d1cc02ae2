"""Groups of whole routes: one to reheat, and those to take from another solution."""

import numpy as np

from skerry.solvers.compiling import Ints, inline
from skerry.solvers.engines import implements, operators
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import commit, lock, measure, touch
from skerry.solvers.fleet_routing.genes import append_route
from skerry.solvers.fleet_routing.pricing import breaks_limit, route_price, set_penalties
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.arrays import copy, fill


@implements(operators.confine_to_part)
def confine_to_nearby_routes(space: RoutingSpace, place: float, size: float) -> float:
    """The routes nearest one customer. The prices of limits, which other routes set, start anew."""
    totals, is_ours, customers = space.totals[0], space.flags, len(space.visits) - 1
    wanted = tuned.SMALLEST_PART * (tuned.LARGEST_PART / tuned.SMALLEST_PART) ** size
    totals.movable = routes = searched = 0
    centre = 1 + int(place * customers)
    while centre > 0:
        for neighbour in space.network.neighbours[centre]:
            index = space.visits[neighbour].route
            if not is_ours[index] and (totals.movable < wanted or routes < tuned.FEWEST_IN_PART):
                is_ours[index], routes = 1, routes + 1
                count = space.plan.routes[index].size
                copy(space.plan.stops[index, 1:], space.movable[totals.movable :], count)
                totals.movable += count
        # One list of neighbours may be too short, so those of the part's customers follow.
        centre = space.movable[searched] if searched < totals.movable < wanted else 0
        searched += 1
    for index in range(totals.slots):
        if space.plan.routes[index].size > 0 and not is_ours[index]:
            lock(space, index)
    fill(is_ours, 0)
    first = space.penalties[1]
    set_penalties(space, (first.load, first.time, first.vehicle), 1.0)
    return float(totals.movable / customers)


@implements(operators.combine)
def take_cheaper_routes(space: RoutingSpace, father: Ints) -> None:
    """Where some of our routes and some of the father's serve the same customers, keep the cheaper.

    This is a partition crossover (Whitley et al. 2009), with routes in place of edges. It waits for
    the end of the cooling, since a hot solution would lose every comparison with a chain's best.
    """
    totals, plan = space.totals[0], space.plan
    if not totals.has_cooled:
        return
    ours, saving, surplus = totals.slots, space.keys, space.flags
    _link_routes(space, father)
    at = 0
    while father[at] < 0:
        at = append_route(space, father, at)
    fill(saving, 0.0)
    for index in range(totals.slots):
        route, group = plan.routes[index], _group_of_route(space, index)
        if group >= 0:
            sign = 1 if index < ours else -1
            price = np.inf if breaks_limit(space, route) else route_price(space, route)
            saving[group] += sign * price
            surplus[group] += sign * route.size
    for index in range(totals.slots):
        if plan.routes[index].size > 0:
            group = _group_of_route(space, index)
            is_replaced = group >= 0 and surplus[group] == 0 and saving[group] > 0.0
            if is_replaced == (index < ours):
                touch(space, index)
                measure(space, index, 0)
    fill(surplus, 0)
    commit(space)


@inline
def _link_routes(space: RoutingSpace, father: Ints) -> None:
    """Put our routes in one group wherever one of the father's has customers of both."""
    leaders = space.spare
    for index in range(len(leaders)):
        leaders[index] = index
    for at in range(1, len(father)):
        if father[at - 1] > 0 and father[at] > 0:
            one, other = _leader(space, father[at - 1]), _leader(space, father[at])
            leaders[min(one, other)] = max(one, other)


@inline
def _leader(space: RoutingSpace, customer: int) -> int:
    """The last route in the group of the route that has the customer."""
    leaders, index = space.spare, space.visits[customer].route
    while leaders[index] != index:
        leaders[index] = leaders[leaders[index]]
        index = leaders[index]
    return int(index)


@inline
def _group_of_route(space: RoutingSpace, index: int) -> int:
    """Its leader, or -1 if the route is empty or in a group with customers whom we leave out."""
    if space.plan.routes[index].size == 0:
        return -1
    leader = _leader(space, space.plan.stops[index, 1])
    return -1 if leader == len(space.plan.routes) - 1 else leader
