"""The annealing move: on the working plan, or on the squeezed one that has a route fewer."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.engines import implements, operators
from skerry.solvers.milk_run.insertion import dissolve, insert_cheapest
from skerry.solvers.milk_run.moves import random_move
from skerry.solvers.milk_run.plan import copy_plan, set_route, smallest_route
from skerry.solvers.milk_run.space import MilkRunSpace
from skerry.solvers.shared.arrays import copy
from skerry.solvers.shared.chance import Rng, below, exponential, uniform
from skerry.solvers.shared.penalties import nudged

_PENALTY_PACE = 1e-4
# A working plan that stays overloaded at this many times the first price needs another route.
_HOPELESS = 1e5
# The squeezed plan keeps one temperature, in typical changes, and one multiple of the first price.
_SQUEEZE_HEAT = 0.3
_SQUEEZE_PENALTY = 2.0
# The share of moves that start from an overloaded route, if there is one.
_FOCUS = 0.3


@implements(operators.typical_change)
def one_leg_longer(space: MilkRunSpace) -> float:
    """The containers that a route gains from one more leg of the usual time."""
    totals = space.plan.totals[0]
    return float(totals.containers / (len(space.plan.visits) - 1 + totals.routes))


@implements(operators.try_move)
def try_move(space: MilkRunSpace, rng: Rng, slack: float) -> bool:
    plan, effort = space.plan, space.effort[0]
    totals = plan.totals[0]
    if totals.routes > space.network.fewest_vehicles and uniform(rng) < _squeezing_share(space):
        return _squeeze(space, rng)
    totals.penalty = nudged(totals.penalty, effort.first_penalty, totals.overloaded, _PENALTY_PACE)
    if totals.overloaded > 0 and totals.penalty > _HOPELESS * effort.first_penalty:
        totals.penalty = effort.first_penalty
        return _split(space, rng)
    return random_move(space.network, plan, rng, _FOCUS, slack)


@inline
def _squeezing_share(space: MilkRunSpace) -> float:
    """Nearly all the effort while vehicles are being saved, and half once that has stalled."""
    patience = 2000 * len(space.plan.visits)
    return 0.9 if space.effort[0].vain_moves < patience else 0.5


@inline
def _squeeze(space: MilkRunSpace, rng: Rng) -> bool:
    network, squeezed, effort = space.network, space.squeezed, space.effort[0]
    totals = squeezed.totals[0]
    if not 0 < totals.routes < space.plan.totals[0].routes:
        _begin_squeeze(space, rng)
    effort.vain_moves += 1
    heat = _SQUEEZE_HEAT * effort.unit
    random_move(network, squeezed, rng, _FOCUS, heat * exponential(rng))
    if totals.overloaded > 0:
        return False
    copy_plan(network, squeezed, space.plan)
    return True


@kernel
def _begin_squeeze(space: MilkRunSpace, rng: Rng) -> None:
    squeezed, effort = space.squeezed, space.effort[0]
    copy_plan(space.network, space.plan, squeezed)
    effort.vain_moves, effort.unit = 0, one_leg_longer(space)
    squeezed.totals[0].penalty = _SQUEEZE_PENALTY * effort.first_penalty
    for slot in range(dissolve(space, squeezed, smallest_route(squeezed), 0)):
        insert_cheapest(space, squeezed, space.removed[slot], 0)


@kernel
def _split(space: MilkRunSpace, rng: Rng) -> bool:
    plan = space.plan
    index = plan.overloaded[below(rng, plan.totals[0].overloaded)]
    size = plan.routes[index].size
    if size == 1:
        return False
    kept = 1 + below(rng, size - 1)
    copy(plan.stops[index, kept:], plan.drafts[0], size - kept + 1)
    set_route(space.network, plan, index, plan.stops[index], kept)
    set_route(space.network, plan, plan.totals[0].routes, plan.drafts[0], size - kept)
    return True
