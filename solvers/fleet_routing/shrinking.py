"""Finds the fewest routes, by the absence counters of SISR (Christiaens and Vanden Berghe 2020).

Whenever the plan is feasible, one route is closed and its customers go missing. Moves then keep
all limits, and trade customers who are often missing for those who seldom are, until none is.
"""

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import commit, dissolve, pending_change, roll_back
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.precedence import leader_of
from skerry.solvers.fleet_routing.pricing import breaks_limit, is_feasible
from skerry.solvers.fleet_routing.recalls import near_missing, recall_some
from skerry.solvers.fleet_routing.recreate import recreate
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.strings import remove_strings
from skerry.solvers.fleet_routing.unserved import leave_out
from skerry.solvers.shared.rng import Rng, below, uniform


@inline
def is_shrinking(features: Features | None, space: RoutingSpace) -> bool:
    if features is None:
        return False
    totals = space.totals[0]
    return bool(
        totals.is_shrinking and (totals.missing > 0 or (is_feasible(space) and totals.routes > 1))
    )


@kernel
def shrink(features: Features | None, space: RoutingSpace, rng: Rng) -> bool:
    if features is None:
        return False
    totals = space.totals[0]
    if totals.missing == 0:
        _close_route(features, space)
        return True
    seed = 1 + below(rng, len(space.visits) - 1)
    if uniform(rng) < tuned.NEAR_MISSING_RATE:
        seed = near_missing(features, space, rng)
    remove_strings(space, rng, seed, 1.0)
    recall_some(features, space, rng, seed)
    allowed = tuned.MOST_NEWLY_MISSING * space.penalties[0].vehicle - pending_change(space)
    is_kept = (
        recreate(space, rng, allowed, False, 0.0)
        and _keeps_limits(space)
        and (totals.pending_missing < 0 or _change_in_absences(space) <= 0)
    )
    if is_kept:
        commit(space)
    else:
        roll_back(space)
    for customer in space.left_out[: totals.left_out]:
        space.absences[customer] += features.roles[customer].is_required
    return is_kept


@kernel
def _close_route(features: Features, space: RoutingSpace) -> None:
    """Close the route with the fewest customers, each counted once more for each absence."""
    totals, easiest, least = space.totals[0], 0, np.inf
    for index in range(totals.slots):
        size = space.plan.routes[index].size
        difficulty = size + _absences_on(space, space.plan.stops[index], size)
        if 0 < difficulty < least:
            easiest, least = index, difficulty
    dissolve(space, easiest)
    for customer in space.removed[: totals.removed]:
        if leader_of(features, customer) == customer:
            leave_out(features, space, customer)
    commit(space)
    totals.most_routes = totals.routes


@inline
def _absences_on(space: RoutingSpace, stops: Ints, size: int) -> int:
    total = 0
    for position in range(1, size + 1):
        total += space.absences[stops[position]]
    return total


@inline
def _change_in_absences(space: RoutingSpace) -> int:
    """The missing customers' absences go up by as much as those on the routes go down."""
    change = 0
    for index in space.touched[: space.totals[0].touched]:
        change += _absences_on(space, space.backup.stops[index], space.backup.routes[index].size)
        change -= _absences_on(space, space.plan.stops[index], space.plan.routes[index].size)
    return change


@inline
def _keeps_limits(space: RoutingSpace) -> bool:
    for index in space.touched[: space.totals[0].touched]:
        route = space.plan.routes[index]
        if route.size > 0 and breaks_limit(space, route):
            return False
    return True
