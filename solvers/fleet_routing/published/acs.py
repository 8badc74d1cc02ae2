"""The ant colony system, with pheromone on (vehicle type, from, to)."""

from typing import NamedTuple

import numpy as np

from skerry.datasets.fleet_routing import FleetInstance
from skerry.solvers.compiling import Floats, Ints, kernel, past
from skerry.solvers.engines.improvement import remember
from skerry.solvers.fleet_routing.construction import fits_last
from skerry.solvers.fleet_routing.editing import clear, commit, insert, open_route
from skerry.solvers.fleet_routing.landscape import RoutingLandscape
from skerry.solvers.fleet_routing.network import distance
from skerry.solvers.fleet_routing.published.local_searches import improve
from skerry.solvers.fleet_routing.space import RoutingSpace
from skerry.solvers.fleet_routing.timing import is_in_time_last
from skerry.solvers.kernel_search import INFEASIBLE, Elite
from skerry.solvers.methods.published import (
    Published,
    blended,
    greedy_share,
    greedy_weight,
    pheromone_weight,
    reciprocal,
)
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.shared.arrays import fill, floats, frozen, ints, shift
from skerry.solvers.shared.rng import Rng, below, best_or_roulette


class AcsParameters(Parameters):
    ants: int = parameter(10, "ants in a round", Span(2, 30, log=True), ge=1, le=10**6)
    iterations: int = parameter(200, "rounds, where there is no budget", ge=1, le=10**12)
    q0: float = greedy_share(0.9)
    alpha: float = pheromone_weight(1.5)
    beta: float = greedy_weight(2.0)
    rho: float = parameter(0.5, "rate of the update after each step", Span(0.02, 0.9), ge=0, le=1)
    phi: float = parameter(1.0, "rate of the update after each round", Span(0.05, 1), ge=0, le=1)
    tau0: float | None = parameter(
        None,
        "first pheromone, 0.2 as printed; if not given, 1 / (n x nearest-neighbour cost)",
        gt=0,
    )
    tries: int = parameter(
        10, "tries of each local search, for each customer", Span(1, 50, log=True), ge=0, le=10**6
    )
    swap: bool = parameter(True, "local search 1: swap two customers between routes")
    move: bool = parameter(True, "local search 2: move a customer to another route")
    two_opt: bool = parameter(True, "local search 3: 2-opt inside a route")
    new_route: bool = parameter(True, "local search 4: make a route of two routes' ends")


class Ants(NamedTuple):
    countdown: Ints
    pheromone: Floats
    tau0: Floats
    started: Ints
    candidates: Ints
    # How often to try each of the four local searches.
    tries: Ints
    ants: int
    q0: float
    alpha: float
    beta: float
    rho: float
    phi: float


def start_acs(instance: FleetInstance, given: AcsParameters, seed: int) -> Published:
    nodes = len(instance.customers) + 1
    switches = np.array([given.swap, given.move, given.two_opt, given.new_route], dtype=np.int64)
    ants = Ants(
        countdown=np.array([given.iterations], dtype=np.int64),
        pheromone=floats(len(instance.vehicle_types), nodes, nodes),
        tau0=np.array([given.tau0 or 0.0]),
        started=ints(1),
        candidates=ints(nodes),
        tries=frozen(switches * given.tries * (nodes - 1)),
        ants=given.ants,
        q0=given.q0,
        alpha=given.alpha,
        beta=given.beta,
        rho=given.rho,
        phi=given.phi,
    )
    return Published(RoutingLandscape(instance), seed, ants, run_round)


def run_round(
    space: RoutingSpace, rng: Rng, ants: Ants, elite: Elite, progress: float, deadline: float
) -> None:
    if not ants.started[0]:
        _lay_first_pheromone(space, rng, ants)
    for _ in range(ants.ants):
        if _construct(space, rng, ants, False):
            improve(space, rng, ants.tries, deadline)
            remember(space, elite)
        if past(deadline):
            break
    if elite.cost[0] < INFEASIBLE:
        global_update(ants.pheromone, elite.genes, ants.phi, elite.cost[0])
    ants.countdown[0] -= 1


@kernel
def _lay_first_pheromone(space: RoutingSpace, rng: Rng, ants: Ants) -> None:
    if ants.tau0[0] == 0.0:
        _construct(space, rng, ants, True)
        ants.tau0[0] = reciprocal((len(space.visits) - 1) * space.totals[0].cost)
    for vehicle in range(len(ants.pheromone)):
        for node in range(len(space.visits)):
            fill(ants.pheromone[vehicle, node], ants.tau0[0])
    ants.started[0] = 1


@kernel
def _construct(space: RoutingSpace, rng: Rng, ants: Ants, nearest_only: bool) -> bool:
    """Fails if a customer is left for whom no vehicle remains."""
    clear(space)
    unserved, count = space.removed, len(space.visits) - 1
    for slot in range(count):
        unserved[slot] = slot + 1
    while count > 0:
        slot = below(rng, count)
        vehicle = choose_vehicle(space, unserved[slot], count)
        if vehicle < 0:
            break
        index, here = open_route(space, vehicle), 0
        while slot >= 0:
            customer, count = unserved[slot], count - 1
            shift(unserved, slot, count)
            insert(space, index, space.plan.routes[index].size, customer)
            local_update(ants.pheromone[vehicle], here, customer, ants.rho, ants.tau0[0])
            here, slot = customer, _next_slot(space, rng, ants, index, count, nearest_only)
        local_update(ants.pheromone[vehicle], here, 0, ants.rho, ants.tau0[0])
    commit(space)
    return count == 0


@kernel
def choose_vehicle(space: RoutingSpace, customer: int, unserved: int) -> int:
    """The type with the most unserved customers that allow it, for each unit of fixed cost."""
    network, best, highest = space.network, -1, -1.0
    wanted = network.customers[customer]
    trip, empty = network.trips[customer], space.totals[0].slots
    for vehicle in range(len(network.vehicles)):
        kind, reach = network.vehicles[vehicle], 0
        if (
            wanted.permits & kind.permit
            and space.plan.used[vehicle] < kind.count
            and wanted.demand <= kind.capacity
            and trip * kind.pace + wanted.service <= kind.max_duration
            and is_in_time_last(space.timetable, space, empty, vehicle, customer)
        ):
            for other in space.removed[:unserved]:
                reach += network.customers[other].permits & kind.permit != 0
            if reach * reciprocal(kind.fixed) > highest:
                best, highest = vehicle, reach * reciprocal(kind.fixed)
    return best


@kernel
def _next_slot(
    space: RoutingSpace, rng: Rng, ants: Ants, index: int, unserved: int, nearest_only: bool
) -> int:
    network, route, count = space.network, space.plan.routes[index], 0
    here, pace = space.plan.stops[index, route.size], network.vehicles[route.vehicle].pace
    for slot in range(unserved):
        customer = space.removed[slot]
        if fits_last(space, index, customer):
            weight = reciprocal(distance(network, here, customer) * pace)
            if not nearest_only:
                trail = ants.pheromone[route.vehicle, here, customer] / ants.tau0[0]
                weight = trail**ants.alpha * weight**ants.beta
            ants.candidates[count], space.keys[count] = slot, weight
            count += 1
    if count == 0:
        return -1
    return int(
        ants.candidates[best_or_roulette(rng, space.keys, count, 1.0 if nearest_only else ants.q0)]
    )


@kernel
def local_update(pheromone: Floats, here: int, there: int, rho: float, tau0: float) -> None:
    pheromone[here, there] = blended(pheromone[here, there], rho, tau0)


@kernel
def global_update(pheromone: Floats, genes: Ints, phi: float, cost: float) -> None:
    vehicle = 0
    for at in range(len(genes) - 1):
        if genes[at] == 0:
            break
        if genes[at] < 0:
            vehicle = -1 - genes[at]
        arc = vehicle, max(0, genes[at]), max(0, genes[at + 1])
        pheromone[arc] = blended(pheromone[arc], phi, reciprocal(cost))
