"""Arcs by vehicle type, each type with a flow of load and, where it is limited, a flow of time."""

import math

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance, FleetSolution, Route, VehicleType
from skerry.solvers.methods.arcs import Arcs, accumulate, forbid_subtours, merged
from skerry.solvers.methods.mip import Choices, Model, Term, Values
from skerry.solvers.methods.scaling import capped
from skerry.solvers.shared.distances import distance_matrix, shortest_ways


class FleetModel(Model):
    def __init__(self, instance: FleetInstance) -> None:
        super().__init__()
        customers = dict(enumerate(instance.customers, start=1))
        self._demand = [0.0, *(customer.demand for customer in instance.customers)]
        self._service = [0.0, *(customer.service_time for customer in instance.customers)]
        matrix = distance_matrix(instance, np.arange(len(self._demand)))
        self._distance, self._shortest = matrix.tolist(), shortest_ways(matrix).tolist()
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
        self._room.append(capped(vehicle.capacity, sum(self._demand)) * routes)
        for node in range(1, len(self._demand)):
            self.add(arcs.into(node) <= routes)
        for (a, b), used in arcs.terms.items():
            if 0 not in (a, b):
                self.add(used + arcs.terms[b, a] <= arcs.into(a))
        self._limit_load(min(vehicle.capacity, sum(self._demand)), arcs)
        if vehicle.max_duration is not None:
            longest = sum(map(max, self._distance)) / vehicle.speed + sum(self._service)
            self._limit_time(capped(vehicle.max_duration, longest), vehicle.speed, arcs)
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

    def _limit_time(self, limit: float, speed: float, arcs: Arcs) -> None:
        """The flow on an arc is the time at which the vehicle sets out along it."""
        distance, shortest, service = self._distance, self._shortest, self._service
        spent = arcs.scaled(lambda a, b: capped(distance[a][b] / speed + service[b], limit))
        accumulate(
            self,
            arcs,
            gain=spent.into,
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
