"""Descent by the moves that put a good successor behind each stop."""

from skerry.solvers.compiling import kernel, past
from skerry.solvers.engines import implements, operators
from skerry.solvers.milk_run.moves import link
from skerry.solvers.milk_run.space import MilkRunSpace
from skerry.solvers.shared.chance import Rng

_GRANULARITY = 10
_TRIES_A_LINK = 4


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
        for rank in range(1, min(_GRANULARITY, len(successors))):
            for _ in range(_TRIES_A_LINK):
                if link(space.network, plan, rng, (index, position), successors[rank], -1e-3):
                    return
