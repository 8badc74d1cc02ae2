"""The plain cost and constraints of fleet-routing."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution, Route
from skerry.datasets.fleet_routing.schedule import earliest_schedule, shortest_schedule
from skerry.datasets.verdict import Verdict, exceeds, not_exactly_once, over_limit, unknown_items


class RouteFigures(NamedTuple):
    load: float
    distance: float
    duration: float
    fixed_cost: float
    travel_cost: float


def measure(instance: FleetInstance, route: Route) -> RouteFigures:
    vehicle = instance.vehicle_types[route.vehicle_type]
    customers = [instance.customers[number - 1] for number in route.customers]
    distance = instance.round_trip(route.customers)
    travel_time = distance / vehicle.speed
    may_wait = any(customer.window for customer in customers)
    waiting = shortest_schedule(instance, route).waiting if may_wait else 0.0
    return RouteFigures(
        load=math.fsum(customer.demand for customer in customers),
        distance=distance,
        duration=travel_time + math.fsum(customer.service_time for customer in customers) + waiting,
        fixed_cost=vehicle.fixed_cost,
        travel_cost=vehicle.time_cost * travel_time,
    )


def check(instance: FleetInstance, solution: FleetSolution) -> Verdict:
    served = [number for route in solution.routes for number in route.customers]
    customers = range(1, len(instance.customers) + 1)
    used = Counter(route.vehicle_type for route in solution.routes)
    unknown = unknown_items("customer", served, customers)
    unknown += unknown_items("vehicle type", used, range(len(instance.vehicle_types)))
    if unknown:
        return Verdict(None, violations=unknown)

    figures = [measure(instance, route) for route in solution.routes]
    violations = not_exactly_once("customer", served, customers)
    for index, route in enumerate(solution.routes):
        violations += _route_violations(instance, f"route {index}", route, figures[index])
    if instance.has_windows:
        for index, route in enumerate(solution.routes):
            violations += _late_arrivals(instance, f"route {index}", route)
    violations += [
        f"count: {used[index]} routes use vehicle type {index}, which has {vehicle.count}"
        for index, vehicle in enumerate(instance.vehicle_types)
        if vehicle.count is not None and used[index] > vehicle.count
    ]
    fixed = math.fsum(route.fixed_cost for route in figures)
    travel = math.fsum(route.travel_cost for route in figures)
    parts = {"fixed": fixed, "travel": travel, "vehicles": len(figures)}
    return Verdict(fixed + travel, parts, violations)


def _late_arrivals(instance: FleetInstance, name: str, route: Route) -> Iterator[str]:
    schedule, at = earliest_schedule(instance, route), instance.time_label
    for visit in schedule.visits:
        window = instance.customers[visit.customer - 1].window
        if window and exceeds(visit.start, window[1]):
            yield (
                f"window: {name} reaches {instance.customer_label(visit.customer)} at "
                f"{at(visit.start)}, after {at(window[1])}"
            )
    if (window := instance.depot_window) and exceeds(schedule.back, window[1]):
        yield f"depot_window: {name} is back at {at(schedule.back)}, after {at(window[1])}"


def _route_violations(
    instance: FleetInstance, name: str, route: Route, figures: RouteFigures
) -> Iterator[str]:
    vehicle = instance.vehicle_types[route.vehicle_type]
    if not route.customers:
        yield f"empty route: {name} has no customers"
    yield from over_limit(f"capacity: {name} carries", figures.load, vehicle.capacity)
    if vehicle.max_duration is not None:
        yield from over_limit(f"max_duration: {name} takes", figures.duration, vehicle.max_duration)
    for number in route.customers:
        if not instance.customers[number - 1].allows(route.vehicle_type):
            yield (
                f"allowed_types: customer {number} on {name} does not allow "
                f"vehicle type {route.vehicle_type}"
            )
