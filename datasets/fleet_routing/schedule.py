"""When a vehicle leaves, arrives, waits and returns."""

import math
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

    @property
    def waiting(self) -> float:
        return math.fsum(visit.waiting for visit in self.visits)


def earliest_schedule(instance: FleetInstance, route: Route) -> Schedule:
    """The vehicle leaves as the depot opens. A visit that is late now is late in any schedule."""
    opening, _ = instance.depot_window or ANY_TIME
    return _leaving_at(opening, instance, route)


def shortest_schedule(instance: FleetInstance, route: Route) -> Schedule:
    """The vehicle stays at the depot while that saves waiting and makes no visit late."""
    earliest = earliest_schedule(instance, route)
    waited, slack = 0.0, math.inf
    for visit in earliest.visits:
        _, latest = instance.customers[visit.customer - 1].window or ANY_TIME
        waited += visit.waiting
        slack = min(slack, waited + max(0.0, latest - visit.start))
    return _leaving_at(earliest.departure + min(waited, slack), instance, route)


def _leaving_at(departure: float, instance: FleetInstance, route: Route) -> Schedule:
    speed = instance.vehicle_types[route.vehicle_type].speed
    visits, place, time = [], 0, departure
    for number in route.customers:
        customer = instance.customers[number - 1]
        arrival = time + instance.leg(place, number) / speed
        start = max(arrival, (customer.window or ANY_TIME)[0])
        place, time = number, start + customer.service_time
        visits.append(Visit(number, arrival, start, time))
    return Schedule(departure, visits, time + instance.leg(place, 0) / speed)
