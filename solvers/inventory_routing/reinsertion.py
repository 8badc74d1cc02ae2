"""Puts a withdrawn customer back by dynamic programming over the periods.

The periods are cut into blocks, and one visit in each block brings all its demand, as in lot
sizing with backlog. The last periods may stay unserved.
"""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.inventory_routing import tuned
from skerry.solvers.inventory_routing.costing import cheapest_visit, overload_price
from skerry.solvers.inventory_routing.editing import follow_deliveries
from skerry.solvers.inventory_routing.space import InventorySpace
from skerry.solvers.shared.rng import Rng, below, uniform

# The products that are being planned: the first, and the one after the last.
Products = tuple[int, int]


@kernel
def reinsert(space: InventorySpace, rng: Rng, customer: int) -> bool:
    """`space.bias` is added to the cost of a new visit in each period.

    Where vehicles are full, it pays to plan one product at a time, as they differ in weight.
    """
    products = len(space.region.weights)
    if uniform(rng) < 0.5:
        return _plan(space, customer, (0, products))
    offset = below(rng, products)
    for step in range(products):
        product = (offset + step) % products
        if not _plan(space, customer, (product, product + 1)):
            return False
    return True


@kernel
def _plan(space: InventorySpace, customer: int, products: Products) -> bool:
    periods, cheapest = space.region.periods, space.cheapest
    _collect_offers(space, customer, products)
    for end in range(periods + 1):
        cheapest[end] = 0.0 if end == 0 else np.inf
    for visit in range(periods):
        _extend_blocks(space, customer, products, visit)

    served, least, unserved = periods, cheapest[periods], 0.0
    for end in range(periods - 1, -1, -1):
        unserved += _totals(space, customer, products, end)[1] * (periods - end)
        if cheapest[end] + unserved < least:
            served, least = end, cheapest[end] + unserved
    when = space.plan.when[customer]
    while served > 0:
        first, visit = space.came_from[served, 0], space.came_from[served, 1]
        for period in range(first, served):
            for product in range(products[0], products[1]):
                when[period, product] = visit
        served = first
    return follow_deliveries(space, customer)


@inline
def _totals(
    space: InventorySpace, customer: int, products: Products, period: int
) -> tuple[float, float, float]:
    """A period's demand: its weight, and the cost of a period's backlog or holding."""
    region, weight, amount, holding = space.region, 0.0, 0.0, 0.0
    for product in range(products[0], products[1]):
        demand = region.demand[customer, period, product]
        weight += demand * region.weights[product]
        holding += demand * region.holding[customer, product]
        amount += demand
    return weight, amount * region.customers[customer].backlog, holding


@inline
def _collect_offers(space: InventorySpace, customer: int, products: Products) -> None:
    region, routes = space.region, space.plan.routes
    for period in range(region.periods):
        delivery, late_rate, seen_empty = space.deliveries[customer, period], 0.0, False
        for product in range(products[0], products[1]):
            late_rate += region.lateness * region.demand[customer, period, product]
        for index in range(period * region.vehicles, (period + 1) * region.vehicles):
            offer = np.inf
            if index == delivery.route:
                arrival = space.sums[index, delivery.position].distance
                offer = late_rate * max(0.0, arrival - region.due)
            elif delivery.route < 0 and (routes[index].size > 0 or not seen_empty):
                seen_empty |= routes[index].size == 0
                offer = cheapest_visit(space, index, customer, late_rate)[0] + space.bias[period]
            space.offers[index] = offer - overload_price(space, index, routes[index].load)


@inline
def _visit_cost(space: InventorySpace, period: int, load: float) -> float:
    least = np.inf
    for index in range(period * space.region.vehicles, (period + 1) * space.region.vehicles):
        least = min(
            least,
            space.offers[index]
            + overload_price(space, index, space.plan.routes[index].load + load),
        )
    return least


@inline
def _extend_blocks(space: InventorySpace, customer: int, products: Products, visit: int) -> None:
    """Try every block around a visit. All blocks that end before it are settled by then."""
    region, cheapest = space.region, space.cheapest
    owed, backlog = 0.0, 0.0
    for first in range(visit, max(0, visit - tuned.VISIT_REACH) - 1, -1):
        weight, backlog_rate, _ = _totals(space, customer, products, first)
        owed += weight
        backlog += backlog_rate * (visit - first)
        if (
            first == visit
            and weight + backlog_rate == 0.0
            and cheapest[first] < cheapest[first + 1]
        ):
            # A period without demand needs no visit.
            cheapest[first + 1] = cheapest[first]
            space.came_from[first + 1, 0], space.came_from[first + 1, 1] = first, visit
        ahead, holding = 0.0, 0.0
        for end in range(visit + 1, min(region.periods, visit + 1 + tuned.VISIT_REACH) + 1):
            if end > visit + 1:
                weight, _, holding_rate = _totals(space, customer, products, end - 1)
                ahead += weight
                holding += holding_rate * (end - 1 - visit)
                if ahead > region.customers[customer].storage:
                    break
            total = cheapest[first] + backlog + holding + _visit_cost(space, visit, owed + ahead)
            if total < cheapest[end]:
                cheapest[end] = total
                space.came_from[end, 0], space.came_from[end, 1] = first, visit
