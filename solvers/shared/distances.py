"""Distance matrices, worked out apart from the checkers' arithmetic."""

import numpy as np

from skerry.datasets.geography import MappedInstance
from skerry.solvers.compiling import Floats, Ints
from skerry.solvers.shared.arrays import frozen

# Rows at a time, so that no temporary is the size of the matrix.
_BLOCK = 128


def distance_matrix(instance: MappedInstance, order: Ints) -> Floats:
    """The distances between all nodes, renumbered so that node k is the instance's `order[k]`."""
    if instance.distance is not None:
        matrix = instance.distance[np.ix_(order, order)]
    else:
        x, y = np.array(instance.coordinates, dtype=np.float64)[order].T
        matrix = np.empty((len(x), len(x)))
        for start in range(0, len(x), _BLOCK):
            rows = slice(start, start + _BLOCK)
            np.sqrt((x[rows, None] - x) ** 2 + (y[rows, None] - y) ** 2, out=matrix[rows])
    if instance.rounding == "nearest":
        matrix += 0.5
        np.floor(matrix, out=matrix)
    elif instance.rounding == "dimacs":
        matrix *= 10
        np.floor(matrix, out=matrix)
        matrix /= 10
    np.fill_diagonal(matrix, 0)
    return frozen(matrix)


def spatial_order(instance: MappedInstance) -> Ints:
    """The depot, then the other nodes with near ones close together, by repeated halving.

    Numbered so, the distances that one move reads share cache lines.
    """
    x, y = np.array(instance.coordinates or [], dtype=np.float64).reshape(-1, 2).T.copy()

    def reach(origin: int, nodes: Ints) -> Floats:
        if instance.distance is not None:
            return np.take(instance.distance[origin], nodes)
        across, up = x[nodes] - x[origin], y[nodes] - y[origin]
        squared: Floats = across * across + up * up
        return squared

    def arrange(nodes: Ints, entry: int) -> list[int]:
        if len(nodes) <= 4:
            return list(nodes.tolist())
        from_far_end = reach(nodes[reach(entry, nodes).argmax()], nodes)
        from_near_end = reach(nodes[from_far_end.argmax()], nodes)
        nodes = nodes[(from_near_end - from_far_end).argsort(kind="stable")]
        nearer = arrange(nodes[: len(nodes) // 2], entry)
        return nearer + arrange(nodes[len(nodes) // 2 :], nearer[-1])

    size = len(x if instance.distance is None else instance.distance)
    return frozen(np.array([0, *arrange(np.arange(1, size), 0)], dtype=np.int64))


def with_zero_diagonal(matrix: Floats) -> Floats:
    if matrix.diagonal().any():
        matrix = np.array(matrix)
        np.fill_diagonal(matrix, 0)
    return frozen(matrix)


def transposed(matrix: Floats) -> Floats:
    """The matrix itself where it is symmetric, so that it is held once."""
    blocks = (slice(start, start + _BLOCK) for start in range(0, len(matrix), _BLOCK))
    if all(np.array_equal(matrix[rows], matrix[:, rows].T) for rows in blocks):
        return matrix
    return frozen(np.ascontiguousarray(matrix.T))


def shortest_ways(matrix: Floats) -> Floats:
    """The shortest distances by any way, which the direct legs need not be."""
    shortest = np.array(matrix)
    for via in range(len(shortest)):
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    return shortest
