"""Divides a schedule by time: island 0 has the trips that are back first, and so on.

The last gene ends a trip, so these genes have no trailing zeros to lack.
"""

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Ints
from skerry.solvers.supplier_scheduling.genes import CARRIED, CLOSES, MADE, SUPPLIER, VEHICLE
from skerry.solvers.supplier_scheduling.space import SupplySpace

# The borders swing this far to either side, in territories, and back in so many turns.
_SWING = 0.4
_PERIOD = 7


class ScheduleDivision:
    def __init__(self, space: SupplySpace) -> None:
        self._orders, self.elements = space.orders, len(space.orders)

    def owners(self, genes: Ints, crew: int, turn: int) -> Ints:
        back = self._orders["completion"]
        earlier = np.searchsorted(np.sort(back), back) / len(back)
        territory = earlier * crew + _SWING * np.sin(2 * np.pi * turn / _PERIOD)
        owners: Ints = territory.clip(0, crew - 1).astype(np.int64)
        return owners

    def join(self, ours: Ints, theirs: Ints, taken: NDArray[np.bool_], makers: Ints) -> Ints | None:
        """In each queue and on each vehicle, the islands' parts follow one another."""
        both = np.hstack([ours.reshape(5, -1), theirs.reshape(5, -1)])
        is_theirs = np.arange(2 * self.elements) >= self.elements
        stays = taken[both[CARRIED]] == is_theirs
        # A trip must stay or go whole, and have one maker.
        fate = np.where(stays, makers[both[CARRIED]], -1)
        if np.diff(fate)[both[CLOSES, :-1] == 0].any():
            return None
        made, carried = both[:CARRIED, taken[both[MADE]] == is_theirs], both[CARRIED:, stays]
        queues = np.lexsort((makers[made[MADE]], made[SUPPLIER]))
        runs = np.lexsort((fate[stays], both[VEHICLE, stays]))
        return np.vstack([made[:, queues], carried[:, runs]]).ravel()
