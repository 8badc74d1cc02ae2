"""What an instance's features add to a route's plain figures.

Moves work with a route's distance, load and times. All else that costs or limits comes from one
walk along its stops, and is never negative. So a move rules out most changes by their plain price,
and walks only those that are left.
"""

from typing import Any, NamedTuple

from skerry.solvers.compiling import Ints, Table, inline, kernel
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.network import distance
from skerry.solvers.fleet_routing.space import RoutingSpace


class Extras(NamedTuple):
    # Cost, overload and lateness, beyond the plain ones.
    surcharge: float
    excess: float
    overrun: float


@inline
def extras_of(features: Features | None, route: Any) -> Extras:
    if features is None:
        return Extras(0.0, 0.0, 0.0)
    return Extras(route.surcharge, route.excess, route.overrun)


@inline
def with_extras(
    features: Features | None, space: RoutingSpace, price: float, extras: Extras
) -> float:
    if features is None:
        return price
    penalty = space.penalties[0]
    return float(
        price + extras.surcharge + penalty.load * extras.excess + penalty.time * extras.overrun
    )


@inline
def measure_extras(features: Features | None, space: RoutingSpace, index: int) -> None:
    """Call after any edit of a route."""
    if features is None:
        return
    route, stops, cargo = space.plan.routes[index], space.plan.stops[index], space.plan.cargo[index]
    if features.dimensions > 0 or features.has_road_terms:
        extras = _walk(features, space, route.vehicle, stops, route.size, cargo)
        route.surcharge, route.excess, route.overrun = extras
    # Backhauls come last.
    route.backhauls = 0
    while (
        features.has_backhauls and features.roles[stops[route.size - route.backhauls]].is_backhaul
    ):
        route.backhauls += 1


@inline
def drafted_extras(
    features: Features | None, space: RoutingSpace, vehicle: int, stops: Ints, size: int
) -> Extras:
    """Those of the customers from `stops[1]` on, as a route of this vehicle type."""
    if features is None:
        return Extras(0.0, 0.0, 0.0)
    return _walk(features, space, vehicle, stops, size, space.draft_cargo)


@kernel
def _walk(
    features: Features, space: RoutingSpace, vehicle: int, stops: Ints, size: int, cargo: Table
) -> Extras:
    """The route's totals are written to `cargo`."""
    excess = 0.0
    for dimension in range(features.dimensions):
        delivered, collected, gained, peak = 0.0, 0.0, 0.0, 0.0
        for position in range(1, size + 1):
            amounts = features.goods.amounts[stops[position], dimension]
            delivered, collected = delivered + amounts.delivered, collected + amounts.collected
            gained += amounts.change
            peak = gained if gained > peak else peak
        cargo[dimension].delivered, cargo[dimension].collected = delivered, collected
        # What is too much at either end is counted once, below.
        counted = max(features.goods.capacities[vehicle, dimension], delivered, collected)
        excess += features.goods.scales[dimension] * max(0.0, delivered + peak - counted)
        excess += _excess_at_ends(features, vehicle, dimension, delivered, collected)
    if not features.has_road_terms:
        return Extras(0.0, excess, 0.0)
    length, driving = _on_the_road(features, space, vehicle, stops, size)
    terms = features.road_terms[vehicle]
    surcharge = terms.distance_surcharge * length + terms.duration_surcharge * driving
    overrun = features.time_a_distance * max(0.0, length - terms.max_distance)
    return Extras(surcharge, excess, overrun)


@inline
def _excess_at_ends(
    features: Features, vehicle: int, dimension: int, delivered: float, collected: float
) -> float:
    capacity = features.goods.capacities[vehicle, dimension]
    # The first dimension's deliveries are the plain load.
    excess = max(0.0, delivered - capacity) if dimension > 0 else 0.0
    return float(features.goods.scales[dimension] * (excess + max(0.0, collected - capacity)))


@inline
def least_excess(
    features: Features | None, space: RoutingSpace, vehicle: int, index: int, customer: int
) -> float:
    """The excess that a route has in any order, with this type and with one more customer or 0."""
    if features is None:
        return 0.0
    excess = 0.0
    for dimension in range(features.dimensions):
        cargo = space.plan.cargo[index, dimension]
        more = features.goods.amounts[customer, dimension]
        delivered, collected = cargo.delivered + more.delivered, cargo.collected + more.collected
        excess += _excess_at_ends(features, vehicle, dimension, delivered, collected)
    return excess


@inline
def _on_the_road(
    features: Features, space: RoutingSpace, vehicle: int, stops: Ints, size: int
) -> tuple[float, float]:
    """The distance and the duration apart, which the network's own matrix blends."""
    kind = space.network.vehicles[vehicle]
    length, driving, here = 0.0, 0.0, kind.start
    for position in range(1, size + 2):
        there = stops[position] if position <= size else kind.end
        if len(features.duration):
            length += features.distance[here, there]
            driving += features.duration[here, there]
        else:
            length += distance(space.network, here, there)
        here = there
    return length, driving
