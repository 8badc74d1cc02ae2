"""Removes strings of customers from neighbouring routes, as in SISR."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import remove
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.rng import Rng, below, exponential, uniform


@kernel
def remove_strings(space: RoutingSpace, rng: Rng, seed: int, share: float) -> None:
    """One string each from the untouched routes nearest the seed: `share` of the usual number."""
    totals = space.totals[0]
    served = len(space.visits) - 1 - totals.left_out
    longest = min(space.style.longest_string, served / max(1, totals.routes))
    strings = 1 + int(share * uniform(rng) * (4 * space.style.mean_removed / (1 + longest) - 1))
    for customer in space.network.neighbours[seed]:
        visit = space.visits[customer]
        route = space.plan.routes[visit.route]
        if route.touched:
            continue
        length = 1 + int(uniform(rng) * min(route.size, longest))
        spared = 0
        if 1 < length < route.size and uniform(rng) < tuned.SPLIT_RATE:
            spared = min(route.size - length, 1 + int(exponential(rng) / tuned.SPLIT_STOP))
        first = window_around(rng, visit.position, length + spared, route.size)
        gap = first + 1 + below(rng, length - 1)
        if spared:
            remove(space, visit.route, gap + spared, first + length + spared)
        remove(space, visit.route, first, gap if spared else first + length)
        strings -= 1
        if strings == 0:
            break


@inline
def window_around(rng: Rng, position: int, length: int, size: int) -> int:
    """Where a random stretch of this length starts that covers the position."""
    earliest, latest = max(1, position - length + 1), min(position, size - length + 1)
    return earliest + below(rng, latest - earliest + 1)
