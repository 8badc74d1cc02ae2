"""Divides routes among islands. Each gets a stretch of the nodes' spatial order."""

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Ints
from skerry.solvers.engines import Division
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.shared.arrays import ints


class RouteDivision(Division):
    def __init__(self, nodes: int, most_parts: int) -> None:
        self.elements, self.most_parts = nodes, most_parts

    def owners(self, genes: Ints, island_count: int, turn: int) -> Ints:
        place = _middle_nodes(genes) * island_count / self.elements
        part = (place + tuned.BORDER_STEP * turn) % island_count
        owners = ints(self.elements)
        owners[genes[genes > 0]] = part[genes > 0]
        return owners

    def join(self, ours: Ints, theirs: Ints, taken: NDArray[np.bool_], makers: Ints) -> Ints | None:
        kept, arriving = ours[~taken[_middle_nodes(ours)]], theirs[taken[_middle_nodes(theirs)]]
        genes = np.concatenate([kept, arriving])
        is_whole = np.array_equal(np.sort(genes[genes > 0]), np.arange(1, self.elements))
        return genes if is_whole else None


def _middle_nodes(genes: Ints) -> Ints:
    """For each gene, the node in the middle of its route."""
    starts = np.flatnonzero(genes < 1)
    lengths = np.diff(starts, append=len(genes))
    return np.repeat(genes[starts + lengths // 2], lengths)
