"""What a route costs, with the price of the limits that it breaks."""

from typing import Any

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.extras import extras_of, least_excess, with_extras
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.space import NO_LIMIT, RoutingSpace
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
    plain, features = in_time + space.penalties[0].time * route.lateness, space.network.features
    return with_extras(features, space, plain, extras_of(features, route))


@inline
def route_overtime(space: RoutingSpace, route: Any) -> float:
    kind = space.network.vehicles[route.vehicle]
    duration = route.distance * kind.pace + (route.service + route.waiting)
    return float(max(0.0, duration - kind.max_duration) + route.lateness)


@inline
def breaks_limit(space: RoutingSpace, route: Any) -> bool:
    capacity = space.network.vehicles[route.vehicle].capacity
    _, excess, overrun = extras_of(space.network.features, route)
    return bool(
        route.load > capacity or route_overtime(space, route) > 0.0 or excess + overrun > 0.0
    )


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
    space: RoutingSpace,
    current: int,
    figures: tuple[float, float, float],
    permits: int,
    cargo: tuple[int, int],
) -> tuple[int, float]:
    """The best type for a route that now has type `current`, or -1 for none, and its price.

    The figures are the route's distance, load and service time. It has the cargo of a route and of
    one more customer. Only types at the current one's base count, since the distance is theirs.
    """
    vehicles, features = space.network.vehicles, space.network.features
    gain = release_gain(space, current) if current >= 0 else 0.0
    best, best_price = -1, np.inf
    for vehicle in range(len(vehicles)):
        kind = vehicles[vehicle]
        if (
            permits & kind.permit
            and kind.count > 0
            and _shares_base(features, space, current, kind)
        ):
            total = price(space, vehicle, figures[0], figures[1], figures[2])
            total = with_least_excess(features, space, total, vehicle, cargo)
            if vehicle != current:
                total += hiring_price(space, vehicle) - gain
            if total < best_price:
                best, best_price = vehicle, total
    return best, best_price


@inline
def _shares_base(features: Features | None, space: RoutingSpace, current: int, kind: Any) -> bool:
    if features is None:
        return True
    return bool(current < 0 or space.network.vehicles[current].base == kind.base)


@inline
def with_least_excess(
    features: Features | None,
    space: RoutingSpace,
    price: float,
    vehicle: int,
    cargo: tuple[int, int],
) -> float:
    if features is None:
        return price
    excess = least_excess(features, space, vehicle, cargo[0], cargo[1])
    return float(price + space.penalties[0].load * excess)


@inline
def untimed_price(space: RoutingSpace, vehicle: int, distance: float, load: float) -> float:
    kind = space.network.vehicles[vehicle]
    penalty = space.penalties[0].load * max(0.0, load - kind.capacity)
    return float(kind.fixed + kind.rate * distance + penalty)


@inline
def extra_vehicles(space: RoutingSpace) -> int:
    """The routes beyond each type's count, and one for each missing customer."""
    extra: int = space.totals[0].missing + space.totals[0].pending_missing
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
    least = space.style.least_time_price * first.time
    now.time = max(least, adapted(now.time, first.time, totals.overtime, pace))
    now.vehicle = max(
        first.vehicle,
        adapted(now.vehicle, first.vehicle, totals.extra_vehicles, pace),
    )


@kernel
def set_penalties(space: RoutingSpace, prices: tuple[float, float, float], factor: float) -> None:
    now = space.penalties[0]
    now.load, now.time, now.vehicle = factor * prices[0], factor * prices[1], factor * prices[2]
