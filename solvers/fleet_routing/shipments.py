"""What it costs to give a shipment's pickup and delivery their places in a route."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing.drafts import Addition
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.network import distance
from skerry.solvers.fleet_routing.offers import Offer, better_offer, price_of_extras, scan
from skerry.solvers.fleet_routing.precedence import open_places
from skerry.solvers.fleet_routing.pricing import route_overtime, untimed_price
from skerry.solvers.fleet_routing.space import RoutingSpace, Timetable
from skerry.solvers.fleet_routing.timing import (
    Summary,
    driven_on,
    head_with,
    overtime_of,
    with_tail,
)


@inline
def better_in_route(
    timetable: Timetable | None,
    features: Features | None,
    space: RoutingSpace,
    index: int,
    customer: int,
    blink: int,
    best: Offer,
) -> Offer:
    """As `better_offer`, for a customer who may be a shipment's pickup."""
    if timetable is None or features is None:
        return better_offer(timetable, space, index, customer, blink, best)
    if features.roles[customer].delivery == 0:
        return better_offer(timetable, space, index, customer, blink, best)
    return _better_for_shipment(timetable, features, space, index, customer, blink, best)


@kernel
def _better_for_shipment(
    timetable: Timetable,
    features: Features,
    space: RoutingSpace,
    index: int,
    pickup: int,
    blink: int,
    best: Offer,
) -> Offer:
    """A pair of places costs at least what either does alone, which rules out most of them."""
    network, route = space.network, space.plan.routes[index]
    delivery = features.roles[pickup].delivery
    kind, wanted = network.vehicles[route.vehicle], network.customers[pickup]
    if not (0 < route.size < space.most_stops - 1 and wanted.permits & kind.permit):
        return best
    load = route.load + wanted.demand + network.customers[delivery].demand
    time_price = space.penalties[0].time
    base = untimed_price(space, route.vehicle, 0.0, load)
    base -= untimed_price(space, route.vehicle, 0.0, route.load)
    if base + kind.rate * scan(space, index, pickup, -1, space.detours)[1] >= best.price:
        return best
    if base + kind.rate * scan(space, index, delivery, -1, space.later_detours)[1] >= best.price:
        return best
    _, last = open_places(features, space, index, pickup)
    least = np.inf
    for position in range(last, -1, -1):
        space.least_later[position] = least
        least = min(least, space.later_detours[position])

    overtime = route_overtime(space, route)
    for after in range(last + 1):
        added = base + kind.rate * space.detours[after]
        if added >= best.price or after == blink:
            continue
        arrival = head_with(timetable, space, index, after, pickup)
        if base + time_price * (arrival.lateness - overtime) >= best.price:
            break
        whole = with_tail(timetable, space, arrival, pickup, (index, after + 1))
        if added + time_price * (overtime_of(whole, kind.max_duration) - overtime) < best.price:
            started = Offer(added, index, route.vehicle, after, last)
            best = _better_delivery(timetable, features, space, pickup, arrival, started, best)
    return best


@inline
def _better_delivery(
    timetable: Timetable,
    features: Features,
    space: RoutingSpace,
    pickup: int,
    summary: Summary,
    started: Offer,
    best: Offer,
) -> Offer:
    """Try each place behind the pickup.

    The summary runs up to the pickup. `started` has the pickup's place and price, and the last
    place that is open to the delivery.
    """
    added, index, vehicle, after, last = started
    network, stops = space.network, space.plan.stops[index]
    delivery = features.roles[pickup].delivery
    kind, time_price = network.vehicles[vehicle], space.penalties[0].time
    overtime, here = route_overtime(space, space.plan.routes[index]), pickup
    detour = distance(network, pickup, delivery) + distance(network, delivery, stops[after + 1])
    detour -= distance(network, pickup, stops[after + 1])
    for later in range(after, last + 1):
        if later > after:
            summary = driven_on(timetable, space, kind.slowness, summary, here, stops[later])
            here, detour = stops[later], space.later_detours[later]
        total = added + kind.rate * detour
        if total < best.price:
            arrival = driven_on(timetable, space, kind.slowness, summary, here, delivery)
            if added + time_price * (arrival.lateness - overtime) >= best.price:
                break
            whole = with_tail(timetable, space, arrival, delivery, (index, later + 1))
            total += time_price * (overtime_of(whole, kind.max_duration) - overtime)
        if total < best.price:
            addition = Addition(pickup, after, delivery, later)
            total += price_of_extras(features, space, index, vehicle, addition)
        if total < best.price:
            best = Offer(total, index, vehicle, after, later)
        if added + kind.rate * space.least_later[later] >= best.price:
            break
    return best
