"""A first plan by the savings rule of Clarke and Wright, for fleets of one type.

It fills the far routes and leaves the slack near the depot, which is an order that annealing
takes long to find on a large map.
"""

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.fleet_routing import tuned
from skerry.solvers.fleet_routing.editing import measure, open_route
from skerry.solvers.fleet_routing.network import distance
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.shared.rng import Rng, uniform


@kernel
def build_by_savings(space: RoutingSpace, rng: Rng) -> None:
    """Join paths end to end. Both ends of a path hold its figures."""
    network, paths = space.network, space.paths
    for customer in range(1, len(paths)):
        path, wanted = paths[customer], network.customers[customer]
        path.one, path.other, path.far_end, path.size = 0, 0, customer, 1
        path.load, path.service = wanted.demand, wanted.service
        path.distance = 2 * distance(network, 0, customer)
    for link in range(len(network.links)):
        one, other = int(network.links[link, 0]), int(network.links[link, 1])
        are_ends = paths[one].other == 0 and paths[other].other == 0
        if are_ends and paths[one].far_end != other and uniform(rng) > tuned.SAVINGS_SKIP_RATE:
            _join_if_feasible(space, one, other)
    for customer in range(1, len(paths)):
        if paths[customer].other == 0 and paths[customer].far_end >= customer:
            index = open_route(space, 0)
            measure(space, index, _follow(space, customer, space.plan.stops[index]))


@inline
def _join_if_feasible(space: RoutingSpace, one: int, other: int) -> None:
    paths, network, kind = space.paths, space.network, space.network.vehicles[0]
    ours, theirs = paths[one], paths[other]
    size, load = ours.size + theirs.size, ours.load + theirs.load
    service, length = ours.service + theirs.service, ours.distance + theirs.distance
    link, first_leg = distance(network, one, other), distance(network, 0, one)
    length += link - first_leg - distance(network, 0, other)
    if load > kind.capacity or length * kind.pace + service > kind.max_duration:
        return
    ours.one, ours.other, theirs.one, theirs.other = other, ours.one, one, theirs.one
    first, last = ours.far_end, theirs.far_end
    paths[first].far_end, paths[last].far_end = last, first
    for end in (paths[first], paths[last]):
        end.size, end.load, end.service, end.distance = size, load, service, length


@inline
def _follow(space: RoutingSpace, end: int, stops: Ints) -> int:
    size, previous, here = 0, 0, end
    while here != 0:
        size += 1
        stops[size] = here
        previous, here = here, space.paths[here].one + space.paths[here].other - previous
    return size
