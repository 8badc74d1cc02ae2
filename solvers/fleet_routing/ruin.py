"""The annealing move: an ejection chain, or one of three ruins and the reinsertion after it."""

from skerry.solvers.compiling import inline
from skerry.solvers.engines import implements, operators
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import (
    commit,
    pending_change,
    refit_gain,
    refit_vehicles,
    roll_back,
)
from skerry.solvers.fleet_routing.ejection import finish_chain, random_load_price, start_chain
from skerry.solvers.fleet_routing.fleet_changes import change_fleet, shed_route
from skerry.solvers.fleet_routing.pricing import adapt_penalties
from skerry.solvers.fleet_routing.recalls import near_missing, random_bonus, recall_some
from skerry.solvers.fleet_routing.recreate import recreate
from skerry.solvers.fleet_routing.shrinking import is_shrinking, shrink
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.strings import remove_strings
from skerry.solvers.fleet_routing.tails import cross_tails
from skerry.solvers.fleet_routing.unserved import is_left_out
from skerry.solvers.shared.rng import Rng, below, uniform


@implements(operators.try_move)
def try_move(space: RoutingSpace, rng: Rng, slack: float) -> bool:
    if space.totals[0].movable == 0:
        return False
    features = space.network.features
    if is_shrinking(features, space):
        return shrink(features, space, rng)
    adapt_penalties(space, tuned.MOVE_PENALTY_PACE)
    if space.totals[0].routes > space.totals[0].most_routes:
        return shed_route(space, rng)
    seed = _pick_seed(space, rng)
    if uniform(rng) < space.style.chain_rate:
        return _eject(space, rng, seed, slack)
    return _ruin_and_recreate(space, rng, seed, slack)


@inline
def _eject(space: RoutingSpace, rng: Rng, seed: int, slack: float) -> bool:
    """An ejection chain that starts with an exchange of tails, or with a step of its own."""
    load_price = random_load_price(space, rng)
    if uniform(rng) >= tuned.CHAIN_TAIL_RATE:
        return start_chain(space, rng, seed, load_price, slack)
    return cross_tails(space, rng, seed, slack, False) and finish_chain(space, load_price, slack, 0)


@inline
def _ruin_and_recreate(space: RoutingSpace, rng: Rng, seed: int, slack: float) -> bool:
    features = space.network.features
    # A route that keeps too large a vehicle draws customers, and may shrink at the end.
    refits_late = len(space.network.vehicles) > 1 and uniform(rng) < tuned.LATE_REFIT_RATE
    if uniform(rng) < tuned.TAIL_RATE:
        if not cross_tails(space, rng, seed, slack, True):
            return False
        if uniform(rng) < tuned.TAIL_STRING_RATE:
            remove_strings(space, rng, seed, tuned.TAIL_STRING_SHARE)
        recall_some(features, space, rng, seed)
    else:
        recall_some(features, space, rng, seed)
        if space.network.fleet_matters and uniform(rng) < tuned.FLEET_CHANGE_RATE:
            change_fleet(space, rng, seed)
            refits_late = True
        remove_strings(space, rng, seed, 1.0)
    if refits_late:
        allowed = slack + refit_gain(space) - pending_change(space)
    else:
        refit_vehicles(space)
        allowed = slack - pending_change(space)
    bonus = random_bonus(features, rng)
    # What a bonus lets in may be dropped again, so it must not end the move early.
    allowed += tuned.BONUSES_ALLOWED * bonus
    everywhere = uniform(rng) < space.style.everywhere_rate
    if recreate(space, rng, allowed, everywhere, bonus) and pending_change(space) <= slack:
        commit(space)
        return True
    roll_back(space)
    return False


@inline
def _pick_seed(space: RoutingSpace, rng: Rng) -> int:
    """Between moves, only a locked route is touched. No seed may be on one."""
    totals, routes = space.totals[0], space.plan.routes
    index = totals.violator
    if index >= 0 and uniform(rng) < tuned.REPAIR_RATE and not routes[index].touched:
        return int(space.plan.stops[index, 1 + below(rng, routes[index].size)])
    if totals.missing > 0 and uniform(rng) < tuned.REPAIR_RATE:
        seed = near_missing(space.network.features, space, rng)
        if is_left_out(space, seed) or not routes[space.visits[seed].route].touched:
            return seed
    # Seeds drift through the map, so that a move finds its distances in the processor's cache.
    totals.moves += 1
    drift = totals.moves // tuned.MOVES_A_DRIFT + below(rng, tuned.SEED_SPREAD)
    return int(space.movable[drift % totals.movable])
