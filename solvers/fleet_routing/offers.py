"""What it costs to give a customer a place: in a route, or on a new one."""

from typing import NamedTuple

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing.detours import shortest_detour, shortest_detour_on_plane
from skerry.solvers.fleet_routing.network import distance, distance_from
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
from skerry.solvers.fleet_routing.timing import head, joined, overtime_of, pace_of, stop, tail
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
    vehicle, least = _price_with(space, index, customer, 0.0)
    if least >= best.price or not 0 < space.plan.routes[index].size < space.most_stops:
        return best
    if timetable is None:
        after, detour = _shortest_detour(space.network.plane, space, index, customer, blink)
        vehicle, added = _price_with(space, index, customer, detour)
        offer = Offer(added, index, after, vehicle)
    else:
        offer = _timely_offer(timetable, space, Offer(best.price, index, blink, vehicle), customer)
    return offer if offer.price < best.price else best


@inline
def _shortest_detour(
    plane: Plane | None, space: RoutingSpace, index: int, customer: int, blink: int
) -> tuple[int, float]:
    network, plan = space.network, space.plan
    stops, legs, count = plan.stops[index], plan.legs[index], plan.routes[index].size + 1
    if plane is None:
        inward, outward = network.inward[customer], network.outward[customer]
        return shortest_detour(inward, outward, stops, legs, count, blink)
    return shortest_detour_on_plane(plane, customer, stops, legs, count, blink)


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
def _timely_offer(timetable: Timetable, space: RoutingSpace, ask: Offer, customer: int) -> Offer:
    """`ask` has the price to beat, the route, the place to overlook, and the vehicle."""
    least, index, blink, vehicle = ask
    network, stops, route = space.network, space.plan.stops[index], space.plan.routes[index]
    kind, fine, pace = network.vehicles[vehicle], space.penalties[0].time, pace_of(space, index)
    load, visit = route.load + network.customers[customer].demand, stop(timetable, customer)
    base = untimed_price(space, vehicle, route.distance, load)
    base -= untimed_price(space, route.vehicle, route.distance, route.load)
    if vehicle != route.vehicle:
        base += hiring_price(space, vehicle) - release_gain(space, route.vehicle)
    overtime, chosen, chosen_detour = route_overtime(space, route), -1, 0.0
    for after in range(route.size + 1):
        arrive = distance_from(network, customer, stops[after])
        leave = distance(network, customer, stops[after + 1])
        detour = arrive + leave - space.plan.legs[index, after]
        added = base + kind.rate * detour
        if added >= least or after == blink:
            continue
        whole = joined(head(timetable, space, index, after), pace * arrive, visit)
        # Further along the route, the vehicle would only come later still.
        if base + fine * (whole.lateness - overtime) >= least:
            break
        whole = joined(whole, pace * leave, tail(timetable, space, index, after + 1))
        added += fine * (overtime_of(whole, kind.max_duration) - overtime)
        if added < least:
            least, chosen, chosen_detour = added, after, detour
    if chosen >= 0 and kind.pace != pace:
        addition = (chosen, customer, chosen_detour)
        vehicle, total = cheapest_timely_vehicle(timetable, space, index, addition)
        least = total - route_price(space, route)
    return Offer(least, index, chosen, vehicle)
