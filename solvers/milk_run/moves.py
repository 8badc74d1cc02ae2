"""Exchanges of stretches between routes, new orders within one, and descent by those moves."""

from skerry.solvers.compiling import inline, kernel, past
from skerry.solvers.engines import implements, operators
from skerry.solvers.milk_run import tuned
from skerry.solvers.milk_run.network import Network
from skerry.solvers.milk_run.plan import Plan, collected, cycle_time, drop_route, set_route
from skerry.solvers.milk_run.space import MilkRunSpace
from skerry.solvers.shared.rng import Rng, below, uniform
from skerry.solvers.shared.routes import Stretch, rearrange, splice, stretches_linking


@kernel
def random_move(network: Network, plan: Plan, rng: Rng, focus: float, slack: float) -> bool:
    """Try to put a good successor behind a stop, which `focus` draws from an overloaded route."""
    totals, suppliers = plan.totals[0], len(plan.visits) - 1
    supplier = 1 + below(rng, suppliers)
    if totals.overloaded > 0 and uniform(rng) < focus:
        index = plan.overloaded[below(rng, totals.overloaded)]
        supplier = plan.stops[index, 1 + below(rng, plan.routes[index].size)]
    here, successors = plan.visits[supplier], network.successors[supplier]
    if uniform(rng) < tuned.UNGUIDED_RATE or len(successors) == 1:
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
    # A move that saves a vehicle is taken at any cost, unless it adds overload.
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
    route, stops, sums, travel = plan.routes[index], plan.stops, plan.sums, network.travel
    before, last = sums[index, first - 1], sums[index, end - 1]
    whole = sums[index, route.size + 1]
    resumed = stops[index, end]
    time = before.time + network.suppliers[resumed].handling + whole.time - sums[index, end].time
    rate, flow = whole.rate - last.rate + before.rate, whole.flow - last.flow + before.flow
    if source_end == source_first:
        time += travel[stops[index, first - 1], resumed]
    else:
        entry = stops[source, source_first]
        before, last = sums[source, source_first - 1], sums[source, source_end - 1]
        time += travel[stops[index, first - 1], entry] + network.suppliers[entry].handling
        time += last.time - sums[source, source_first].time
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


@implements(operators.descend)
def descend(space: MilkRunSpace, rng: Rng, deadline: float) -> None:
    plan, searching = space.plan, True
    totals = plan.totals[0]
    while searching:
        searching, index = False, 0
        while index < totals.routes and not past(deadline):
            if plan.routes[index].unsettled:
                plan.routes[index].unsettled, searching = 0, True
                _improve_route(space, rng, index)
            index += 1


@kernel
def _improve_route(space: MilkRunSpace, rng: Rng, index: int) -> None:
    plan = space.plan
    for position in range(1, plan.routes[index].size + 1):
        successors = space.network.successors[plan.stops[index, position]]
        for rank in range(1, min(tuned.GRANULARITY, len(successors))):
            for _ in range(tuned.TRIES_A_LINK):
                if link(space.network, plan, rng, (index, position), successors[rank], -1e-3):
                    return
