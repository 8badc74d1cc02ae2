"""Descent by relocations, swaps, tail exchanges and 2-opt between neighbouring customers."""

import numpy as np

from skerry.solvers.compiling import inline, kernel, past
from skerry.solvers.engines import implements, operators
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import (
    commit,
    measure,
    pending_change,
    refit_vehicles,
    roll_back,
    touch,
)
from skerry.solvers.fleet_routing.network import ALL_PERMITS, distance
from skerry.solvers.fleet_routing.precedence import remove_misplaced
from skerry.solvers.fleet_routing.pricing import (
    adapt_penalties,
    breaks_limit,
    cheapest_vehicle,
    is_feasible,
    penalised_size,
    price,
    release_gain,
    route_price,
    set_penalties,
)
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.timing import may_swap_order, spliced_time
from skerry.solvers.fleet_routing.unserved import is_left_out, no_route
from skerry.solvers.shared.arrays import reverse, shift
from skerry.solvers.shared.rng import Rng
from skerry.solvers.shared.routes import Stretch

_TAIL = 10**9
# Exchanges between a customer and its neighbour: how far past the neighbour the second stretch
# starts, then the two stretches' lengths.
_SHAPES = np.array(
    [[1, 1, 0], [0, 1, 0], [0, 1, 1], [1, 1, 1], [1, 2, 0], [1, 2, 1], [1, _TAIL, _TAIL]]
)


@implements(operators.descend)
def descend(space: RoutingSpace, rng: Rng, deadline: float) -> None:
    """Descend at the prices in force, and then at ever higher ones while a limit is broken."""
    _descend_once(space, deadline)
    adapt_penalties(space, tuned.DESCENT_PENALTY_PACE)
    now = space.penalties[0]
    prices = (now.load, now.time, now.vehicle)
    for repair in range(1, tuned.REPAIR_ROUNDS + 1):
        if is_feasible(space):
            break
        set_penalties(space, prices, 10.0**repair)
        _unsettle_violators(space)
        _descend_once(space, deadline)
    set_penalties(space, prices, 1.0)


@kernel
def _unsettle_violators(space: RoutingSpace) -> None:
    for index in range(space.totals[0].slots):
        route = space.plan.routes[index]
        if route.size > 0 and (
            breaks_limit(space, route) or release_gain(space, route.vehicle) > 0.0
        ):
            space.unsettled[index] = 1


@kernel
def _descend_once(space: RoutingSpace, deadline: float) -> None:
    """Only routes that have changed since they were last searched are searched again."""
    searching = True
    while searching:
        searching = False
        for index in range(space.totals[0].slots):
            if not space.unsettled[index]:
                continue
            if past(deadline):
                return
            space.unsettled[index], searching, position = 0, True, 1
            while position <= space.plan.routes[index].size:
                _improve_around(space, space.plan.stops[index, position])
                position += 1


@kernel
def _improve_around(space: RoutingSpace, customer: int) -> None:
    neighbours, here = space.network.neighbours[customer], space.visits[customer]
    routes, totals = space.plan.routes, space.totals[0]
    for rank in range(1, min(tuned.DESCENT_GRANULARITY, len(neighbours))):
        if is_left_out(space, neighbours[rank]):
            continue
        there = space.visits[neighbours[rank]]
        if here.route == there.route:
            _improve_within(space, here.route, here.position, there.position)
            continue
        for shape in range(len(_SHAPES)):
            first = there.position + _SHAPES[shape, 0]
            our_end = min(here.position + _SHAPES[shape, 1], routes[here.route].size + 1)
            their_end = min(first + _SHAPES[shape, 2], routes[there.route].size + 1)
            ours, theirs = (here.route, here.position, our_end), (there.route, first, their_end)
            if exchange_change(space, ours, theirs) < -_noise(space) and _exchange(
                space, ours, theirs
            ):
                break
    if not is_feasible(space):
        # The slot after the last is empty, so this gives the customer a route of its own.
        ours, theirs = (here.route, here.position, here.position + 1), (totals.slots, 1, 1)
        if exchange_change(space, ours, theirs) < -_noise(space):
            _exchange(space, ours, theirs)


@inline
def _noise(space: RoutingSpace) -> float:
    return 1e-9 * penalised_size(space, space.penalties[0])


@inline
def exchange_change(space: RoutingSpace, ours: Stretch, theirs: Stretch) -> float:
    """What swapping two stretches would add, taking each route's choice of vehicle on its own."""
    return _change_by(space, ours, theirs) + _change_by(space, theirs, ours)


@inline
def _change_by(space: RoutingSpace, leaving: Stretch, arriving: Stretch) -> float:
    (index, first, end), (source, source_first, source_end) = leaving, arriving
    route, stops, network = space.plan.routes[index], space.plan.stops, space.network
    size = route.size - (end - first) + (source_end - source_first)
    if size == 0:
        return -route_price(space, route) - release_gain(space, route.vehicle)
    if size > space.most_stops:
        return np.inf

    before, last = space.sums[index, first - 1], space.sums[index, end - 1]
    after = space.sums[index, end]
    length = before.distance + route.distance - after.distance
    load = route.load - (last.load - before.load)
    service = route.service - (last.service - before.service)
    if source_end == source_first:
        length += distance(network, stops[index, first - 1], stops[index, end])
    else:
        before, last = space.sums[source, source_first - 1], space.sums[source, source_end - 1]
        length += distance(network, stops[index, first - 1], stops[source, source_first])
        length += last.distance - space.sums[source, source_first].distance
        length += distance(network, stops[source, source_end - 1], stops[index, end])
        load += last.load - before.load
        service += last.service - before.service

    unhindered = length * network.vehicles[route.vehicle].pace + service
    waiting, lateness = spliced_time(space.timetable, space, leaving, arriving, unhindered)
    service, former = service + waiting, route_price(space, route)
    former -= space.penalties[0].time * lateness
    if len(space.network.vehicles) == 1 and route.size > 0:
        return float(price(space, route.vehicle, length, load, service) - former)
    permits = ALL_PERMITS
    if space.network.restricted:
        permits = _permits(space, (index, 1, first)) & _permits(space, arriving)
        permits &= _permits(space, (index, end, route.size + 1))
    current = route.vehicle if route.size > 0 else -1
    figures, no_cargo = (length, load, service), (no_route(space), 0)
    _, total = cheapest_vehicle(space, current, figures, permits, no_cargo)
    return float(total - former)


@inline
def _permits(space: RoutingSpace, stretch: Stretch) -> int:
    index, first, end = stretch
    permits = ALL_PERMITS
    for position in range(first, end):
        permits &= space.network.customers[space.plan.stops[index, position]].permits
    return permits


@kernel
def _exchange(space: RoutingSpace, ours: Stretch, theirs: Stretch) -> bool:
    swap_stretches(space, ours, theirs)
    return _keep_if_better(space)


@kernel
def swap_stretches(space: RoutingSpace, ours: Stretch, theirs: Stretch) -> None:
    touch(space, ours[0])
    touch(space, theirs[0])
    space.totals[0].slots = max(space.totals[0].slots, theirs[0] + 1)
    _splice(space, ours, theirs)
    _splice(space, theirs, ours)
    refit_vehicles(space)


@kernel
def _splice(space: RoutingSpace, leaving: Stretch, arriving: Stretch) -> None:
    (index, first, end), (source, source_first, source_end) = leaving, arriving
    stops, former, size = space.plan.stops[index], space.backup.stops, first - 1
    for position in range(source_first, source_end):
        size += 1
        stops[size] = former[source, position]
    for position in range(end, space.backup.routes[index].size + 1):
        size += 1
        stops[size] = former[index, position]
    measure(space, index, size)


@kernel
def _keep_if_better(space: RoutingSpace) -> bool:
    """The estimate is checked, since it leaves out extras and the order of shipments and backhauls.

    Both routes may also have counted on the last vehicle of a type.
    """
    remove_misplaced(space.network.features, space)
    if space.totals[0].removed == 0 and pending_change(space) < -_noise(space):
        commit(space)
        return True
    roll_back(space)
    return False


@inline
def reversal_change(space: RoutingSpace, index: int, first: int, last: int) -> float:
    """The distance added by reversing the customers from `first` to `last`."""
    stops, sums, network = space.plan.stops[index], space.sums[index], space.network
    added = distance(network, stops[first - 1], stops[last]) + distance(
        network, stops[first], stops[last + 1]
    )
    added += sums[last].backward - sums[first].backward
    return float(added - (sums[last + 1].distance - sums[first - 1].distance))


@inline
def relocation_change(space: RoutingSpace, index: int, position: int, after: int) -> float:
    """The distance added by moving one customer to behind another stop of its route."""
    if after == position or after == position - 1:
        return 0.0
    stops, legs, network = space.plan.stops[index], space.plan.legs[index], space.network
    added = distance(network, stops[after], stops[position]) + distance(
        network, stops[position], stops[after + 1]
    )
    added += distance(network, stops[position - 1], stops[position + 1])
    return float(added - legs[after] - legs[position - 1] - legs[position])


@inline
def _improve_within(space: RoutingSpace, index: int, position: int, other: int) -> None:
    stops, route = space.plan.stops[index], space.plan.routes[index]
    low, high, noise = min(position, other), max(position, other), 1e-9 * route.distance
    for side in range(2):
        first, last, after = low + 1 - side, high - side, other - side
        passed = (position, after) if after > position else (after + 1, position)
        if reversal_change(space, index, first, last) < -noise and may_swap_order(
            space.timetable, space, index, first, last
        ):
            touch(space, index)
            reverse(stops, first, last)
        elif relocation_change(space, index, position, after) < -noise and may_swap_order(
            space.timetable, space, index, passed[0], passed[1]
        ):
            touch(space, index)
            shift(stops, position, after if after > position else after + 1)
        else:
            continue
        measure(space, index, route.size)
        _keep_if_better(space)
        return
