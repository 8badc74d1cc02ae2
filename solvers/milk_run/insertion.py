"""Taking suppliers out of a plan, and putting them where they add least."""

import numpy as np

from skerry.solvers.compiling import kernel
from skerry.solvers.milk_run.plan import Plan, drop_route, set_route
from skerry.solvers.milk_run.space import MilkRunSpace
from skerry.solvers.shared.arrays import copy, shift


@kernel
def dissolve(space: MilkRunSpace, plan: Plan, index: int, removed: int) -> int:
    """Add a route's suppliers to the `removed` already set aside. Returns the new count."""
    size = plan.routes[index].size
    copy(plan.stops[index, 1:], space.removed[removed:], size)
    drop_route(space.network, plan, index)
    return int(removed + size)


@kernel
def insert_cheapest(space: MilkRunSpace, plan: Plan, supplier: int, most_routes: int) -> None:
    """The supplier gets a route of its own while there are fewer than `most_routes`."""
    network, totals, draft = space.network, plan.totals[0], plan.drafts[0]
    added, travel = network.suppliers[supplier], network.travel
    chosen, after, least = totals.routes, 0, np.inf
    for index in range(totals.routes if totals.routes >= most_routes else 0):
        route, stops = plan.routes[index], plan.stops[index]
        whole = plan.sums[index, route.size + 1]
        for position in range(route.size + 1 if route.size + 2 < len(stops) else 0):
            here, there = stops[position], stops[position + 1]
            time = whole.time + added.handling - travel[here, there]
            time += travel[here, supplier] + travel[supplier, there]
            excess = max(0.0, time * (whole.flow + added.flow) - network.capacity)
            change = time * (whole.rate + added.rate) - whole.time * whole.rate
            change += totals.penalty * (
                excess - max(0.0, whole.time * whole.flow - network.capacity)
            )
            if change < least:
                chosen, after, least = index, position, change
    size = plan.routes[chosen].size if chosen < totals.routes else 0
    copy(plan.stops[chosen], draft, size + 1)
    draft[size + 1] = supplier
    shift(draft, size + 1, after + 1)
    set_route(network, plan, chosen, draft, size + 1)
