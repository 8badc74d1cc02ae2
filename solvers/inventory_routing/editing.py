"""Changes to the plan. A move touches routes and customers, and then commits or rolls back."""

import numpy as np

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.inventory_routing.costing import (
    account,
    cheapest_visit,
    measure,
    overload_price,
    route_price,
)
from skerry.solvers.inventory_routing.space import InventorySpace, Plan
from skerry.solvers.shared.arrays import copy, shift


@inline
def _copy_route(source: Plan, target: Plan, index: int) -> None:
    target.routes[index] = source.routes[index]
    copy(source.stops[index], target.stops[index], source.routes[index].size + 2)


@inline
def _copy_customer(source: Plan, target: Plan, customer: int) -> None:
    target.stock_cost[customer] = source.stock_cost[customer]
    for period in range(source.when.shape[1]):
        copy(source.when[customer, period], target.when[customer, period], source.when.shape[2])


@kernel
def touch_route(space: InventorySpace, index: int) -> None:
    if not space.plan.routes[index].touched:
        totals = space.totals[0]
        _copy_route(space.plan, space.backup, index)
        space.plan.routes[index].touched = 1
        space.touched_routes[totals.routes_touched] = index
        totals.routes_touched += 1


@kernel
def touch_customer(space: InventorySpace, customer: int) -> None:
    if not space.is_touched[customer]:
        totals = space.totals[0]
        _copy_customer(space.plan, space.backup, customer)
        space.is_touched[customer] = 1
        space.touched_customers[totals.customers_touched] = customer
        totals.customers_touched += 1


@kernel
def unlist(space: InventorySpace, index: int) -> None:
    """Mark a route's customers as unvisited, before its stops are replaced."""
    period = index // space.region.vehicles
    for position in range(1, space.plan.routes[index].size + 1):
        space.deliveries[space.plan.stops[index, position], period].route = -1


@kernel
def clear_period(space: InventorySpace, period: int) -> None:
    for index in range(period * space.region.vehicles, (period + 1) * space.region.vehicles):
        unlist(space, index)
        space.plan.routes[index].size = 0
        measure(space, index)


@inline
def adopt_draft(space: InventorySpace, index: int, draft: int, size: int) -> None:
    copy(space.drafts[draft], space.plan.stops[index], size + 1)
    space.plan.routes[index].size = size
    measure(space, index)


@kernel
def drop_visit(space: InventorySpace, customer: int, period: int) -> None:
    delivery = space.deliveries[customer, period]
    index, delivery.route = delivery.route, -1
    touch_route(space, index)
    shift(space.plan.stops[index], delivery.position, space.plan.routes[index].size)
    space.plan.routes[index].size -= 1
    measure(space, index)


@kernel
def add_visit(space: InventorySpace, customer: int, period: int) -> bool:
    """Where it adds least. Fails if no route can reach the customer by the day's end."""
    delivery, routes = space.deliveries[customer, period], space.plan.routes
    chosen, after, least, seen_empty = -1, 0, np.inf, False
    for index in range(period * space.region.vehicles, (period + 1) * space.region.vehicles):
        if routes[index].size > 0 or not seen_empty:
            seen_empty |= routes[index].size == 0
            added, position = cheapest_visit(space, index, customer, delivery.late_rate)
            added += overload_price(space, index, routes[index].load + delivery.load)
            added -= overload_price(space, index, routes[index].load)
            if added < least:
                chosen, after, least = index, position, added
    if chosen < 0:
        return False
    touch_route(space, chosen)
    routes[chosen].size += 1
    space.plan.stops[chosen, routes[chosen].size] = customer
    shift(space.plan.stops[chosen], routes[chosen].size, after + 1)
    measure(space, chosen)
    return True


@kernel
def add_missing_visits(space: InventorySpace, period: int) -> bool:
    for customer in range(1, len(space.chosen)):
        delivery = space.deliveries[customer, period]
        if delivery.wanted and delivery.route < 0 and not add_visit(space, customer, period):
            return False
    return True


@kernel
def follow_deliveries(space: InventorySpace, customer: int) -> bool:
    """After a change to a touched customer's `when`, make the routes fit. Says if they could."""
    account(space, customer)
    if space.plan.stock_cost[customer] == np.inf:
        return False
    for period in range(space.region.periods):
        delivery = space.deliveries[customer, period]
        if delivery.route < 0:
            if delivery.wanted and not add_visit(space, customer, period):
                return False
        elif not delivery.wanted:
            drop_visit(space, customer, period)
        elif _has_changed(space, customer, period) or space.plan.routes[delivery.route].touched:
            touch_route(space, delivery.route)
            measure(space, delivery.route)
    return True


@inline
def _has_changed(space: InventorySpace, customer: int, period: int) -> bool:
    now, before = space.plan.when[customer], space.backup.when[customer]
    for own in range(now.shape[0]):
        for product in range(now.shape[1]):
            if (now[own, product] == period) != (before[own, product] == period):
                return True
    return False


@kernel
def withdraw(space: InventorySpace, customer: int) -> None:
    """Take a customer out of every period."""
    touch_customer(space, customer)
    when = space.plan.when[customer]
    for period in range(space.region.periods):
        if space.deliveries[customer, period].route >= 0:
            drop_visit(space, customer, period)
        for product in range(when.shape[1]):
            when[period, product] = space.region.periods


@kernel
def keep_if(space: InventorySpace, possible: bool, slack: float) -> bool:
    change = pending_change(space) if possible else np.inf
    if change <= slack and change < np.inf:
        commit(space)
        return True
    _roll_back(space)
    return False


@kernel
def pending_change(space: InventorySpace) -> float:
    plan, backup, totals, change = space.plan, space.backup, space.totals[0], 0.0
    for index in space.touched_routes[: totals.routes_touched]:
        change += route_price(space, plan, index) - route_price(space, backup, index)
    for customer in space.touched_customers[: totals.customers_touched]:
        change += plan.stock_cost[customer] - backup.stock_cost[customer]
    return change


@kernel
def commit(space: InventorySpace) -> None:
    plan, region, totals = space.plan, space.region, space.totals[0]
    for customer in space.touched_customers[: totals.customers_touched]:
        space.is_touched[customer] = 0
    totals.routes_touched = totals.customers_touched = 0
    cost, overload = 0.0, 0.0
    for period in range(region.periods):
        excess = 0.0
        for index in range(period * region.vehicles, (period + 1) * region.vehicles):
            plan.routes[index].touched = 0
            cost += plan.routes[index].cost
            excess += max(0.0, plan.routes[index].load - region.capacity)
        space.periods[period].overload = excess
        overload += excess
    for stock_cost in plan.stock_cost:
        cost += stock_cost
    totals.cost, totals.overload = cost, overload


@kernel
def _roll_back(space: InventorySpace) -> None:
    totals = space.totals[0]
    for customer in space.touched_customers[: totals.customers_touched]:
        _copy_customer(space.backup, space.plan, customer)
        account(space, customer)
        space.is_touched[customer] = 0
    routes = space.touched_routes[: totals.routes_touched]
    for index in routes:
        unlist(space, index)
    for index in routes:
        _copy_route(space.backup, space.plan, index)
        measure(space, index)
    totals.routes_touched = totals.customers_touched = 0
