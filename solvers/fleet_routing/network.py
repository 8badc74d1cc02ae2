"""An instance as read-only arrays."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.records import ANY_TIME
from skerry.solvers.compiling import Floats, Ints, Table, inline
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.shared.arrays import fixed_table, floats, frozen, record_type, rising_order
from skerry.solvers.shared.distances import (
    distance_matrix,
    spatial_order,
    transposed,
)
from skerry.solvers.shared.neighbours import nearest_neighbours
from skerry.solvers.shared.penalties import with_slack
from skerry.solvers.shared.plane import (
    Plane,
    nearest_on_plane,
    plane_of,
    straight_line,
    straight_lines,
)
from skerry.solvers.shared.reuse import reuse_for_same

# Types that may serve the same customers share a permit, which is one bit of a 64-bit word.
_MOST_PERMITS = 63
ALL_PERMITS = -1

_CUSTOMER = record_type(demand=float, service=float, permits=int)
# `rate` is the cost, and `pace` the time, of a unit of distance.
_VEHICLE = record_type(
    capacity=float, fixed=float, rate=float, pace=float, max_duration=float, count=int, permit=int
)
SUMMARY = record_type(span=float, lateness=float, earliest=float, latest=float)


class Network(NamedTuple):
    """Node 0 is the depot. `inward[b, a]` is `outward[a, b]`, laid out for scans around b."""

    # What the instance calls each node.
    numbers: Ints
    # Both matrices are empty where there is a plane.
    outward: Floats
    inward: Floats
    plane: Plane | None
    # For each node, the way there from the depot and back.
    trips: Floats
    neighbours: Ints
    # Pairs of customers, by falling saving. None, where the savings rule does not apply.
    links: Ints
    customers: Table
    # Each node's service time and window, as a summary. None without windows.
    windows: Table | None
    vehicles: Table
    largest_capacity: float
    mean_demand: float
    symmetric: bool
    # Some customer forbids some type.
    restricted: bool
    # Which vehicles to use, and how many, is a choice in itself.
    fleet_matters: bool


@inline
def distance(network: Network, origin: int, destination: int) -> float:
    return _look_up(network.plane, network.outward, origin, destination)


@inline
def distance_from(network: Network, node: int, origin: int) -> float:
    """The way to the node, read from the node's own row."""
    return _look_up(network.plane, network.inward, node, origin)


@inline
def _look_up(plane: Plane | None, matrix: Floats, row: int, column: int) -> float:
    if plane is None:
        return float(matrix[row, column])
    return straight_line(plane, row, column)


def _permits(instance: FleetInstance) -> list[int]:
    """Each vehicle type's bit."""
    picky = [customer for customer in instance.customers if customer.allowed_types is not None]
    bits: dict[tuple[bool, ...], int] = {}
    return [
        1 << bits.setdefault(tuple(customer.allows(index) for customer in picky), len(bits))
        for index in range(len(instance.vehicle_types))
    ]


def require_few_permits(instance: FleetInstance) -> None:
    if len(instance.vehicle_types) > _MOST_PERMITS and max(_permits(instance)) >> _MOST_PERMITS:
        raise InputError(
            f"more than {_MOST_PERMITS} vehicle types differ in the customers that allow them, "
            "which is this solver's limit"
        )


@reuse_for_same
def build_network(instance: FleetInstance) -> Network:
    numbers = spatial_order(instance)
    nodes = np.arange(len(numbers))
    if instance.distance is None and len(instance.customers) > tuned.MOST_IN_MATRIX:
        plane, outward = plane_of(instance, numbers), frozen(floats(0, 0))
        inward, neighbours = outward, nearest_on_plane(plane, tuned.NEIGHBOURS)
    else:
        plane, outward = None, distance_matrix(instance, numbers)
        inward = transposed(outward)
        neighbours = nearest_neighbours(
            len(nodes), lambda node: np.minimum(outward[node], inward[node]), tuned.NEIGHBOURS
        )

    def lengths(origins: Ints, destinations: Ints) -> Floats:
        if plane is None:
            return np.asarray(outward[origins, destinations])
        return straight_lines(plane, origins, destinations)

    windows = _windows(instance, numbers) if instance.has_windows else None
    permits = _permits(instance)
    customers = [(0.0, 0.0, ALL_PERMITS)] + [
        (
            customer.demand,
            customer.service_time,
            ALL_PERMITS
            if customer.allowed_types is None
            else sum({permits[index] for index in customer.allowed_types}),
        )
        for customer in (instance.customers[number - 1] for number in numbers[1:])
    ]
    vehicles = fixed_table(
        (
            (
                with_slack(vehicle.capacity),
                vehicle.fixed_cost,
                vehicle.time_cost / vehicle.speed,
                1 / vehicle.speed,
                with_slack(vehicle.max_duration),
                len(customers) if vehicle.count is None else vehicle.count,
                permit,
            )
            for vehicle, permit in zip(instance.vehicle_types, permits, strict=True)
        ),
        _VEHICLE,
    )
    saves = inward is outward and len(vehicles) == 1 and windows is None
    return Network(
        numbers,
        outward,
        inward,
        plane,
        frozen(lengths(0 * nodes, nodes) + lengths(nodes, 0 * nodes)),
        neighbours,
        _links_by_saving(lengths, neighbours if saves else neighbours[:, :1]),
        fixed_table(customers, _CUSTOMER),
        windows,
        vehicles,
        largest_capacity=float(vehicles["capacity"].max()),
        mean_demand=sum(demand for demand, _, _ in customers) / (len(customers) - 1),
        symmetric=inward is outward,
        restricted=len(set(permits)) > 1,
        fleet_matters=bool(
            len(vehicles) > 1 or vehicles["fixed"][0] or vehicles["count"][0] < len(customers) - 1
        ),
    )


def _windows(instance: FleetInstance, numbers: Ints) -> Table:
    stops = [(0.0, instance.depot_window)]
    stops += [(each.service_time, each.window) for each in instance.customers]
    rows = [(service, 0.0, *(window or ANY_TIME)) for service, window in stops]
    table = np.array(rows, dtype=SUMMARY)[numbers]
    # Above rounding error, yet too little to shorten a route's duration by a later start.
    table["latest"] += 1e-12 * np.maximum(1.0, table["latest"])
    return frozen(table)


def _links_by_saving(lengths: Callable[[Ints, Ints], Floats], neighbours: Ints) -> Ints:
    one, others = neighbours[1:, :1], neighbours[1:, 1:]
    from_depot = lengths(0 * neighbours[:, 0], np.arange(len(neighbours)))
    order = rising_order((lengths(one, others) - from_depot[one] - from_depot[others]).ravel())
    pairs = np.stack(np.broadcast_arrays(one, others), axis=-1).reshape(-1, 2)
    return frozen(pairs.take(order, axis=0))


def longest_route(network: Network) -> int:
    """The most customers that fit the largest vehicle."""
    loads = np.cumsum(np.sort(network.customers["demand"][1:]))
    return int(np.searchsorted(loads, network.largest_capacity, side="right"))
