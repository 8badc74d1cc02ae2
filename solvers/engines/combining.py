"""Islands that all work on one solution, and take the parts that the others have improved.

Nobody owns a part, so some work is done twice. But moves need not keep to a territory.
"""

import math

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.engines.engine import Engine


class CombiningEngine(Engine):
    """A share is the best solution, as genes: they are quick to send and to take in."""

    def divide(self, place: int, crew: int) -> bool:
        return True

    def share(self) -> NDArray[np.int32] | None:
        return self.elite.genes.astype(np.int32) if self.cost < math.inf else None

    def merge(self, share: NDArray[np.int32]) -> bool:
        return self._take_in(share.astype(np.int64))
