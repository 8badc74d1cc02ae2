"""A quick first plan: each vehicle drives to the nearest customer, and brings all that is owed.

Until the plan is costed, a delivery's `load` is what the customer is owed in that period, and
its `wanted` is for how many periods. Both fall to 0 with the visit.
"""

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.inventory_routing.costing import account, measure
from skerry.solvers.inventory_routing.editing import keep_if, touch_customer, touch_route
from skerry.solvers.inventory_routing.space import InventorySpace


@kernel
def drive_to_nearest(space: InventorySpace) -> None:
    """The plan must be empty, and `chosen` must list the customers, in the order that ends ties."""
    region, customers = space.region, space.chosen[:-1]
    for period in range(region.periods):
        waiting = 0
        for customer in customers:
            touch_customer(space, customer)
            waiting += _note_debt(space, customer, period)
        for vehicle in range(region.vehicles):
            share = waiting / (region.vehicles - vehicle)
            served = _drive(space, period, period * region.vehicles + vehicle, share)
            waiting -= served
            if served == 0:
                break
    for customer in customers:
        account(space, customer)
    for index in range(len(space.plan.routes)):
        measure(space, index)
    keep_if(space, True, 0.0)


@inline
def _note_debt(space: InventorySpace, customer: int, period: int) -> bool:
    region, debt = space.region, space.deliveries[customer, period]
    debt.load, debt.wanted = 0.0, 0
    if period > 0:
        earlier = space.deliveries[customer, period - 1]
        debt.load, debt.wanted = earlier.load, earlier.wanted
    amount = 0.0
    for product in range(len(region.weights)):
        amount += region.demand[customer, period, product]
        debt.load += region.demand[customer, period, product] * region.weights[product]
    debt.wanted += debt.wanted > 0 or amount > 0.0
    return bool(debt.wanted > 0)


@inline
def _drive(space: InventorySpace, period: int, index: int, share: float) -> int:
    """Past the due time, a vehicle stops once it has served its share of the customers."""
    region, route, when = space.region, space.plan.routes[index], space.plan.when
    touch_route(space, index)
    here, driven, room = 0, 0.0, region.capacity
    while route.size < share or driven < region.due:
        limits = (region.day_end - driven, room)
        there = _next_stop(space, period, here, region.neighbours[here], limits) if here else 0
        if there == 0:
            there = _next_stop(space, period, here, space.chosen[:-1], limits)
        if there == 0:
            break
        debt = space.deliveries[there, period]
        for own in range(period + 1 - debt.wanted, period + 1):
            for product in range(when.shape[2]):
                when[there, own, product] = period
        route.size += 1
        space.plan.stops[index, route.size] = there
        here, driven, room = there, driven + region.distance[here, there], room - debt.load
        debt.load, debt.wanted = 0.0, 0
    return int(route.size)


@kernel
def _next_stop(
    space: InventorySpace, period: int, here: int, candidates: Ints, limits: tuple[float, float]
) -> int:
    """The nearest of those who have waited longest, within a distance and a load; or else 0."""
    best, longest, least = 0, 1, np.inf
    for customer in candidates:
        debt = space.deliveries[customer, period]
        if debt.wanted >= longest and debt.load <= limits[1]:
            distance = space.region.distance[here, customer]
            if distance <= limits[0] and (debt.wanted > longest or distance < least):
                best, longest, least = customer, debt.wanted, distance
    return best
