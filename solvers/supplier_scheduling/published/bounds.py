"""Lower bounds on the sum of completion times: for a partial plan, and for a whole instance."""

from typing import NamedTuple

import numpy as np

from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.compiling import Floats, Ints, Table, inline, kernel
from skerry.solvers.shared.arrays import extremes, floats
from skerry.solvers.shared.distances import shortest_ways
from skerry.solvers.supplier_scheduling.space import SupplyChain

# When each supplier is free, and where each vehicle is.
State = tuple[Floats, Table]


class Relaxation(NamedTuple):
    # Distances by the shortest way, which the direct leg need not be.
    shortest: Floats
    round_trip: float
    # The orders by their quickest processing time, and those times.
    by_time: Ints
    quickest: Floats
    # The most orders that each vehicle holds.
    seats: Ints
    scratch: Floats


def relax(chain: SupplyChain) -> Relaxation:
    shortest = shortest_ways(chain.distance)
    quickest = chain.processing.min(axis=1)
    loads = np.cumsum(np.sort(chain.volume))
    return Relaxation(
        shortest,
        float((shortest[0, 1:] + shortest[1:, 0]).min()),
        np.argsort(quickest).astype(np.int64),
        quickest,
        np.searchsorted(loads, chain.vehicles["capacity"], side="right").astype(np.int64),
        floats(3, max(len(shortest), len(chain.vehicles))),
    )


@kernel
def least_to_come(
    chain: SupplyChain, relaxed: Relaxation, state: State, left: int, now: float, enough: float
) -> float:
    """For the orders on board and those left, when no stop leaves before `now`."""
    fleet, aboard, open_trips = state[1], 0.0, 0
    for vehicle in range(len(fleet)):
        here = fleet[vehicle]
        if here.orders > 0:
            way_home = relaxed.shortest[here.node, 0] / chain.vehicles[vehicle].speed
            aboard += here.orders * max(now, here.time + way_home)
            open_trips += 1
    count = 0
    for order in range(len(chain.volume)):
        count += left >> order & 1
    # A trip that has not gone home needs another stop.
    if open_trips > count:
        return np.inf
    bound = aboard + _each_alone(chain, relaxed, state, left, now)
    if bound < enough:
        bound = max(bound, aboard + _by_production(chain, relaxed, state[0], left))
    if bound < enough:
        bound = max(bound, aboard + _by_transport(chain, relaxed, fleet, count))
    return bound


@inline
def _each_alone(
    chain: SupplyChain, relaxed: Relaxation, state: State, left: int, now: float
) -> float:
    (clocks, fleet), total = state, 0.0
    for order in range(len(chain.volume)):
        if not left >> order & 1:
            continue
        soonest = np.inf
        for supplier in range(len(clocks)):
            ready = max(now, clocks[supplier] + chain.processing[order, supplier])
            for vehicle in range(len(fleet) if ready < soonest else 0):
                kind, here = chain.vehicles[vehicle], fleet[vehicle]
                if chain.volume[order] <= kind.capacity:
                    arrival = here.time + relaxed.shortest[here.node, supplier + 1] / kind.speed
                    soonest = min(
                        soonest,
                        max(ready, arrival) + relaxed.shortest[supplier + 1, 0] / kind.speed,
                    )
        total += soonest
    return total


@inline
def _by_production(chain: SupplyChain, relaxed: Relaxation, clocks: Floats, left: int) -> float:
    """Shortest first, each order at its quickest, on whichever supplier could deliver soonest."""
    free, fastest, total = relaxed.scratch[0, : len(clocks)], 0.0, 0.0
    for vehicle in range(len(chain.vehicles)):
        fastest = max(fastest, chain.vehicles[vehicle].speed)
    for supplier in range(len(clocks)):
        free[supplier] = clocks[supplier] + relaxed.shortest[supplier + 1, 0] / fastest
    for order in relaxed.by_time:
        if left >> order & 1:
            supplier = extremes(free)[0]
            free[supplier] += relaxed.quickest[order]
            total += free[supplier]
    return total


@inline
def _by_transport(chain: SupplyChain, relaxed: Relaxation, fleet: Table, count: int) -> float:
    """The orders take the earliest seats, as if every trip were as short as can be."""
    back, seats, total = relaxed.scratch[1, : len(fleet)], relaxed.scratch[2], 0.0
    for vehicle in range(len(fleet)):
        here = fleet[vehicle]
        way = relaxed.shortest[here.node, 0] if here.orders else relaxed.round_trip
        back[vehicle] = (
            here.time + way / chain.vehicles[vehicle].speed if relaxed.seats[vehicle] else np.inf
        )
        seats[vehicle] = relaxed.seats[vehicle] - here.orders
    while count > 0:
        vehicle = extremes(back)[0]
        taken = min(count, int(seats[vehicle]))
        total += taken * back[vehicle]
        count -= taken
        back[vehicle] += relaxed.round_trip / chain.vehicles[vehicle].speed
        seats[vehicle] = relaxed.seats[vehicle]
    return total


def instant_transport_bound(instance: SupplyInstance) -> float:
    """The least cost if transport took no time, for an instance of any size.

    The k-th last order of a queue delays k orders, which makes it an assignment (Horn 1973).
    """
    from scipy.optimize import linear_sum_assignment

    times = np.array([order.processing_time for order in instance.orders], dtype=np.float64)
    costs = (times[:, :, None] * np.arange(1, len(times) + 1)).reshape(len(times), -1)
    return float(costs[linear_sum_assignment(costs)].sum())
