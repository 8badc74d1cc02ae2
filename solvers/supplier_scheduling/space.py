"""The working solution of a supplier-scheduling search: explicit queues and trips.

Suppliers count from 0 here, so supplier s is node s + 1 of the distance matrix.
"""

from typing import NamedTuple

import numpy as np

from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.shared.arrays import fixed_table, floats, frozen, ints, record_type
from skerry.solvers.shared.distances import with_zero_diagonal
from skerry.solvers.shared.penalties import with_slack
from skerry.solvers.shared.reuse import reuse_for_same

_VEHICLE = record_type(capacity=float, speed=float)
# `supplier` and `finish` follow the move under way. The rest is as last committed: the order's
# place among its vehicle's orders, where its trip starts there, when the vehicle leaves the
# supplier and is back, and what the vehicle's trips up to this one cost. `side` is 0, but for
# another island's order: -1 if its part of the schedule comes before ours, and 1 if after.
_ORDER = record_type(
    supplier=int,
    finish=float,
    vehicle=int,
    position=int,
    trip_start=int,
    departure=float,
    completion=float,
    spent=float,
    side=int,
)
# `stale` is the first position whose times are out of date, or -1.
_LINE = record_type(size=int, saved_size=int, saved=int, stale=int, cost=float)


class SupplyChain(NamedTuple):
    """The instance as read-only arrays."""

    distance: Floats
    processing: Floats
    volume: Floats
    vehicles: Table
    # For each order, the suppliers from the most promising to the least.
    preferred: Ints
    # For each supplier, the orders from the slowest to make to the quickest.
    quickest: Ints


class Lines(NamedTuple):
    """A row of orders for each supplier or each vehicle, with a copy for undoing a move."""

    orders: Ints
    # Whether a trip ends after the order. Queues leave this unused.
    closes: Ints
    saved_orders: Ints
    saved_closes: Ints
    rows: Table


class SupplySpace(NamedTuple):
    chain: SupplyChain
    queues: Lines
    runs: Lines
    orders: Table
    total: Floats
    # The orders that moves may start from. There are `movable_count[0]` of them.
    movable: Ints
    movable_count: Ints
    flags: Ints
    spare: Ints
    keys: Floats


@reuse_for_same
def build_chain(instance: SupplyInstance) -> SupplyChain:
    distance = with_zero_diagonal(instance.distance)
    processing = np.array([order.processing_time for order in instance.orders], dtype=np.float64)
    fleet = [(with_slack(vehicle.capacity), vehicle.speed) for vehicle in instance.vehicles]
    vehicles = fixed_table(fleet, _VEHICLE)
    # A trip's way home is shared among a few orders.
    promise = processing + distance[1:, 0] / vehicles["speed"].mean() / 2
    volume = np.array([order.volume for order in instance.orders], dtype=np.float64)
    preferred = np.argsort(promise, axis=1, kind="stable").astype(np.int64)
    quickest = np.ascontiguousarray(np.argsort(-processing.T, axis=1, kind="stable"), np.int64)
    return SupplyChain(
        distance, frozen(processing), frozen(volume), vehicles, frozen(preferred), frozen(quickest)
    )


def _new_lines(rows: int, orders: int) -> Lines:
    table = np.zeros(rows, _LINE)
    table["stale"] = -1
    return Lines(
        ints(rows, orders), ints(rows, orders), ints(rows, orders), ints(rows, orders), table
    )


def new_space(chain: SupplyChain) -> SupplySpace:
    orders, suppliers = chain.processing.shape
    most = max(orders, suppliers, len(chain.vehicles))
    return SupplySpace(
        chain,
        queues=_new_lines(suppliers, orders),
        runs=_new_lines(len(chain.vehicles), orders),
        orders=np.zeros(orders, _ORDER),
        total=floats(1),
        movable=np.arange(orders),
        movable_count=np.full(1, orders),
        flags=ints(orders),
        spare=ints(most),
        keys=floats(most),
    )
