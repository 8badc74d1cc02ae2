"""Which customers are neighbours when windows keep near ones apart (after Vidal et al. 2013)."""

from collections.abc import Callable

import numpy as np

from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.shared.arrays import frozen

# From origins and destinations to a figure for each of those legs.
Legs = Callable[[Ints, Ints], Floats]


def nearest_in_time(neighbours: Ints, windows: Table, lengths: Legs, times: Legs) -> Ints:
    """The same lists, with those customers first who can also be served one after the other."""
    nodes, others = np.arange(len(neighbours))[:, None], neighbours[:, 1:]
    if others.size == 0:
        return neighbours
    speed = np.median(lengths(nodes, others)) / (np.median(times(nodes, others)) or 1.0)

    def remoteness(origins: Ints, destinations: Ints) -> Floats:
        way = windows["span"][origins] + times(origins, destinations)
        waiting = windows["earliest"][destinations] - (windows["latest"][origins] + way)
        lateness = windows["earliest"][origins] + way - windows["latest"][destinations]
        lost = tuned.WAITING_WEIGHT * waiting.clip(0) + tuned.LATENESS_WEIGHT * lateness.clip(0)
        return np.asarray(lengths(origins, destinations) + speed * lost)

    order = np.minimum(remoteness(nodes, others), remoteness(others, nodes)).argsort(kind="stable")
    return frozen(np.hstack([neighbours[:, :1], np.take_along_axis(others, order, axis=1)]))
