"""Changes to the plan. A move touches routes, edits them, and then commits or rolls back."""

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.engines import implements, operators
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.drafts import best_refit
from skerry.solvers.fleet_routing.extras import extras_of, measure_extras
from skerry.solvers.fleet_routing.network import ALL_PERMITS, distance, distance_from
from skerry.solvers.fleet_routing.pricing import (
    breaks_limit,
    extra_vehicles,
    route_overtime,
    route_price,
)
from skerry.solvers.fleet_routing.space import Plan, RoutingSpace
from skerry.solvers.fleet_routing.timing import are_timed_alike, retime
from skerry.solvers.fleet_routing.unserved import (
    forget_pending,
    leave_out_all,
    record_left_out,
    set_aside,
)
from skerry.solvers.shared.arrays import copy, fill


@inline
def _copy_route(source: Plan, target: Plan, index: int) -> None:
    size = source.routes[index].size
    target.routes[index] = source.routes[index]
    for position in range(size + 2):
        target.stops[index, position] = source.stops[index, position]
        target.legs[index, position] = source.legs[index, position]
    for dimension in range(source.cargo.shape[1]):
        target.cargo[index, dimension] = source.cargo[index, dimension]


@inline
def touch(space: RoutingSpace, index: int) -> None:
    """Call before changing a route."""
    if not space.plan.routes[index].touched:
        totals = space.totals[0]
        _copy_route(space.plan, space.backup, index)
        space.plan.routes[index].touched, space.plan.routes[index].room = 1, -np.inf
        space.touched[totals.touched] = index
        totals.touched += 1


@kernel
def measure(space: RoutingSpace, index: int, size: int) -> None:
    """Bring a route's figures up to date with its first `size` customers."""
    plan, network = space.plan, space.network
    route, stops = plan.routes[index], plan.stops[index]
    plan.used[route.vehicle] += int(size > 0) - int(route.size > 0)
    kind = network.vehicles[route.vehicle]
    stops[0], stops[size + 1] = kind.start, kind.end
    length, load, service, permits = 0.0, 0.0, 0.0, ALL_PERMITS
    for position in range(size + 1):
        leg = distance(network, stops[position], stops[position + 1])
        customer = network.customers[stops[position]]
        plan.legs[index, position] = leg
        length += leg
        load += customer.demand
        service += customer.service
        permits &= customer.permits
    route.size, route.distance, route.load = size, length, load
    route.service, route.permits = service, permits
    _edited(space, index, 0, 0)


@inline
def _edited(space: RoutingSpace, index: int, before: int, behind: int) -> None:
    """This many stops at the route's start and at its end are as they were."""
    retime(space.timetable, space, index, before, behind)
    measure_extras(space.network.features, space, index)


@inline
def set_vehicle(space: RoutingSpace, index: int, vehicle: int) -> None:
    route = space.plan.routes[index]
    if route.size > 0:
        space.plan.used[route.vehicle] -= 1
        space.plan.used[vehicle] += 1
    former, route.vehicle = route.vehicle, vehicle
    if not are_timed_alike(space, former, vehicle):
        measure(space, index, route.size)
    elif former != vehicle:
        measure_extras(space.network.features, space, index)


@kernel
def open_route(space: RoutingSpace, vehicle: int) -> int:
    """An empty route, touched and ready for customers."""
    totals, index = space.totals[0], 0
    while index < totals.slots and space.plan.routes[index].size > 0:
        index += 1
    totals.slots = max(totals.slots, index + 1)
    touch(space, index)
    space.plan.routes[index].vehicle = vehicle
    measure(space, index, 0)
    return index


@inline
def insert(space: RoutingSpace, index: int, after: int, customer: int) -> None:
    plan, network = space.plan, space.network
    route, stops, legs = plan.routes[index], plan.stops[index], plan.legs[index]
    if route.size == 0:
        plan.used[route.vehicle] += 1
    arrive = distance_from(network, customer, stops[after])
    leave = distance(network, customer, stops[after + 1])
    route.distance += arrive + leave - legs[after]
    for position in range(route.size + 1, after, -1):
        stops[position + 1] = stops[position]
        legs[position + 1] = legs[position]
    stops[after + 1], legs[after], legs[after + 1] = customer, arrive, leave
    route.size += 1
    route.load += network.customers[customer].demand
    route.service += network.customers[customer].service
    route.permits &= network.customers[customer].permits
    _edited(space, index, after + 1, route.size - after)


@inline
def remove(space: RoutingSpace, index: int, first: int, end: int) -> None:
    """Set aside the customers from position `first` up to `end`."""
    touch(space, index)
    plan, network = space.plan, space.network
    route, stops, legs = plan.routes[index], plan.stops[index], plan.legs[index]
    count, bridge = end - first, distance(network, stops[first - 1], stops[end])
    length, load, service = route.distance + bridge - legs[first - 1], route.load, route.service
    for position in range(first, end):
        set_aside(space, stops[position])
        length -= legs[position]
        load -= network.customers[stops[position]].demand
        service -= network.customers[stops[position]].service
    legs[first - 1] = bridge
    for position in range(end, route.size + 2):
        stops[position - count], legs[position - count] = stops[position], legs[position]
    if network.restricted or count == route.size:
        measure(space, index, route.size - count)
    else:
        route.size -= count
        route.distance, route.load, route.service = length, load, service
        _edited(space, index, first, route.size + 2 - first)


@kernel
def dissolve(space: RoutingSpace, index: int) -> None:
    remove(space, index, 1, space.plan.routes[index].size + 1)


@kernel
def refit_vehicles(space: RoutingSpace) -> None:
    """Give each touched route its cheapest vehicle type."""
    if len(space.network.vehicles) == 1:
        return
    for slot in range(space.totals[0].touched):
        index = space.touched[slot]
        route = space.plan.routes[index]
        if route.size > 0:
            vehicle, _ = best_refit(space.timetable, space.network.features, space, index)
            set_vehicle(space, index, vehicle)


@kernel
def refit_gain(space: RoutingSpace) -> float:
    """About what `refit_vehicles` would save."""
    gain = 0.0
    for slot in range(space.totals[0].touched):
        index = space.touched[slot]
        route = space.plan.routes[index]
        if route.size > 0:
            _, refitted = best_refit(space.timetable, space.network.features, space, index)
            gain += route_price(space, route) - refitted
    return gain


@kernel
def pending_change(space: RoutingSpace) -> float:
    """What the uncommitted edits add to the price of the plan."""
    totals = space.totals[0]
    change = space.penalties[0].vehicle * (extra_vehicles(space) - totals.extra_vehicles)
    for slot in range(totals.touched):
        index = space.touched[slot]
        change += route_price(space, space.plan.routes[index])
        change -= route_price(space, space.backup.routes[index])
    return float(change + totals.pending_forgone)


@kernel
def roll_back(space: RoutingSpace) -> None:
    totals = space.totals[0]
    for slot in range(totals.touched):
        _copy_route(space.backup, space.plan, space.touched[slot])
    copy(space.backup.used, space.plan.used, len(space.plan.used))
    totals.slots = min(totals.slots, len(space.visits))
    forget_pending(space.network.features, space)
    totals.touched = totals.removed = 0


@kernel
def commit(space: RoutingSpace) -> None:
    totals = space.totals[0]
    while totals.slots > len(space.visits):
        _vacate_last_slot(space)
    for slot in range(totals.touched):
        index = space.touched[slot]
        space.plan.routes[index].touched = 0
        space.unsettled[index], space.subtotals[index // tuned.GROUP].is_known = 1, 0
        _record_stops(space, index)
    copy(space.plan.used, space.backup.used, len(space.plan.used))
    record_left_out(space.network.features, space)
    totals.touched = totals.removed = 0
    _add_up(space)


@kernel
def _vacate_last_slot(space: RoutingSpace) -> None:
    """Descent and crossover add routes behind the last, and would in time run out of slots."""
    plan, last = space.plan, space.totals[0].slots - 1
    size = plan.routes[last].size
    if size > 0:
        index = open_route(space, plan.routes[last].vehicle)
        touch(space, last)
        copy(plan.stops[last], plan.stops[index], size + 1)
        measure(space, index, size)
        measure(space, last, 0)
    space.totals[0].slots = last


@inline
def _record_stops(space: RoutingSpace, index: int) -> None:
    """Record where each customer is. Summing afresh also keeps rounding errors from growing."""
    route, stops, network = space.plan.routes[index], space.plan.stops[index], space.network
    length, backward, load, service = 0.0, 0.0, 0.0, 0.0
    for position in range(1, route.size + 2):
        node, leg = stops[position], space.plan.legs[index, position - 1]
        length += leg
        backward += leg if network.symmetric else distance(network, node, stops[position - 1])
        load += network.customers[node].demand
        service += network.customers[node].service
        prefix = space.sums[index, position]
        visit = space.visits[node if position <= route.size else 0]
        prefix.distance, prefix.backward = length, backward
        prefix.load, prefix.service = load, service
        visit.route, visit.position = index, position
    route.distance, route.load, route.service = length, load, service
    route.room = max(0.0, network.largest_capacity - load)


@inline
def _add_up(space: RoutingSpace) -> None:
    totals, routes = space.totals[0], space.plan.routes
    while totals.slots > 0 and routes[totals.slots - 1].size == 0:
        totals.slots -= 1
    cost, overload, overtime, count, violator = totals.forgone, 0.0, 0.0, 0, -1
    for group in range((totals.slots + tuned.GROUP - 1) // tuned.GROUP):
        part = space.subtotals[group]
        if not part.is_known:
            _add_up_group(space, group)
        cost, count, violator = cost + part.cost, count + part.routes, max(violator, part.violator)
        overload, overtime = overload + part.overload, overtime + part.overtime
    totals.cost, totals.overload, totals.overtime = cost, overload, overtime
    totals.routes, totals.violator, totals.extra_vehicles = count, violator, extra_vehicles(space)


@inline
def _add_up_group(space: RoutingSpace, group: int) -> None:
    cost, overload, overtime, count, violator = 0.0, 0.0, 0.0, 0, -1
    for index in range(group * tuned.GROUP, min((group + 1) * tuned.GROUP, space.totals[0].slots)):
        route = space.plan.routes[index]
        if route.size > 0:
            kind = space.network.vehicles[route.vehicle]
            extras = extras_of(space.network.features, route)
            count += 1
            cost += kind.fixed + kind.rate * route.distance + extras.surcharge
            if breaks_limit(space, route):
                overload += max(0.0, route.load - kind.capacity) + extras.excess
                overtime += route_overtime(space, route) + extras.overrun
                violator = index
    part = space.subtotals[group]
    part.cost, part.overload, part.overtime = cost, overload, overtime
    part.routes, part.violator, part.is_known = count, violator, 1


@kernel
def clear(space: RoutingSpace) -> None:
    totals = space.totals[0]
    for index in range(totals.slots):
        measure(space, index, 0)
        space.plan.routes[index].touched = space.subtotals[index // tuned.GROUP].is_known = 0
    fill(space.unsettled, 0)
    leave_out_all(space.network.features, space)
    totals.slots = 0


@implements(operators.confine)
def confine(space: RoutingSpace, ours: Ints) -> None:
    totals = space.totals[0]
    totals.movable = 0
    for customer in range(1, len(space.visits)):
        if ours[customer]:
            space.movable[totals.movable] = customer
            totals.movable += 1
        else:
            lock(space, space.visits[customer].route)


@inline
def lock(space: RoutingSpace, index: int) -> None:
    """Until the next `clear`, every move passes the route by."""
    space.plan.routes[index].touched, space.plan.routes[index].room = 1, -np.inf
