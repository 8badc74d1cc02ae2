"""The order that shipments and backhauls need, which no committed plan breaks.

Insertions keep it. Other edits need not: they are followed by `remove_misplaced`.
"""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing.editing import measure
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.pricing import route_price
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.unserved import set_aside


@inline
def delivery_of(features: Features | None, customer: int) -> int:
    """The other stop of the shipment that is picked up here, or 0."""
    if features is None:
        return 0
    return int(features.roles[customer].delivery)


@inline
def leader_of(features: Features | None, customer: int) -> int:
    """The customer itself, or for a shipment's delivery, the pickup that it is inserted with."""
    if features is None:
        return customer
    return int(features.roles[customer].pickup or customer)


@inline
def is_backhaul(features: Features | None, customer: int) -> bool:
    if features is None:
        return False
    return bool(features.roles[customer].is_backhaul)


@inline
def open_places(
    features: Features | None, space: RoutingSpace, index: int, customer: int
) -> tuple[int, int]:
    """The first and the last position that the customer may follow."""
    route = space.plan.routes[index]
    if features is None:
        return 0, route.size
    border = route.size - route.backhauls
    return (border, route.size) if features.roles[customer].is_backhaul else (0, border)


@inline
def may_cross(
    features: Features | None,
    space: RoutingSpace,
    ours: tuple[int, int],
    theirs: tuple[int, int],
    head_on: bool,
) -> bool:
    """Whether two routes that exchange their pieces at these cuts keep most of their order."""
    if features is None:
        return True
    if head_on:
        return not (features.has_backhauls or features.has_shipments)
    one, other = space.plan.routes[ours[0]], space.plan.routes[theirs[0]]
    beyond = (ours[1] - one.size + one.backhauls) * (theirs[1] - other.size + other.backhauls)
    return bool(beyond >= 0)


@inline
def remove_misplaced(features: Features | None, space: RoutingSpace) -> float:
    """Set aside whoever is out of order on a touched route, and return what that saves."""
    if features is None:
        return 0.0
    saved = 0.0
    if features.has_backhauls or features.has_shipments:
        for slot in range(space.totals[0].touched):
            saved += _keep_ordered(features, space, space.touched[slot])
    return saved


@kernel
def _keep_ordered(features: Features, space: RoutingSpace, index: int) -> float:
    route, stops, positions = space.plan.routes[index], space.plan.stops[index], space.flags
    size, roles = route.size, features.roles
    for position in range(1, size + 1):
        positions[stops[position]] = position
    last_delivery = 0
    for position in range(1, size + 1):
        role = roles[stops[position]]
        if (role.delivery and positions[role.delivery] < position) or (
            role.pickup and not 0 < positions[role.pickup] < position
        ):
            positions[stops[position]] = 0
        elif not role.is_backhaul:
            last_delivery = position
    kept = 0
    for position in range(1, size + 1):
        customer = stops[position]
        if positions[customer] and not (
            roles[customer].is_backhaul and not 0 < last_delivery < position
        ):
            kept += 1
            stops[kept] = customer
        else:
            set_aside(space, customer)
        positions[customer] = 0
    if kept == size:
        return 0.0
    before = route_price(space, route)
    measure(space, index, kept)
    return before - route_price(space, route)
