"""The full price of any row of stops, with any vehicle type."""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.fleet_routing.extras import drafted_extras, with_extras
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.network import ALL_PERMITS, distance, distance_from
from skerry.solvers.fleet_routing.pricing import (
    cheapest_vehicle,
    hiring_price,
    price,
    release_gain,
    route_price,
    untimed_price,
)
from skerry.solvers.fleet_routing.space import RoutingSpace, Timetable
from skerry.solvers.fleet_routing.timing import are_timed_alike, overtime_of, walked


class Draft(NamedTuple):
    """Customers from `stops[1]` on, without a vehicle and so without terminals."""

    stops: Ints
    size: int
    # From the first customer to the last.
    distance: float
    load: float
    service: float
    permits: int


class Addition(NamedTuple):
    """A customer that follows the stop at `after`, and its delivery or 0, which follows `later`."""

    customer: int
    after: int
    delivery: int
    later: int


@kernel
def write_draft(space: RoutingSpace, index: int, addition: Addition) -> int:
    """Write a route with the addition to `space.draft`, and return its size."""
    size = 0
    for position in range(space.plan.routes[index].size + 1):
        space.draft[size] = space.plan.stops[index, position]
        size += 1
        if position == addition.after:
            space.draft[size], size = addition.customer, size + 1
        if position == addition.later and addition.delivery > 0:
            space.draft[size], size = addition.delivery, size + 1
    return size - 1


@kernel
def cheapest_with(space: RoutingSpace, index: int, addition: Addition) -> tuple[int, float]:
    """The best type for a route with the addition, and its price."""
    size, network = write_draft(space, index, addition), space.network
    length, load, service, permits = 0.0, 0.0, 0.0, ALL_PERMITS
    for position in range(1, size + 1):
        customer = network.customers[space.draft[position]]
        load, service = load + customer.demand, service + customer.service
        permits &= customer.permits
        if position > 1:
            length += distance(network, space.draft[position - 1], space.draft[position])
    draft = Draft(space.draft, size, length, load, service, permits)
    route = space.plan.routes[index]
    return _cheapest(space, draft, route.vehicle if route.size > 0 else -1, (-1, np.inf), 0.0)


@inline
def best_refit(
    timetable: Timetable | None, features: Features | None, space: RoutingSpace, index: int
) -> tuple[int, float]:
    """The best type for a route as it is, and its price."""
    route = space.plan.routes[index]
    if timetable is None and features is None:
        figures = (route.distance, route.load, route.service)
        return cheapest_vehicle(space, route.vehicle, figures, route.permits, (index, 0))
    legs, kind = space.plan.legs[index], space.network.vehicles[route.vehicle]
    length, stops = route.distance - legs[0] - legs[route.size], space.plan.stops[index]
    draft = Draft(stops, route.size, length, route.load, route.service, route.permits)
    known = (-1, np.inf)
    if route.permits & kind.permit and kind.count > 0:
        known = (route.vehicle, route_price(space, route))
    return _cheapest(space, draft, route.vehicle, known, route.lateness)


@kernel
def _cheapest(
    space: RoutingSpace, draft: Draft, current: int, known: tuple[int, float], lateness: float
) -> tuple[int, float]:
    """The best type and its price, starting from a known one. `lateness` is the current type's."""
    network, (best, best_price) = space.network, known
    gain = release_gain(space, current) if current >= 0 else 0.0
    for vehicle in range(len(network.vehicles)):
        kind = network.vehicles[vehicle]
        if vehicle == known[0] or kind.count == 0 or not draft.permits & kind.permit:
            continue
        length = distance_from(network, draft.stops[1], kind.start) + draft.distance
        length += distance(network, draft.stops[draft.size], kind.end)
        hiring = hiring_price(space, vehicle) - gain if vehicle != current else 0.0
        least = untimed_price(space, vehicle, length, draft.load) + hiring
        if lateness > 0.0 and are_timed_alike(space, vehicle, current):
            least += space.penalties[0].time * lateness
        if least < best_price:
            total = _timed_price(space.timetable, space, draft, vehicle, length) + hiring
            extras = drafted_extras(network.features, space, vehicle, draft.stops, draft.size)
            total = with_extras(network.features, space, total, extras)
            if total < best_price:
                best, best_price = vehicle, total
    return best, best_price


@inline
def _timed_price(
    timetable: Timetable | None, space: RoutingSpace, draft: Draft, vehicle: int, length: float
) -> float:
    if timetable is None:
        return price(space, vehicle, length, draft.load, draft.service)
    whole = walked(timetable, space, vehicle, draft.stops, draft.size)
    overtime = overtime_of(whole, space.network.vehicles[vehicle].max_duration)
    return float(
        untimed_price(space, vehicle, length, draft.load) + space.penalties[0].time * overtime
    )
