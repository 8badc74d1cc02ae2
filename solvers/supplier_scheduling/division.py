"""Divides a schedule by time: island 0 has the trips that are back first, and so on.

The last gene is never 0, so the genes always arrive at their full length.
"""

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Ints
from skerry.solvers.engines import Division
from skerry.solvers.supplier_scheduling import tuned
from skerry.solvers.supplier_scheduling.genes import CARRIED, CLOSES, MADE, SUPPLIER, VEHICLE
from skerry.solvers.supplier_scheduling.space import SupplySpace


class ScheduleDivision(Division):
    start_at = tuned.DIVIDE_FROM

    def __init__(self, space: SupplySpace) -> None:
        self._orders, self.elements = space.orders, len(space.orders)
        self.most_parts = self.elements // tuned.ORDERS_A_PART

    def owners(self, genes: Ints, island_count: int, turn: int) -> Ints:
        back = self._orders["completion"]
        earlier = np.searchsorted(np.sort(back), back) / len(back)
        swing = tuned.BORDER_SWING * np.sin(2 * np.pi * turn / tuned.BORDER_PERIOD)
        part = earlier * island_count + swing
        owners: Ints = part.clip(0, island_count - 1).astype(np.int64)
        return owners

    def join(self, ours: Ints, theirs: Ints, taken: NDArray[np.bool_], makers: Ints) -> Ints | None:
        """In each queue and on each vehicle, the islands' parts follow one another."""
        both = np.hstack([ours.reshape(5, -1), theirs.reshape(5, -1)])
        is_theirs = np.arange(2 * self.elements) >= self.elements
        stays = taken[both[CARRIED]] == is_theirs
        # A trip must stay or go whole, and have one maker.
        maker_or_none = np.where(stays, makers[both[CARRIED]], -1)
        if np.diff(maker_or_none)[both[CLOSES, :-1] == 0].any():
            return None
        made, carried = both[:CARRIED, taken[both[MADE]] == is_theirs], both[CARRIED:, stays]
        queues = np.lexsort((makers[made[MADE]], made[SUPPLIER]))
        runs = np.lexsort((maker_or_none[stays], both[VEHICLE, stays]))
        return np.vstack([made[:, queues], carried[:, runs]]).ravel()
