"""Greedy reinsertion with blinks, from SISR (Christiaens and Vanden Berghe 2020)."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.dropping import drop_unprofitable
from skerry.solvers.fleet_routing.editing import (
    insert,
    open_route,
    refit_vehicles,
    set_vehicle,
    touch,
)
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.offers import Offer, better_alone
from skerry.solvers.fleet_routing.precedence import leader_of, remove_misplaced
from skerry.solvers.fleet_routing.shipments import better_in_route
from skerry.solvers.fleet_routing.space import NO_LIMIT, RoutingSpace, Timetable
from skerry.solvers.fleet_routing.unserved import leave_out, leaving_price
from skerry.solvers.shared.arrays import sort_by
from skerry.solvers.shared.rng import Rng, below, shuffle, uniform


@kernel
def recreate(space: RoutingSpace, rng: Rng, allowed: float, everywhere: bool, bonus: float) -> bool:
    """Insert the customers set aside. Gives up once that has cost more than `allowed`.

    An optional customer is inserted if that costs less than its prize plus the bonus. Those who do
    not pay once all are inserted are then left out after all.
    """
    totals, features = space.totals[0], space.network.features
    allowed += remove_misplaced(features, space)
    _order_removed(space, rng)
    for slot in range(totals.removed):
        customer = space.removed[slot]
        if leader_of(features, customer) != customer:
            continue
        limit = min(allowed, _worth(features, space, customer, bonus))
        offer = _best_offer(space, rng, customer, limit, everywhere)
        if offer.vehicle >= 0:
            allowed -= offer.price
            take(space, offer, customer)
        else:
            price = _leave(features, space, customer)
            if price == np.inf or price > allowed:
                return False
            allowed -= price
    totals.removed = 0
    if bonus > 0.0:
        drop_unprofitable(features, space, rng)
    refit_vehicles(space)
    return True


@inline
def take(space: RoutingSpace, offer: Offer, customer: int) -> None:
    index = offer.route if offer.route >= 0 else open_route(space, offer.vehicle)
    touch(space, index)
    if space.plan.routes[index].vehicle != offer.vehicle:
        set_vehicle(space, index, offer.vehicle)
    insert(space, index, offer.after, customer)
    _insert_delivery(space.network.features, space, index, offer.later + 1, customer)


@inline
def _insert_delivery(
    features: Features | None, space: RoutingSpace, index: int, after: int, pickup: int
) -> None:
    if features is not None and features.roles[pickup].delivery > 0:
        insert(space, index, after, features.roles[pickup].delivery)


@inline
def _worth(features: Features | None, space: RoutingSpace, customer: int, bonus: float) -> float:
    """The most that serving the customer may cost."""
    if features is None:
        return np.inf
    if not features.roles[customer].is_required:
        return float(leaving_price(features, space, customer) + bonus)
    is_limited = space.totals[0].most_routes != NO_LIMIT
    return leaving_price(features, space, customer) if is_limited else np.inf


@inline
def _leave(features: Features | None, space: RoutingSpace, customer: int) -> float:
    """Leave the customer out and return the price, which is infinite on a plain instance."""
    if features is None:
        return np.inf
    leave_out(features, space, customer)
    return leaving_price(features, space, customer)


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
            space.keys[slot] = -network.customers[customer].bulk
        else:
            space.keys[slot] = network.trips[customer] * (-1.0 if rule < 10 else 1.0)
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
    timetable, features, best = space.timetable, network.features, Offer(allowed, -1, -1, 0, 0)
    blink = below(rng, tuned.PLACES_A_BLINK)
    for slot in range(totals.touched):
        best = better_in_route(
            timetable, features, space, space.touched[slot], customer, blink, best
        )
    # With less room than this, the penalty for the overload is already too much.
    needed = wanted.demand - best.price / space.penalties[0].load
    totals.insertions += 1
    neighbours, nearby = network.neighbours[customer], space.style.nearby
    everywhere = everywhere or totals.slots <= nearby // 2
    for rank in range(totals.slots if everywhere else min(nearby, len(neighbours))):
        index = rank if everywhere else space.visits[neighbours[rank]].route
        if routes[index].room > needed and space.tried[index] != totals.insertions:
            space.tried[index] = totals.insertions
            best = better_in_route(timetable, features, space, index, customer, blink, best)
    return better_alone(timetable, features, space, customer, best)
