"""Quick proofs that an instance has no solution, so that no time is spent searching for one."""

import math

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.records import Customer, VehicleType
from skerry.datasets.geography import MappedInstance, shortest_from_depot
from skerry.datasets.verdict import exceeds


def require_solvable(
    instance: MappedInstance, vehicles: list[VehicleType], customers: list[Customer]
) -> None:
    nodes = range(len(customers) + 1)
    is_timed = any(vehicle.max_duration is not None for vehicle in vehicles)
    trips = _shortest_round_trips(instance, nodes) if is_timed else [0.0 for _ in nodes]
    demand_by_types: dict[frozenset[int], float] = {}
    for number, customer in enumerate(customers, start=1):
        types = _serving_types(vehicles, customer, number, trips[number])
        demand_by_types[types] = demand_by_types.get(types, 0.0) + customer.demand
    for types in {*demand_by_types, frozenset().union(*demand_by_types)}:
        demand = sum(amount for needed, amount in demand_by_types.items() if needed <= types)
        _require_room(vehicles, types, demand)


def _serving_types(
    vehicles: list[VehicleType], customer: Customer, number: int, trip: float
) -> frozenset[int]:
    refusal = f"no vehicle may serve customer {number}"
    types = [t for t, vehicle in enumerate(vehicles) if vehicle.count != 0 and customer.allows(t)]
    if not types:
        raise InputError(f"{refusal}: its allowed_types hold no type with a count above 0")
    types = [t for t in types if not exceeds(customer.demand, vehicles[t].capacity)]
    if not types:
        raise InputError(
            f"{refusal}: its demand of {customer.demand:g} is above the capacity of every "
            "type that it allows"
        )
    types = [
        t
        for t in types
        if (limit := vehicles[t].max_duration) is None
        or not exceeds(trip / vehicles[t].speed + customer.service_time, limit)
    ]
    if not types:
        raise InputError(
            f"{refusal}: going there and back takes longer than the max_duration of every "
            "type that could carry its demand"
        )
    return frozenset(types)


def _require_room(fleet: list[VehicleType], types: frozenset[int], demand: float) -> None:
    vehicles = [fleet[t] for t in types]
    room = sum(math.inf if each.count is None else each.count * each.capacity for each in vehicles)
    if exceeds(demand, room):
        raise InputError(
            f"the fleet is too small: a demand of {demand:g} needs vehicle types {sorted(types)}, "
            f"which carry {room:g} in all; raise a count or a capacity"
        )


def _shortest_round_trips(instance: MappedInstance, nodes: range) -> list[float]:
    """A lower bound for each node. A detour can beat the direct leg, in a matrix or by rounding."""
    if instance.distance is None and instance.rounding == "exact":
        return [instance.round_trip([node]) for node in nodes]
    points = np.array(instance.coordinates or [])

    def legs(node: int, outward: bool) -> NDArray[np.float64]:
        if instance.distance is None:
            lengths: NDArray[np.float64] = np.linalg.norm(points - points[node], axis=1)
        else:
            lengths = instance.distance[node] if outward else instance.distance[:, node]
        return np.floor(lengths + 0.5) if instance.rounding == "nearest" else lengths

    there = shortest_from_depot(len(nodes), lambda node: legs(node, True))
    back = shortest_from_depot(len(nodes), lambda node: legs(node, False))
    return [float(trip) for trip in there + back]
