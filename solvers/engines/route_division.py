"""Divides routes. Territories are stretches of the nodes' spatial order, and keep turning.

Genes must be routes, each a number below 1 and then its nodes, with room for a route a node.
"""

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Ints
from skerry.solvers.shared.arrays import ints

# How far the borders move with each turn, in territories.
_STEP = 0.15


class RouteDivision:
    def __init__(self, gene_count: int) -> None:
        self.elements = (gene_count + 1) // 2

    def owners(self, genes: Ints, crew: int, turn: int) -> Ints:
        territory = (_landmarks(genes) * crew / self.elements + _STEP * turn) % crew
        owners = ints(self.elements)
        owners[genes[genes > 0]] = territory[genes > 0]
        return owners

    def join(self, ours: Ints, theirs: Ints, taken: NDArray[np.bool_], makers: Ints) -> Ints | None:
        genes = np.concatenate([ours[~taken[_landmarks(ours)]], theirs[taken[_landmarks(theirs)]]])
        is_whole = np.array_equal(np.sort(genes[genes > 0]), np.arange(1, self.elements))
        return genes if is_whole else None


def _landmarks(genes: Ints) -> Ints:
    """For each gene, the node in the middle of its route."""
    starts = np.flatnonzero(genes < 1)
    lengths = np.diff(starts, append=len(genes))
    return np.repeat(genes[starts + lengths // 2], lengths)
