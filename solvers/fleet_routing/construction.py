"""New solutions: from nothing, from two parents, and along pheromone trails."""

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.engines import Ant, implements, operators
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import (
    clear,
    commit,
    dissolve,
    insert,
    measure,
    open_route,
    touch,
)
from skerry.solvers.fleet_routing.genes import append_route
from skerry.solvers.fleet_routing.network import distance, distance_from
from skerry.solvers.fleet_routing.precedence import is_backhaul
from skerry.solvers.fleet_routing.pricing import set_penalties
from skerry.solvers.fleet_routing.recalls import recall_some
from skerry.solvers.fleet_routing.recreate import recreate
from skerry.solvers.fleet_routing.savings import build_by_savings
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.timing import is_in_time_last
from skerry.solvers.fleet_routing.unserved import set_aside
from skerry.solvers.shared.arrays import fill
from skerry.solvers.shared.neighbours import neighbour_rank
from skerry.solvers.shared.rng import Rng, below, best_or_roulette, uniform


@implements(operators.start)
def start(space: RoutingSpace, rng: Rng, deadline: float) -> None:
    clear(space)
    if len(space.network.links) > 0:
        build_by_savings(space, rng)
    else:
        _build_by_insertion(space, rng)
    commit(space)


@kernel
def _build_by_insertion(space: RoutingSpace, rng: Rng) -> None:
    now, first = space.penalties[0], space.penalties[1]
    prices = (now.load, now.time, now.vehicle)
    set_penalties(space, (first.load, first.time, first.vehicle), tuned.START_PENALTY_FACTOR)
    # Backhauls can only join routes that are there already.
    for backhauls in (False, True):
        for customer in range(1, len(space.visits)):
            if is_backhaul(space.network.features, customer) == backhauls:
                set_aside(space, customer)
        # No prize alone pays for a new route, and dropping customers is easier than adding routes.
        if space.totals[0].removed > 0:
            recreate(space, rng, np.inf, True, first.vehicle)
    set_penalties(space, prices, 1.0)


@implements(operators.cross)
def exchange_routes(space: RoutingSpace, rng: Rng, father: Ints) -> None:
    """The father's routes around a random customer replace ours there (after Nagata's SREX)."""
    route_start, inherited = space.spare, space.flags
    began = 0
    fill(route_start, -1)
    for at in range(len(father)):
        if father[at] < 0:
            began = at
        elif father[at] > 0:
            route_start[father[at]] = began

    ours, customers = space.totals[0].slots, len(space.visits) - 1
    neighbours = space.network.neighbours[1 + below(rng, customers)]
    for rank in range(1 + below(rng, min(tuned.MOST_INHERITED, (customers + 1) // 2))):
        at = route_start[neighbours[rank]]
        if at >= 0 and not inherited[neighbours[rank]]:
            for gene in range(at + 1, append_route(space, father, at)):
                inherited[father[gene]] = 1
    for index in range(ours):
        _give_way(space, index, inherited)
    fill(inherited, 0)
    recreate(space, rng, np.inf, True, 0.0)
    commit(space)


@kernel
def _give_way(space: RoutingSpace, index: int, inherited: Ints) -> None:
    """Drop the inherited customers from one of our routes, and dissolve it if most are gone."""
    stops, size, kept = space.plan.stops[index], space.plan.routes[index].size, 0
    for position in range(1, size + 1):
        if inherited[stops[position]]:
            touch(space, index)
        else:
            kept += 1
            stops[kept] = stops[position]
    if kept < size:
        measure(space, index, kept)
        if 2 * kept <= size:
            dissolve(space, index)


@implements(operators.walk)
def walk(space: RoutingSpace, rng: Rng, ant: Ant) -> None:
    """Dissolve the routes around a random customer, and send the same vehicles out again."""
    totals, waiting = space.totals[0], space.flags
    seed = 1 + below(rng, len(space.visits) - 1)
    for customer in space.network.neighbours[seed]:
        if not space.plan.routes[space.visits[customer].route].touched:
            dissolve(space, space.visits[customer].route)
            if totals.removed >= ant.rebuild:
                break
    for slot in range(totals.removed):
        waiting[space.removed[slot]] = 1
    for slot in range(totals.touched):
        vehicle = space.backup.routes[space.touched[slot]].vehicle
        other = below(rng, len(space.network.vehicles))
        if uniform(rng) < tuned.NEW_VEHICLE_RATE and space.network.vehicles[other].count > 0:
            vehicle = other
        _drive(space, rng, ant, open_route(space, vehicle))

    dissolved, totals.removed = totals.removed, 0
    for slot in range(dissolved):
        if waiting[space.removed[slot]]:
            waiting[space.removed[slot]] = 0
            set_aside(space, space.removed[slot])
    recall_some(space.network.features, space, rng, seed)
    recreate(space, rng, np.inf, True, 0.0)
    commit(space)


@kernel
def _drive(space: RoutingSpace, rng: Rng, ant: Ant, index: int) -> None:
    """Extend a route with waiting customers until the ant turns home or none fits."""
    network, route, waiting = space.network, space.plan.routes[index], space.flags
    here = 0
    while True:
        count = 0
        for slot in range(space.totals[0].removed):
            customer = space.removed[slot]
            if waiting[customer] and fits_last(space, index, customer):
                space.spare[count] = customer
                space.keys[count] = _attraction(space, ant, here, customer)
                count += 1
        if count == 0:
            return
        if here > 0 and 2 * route.load > network.vehicles[route.vehicle].capacity:
            space.spare[count], space.keys[count] = 0, _attraction(space, ant, here, 0)
            count += 1
        here = space.spare[best_or_roulette(rng, space.keys, count, ant.q0 if here else 0.0)]
        if here == 0:
            return
        waiting[here] = 0
        insert(space, index, route.size, here)


@inline
def fits_last(space: RoutingSpace, index: int, customer: int) -> bool:
    network, route = space.network, space.plan.routes[index]
    kind, wanted = network.vehicles[route.vehicle], network.customers[customer]
    last = space.plan.stops[index, route.size]
    detour = (
        distance(network, last, customer)
        + distance_from(network, kind.end, customer)
        - distance_from(network, kind.end, last)
    )
    duration = (route.distance + detour) * kind.pace + route.service + wanted.service
    return bool(
        route.load + wanted.demand <= kind.capacity
        and wanted.permits & kind.permit != 0
        and duration <= kind.max_duration
        and is_in_time_last(space.timetable, space, index, route.vehicle, customer)
    )


@kernel
def _attraction(space: RoutingSpace, ant: Ant, here: int, there: int) -> float:
    if here == 0:
        trail = ant.pheromone[2 * there, 0]
        return float(
            max(trail, ant.pheromone[2 * there + 1, 0]) if space.network.symmetric else trail
        )
    rank = neighbour_rank(space.network.neighbours[here], there)
    trail = ant.pheromone[2 * here + 1, rank]
    if space.network.symmetric:
        trail = max(trail, ant.pheromone[2 * here, rank])
    # Ranks stand in for distances: they need no scale, and are never zero.
    return float(trail / (2.0 + rank) ** ant.beta)


@implements(operators.traits)
def adjacent_nodes(space: RoutingSpace, values: Ints) -> None:
    for customer in range(1, len(space.visits)):
        visit = space.visits[customer]
        before = _rank_of(space, customer, space.plan.stops[visit.route, visit.position - 1])
        after = _rank_of(space, customer, space.plan.stops[visit.route, visit.position + 1])
        if space.network.symmetric and before > after:
            before, after = after, before
        values[2 * customer], values[2 * customer + 1] = before, after


@inline
def _rank_of(space: RoutingSpace, customer: int, node: int) -> int:
    """All terminals count as the depot."""
    return neighbour_rank(
        space.network.neighbours[customer], node if node < len(space.visits) else 0
    )
