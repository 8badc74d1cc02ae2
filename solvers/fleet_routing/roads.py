"""The one matrix that the search minimises, where an instance has distances and durations.

That matrix blends the two as the fleet pays for them. A vehicle type's cost is its rate times the
blend, plus a surcharge if its own costs are in another proportion. A surcharge is never negative,
so moves can rule out most places by the blend alone.
"""

from typing import NamedTuple

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.compiling import Floats
from skerry.solvers.fleet_routing.nodes import Nodes
from skerry.solvers.shared.arrays import floats, frozen
from skerry.solvers.shared.distances import distance_matrix

NO_MATRIX = frozen(floats(0, 0))


class Rates(NamedTuple):
    # The shares of distance and of duration in the blend.
    shares: Floats
    # For each vehicle type, the cost of a unit of the blend.
    blended: Floats
    # For each type, what a unit of distance and a unit of duration cost on top of that.
    surcharges: Floats


class Matrices(NamedTuple):
    blend: Floats
    # Both are empty without a duration matrix. The blend is then the distance.
    distance: Floats
    duration: Floats


def rates_of(instance: FleetInstance) -> Rates:
    costs = np.array(
        [
            (each.distance_cost or 0.0, each.time_cost / each.speed)
            for each in instance.vehicle_types
        ]
    )
    if instance.duration is None or not costs.any():
        return Rates(np.array([1.0, 0.0]), costs.sum(axis=1), np.zeros_like(costs))
    shares = costs.sum(axis=0) / costs.sum()
    blended = (costs[:, shares > 0] / shares[shares > 0]).min(axis=1)
    surcharges = costs - np.outer(blended, shares)
    return Rates(shares, blended, np.where(surcharges > 1e-14 * costs, surcharges, 0.0))


def matrices_of(instance: FleetInstance, nodes: Nodes, rates: Rates) -> Matrices:
    distance = _with_open_ends(distance_matrix(instance, nodes.places), nodes)
    if instance.duration is None:
        return Matrices(distance, NO_MATRIX, NO_MATRIX)
    duration = instance.duration[np.ix_(nodes.places, nodes.places)]
    np.fill_diagonal(duration, 0)
    duration = _with_open_ends(duration, nodes)
    blend = rates.shares[0] * distance + rates.shares[1] * duration
    return Matrices(frozen(blend), distance, duration)


def _with_open_ends(matrix: Floats, nodes: Nodes) -> Floats:
    matrix.setflags(write=True)
    matrix[nodes.open_ends] = matrix[:, nodes.open_ends] = 0.0
    return frozen(matrix)
