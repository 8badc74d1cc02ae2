"""Distances that are worked out from coordinates when they are needed, in place of a matrix."""

import math
from typing import NamedTuple

import numpy as np

from skerry.datasets.geography import MappedInstance
from skerry.solvers.compiling import Floats, Ints, inline
from skerry.solvers.shared.arrays import frozen

# A rounded distance is floor(distance * scale + offset) / scale. The scale 0 stands for none.
_ROUNDINGS = {"exact": (0.0, 0.0), "nearest": (1.0, 0.5), "dimacs": (10.0, 0.0)}
# Neighbours that a query fetches beyond those wanted, and the most pairs in one query.
_SPARE = 12
_PAIRS_AT_ONCE = 200_000


class Plane(NamedTuple):
    points: Floats
    scale: float
    offset: float
    # 1 / scale, since a product is quicker than a quotient.
    step: float


def plane_of(instance: MappedInstance, order: Ints) -> Plane:
    """Node k is the instance's `order[k]`."""
    scale, offset = _ROUNDINGS[instance.rounding]
    points = np.array(instance.coordinates, dtype=np.float64)[order]
    return Plane(frozen(points), scale, offset, 1 / (scale or 1))


@inline
def straight_line(plane: Plane, origin: int, destination: int) -> float:
    across = plane.points[origin, 0] - plane.points[destination, 0]
    up = plane.points[origin, 1] - plane.points[destination, 1]
    length = math.sqrt(across * across + up * up)
    if plane.scale == 0.0:
        return length
    return float(np.floor(length * plane.scale + plane.offset) * plane.step)


def straight_lines(plane: Plane, origins: Ints | int, destinations: Ints) -> Floats:
    """The same for arrays of nodes, which are broadcast against each other."""
    x, y = plane.points.T
    lengths = np.sqrt((x[origins] - x[destinations]) ** 2 + (y[origins] - y[destinations]) ** 2)
    if plane.scale == 0.0:
        return np.asarray(lengths)
    return np.asarray(np.floor(lengths * plane.scale + plane.offset) * plane.step)


def nearest_on_plane(plane: Plane, count: int) -> Ints:
    """The lists of `nearest_neighbours`, without looking at all pairs."""
    from scipy.spatial import KDTree

    nodes = np.arange(len(plane.points))
    count, tree = min(count, len(nodes) - 1), KDTree(plane.points[1:])
    neighbours, wanted = np.zeros((len(nodes), count), dtype=np.int64), count + _SPARE
    # Ties go to the lower number, so a list is sure only once a farther node has been seen.
    while len(nodes) > 0:
        wanted, unsure = min(wanted, tree.n), []
        for block in np.array_split(nodes, 1 + len(nodes) * wanted // _PAIRS_AT_ONCE):
            near = np.sort(1 + tree.query(plane.points[block], range(1, wanted + 1))[1])
            far = straight_lines(plane, block[:, None], near)
            is_sure = np.partition(far, count - 1)[:, count - 1] < far.max(axis=1)
            far[near == block[:, None]] = -1
            order = far.argsort(kind="stable")[:, :count]
            neighbours[block] = np.take_along_axis(near, order, axis=1)
            unsure.append(block[~is_sure & (wanted < tree.n)])
        nodes, wanted = np.concatenate(unsure), 4 * wanted
    return frozen(neighbours)
