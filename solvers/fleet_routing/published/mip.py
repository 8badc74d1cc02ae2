"""Arcs by vehicle type, with flows of load and, where they are limited, of duration and time."""

import math

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route, VehicleType
from skerry.datasets.fleet_routing.loads import amount
from skerry.solvers.methods.arcs import Arcs, accumulate, forbid_subtours, merged
from skerry.solvers.methods.mip import Choices, Model, Term, Values
from skerry.solvers.methods.scaling import capped
from skerry.solvers.shared.distances import distance_matrix, shortest_ways


def _windows_from_opening(instance: FleetInstance) -> list[tuple[float, float]]:
    """Each node's window, counted from the depot's opening, which keeps the numbers small."""
    given = [instance.depot_window, *(customer.window for customer in instance.customers)]
    windows = [window or (0.0, math.inf) for window in given]
    opening = windows[0][0]
    return [(max(0.0, earliest - opening), latest - opening) for earliest, latest in windows]


class FleetModel(Model):
    def __init__(self, instance: FleetInstance) -> None:
        super().__init__()
        customers = dict(enumerate(instance.customers, start=1))
        self._demand = [0.0, *(amount(customer.demand) for customer in instance.customers)]
        self._service = [0.0, *(customer.service_time for customer in instance.customers)]
        matrix = distance_matrix(instance, np.arange(len(self._demand)))
        self._distance, self._shortest = matrix.tolist(), shortest_ways(matrix).tolist()
        self._windows = _windows_from_opening(instance) if instance.has_windows else []
        self._arcs = [
            Arcs.binary(self, (node for node, each in customers.items() if each.allows(index)))
            for index in range(len(instance.vehicle_types))
        ]
        self._room: list[Term] = []
        self.objective = self.total(map(self._add_type, instance.vehicle_types, self._arcs))
        self.add(self.total(self._room) >= sum(self._demand))
        any_type = merged(self, self._arcs)
        for node in customers:
            self.add(any_type.into(node) == 1)
        weightless = [(a, b) for a, b in any_type.terms if self._demand[a] == self._demand[b] == 0]
        forbid_subtours(self, {arc: any_type.terms[arc] for arc in weightless})

    def _add_type(self, vehicle: VehicleType, arcs: Arcs) -> Term:
        """Constrain one type's routes, and return their cost."""
        # As a variable of its own, the size of the fleet can be branched on.
        routes = self.highs.addIntegral(0, math.inf if vehicle.count is None else vehicle.count)
        self.add(arcs.out_of(0) == routes)
        self._room.append(capped(amount(vehicle.capacity), sum(self._demand)) * routes)
        for node in range(1, len(self._demand)):
            self.add(arcs.into(node) <= routes)
        for (a, b), used in arcs.terms.items():
            if 0 not in (a, b):
                self.add(used + arcs.terms[b, a] <= arcs.into(a))
        self._limit_load(min(amount(vehicle.capacity), sum(self._demand)), arcs)
        # No route needs longer, if it leaves by the time that the last window opens.
        longest = sum(map(max, self._distance)) / vehicle.speed + sum(self._service)
        longest += max((earliest for earliest, _ in self._windows), default=0.0)
        waiting = self._keep_windows(longest, vehicle.speed, arcs) if self._windows else {}
        if vehicle.max_duration is not None:
            limit = capped(vehicle.max_duration, longest)
            self._limit_duration(limit, vehicle.speed, arcs, waiting)
        distance = arcs.weighted(lambda a, b: self._distance[a][b])
        return vehicle.fixed_cost * routes + vehicle.time_cost / vehicle.speed * distance

    def _limit_load(self, capacity: float, arcs: Arcs) -> None:
        demand = self._demand
        accumulate(
            self,
            arcs,
            gain=lambda node: demand[node] * arcs.into(node),
            unit=self.unit(capacity, demand),
            highest=lambda a, b: capacity - demand[b],
            lowest=lambda a, b: demand[a],
        )

    def _keep_windows(self, longest: float, speed: float, arcs: Arcs) -> dict[int, Term]:
        """The flow on an arc is the time at which the vehicle sets out along it.

        Returns the waiting at each customer.
        """
        service, travel = self._service, np.divide(self._distance, speed)
        horizon = min(longest, self._windows[0][1])
        unit = self.unit(horizon, travel + service)
        earliest = [opening for opening, _ in self._windows]
        latest = [min(closing, horizon) for _, closing in self._windows]
        legs = np.minimum(travel, capped(math.inf, horizon)).tolist()
        spent = arcs.scaled(lambda a, b: legs[a][b] + service[b])
        served = [b for a, b in arcs.terms if a == 0]
        waiting = {node: self.real(horizon, unit) for node in served}
        # A route's first customer brings in the time at which it left the depot.
        departure = {node: self.real(horizon, unit) for node in served}
        for node in served:
            self.add(departure[node] <= latest[node] * arcs.terms[0, node])
        accumulate(
            self,
            arcs,
            gain=lambda node: spent.into(node) + waiting[node] + departure[node],
            unit=unit,
            highest=lambda a, b: min(latest[a] + service[a], latest[b] - legs[a][b]),
            lowest=lambda a, b: max(earliest[a], self._shortest[0][a] / speed) + service[a],
        )
        return waiting

    def _limit_duration(
        self, limit: float, speed: float, arcs: Arcs, waiting: dict[int, Term]
    ) -> None:
        """The flow on an arc is how long the vehicle has been out when it sets out along it."""
        distance, shortest, service = self._distance, self._shortest, self._service
        spent = arcs.scaled(lambda a, b: capped(distance[a][b] / speed + service[b], limit))
        accumulate(
            self,
            arcs,
            gain=lambda node: spent.into(node) + waiting.get(node, 0.0),
            unit=self.unit(limit, np.divide(distance, speed) + service),
            highest=lambda a, b: (
                limit - capped((distance[a][b] + shortest[b][0]) / speed, limit) - service[b]
            ),
            lowest=lambda a, b: shortest[0][a] / speed + service[a],
        )

    def solution(self, values: Values) -> FleetSolution:
        routes = [
            Route(vehicle_type=index, customers=customers)
            for index, arcs in enumerate(self._arcs)
            for customers in arcs.routes(values)
        ]
        return FleetSolution(routes=routes)

    def choices(self, solution: FleetSolution) -> Choices:
        for index, arcs in enumerate(self._arcs):
            own = (route.customers for route in solution.routes if route.vehicle_type == index)
            yield from arcs.choices(own)
