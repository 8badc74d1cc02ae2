"""Ruins that close a route, open one, or give one another vehicle."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import (
    commit,
    dissolve,
    remove,
    roll_back,
    set_vehicle,
    touch,
)
from skerry.solvers.fleet_routing.offers import Offer
from skerry.solvers.fleet_routing.precedence import is_backhaul, leader_of, remove_misplaced
from skerry.solvers.fleet_routing.recreate import recreate, take
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.unserved import is_left_out, take_back
from skerry.solvers.shared.rng import Rng, below, uniform


@kernel
def change_fleet(space: RoutingSpace, rng: Rng, seed: int) -> None:
    """Changes that greedy insertion would never make, since their first step only costs."""
    index = space.visits[seed].route
    vehicle = below(rng, len(space.network.vehicles))
    choice = uniform(rng)
    if is_left_out(space, seed) or tuned.CLOSE_ROUTE_BELOW <= choice < tuned.OPEN_ROUTE_BELOW:
        _start_route(space, rng, seed, vehicle)
    elif choice < tuned.CLOSE_ROUTE_BELOW:
        dissolve(space, index)
    else:
        former = space.plan.routes[index].vehicle
        exhausted = space.plan.used[vehicle] >= space.network.vehicles[vehicle].count
        if vehicle != former and (exhausted or choice < tuned.SWAP_VEHICLES_BELOW):
            partner = _nearby_route_with(space, rng, seed, vehicle)
            if partner >= 0:
                _reassign(space, rng, partner, former)
        _reassign(space, rng, index, vehicle)


@inline
def _start_route(space: RoutingSpace, rng: Rng, seed: int, vehicle: int) -> None:
    features, visit = space.network.features, space.visits[seed]
    if is_backhaul(features, seed) or not _may_use(
        space, vehicle, space.network.customers[seed].permits
    ):
        return
    if not is_left_out(space, seed):
        first = max(1, visit.position - below(rng, space.style.longest_string))
        remove(space, visit.route, first, visit.position + 1)
        remove_misplaced(features, space)
    if take_back(space, leader_of(features, seed)):
        take(space, Offer(0.0, -1, vehicle, 0, 0), leader_of(features, seed))


@kernel
def shed_route(space: RoutingSpace, rng: Rng) -> bool:
    """Spread the lightest route over the others, whatever that costs."""
    lightest, least = -1, np.inf
    for index in range(space.totals[0].slots):
        route = space.plan.routes[index]
        if route.size > 0 and not route.touched and route.load < least:
            lightest, least = index, route.load
    dissolve(space, lightest)
    if recreate(space, rng, np.inf, True, 0.0):
        commit(space)
        return True
    roll_back(space)
    return False


@inline
def _may_use(space: RoutingSpace, vehicle: int, permits: int) -> bool:
    kind = space.network.vehicles[vehicle]
    return bool(kind.count > 0 and kind.permit & permits != 0)


@kernel
def _nearby_route_with(space: RoutingSpace, rng: Rng, seed: int, vehicle: int) -> int:
    neighbours = space.network.neighbours[seed]
    for rank in range(int(uniform(rng) ** 3 * len(neighbours)), len(neighbours)):
        index = space.visits[neighbours[rank]].route
        if space.plan.routes[index].vehicle == vehicle and not space.plan.routes[index].touched:
            return int(index)
    return -1


@kernel
def _reassign(space: RoutingSpace, rng: Rng, index: int, vehicle: int) -> None:
    """Give a route another vehicle, and set aside the customers that it cannot take."""
    kind, route = space.network.vehicles[vehicle], space.plan.routes[index]
    if kind.count == 0:
        return
    touch(space, index)
    set_vehicle(space, index, vehicle)
    for position in range(route.size, 0, -1):
        if not space.network.customers[space.plan.stops[index, position]].permits & kind.permit:
            remove(space, index, position, position + 1)
    position = 1 + below(rng, route.size)
    while route.load > kind.capacity and route.size > 0:
        position = min(position, route.size)
        remove(space, index, position, position + 1)
