"""The working solution of a routing search.

Permits always hold. Capacity, duration, windows and vehicle counts may be broken at a price,
because on tight instances the way from one good solution to another leads through infeasible ones.
"""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.detours import LANES
from skerry.solvers.fleet_routing.network import SUMMARY, Network, longest_route
from skerry.solvers.shared.arrays import floats, ints, record_type

# `permits` are those that all the route's customers accept. `room` is what the largest vehicle
# could take on top, or minus infinity while the route is touched. Another island's route counts
# as touched, so that every move passes it by. `heads` and `tails` count its valid summaries.
_ROUTE = record_type(
    size=int,
    vehicle=int,
    distance=float,
    load=float,
    service=float,
    permits=int,
    touched=int,
    room=float,
    waiting=float,
    lateness=float,
    heads=int,
    tails=int,
)
# Sums from the depot up to a stop. `backward` is the same stretch driven the other way.
_SUMS = record_type(distance=float, backward=float, load=float, service=float)
# While savings join paths: a customer's two neighbours, and at an end, its path's figures.
_PATH = record_type(
    one=int, other=int, far_end=int, size=int, load=float, service=float, distance=float
)
_VISIT = record_type(route=int, position=int)
# `slots` bounds the routes in use, and between moves is at most the number of nodes. `violator` is
# a route that breaks a limit. `most_routes` is a limit that the search may set itself for a while.
_TOTALS = record_type(
    slots=int,
    routes=int,
    most_routes=int,
    touched=int,
    removed=int,
    violator=int,
    moves=int,
    movable=int,
    insertions=int,
    cost=float,
    overload=float,
    overtime=float,
    extra_vehicles=float,
)
NO_LIMIT = 2**31 - 1
_SUBTOTALS = record_type(
    is_known=int, routes=int, violator=int, cost=float, overload=float, overtime=float
)
_PENALTIES = record_type(load=float, time=float, vehicle=float)


class Style(NamedTuple):
    """What moves do differently by the kind of instance."""

    mean_removed: int
    # Unless routes are few, an insertion tries only those of this many nearest neighbours.
    nearby: int
    # The price of an overload stays above this share of the first.
    least_load_price: float


class Plan(NamedTuple):
    """A route's stops start and end at the depot, and leg k runs from stop k to stop k + 1."""

    stops: Ints
    legs: Floats
    routes: Table
    used: Ints


class Timetable(NamedTuple):
    """Summaries of each stop alone, and of each route's heads and tails."""

    stops: Table
    heads: Table
    tails: Table


class RoutingSpace(NamedTuple):
    network: Network
    style: Style
    # The most customers that a route has room for.
    most_stops: int
    plan: Plan
    # The routes that the move under way has touched, as they were.
    backup: Plan
    touched: Ints
    timetable: Timetable | None
    # These describe the plan as last committed.
    sums: Table
    visits: Table
    unsettled: Ints
    totals: Table
    # The totals of each group of routes, so that a move need not add up all routes again.
    subtotals: Table
    # The prices in force, then those at the start, which bound them.
    penalties: Table
    # The customers that moves may start from. There are `totals.movable` of them.
    movable: Ints
    removed: Ints
    # For each route, the number of the last insertion that tried it.
    tried: Ints
    keys: Floats
    detours: Floats
    flags: Ints
    spare: Ints
    paths: Table


def new_space(network: Network) -> RoutingSpace:
    nodes = len(network.customers)
    most_stops = min(nodes - 1, 2 * longest_route(network) + 2)
    width = most_stops + 2 + LANES
    # Crossover holds both parents' routes for a moment.
    slots = 2 * nodes

    totals = np.zeros(1, _TOTALS)
    totals["movable"], totals["most_routes"] = nodes - 1, NO_LIMIT

    def new_plan() -> Plan:
        routes = np.zeros(slots, _ROUTE)
        return Plan(ints(slots, width), floats(slots, width), routes, ints(len(network.vehicles)))

    return RoutingSpace(
        network,
        _style_for(network),
        most_stops,
        plan=new_plan(),
        backup=new_plan(),
        touched=ints(slots),
        timetable=None
        if network.windows is None
        else Timetable(network.windows, *np.zeros((2, slots, width), SUMMARY)),
        sums=np.zeros((slots, width), _SUMS),
        visits=np.zeros(nodes, _VISIT),
        unsettled=ints(slots),
        totals=totals,
        subtotals=np.zeros(1 + slots // tuned.GROUP, _SUBTOTALS),
        penalties=np.array([_first_penalties(network)] * 2, _PENALTIES),
        movable=np.arange(1, nodes),
        removed=ints(nodes),
        tried=ints(slots),
        keys=floats(nodes),
        detours=floats(width),
        flags=ints(slots),
        spare=ints(slots),
        paths=np.zeros(nodes, _PATH),
    )


def _style_for(network: Network) -> Style:
    floor = tuned.LEAST_LOAD_PENALTY
    if network.windows is not None:
        return Style(tuned.MEAN_REMOVED_WITH_WINDOWS, tuned.NEARBY_WITH_WINDOWS, floor)
    is_large = len(network.customers) > tuned.LARGE_MAP
    return Style(tuned.MEAN_REMOVED, tuned.NEARBY, floor if is_large else 0.0)


def _first_penalties(network: Network) -> tuple[float, float, float]:
    """Breaking a limit by one customer's worth costs about as much as a route of its own."""
    vehicles, customers = network.vehicles, network.customers[1:]
    trip = float(np.mean(network.trips[1:]))
    route_cost = float(np.mean(vehicles["fixed"] + vehicles["rate"] * trip)) or 1.0
    time = trip * float(vehicles["pace"].mean()) + float(customers["service"].mean())
    demand = float(customers["demand"].mean())
    return route_cost / (demand or 1.0), 10 * route_cost / (time or 1.0), 2 * route_cost
