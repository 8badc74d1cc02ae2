"""Exchanges of stretches between cycles, and new orders within one."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.milk_run.network import Network
from skerry.solvers.milk_run.plan import Plan, collected, cycle_time, drop_route, set_route
from skerry.solvers.shared.chance import Rng, below, uniform
from skerry.solvers.shared.splicing import Stretch, rearrange, splice, stretches_linking

_UNGUIDED_RATE = 0.1


@kernel
def random_move(network: Network, plan: Plan, rng: Rng, focus: float, slack: float) -> bool:
    """Try to put a good successor behind a stop, which `focus` draws from an overloaded route."""
    totals, suppliers = plan.totals[0], len(plan.visits) - 1
    supplier = 1 + below(rng, suppliers)
    if totals.overloaded > 0 and uniform(rng) < focus:
        index = plan.overloaded[below(rng, totals.overloaded)]
        supplier = plan.stops[index, 1 + below(rng, plan.routes[index].size)]
    here, successors = plan.visits[supplier], network.successors[supplier]
    if uniform(rng) < _UNGUIDED_RATE or len(successors) == 1:
        successor, position = 1 + below(rng, suppliers), here.position - below(rng, 2)
    else:
        successor = successors[1 + int(uniform(rng) ** 2 * (len(successors) - 1))]
        position = here.position
    return link(network, plan, rng, (here.route, position), successor, slack)


@inline
def link(
    network: Network, plan: Plan, rng: Rng, stop: tuple[int, int], successor: int, slack: float
) -> bool:
    (index, position), there = stop, plan.visits[successor]
    size = plan.routes[index].size
    if there.route != index:
        theirs = (there.route, there.position, plan.routes[there.route].size)
        ours, theirs = stretches_linking(rng, (index, position, size), theirs)
        return try_exchange(network, plan, ours, theirs, slack)
    if position <= there.position <= position + 1:
        return False
    rearrange(rng, plan.stops[index], size, position, there.position, plan.drafts[0])
    if _drafted_change(network, plan, index, 0, size)[0] > slack:
        return False
    set_route(network, plan, index, plan.drafts[0], size)
    return True


@inline
def try_exchange(
    network: Network, plan: Plan, ours: Stretch, theirs: Stretch, slack: float
) -> bool:
    one, other = ours[0], theirs[0]
    growth = (theirs[2] - theirs[1]) - (ours[2] - ours[1])
    size, other_size = plan.routes[one].size + growth, plan.routes[other].size - growth
    saves_vehicle = min(size, other_size) == 0
    if max(size, other_size) + 2 > plan.stops.shape[1]:
        return False
    if (
        not saves_vehicle
        and least_change(network, plan, ours, theirs) + least_change(network, plan, theirs, ours)
        > slack
    ):
        return False

    splice(plan.stops, plan.routes[one].size, ours, theirs, plan.drafts[0])
    splice(plan.stops, plan.routes[other].size, theirs, ours, plan.drafts[1])
    change, excess = _drafted_change(network, plan, one, 0, size)
    other_change, other_excess = _drafted_change(network, plan, other, 1, other_size)
    # Only the squeezed plan may buy a vehicle with overload, and it does so by itself.
    if excess + other_excess > 0.0 if saves_vehicle else change + other_change > slack:
        return False
    set_route(network, plan, one, plan.drafts[0], size)
    set_route(network, plan, other, plan.drafts[1], other_size)
    if saves_vehicle:
        drop_route(network, plan, one if size == 0 else other)
    return True


@inline
def least_change(network: Network, plan: Plan, leaving: Stretch, arriving: Stretch) -> float:
    """A bound from time x rate, in constant time. It is exact where no ceiling rounds up."""
    (index, first, end), (source, source_first, source_end) = leaving, arriving
    route, stops, marks, travel = plan.routes[index], plan.stops, plan.marks, network.travel
    before, last = marks[index, first - 1], marks[index, end - 1]
    whole = marks[index, route.size + 1]
    resumed = stops[index, end]
    time = before.time + network.suppliers[resumed].handling + whole.time - marks[index, end].time
    rate, flow = whole.rate - last.rate + before.rate, whole.flow - last.flow + before.flow
    if source_end == source_first:
        time += travel[stops[index, first - 1], resumed]
    else:
        entry = stops[source, source_first]
        before, last = marks[source, source_first - 1], marks[source, source_end - 1]
        time += travel[stops[index, first - 1], entry] + network.suppliers[entry].handling
        time += last.time - marks[source, source_first].time
        time += travel[stops[source, source_end - 1], resumed]
        rate += last.rate - before.rate
        flow += last.flow - before.flow
    excess = max(0.0, time * flow - network.capacity)
    return float(time * rate - route.containers + plan.totals[0].penalty * (excess - route.excess))


@inline
def _drafted_change(
    network: Network, plan: Plan, index: int, draft: int, size: int
) -> tuple[float, float]:
    """What a draft in place of a route adds to the price, and to the overload."""
    route, stops = plan.routes[index], plan.drafts[draft]
    containers, volume = collected(network, stops, size, cycle_time(network, stops, size))
    excess = max(0.0, volume - network.capacity) - route.excess
    return containers - route.containers + plan.totals[0].penalty * excess, excess
