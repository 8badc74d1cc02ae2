"""An instance as read-only arrays, with bounds on its number of routes and their length."""

import math
from typing import NamedTuple

import numpy as np

from skerry.datasets.milk_run import MilkRunInstance
from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.milk_run import tuned
from skerry.solvers.shared.arrays import fixed_table, record_type
from skerry.solvers.shared.distances import with_zero_diagonal
from skerry.solvers.shared.neighbours import nearest_neighbours
from skerry.solvers.shared.penalties import with_slack
from skerry.solvers.shared.reuse import reuse_for_same

# `flow` is the volume that piles up in a unit of time.
_SUPPLIER = record_type(rate=float, volume=float, flow=float, handling=float)


class Network(NamedTuple):
    """Node 0 is the depot."""

    travel: Floats
    suppliers: Table
    # Good next stops: quick to reach, and of like flow.
    successors: Ints
    capacity: float
    vehicle_weight: float
    fewest_vehicles: int
    longest_route: int
    # How much time a difference of flow is worth when choosing a next stop.
    flow_weight: float


@reuse_for_same
def build_network(instance: MilkRunInstance) -> Network:
    travel = with_zero_diagonal(instance.travel_time)
    rows = [
        (each.rate, each.volume, each.rate * each.volume, 2 * (each.load_time + each.unload_time))
        for each in instance.suppliers
    ]
    suppliers = fixed_table([(0.0, 0.0, 0.0, 0.0), *rows], _SUPPLIER)
    capacity, nodes = with_slack(instance.capacity), len(suppliers)
    legs, flow = quickest_legs(travel), np.array(suppliers["flow"])
    flow_weight = float((legs + suppliers["handling"]).mean() or 1.0) / (flow[1:].mean() or 1.0)
    # Breaks ties differently for each node, or all would want the same few successors.
    stagger = np.arange(nodes) * (1e-6 * flow_weight * flow.mean() / nodes)

    def remoteness(node: int) -> Floats:
        unlike: Floats = flow_weight * np.abs(flow - flow[node]) * (node > 0)
        unlike += travel[node] + np.roll(stagger, node)
        return unlike

    return Network(
        travel,
        suppliers,
        nearest_neighbours(nodes, remoteness, tuned.SUCCESSORS),
        capacity,
        float(instance.vehicle_weight),
        fewest_vehicles(suppliers, legs, capacity),
        _longest_route(suppliers, legs, capacity),
        float(flow_weight),
    )


def _longest_route(suppliers: Table, legs: Floats, capacity: float) -> int:
    """No feasible route has more stops than the least time and the least flow allow."""
    time = legs[0] + np.cumsum(np.sort(legs[1:] + suppliers["handling"][1:]))
    flow, volume = (np.cumsum(np.sort(suppliers[key][1:])) for key in ("flow", "volume"))
    return int(np.count_nonzero(np.maximum(time * flow * (1 - 1e-8), volume) <= capacity))


def quickest_legs(travel: Floats) -> Floats:
    """For each node, the quickest leg that leaves it."""
    return np.array([np.delete(row, node).min() for node, row in enumerate(travel)])


def fewest_vehicles(suppliers: Table, legs: Floats, capacity: float) -> int:
    """Each supplier i adds at least a time t(i) and a flow f(i) to its route, and the depot t(0).

    A route's load is at least (sum of t) x (sum of f). By Cauchy-Schwarz its suppliers then
    satisfy sum of sqrt(t f) <= sqrt(load - t(0) x sum of f). Adding that over K routes, and
    using that the root is concave: (total of sqrt(t f))^2 <= K (K capacity - t(0) x total flow).
    """
    flow, time = suppliers["flow"][1:], legs[1:] + suppliers["handling"][1:]
    spread, depot = float(np.sqrt(time * flow).sum()), float(legs[0] * flow.sum())
    # The ceiling's tolerance lets each supplier's load fall short by this little.
    room = capacity + 1e-9 * float(suppliers["volume"].sum())
    by_time = (depot + math.sqrt(depot**2 + 4 * room * spread**2)) / (2 * room)
    by_volume = float(suppliers["volume"].sum()) / room
    return max(1, math.ceil(max(by_time, by_volume) - 1e-9))
