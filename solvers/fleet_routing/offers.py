"""What it costs to give a customer a place: in a route, or on a new one."""

from typing import NamedTuple

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing.detours import shortest_detour, shortest_detour_on_plane
from skerry.solvers.fleet_routing.pricing import (
    cheapest_timely_vehicle,
    cheapest_vehicle,
    hiring_price,
    release_gain,
    route_overtime,
    route_price,
    untimed_price,
)
from skerry.solvers.fleet_routing.space import RoutingSpace, Timetable
from skerry.solvers.fleet_routing.timing import head_with, overtime_of, pace_of, with_tail
from skerry.solvers.shared.plane import Plane


class Offer(NamedTuple):
    """A place for a customer. The route -1 stands for a new one, and the vehicle -1 for none."""

    price: float
    route: int
    after: int
    vehicle: int


@inline
def offer_alone(
    timetable: Timetable | None, space: RoutingSpace, customer: int, allowed: float
) -> Offer:
    if space.plan.used[0] >= space.totals[0].most_routes:
        return Offer(allowed, -1, 0, -1)
    wanted, trip = space.network.customers[customer], space.network.trips[customer]
    vehicle, alone = cheapest_vehicle(
        space, -1, trip, wanted.demand, wanted.service, wanted.permits
    )
    if timetable is not None:  # noqa: SIM102
        if alone <= allowed:
            empty = space.totals[0].slots
            vehicle, alone = cheapest_timely_vehicle(timetable, space, empty, (0, customer, trip))
    return Offer(min(alone, allowed), -1, 0, vehicle if alone <= allowed else -1)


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
    after, detour = _shortest_detour(space.network.plane, space, index, customer, blink)
    vehicle, added = _price_with(space, index, customer, detour)
    if added >= best.price:
        return best
    if timetable is None:
        return Offer(added, index, after, vehicle)
    offer = _timely_offer(
        timetable, space, Offer(best.price, index, after, vehicle), customer, blink
    )
    return offer if offer.price < best.price else best


@inline
def _shortest_detour(
    plane: Plane | None, space: RoutingSpace, index: int, customer: int, blink: int
) -> tuple[int, float]:
    network, plan = space.network, space.plan
    route = (plan.stops[index], plan.legs[index], plan.routes[index].size + 1)
    if plane is None:
        inward, outward = network.inward[customer], network.outward[customer]
        return shortest_detour(inward, outward, route, blink, space.detours)
    return shortest_detour_on_plane(plane, customer, route, blink, space.detours)


@inline
def _price_with(space: RoutingSpace, index: int, customer: int, detour: float) -> tuple[int, float]:
    """The route's vehicle type once it has the customer, and what that adds, windows aside."""
    route, wanted = space.plan.routes[index], space.network.customers[customer]
    kind, penalty = space.network.vehicles[route.vehicle], space.penalties[0]
    length, load = route.distance + detour, route.load + wanted.demand
    service = route.service + wanted.service
    overload, overtime = load - kind.capacity, length * kind.pace + service - kind.max_duration
    if len(space.network.vehicles) == 1 or (
        overload <= 0.0 and overtime <= 0.0 and wanted.permits & kind.permit
    ):
        added = kind.rate * detour + penalty.load * min(max(0.0, overload), wanted.demand)
        if overtime > 0.0:
            added += penalty.time * min(overtime, detour * kind.pace + wanted.service)
        return route.vehicle, added
    permits = route.permits & wanted.permits
    vehicle, total = cheapest_vehicle(space, route.vehicle, length, load, service, permits)
    return vehicle, total - route_price(space, route)


@kernel
def _timely_offer(
    timetable: Timetable, space: RoutingSpace, shortest: Offer, customer: int, blink: int
) -> Offer:
    """Starts from the shortest detour, which comes with the price to beat."""
    least, index, first_choice, vehicle = shortest
    route, kind = space.plan.routes[index], space.network.vehicles[vehicle]
    load = route.load + space.network.customers[customer].demand
    base = untimed_price(space, vehicle, route.distance, load)
    base -= untimed_price(space, route.vehicle, route.distance, route.load)
    if vehicle != route.vehicle:
        base += hiring_price(space, vehicle) - release_gain(space, route.vehicle)
    overtime, time_price, chosen = route_overtime(space, route), space.penalties[0].time, -1
    # The first choice is tried in the place of -1. If it is in time, no other needs a look.
    for place in range(-1, route.size + 1):
        after = first_choice if place < 0 else place
        added = base + kind.rate * space.detours[after]
        if added >= least or place == blink:
            continue
        arrival = head_with(timetable, space, index, after, customer)
        if place >= 0 and base + time_price * (arrival.lateness - overtime) >= least:
            # Further along the route, the vehicle would only come later still.
            break
        whole = with_tail(timetable, space, arrival, customer, (index, after + 1))
        more = overtime_of(whole, kind.max_duration) - overtime
        if added + time_price * more < least:
            least, chosen = added + time_price * more, after
        if place < 0 and more <= 0.0:
            break
    if chosen >= 0 and kind.pace != pace_of(space, index):
        addition = (chosen, customer, space.detours[chosen])
        vehicle, total = cheapest_timely_vehicle(timetable, space, index, addition)
        least = total - route_price(space, route)
    return Offer(least, index, chosen, vehicle)
