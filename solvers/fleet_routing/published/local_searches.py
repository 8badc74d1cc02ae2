"""The paper's four local searches: random tries, kept if they are feasible and improve."""

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel, past
from skerry.solvers.fleet_routing.construction import fits_last
from skerry.solvers.fleet_routing.editing import (
    commit,
    insert,
    measure,
    open_route,
    pending_change,
    remove,
    roll_back,
    touch,
)
from skerry.solvers.fleet_routing.network import distance
from skerry.solvers.fleet_routing.pricing import breaks_limit
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.arrays import reverse
from skerry.solvers.shared.rng import Rng, below

SWAP, MOVE, TWO_OPT, NEW_ROUTE = range(4)


@kernel
def improve(space: RoutingSpace, rng: Rng, tries: Ints, deadline: float) -> None:
    for kind in range(len(tries)):
        for attempt in range(tries[kind]):
            if attempt % 4096 == 4095 and past(deadline):
                return
            one, other = _random_route(space, rng), _random_route(space, rng)
            if kind == TWO_OPT:
                _two_opt(space, rng, one)
            elif one == other:
                continue
            elif kind == SWAP:
                _swap(space, rng, one, other)
            elif kind == MOVE:
                _move(space, rng, one, other)
            else:
                _new_route(space, rng, one, other)
            if _is_feasible(space) and pending_change(space) < -1e-10 * space.totals[0].cost:
                commit(space)
            else:
                roll_back(space)


@inline
def _random_route(space: RoutingSpace, rng: Rng) -> int:
    while True:
        index = below(rng, space.totals[0].slots)
        if space.plan.routes[index].size > 0:
            return index


@inline
def _random_position(space: RoutingSpace, rng: Rng, index: int) -> int:
    return 1 + below(rng, space.plan.routes[index].size)


@kernel
def _is_feasible(space: RoutingSpace) -> bool:
    for index in space.touched[: space.totals[0].touched]:
        route = space.plan.routes[index]
        kind = space.network.vehicles[route.vehicle]
        if route.size > 0 and not (
            not breaks_limit(space, route)
            and route.permits & kind.permit
            and space.plan.used[route.vehicle] <= kind.count
        ):
            return False
    return True


@kernel
def _swap(space: RoutingSpace, rng: Rng, one: int, other: int) -> None:
    stops = space.plan.stops
    here, there = _random_position(space, rng, one), _random_position(space, rng, other)
    touch(space, one)
    touch(space, other)
    stops[one, here], stops[other, there] = stops[other, there], stops[one, here]
    measure(space, one, space.plan.routes[one].size)
    measure(space, other, space.plan.routes[other].size)


@kernel
def _move(space: RoutingSpace, rng: Rng, one: int, other: int) -> None:
    position, size = _random_position(space, rng, one), space.plan.routes[other].size
    if size < space.most_stops:
        customer = space.plan.stops[one, position]
        remove(space, one, position, position + 1)
        touch(space, other)
        insert(space, other, below(rng, size + 1), customer)


@kernel
def _two_opt(space: RoutingSpace, rng: Rng, index: int) -> None:
    here, there = _random_position(space, rng, index), _random_position(space, rng, index)
    touch(space, index)
    reverse(space.plan.stops[index], min(here, there), max(here, there))
    measure(space, index, space.plan.routes[index].size)


@kernel
def _new_route(space: RoutingSpace, rng: Rng, one: int, other: int) -> None:
    """Customers after the two cuts move to a new vehicle, nearest first, as long as any fits."""
    plan = space.plan
    cuts = (_random_position(space, rng, one), _random_position(space, rng, other))
    new, here = open_route(space, below(rng, len(space.network.vehicles))), 0
    while True:
        source, chosen, nearest = -1, 0, np.inf
        for side in range(2):
            index = other if side else one
            for position in range(cuts[side], plan.routes[index].size + 1):
                customer = plan.stops[index, position]
                length = distance(space.network, here, customer)
                if length < nearest and fits_last(space, new, customer):
                    source, chosen, nearest = index, position, length
        if source < 0:
            return
        here = plan.stops[source, chosen]
        remove(space, source, chosen, chosen + 1)
        insert(space, new, plan.routes[new].size, here)
