"""The working solution of a routing search.

Permits always hold, and so does the order of shipments and backhauls. Capacity, duration, windows
and vehicle counts may be broken at a price, because on tight instances the way from one good
solution to another leads through infeasible ones.
"""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Floats, Ints, Table
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.detours import LANES
from skerry.solvers.fleet_routing.network import SUMMARY, Network, has_prizes, longest_route
from skerry.solvers.shared.arrays import floats, ints, record_type

# `permits` are those that all the route's customers accept. `room` is what the largest vehicle
# could take on top, or minus infinity while the route is touched. A locked route, such as
# another island's, counts as touched. `heads` and `tails` count its valid summaries.
# The last four fields are those of `extras.py`, and stay 0 on a plain instance.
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
    surcharge=float,
    excess=float,
    overrun=float,
    backhauls=int,
)
# What a route carries in one dimension as it leaves the depot, and as it comes back.
_CARGO = record_type(delivered=float, collected=float)
# Sums from the depot up to a stop. `backward` is the same stretch driven the other way.
_SUMS = record_type(distance=float, backward=float, load=float, service=float)
# While savings join paths: a customer's two neighbours, and at an end, its path's figures.
_PATH = record_type(
    one=int, other=int, far_end=int, size=int, load=float, service=float, distance=float
)
_VISIT = record_type(route=int, position=int)
# `slots` bounds the routes in use, and between moves is at most the number of nodes. `violator` is
# a route that breaks a limit. `most_routes` is a limit that the search may set itself for a while.
# Of the `left_out` customers, `missing` are required, and the others' prizes add up to `forgone`.
# The `pending` fields are what the move under way changes in these. Moves count prizes `markup`
# higher than they are. `is_shrinking` says that moves look for a plan with fewer routes.
# `has_cooled` says that annealing has ended its first cooling.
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
    left_out=int,
    missing=int,
    forgone=float,
    pending_left_out=int,
    pending_missing=int,
    pending_forgone=float,
    is_shrinking=int,
    markup=float,
    has_cooled=int,
)
NO_LIMIT = 2**31 - 1
_SUBTOTALS = record_type(
    is_known=int, routes=int, violator=int, cost=float, overload=float, overtime=float
)
_PENALTIES = record_type(load=float, time=float, vehicle=float)


class Style(NamedTuple):
    """What moves do differently by the kind of instance."""

    mean_removed: int
    longest_string: int
    # Unless routes are few, an insertion tries only those of this many nearest neighbours.
    nearby: int
    # The prices of an overload and of lateness stay above these shares of the first.
    least_load_price: float
    least_time_price: float = 0.0
    # The share of moves that are ejection chains.
    chain_rate: float = 0.0
    # The share of reinsertions that try every route with room, and not only those nearby.
    everywhere_rate: float = 0.0


class Plan(NamedTuple):
    """A route's stops start and end at terminals, and leg k runs from stop k to stop k + 1.

    The last route is never used. Customers who are left out count as being on it, and since it is
    always touched, every move passes them by.
    """

    stops: Ints
    legs: Floats
    routes: Table
    # A column for each dimension that the features follow.
    cargo: Table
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
    left_out: Ints
    # For each customer, how often it was left out while the search tried to do with fewer routes.
    absences: Ints
    # For each route, the number of the last insertion that tried it.
    tried: Ints
    keys: Floats
    detours: Floats
    # Those of a shipment's delivery, and the least of them behind each place.
    later_detours: Floats
    least_later: Floats
    # The stops and the cargo of a route that is only being priced.
    draft: Ints
    draft_cargo: Table
    flags: Ints
    spare: Ints
    paths: Table


def new_space(network: Network) -> RoutingSpace:
    nodes = len(network.numbers)
    most_stops = min(nodes - 1, 2 * longest_route(network) + 2)
    width = most_stops + 2 + LANES
    # Crossover holds both parents' routes for a moment.
    slots = 2 * nodes + 1
    dimensions = 0 if network.features is None else network.features.dimensions

    totals = np.zeros(1, _TOTALS)
    totals["movable"], totals["most_routes"] = nodes - 1, NO_LIMIT

    def new_plan() -> Plan:
        routes, cargo = np.zeros(slots, _ROUTE), np.zeros((slots, dimensions), _CARGO)
        routes["touched"][-1], routes["room"][-1] = 1, -np.inf
        used = ints(len(network.vehicles))
        return Plan(ints(slots, width), floats(slots, width), routes, cargo, used)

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
        left_out=ints(nodes),
        absences=ints(nodes),
        tried=ints(slots),
        keys=floats(nodes),
        detours=floats(width),
        later_detours=floats(width),
        least_later=floats(width),
        draft=ints(width),
        draft_cargo=np.zeros(dimensions, _CARGO),
        flags=ints(slots),
        spare=ints(slots),
        paths=np.zeros(nodes, _PATH),
    )


def counts_vehicles_first(network: Network) -> bool:
    """Whether a route's fixed cost is so high that the fewest routes are the cheapest."""
    if network.features is None or has_prizes(network):
        return False
    fixed = network.vehicles["fixed"]
    trip = network.vehicles["rate"].max() * network.trips[1:].mean()
    return bool(fixed.min() == fixed.max() > tuned.DOMINANT_FIXED_COST * trip)


def _style_for(network: Network) -> Style:
    wide = (tuned.LONGEST_STRING_WITH_WINDOWS, tuned.NEARBY_WITH_WINDOWS)
    if counts_vehicles_first(network):
        # At lower prices, the search would close routes and pay for the broken limits.
        floor = tuned.START_PENALTY_FACTOR
        return Style(tuned.MEAN_REMOVED, *wide, floor, floor)
    features, is_timed = network.features, network.windows is not None
    if len(network.numbers) > tuned.LARGE_MAP:
        floor = tuned.LEAST_LOAD_PENALTY
    elif has_prizes(network):
        # A cheap overload lets a better customer in before a worse one is dropped.
        floor = 0.0
    elif is_timed:
        floor = tuned.LEAST_LOAD_PENALTY
    else:
        floor = 0.0 if features is None else tuned.LEAST_LOAD_PENALTY_WITH_FEATURES
    if is_timed or features is not None:
        return Style(tuned.MEAN_REMOVED_WITH_WINDOWS, *wide, floor)
    style = Style(tuned.MEAN_REMOVED, tuned.LONGEST_STRING, tuned.NEARBY, floor)
    stops = network.largest_capacity / (network.mean_demand or 1.0)
    if not _has_only_one_capacity(network) or stops > tuned.LONG_ROUTE:
        return style
    routes_pass_by = stops < tuned.SHORT_ROUTE and len(network.numbers) <= tuned.LARGE_MAP
    return style._replace(
        chain_rate=tuned.CHAIN_RATE,
        everywhere_rate=tuned.EVERYWHERE_RATE if routes_pass_by else 0.0,
    )


def _has_only_one_capacity(network: Network) -> bool:
    """Whether all vehicles are alike, and have no limit on their time."""
    return len(network.vehicles) == 1 and network.vehicles["max_duration"][0] == np.inf


def _first_penalties(network: Network) -> tuple[float, float, float]:
    """Breaking a limit by one customer's worth costs about as much as a route of its own."""
    vehicles, customers = network.vehicles, network.customers[1 : len(network.numbers)]
    trip = float(np.mean(network.trips[1:]))
    route_cost = float(np.mean(vehicles["fixed"] + vehicles["rate"] * trip)) or 1.0
    way, route_prizes = trip, 0.0
    if network.features is not None:
        # Otherwise a high prize would pay for breaking a limit, and a few for an extra vehicle.
        prizes = np.sort(network.features.roles["prize"])[::-1]
        route_cost = max(route_cost, float(prizes[0]))
        route_prizes = float(prizes[: tuned.PRIZES_A_VEHICLE].sum())
        if len(duration := network.features.duration):
            way = float(np.mean(duration[0] + duration[:, 0]))
    time = way * float(vehicles["slowness"].mean()) + float(customers["service"].mean())
    demand = float(customers["bulk"].mean())
    vehicle = max(2 * route_cost, route_prizes)
    return route_cost / (demand or 1.0), 10 * route_cost / (time or 1.0), vehicle
