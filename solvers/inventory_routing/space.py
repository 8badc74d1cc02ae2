"""The working solution of an inventory-routing search.

Storage and the day's end always hold. A vehicle may be overloaded at a price, which lets
deliveries trade places in a full fleet.
"""

from typing import NamedTuple

import numpy as np

from skerry.datasets.inventory_routing import InventoryInstance
from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.inventory_routing import tuned
from skerry.solvers.shared.arrays import fixed_table, floats, frozen, ints, record_type
from skerry.solvers.shared.distances import distance_matrix
from skerry.solvers.shared.neighbours import nearest_neighbours
from skerry.solvers.shared.penalties import with_slack
from skerry.solvers.shared.reuse import reuse_for_same

_CUSTOMER = record_type(storage=float, backlog=float)
# `punctual` is how many stops are reached by the due time.
_ROUTE = record_type(size=int, cost=float, load=float, punctual=int, touched=int)
# The distance up to a stop. Then two sums from it to the route's end: of `late_rate`, and of
# `late_rate` times distance.
_SUMS = record_type(distance=float, late_rate=float, moment=float)
# What a customer receives in a period. `late_rate` is the cost of each unit of distance that is
# driven to it past the due time.
_DELIVERY = record_type(wanted=int, load=float, late_rate=float, route=int, position=int)
# Room is scarcer in some periods than in others, so each has its own price for overload.
_PERIOD = record_type(overload=float, penalty=float)
_TOTALS = record_type(
    routes_touched=int, customers_touched=int, cost=float, overload=float, first_penalty=float
)


class Region(NamedTuple):
    """The instance as read-only arrays. Node 0 is the depot, and times are given as distances."""

    distance: Floats
    neighbours: Ints
    customers: Table
    demand: Floats
    holding: Floats
    weights: Floats
    periods: int
    vehicles: int
    capacity: float
    fixed_cost: float
    distance_cost: float
    due: float
    day_end: float
    lateness: float


class Plan(NamedTuple):
    """Route r belongs to period r // vehicles. A demand never met has `when` = `periods`."""

    stops: Ints
    routes: Table
    when: Ints
    stock_cost: Floats


class InventorySpace(NamedTuple):
    region: Region
    plan: Plan
    # The routes and customers that the move under way has touched, as they were.
    backup: Plan
    touched_routes: Ints
    touched_customers: Ints
    is_touched: Ints
    sums: Table
    deliveries: Table
    totals: Table
    periods: Table
    # Scratch.
    drafts: Ints
    chosen: Ints
    stock: Floats
    bias: Floats
    offers: Floats
    cheapest: Floats
    came_from: Ints


@reuse_for_same
def build_region(instance: InventoryInstance) -> Region:
    nodes, fleet = len(instance.customers) + 1, instance.vehicles
    distance = distance_matrix(instance, np.arange(nodes))
    demand = floats(nodes, instance.periods, len(instance.product_weights))
    demand[1:] = [customer.demand for customer in instance.customers]
    holding = floats(nodes, len(instance.product_weights))
    holding[1:] = [customer.holding_cost for customer in instance.customers]
    limits = [(with_slack(each.storage), each.backlog_cost) for each in instance.customers]
    return Region(
        distance=distance,
        neighbours=nearest_neighbours(nodes, lambda node: distance[node], tuned.NEIGHBOURS),
        customers=fixed_table([(0.0, 0.0), *limits], _CUSTOMER),
        demand=frozen(demand),
        holding=frozen(holding),
        weights=frozen(np.array(instance.product_weights, dtype=np.float64)),
        periods=instance.periods,
        vehicles=min(fleet.count, nodes - 1),
        capacity=with_slack(fleet.capacity),
        fixed_cost=float(fleet.fixed_cost),
        distance_cost=float(fleet.distance_cost),
        due=float(instance.due_time * fleet.speed),
        day_end=with_slack(instance.day_end) * fleet.speed,
        lateness=instance.lateness_cost / fleet.speed,
    )


def new_space(region: Region) -> InventorySpace:
    nodes, periods, products = region.demand.shape
    routes = periods * region.vehicles

    def new_plan() -> Plan:
        when = np.full(region.demand.shape, periods, dtype=np.int64)
        return Plan(ints(routes, nodes + 1), np.zeros(routes, _ROUTE), when, floats(nodes))

    # At first, a unit of overload costs as much as leaving it undelivered for a period.
    penalty = float(region.customers["backlog"][1:].mean() or 1.0) / (region.weights.mean() or 1.0)
    deliveries = np.zeros((nodes, periods), _DELIVERY)
    deliveries["route"] = -1
    return InventorySpace(
        region,
        plan=new_plan(),
        backup=new_plan(),
        touched_routes=ints(routes),
        touched_customers=ints(nodes),
        is_touched=ints(nodes),
        sums=np.zeros((routes, nodes + 1), _SUMS),
        deliveries=deliveries,
        totals=np.array([(0, 0, 0.0, 0.0, penalty)], _TOTALS),
        periods=np.array([(0.0, penalty)] * periods, _PERIOD),
        drafts=ints(2, nodes + 1),
        chosen=ints(nodes),
        stock=floats(periods + 1, products),
        bias=floats(periods),
        offers=floats(routes),
        cheapest=floats(periods + 1),
        came_from=ints(periods + 1, 2),
    )
