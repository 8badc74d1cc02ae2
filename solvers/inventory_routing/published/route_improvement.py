"""Step 3 of the constructive heuristic: four moves on transport plus lateness."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.inventory_routing.costing import cost_and_load
from skerry.solvers.inventory_routing.editing import adopt_draft
from skerry.solvers.inventory_routing.space import InventorySpace
from skerry.solvers.shared.arrays import copy, reverse
from skerry.solvers.shared.routes import Stretch, splice

_NOISE = 1e-9


@kernel
def improve_routes(space: InventorySpace, period: int) -> None:
    improved, vehicles = True, space.region.vehicles
    while improved and vehicles > 0:
        improved = _best_exchange(space, period, 1)
        improved |= _best_exchange(space, period, 0)
        for index in range(period * vehicles, (period + 1) * vehicles):
            improved |= _improve_within(space, index)


@inline
def _change(space: InventorySpace, index: int, draft: int, size: int) -> float:
    cost, load = cost_and_load(space, index // space.region.vehicles, space.drafts[draft], size)
    return float(cost - space.plan.routes[index].cost) if load <= space.region.capacity else np.inf


@kernel
def _draft_exchange(space: InventorySpace, ours: Stretch, theirs: Stretch) -> tuple[int, int]:
    stops, routes = space.plan.stops, space.plan.routes
    size = splice(stops, routes[ours[0]].size, ours, theirs, space.drafts[0])
    return size, splice(stops, routes[theirs[0]].size, theirs, ours, space.drafts[1])


@kernel
def _best_exchange(space: InventorySpace, period: int, returned: int) -> bool:
    """One customer leaves the latest-running route, for `returned` of another route."""
    routes, first = space.plan.routes, period * space.region.vehicles
    latest, last_call = first, -1.0
    for index in range(first, first + space.region.vehicles):
        if routes[index].size > 0 and space.sums[index, routes[index].size].distance > last_call:
            latest, last_call = index, space.sums[index, routes[index].size].distance
    best, least = ((0, 0, 0), (0, 0, 0)), -_NOISE * (1.0 + routes[latest].cost)
    for other in range(first, first + space.region.vehicles):
        for position in range(1, routes[latest].size + 1 if other != latest else 0):
            for there in range(1, routes[other].size + 2 - returned):
                ours, theirs = (latest, position, position + 1), (other, there, there + returned)
                size, other_size = _draft_exchange(space, ours, theirs)
                change = _change(space, latest, 0, size) + _change(space, other, 1, other_size)
                if change < least:
                    best, least = (ours, theirs), change
    if best[0][1] == 0:
        return False
    size, other_size = _draft_exchange(space, best[0], best[1])
    adopt_draft(space, best[0][0], 0, size)
    adopt_draft(space, best[1][0], 1, other_size)
    return True


@kernel
def _improve_within(space: InventorySpace, index: int) -> bool:
    """Swaps of two customers, and the reversal of the whole route."""
    size, draft, improved = space.plan.routes[index].size, space.drafts[0], False
    for one in range(size):
        for other in range(one + 1, size + 1 if one else 2):
            copy(space.plan.stops[index], draft, size + 2)
            if one:
                draft[one], draft[other] = draft[other], draft[one]
            else:
                reverse(draft, 1, size)
            if _change(space, index, 0, size) < -_NOISE * (1.0 + space.plan.routes[index].cost):
                adopt_draft(space, index, 0, size)
                improved = True
    return improved
