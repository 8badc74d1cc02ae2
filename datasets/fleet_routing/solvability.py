"""Quick proofs that an instance has no solution, so that no time is spent searching for one."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.features import features_of
from skerry.datasets.fleet_routing.records import ANY_TIME, FleetData, VehicleType
from skerry.datasets.geography import rounded, shortest_from_depot
from skerry.datasets.verdict import exceeds

# Shortest paths take quadratic time, which is negligible up to this many customers.
_FEW_CUSTOMERS = 2000
# Lower bounds on the distance from the depot to each node, and on the distance back.
_Ways = tuple[NDArray[np.float64], NDArray[np.float64]]


def require_solvable(instance: FleetData) -> None:
    """Raise InputError if some customer cannot be served, or if the fleet is too small."""
    if features_of(instance):
        return
    fleet = instance.vehicle_types
    is_timed = instance.has_windows or any(each.max_duration is not None for each in fleet)
    ways = cache(lambda: _shortest_ways(instance))
    demand_by_types: dict[frozenset[int], float] = {}
    for number, customer in enumerate(instance.customers, start=1):
        able = _carrying_types(instance, number)
        types = frozenset(_timely_types(instance, number, able, ways) if is_timed else able)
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


def _timely_types(
    instance: FleetData, number: int, types: list[int], ways: Callable[[], _Ways]
) -> list[int]:
    """Those of the types that have the time to serve this customer."""

    def obstacles(there: float, back: float) -> dict[int, str]:
        return {t: why for t in types if (why := _obstacle(instance, number, t, there, back))}

    failed = obstacles(instance.leg(0, number), instance.leg(number, 0))
    # In a matrix, or with rounding, a detour can be shorter than the direct leg.
    if failed and (instance.distance is not None or instance.rounding != "exact"):
        if len(failed) < len(types) and len(instance.customers) > _FEW_CUSTOMERS:
            return types
        failed = obstacles(*(float(way[number]) for way in ways()))
    if len(failed) == len(types):
        fastest = max(types, key=lambda t: instance.vehicle_types[t].speed)
        raise _refusal(instance, number, failed[fastest])
    return [t for t in types if t not in failed]


def _obstacle(instance: FleetData, number: int, t: int, there: float, back: float) -> str | None:
    """Why vehicle type `t` cannot serve the customer on a trip with legs of these lengths."""
    customer, vehicle = instance.customers[number - 1], instance.vehicle_types[t]
    opening, closing = instance.depot_window or ANY_TIME
    earliest, latest = customer.window or ANY_TIME
    arrival, at = opening + there / vehicle.speed, instance.time_label
    home = max(arrival, earliest) + customer.service_time + back / vehicle.speed
    if customer.window and exceeds(arrival, latest):
        closes, arrives = at(latest), at(arrival)
        return f"its window closes at {closes}, and no vehicle can be there before {arrives}"
    if instance.depot_window and exceeds(home, closing):
        return f"the depot closes at {at(closing)}, and no vehicle can be back before {at(home)}"
    duration = (there + back) / vehicle.speed + customer.service_time
    if vehicle.max_duration is not None and exceeds(duration, vehicle.max_duration):
        return (
            "going there and back takes longer than the max_duration of every type that "
            "could carry its demand" + " and come in time" * instance.has_windows
        )
    return None


def _shortest_ways(instance: FleetData) -> _Ways:
    # A stop on the way counts as the distance that the slowest vehicle covers meanwhile.
    # Without windows, stops count as nothing, which gives a weaker bound.
    stops = np.array([0.0, *(each.service_time for each in instance.customers)])
    stops *= min(each.speed for each in instance.vehicle_types) if instance.has_windows else 0

    def shortest(legs_from: Callable[[int], NDArray[np.float64]]) -> NDArray[np.float64]:
        return shortest_from_depot(
            len(stops), lambda node: rounded(legs_from(node), instance.rounding) + stops[node]
        )

    if (matrix := instance.distance) is not None:
        return shortest(lambda node: matrix[node]), shortest(lambda node: matrix[:, node])
    x, y = np.array(instance.coordinates).T.copy()
    there = shortest(lambda node: np.sqrt((x - x[node]) ** 2 + (y - y[node]) ** 2))
    return there, there
