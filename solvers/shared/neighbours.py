"""Lists of near nodes, which focus moves and index pheromone."""

from collections.abc import Callable

import numpy as np

from skerry.solvers.compiling import Floats, Ints, inline
from skerry.solvers.shared.arrays import frozen

# How many values `neighbour_rank` takes.
RANKS = 20


def nearest_neighbours(nodes: int, remoteness: Callable[[int], Floats], count: int) -> Ints:
    """For each node, itself and then the nearest nodes other than the depot: `count` in all."""
    count = min(count, nodes - 1)
    neighbours = np.zeros((nodes, count), dtype=np.int64)
    for node in range(nodes):
        far = np.array(remoteness(node))
        far[node], far[0] = -1, np.inf
        # Ties go to the lower number, whichever way this machine's partition orders them.
        near = np.flatnonzero(far <= np.partition(far, count - 1)[count - 1])
        neighbours[node] = near[np.argsort(far[near], kind="stable")[:count]]
    return frozen(neighbours)


@inline
def neighbour_rank(neighbours: Ints, other: int) -> int:
    """Where a node stands in a list. 0 is the depot, and the last rank anything farther away."""
    if other == 0:
        return 0
    for rank in range(1, min(RANKS - 1, len(neighbours))):
        if neighbours[rank] == other:
            return rank
    return RANKS - 1
