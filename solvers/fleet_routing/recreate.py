"""Greedy reinsertion with blinks, from SISR (Christiaens and Vanden Berghe 2020)."""

from typing import NamedTuple

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing.detours import shortest_detour
from skerry.solvers.fleet_routing.editing import (
    insert,
    open_route,
    refit_vehicles,
    set_vehicle,
    touch,
)
from skerry.solvers.fleet_routing.pricing import cheapest_vehicle, route_price
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.arrays import sort_by
from skerry.solvers.shared.chance import Rng, below, shuffle

# One place in this many is overlooked.
_PLACES_A_BLINK = 100
# Unless routes are few, only those of this many nearest neighbours are tried.
_NEARBY = 14


class _Offer(NamedTuple):
    """A place for a customer. The route -1 stands for a new one."""

    price: float
    route: int
    after: int
    vehicle: int


@kernel
def recreate(space: RoutingSpace, rng: Rng, allowed: float, everywhere: bool) -> bool:
    """Insert the customers set aside. Gives up once that has cost more than `allowed`."""
    totals = space.totals[0]
    _order_removed(space, rng)
    for slot in range(totals.removed):
        customer = space.removed[slot]
        price, index, after, vehicle = _best_offer(space, rng, customer, allowed, everywhere)
        if vehicle < 0:
            return False
        allowed -= price
        if index < 0:
            index = open_route(space, vehicle)
        touch(space, index)
        if space.plan.routes[index].vehicle != vehicle:
            set_vehicle(space, index, vehicle)
        insert(space, index, after, customer)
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
def _best_offer(
    space: RoutingSpace, rng: Rng, customer: int, allowed: float, everywhere: bool
) -> _Offer:
    """Its vehicle is -1 if nothing is cheap enough. Touched routes have room, so they go first."""
    network, routes, totals = space.network, space.plan.routes, space.totals[0]
    wanted = network.customers[customer]
    trip = network.inward[customer, 0] + network.outward[customer, 0]
    vehicle, alone = cheapest_vehicle(
        space, -1, trip, wanted.demand, wanted.service, wanted.permits
    )
    best = _Offer(min(alone, allowed), -1, 0, vehicle if alone <= allowed else -1)
    blink = below(rng, _PLACES_A_BLINK)
    for slot in range(totals.touched):
        best = _better_offer(space, space.touched[slot], customer, blink, best)
    # With less room than this, the fine for the overload is already too much.
    needed = wanted.demand - best.price / space.penalties[0].load
    totals.insertions += 1
    neighbours = network.neighbours[customer]
    everywhere = everywhere or totals.slots <= _NEARBY // 2
    for rank in range(totals.slots if everywhere else min(_NEARBY, len(neighbours))):
        index = rank if everywhere else space.visits[neighbours[rank]].route
        if routes[index].room > needed and space.tried[index] != totals.insertions:
            space.tried[index] = totals.insertions
            best = _better_offer(space, index, customer, blink, best)
    return best


@inline
def _better_offer(
    space: RoutingSpace, index: int, customer: int, blink: int, best: _Offer
) -> _Offer:
    network, plan = space.network, space.plan
    size = plan.routes[index].size
    # A detour can only add to this price, so most full routes end here.
    if _price_with(space, index, customer, 0.0)[1] >= best.price:
        return best
    if not 0 < size < space.most_stops:
        return best
    inward, outward = network.inward[customer], network.outward[customer]
    after, detour = shortest_detour(
        inward, outward, plan.stops[index], plan.legs[index], size + 1, blink
    )
    vehicle, added = _price_with(space, index, customer, detour)
    return _Offer(added, index, after, vehicle) if added < best.price else best


@inline
def _price_with(space: RoutingSpace, index: int, customer: int, detour: float) -> tuple[int, float]:
    """The route's vehicle type once it has the customer, and what that adds to its price."""
    route, wanted = space.plan.routes[index], space.network.customers[customer]
    kind, penalty = space.network.vehicles[route.vehicle], space.penalties[0]
    distance, load = route.distance + detour, route.load + wanted.demand
    service = route.service + wanted.service
    overload, overtime = load - kind.capacity, distance * kind.pace + service - kind.max_duration
    if len(space.network.vehicles) == 1 or (
        overload <= 0.0 and overtime <= 0.0 and wanted.permits & kind.permit
    ):
        added = kind.rate * detour + penalty.load * min(max(0.0, overload), wanted.demand)
        if overtime > 0.0:
            added += penalty.time * min(overtime, detour * kind.pace + wanted.service)
        return route.vehicle, added
    permits = route.permits & wanted.permits
    vehicle, total = cheapest_vehicle(space, route.vehicle, distance, load, service, permits)
    return vehicle, total - route_price(space, route)
