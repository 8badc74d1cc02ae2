"""New solutions: from nothing, from two parents, and along pheromone trails."""

import math

import numpy as np

from skerry.solvers.compiling import Ints, kernel, past
from skerry.solvers.engines import Ant, implements, operators
from skerry.solvers.inventory_routing import tuned
from skerry.solvers.inventory_routing.costing import account
from skerry.solvers.inventory_routing.editing import (
    add_missing_visits,
    clear_period,
    commit,
    follow_deliveries,
    keep_if,
    touch_route,
    withdraw,
)
from skerry.solvers.inventory_routing.genes import read_deliveries, read_routes
from skerry.solvers.inventory_routing.nearest import drive_to_nearest
from skerry.solvers.inventory_routing.reinsertion import reinsert
from skerry.solvers.inventory_routing.space import InventorySpace
from skerry.solvers.shared.arrays import copy, fill
from skerry.solvers.shared.neighbours import RANKS, neighbour_rank
from skerry.solvers.shared.rng import Rng, below, exponential, shuffle, uniform

# A trait is who follows a customer in a period, or else this.
UNVISITED = RANKS


@implements(operators.typical_change)
def mean_visit_cost(space: InventorySpace) -> float:
    cost = space.totals[0].cost / ((len(space.chosen) - 1) * space.region.periods)
    return float(cost) if cost > 0.0 else 1.0


@implements(operators.start)
def start(space: InventorySpace, rng: Rng, deadline: float) -> None:
    """Insert the customers in random order, or if that takes too long, drive to the nearest."""
    count = len(space.chosen) - 1
    for period in range(space.region.periods):
        clear_period(space, period)
    for customer in range(1, count + 1):
        withdraw(space, customer)
        account(space, customer)
        space.chosen[customer - 1] = customer
    commit(space)
    shuffle(rng, space.chosen, count)
    if count > tuned.MOST_INSERTED or past(deadline):
        drive_to_nearest(space)
        return
    fill(space.bias, 0.0)
    _scale_penalties(space, tuned.START_PENALTY_FACTOR)
    for customer in space.chosen[:count]:
        withdraw(space, customer)
        keep_if(space, reinsert(space, rng, customer), 0.0)
    _scale_penalties(space, 1 / tuned.START_PENALTY_FACTOR)


@kernel
def _scale_penalties(space: InventorySpace, factor: float) -> None:
    for period in range(space.region.periods):
        space.periods[period].penalty *= factor


@implements(operators.cross)
def inherit(space: InventorySpace, rng: Rng, father: Ints) -> None:
    """Neighbouring customers take the father's delivery periods, and one period his routes."""
    region = space.region
    neighbours = region.neighbours[1 + below(rng, len(space.chosen) - 1)]
    inheriting, possible = neighbours[: 1 + below(rng, len(neighbours))], True
    for customer in inheriting:
        withdraw(space, customer)
    for customer in inheriting:
        read_deliveries(space, father, customer)
        possible = possible and follow_deliveries(space, customer)
    keep_if(space, possible, np.inf)

    period = below(rng, region.periods)
    for index in range(period * region.vehicles, (period + 1) * region.vehicles):
        touch_route(space, index)
    read_routes(space, father, period, True)
    keep_if(space, add_missing_visits(space, period), np.inf)


@implements(operators.walk)
def walk(space: InventorySpace, rng: Rng, ant: Ant) -> None:
    """Reinsert neighbouring customers, with the trails drawing each to certain periods."""
    neighbours = space.region.neighbours[1 + below(rng, len(space.chosen) - 1)]
    count, scale = min(ant.rebuild, len(neighbours)), mean_visit_cost(space) / (1 + ant.beta)
    copy(neighbours, space.chosen, count)
    shuffle(rng, space.chosen, count)
    for customer in space.chosen[:count]:
        withdraw(space, customer)
    possible = True
    for customer in space.chosen[:count]:
        _follow_trails(space, rng, ant, customer, scale)
        possible = possible and reinsert(space, rng, customer)
    keep_if(space, possible, np.inf)


@kernel
def _follow_trails(space: InventorySpace, rng: Rng, ant: Ant, customer: int, scale: float) -> None:
    """With logistic noise, a visit's odds are its trail's odds times exp(-cost / scale)."""
    for period in range(space.region.periods):
        trails, strongest = ant.pheromone[customer * space.region.periods + period], 0.0
        for rank in range(RANKS):
            strongest = max(strongest, trails[rank])
        odds = strongest / trails[UNVISITED]
        if uniform(rng) >= ant.q0:
            odds *= (exponential(rng) + 1e-12) / (exponential(rng) + 1e-12)
        space.bias[period] = -scale * math.log(odds)


@implements(operators.traits)
def next_stops(space: InventorySpace, values: Ints) -> None:
    periods = space.region.periods
    for customer in range(1, len(space.chosen)):
        for period in range(periods):
            delivery, value = space.deliveries[customer, period], UNVISITED
            if delivery.route >= 0:
                following = space.plan.stops[delivery.route, delivery.position + 1]
                value = neighbour_rank(space.region.neighbours[customer], following)
            values[customer * periods + period] = value
