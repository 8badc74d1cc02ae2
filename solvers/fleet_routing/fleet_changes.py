"""Ruins that close a route, open one, or give one another vehicle."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import (
    commit,
    dissolve,
    insert,
    open_route,
    remove,
    roll_back,
    set_vehicle,
    touch,
)
from skerry.solvers.fleet_routing.recreate import recreate
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.rng import Rng, below, uniform


@kernel
def change_fleet(space: RoutingSpace, rng: Rng, seed: int) -> None:
    """Changes that greedy insertion would never make, since their first step only costs."""
    index = space.visits[seed].route
    vehicle = below(rng, len(space.network.vehicles))
    choice = uniform(rng)
    if choice < tuned.CLOSE_ROUTE_BELOW:
        dissolve(space, index)
    elif choice < tuned.OPEN_ROUTE_BELOW:
        if _may_use(space, vehicle, space.network.customers[seed].permits):
            position = space.visits[seed].position
            remove(space, index, max(1, position - below(rng, tuned.LONGEST_STRING)), position + 1)
            space.totals[0].removed -= 1
            insert(space, open_route(space, vehicle), 0, seed)
    else:
        former = space.plan.routes[index].vehicle
        exhausted = space.plan.used[vehicle] >= space.network.vehicles[vehicle].count
        if vehicle != former and (exhausted or choice < tuned.SWAP_VEHICLES_BELOW):
            partner = _nearby_route_with(space, rng, seed, vehicle)
            if partner >= 0:
                _reassign(space, rng, partner, former)
        _reassign(space, rng, index, vehicle)


@kernel
def shed_route(space: RoutingSpace, rng: Rng) -> bool:
    """Spread the lightest route over the others, whatever that costs."""
    lightest, least = -1, np.inf
    for index in range(space.totals[0].slots):
        route = space.plan.routes[index]
        if route.size > 0 and not route.touched and route.load < least:
            lightest, least = index, route.load
    dissolve(space, lightest)
    if recreate(space, rng, np.inf, True):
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
