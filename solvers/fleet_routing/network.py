"""An instance as read-only arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing import FleetInstance
from skerry.datasets.fleet_routing.features import features_of
from skerry.datasets.fleet_routing.records import ANY_TIME
from skerry.datasets.limits import MOST_MATRIX_ROWS, require_at_most
from skerry.solvers.compiling import Floats, Ints, Table, inline
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.features import Features, features_for
from skerry.solvers.fleet_routing.goods import Goods, bulk_of, goods_of
from skerry.solvers.fleet_routing.nodes import Nodes, number_nodes
from skerry.solvers.fleet_routing.proximity import Legs, nearest_in_time
from skerry.solvers.fleet_routing.roads import NO_MATRIX, Matrices, Rates, matrices_of, rates_of
from skerry.solvers.shared.arrays import fixed_table, frozen, record_type, rising_order
from skerry.solvers.shared.distances import transposed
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

# `bulk` is the room that a customer takes, with pickups and all dimensions counted.
_CUSTOMER = record_type(demand=float, service=float, permits=int, bulk=float)
# `rate` is the cost of a unit of distance, and `pace` its time, or 0 with a duration matrix.
# `slowness` is 1 / speed. Types with the same `start` and `end` have the same `base`, and
# `is_sole` marks a type that is the only one at its base.
_VEHICLE = record_type(
    capacity=float,
    fixed=float,
    rate=float,
    pace=float,
    max_duration=float,
    count=int,
    permit=int,
    is_sole=int,
    slowness=float,
    start=int,
    end=int,
    base=int,
)
SUMMARY = record_type(span=float, lateness=float, earliest=float, latest=float)


class Network(NamedTuple):
    """`inward[b, a]` is `outward[a, b]`, laid out for scans around b.

    `nodes.py` says how nodes are numbered, and `roads.py` what counts as distance.
    """

    # What the instance calls each customer.
    numbers: Ints
    # Both matrices are empty where there is a plane.
    outward: Floats
    inward: Floats
    plane: Plane | None
    # For each customer, the shortest route that serves it alone.
    trips: Floats
    neighbours: Ints
    # Pairs of customers, by falling saving. None, where the savings rule does not apply.
    links: NDArray[np.int32]
    customers: Table
    # Each node's service time and window, as a summary. None where the order of stops breaks no
    # limit but by its distance.
    windows: Table | None
    features: Features | None
    vehicles: Table
    largest_capacity: float
    least_fixed: float
    least_rate: float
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


def require_fit(instance: FleetInstance) -> None:
    if len(instance.vehicle_types) > _MOST_PERMITS and max(_permits(instance)) >> _MOST_PERMITS:
        raise InputError(
            f"more than {_MOST_PERMITS} vehicle types differ in the customers that allow them, "
            "which is this solver's limit"
        )
    if _needs_matrix(instance):
        require_at_most(MOST_MATRIX_ROWS, len(instance.customers), "customers on open routes")


def _needs_matrix(instance: FleetInstance) -> bool:
    """The end of an open route is no point on the plane."""
    return (
        instance.distance is not None
        or instance.duration is not None
        or any(each.end_depot is None for each in instance.vehicle_types)
    )


@reuse_for_same
def build_network(instance: FleetInstance) -> Network:
    nodes, rates = number_nodes(instance), rates_of(instance)
    size = len(nodes.numbers)
    if size - 1 > tuned.MOST_IN_MATRIX and not _needs_matrix(instance):
        plane, matrices = plane_of(instance, nodes.places), Matrices(*[NO_MATRIX] * 3)
        outward = inward = NO_MATRIX
        neighbours = nearest_on_plane(plane._replace(points=plane.points[:size]), tuned.NEIGHBOURS)
    else:
        plane, matrices = None, matrices_of(instance, nodes, rates)
        outward, inward = matrices.blend, transposed(matrices.blend)
        neighbours = nearest_neighbours(
            size, lambda node: np.minimum(outward[node], inward[node])[:size], tuned.NEIGHBOURS
        )

    def lengths(origins: Ints, destinations: Ints) -> Floats:
        if plane is None:
            return np.asarray(outward[origins, destinations])
        return straight_lines(plane, origins, destinations)

    goods, permits = goods_of(instance, nodes), _permits(instance)
    customers = _customers(instance, nodes, goods, permits)
    vehicles = _vehicles(instance, nodes, goods, rates, permits)
    features, is_timed = None, instance.has_windows
    if features_of(instance):
        features = features_for(instance, nodes, goods, rates, matrices)
        is_timed = is_timed or features.depends_on_order or instance.duration is not None
    windows = _windows(instance, nodes) if is_timed else None

    def times(origins: Ints, destinations: Ints) -> Floats:
        unscaled = (
            matrices.duration[origins, destinations]
            if len(matrices.duration)
            else lengths(origins, destinations)
        )
        return np.asarray(vehicles["slowness"].mean() * unscaled)

    if windows is not None and instance.has_windows:
        neighbours = nearest_in_time(neighbours, windows, lengths, times)
    saves = inward is outward and len(vehicles) == 1 and not is_timed and features is None
    return Network(
        nodes.numbers,
        outward,
        inward,
        plane,
        _trips(lengths, nodes),
        neighbours,
        _links_by_saving(lengths, neighbours if saves else neighbours[:, :1]),
        customers,
        windows,
        features,
        vehicles,
        largest_capacity=float(vehicles["capacity"].max()),
        least_fixed=float(vehicles["fixed"].min()),
        least_rate=float(vehicles["rate"].min()),
        mean_demand=sum(customers["demand"].tolist()) / (size - 1),
        symmetric=inward is outward,
        restricted=len(set(permits)) > 1,
        fleet_matters=bool(
            len(vehicles) > 1 or vehicles["fixed"][0] or vehicles["count"][0] < size - 1 or features
        ),
    )


def _customers(instance: FleetInstance, nodes: Nodes, goods: Goods, permits: list[int]) -> Table:
    table = np.zeros(len(nodes.places), _CUSTOMER)
    table["demand"], table["bulk"] = goods.amounts["delivered"][:, 0], bulk_of(goods)
    table["service"][1 : len(nodes.numbers)] = [each.service_time for each in nodes.customers]
    table["permits"] = ALL_PERMITS
    for node, customer in enumerate(nodes.customers, start=1):
        if customer.allowed_types is not None:
            table["permits"][node] = sum({permits[index] for index in customer.allowed_types})
    for shipment in instance.shipments or ():
        both = nodes.node_of[[shipment.pickup, shipment.delivery]]
        table["permits"][both] = np.bitwise_and.reduce(table["permits"][both])
    return frozen(table)


def _vehicles(
    instance: FleetInstance, nodes: Nodes, goods: Goods, rates: Rates, permits: list[int]
) -> Table:
    _, bases, sharing = np.unique(nodes.ends, axis=0, return_inverse=True, return_counts=True)
    return fixed_table(
        (
            (
                goods.capacities[index, 0],
                vehicle.fixed_cost,
                rates.blended[index],
                1 / vehicle.speed if instance.duration is None else 0.0,
                with_slack(vehicle.max_duration),
                len(nodes.numbers) if vehicle.count is None else vehicle.count,
                permits[index],
                sharing[bases[index]] == 1,
                1 / vehicle.speed,
                *nodes.ends[index],
                bases[index],
            )
            for index, vehicle in enumerate(instance.vehicle_types)
        ),
        _VEHICLE,
    )


def _trips(lengths: Legs, nodes: Nodes) -> Floats:
    served, trips = np.arange(len(nodes.numbers)), np.full(len(nodes.numbers), np.inf)
    for start, end in set(nodes.ends):
        way = lengths(np.array(start), served) + lengths(served, np.array(end))
        np.minimum(trips, way, out=trips)
    return frozen(trips)


def _windows(instance: FleetInstance, nodes: Nodes) -> Table:
    table = np.zeros(len(nodes.places), SUMMARY)
    table[1 : len(nodes.numbers)] = [
        (customer.service_time, 0.0, *(instance.service_window(number) or ANY_TIME))
        for number, customer in zip(nodes.numbers[1:].tolist(), nodes.customers, strict=True)
    ]
    for node, terminal in nodes.terminals.items():
        table[node] = (0.0, 0.0, *terminal.hours)
    # Above rounding error, yet too little to shorten a route's duration by a later start.
    table["latest"] += 1e-12 * np.maximum(1.0, table["latest"])
    return frozen(table)


def _links_by_saving(lengths: Legs, neighbours: Ints) -> NDArray[np.int32]:
    one, others = neighbours[1:, :1], neighbours[1:, 1:]
    from_depot = lengths(0 * neighbours[:, 0], np.arange(len(neighbours)))
    losses = np.empty(others.shape)
    # A column at a time, so that no temporary array is the size of the neighbour lists.
    for rank, column in enumerate(others.T):
        losses[:, rank] = lengths(one[:, 0], column) - from_depot[1:] - from_depot[column]
    order = rising_order(losses.ravel())
    del losses
    # On a large map, these pairs are the largest array of all, so they take 32 bits each.
    pairs = np.stack(np.broadcast_arrays(one, others), axis=-1, dtype=np.int32).reshape(-1, 2)
    return frozen(pairs.take(order, axis=0))


def has_prizes(network: Network) -> bool:
    return network.features is not None and network.features.has_prizes


def longest_route(network: Network) -> int:
    """The most customers that fit the largest vehicle."""
    served = slice(1, len(network.numbers))
    loads, room = network.customers["demand"][served], network.largest_capacity
    if network.features is not None and network.features.goods.amounts["collected"][:, 0].any():
        # A vehicle can leave full and come back full.
        loads, room = loads + network.features.goods.amounts["collected"][served, 0], 2 * room
    return int(np.searchsorted(np.cumsum(np.sort(loads)), room, side="right"))
