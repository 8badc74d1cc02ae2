"""When a vehicle leaves, arrives, waits and returns."""

import math
from itertools import pairwise
from typing import NamedTuple

from skerry.datasets.fleet_routing.model import FleetInstance, Route
from skerry.datasets.fleet_routing.records import ANY_TIME


class Visit(NamedTuple):
    customer: int
    arrival: float
    start: float
    end: float

    @property
    def waiting(self) -> float:
        return self.start - self.arrival


class Schedule(NamedTuple):
    departure: float
    visits: list[Visit]
    back: float
    # How long the vehicle then waits for its end depot to open.
    waiting_at_end: float

    @property
    def waiting(self) -> float:
        return math.fsum(visit.waiting for visit in self.visits) + self.waiting_at_end


def legs_of(instance: FleetInstance, route: Route) -> list[tuple[int, int]]:
    """The nodes at both ends of each leg. An open route's last leg stays at its last stop."""
    vehicle = instance.vehicle_types[route.vehicle_type]
    nodes = [vehicle.start_depot, *map(instance.node_of, route.customers)]
    return list(pairwise([*nodes, nodes[-1] if vehicle.end_depot is None else vehicle.end_depot]))


def earliest_schedule(instance: FleetInstance, route: Route) -> Schedule:
    """The vehicle leaves as soon as it may. A visit that is late now is late in any schedule."""
    vehicle = instance.vehicle_types[route.vehicle_type]
    return _leaving_at(instance.depot_hours(vehicle, vehicle.start_depot)[0], instance, route)


def shortest_schedule(instance: FleetInstance, route: Route) -> Schedule:
    """The vehicle stays at the depot while that saves waiting and makes no visit late."""
    earliest = earliest_schedule(instance, route)
    vehicle = instance.vehicle_types[route.vehicle_type]
    waited, slack = 0.0, instance.depot_hours(vehicle, vehicle.start_depot)[1] - earliest.departure
    for visit in earliest.visits:
        _, latest = instance.service_window(visit.customer) or ANY_TIME
        waited += visit.waiting
        slack = min(slack, waited + max(0.0, latest - visit.start))
    return _leaving_at(earliest.departure + min(earliest.waiting, slack), instance, route)


def _leaving_at(departure: float, instance: FleetInstance, route: Route) -> Schedule:
    vehicle = instance.vehicle_types[route.vehicle_type]
    *drives, way_back = (
        instance.leg_duration(*leg) / vehicle.speed for leg in legs_of(instance, route)
    )
    visits, time = [], departure
    for number, drive in zip(route.customers, drives, strict=True):
        customer, arrival = instance.customers[number - 1], time + drive
        start = max(arrival, (customer.window or ANY_TIME)[0])
        time = start + customer.service_time
        visits.append(Visit(number, arrival, start, time))
    opening, _ = instance.depot_hours(vehicle, vehicle.end_depot)
    return Schedule(departure, visits, time + way_back, max(0.0, opening - (time + way_back)))
