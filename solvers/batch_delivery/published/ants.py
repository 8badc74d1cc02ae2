"""`acs` and `eas`: ants order the jobs, and a dynamic programme cuts the order into batches."""

from typing import NamedTuple

import numpy as np

from skerry.datasets.batch_delivery import BatchInstance
from skerry.solvers.batch_delivery.landscape import BatchLandscape
from skerry.solvers.batch_delivery.published.cuts import (
    Cuts,
    cut_optimally,
    new_cuts,
    swap_neighbours,
)
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.compiling import Floats, Ints, kernel, past
from skerry.solvers.engines.improvement import remember
from skerry.solvers.kernel_search import Elite
from skerry.solvers.methods.published import (
    Published,
    blended,
    greedy_share,
    greedy_weight,
    pheromone_weight,
    reciprocal,
)
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.shared.arrays import fill, floats, ints, shift
from skerry.solvers.shared.rng import Rng, below, best_or_roulette

# The elite weight that stands for "grows with the number of improvements".
GROWING = -1.0


class AcsParameters(Parameters):
    ants: int = parameter(8, "ants in a round", Span(2, 30, log=True), ge=1, le=10**6)
    iterations: int = parameter(30, "rounds, where there is no budget", ge=1, le=10**12)
    q0: float = greedy_share(0.98)
    alpha: float = pheromone_weight(2.0)
    beta: float = greedy_weight(5.0)
    rho: float = parameter(0.9, "evaporation", Span(0.05, 0.95), ge=0, le=1)


class EasParameters(AcsParameters):
    elite: float | None = parameter(
        None, "weight e of the best solution; if not given, (1 + improvements)^1.25", ge=0
    )


class Ants(NamedTuple):
    countdown: Ints
    pheromone: Floats
    # What this round's ants will add, in the elitist system.
    deposits: Floats
    tau0: Floats
    improvements: Ints
    cuts: Cuts
    ants: int
    q0: float
    alpha: float
    beta: float
    rho: float
    elitist: bool
    elite_weight: float


def acs(instance: BatchInstance, parameters: AcsParameters, seed: int) -> Published:
    return _start(instance, parameters, seed, False, 0.0)


def eas(instance: BatchInstance, parameters: EasParameters, seed: int) -> Published:
    weight = GROWING if parameters.elite is None else parameters.elite
    return _start(instance, parameters, seed, True, weight)


def _start(
    instance: BatchInstance, given: AcsParameters, seed: int, elitist: bool, weight: float
) -> Published:
    jobs = len(instance.jobs)
    ants = Ants(
        countdown=np.array([given.iterations], dtype=np.int64),
        pheromone=floats(jobs, jobs),
        deposits=floats(jobs, jobs),
        tau0=floats(1),
        improvements=ints(1),
        cuts=new_cuts(jobs),
        ants=given.ants,
        q0=given.q0,
        alpha=given.alpha,
        beta=given.beta,
        rho=given.rho,
        elitist=elitist,
        elite_weight=weight,
    )
    return Published(BatchLandscape(instance), seed, ants, run_round)


def run_round(
    space: BatchSpace, rng: Rng, ants: Ants, elite: Elite, progress: float, deadline: float
) -> None:
    order, pheromone = space.line.jobs, ants.pheromone
    if ants.tau0[0] == 0.0:
        _lay_first_pheromone(space, rng, ants)
    for _ in range(ants.ants):
        _order_jobs(space, rng, ants, below(rng, len(order)), ants.q0)
        if not ants.elitist:
            # An ant never meets a pair twice, so this equals an update after each step.
            blend_pairs(pheromone, order, ants.rho, ants.tau0[0])
        cost, had_best = cut_optimally(space, ants.cuts), elite.cost[0] < np.inf
        cost = swap_neighbours(space, ants.cuts, cost, deadline)
        ants.improvements[0] += remember(space, elite) and had_best
        if ants.elitist:
            deposit(ants.deposits, order, reciprocal(cost))
        if past(deadline):
            break
    best = elite.genes[: len(order)]
    if ants.elitist:
        weight = elite_weight(ants.elite_weight, ants.improvements[0])
        elitist_update(pheromone, ants.deposits, ants.rho, best, weight * reciprocal(elite.cost[0]))
    else:
        blend_pairs(pheromone, best, ants.rho, reciprocal(elite.cost[0]))
    ants.countdown[0] -= 1


@kernel
def _lay_first_pheromone(space: BatchSpace, rng: Rng, ants: Ants) -> None:
    """The dispatching rule is the ants' own greedy rule, with no pheromone."""
    order, now = space.line.jobs, 0.0
    for position in range(len(order)):
        best = position
        for other in range(position, len(order)):
            if desirability(space, order[other], now) > desirability(space, order[best], now):
                best = other
        shift(order, best, position)
        now += space.shop.jobs[order[position]].time
    ants.tau0[0] = reciprocal(len(order) * cut_optimally(space, ants.cuts))
    for row in range(len(order)):
        fill(ants.pheromone[row], ants.tau0[0])


@kernel
def desirability(space: BatchSpace, job: int, now: float) -> float:
    data = space.shop.jobs[job]
    return float(data.weight * reciprocal(max(data.time, data.due - now)))


@kernel
def _order_jobs(space: BatchSpace, rng: Rng, ants: Ants, first: int, q0: float) -> None:
    order, weights = space.line.jobs, space.keys
    for job in range(len(order)):
        order[job] = job
    shift(order, first, 0)
    now = 0.0
    for position in range(1, len(order)):
        now += space.shop.jobs[order[position - 1]].time
        for slot in range(len(order) - position):
            job = order[position + slot]
            # Relative to the first pheromone, which keeps the powers in range.
            trail = ants.pheromone[order[position - 1], job] / ants.tau0[0]
            weights[slot] = trail**ants.alpha * desirability(space, job, now) ** ants.beta
        shift(order, position + best_or_roulette(rng, weights, len(order) - position, q0), position)


@kernel
def blend_pairs(pheromone: Floats, order: Ints, rho: float, target: float) -> None:
    for position in range(1, len(order)):
        pair = order[position - 1], order[position]
        pheromone[pair] = blended(pheromone[pair], rho, target)


@kernel
def deposit(pheromone: Floats, order: Ints, amount: float) -> None:
    for position in range(1, len(order)):
        pheromone[order[position - 1], order[position]] += amount


@kernel
def elite_weight(constant: float, improvements: int) -> float:
    return float((1.0 + improvements) ** 1.25) if constant == GROWING else constant


@kernel
def elitist_update(
    pheromone: Floats, deposits: Floats, rho: float, best: Ints, bonus: float
) -> None:
    deposit(deposits, best, bonus)
    for row in range(len(best)):
        for column in range(len(best)):
            pheromone[row, column] = (1.0 - rho) * pheromone[row, column] + deposits[row, column]
            deposits[row, column] = 0.0
