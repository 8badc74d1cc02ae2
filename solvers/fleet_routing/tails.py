"""A ruin that cuts two routes, joins the pieces the other way (2-opt*), and clears both seams.

Reinsertion alone cannot exchange long tails, and an exchange alone seldom fits full vehicles.
"""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import measure, remove, touch
from skerry.solvers.fleet_routing.network import distance
from skerry.solvers.fleet_routing.precedence import may_cross
from skerry.solvers.fleet_routing.space import RoutingSpace, Timetable
from skerry.solvers.fleet_routing.strings import window_around
from skerry.solvers.fleet_routing.timing import head, tail, with_tail
from skerry.solvers.shared.rng import Rng, below

# A route, and how many of its customers lie before the cut.
Cut = tuple[int, int]


@kernel
def cross_tails(space: RoutingSpace, rng: Rng, customer: int, slack: float, clears: bool) -> bool:
    """Make the first promising exchange near the customer, if there is one.

    With `clears`, the customers around both seams are set aside.
    """
    neighbours, here = space.network.neighbours[customer], space.visits[customer]
    if space.plan.routes[here.route].touched:
        return False
    rate = space.network.vehicles[space.plan.routes[here.route].vehicle].rate
    slack += tuned.MENDABLE_LEGS * rate * space.plan.legs[here.route, here.position]
    for rank in range(1, min(tuned.TAIL_GRANULARITY, len(neighbours))):
        there = space.visits[neighbours[rank]]
        if there.route == here.route or space.plan.routes[there.route].touched:
            continue
        side, other_side = divmod(below(rng, 4), 2)
        ours = (here.route, here.position - side)
        theirs = (there.route, there.position - other_side)
        head_on = side == other_side
        if (
            may_cross(space.network.features, space, ours, theirs, head_on)
            and _is_promising(space, ours, theirs, head_on, slack)
            and _is_timely(space.timetable, space, ours, theirs, head_on)
        ):
            seam = _rejoin(space, ours, theirs, head_on)
            if clears:
                _clear_seam(space, rng, ours)
                _clear_seam(space, rng, seam)
            return True
    return False


@inline
def _is_promising(space: RoutingSpace, ours: Cut, theirs: Cut, head_on: bool, slack: float) -> bool:
    """Judged by load, and by the legs that change as if distances were symmetric."""
    (one, cut), (other, other_cut) = ours, theirs
    overload = tuned.MENDABLE_LOAD * space.network.mean_demand
    plan, network, vehicles = space.plan, space.network, space.network.vehicles
    route, partner = plan.routes[one], plan.routes[other]
    near, far = plan.stops[other, other_cut], plan.stops[other, other_cut + 1]
    load, size = space.sums[other, other_cut].load, other_cut
    if not head_on:
        near, far, load, size = far, near, partner.load - load, partner.size - size
    load, size = load + space.sums[one, cut].load, size + cut
    added = distance(network, plan.stops[one, cut], near) + distance(
        network, far, plan.stops[one, cut + 1]
    )
    added -= plan.legs[one, cut] + plan.legs[other, other_cut]
    return bool(
        load <= vehicles[route.vehicle].capacity + overload
        and route.load + partner.load - load <= vehicles[partner.vehicle].capacity + overload
        and added * vehicles[route.vehicle].rate <= slack
        and max(size, route.size + partner.size - size) <= space.most_stops
        and partner.permits & vehicles[route.vehicle].permit != 0
        and route.permits & vehicles[partner.vehicle].permit != 0
    )


@inline
def _is_timely(
    timetable: Timetable | None, space: RoutingSpace, ours: Cut, theirs: Cut, head_on: bool
) -> bool:
    """Windows seldom let a head be driven backwards."""
    if timetable is None:
        return True
    if head_on:
        return False
    return _may_follow(timetable, space, ours, theirs) and _may_follow(
        timetable, space, theirs, ours
    )


@kernel
def _may_follow(timetable: Timetable, space: RoutingSpace, ours: Cut, theirs: Cut) -> bool:
    """Whether their tail can follow our head, once the stops next to the cuts are gone."""
    (one, cut), (other, other_cut) = ours, theirs
    last = max(cut - tuned.MENDABLE_STOPS, 0)
    first = min(other_cut + tuned.MENDABLE_STOPS, space.plan.routes[other].size) + 1
    before, behind = head(timetable, space, one, last), tail(timetable, space, other, first)
    whole = with_tail(timetable, space, before, space.plan.stops[one, last], (other, first))
    return whole.lateness <= before.lateness + behind.lateness


@kernel
def _rejoin(space: RoutingSpace, ours: Cut, theirs: Cut, head_on: bool) -> Cut:
    """Our head gets their tail, or else their head backwards; returns the seam of the rest."""
    (one, cut), (other, other_cut) = ours, theirs
    touch(space, one)
    touch(space, other)
    size, other_size = space.plan.routes[one].size, space.plan.routes[other].size
    if head_on:
        measure(space, one, _append(space, one, cut, other, other_cut, 0, -1))
        seam = _append(space, other, 0, one, size, cut, -1)
        measure(space, other, _append(space, other, seam, other, other_cut + 1, other_size + 1, 1))
        return other, seam
    measure(space, one, _append(space, one, cut, other, other_cut + 1, other_size + 1, 1))
    measure(space, other, _append(space, other, other_cut, one, cut + 1, size + 1, 1))
    return theirs


@inline
def _append(
    space: RoutingSpace, index: int, size: int, source: int, first: int, end: int, step: int
) -> int:
    for position in range(first, end, step):
        size += 1
        space.plan.stops[index, size] = space.backup.stops[source, position]
    return size


@kernel
def _clear_seam(space: RoutingSpace, rng: Rng, seam: Cut) -> None:
    index, cut = seam
    size = space.plan.routes[index].size
    if size > 0:
        length = 1 + below(rng, min(size, tuned.LONGEST_SEAM))
        first = window_around(rng, min(max(cut + below(rng, 2), 1), size), length, size)
        remove(space, index, first, first + length)
