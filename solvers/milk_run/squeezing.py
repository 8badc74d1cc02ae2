"""The annealing move: on the working plan, or on the squeezed one that has a route fewer."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.engines import implements, operators
from skerry.solvers.milk_run import tuned
from skerry.solvers.milk_run.insertion import dissolve, insert_cheapest
from skerry.solvers.milk_run.moves import random_move
from skerry.solvers.milk_run.plan import copy_plan, set_route, smallest_route
from skerry.solvers.milk_run.space import MilkRunSpace
from skerry.solvers.shared.arrays import copy
from skerry.solvers.shared.penalties import adapted
from skerry.solvers.shared.rng import Rng, below, exponential, uniform


@implements(operators.typical_change)
def one_leg_longer(space: MilkRunSpace) -> float:
    """The containers that a route gains from one more leg of the usual time."""
    totals = space.plan.totals[0]
    return float(totals.containers / (len(space.plan.visits) - 1 + totals.routes))


@implements(operators.try_move)
def try_move(space: MilkRunSpace, rng: Rng, slack: float) -> bool:
    plan, first = space.plan, space.effort[0].first_penalty
    totals = plan.totals[0]
    if totals.routes > space.network.fewest_vehicles and uniform(rng) < _squeezing_share(space):
        return _squeeze(space, rng)
    totals.penalty = adapted(totals.penalty, first, totals.overloaded, tuned.PENALTY_PACE)
    if totals.overloaded > 0 and totals.penalty > tuned.HOPELESS_PENALTY * first:
        totals.penalty = first
        return _split(space, rng)
    return random_move(space.network, plan, rng, tuned.REPAIR_RATE, slack)


@inline
def _squeezing_share(space: MilkRunSpace) -> float:
    """Nearly all the effort while vehicles are being saved, and half once that has stalled."""
    has_stalled = space.effort[0].idle_moves >= tuned.SQUEEZE_PATIENCE * len(space.plan.visits)
    return tuned.STALLED_SQUEEZE_SHARE if has_stalled else tuned.SQUEEZE_SHARE


@inline
def _squeeze(space: MilkRunSpace, rng: Rng) -> bool:
    network, squeezed, effort = space.network, space.squeezed, space.effort[0]
    totals = squeezed.totals[0]
    if not 0 < totals.routes < space.plan.totals[0].routes:
        _begin_squeeze(space, rng)
    effort.idle_moves += 1
    temperature = tuned.SQUEEZE_TEMPERATURE * effort.unit * effort.heat
    random_move(network, squeezed, rng, tuned.REPAIR_RATE, temperature * exponential(rng))
    if totals.overloaded > 0:
        return False
    copy_plan(network, squeezed, space.plan)
    return True


@kernel
def _begin_squeeze(space: MilkRunSpace, rng: Rng) -> None:
    squeezed, effort = space.squeezed, space.effort[0]
    copy_plan(space.network, space.plan, squeezed)
    effort.idle_moves, effort.unit = 0, one_leg_longer(space)
    squeezed.totals[0].penalty = tuned.SQUEEZE_PENALTY * effort.first_penalty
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
