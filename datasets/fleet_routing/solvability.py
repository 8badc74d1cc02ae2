"""Quick proofs that an instance has no solution, so that no time is spent searching for one."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing.loads import Load, amount
from skerry.datasets.fleet_routing.records import ANY_TIME, FleetData, VehicleType
from skerry.datasets.geography import rounded, shortest_from_depot
from skerry.datasets.verdict import exceeds

# Shortest paths take quadratic time, which is negligible up to this many customers.
_FEW_CUSTOMERS = 2000
# The limits on a trip, in the order of testing. A type that fails a later one comes nearer.
_TESTED = ("window", "depot_window", "shift", "max_duration", "max_distance")


class Obstacle(NamedTuple):
    """A proof that no plan serves all required customers."""

    # The one that cannot be served, or None if the fleet is too small for all together.
    customer: int | None
    # The name of the constraint, as the checker calls it.
    limit: str
    cause: str

    def sentence(self, instance: FleetData) -> str:
        if self.customer is None:
            return f"the fleet is too small: {self.cause}"
        return f"no vehicle may serve {instance.customer_label(self.customer)}: {self.cause}"


def require_solvable(instance: FleetData) -> None:
    """Raise InputError if some customer cannot be served, or if the fleet is too small."""
    for obstacle in obstacles(instance):
        raise InputError(obstacle.sentence(instance))


def obstacles(instance: FleetData) -> Iterator[Obstacle]:
    """Each required customer that cannot be served, and then each lack of room for the others."""
    screen, optional = _Screen(instance), instance.prizes()
    customers_by_types = defaultdict[frozenset[int], list[int]](list)
    for number in range(1, len(instance.customers) + 1):
        if number in optional:
            continue
        if isinstance(found := screen.able_types(number), Obstacle):
            yield found
        else:
            customers_by_types[frozenset(found)].append(number)
    for dimension in instance.dimensions:
        for kind in ("demand", "pickup"):
            totals = {
                types: sum(amount(getattr(instance.customers[n - 1], kind), dimension) for n in own)
                for types, own in customers_by_types.items()
            }
            yield from _lack_of_room(instance, totals, kind, dimension)


def _lack_of_room(
    instance: FleetData, totals: dict[frozenset[int], float], kind: str, dimension: str
) -> Iterator[Obstacle]:
    """`totals` has the goods that each set of vehicle types must share among them."""
    for types in (frozenset[int]().union(*totals), *totals) if any(totals.values()) else ():
        goods = sum(total for needed, total in totals.items() if needed <= types)
        room = sum(_room(instance.vehicle_types[t], dimension) for t in types)
        if exceeds(goods, room):
            names = ", ".join(instance.vehicle_types[t].name or f"type {t}" for t in sorted(types))
            is_whole = len(types) == len(instance.vehicle_types)
            cause = (
                f"a {_called(kind, dimension)} of {goods:g} "
                + ("must be carried" if is_whole else f"can go only by {names}")
                + f", but there is room for {room:g}; raise a count or a capacity"
            )
            yield Obstacle(None, "capacity", cause)
            return


def _room(vehicle: VehicleType, dimension: str) -> float:
    capacity = amount(vehicle.capacity, dimension)
    return math.inf if vehicle.count is None else vehicle.count * capacity


def _called(kind: str, dimension: str) -> str:
    return dimension if dimension and kind == "demand" else f"{kind} {dimension}".strip()


class _Trip(NamedTuple):
    """The least driving time, at speed 1, to a customer and on to the end, and the distance."""

    there: float
    back: float
    distance: float


class _Screen:
    """Finds the vehicle types that could serve a customer if they had nothing else to do."""

    def __init__(self, instance: FleetData) -> None:
        self._instance, self._fleet = instance, instance.vehicle_types
        self._dimensions, self._has_windows = instance.dimensions, instance.has_windows
        self._is_limited = self._has_windows or any(
            (each.max_duration, each.max_distance) != (None, None) for each in self._fleet
        )
        # In a matrix, or with rounding, a detour can be shorter than the direct leg.
        self._has_shortcuts = instance.rounding != "exact" or any(
            matrix is not None for matrix in (instance.distance, instance.duration)
        )
        self._shipments = {
            number: shipment
            for shipment in instance.shipments or ()
            for number in (shipment.pickup, shipment.delivery)
        }
        self._shortest = cache(self._shortest_ways)

    def able_types(self, number: int) -> list[int] | Obstacle:
        customers, shipment = self._instance.customers, self._shipments.get(number)
        types = [t for t, vehicle in enumerate(self._fleet) if vehicle.count != 0]
        for stop in (shipment.pickup, shipment.delivery) if shipment else (number,):
            types = [t for t in types if customers[stop - 1].allows(t)]
        if not types:
            cause = "its allowed_types hold no type with a count above 0"
            return Obstacle(number, "allowed_types", cause)
        for kind, dimension, goods in self._goods(number):
            types = [
                t for t in types if not exceeds(goods, amount(self._fleet[t].capacity, dimension))
            ]
            if not types:
                cause = f"its {_called(kind, dimension)} of {goods:g} is above the capacity of "
                return Obstacle(number, "capacity", cause + "every type that it allows")
        return self._reaching_types(number, types) if self._is_limited else types

    def _goods(self, number: int) -> Iterator[tuple[str, str, float]]:
        customer, shipment = self._instance.customers[number - 1], self._shipments.get(number)
        loads: dict[str, Load | None] = {"demand": customer.demand, "pickup": customer.pickup}
        loads["shipment"] = shipment.load if shipment else None
        for kind, load in loads.items():
            for dimension in self._dimensions if load else ():
                yield kind, dimension, amount(load, dimension)

    def _reaching_types(self, number: int, types: list[int]) -> list[int] | Obstacle:
        node = self._instance.node_of(number)

        def failing(trip: Callable[[VehicleType, int], _Trip]) -> dict[int, Obstacle]:
            found = {t: self._obstacle(number, t, trip(self._fleet[t], node)) for t in types}
            return {t: obstacle for t, obstacle in found.items() if obstacle}

        failed = failing(self._direct_trip)
        if failed and self._has_shortcuts:
            if len(failed) < len(types) and len(self._instance.customers) > _FEW_CUSTOMERS:
                return types
            failed = failing(self._shortest_trip)
        if len(failed) < len(types):
            return [t for t in types if t not in failed]

        def nearness(t: int) -> tuple[int, float]:
            trip = self._shortest_trip if self._has_shortcuts else self._direct_trip
            arrival = self._arrival(self._fleet[t], trip(self._fleet[t], node))
            return _TESTED.index(failed[t].limit), -arrival

        return failed[max(types, key=nearness)]

    def _arrival(self, vehicle: VehicleType, trip: _Trip) -> float:
        opening, _ = self._instance.depot_hours(vehicle, vehicle.start_depot)
        return opening + trip.there / vehicle.speed

    def _obstacle(self, number: int, t: int, trip: _Trip) -> Obstacle | None:
        instance, vehicle, at = self._instance, self._fleet[t], self._instance.time_label
        earliest, latest = instance.service_window(number) or ANY_TIME
        arrival, service = self._arrival(vehicle, trip), instance.customers[number - 1].service_time
        if self._has_windows and exceeds(arrival, latest):
            window = "its window, less the margin," if instance.margin else "its window"
            cause = f"{window} closes at {at(latest)}, and no vehicle can be there before "
            return Obstacle(number, "window", cause + at(arrival))
        home = max(arrival, earliest) + service + trip.back / vehicle.speed
        _, closing = instance.depot_hours(vehicle, vehicle.end_depot)
        # The other types may fail for other reasons.
        who = f"{vehicle.name or f'type {t}'}, which comes nearest,"
        who = who if len(self._fleet) > 1 else "a vehicle"
        if self._has_windows and exceeds(home, closing):
            is_shift = vehicle.shift is not None and vehicle.shift[1] == closing
            limit = "shift" if is_shift else "depot_window"
            cause = f"{'the shift ends' if is_shift else 'the depot closes'} at {at(closing)}"
            return Obstacle(number, limit, f"{cause}, and {who} cannot finish before {at(home)}")
        duration = (trip.there + trip.back) / vehicle.speed + service
        for limit, needed, most in (
            ("max_duration", duration, vehicle.max_duration),
            ("max_distance", trip.distance, vehicle.max_distance),
        ):
            if most is not None and exceeds(needed, most):
                way = "going there" + " and back" * (vehicle.end_depot is not None)
                cause = f"{way} takes {needed:g}, but {who} has a {limit} of {most:g}"
                return Obstacle(number, limit, cause)
        return None

    def _direct_trip(self, vehicle: VehicleType, node: int) -> _Trip:
        instance, start = self._instance, vehicle.start_depot
        end = node if vehicle.end_depot is None else vehicle.end_depot
        there, back = instance.leg_duration(start, node), instance.leg_duration(node, end)
        if instance.duration is None:
            return _Trip(there, back, there + back)
        return _Trip(there, back, instance.leg(start, node) + instance.leg(node, end))

    def _shortest_trip(self, vehicle: VehicleType, node: int) -> _Trip:
        def both_ways(in_time: bool) -> tuple[float, float]:
            end = vehicle.end_depot
            back = 0.0 if end is None else self._shortest(end, in_time, True)[node]
            return float(self._shortest(vehicle.start_depot, in_time, False)[node]), float(back)

        distance = 0.0 if vehicle.max_distance is None else sum(both_ways(in_time=False))
        return _Trip(*both_ways(in_time=True), distance)

    def _shortest_ways(self, depot: int, in_time: bool, inward: bool) -> NDArray[np.float64]:
        """A lower bound on the distance, or the time at speed 1, between a depot and each node."""
        instance = self._instance
        # A stop on the way counts as the driving that the slowest vehicle does meanwhile.
        services = [each.service_time for each in instance.customers]
        stops = np.array([0.0] * instance.depot_count + services)
        stops *= min(each.speed for each in self._fleet) if in_time else 0
        points = np.array(instance.coordinates or [(0, 0)])
        x, y = points.T.copy()

        def legs(node: int) -> NDArray[np.float64]:
            if in_time and instance.duration is not None:
                return instance.duration[:, node] if inward else instance.duration[node]
            if instance.distance is None:
                lengths = np.sqrt((x - x[node]) ** 2 + (y - y[node]) ** 2)
            else:
                lengths = instance.distance[:, node] if inward else instance.distance[node]
            return rounded(lengths, instance.rounding)

        return shortest_from_depot(len(stops), lambda node: legs(node) + stops[node], depot)
