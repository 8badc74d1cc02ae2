"""`aari` and `aari-gamma`: ranked ants, each of which shortens a full route and fills it again."""

from typing import Literal, NamedTuple

import numpy as np

from skerry.datasets.milk_run import MilkRunInstance
from skerry.solvers.compiling import Floats, Ints, inline, kernel, past
from skerry.solvers.engines.improvement import remember
from skerry.solvers.engines.operators import store
from skerry.solvers.kernel_search import INFEASIBLE, Elite
from skerry.solvers.methods.published import (
    Published,
    greedy_share,
    greedy_weight,
    pheromone_weight,
    reciprocal,
)
from skerry.solvers.milk_run.construction import time_with
from skerry.solvers.milk_run.landscape import MilkRunLandscape, cost
from skerry.solvers.milk_run.network import Network
from skerry.solvers.milk_run.plan import clear, cycle_time, set_route
from skerry.solvers.milk_run.space import MilkRunSpace
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.shared.arrays import fill, floats, frozen, ints, reverse, shift
from skerry.solvers.shared.rng import Rng, best_or_roulette


class AariParameters(Parameters):
    ants: int | None = parameter(
        None, "ants in a round; if not given, n up to 10, n/2 up to 200, then n/4", ge=1, le=10**6
    )
    iterations: int | None = parameter(
        None, "rounds, where there is no budget; if not given, 2n", ge=1, le=10**12
    )
    p0: float = greedy_share(0.75)
    alpha: float = pheromone_weight(2.0)
    beta: float = greedy_weight(2.0)
    rho: float = parameter(
        0.98, "share of the pheromone that persists", Span(0.5, 0.995), ge=0, le=1
    )
    delta: int = parameter(
        3,
        "weight of the best solution; delta - 1 ranked ants add theirs",
        Span(1, 10),
        ge=1,
        le=1000,
    )
    eta: Literal["time", "savings"] = parameter("time", "greedy rule: 1 / travel time, or savings")
    g: float = parameter(2.0, "savings only: weight of the leg", ge=0, le=100)
    f: float = parameter(2.0, "savings only: weight of the difference in reach", ge=0, le=100)
    closing: Literal["nothing_fits", "first_misfit"] = parameter(
        "nothing_fits", "when an ant closes its route"
    )


class GammaParameters(AariParameters):
    gamma: float = parameter(0.5, "exponent of the supplier's rate", Span(0, 3), ge=0, le=10)


class Ants(NamedTuple):
    countdown: Ints
    tau0: Floats
    pheromone: Floats
    # All of a leg's weight but the pheromone, and then with it.
    visibility: Floats
    weights: Floats
    # The round's best ants, in order, and a row for the one that has just finished.
    ranked: Ints
    ranked_costs: Floats
    ants: int
    p0: float
    alpha: float
    rho: float
    delta: int
    # What the deposits are multiplied by: 1 in `aari`, and 1 - rho in `aari-gamma`.
    deposit_share: float
    closes_at_misfit: bool


def default_ants(suppliers: int) -> int:
    return suppliers if suppliers <= 10 else suppliers // (2 if suppliers <= 200 else 4)


def visibility(network: Network, given: AariParameters) -> Floats:
    travel = network.travel
    positive = travel[travel > 0]
    smallest = positive.min() / 2 if positive.size else 1.0
    if given.eta == "time":
        eta = 1 / np.maximum(travel, smallest)
    else:
        home, out = travel[:, :1], travel[:1]
        eta = np.maximum(home + out - given.g * travel + given.f * np.abs(home - out), smallest)
    gamma = given.gamma if isinstance(given, GammaParameters) else 0.0
    weights: Floats = eta**given.beta * np.maximum(network.suppliers["rate"], 1e-9) ** gamma
    return frozen(weights)


def start_aari(instance: MilkRunInstance, given: AariParameters, seed: int) -> Published:
    landscape, count = MilkRunLandscape(instance), len(instance.suppliers)
    ants = Ants(
        countdown=np.array([given.iterations or 2 * count], dtype=np.int64),
        tau0=floats(1),
        pheromone=floats(count + 1, count + 1),
        visibility=visibility(landscape.space.network, given),
        weights=floats(count + 1, count + 1),
        ranked=ints(given.delta, landscape.gene_count),
        ranked_costs=floats(given.delta),
        ants=given.ants or default_ants(count),
        p0=given.p0,
        alpha=given.alpha,
        rho=given.rho,
        delta=given.delta,
        deposit_share=1 - given.rho if isinstance(given, GammaParameters) else 1.0,
        closes_at_misfit=given.closing == "first_misfit",
    )
    return Published(landscape, seed, ants, run_round)


def run_round(
    space: MilkRunSpace, rng: Rng, ants: Ants, elite: Elite, progress: float, deadline: float
) -> None:
    nodes = len(ants.pheromone)
    if ants.tau0[0] == 0.0:
        _lay_first_pheromone(space, rng, ants)
    for here in range(nodes):
        for there in range(nodes):
            trail = ants.pheromone[here, there] / ants.tau0[0]
            ants.weights[here, there] = trail**ants.alpha * ants.visibility[here, there]
    fill(ants.ranked_costs, np.inf)
    for _ in range(ants.ants):
        if _construct(space, rng, ants, ants.p0, True):
            remember(space, elite)
            store(space, ants.ranked[ants.delta - 1])
            rank_last(ants.ranked, ants.ranked_costs, cost(space))
        if past(deadline):
            break
    if elite.cost[0] < INFEASIBLE:
        update(ants, space.network.travel, elite.genes)
    ants.countdown[0] -= 1


@kernel
def _lay_first_pheromone(space: MilkRunSpace, rng: Rng, ants: Ants) -> None:
    travel = space.network.travel
    for here in range(len(travel)):
        for there in range(len(travel)):
            ants.weights[here, there] = reciprocal(travel[here, there])
    _construct(space, rng, ants, 1.0, False)
    store(space, ants.ranked[0])
    ants.tau0[0] = reciprocal(travel_time(travel, ants.ranked[0]))
    for here in range(len(travel)):
        fill(ants.pheromone[here], ants.tau0[0])


@kernel
def _construct(space: MilkRunSpace, rng: Rng, ants: Ants, p0: float, improving: bool) -> bool:
    """Fails if no waiting supplier can start a route."""
    network, stops, waiting = space.network, space.plan.drafts[0], space.removed
    count = len(waiting) - 1
    for slot in range(count):
        waiting[slot] = slot + 1
    clear(space.plan)
    while count > 0:
        stops[0], size = 0, 0
        while True:
            stops[size + 1] = 0
            among = 0, count
            if improving and ants.closes_at_misfit and size > 0 and count > 0:
                drawn = _any_slot(space, rng, ants.weights[stops[size]], p0, count)
                among = drawn, drawn + 1
            slot = _next_slot(space, rng, ants.weights, p0, size, among)
            stops[size + 1] = 0
            if slot >= 0:
                size, count = size + 1, count - 1
                stops[size] = waiting[slot]
                shift(waiting, slot, count)
            elif not (improving and two_opt(network.travel, stops, size)):
                break
        if size == 0:
            return False
        set_route(network, space.plan, space.plan.totals[0].routes, stops, size)
    return True


@inline
def _any_slot(space: MilkRunSpace, rng: Rng, weights: Floats, p0: float, waiting: int) -> int:
    for slot in range(waiting):
        space.keys[slot] = weights[space.removed[slot]]
    return best_or_roulette(rng, space.keys, waiting, p0)


@inline
def _next_slot(
    space: MilkRunSpace, rng: Rng, weights: Floats, p0: float, size: int, among: tuple[int, int]
) -> int:
    """One in that range of slots whose supplier fits, or -1."""
    network, stops = space.network, space.plan.drafts[0]
    here, time, flow, volume, count = stops[size], cycle_time(network, stops, size), 0.0, 0.0, 0
    for supplier in stops[1 : size + 1]:
        flow += network.suppliers[supplier].flow
        volume += network.suppliers[supplier].volume
    for slot in range(among[0], among[1]):
        supplier = space.removed[slot]
        added = network.suppliers[supplier]
        longer = time + network.travel[here, supplier] + network.travel[supplier, 0]
        load = (longer + added.handling - network.travel[here, 0]) * (flow + added.flow)
        # Ceilings add less than a container each, so only a narrow band needs them worked out.
        if load + volume + added.volume <= network.capacity or (
            load <= network.capacity * (1 + 1e-6)
            and time_with(network, stops, size, time, supplier) < np.inf
        ):
            space.spare[count], space.keys[count] = slot, weights[here, supplier]
            count += 1
    return int(space.spare[best_or_roulette(rng, space.keys, count, p0)]) if count else -1


@kernel
def two_opt(travel: Floats, stops: Ints, size: int) -> bool:
    """Reverse stretches while that shortens the route, counting the reversed legs too."""
    shortened, first = False, 1
    while first < size:
        turned = 0.0
        for last in range(first + 1, size + 1):
            turned += travel[stops[last], stops[last - 1]] - travel[stops[last - 1], stops[last]]
            old = travel[stops[first - 1], stops[first]] + travel[stops[last], stops[last + 1]]
            new = travel[stops[first - 1], stops[last]] + travel[stops[first], stops[last + 1]]
            if new + turned < old - 1e-9 * (1.0 + old + new):
                reverse(stops, first, last)
                shortened, first = True, 0
                break
        first += 1
    return shortened


@kernel
def rank_last(ranked: Ints, costs: Floats, last_cost: float) -> None:
    """Move the solution in the last row up to its rank."""
    row = len(costs) - 1
    costs[row] = last_cost
    while row > 0 and costs[row] < costs[row - 1]:
        costs[row], costs[row - 1] = costs[row - 1], costs[row]
        for gene in range(ranked.shape[1]):
            ranked[row, gene], ranked[row - 1, gene] = ranked[row - 1, gene], ranked[row, gene]
        row -= 1


@kernel
def travel_time(travel: Floats, genes: Ints) -> float:
    total = 0.0
    for at in range(len(genes) - 1):
        total += travel[genes[at], genes[at + 1]]
    return total


@kernel
def _deposit(ants: Ants, travel: Floats, genes: Ints, weight: int) -> None:
    amount = ants.deposit_share * weight * reciprocal(travel_time(travel, genes))
    for at in range(len(genes) - 1):
        if genes[at] or genes[at + 1]:
            ants.pheromone[genes[at], genes[at + 1]] += amount


@kernel
def update(ants: Ants, travel: Floats, best: Ints) -> None:
    for here in range(len(travel)):
        for there in range(len(travel)):
            ants.pheromone[here, there] *= ants.rho
    _deposit(ants, travel, best, ants.delta)
    for rank in range(1, ants.delta):
        if ants.ranked_costs[rank - 1] < np.inf:
            _deposit(ants, travel, ants.ranked[rank - 1], ants.delta - rank)
