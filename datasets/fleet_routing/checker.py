"""The plain cost and constraints of fleet-routing."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

from skerry.datasets.fleet_routing.loads import Load, amount
from skerry.datasets.fleet_routing.model import FleetInstance, FleetSolution, Route
from skerry.datasets.fleet_routing.schedule import earliest_schedule, legs_of, shortest_schedule
from skerry.datasets.verdict import Verdict, exceeds, not_exactly_once, over_limit, unknown_items

# For each customer of a shipment: 1 at the pickup or -1 at the delivery, and the shipment's load.
Transfers = Mapping[int, tuple[int, Load]]


class RouteFigures(NamedTuple):
    # For each dimension, the load on leaving the depot and then after each stop.
    loads: dict[str, list[float]]
    distance: float
    duration: float
    fixed_cost: float
    travel_cost: float


def measure_routes(instance: FleetInstance, solution: FleetSolution) -> list[RouteFigures]:
    transfers: dict[int, tuple[int, Load]] = {}
    for shipment in instance.shipments or ():
        transfers |= {shipment.pickup: (1, shipment.load), shipment.delivery: (-1, shipment.load)}
    may_wait = instance.has_windows
    return [_measure(instance, route, transfers, may_wait) for route in solution.routes]


def _measure(
    instance: FleetInstance, route: Route, transfers: Transfers, may_wait: bool
) -> RouteFigures:
    vehicle, legs = instance.vehicle_types[route.vehicle_type], legs_of(instance, route)
    driving = distance = math.fsum(instance.leg(*leg) for leg in legs)
    if instance.duration is not None:
        driving = math.fsum(instance.leg_duration(*leg) for leg in legs)
    travel_time = driving / vehicle.speed
    service = math.fsum(instance.customers[number - 1].service_time for number in route.customers)
    waiting = shortest_schedule(instance, route).waiting if may_wait else 0.0
    return RouteFigures(
        loads={name: _loads(instance, route, transfers, name) for name in instance.dimensions},
        distance=distance,
        duration=travel_time + service + waiting,
        fixed_cost=vehicle.fixed_cost,
        travel_cost=vehicle.time_cost * travel_time + (vehicle.distance_cost or 0.0) * distance,
    )


def _loads(
    instance: FleetInstance, route: Route, transfers: Transfers, dimension: str
) -> list[float]:
    demands, changes = [], []
    for number in route.customers:
        customer, (sign, load) = instance.customers[number - 1], transfers.get(number, (0, 0.0))
        demands.append(amount(customer.demand, dimension))
        taken_on = amount(customer.pickup, dimension) + sign * amount(load, dimension)
        changes.append(taken_on - demands[-1])
    return list(accumulate(changes, initial=math.fsum(demands)))


def left_out(instance: FleetInstance, solution: FleetSolution) -> list[int]:
    """The customers that no route serves."""
    served = {number for route in solution.routes for number in route.customers}
    return [number for number in range(1, len(instance.customers) + 1) if number not in served]


def check(instance: FleetInstance, solution: FleetSolution) -> Verdict:
    served = [number for route in solution.routes for number in route.customers]
    customers = range(1, len(instance.customers) + 1)
    used = Counter(route.vehicle_type for route in solution.routes)
    unknown = unknown_items("customer", served, customers)
    unknown += unknown_items("vehicle type", used, range(len(instance.vehicle_types)))
    if unknown:
        return Verdict(None, violations=unknown)

    figures, prizes = measure_routes(instance, solution), instance.prizes()
    spared = list(prizes.keys() - set(served))
    violations = not_exactly_once("customer", served + spared, customers)
    for index, route in enumerate(solution.routes):
        violations += _route_violations(instance, f"route {index}", route, figures[index])
    if instance.has_windows:
        for index, route in enumerate(solution.routes):
            violations += _late_arrivals(instance, f"route {index}", route)
    violations += _broken_shipments(instance, solution)
    violations += [
        f"count: {used[index]} routes use vehicle type {index}, which has {vehicle.count}"
        for index, vehicle in enumerate(instance.vehicle_types)
        if vehicle.count is not None and used[index] > vehicle.count
    ]
    fixed = math.fsum(route.fixed_cost for route in figures)
    travel = math.fsum(route.travel_cost for route in figures)
    forgone = math.fsum(prizes[number] for number in spared)
    parts = {"fixed": fixed, "travel": travel, "vehicles": len(figures)}
    if prizes:
        parts |= {"prizes": forgone, "left_out": len(spared)}
    return Verdict(fixed + travel + forgone, parts, violations)


def route_violations(instance: FleetInstance, name: str, route: Route) -> list[str]:
    """What one route breaks by itself. The sentences call it `name`."""
    [figures] = measure_routes(instance, FleetSolution(routes=[route]))
    late = _late_arrivals(instance, name, route) if instance.has_windows else ()
    return [*_route_violations(instance, name, route, figures), *late]


def _late_arrivals(instance: FleetInstance, name: str, route: Route) -> Iterator[str]:
    schedule, at = earliest_schedule(instance, route), instance.time_label
    for visit in schedule.visits:
        window = instance.service_window(visit.customer)
        if window and exceeds(visit.start, window[1]):
            remark = ", which is its window's end less the margin" if instance.margin else ""
            yield (
                f"window: {name} reaches {instance.customer_label(visit.customer)} at "
                f"{at(visit.start)}, after {at(window[1])}{remark}"
            )
    vehicle = instance.vehicle_types[route.vehicle_type]
    _, latest = instance.depot_hours(vehicle, vehicle.end_depot)
    if exceeds(schedule.back, latest):
        limit = "shift" if vehicle.shift and vehicle.shift[1] == latest else "depot_window"
        yield f"{limit}: {name} is back at {at(schedule.back)}, after {at(latest)}"


def _route_violations(
    instance: FleetInstance, name: str, route: Route, figures: RouteFigures
) -> Iterator[str]:
    vehicle = instance.vehicle_types[route.vehicle_type]
    if not route.customers:
        yield f"empty route: {name} has no customers"
    for dimension, loads in figures.loads.items():
        words = f"capacity: {name} carries" + f" a {dimension} of" * bool(dimension)
        yield from over_limit(words, max(loads), amount(vehicle.capacity, dimension))
    if vehicle.max_duration is not None:
        yield from over_limit(f"max_duration: {name} takes", figures.duration, vehicle.max_duration)
    if vehicle.max_distance is not None:
        yield from over_limit(f"max_distance: {name} goes", figures.distance, vehicle.max_distance)
    for number in route.customers:
        if not instance.customers[number - 1].allows(route.vehicle_type):
            yield (
                f"allowed_types: customer {number} on {name} does not allow "
                f"vehicle type {route.vehicle_type}"
            )
    if instance.backhauls and route.customers:
        yield from _early_backhauls(instance, name, route)


def _early_backhauls(instance: FleetInstance, name: str, route: Route) -> Iterator[str]:
    picks_up = [instance.customers[number - 1].has_pickup for number in route.customers]
    if all(picks_up):
        yield f"backhauls: {name} makes no delivery"
    for number, (first, second) in zip(route.customers, pairwise(picks_up), strict=False):
        if first and not second:
            place = instance.customer_label(number)
            yield f"backhauls: {name} picks up at {place} before a delivery"


def _broken_shipments(instance: FleetInstance, solution: FleetSolution) -> Iterator[str]:
    places = {
        number: (index, position)
        for index, route in enumerate(solution.routes if instance.shipments else ())
        for position, number in enumerate(route.customers)
    }
    for shipment in instance.shipments or ():
        pickup, delivery = places.get(shipment.pickup), places.get(shipment.delivery)
        if pickup and delivery and pickup[0] == delivery[0]:
            fault = "is delivered before it is picked up" if delivery < pickup else None
        else:
            fault = "does not have both its stops on one route" if pickup or delivery else None
        if fault:
            origin, goal = map(instance.customer_label, (shipment.pickup, shipment.delivery))
            yield f"shipment: the shipment from {origin} to {goal} {fault}"
