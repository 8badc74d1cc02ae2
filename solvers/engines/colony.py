"""A MAX-MIN ant system with local search. An iteration is one round of ants.

An ant rebuilds only a part of a guide solution, as in focused ant colonies (Skinderowicz 2022),
so that a round stays useful on large instances.
"""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, kernel, past
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import (
    Cooling,
    EngineParameters,
    educate,
    new_cooling,
    offer,
    temperature,
)
from skerry.solvers.engines.operators import Ant, Landscape, Space, cost, load, start, traits, walk
from skerry.solvers.kernel_search import Elite, new_elite
from skerry.solvers.linking import by_reference
from skerry.solvers.parameters import Span, parameter
from skerry.solvers.shared.arrays import ints
from skerry.solvers.shared.chance import Rng, exponential

_FAINTEST_TRAIL = 0.01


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
    walker: Elite
    winner: Elite
    traits: Ints
    cooling: Cooling


def colony(landscape: Landscape, parameters: ColonyParameters, seed: int) -> Engine:
    nest = Colony(
        ant=Ant(np.ones(landscape.trail_shape), parameters.beta, parameters.q0, parameters.rebuild),
        ants=parameters.ants,
        rho=parameters.rho,
        guide=new_elite(landscape.gene_count),
        walker=new_elite(landscape.gene_count),
        winner=new_elite(landscape.gene_count),
        traits=ints(landscape.trail_shape[0]),
        cooling=new_cooling(parameters, landscape.block / parameters.ants / 2),
    )
    return Engine(landscape, seed, nest, run_round, lay_trail)


def run_round(
    space: Space, rng: Rng, nest: Colony, elite: Elite, progress: float, deadline: float
) -> None:
    space, nest, elite = by_reference(space), by_reference(nest), by_reference(elite)
    guide, walker, winner = nest.guide, nest.walker, nest.winner
    winner.cost[0] = np.inf
    for _ in range(nest.ants):
        if guide.cost[0] == np.inf:
            start(space, rng, deadline)
        else:
            load(space, guide.genes)
            walk(space, rng, nest.ant)
        educate(space, rng, nest.cooling, walker, progress, deadline)
        offer(winner, walker.genes, walker.cost[0])
        # A slightly worse guide is accepted too, or the colony would stay in its first valley.
        if walker.cost[0] <= guide.cost[0] + temperature(nest.cooling, progress) * exponential(rng):
            guide.cost[0] = np.inf
            offer(guide, walker.genes, walker.cost[0])
        if past(deadline):
            break
    offer(elite, winner.genes, winner.cost[0])
    _evaporate(nest)
    _deposit(space, nest, winner.genes, nest.rho / 2)
    _deposit(space, nest, elite.genes, nest.rho / 2)


def lay_trail(space: Space, nest: Colony, elite: Elite, migrant: Ints) -> bool:
    """A migrant gets a whole round's pheromone, and guides the ants if it is the best yet."""
    space, nest, elite = by_reference(space), by_reference(nest), by_reference(elite)
    _deposit(space, nest, migrant, nest.rho)
    if offer(elite, migrant, cost(space)):
        offer(nest.guide, migrant, elite.cost[0])
    return True


@kernel
def _evaporate(nest: Colony) -> None:
    pheromone = nest.ant.pheromone
    for row in range(pheromone.shape[0]):
        for column in range(pheromone.shape[1]):
            pheromone[row, column] = max(_FAINTEST_TRAIL, (1 - nest.rho) * pheromone[row, column])


@kernel
def _deposit(space: Space, nest: Colony, genes: Ints, amount: float) -> None:
    load(space, genes)
    traits(space, nest.traits)
    pheromone = nest.ant.pheromone
    for row in range(len(nest.traits)):
        pheromone[row, nest.traits[row]] = min(1.0, pheromone[row, nest.traits[row]] + amount)
