"""What it costs to give a customer a place: in a route, or on a new one."""

from typing import NamedTuple

from skerry.solvers.compiling import Floats, inline, kernel
from skerry.solvers.fleet_routing.detours import Route, shortest_detour, shortest_detour_on_plane
from skerry.solvers.fleet_routing.drafts import Addition, cheapest_with, write_draft
from skerry.solvers.fleet_routing.extras import (
    drafted_extras,
    extras_of,
    least_excess,
    with_extras,
)
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.precedence import delivery_of, is_backhaul, open_places
from skerry.solvers.fleet_routing.pricing import (
    cheapest_vehicle,
    hiring_price,
    release_gain,
    route_overtime,
    route_price,
    untimed_price,
)
from skerry.solvers.fleet_routing.space import NO_LIMIT, RoutingSpace, Timetable
from skerry.solvers.fleet_routing.timing import (
    are_timed_alike,
    head_with,
    overtime_of,
    with_tail,
)
from skerry.solvers.fleet_routing.unserved import no_route
from skerry.solvers.shared.plane import Plane


class Offer(NamedTuple):
    """A place for a customer. The route -1 stands for a new one, and the vehicle -1 for none."""

    price: float
    route: int
    vehicle: int
    # The position that the customer follows, and that which a shipment's delivery follows.
    after: int
    later: int


@inline
def better_alone(
    timetable: Timetable | None,
    features: Features | None,
    space: RoutingSpace,
    customer: int,
    best: Offer,
) -> Offer:
    """A new route for the customer, if that is no dearer than the best place so far."""
    network = space.network
    least = network.least_fixed + network.least_rate * network.trips[customer]
    if least > best.price or is_backhaul(features, customer) or _has_most_routes(space):
        return best
    wanted, empty = network.customers[customer], no_route(space)
    figures = (network.trips[customer], wanted.demand, wanted.service)
    vehicle, alone = cheapest_vehicle(space, -1, figures, wanted.permits, (empty, customer))
    if alone > best.price or vehicle < 0:
        return best
    if timetable is None and features is None:
        return Offer(alone, -1, vehicle, 0, 0)
    addition = Addition(customer, 0, delivery_of(features, customer), 0)
    vehicle, alone = cheapest_with(space, empty, addition)
    return Offer(alone, -1, vehicle, 0, 0) if alone <= best.price else best


@inline
def _has_most_routes(space: RoutingSpace) -> bool:
    room: int = space.totals[0].most_routes
    if room == NO_LIMIT:
        return False
    for used in space.plan.used:
        room -= used
    return room <= 0


@inline
def better_offer(
    timetable: Timetable | None,
    space: RoutingSpace,
    index: int,
    customer: int,
    blink: int,
    best: Offer,
) -> Offer:
    """The route's best place but the one at `blink`, if that beats the best so far."""
    # A detour can only add to this price, so most full routes end here.
    least = _price_with(space, index, customer, 0.0)[1]
    if least >= best.price or not 0 < space.plan.routes[index].size < space.most_stops:
        return best
    after, detour = scan(space, index, customer, blink, space.detours)
    vehicle, added = _price_with(space, index, customer, detour)
    if added >= best.price:
        return best
    if timetable is None:
        return Offer(added, index, vehicle, after, 0)
    shortest = Offer(best.price, index, vehicle, after, 0)
    offer = _timely_offer(timetable, space, shortest, customer, blink)
    return offer if offer.price < best.price else best


@inline
def scan(
    space: RoutingSpace, index: int, customer: int, blink: int, detours: Floats
) -> tuple[int, float]:
    """The place with the shortest detour, and that detour. Each open place's is in `detours`."""
    first, last = open_places(space.network.features, space, index, customer)
    route = (space.plan.stops[index, first:], space.plan.legs[index, first:], last + 1 - first)
    plane, skipped = space.network.plane, blink - first
    after, detour = _scan(plane, space, route, customer, skipped, detours[first:])
    return first + after, detour


@inline
def _scan(
    plane: Plane | None,
    space: RoutingSpace,
    route: Route,
    customer: int,
    blink: int,
    detours: Floats,
) -> tuple[int, float]:
    if plane is None:
        inward, outward = space.network.inward[customer], space.network.outward[customer]
        return shortest_detour(inward, outward, route, blink, detours)
    return shortest_detour_on_plane(plane, customer, route, blink, detours)


@inline
def _price_with(space: RoutingSpace, index: int, customer: int, detour: float) -> tuple[int, float]:
    """The route's vehicle type once it has the customer, and what that adds in any order."""
    route, wanted = space.plan.routes[index], space.network.customers[customer]
    kind, penalty = space.network.vehicles[route.vehicle], space.penalties[0]
    length, load = route.distance + detour, route.load + wanted.demand
    service = route.service + wanted.service
    overload, overtime = load - kind.capacity, length * kind.pace + service - kind.max_duration
    excess = _added_excess(space, index, customer, route.vehicle)
    if wanted.permits & kind.permit and (
        kind.is_sole or (overload <= 0.0 and overtime <= 0.0 and excess <= 0.0)
    ):
        added = kind.rate * detour + penalty.load * min(max(0.0, overload), wanted.demand)
        if overtime > 0.0:
            added += penalty.time * min(overtime, detour * kind.pace + wanted.service)
        return route.vehicle, added + penalty.load * excess if excess > 0.0 else added
    permits, figures = route.permits & wanted.permits, (length, load, service)
    vehicle, total = cheapest_vehicle(space, route.vehicle, figures, permits, (index, customer))
    return vehicle, total - route_price(space, route)


@inline
def _added_excess(space: RoutingSpace, index: int, customer: int, vehicle: int) -> float:
    features = space.network.features
    before = extras_of(features, space.plan.routes[index]).excess
    return least_excess(features, space, vehicle, index, customer) - before


@inline
def price_of_extras(
    features: Features | None, space: RoutingSpace, index: int, vehicle: int, addition: Addition
) -> float:
    """What an addition changes in the price of a route's extras."""
    if features is None:
        return 0.0
    if features.dimensions == 0 and not features.has_road_terms:
        return 0.0
    size = write_draft(space, index, addition)
    after = drafted_extras(features, space, vehicle, space.draft, size)
    before = extras_of(features, space.plan.routes[index])
    return with_extras(features, space, 0.0, after) - with_extras(features, space, 0.0, before)


@kernel
def _timely_offer(
    timetable: Timetable, space: RoutingSpace, shortest: Offer, customer: int, blink: int
) -> Offer:
    """Starts from the shortest detour, which comes with the price to beat."""
    least, index, vehicle, first_choice, _ = shortest
    features = space.network.features
    route, kind = space.plan.routes[index], space.network.vehicles[vehicle]
    load = route.load + space.network.customers[customer].demand
    base = untimed_price(space, vehicle, route.distance, load)
    base -= untimed_price(space, route.vehicle, route.distance, route.load)
    if vehicle != route.vehicle:
        base += hiring_price(space, vehicle) - release_gain(space, route.vehicle)
    overtime, time_price, chosen = route_overtime(space, route), space.penalties[0].time, -1
    first, last = open_places(features, space, index, customer)
    # The first choice is tried before the first place. If it adds nothing but its detour, no other
    # place needs a look.
    for place in range(first - 1, last + 1):
        after = first_choice if place < first else place
        added = base + kind.rate * space.detours[after]
        if added >= least or (place == blink and place >= first):
            continue
        arrival = head_with(timetable, space, index, after, customer)
        if place >= first and base + time_price * (arrival.lateness - overtime) >= least:
            # Further along the route, the vehicle would only come later still.
            break
        whole = with_tail(timetable, space, arrival, customer, (index, after + 1))
        more = time_price * (overtime_of(whole, kind.max_duration) - overtime)
        if added + more < least:
            addition = Addition(customer, after, 0, 0)
            more += price_of_extras(features, space, index, vehicle, addition)
            if added + more < least:
                least, chosen = added + more, after
        if place < first and more <= 0.0:
            break
    if chosen >= 0 and not are_timed_alike(space, vehicle, route.vehicle):
        vehicle, total = cheapest_with(space, index, Addition(customer, chosen, 0, 0))
        least = total - route_price(space, route)
    return Offer(least, index, vehicle, chosen, 0)
