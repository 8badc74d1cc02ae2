"""Moves within a period's routes, moves of demands between periods, and reinsertions."""

import numpy as np

from skerry.solvers.compiling import inline, kernel, past
from skerry.solvers.engines import implements, operators
from skerry.solvers.inventory_routing import tuned
from skerry.solvers.inventory_routing.costing import (
    cost_and_load,
    overload_price,
    route_price,
)
from skerry.solvers.inventory_routing.editing import (
    add_missing_visits,
    adopt_draft,
    commit,
    follow_deliveries,
    keep_if,
    touch_customer,
    touch_route,
    unlist,
    withdraw,
)
from skerry.solvers.inventory_routing.reinsertion import reinsert
from skerry.solvers.inventory_routing.space import InventorySpace
from skerry.solvers.shared.arrays import copy, fill
from skerry.solvers.shared.penalties import adapted
from skerry.solvers.shared.rng import Rng, below, shuffle, uniform
from skerry.solvers.shared.routes import rearrange, splice, stretches_linking


@implements(operators.try_move)
def try_move(space: InventorySpace, rng: Rng, slack: float) -> bool:
    totals, customer, choice = space.totals[0], 1 + below(rng, len(space.chosen) - 1), uniform(rng)
    period = below(rng, space.region.periods)
    room = space.periods[period]
    room.penalty = adapted(room.penalty, totals.first_penalty, room.overload, tuned.PENALTY_PACE)
    if choice * len(space.chosen) < tuned.COPY_PERIOD_BELOW:
        return _copy_period(space, period, below(rng, space.region.periods), slack)
    if choice < tuned.REINSERT_BELOW:
        return _replan(space, rng, customer, slack)
    # A penalty that stays high shows that the vehicles' capacity is scarce.
    scarce = room.penalty > tuned.SCARCE_PENALTY * totals.first_penalty
    if choice < (tuned.SCARCE_RESCHEDULE_BELOW if scarce else tuned.RESCHEDULE_BELOW):
        return _reschedule(space, rng, customer, slack)
    return _reroute(space, rng, customer, period, slack)


@implements(operators.descend)
def descend(space: InventorySpace, rng: Rng, deadline: float) -> None:
    """Reinsert each customer and reroute around it, for a few passes while that helps."""
    fill(space.bias, 0.0)
    for _ in range(tuned.MOST_PASSES):
        before = space.totals[0].cost
        for customer in range(1, len(space.chosen)):
            withdraw(space, customer)
            keep_if(space, reinsert(space, rng, customer), 0.0)
            for attempt in range(tuned.REROUTES_A_VISIT * space.region.periods):
                _reroute(space, rng, customer, attempt // tuned.REROUTES_A_VISIT, 0.0)
            if past(deadline):
                return
        if abs(space.totals[0].cost - before) <= 1e-9 * before:
            return


@kernel
def _reroute(space: InventorySpace, rng: Rng, customer: int, period: int, slack: float) -> bool:
    """Put a neighbour right behind the customer, or hand a stretch to another vehicle."""
    plan, region, here = space.plan, space.region, space.deliveries[customer, period]
    if here.route < 0:
        return False
    neighbours, size = region.neighbours[customer], plan.routes[here.route].size
    there = space.deliveries[neighbours[int(uniform(rng) ** 2 * len(neighbours))], period]
    other, position, other_position = there.route, here.position, there.position
    if other < 0 or (other == here.route and other_position == position):
        # From the depot instead, which also reaches vehicles that stand idle.
        other, other_position = period * region.vehicles + below(rng, region.vehicles), 1
        if other == here.route:
            position, other_position = 0, position
    if other == here.route:
        rearrange(rng, plan.stops[other], size, position, other_position, space.drafts[0])
        if _drafted_change(space, other, 0, size) > slack:
            return False
        adopt_draft(space, other, 0, size)
    else:
        other_size = plan.routes[other].size
        ours, theirs = stretches_linking(
            rng, (here.route, position, size), (other, other_position, other_size)
        )
        size = splice(plan.stops, size, ours, theirs, space.drafts[0])
        other_size = splice(plan.stops, other_size, theirs, ours, space.drafts[1])
        if (
            _drafted_change(space, ours[0], 0, size) + _drafted_change(space, other, 1, other_size)
            > slack
        ):
            return False
        adopt_draft(space, ours[0], 0, size)
        adopt_draft(space, other, 1, other_size)
    commit(space)
    return True


@inline
def _drafted_change(space: InventorySpace, index: int, draft: int, size: int) -> float:
    cost, load = cost_and_load(space, index // space.region.vehicles, space.drafts[draft], size)
    return cost + overload_price(space, index, load) - route_price(space, space.plan, index)


@kernel
def _copy_period(space: InventorySpace, period: int, model: int, slack: float) -> bool:
    """Copy another period's routes, so that a good tour has to be found only once."""
    if period == model:
        return False
    plan, vehicles = space.plan, space.region.vehicles
    for index in range(period * vehicles, (period + 1) * vehicles):
        touch_route(space, index)
        unlist(space, index)
    for vehicle in range(vehicles):
        source, size = model * vehicles + vehicle, 0
        for customer in plan.stops[source, 1 : plan.routes[source].size + 1]:
            if space.deliveries[customer, period].wanted:
                size += 1
                space.drafts[0, size] = customer
        adopt_draft(space, period * vehicles + vehicle, 0, size)
    return keep_if(space, add_missing_visits(space, period), slack)


@kernel
def _reschedule(space: InventorySpace, rng: Rng, customer: int, slack: float) -> bool:
    """Move a demand to another period; often a second demand goes the other way, to make room."""
    periods, products = space.region.periods, len(space.region.weights)
    when, own, product = space.plan.when, below(rng, periods), below(rng, products)
    origin = when[customer, own, product]
    anywhere = uniform(rng) < tuned.ANY_PERIOD_RATE
    target = below(rng, periods + 1) if anywhere else origin + 2 * below(rng, 2) - 1
    if target == origin or not 0 <= target <= periods:
        return False
    touch_customer(space, customer)
    together = uniform(rng) < tuned.ALL_PRODUCTS_RATE
    for each in range(products):
        if each == product or together:
            when[customer, own, each] = target
    same_customer = uniform(rng) < tuned.SAME_CUSTOMER_RATE
    other = customer if same_customer else 1 + below(rng, len(space.chosen) - 1)
    if uniform(rng) < tuned.RETURN_RATE:
        touch_customer(space, other)
        _move_any_demand(space, rng, other, target, origin)
        if uniform(rng) < tuned.SECOND_RETURN_RATE:
            _move_any_demand(space, rng, other, target, origin)
    possible = follow_deliveries(space, customer)
    if other != customer and space.is_touched[other]:
        possible = possible and follow_deliveries(space, other)
    return keep_if(space, possible, slack)


@inline
def _move_any_demand(
    space: InventorySpace, rng: Rng, customer: int, origin: int, target: int
) -> None:
    when, before = space.plan.when[customer], space.backup.when[customer]
    count = when.shape[0] * when.shape[1]
    offset = below(rng, count)
    for step in range(count):
        own, product = divmod((offset + step) % count, when.shape[1])
        if before[own, product] == origin:
            when[own, product] = target
            return


@kernel
def _replan(space: InventorySpace, rng: Rng, customer: int, slack: float) -> bool:
    """Withdraw a few neighbours from all periods, and reinsert them one by one."""
    region, count = space.region, 0
    fill(space.bias, 0.0)
    period, choice = below(rng, region.periods), uniform(rng)
    index = space.deliveries[customer, period].route
    is_short = index >= 0 and space.plan.routes[index].size <= 4 * tuned.MOST_WITHDRAWN
    if choice < tuned.CLOSE_ROUTE_BELOW and is_short:
        # Close a whole route by force, since no single customer gains by leaving it first.
        count, space.bias[period] = space.plan.routes[index].size, np.inf
        copy(space.plan.stops[index, 1:], space.chosen, count)
    else:
        if choice < tuned.OPEN_ROUTE_BELOW:
            # Give a discount for opening a route, which no single customer would pay for.
            trip = region.distance[0, customer] + region.distance[customer, 0]
            space.bias[period] = -uniform(rng) * (region.fixed_cost + region.distance_cost * trip)
        count = 1 + below(rng, min(tuned.MOST_WITHDRAWN, region.neighbours.shape[1]))
        copy(region.neighbours[customer], space.chosen, count)
    shuffle(rng, space.chosen, count)
    for slot in range(count):
        withdraw(space, space.chosen[slot])
    possible = True
    for slot in range(count):
        possible = possible and reinsert(space, rng, space.chosen[slot])
        if space.bias[period] < 0.0:
            space.bias[period] = 0.0
    return keep_if(space, possible, slack)
