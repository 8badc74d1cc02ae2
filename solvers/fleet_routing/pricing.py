"""What a route costs, with the price of the limits that it breaks."""

from typing import Any

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.space import NO_LIMIT, RoutingSpace, Timetable
from skerry.solvers.fleet_routing.timing import overtime_of, pace_of, walked
from skerry.solvers.shared.penalties import adapted


@inline
def price(space: RoutingSpace, vehicle: int, distance: float, load: float, service: float) -> float:
    kind, penalty = space.network.vehicles[vehicle], space.penalties[0]
    overload = max(0.0, load - kind.capacity)
    overtime = max(0.0, distance * kind.pace + service - kind.max_duration)
    return float(
        kind.fixed + kind.rate * distance + penalty.load * overload + penalty.time * overtime
    )


@inline
def route_price(space: RoutingSpace, route: Any) -> float:
    if route.size == 0:
        return 0.0
    in_time = price(space, route.vehicle, route.distance, route.load, route.service + route.waiting)
    return float(in_time + space.penalties[0].time * route.lateness)


@inline
def route_overtime(space: RoutingSpace, route: Any) -> float:
    kind = space.network.vehicles[route.vehicle]
    duration = route.distance * kind.pace + (route.service + route.waiting)
    return float(max(0.0, duration - kind.max_duration) + route.lateness)


@inline
def breaks_limit(space: RoutingSpace, route: Any) -> bool:
    capacity = space.network.vehicles[route.vehicle].capacity
    return bool(route.load > capacity or route_overtime(space, route) > 0.0)


@inline
def hiring_price(space: RoutingSpace, vehicle: int) -> float:
    """The price of one more vehicle of a type, beyond its fixed cost."""
    exhausted = space.plan.used[vehicle] >= space.network.vehicles[vehicle].count
    return float(space.penalties[0].vehicle) if exhausted else 0.0


@inline
def release_gain(space: RoutingSpace, vehicle: int) -> float:
    over = space.plan.used[vehicle] > space.network.vehicles[vehicle].count
    return float(space.penalties[0].vehicle) if over else 0.0


@inline
def cheapest_vehicle(
    space: RoutingSpace, current: int, distance: float, load: float, service: float, permits: int
) -> tuple[int, float]:
    """The best type for a route that now has type `current`, or -1 for none, and its price."""
    vehicles = space.network.vehicles
    gain = release_gain(space, current) if current >= 0 else 0.0
    best, best_price = -1, np.inf
    for vehicle in range(len(vehicles)):
        if permits & vehicles[vehicle].permit and vehicles[vehicle].count > 0:
            total = price(space, vehicle, distance, load, service)
            if vehicle != current:
                total += hiring_price(space, vehicle) - gain
            if total < best_price:
                best, best_price = vehicle, total
    return best, best_price


@inline
def best_refit(timetable: Timetable | None, space: RoutingSpace, index: int) -> tuple[int, float]:
    route = space.plan.routes[index]
    if timetable is None:
        return cheapest_vehicle(
            space, route.vehicle, route.distance, route.load, route.service, route.permits
        )
    return cheapest_timely_vehicle(timetable, space, index, (0, 0, 0.0))


@kernel
def cheapest_timely_vehicle(
    timetable: Timetable, space: RoutingSpace, index: int, addition: tuple[int, int, float]
) -> tuple[int, float]:
    """As `cheapest_vehicle`, with windows. Only another speed needs a walk along the route.

    The addition is a position, a customer to follow it or else 0, and the detour.
    """
    (after, customer, detour), route = addition, space.plan.routes[index]
    vehicles, wanted = space.network.vehicles, space.network.customers[customer]
    length, load, permits, current, gain = detour, wanted.demand, wanted.permits, -1, 0.0
    if route.size > 0:
        length, load, permits = length + route.distance, load + route.load, permits & route.permits
        current, gain = route.vehicle, release_gain(space, route.vehicle)
    best, best_price = -1, np.inf
    for vehicle in range(len(vehicles)):
        kind, total = vehicles[vehicle], untimed_price(space, vehicle, length, load)
        if vehicle != current:
            total += hiring_price(space, vehicle) - gain
        if total >= best_price or kind.count == 0 or not permits & kind.permit:
            continue
        if customer == 0 and kind.pace == pace_of(space, index):
            duration = length * kind.pace + route.service + route.waiting
            overtime = max(0.0, duration - kind.max_duration) + route.lateness
        else:
            whole = walked(timetable, space, index, kind.pace, after, customer)
            overtime = overtime_of(whole, kind.max_duration)
        total += space.penalties[0].time * overtime
        if total < best_price:
            best, best_price = vehicle, total
    return best, best_price


@inline
def untimed_price(space: RoutingSpace, vehicle: int, distance: float, load: float) -> float:
    kind = space.network.vehicles[vehicle]
    penalty = space.penalties[0].load * max(0.0, load - kind.capacity)
    return float(kind.fixed + kind.rate * distance + penalty)


@inline
def extra_vehicles(space: RoutingSpace) -> int:
    extra = 0
    for vehicle in range(len(space.plan.used)):
        extra += max(0, space.plan.used[vehicle] - space.network.vehicles[vehicle].count)
    return extra


@inline
def is_feasible(space: RoutingSpace) -> bool:
    totals = space.totals[0]
    return bool(totals.overload + totals.overtime + totals.extra_vehicles == 0.0)


@inline
def penalised_size(space: RoutingSpace, prices: Any) -> float:
    """1 plus the plan's cost, with what it breaks charged at these prices."""
    totals = space.totals[0]
    penalties = prices.load * totals.overload + prices.time * totals.overtime
    return float(1.0 + totals.cost + penalties + prices.vehicle * totals.extra_vehicles)


@inline
def adapt_penalties(space: RoutingSpace, pace: float) -> None:
    """Raise the price of each limit that the plan breaks, and lower the others."""
    now, first, totals = space.penalties[0], space.penalties[1], space.totals[0]
    least = space.style.least_load_price * first.load
    now.load = max(least, adapted(now.load, first.load, totals.overload, pace))
    if totals.most_routes != NO_LIMIT:
        now.load = min(now.load, tuned.MOST_LOAD_PENALTY_WHEN_HELD * first.load)
    now.time = adapted(now.time, first.time, totals.overtime, pace)
    now.vehicle = max(
        first.vehicle,
        adapted(now.vehicle, first.vehicle, totals.extra_vehicles, pace),
    )


@kernel
def set_penalties(space: RoutingSpace, prices: tuple[float, float, float], factor: float) -> None:
    now = space.penalties[0]
    now.load, now.time, now.vehicle = factor * prices[0], factor * prices[1], factor * prices[2]
