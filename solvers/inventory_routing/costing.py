"""What a customer's stock costs, and what a route costs."""

import numpy as np

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.inventory_routing.space import InventorySpace, Plan


@kernel
def account(space: InventorySpace, customer: int) -> None:
    """Work out a customer's deliveries and stock cost, which is infinite if storage overflows."""
    region, periods, arriving = space.region, space.region.periods, space.stock
    demand, when = region.demand[customer], space.plan.when[customer]
    products = len(region.weights)
    for period in range(periods + 1):
        for product in range(products):
            arriving[period, product] = 0.0
    for period in range(periods):
        for product in range(products):
            arriving[when[period, product], product] += demand[period, product]

    # The row of what is never delivered now serves to carry the net stock.
    net, cost, limits = arriving[periods], 0.0, region.customers[customer]
    for product in range(products):
        net[product] = 0.0
    for period in range(periods):
        delivery, stored = space.deliveries[customer, period], 0.0
        delivery.wanted, delivery.load, delivery.late_rate = 0, 0.0, 0.0
        for product in range(products):
            if arriving[period, product] > 0.0:
                delivery.wanted = 1
                delivery.load += arriving[period, product] * region.weights[product]
                delivery.late_rate += region.lateness * demand[period, product]
            net[product] += arriving[period, product] - demand[period, product]
            held = max(0.0, net[product])
            stored += held * region.weights[product]
            cost += (
                held * region.holding[customer, product] + (held - net[product]) * limits.backlog
            )
        if stored > limits.storage:
            cost = np.inf
    space.plan.stock_cost[customer] = cost


@kernel
def cost_and_load(
    space: InventorySpace, period: int, stops: Ints, size: int
) -> tuple[float, float]:
    """The cost is infinite if the last call comes after the day's end."""
    if size == 0:
        return 0.0, 0.0
    region, distance, load, lateness = space.region, 0.0, 0.0, 0.0
    for position in range(1, size + 1):
        delivery = space.deliveries[stops[position], period]
        distance += region.distance[stops[position - 1], stops[position]]
        load += delivery.load
        lateness += delivery.late_rate * max(0.0, distance - region.due)
    if distance > region.day_end:
        return np.inf, load
    distance += region.distance[stops[size], 0]
    return region.fixed_cost + region.distance_cost * distance + lateness, load


@kernel
def measure(space: InventorySpace, index: int) -> None:
    region, route = space.region, space.plan.routes[index]
    stops, sums = space.plan.stops[index], space.sums[index]
    period, distance = index // region.vehicles, 0.0
    stops[route.size + 1], route.punctual = 0, 0
    route.cost, route.load = cost_and_load(space, period, stops, route.size)
    for position in range(1, route.size + 1):
        distance += region.distance[stops[position - 1], stops[position]]
        sums[position].distance = distance
        route.punctual += distance <= region.due
        delivery = space.deliveries[stops[position], period]
        delivery.route, delivery.position = index, position
    late_rate, moment = 0.0, 0.0
    sums[route.size + 1].late_rate = sums[route.size + 1].moment = 0.0
    for position in range(route.size, 0, -1):
        late_rate += space.deliveries[stops[position], period].late_rate
        moment += space.deliveries[stops[position], period].late_rate * sums[position].distance
        sums[position].late_rate, sums[position].moment = late_rate, moment


@inline
def overload_price(space: InventorySpace, index: int, load: float) -> float:
    if load <= space.region.capacity:
        return 0.0
    penalty = space.periods[index // space.region.vehicles].penalty
    return float(penalty * (load - space.region.capacity))


@inline
def route_price(space: InventorySpace, plan: Plan, index: int) -> float:
    route = plan.routes[index]
    return float(route.cost + overload_price(space, index, route.load))


@inline
def _lateness_from(space: InventorySpace, index: int, first: int, delay: float) -> float:
    """The lateness of the stops from `first` on, were they all delayed. Nearly constant time."""
    route, sums, due = space.plan.routes[index], space.sums[index], space.region.due - delay
    late = max(first, route.punctual + 1)
    while late > first and sums[late - 1].distance > due:
        late -= 1
    while late <= route.size and sums[late].distance <= due:
        late += 1
    return float(sums[late].moment - due * sums[late].late_rate)


@kernel
def cheapest_visit(
    space: InventorySpace, index: int, customer: int, late_rate: float
) -> tuple[float, int]:
    """What a visit adds to a route at best, load aside, and the position that it follows."""
    region, route = space.region, space.plan.routes[index]
    stops, sums = space.plan.stops[index], space.sums[index]
    least, best, distance = np.inf, 0, region.distance
    last_call = sums[route.size].distance
    for position in range(route.size + 1):
        here, there = stops[position], stops[position + 1]
        arrival = sums[position].distance + distance[here, customer]
        detour = distance[here, customer] + distance[customer, there] - distance[here, there]
        added = region.distance_cost * detour + late_rate * max(0.0, arrival - region.due)
        if added >= least or (last_call + detour if there else arrival) > region.day_end:
            continue
        if there and max(last_call, last_call + detour) > region.due:
            added += _lateness_from(space, index, position + 1, detour)
            added -= _lateness_from(space, index, position + 1, 0.0)
        if added < least:
            least, best = added, position
    return least + (region.fixed_cost if route.size == 0 else 0.0), best
