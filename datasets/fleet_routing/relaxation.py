"""Partial plans: the instance in which any stop may be left out, and why a plan leaves some out."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, islice
from typing import NamedTuple

from skerry.datasets.fleet_routing.checker import left_out, route_violations
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution, Route
from skerry.datasets.fleet_routing.schedule import legs_of
from skerry.datasets.fleet_routing.solvability import obstacles
from skerry.datasets.partial import Relaxation

# Explaining takes a check of a route for each place that is tried, so both are limited.
_MOST_EXPLAINED = 100
_MOST_PLACES = 200


def refute(instance: FleetInstance) -> str | None:
    return next((each.sentence(instance) for each in obstacles(instance)), None)


def relax(instance: FleetInstance) -> FleetInstance:
    """Each required stop gets the same prize, so the best plan serves as many as it can."""
    prize, shipments = _prize(instance), instance.shipments or []
    paired = {number for each in shipments for number in (each.pickup, each.delivery)}
    customers = [
        each
        if number in paired or each.prize is not None
        else each.model_copy(update={"prize": prize})
        for number, each in enumerate(instance.customers, start=1)
    ]
    optional = [
        each.model_copy(update={"prize": 2 * prize}) if each.prize is None else each
        for each in shipments
    ]
    return instance.model_copy(update={"customers": customers, "shipments": optional or None})


def _prize(instance: FleetInstance) -> float:
    """Enough to pay for a vehicle of its own twice over, and to displace all optional stops.

    The factor leaves room for rearranging other routes. A far larger prize would blunt the search,
    whose penalties grow with it.
    """
    optional = instance.prizes()
    unservable = {each.customer for each in obstacles(instance)}
    numbers = range(1, len(instance.customers) + 1)
    trips = (
        _cost_alone(instance, Route.model_construct(vehicle_type=t, customers=[number]))
        for number in numbers
        if number not in unservable and number not in optional
        for t, vehicle in enumerate(instance.vehicle_types)
        if vehicle.count != 0 and instance.customers[number - 1].allows(t)
    )
    return (2 * max(trips, default=0.0) or 1.0) + sum(optional.values())


def _cost_alone(instance: FleetInstance, route: Route) -> float:
    vehicle, legs = instance.vehicle_types[route.vehicle_type], legs_of(instance, route)
    time = sum(instance.leg_duration(*leg) for leg in legs) / vehicle.speed
    distance = sum(instance.leg(*leg) for leg in legs)
    return vehicle.fixed_cost + vehicle.time_cost * time + (vehicle.distance_cost or 0) * distance


def not_served(instance: FleetInstance, solution: FleetSolution) -> list[int]:
    """The required customers that no route serves."""
    optional = instance.prizes()
    return [number for number in left_out(instance, solution) if number not in optional]


def _jobs(instance: FleetInstance, numbers: Sequence[int]) -> list[tuple[int, ...]]:
    """The customers one by one, but the two stops of a shipment together."""
    pairs = [(each.pickup, each.delivery) for each in instance.shipments or ()]
    shipments = {number: pair for pair in pairs for number in pair}
    return list(dict.fromkeys(shipments.get(number, (number,)) for number in numbers))


def top_up(instance: FleetInstance, solution: FleetSolution) -> FleetSolution:
    """The plan with the required stops that still fit, which a short search may have missed."""
    unservable = {each.customer for each in obstacles(instance)}
    jobs = filter(unservable.isdisjoint, _jobs(instance, not_served(instance, solution)))
    for stops in islice(jobs, _MOST_EXPLAINED):
        fitting = (each for each in _trials(instance, solution, stops) if not each.broken)
        if trial := next(fitting, None):
            routes = list(solution.routes)
            routes[trial.position : trial.position + 1] = [trial.route]
            solution = FleetSolution(routes=routes)
    return solution


class _Reason(NamedTuple):
    # The names of the constraints that stand in the way.
    limits: set[str]
    cause: str


def explain(instance: FleetInstance, solution: FleetSolution) -> list[str]:
    """A summary, then any lack of room in the whole fleet, then a sentence for each stop."""
    missing, proofs = not_served(instance, solution), list(obstacles(instance))
    proven = {each.customer: _Reason({each.limit}, each.cause) for each in proofs}
    jobs = _jobs(instance, missing)
    reasons = {stops: proven[each] for stops in jobs for each in stops if each in proven}
    unproven = [stops for stops in jobs if stops not in reasons]
    for stops in unproven[:_MOST_EXPLAINED]:
        reasons[stops] = _why_no_place(instance, solution, stops)
    binding = Counter(
        limit for job, own in reasons.items() for limit in sorted(own.limits) for _ in job
    )
    limits = ", ".join(f"{limit} (for {count})" for limit, count in binding.most_common())
    required = len(instance.customers) - len(instance.prizes())
    summary = f"not served: {len(missing)} of {required} required stops"
    lines = [summary + f"; the limits that bind are {limits}" * bool(limits)]
    lines += [each.sentence(instance) for each in proofs if each.customer is None]
    for stops, reason in reasons.items():
        lines.append(f"{' to '.join(map(instance.customer_label, stops))}: {reason.cause}")
    if rest := [str(number) for stops in unproven[_MOST_EXPLAINED:] for number in stops]:
        lines.append(f"customers {', '.join(rest)}: not examined")
    return lines


def _why_no_place(
    instance: FleetInstance, solution: FleetSolution, stops: Sequence[int]
) -> _Reason:
    """What the stops break where they fit best, and whether one more vehicle would serve them."""
    best = min(_trials(instance, solution, stops), key=lambda each: len(each.broken), default=None)
    if best and not best.broken:
        return _Reason(set(), f"it fits in {best.name}; a longer search may serve it")
    broken, spare = best.broken[:1] if best else [], _spare_types(instance, solution)
    lacking = [
        instance.type_name(t)
        for t in range(len(instance.vehicle_types))
        if t not in spare
        and not route_violations(instance, "", Route(vehicle_type=t, customers=list(stops)))
    ]
    causes = [f"if it is added, {each.partition(': ')[2]}" for each in broken]
    causes += [f"one more {lacking[0]} could serve it"] if lacking else []
    limits = {each.partition(":")[0] for each in broken} | ({"count"} if lacking else set())
    return _Reason(limits or {"count"}, "; ".join(causes) or "no vehicle that it allows is free")


def _spare_types(instance: FleetInstance, solution: FleetSolution) -> list[int]:
    used = Counter(route.vehicle_type for route in solution.routes)
    counts = enumerate(each.count for each in instance.vehicle_types)
    return [t for t, count in counts if count is None or used[t] < count]


class _Trial(NamedTuple):
    """A route with further stops. A new route has a position past the plan's last."""

    position: int
    name: str
    route: Route
    broken: list[str]


def _trials(
    instance: FleetInstance, solution: FleetSolution, stops: Sequence[int]
) -> Iterator[_Trial]:
    """The stops in the places where they add the least distance, the best first."""
    routes = [(f"route {index}", route) for index, route in enumerate(solution.routes)]
    routes += [
        (f"a new route of {instance.type_name(t)} (type {t})", Route(vehicle_type=t, customers=[]))
        for t in _spare_types(instance, solution)
    ]
    places = (
        (detour, position, gaps)
        for position, (_, route) in enumerate(routes)
        if all(instance.customers[number - 1].allows(route.vehicle_type) for number in stops)
        for detour, gaps in _places(instance, route, stops)
    )
    for _, position, gaps in heapq.nsmallest(_MOST_PLACES, places):
        name, route = routes[position]
        longer = _with_stops(route, stops, gaps)
        yield _Trial(position, name, longer, route_violations(instance, name, longer))


def _places(
    instance: FleetInstance, route: Route, stops: Sequence[int]
) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Each choice of gaps in the route for the stops, with about the distance that it adds."""
    legs, leg = legs_of(instance, route), instance.leg
    detours = [
        [leg(before, node) + leg(node, after) - leg(before, after) for before, after in legs]
        for node in map(instance.node_of, stops)
    ]
    for gaps in combinations_with_replacement(range(len(legs)), len(stops)):
        yield sum(own[gap] for own, gap in zip(detours, gaps, strict=True)), gaps


def _with_stops(route: Route, stops: Sequence[int], gaps: Sequence[int]) -> Route:
    customers = list(route.customers)
    for gap, number in reversed(list(zip(gaps, stops, strict=True))):
        customers.insert(gap, number)
    return Route(vehicle_type=route.vehicle_type, customers=customers)


RELAXATION = Relaxation(refute, relax, top_up, explain)
