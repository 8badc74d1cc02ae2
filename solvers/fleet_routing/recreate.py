"""Greedy reinsertion with blinks, from SISR (Christiaens and Vanden Berghe 2020)."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import (
    insert,
    open_route,
    refit_vehicles,
    set_vehicle,
    touch,
)
from skerry.solvers.fleet_routing.network import distance
from skerry.solvers.fleet_routing.offers import Offer, better_offer, offer_alone
from skerry.solvers.fleet_routing.space import RoutingSpace, Timetable
from skerry.solvers.shared.arrays import sort_by
from skerry.solvers.shared.rng import Rng, below, shuffle, uniform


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
    if _order_by_window(space.timetable, space, rng):
        return
    rule = below(rng, 11)
    if rule < 4:
        return
    for slot in range(count):
        customer = space.removed[slot]
        if rule < 8:
            space.keys[slot] = -network.customers[customer].demand
        else:
            space.keys[slot] = distance(network, 0, customer) * (-1.0 if rule < 10 else 1.0)
    sort_by(space.removed, space.keys, count)


@inline
def _order_by_window(timetable: Timetable | None, space: RoutingSpace, rng: Rng) -> bool:
    """At times, the shortest window first, the first to open, or the last to close."""
    if timetable is None:
        return False
    if uniform(rng) >= tuned.WINDOW_ORDER_RATE:
        return False
    rule, count = below(rng, 3), space.totals[0].removed
    for slot in range(count):
        window = timetable.stops[space.removed[slot]]
        if rule == 0:
            space.keys[slot] = window.latest - window.earliest
        else:
            space.keys[slot] = window.earliest if rule == 1 else -window.latest
    sort_by(space.removed, space.keys, count)
    return True


@inline
def _best_offer(
    space: RoutingSpace, rng: Rng, customer: int, allowed: float, everywhere: bool
) -> Offer:
    """Its vehicle is -1 if nothing is cheap enough. Touched routes have room, so they go first."""
    network, routes, totals = space.network, space.plan.routes, space.totals[0]
    wanted = network.customers[customer]
    best = offer_alone(space.timetable, space, customer, allowed)
    blink = below(rng, tuned.PLACES_A_BLINK)
    for slot in range(totals.touched):
        best = better_offer(space.timetable, space, space.touched[slot], customer, blink, best)
    # With less room than this, the penalty for the overload is already too much.
    needed = wanted.demand - best.price / space.penalties[0].load
    totals.insertions += 1
    neighbours, nearby = network.neighbours[customer], space.style.nearby
    everywhere = everywhere or totals.slots <= nearby // 2
    for rank in range(totals.slots if everywhere else min(nearby, len(neighbours))):
        index = rank if everywhere else space.visits[neighbours[rank]].route
        if routes[index].room > needed and space.tried[index] != totals.insertions:
            space.tried[index] = totals.insertions
            best = better_offer(space.timetable, space, index, customer, blink, best)
    return best
