"""An instance as read-only arrays."""

from typing import NamedTuple

import numpy as np

from skerry.datasets.milk_run import MilkRunInstance
from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.milk_run.bounds import fewest_vehicles, quickest_legs
from skerry.solvers.shared.arrays import fixed_table, record_type
from skerry.solvers.shared.distances import with_zero_diagonal
from skerry.solvers.shared.neighbours import nearest_neighbours
from skerry.solvers.shared.penalties import with_slack
from skerry.solvers.shared.reuse import reuse_for_same

_SUCCESSORS = 40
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
    unlikeness: float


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
    unlikeness = float((legs + suppliers["handling"]).mean() or 1.0) / (flow[1:].mean() or 1.0)
    # Breaks ties differently for each node, or all would want the same few successors.
    stagger = np.arange(nodes) * (1e-6 * unlikeness * flow.mean() / nodes)

    def remoteness(node: int) -> Floats:
        unlike: Floats = unlikeness * np.abs(flow - flow[node]) * (node > 0)
        unlike += travel[node] + np.roll(stagger, node)
        return unlike

    return Network(
        travel,
        suppliers,
        nearest_neighbours(nodes, remoteness, _SUCCESSORS),
        capacity,
        float(instance.vehicle_weight),
        fewest_vehicles(suppliers, legs, capacity),
        _longest_route(suppliers, legs, capacity),
        float(unlikeness),
    )


def _longest_route(suppliers: Table, legs: Floats, capacity: float) -> int:
    """No feasible route has more stops than the least time and the least flow allow."""
    time = legs[0] + np.cumsum(np.sort(legs[1:] + suppliers["handling"][1:]))
    flow, volume = (np.cumsum(np.sort(suppliers[key][1:])) for key in ("flow", "volume"))
    return int(np.count_nonzero(np.maximum(time * flow * (1 - 1e-8), volume) <= capacity))
