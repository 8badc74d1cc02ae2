"""New solutions: from nothing, from two parents, and along pheromone trails."""

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.engines import Ant, implements, operators
from skerry.solvers.milk_run import tuned
from skerry.solvers.milk_run.insertion import dissolve, insert_cheapest
from skerry.solvers.milk_run.network import Network
from skerry.solvers.milk_run.plan import (
    append_route,
    clear,
    collected,
    drop_route,
    set_route,
    smallest_route,
)
from skerry.solvers.milk_run.space import MilkRunSpace
from skerry.solvers.shared.arrays import fill, shift, sort_by
from skerry.solvers.shared.neighbours import neighbour_rank
from skerry.solvers.shared.rng import Rng, below, best_or_roulette, shuffle, uniform


@inline
def time_with(network: Network, stops: Ints, size: int, time: float, supplier: int) -> float:
    """The cycle time once the supplier is added last, or infinity if that overloads the vehicle."""
    travel, last = network.travel, stops[size]
    time += travel[last, supplier] + travel[supplier, 0] - travel[last, 0]
    time += network.suppliers[supplier].handling
    if size + 2 >= len(stops):
        return np.inf
    stops[size + 1] = supplier
    return time if collected(network, stops, size + 1, time)[1] <= network.capacity else np.inf


@implements(operators.start)
def start(space: MilkRunSpace, rng: Rng, deadline: float) -> None:
    """Routes take suppliers in falling order of flow, since like flows belong together."""
    waiting, count = space.removed, len(space.removed) - 1
    for slot in range(count):
        waiting[slot] = slot + 1
    shuffle(rng, waiting, count)
    for slot in range(count):
        space.keys[slot] = space.network.suppliers[waiting[slot]].flow * (1 + 0.01 * uniform(rng))
    sort_by(waiting, space.keys, count)
    clear(space.plan)
    while count > 0:
        count = _build_route(space, count)


@kernel
def _build_route(space: MilkRunSpace, count: int) -> int:
    """Build one route from the last of the `count` waiting suppliers; return how many are left."""
    network, waiting, stops = space.network, space.removed, space.plan.drafts[0]
    level = network.suppliers[waiting[count - 1]].flow
    stops[0], size, time, flow = 0, 0, 0.0, 0.0
    while count > 0:
        chosen, least, chosen_time = -1, np.inf, 0.0
        # Only near the end of a route does the way home matter.
        closing = (time + 2 * time / (size + 1)) * (flow + 2 * level) > network.capacity
        for slot in range(count - 1, max(0, count - tuned.START_CANDIDATES) - 1, -1):
            supplier = waiting[slot]
            score = network.travel[stops[size], supplier] + closing * network.travel[supplier, 0]
            score += network.flow_weight * (level - network.suppliers[supplier].flow)
            if score < least:
                longer = time_with(network, stops, size, time, supplier)
                if longer < np.inf:
                    chosen, least, chosen_time = slot, score, longer
        if chosen < 0 and size > 0:
            break
        # A supplier that cannot be served alone starts an overloaded route.
        chosen = chosen if chosen >= 0 else count - 1
        size, time = size + 1, chosen_time
        stops[size] = waiting[chosen]
        flow += network.suppliers[stops[size]].flow
        shift(waiting, chosen, count - 1)
        count -= 1
        if least == np.inf:
            break
    set_route(network, space.plan, space.plan.totals[0].routes, stops, size)
    return count


@implements(operators.cross)
def exchange_routes(space: MilkRunSpace, rng: Rng, father: Ints) -> None:
    """A few of the father's routes replace those of ours that they overlap most."""
    network, plan, inherited = space.network, space.plan, space.flags
    ours = plan.totals[0].routes
    successors = network.successors[1 + below(rng, len(inherited) - 1)]
    for rank in range(1 + below(rng, min(tuned.MOST_INHERITED, len(successors)))):
        if not inherited[successors[rank]]:
            at = 0
            while father[at] != successors[rank]:
                at += 1
            while father[at] != 0:
                at -= 1
            for gene in range(at + 1, append_route(network, plan, father, at)):
                inherited[father[gene]] = 1
    _drop_inherited(space, ours)
    fill(inherited, 0)
    removed = 0
    while plan.totals[0].routes > ours:
        removed = dissolve(space, plan, smallest_route(plan), removed)
    for slot in range(removed):
        insert_cheapest(space, plan, space.removed[slot], 0)


@kernel
def _drop_inherited(space: MilkRunSpace, ours: int) -> None:
    plan, draft = space.plan, space.plan.drafts[0]
    for index in range(ours - 1, -1, -1):
        kept = 0
        for position in range(1, plan.routes[index].size + 1):
            if not space.flags[plan.stops[index, position]]:
                kept += 1
                draft[kept] = plan.stops[index, position]
        if kept == 0:
            drop_route(space.network, plan, index)
        elif kept < plan.routes[index].size:
            set_route(space.network, plan, index, draft, kept)


@implements(operators.walk)
def walk(space: MilkRunSpace, rng: Rng, ant: Ant) -> None:
    """Dissolve a few routes of like flow, and build as many again."""
    plan, waiting = space.plan, space.flags
    routes, removed = plan.totals[0].routes, 0
    for supplier in space.network.successors[1 + below(rng, len(waiting) - 1)]:
        if not waiting[supplier] and removed < ant.rebuild:
            before, removed = removed, dissolve(space, plan, plan.visits[supplier].route, removed)
            for slot in range(before, removed):
                waiting[space.removed[slot]] = 1
    for _ in range(routes - plan.totals[0].routes):
        _drive(space, rng, ant, removed)
    for slot in range(removed):
        if waiting[space.removed[slot]]:
            waiting[space.removed[slot]] = 0
            insert_cheapest(space, plan, space.removed[slot], routes)


@kernel
def _drive(space: MilkRunSpace, rng: Rng, ant: Ant, removed: int) -> None:
    network, stops, waiting = space.network, space.plan.drafts[1], space.flags
    stops[0], size, time = 0, 0, 0.0
    while True:
        count, here = 0, stops[size]
        for slot in range(removed):
            supplier = space.removed[slot]
            if waiting[supplier] and time_with(network, stops, size, time, supplier) < np.inf:
                trail = ant.pheromone[here, neighbour_rank(network.successors[here], supplier)]
                space.spare[count] = supplier
                space.keys[count] = trail / (network.travel[here, supplier] + 1e-3) ** ant.beta
                count += 1
        if count == 0:
            break
        supplier = space.spare[best_or_roulette(rng, space.keys, count, ant.q0)]
        time = time_with(network, stops, size, time, supplier)
        waiting[supplier] = 0
        size += 1
    if size > 0:
        set_route(network, space.plan, space.plan.totals[0].routes, stops, size)


@implements(operators.traits)
def next_stops(space: MilkRunSpace, values: Ints) -> None:
    for supplier in range(1, len(values)):
        visit = space.plan.visits[supplier]
        following = space.plan.stops[visit.route, visit.position + 1]
        values[supplier] = neighbour_rank(space.network.successors[supplier], following)
