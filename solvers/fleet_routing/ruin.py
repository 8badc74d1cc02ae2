"""The annealing move: remove strings of neighbouring customers, and insert them again (SISR)."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.engines import implements, operators
from skerry.solvers.fleet_routing.editing import (
    commit,
    dissolve,
    insert,
    open_route,
    pending_change,
    refit_vehicles,
    remove,
    roll_back,
    set_vehicle,
    touch,
)
from skerry.solvers.fleet_routing.pricing import adapt_penalties
from skerry.solvers.fleet_routing.recreate import recreate
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.chance import Rng, below, uniform

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_SPLIT_RATE = 0.5
_SPLIT_STOP = 0.1
_REPAIR_RATE = 0.1
_FLEET_MOVE_RATE = 0.3
_PENALTY_PACE = 2e-4
_MOVES_A_DRIFT = 2
_SEED_SPREAD = 48


@implements(operators.try_move)
def ruin_and_recreate(space: RoutingSpace, rng: Rng, slack: float) -> bool:
    adapt_penalties(space, _PENALTY_PACE)
    seed = _pick_seed(space, rng)
    if space.network.fleet_matters and uniform(rng) < _FLEET_MOVE_RATE:
        _change_fleet(space, rng, seed)
        _remove_strings(space, rng, seed)
        allowed = np.inf
    else:
        _remove_strings(space, rng, seed)
        # A route that keeps too large a vehicle draws customers, and may shrink at the end.
        if len(space.network.vehicles) > 1 and uniform(rng) < 0.5:
            allowed = np.inf
        else:
            refit_vehicles(space)
            allowed = slack - pending_change(space)
    if recreate(space, rng, allowed, False) and pending_change(space) <= slack:
        commit(space)
        return True
    roll_back(space)
    return False


@inline
def _pick_seed(space: RoutingSpace, rng: Rng) -> int:
    culprit = space.totals[0].culprit
    if culprit >= 0 and uniform(rng) < _REPAIR_RATE:
        return int(space.plan.stops[culprit, 1 + below(rng, space.plan.routes[culprit].size)])
    # Seeds drift through the map, so that a move finds its distances in the processor's cache.
    space.totals[0].moves += 1
    drift = int(space.totals[0].moves // _MOVES_A_DRIFT)
    return 1 + (drift + below(rng, _SEED_SPREAD)) % (len(space.visits) - 1)


@kernel
def _remove_strings(space: RoutingSpace, rng: Rng, seed: int) -> None:
    longest = min(_LONGEST_STRING, (len(space.visits) - 1) / space.totals[0].routes)
    strings = 1 + int(uniform(rng) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    for customer in space.network.neighbours[seed]:
        visit = space.visits[customer]
        route = space.plan.routes[visit.route]
        if route.touched:
            continue
        length = 1 + int(uniform(rng) * min(route.size, longest))
        spared = 0
        if 1 < length < route.size and uniform(rng) < _SPLIT_RATE:
            spared = 1
            while length + spared < route.size and uniform(rng) > _SPLIT_STOP:
                spared += 1
        first = _window_around(rng, visit.position, length + spared, route.size)
        gap = first + 1 + below(rng, length - 1)
        remove(space, visit.route, first, first + length + spared, gap, gap + spared)
        strings -= 1
        if strings == 0:
            break


@inline
def _window_around(rng: Rng, position: int, length: int, size: int) -> int:
    earliest, latest = max(1, position - length + 1), min(position, size - length + 1)
    return earliest + below(rng, latest - earliest + 1)


@kernel
def _change_fleet(space: RoutingSpace, rng: Rng, seed: int) -> None:
    """Changes that greedy insertion would never make, since their first step only costs."""
    index = space.visits[seed].route
    vehicle = below(rng, len(space.network.vehicles))
    choice = uniform(rng)
    if choice < 0.15:
        dissolve(space, index)
    elif choice < 0.3:
        if _may_use(space, vehicle, space.network.customers[seed].permits):
            position = space.visits[seed].position
            remove(space, index, max(1, position - below(rng, _LONGEST_STRING)), position + 1, 0, 0)
            space.totals[0].removed -= 1
            insert(space, open_route(space, vehicle), 0, seed)
    else:
        former = space.plan.routes[index].vehicle
        exhausted = space.plan.used[vehicle] >= space.network.vehicles[vehicle].count
        if vehicle != former and (exhausted or choice < 0.6):
            partner = _nearby_route_with(space, rng, seed, vehicle)
            if partner >= 0:
                _reassign(space, rng, partner, former)
        _reassign(space, rng, index, vehicle)


@inline
def _may_use(space: RoutingSpace, vehicle: int, permits: int) -> bool:
    kind = space.network.vehicles[vehicle]
    return bool(kind.count > 0 and kind.permit & permits != 0)


@kernel
def _nearby_route_with(space: RoutingSpace, rng: Rng, seed: int, vehicle: int) -> int:
    neighbours = space.network.neighbours[seed]
    for rank in range(int(uniform(rng) ** 3 * len(neighbours)), len(neighbours)):
        index = space.visits[neighbours[rank]].route
        if space.plan.routes[index].vehicle == vehicle:
            return int(index)
    return -1


@kernel
def _reassign(space: RoutingSpace, rng: Rng, index: int, vehicle: int) -> None:
    """Give a route another vehicle, and set aside the customers that it cannot take."""
    kind, route = space.network.vehicles[vehicle], space.plan.routes[index]
    if kind.count == 0:
        return
    touch(space, index)
    set_vehicle(space, index, vehicle)
    for position in range(route.size, 0, -1):
        if not space.network.customers[space.plan.stops[index, position]].permits & kind.permit:
            remove(space, index, position, position + 1, 0, 0)
    position = 1 + below(rng, route.size)
    while route.load > kind.capacity:
        position = min(position, route.size)
        remove(space, index, position, position + 1, 0, 0)
