"""A MAX-MIN ant system with local search. An iteration is one round of ants.

An ant rebuilds only a part of a guide solution, as in focused ant colonies (Skinderowicz 2022),
so that a round stays useful on large instances.
"""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, kernel, past
from skerry.solvers.engines import tuned
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import (
    Cooling,
    EngineParameters,
    educate,
    new_cooling,
    offer,
    temperature_at,
)
from skerry.solvers.engines.landscape import Landscape
from skerry.solvers.engines.operators import Ant, Space, cost, load, start, traits, walk
from skerry.solvers.kernel_search import Elite, new_elite
from skerry.solvers.parameters import Span, parameter
from skerry.solvers.shared.arrays import ints
from skerry.solvers.shared.rng import Rng, exponential


class ColonyParameters(EngineParameters):
    ants: int = parameter(8, "ants in a round", Span(2, 32, log=True), ge=1, le=10**6)
    beta: float = parameter(2.0, "weight of the greedy rule", Span(0, 6), ge=0, le=50)
    rho: float = parameter(0.1, "evaporation a round", Span(0.01, 0.9, log=True), gt=0, le=1)
    q0: float = parameter(0.5, "chance of the best choice outright", Span(0, 0.98), ge=0, le=1)
    rebuild: int = parameter(
        25, "elements that an ant builds anew", Span(5, 100, log=True), ge=1, le=10**9
    )


class Colony(NamedTuple):
    ant: Ant
    ants: int
    rho: float
    guide: Elite
    current: Elite
    round_best: Elite
    traits: Ints
    cooling: Cooling


def colony(landscape: Landscape, parameters: ColonyParameters, seed: int) -> Engine:
    state = Colony(
        ant=Ant(np.ones(landscape.trail_shape), parameters.beta, parameters.q0, parameters.rebuild),
        ants=parameters.ants,
        rho=parameters.rho,
        guide=new_elite(landscape.gene_count),
        current=new_elite(landscape.gene_count),
        round_best=new_elite(landscape.gene_count),
        traits=ints(landscape.trail_shape[0]),
        cooling=new_cooling(parameters, landscape.block / parameters.ants / 2),
    )
    return Engine(landscape, seed, state, run_round, lay_trail)


def run_round(
    space: Space, rng: Rng, state: Colony, elite: Elite, progress: float, deadline: float
) -> None:
    guide, current, round_best = state.guide, state.current, state.round_best
    round_best.cost[0] = np.inf
    for _ in range(state.ants):
        if guide.cost[0] == np.inf:
            start(space, rng, deadline)
        else:
            load(space, guide.genes)
            walk(space, rng, state.ant)
        educate(space, rng, state.cooling, current, progress, deadline)
        offer(round_best, current.genes, current.cost[0])
        # A slightly worse guide is accepted too, or the colony would stay in one local optimum.
        if current.cost[0] <= guide.cost[0] + temperature_at(state.cooling, progress) * exponential(
            rng
        ):
            guide.cost[0] = np.inf
            offer(guide, current.genes, current.cost[0])
        if past(deadline):
            break
    offer(elite, round_best.genes, round_best.cost[0])
    _evaporate(state)
    _deposit(space, state, round_best.genes, state.rho / 2)
    _deposit(space, state, elite.genes, state.rho / 2)


def lay_trail(space: Space, state: Colony, elite: Elite, migrant: Ints) -> bool:
    """A migrant gets a whole round's pheromone, and guides the ants if it is the best yet."""
    _deposit(space, state, migrant, state.rho)
    if offer(elite, migrant, cost(space)):
        offer(state.guide, migrant, elite.cost[0])
    return True


@kernel
def _evaporate(state: Colony) -> None:
    pheromone = state.ant.pheromone
    for row in range(pheromone.shape[0]):
        for column in range(pheromone.shape[1]):
            pheromone[row, column] = max(
                tuned.LEAST_PHEROMONE, (1 - state.rho) * pheromone[row, column]
            )


@kernel
def _deposit(space: Space, state: Colony, genes: Ints, amount: float) -> None:
    load(space, genes)
    traits(space, state.traits)
    pheromone = state.ant.pheromone
    for row in range(len(state.traits)):
        pheromone[row, state.traits[row]] = min(1.0, pheromone[row, state.traits[row]] + amount)
