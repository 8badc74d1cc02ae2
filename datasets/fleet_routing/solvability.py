"""Quick proofs that an instance has no solution, so that no time is spent searching for one."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.records import ANY_TIME, FleetData, VehicleType
from skerry.datasets.geography import rounded, shortest_from_depot
from skerry.datasets.verdict import exceeds

# Shortest paths take quadratic time, which is negligible up to this many customers.
_FEW_CUSTOMERS = 2000


def require_solvable(instance: FleetData) -> None:
    fleet = instance.vehicle_types
    is_timed = instance.has_windows or any(each.max_duration is not None for each in fleet)
    timing = _Timing(instance)
    demand_by_types: dict[frozenset[int], float] = {}
    for number, customer in enumerate(instance.customers, start=1):
        able = _carrying_types(instance, number)
        types = frozenset(timing.timely_types(number, able) if is_timed else able)
        demand_by_types[types] = demand_by_types.get(types, 0.0) + customer.demand
    for types in {*demand_by_types, frozenset().union(*demand_by_types)}:
        demand = sum(amount for needed, amount in demand_by_types.items() if needed <= types)
        _require_room(fleet, types, demand)


def _refusal(instance: FleetData, number: int, reason: str) -> InputError:
    return InputError(f"no vehicle may serve {instance.customer_label(number)}: {reason}")


def _carrying_types(instance: FleetData, number: int) -> list[int]:
    fleet, customer = instance.vehicle_types, instance.customers[number - 1]
    types = [t for t, vehicle in enumerate(fleet) if vehicle.count != 0 and customer.allows(t)]
    if not types:
        raise _refusal(instance, number, "its allowed_types hold no type with a count above 0")
    types = [t for t in types if not exceeds(customer.demand, fleet[t].capacity)]
    if not types:
        raise _refusal(
            instance,
            number,
            f"its demand of {customer.demand:g} is above the capacity of every type that it allows",
        )
    return types


def _require_room(fleet: list[VehicleType], types: frozenset[int], demand: float) -> None:
    vehicles = [fleet[t] for t in types]
    room = sum(math.inf if each.count is None else each.count * each.capacity for each in vehicles)
    if exceeds(demand, room):
        raise InputError(
            f"the fleet is too small: a demand of {demand:g} needs vehicle types {sorted(types)}, "
            f"which carry {room:g} in all; raise a count or a capacity"
        )


class _Timing:
    """Which vehicles have the time to serve a customer."""

    def __init__(self, instance: FleetData) -> None:
        self.instance = instance

    def timely_types(self, number: int, types: list[int]) -> list[int]:
        """A detour can beat the direct leg, in a matrix or by rounding, so it is ruled out too."""
        instance = self.instance
        obstacles = self._obstacles(number, types, instance.leg(0, number), instance.leg(number, 0))
        if obstacles and (instance.distance is not None or instance.rounding != "exact"):
            if len(obstacles) < len(types) and len(instance.customers) > _FEW_CUSTOMERS:
                return types
            there, back = self._shortest_ways
            obstacles = self._obstacles(number, types, float(there[number]), float(back[number]))
        if len(obstacles) == len(types):
            fastest = max(types, key=lambda t: instance.vehicle_types[t].speed)
            raise _refusal(instance, number, obstacles[fastest])
        return [t for t in types if t not in obstacles]

    def _obstacles(
        self, number: int, types: list[int], there: float, back: float
    ) -> dict[int, str]:
        """Why each type that cannot make a trip of these lengths fails."""
        instance, customer = self.instance, self.instance.customers[number - 1]
        opening, closing = instance.depot_window or ANY_TIME
        earliest, latest = customer.window or ANY_TIME
        obstacles = {}
        for t in types:
            speed, limit = instance.vehicle_types[t].speed, instance.vehicle_types[t].max_duration
            arrival = opening + there / speed
            home = max(arrival, earliest) + customer.service_time + back / speed
            if customer.window and exceeds(arrival, latest):
                obstacles[t] = (
                    f"its window closes at {instance.time_label(latest)}, and no vehicle can be "
                    f"there before {instance.time_label(arrival)}"
                )
            elif instance.depot_window and exceeds(home, closing):
                obstacles[t] = (
                    f"the depot closes at {instance.time_label(closing)}, and no vehicle can be "
                    f"back before {instance.time_label(home)}"
                )
            elif limit is not None and exceeds(
                (there + back) / speed + customer.service_time, limit
            ):
                obstacles[t] = (
                    "going there and back takes longer than the max_duration of every type that "
                    "could carry its demand" + " and come in time" * instance.has_windows
                )
        return obstacles

    @cached_property
    def _shortest_ways(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Lower bounds on the way from the depot to each node, and on the way back."""
        instance, matrix = self.instance, self.instance.distance
        nodes = len(instance.customers) + 1
        # A stop on the way counts as the distance that the slowest vehicle covers meanwhile.
        # Without windows, stops count as nothing, which gives a weaker bound.
        stops = np.array([0.0, *(each.service_time for each in instance.customers)])
        stops *= min(each.speed for each in instance.vehicle_types) if instance.has_windows else 0

        def shortest(legs_from: Callable[[int], NDArray[np.float64]]) -> NDArray[np.float64]:
            return shortest_from_depot(
                nodes, lambda node: rounded(legs_from(node), instance.rounding) + stops[node]
            )

        if matrix is not None:
            return shortest(lambda node: matrix[node]), shortest(lambda node: matrix[:, node])
        x, y = np.array(instance.coordinates).T.copy()
        there = shortest(lambda node: np.sqrt((x - x[node]) ** 2 + (y - y[node]) ** 2))
        return there, there
