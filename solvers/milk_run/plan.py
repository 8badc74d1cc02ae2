"""A set of cycles, and what they collect. Capacity may be exceeded, at a price."""

import math
from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, Table, inline, kernel
from skerry.solvers.milk_run.network import Network
from skerry.solvers.shared.arrays import copy, fill, ints, record_type

_ROUTE = record_type(size=int, containers=float, excess=float, listed_at=int, unsettled=int)
# Sums up to and including a stop.
_SUMS = record_type(time=float, rate=float, flow=float)
_VISIT = record_type(route=int, position=int)
_TOTALS = record_type(routes=int, containers=float, overloaded=int, penalty=float)


class Plan(NamedTuple):
    """Its routes are the first rows of `stops`, and none is empty between moves."""

    stops: Ints
    routes: Table
    sums: Table
    visits: Table
    overloaded: Ints
    totals: Table
    drafts: Ints


def new_plan(network: Network, penalty: float) -> Plan:
    nodes = len(network.suppliers)
    width = min(nodes - 1, 2 * network.longest_route + 2) + 2
    totals = np.array([(0, 0.0, 0, penalty)], _TOTALS)
    # Crossover holds both parents' routes for a moment.
    rows = 2 * nodes
    sums, visits = np.zeros((rows, width), _SUMS), np.zeros(nodes, _VISIT)
    return Plan(
        ints(rows, width), np.zeros(rows, _ROUTE), sums, visits, ints(rows), totals, ints(2, width)
    )


@inline
def cycle_time(network: Network, stops: Ints, size: int) -> float:
    time = 0.0
    for position in range(size + 1):
        time += network.travel[stops[position], stops[position + 1]]
        time += network.suppliers[stops[position]].handling
    return time


@inline
def containers_of(network: Network, supplier: int, time: float) -> float:
    return max(1.0, float(math.ceil(network.suppliers[supplier].rate * time - 1e-9)))


@inline
def collected(network: Network, stops: Ints, size: int, time: float) -> tuple[float, float]:
    """The containers and their volume, for a cycle of this time."""
    containers, volume = 0.0, 0.0
    for position in range(1, size + 1):
        count = containers_of(network, stops[position], time)
        containers += count
        volume += count * network.suppliers[stops[position]].volume
    return containers, volume


@kernel
def set_route(network: Network, plan: Plan, index: int, stops: Ints, size: int) -> None:
    """Make route `index` these stops. The index after the last route adds one."""
    route, totals, row = plan.routes[index], plan.totals[0], plan.stops[index]
    if index == totals.routes:
        totals.routes += 1
        route.containers = route.excess = 0.0
    copy(stops, row, size + 1)
    row[0] = row[size + 1] = 0
    time, rate, flow = 0.0, 0.0, 0.0
    for position in range(1, size + 2):
        supplier, visit = network.suppliers[row[position]], plan.visits[row[position]]
        time += network.travel[row[position - 1], row[position]] + supplier.handling
        rate += supplier.rate
        flow += supplier.flow
        prefix = plan.sums[index, position]
        prefix.time, prefix.rate, prefix.flow = time, rate, flow
        visit.route, visit.position = index, position
    containers, volume = collected(network, row, size, time)
    totals.containers += containers - route.containers
    route.size, route.containers, route.unsettled = size, containers, 1
    _set_excess(plan, index, max(0.0, volume - network.capacity))


@inline
def _set_excess(plan: Plan, index: int, excess: float) -> None:
    route, totals = plan.routes[index], plan.totals[0]
    if excess > 0.0 and route.excess == 0.0:
        plan.overloaded[totals.overloaded], route.listed_at = index, totals.overloaded
        totals.overloaded += 1
    elif excess == 0.0 and route.excess > 0.0:
        totals.overloaded -= 1
        last = plan.overloaded[totals.overloaded]
        plan.overloaded[route.listed_at], plan.routes[last].listed_at = last, route.listed_at
    route.excess = excess


@kernel
def drop_route(network: Network, plan: Plan, index: int) -> None:
    """Remove a route. The last one takes its place."""
    last = plan.totals[0].routes - 1
    if index != last:
        set_route(network, plan, index, plan.stops[last], plan.routes[last].size)
    set_route(network, plan, last, plan.stops[last], 0)
    plan.totals[0].routes = last


@inline
def clear(plan: Plan) -> None:
    totals = plan.totals[0]
    totals.routes, totals.overloaded, totals.containers = 0, 0, 0.0


@kernel
def copy_plan(network: Network, source: Plan, target: Plan) -> None:
    clear(target)
    for index in range(source.totals[0].routes):
        set_route(network, target, index, source.stops[index], source.routes[index].size)


@inline
def smallest_route(plan: Plan) -> int:
    smallest = 0
    for index in range(plan.totals[0].routes):
        if plan.routes[index].size < plan.routes[smallest].size:
            smallest = index
    return smallest


@kernel
def append_route(network: Network, plan: Plan, genes: Ints, at: int) -> int:
    """Add the route whose leading 0 is at `at`, and return where the next one is."""
    size = 0
    while genes[at + size + 1] > 0:
        size += 1
    set_route(network, plan, plan.totals[0].routes, genes[at:], size)
    return at + size + 1


@kernel
def load_plan(network: Network, plan: Plan, genes: Ints) -> None:
    at = 0
    clear(plan)
    while genes[at + 1] > 0:
        at = append_route(network, plan, genes, at)
        plan.routes[plan.totals[0].routes - 1].unsettled = 0


@kernel
def store_plan(plan: Plan, genes: Ints) -> None:
    at = 0
    for index in range(plan.totals[0].routes):
        copy(plan.stops[index], genes[at:], plan.routes[index].size + 1)
        at += plan.routes[index].size + 1
    fill(genes[at:], 0)
