"""An instance as read-only arrays."""

from typing import NamedTuple

import numpy as np

from skerry.datasets.errors import InputError
from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.shared.arrays import fixed_table, frozen, record_type
from skerry.solvers.shared.distances import (
    distance_matrix,
    spatial_order,
    transposed,
)
from skerry.solvers.shared.neighbours import nearest_neighbours
from skerry.solvers.shared.penalties import with_slack
from skerry.solvers.shared.reuse import reuse_for_same

# Types that may serve the same customers share a permit, which is one bit of a 64-bit word.
_MOST_PERMITS = 63
ALL_PERMITS = -1
_NEIGHBOURS = 100

_CUSTOMER = record_type(demand=float, service=float, permits=int)
# `rate` is the cost, and `pace` the time, of a unit of distance.
_VEHICLE = record_type(
    capacity=float, fixed=float, rate=float, pace=float, max_duration=float, count=int, permit=int
)


class Network(NamedTuple):
    """Node 0 is the depot. `inward[b, a]` is `outward[a, b]`, laid out for scans around b."""

    # What the instance calls each node.
    numbers: Ints
    outward: Floats
    inward: Floats
    neighbours: Ints
    # Pairs of customers, by falling saving. None, where the savings rule does not apply.
    links: Ints
    customers: Table
    vehicles: Table
    largest_capacity: float
    mean_demand: float
    symmetric: bool
    # Some customer forbids some type.
    restricted: bool
    # Which vehicles to use, and how many, is a choice in itself.
    fleet_matters: bool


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
    outward = distance_matrix(instance, numbers)
    inward = transposed(outward)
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
    neighbours = nearest_neighbours(
        len(outward), lambda node: np.minimum(outward[node], inward[node]), _NEIGHBOURS
    )
    saves = inward is outward and len(vehicles) == 1
    return Network(
        numbers,
        outward,
        inward,
        neighbours,
        _links_by_saving(outward, neighbours if saves else neighbours[:, :1]),
        fixed_table(customers, _CUSTOMER),
        vehicles,
        largest_capacity=float(vehicles["capacity"].max()),
        mean_demand=sum(demand for demand, _, _ in customers) / (len(customers) - 1),
        symmetric=inward is outward,
        restricted=len(set(permits)) > 1,
        fleet_matters=bool(
            len(vehicles) > 1 or vehicles["fixed"][0] or vehicles["count"][0] < len(customers) - 1
        ),
    )


def _links_by_saving(distance: Floats, neighbours: Ints) -> Ints:
    one, other = np.repeat(neighbours[1:, 0], neighbours.shape[1] - 1), neighbours[1:, 1:].ravel()
    order = np.argsort(distance[one, other] - distance[0, one] - distance[0, other], kind="stable")
    return frozen(np.column_stack([one[order], other[order]]))


def longest_route(network: Network) -> int:
    """The most customers that fit the largest vehicle."""
    loads = np.cumsum(np.sort(network.customers["demand"][1:]))
    return int(np.searchsorted(loads, network.largest_capacity, side="right"))
