"""A lower bound on the number of vehicles, for any size."""

import math

import numpy as np

from skerry.solvers.compiling import Floats, Table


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
