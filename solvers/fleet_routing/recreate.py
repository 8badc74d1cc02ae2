"""Greedy reinsertion with blinks, from SISR (Christiaens and Vanden Berghe 2020)."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing.editing import (
    insert,
    open_route,
    refit_vehicles,
    set_vehicle,
    touch,
)
from skerry.solvers.fleet_routing.pricing import cheapest_vehicle, price, route_price
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.arrays import sort_by
from skerry.solvers.shared.chance import Rng, below, shuffle, uniform

_BLINK_RATE = 0.01
# Unless routes are few, only those of this many nearest neighbours are tried.
_NEARBY = 16


@kernel
def recreate(space: RoutingSpace, rng: Rng, allowed: float, everywhere: bool) -> bool:
    """Insert the customers set aside. Gives up once that has cost more than `allowed`."""
    totals = space.totals[0]
    _order_removed(space, rng)
    for slot in range(totals.removed):
        allowed -= _insert_cheapest(space, rng, space.removed[slot], everywhere)
        if allowed < 0.0:
            return False
    totals.removed = 0
    refit_vehicles(space)
    return True


@inline
def _order_removed(space: RoutingSpace, rng: Rng) -> None:
    """At random, largest first, farthest first or nearest first, in the paper's proportions."""
    count, network = space.totals[0].removed, space.network
    shuffle(rng, space.removed, count)
    rule = below(rng, 11)
    if rule < 4:
        return
    for slot in range(count):
        customer = space.removed[slot]
        if rule < 8:
            space.keys[slot] = -network.customers[customer].demand
        else:
            space.keys[slot] = network.outward[0, customer] * (-1.0 if rule < 10 else 1.0)
    sort_by(space.removed, space.keys, count)


@inline
def _insert_cheapest(space: RoutingSpace, rng: Rng, customer: int, everywhere: bool) -> float:
    network, routes = space.network, space.plan.routes
    wanted = network.customers[customer]
    trip = network.inward[customer, 0] + network.outward[customer, 0]
    vehicle, least = cheapest_vehicle(
        space, -1, trip, wanted.demand, wanted.service, wanted.permits
    )
    chosen, after = -1, 0
    for slot in range(_list_candidates(space, customer, everywhere)):
        index = space.spare[slot]
        # A detour can only add to this, so most full routes end here.
        if _price_with(space, index, customer, 0.0)[1] >= least:
            continue
        position, detour = _shortest_detour(space, rng, index, customer)
        if detour < np.inf:
            kind, added = _price_with(space, index, customer, detour)
            if added < least:
                chosen, after, vehicle, least = index, position, kind, added
    if chosen < 0:
        chosen = open_route(space, vehicle)
    touch(space, chosen)
    if routes[chosen].vehicle != vehicle:
        set_vehicle(space, chosen, vehicle)
    insert(space, chosen, after, customer)
    return least


@inline
def _list_candidates(space: RoutingSpace, customer: int, everywhere: bool) -> int:
    """Routes worth trying, into `spare`. Touched ones have room, so they come first."""
    totals, routes, count = space.totals[0], space.plan.routes, 0
    for slot in range(totals.touched):
        space.spare[count] = space.touched[slot]
        count += routes[space.touched[slot]].size > 0
    if everywhere or totals.slots <= _NEARBY // 2:
        for index in range(totals.slots):
            space.spare[count] = index
            count += routes[index].size > 0 and not routes[index].touched
        return count
    first_near = count
    neighbours = space.network.neighbours[customer]
    for rank in range(1, min(_NEARBY, len(neighbours))):
        index = space.visits[neighbours[rank]].route
        space.spare[count] = index
        count += (routes[index].touched | space.flags[index]) == 0
        space.flags[index] = 1 - routes[index].touched
    for slot in range(first_near, count):
        space.flags[space.spare[slot]] = 0
    return count


@inline
def _price_with(space: RoutingSpace, index: int, customer: int, detour: float) -> tuple[int, float]:
    """The route's vehicle type once it has the customer, and what that adds to its price."""
    route, wanted = space.plan.routes[index], space.network.customers[customer]
    kind = space.network.vehicles[route.vehicle]
    distance, load = route.distance + detour, route.load + wanted.demand
    service = route.service + wanted.service
    if len(space.network.vehicles) == 1 or (
        load <= kind.capacity
        and wanted.permits & kind.permit
        and distance * kind.pace + service <= kind.max_duration
    ):
        vehicle, total = route.vehicle, price(space, route.vehicle, distance, load, service)
    else:
        permits = route.permits & wanted.permits
        vehicle, total = cheapest_vehicle(space, route.vehicle, distance, load, service, permits)
    return vehicle, total - route_price(space, route)


@inline
def _shortest_detour(space: RoutingSpace, rng: Rng, index: int, customer: int) -> tuple[int, float]:
    stops, legs, size = (
        space.plan.stops[index],
        space.plan.legs[index],
        space.plan.routes[index].size,
    )
    inward, outward = space.network.inward[customer], space.network.outward[customer]
    best, shortest = 0, np.inf
    if size + 2 < len(stops):
        # One draw decides the blink for the whole route. Unsigned indices skip Numba's wraparound.
        blink = int(uniform(rng) / _BLINK_RATE)
        for position in range(size + 1):
            here, there = np.uint64(stops[position]), np.uint64(stops[position + 1])
            detour = inward[here] + outward[there] - legs[position]
            if detour < shortest and position != blink:
                best, shortest = position, detour
    return best, shortest
