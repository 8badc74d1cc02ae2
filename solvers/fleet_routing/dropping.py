"""Leaves out stretches of optional customers that cost more than their prizes."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import remove
from skerry.solvers.fleet_routing.features import Features
from skerry.solvers.fleet_routing.network import distance
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.unserved import leave_out, prize_of
from skerry.solvers.shared.rng import Rng, uniform


@inline
def drop_unprofitable(features: Features | None, space: RoutingSpace, rng: Rng) -> None:
    """Call when nobody is set aside. It looks at the touched routes."""
    if features is None:
        return
    if uniform(rng) >= tuned.DROP_RATE:
        return
    totals = space.totals[0]
    for slot in range(totals.touched):
        while True:
            first, end = _worst_stretch(features, space, space.touched[slot])
            if first == end:
                break
            remove(space, space.touched[slot], first, end)
    for customer in space.removed[: totals.removed]:
        leave_out(features, space, customer)
    totals.removed = 0


@kernel
def _worst_stretch(features: Features, space: RoutingSpace, index: int) -> tuple[int, int]:
    """That which loses the most, by its detour and its overload. It is empty if none loses."""
    network, route = space.network, space.plan.routes[index]
    stops, legs = space.plan.stops[index], space.plan.legs[index]
    kind = network.vehicles[route.vehicle]
    overload, worst, most = max(0.0, route.load - kind.capacity), (0, 0), 0.0
    for first in range(1, route.size + 1):
        length, load, prizes = legs[first - 1], 0.0, 0.0
        for last in range(first, min(first + tuned.LONGEST_DROP, route.size + 1)):
            role = features.roles[stops[last]]
            # Shipments and backhauls are left alone, since they depend on other stops.
            if role.is_required or role.pickup or role.delivery or route.backhauls:
                break
            length, load = length + legs[last], load + network.customers[stops[last]].demand
            prizes += prize_of(features, space, stops[last])
            loss = kind.rate * (length - distance(network, stops[first - 1], stops[last + 1]))
            loss += space.penalties[0].load * min(overload, load) - prizes
            if loss > most:
                worst, most = (first, last + 1), loss
    return worst
