"""The plain cost and constraints of supplier-scheduling."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from skerry.datasets.supplier_scheduling.model import SupplyInstance, SupplySolution
from skerry.datasets.verdict import Verdict, not_exactly_once, over_limit, unknown_items


class Operation(NamedTuple):
    supplier: int
    start: float
    finish: float


class Stop(NamedTuple):
    supplier: int
    orders: list[int]
    arrival: float
    departure: float


class Trip(NamedTuple):
    vehicle: int
    orders: list[int]
    stops: list[Stop]
    start: float
    end: float
    volume: float


def production(instance: SupplyInstance, solution: SupplySolution) -> dict[int, Operation]:
    made = {}
    for supplier, queue in enumerate(solution.production, start=1):
        now = 0.0
        for order in queue:
            start, now = now, now + instance.orders[order].processing_time[supplier - 1]
            made[order] = Operation(supplier, start, now)
    return made


def transport(instance: SupplyInstance, solution: SupplySolution) -> Iterator[Trip]:
    made = production(instance, solution)
    for vehicle, trips in enumerate(solution.trips):
        now, speed = 0.0, instance.vehicles[vehicle].speed
        for orders in trips:
            start, here, stops = now, 0, []
            for supplier, group in groupby(orders, key=lambda order: made[order].supplier):
                collected = list(group)
                arrival = now + float(instance.distance[here, supplier]) / speed
                now, here = max(arrival, *(made[order].finish for order in collected)), supplier
                stops.append(Stop(supplier, collected, arrival, now))
            now += float(instance.distance[here, 0]) / speed if stops else 0.0
            volume = math.fsum(instance.orders[order].volume for order in orders)
            yield Trip(vehicle, orders, stops, start, now, volume)


def check(instance: SupplyInstance, solution: SupplySolution) -> Verdict:
    made = [order for queue in solution.production for order in queue]
    carried = [order for trips in solution.trips for trip in trips for order in trip]
    orders = range(len(instance.orders))
    broken = [*_wrong_shape(instance, solution), *unknown_items("order", made + carried, orders)]
    broken += [f"{each} in production" for each in not_exactly_once("order", made, orders)]
    violations = [f"{each} in trips" for each in not_exactly_once("order", carried, orders)]
    if broken:
        return Verdict(None, violations=broken + violations)

    trips = list(transport(instance, solution))
    for trip in trips:
        violations += _trip_violations(instance, trip)
    completion = math.fsum(trip.end * len(trip.orders) for trip in trips)
    makespan = max((trip.end for trip in trips), default=0.0)
    parts = {"completion": completion, "makespan": makespan, "trips": len(trips)}
    return Verdict(completion, parts, violations)


def _wrong_shape(instance: SupplyInstance, solution: SupplySolution) -> Iterator[str]:
    if (queues := len(solution.production)) != instance.suppliers:
        yield f"shape: production has {queues} queues for {instance.suppliers} suppliers"
    if (lists := len(solution.trips)) != len(instance.vehicles):
        yield f"shape: trips has {lists} lists for {len(instance.vehicles)} vehicles"


def _trip_violations(instance: SupplyInstance, trip: Trip) -> Iterator[str]:
    name = f"trip {trip.orders} of vehicle {trip.vehicle}"
    capacity = instance.vehicles[trip.vehicle].capacity
    if not trip.orders:
        yield f"empty trip: vehicle {trip.vehicle} has a trip with no orders"
    yield from over_limit(f"capacity: {name} carries", trip.volume, capacity)
    visited = [stop.supplier for stop in trip.stops]
    for supplier in sorted({each for each in visited if visited.count(each) > 1}):
        yield f"repeated visit: {name} comes to supplier {supplier} more than once"
