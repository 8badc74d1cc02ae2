"""A hybrid genetic search after Vidal (2022). An iteration is one generation.

Every child is improved by local search. Survival weighs cost against similarity to the others,
which keeps a small population from collapsing on one solution.
"""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Floats, Ints, Table, kernel, past
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import (
    Cooling,
    EngineParameters,
    beats,
    educate,
    new_cooling,
    offer,
)
from skerry.solvers.engines.landscape import Landscape
from skerry.solvers.engines.operators import Space, cost, cross, load, start, traits
from skerry.solvers.kernel_search import Elite, new_elite
from skerry.solvers.parameters import Span, parameter
from skerry.solvers.shared.arrays import copy, floats, ints, record_type
from skerry.solvers.shared.rng import Rng, below

# The best cost since the last restart, the generations since it was found, and the restarts.
_STAGNATION = record_type(best=float, stale=int, restarts=int)


class GeneticParameters(EngineParameters):
    population: int = parameter(
        16, "individuals that survive", Span(4, 64, log=True), ge=2, le=1000
    )
    children: int = parameter(8, "children in a generation", Span(2, 16), ge=1, le=10**6)
    diversity: float = parameter(
        0.7, "weight of being unlike the others, against cost", Span(0, 0.95), ge=0, lt=1
    )
    patience: int = parameter(
        0,
        "generations without a better child, after which the population starts afresh; 0 never",
        Span(3, 300, log=True),
        ge=0,
        le=10**12,
    )


class Population(NamedTuple):
    """Its arrays have a row for each survivor, and one more for the newcomer."""

    genes: Ints
    costs: Floats
    traits: Ints
    distances: Ints
    isolation: Floats
    fitness: Floats
    size: Ints
    stagnation: Table
    patience: int
    children: int
    diversity: float
    child: Elite
    cooling: Cooling


def genetic(landscape: Landscape, parameters: GeneticParameters, seed: int) -> Engine:
    rows = parameters.population + 1
    population = Population(
        genes=ints(rows, landscape.gene_count),
        costs=floats(rows),
        traits=ints(rows, landscape.trail_shape[0]),
        distances=ints(rows, rows),
        isolation=floats(rows),
        fitness=floats(rows),
        size=ints(1),
        stagnation=np.array([(np.inf, 0, 0)], _STAGNATION),
        patience=parameters.patience,
        children=parameters.children,
        diversity=parameters.diversity,
        child=new_elite(landscape.gene_count),
        cooling=new_cooling(parameters, landscape.block / parameters.children / 2),
    )
    return Engine(landscape, seed, population, run_generation, adopt_migrant)


def run_generation(
    space: Space, rng: Rng, population: Population, elite: Elite, progress: float, deadline: float
) -> None:
    child, stagnation = population.child, population.stagnation[0]
    if 0 < population.patience <= stagnation.stale:
        population.size[0], stagnation.best = 0, np.inf
        stagnation.restarts += 1
    stagnation.stale += 1
    for _ in range(population.children):
        if population.size[0] < len(population.costs) - 1:
            start(space, rng, deadline)
        else:
            mother = _tournament(population, rng, -1)
            load(space, population.genes[mother])
            cross(space, rng, population.genes[_tournament(population, rng, mother)])
        educate(space, rng, population.cooling, child, progress, deadline)
        _adopt(space, population, elite, child.genes)
        if beats(child.cost[0], stagnation.best):
            stagnation.best, stagnation.stale = child.cost[0], 0
        if past(deadline):
            break


def adopt_migrant(space: Space, population: Population, elite: Elite, migrant: Ints) -> bool:
    """After a restart, only a new best is let in. Others would lead to the old optimum again."""
    if population.stagnation[0].restarts > 0:
        load(space, migrant)
        if not beats(cost(space), elite.cost[0]):
            return False
    return _adopt(space, population, elite, migrant)


@kernel
def _adopt(space: Space, population: Population, elite: Elite, genes: Ints) -> bool:
    """Let a child or a migrant compete for a place. Says whether it got one."""
    newcomer = population.size[0]
    load(space, genes)
    copy(genes, population.genes[newcomer], len(genes))
    population.costs[newcomer] = cost(space)
    traits(space, population.traits[newcomer])
    offer(elite, genes, population.costs[newcomer])
    for other in range(newcomer):
        distance = _differences(population.traits[newcomer], population.traits[other])
        if distance == 0 and not beats(population.costs[newcomer], population.costs[other]):
            return False
        population.distances[newcomer, other] = population.distances[other, newcomer] = distance

    population.size[0] += 1
    weakest = _rank(population)
    if population.size[0] < len(population.costs):
        return True
    _replace_by_last(population, weakest)
    return bool(weakest != newcomer)


@kernel
def _differences(ours: Ints, theirs: Ints) -> int:
    count = 0
    for index in range(len(ours)):
        count += ours[index] != theirs[index]
    return count


@kernel
def _rank(population: Population) -> int:
    """Give each individual its fitness, where lower is better, and return the least fit."""
    size, costs, isolation = population.size[0], population.costs, population.isolation
    for one in range(size):
        # Only the distance to better individuals counts, so the best of a cluster survives.
        isolation[one] = np.inf
        for other in range(size):
            if costs[other] < costs[one] or (costs[other] == costs[one] and other < one):
                isolation[one] = min(isolation[one], population.distances[one, other])
    weakest = 0
    for one in range(size):
        cheaper, more_isolated = 0, 0
        for other in range(size):
            cheaper += costs[other] < costs[one]
            more_isolated += isolation[other] > isolation[one]
        population.fitness[one] = (1 - population.diversity) * cheaper
        population.fitness[one] += population.diversity * more_isolated
        if population.fitness[one] >= population.fitness[weakest]:
            weakest = one
    return weakest


@kernel
def _replace_by_last(population: Population, removed: int) -> None:
    population.size[0] -= 1
    last, distances = population.size[0], population.distances
    copy(population.genes[last], population.genes[removed], population.genes.shape[1])
    copy(population.traits[last], population.traits[removed], population.traits.shape[1])
    population.costs[removed] = population.costs[last]
    population.fitness[removed] = population.fitness[last]
    for other in range(last):
        distances[removed, other] = distances[other, removed] = distances[last, other]


@kernel
def _tournament(population: Population, rng: Rng, excluded: int) -> int:
    size = population.size[0]
    one, other = below(rng, size), below(rng, size)
    winner = one if population.fitness[one] <= population.fitness[other] else other
    return winner if winner != excluded else int((winner + 1 + below(rng, size - 1)) % size)
