"""`ga`: selection by rank, crossover of whole rows, survival of the best, and no mutation."""

from typing import Literal, NamedTuple

import numpy as np

from skerry.datasets.inventory_routing import InventoryInstance
from skerry.solvers.compiling import Floats, Ints, inline, kernel, past
from skerry.solvers.engines.improvement import remember
from skerry.solvers.engines.operators import cost, load
from skerry.solvers.inventory_routing.landscape import InventoryLandscape
from skerry.solvers.inventory_routing.published.matrix import develop, encode_row
from skerry.solvers.inventory_routing.published.savings import Savings, new_savings
from skerry.solvers.inventory_routing.space import InventorySpace
from skerry.solvers.kernel_search import Elite
from skerry.solvers.methods.published import Published
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.shared.arrays import copy, fill, floats, frozen, ints, sort_by
from skerry.solvers.shared.rng import Rng, below, roulette, uniform

_ALL_UNTIL_THE_NEXT = 1 - 1e-9
NO_CHILD = -1


class GaParameters(Parameters):
    population: int = parameter(100, "individuals", Span(10, 300, log=True), ge=2, le=10_000)
    generations: int = parameter(50, "generations, where there is no budget", ge=1, le=10**12)
    start: Literal["random", "covering"] = parameter(
        "random", "`covering` starts with rows that meet all demand in time"
    )


class Population(NamedTuple):
    countdown: Ints
    genes: Ints
    draws: Floats
    # The individuals' rows, best first, with their costs. The second half is for children.
    rows: Ints
    costs: Floats
    odds: Floats
    savings: Savings
    starts_covering: bool


def rank_probabilities(size: int) -> Floats:
    """Best first. The individual ranked i from the worst is drawn with 2i / (N (N + 1))."""
    return 2.0 * np.arange(size, 0, -1) / (size * (size + 1))


def ga(instance: InventoryInstance, given: GaParameters, seed: int) -> Published:
    landscape = InventoryLandscape(instance)
    nodes, periods, products = landscape.space.region.demand.shape
    shape = (2 * given.population, nodes, products, periods)
    population = Population(
        countdown=np.array([given.generations], dtype=np.int64),
        genes=ints(*shape),
        draws=floats(*shape),
        rows=np.arange(shape[0], dtype=np.int64),
        costs=np.full(shape[0], np.inf),
        odds=frozen(rank_probabilities(given.population)),
        savings=new_savings(landscape.space.region),
        starts_covering=given.start == "covering",
    )
    return Published(landscape, seed, population, run_generation, adopt_migrant)


def run_generation(
    space: InventorySpace,
    rng: Rng,
    population: Population,
    elite: Elite,
    progress: float,
    deadline: float,
) -> None:
    rows, costs, size = population.rows, population.costs, len(population.odds)
    for slot in range(2 * size):
        if slot == size:
            sort_by(rows, costs, size)
        if slot >= size:
            _breed(rng, population, slot)
        elif costs[slot] == np.inf:
            _randomise(rng, population, rows[slot])
        else:
            continue
        matrix = (population.genes[rows[slot]], population.draws[rows[slot]])
        costs[slot] = develop(space, population.savings, rng, matrix)
        remember(space, elite)
        if past(deadline):
            break
    sort_by(rows, costs, 2 * size)
    population.countdown[0] -= 1


@inline
def _randomise(rng: Rng, population: Population, row: int) -> None:
    genes, draws = population.genes[row], population.draws[row]
    for customer in range(1, genes.shape[0]):
        for product in range(genes.shape[1]):
            for period in range(genes.shape[2]):
                genes[customer, product, period] = below(rng, 2)
                draws[customer, product, period] = uniform(rng)
            if population.starts_covering:
                genes[customer, product, 0] = 1
                fill(draws[customer, product], _ALL_UNTIL_THE_NEXT)


@inline
def _breed(rng: Rng, population: Population, slot: int) -> None:
    """Every second slot may have its child already, from the one before."""
    rows, size = population.rows, len(population.odds)
    if (slot - size) % 2 == 0:
        mother = rows[roulette(rng, population.odds, size)]
        father = rows[roulette(rng, population.odds, size)]
        sibling = rows[slot + 1] if slot + 1 < 2 * size else NO_CHILD
        cross_rows(rng, population, (mother, father), (rows[slot], sibling))


@kernel
def cross_rows(
    rng: Rng, population: Population, parents: tuple[int, int], children: tuple[int, int]
) -> None:
    genes, draws, periods = population.genes, population.draws, population.genes.shape[3]
    for customer in range(1, genes.shape[1]):
        for product in range(genes.shape[2]):
            side = below(rng, 2)
            for child in children:
                side = 1 - side
                if child != NO_CHILD:
                    parent = parents[side]
                    copy(genes[parent, customer, product], genes[child, customer, product], periods)
                    copy(draws[parent, customer, product], draws[child, customer, product], periods)


def adopt_migrant(
    space: InventorySpace, population: Population, elite: Elite, migrant: Ints
) -> bool:
    """The migrant's deliveries replace the worst individual, if it costs less."""
    worst = len(population.odds) - 1
    load(space, migrant)
    remember(space, elite)
    if cost(space) >= population.costs[worst]:
        return False
    genes = population.genes[population.rows[worst]]
    draws = population.draws[population.rows[worst]]
    for customer in range(1, genes.shape[0]):
        for product in range(genes.shape[1]):
            encode_row(
                space.plan.when[customer, :, product],
                genes[customer, product],
                draws[customer, product],
            )
    population.costs[worst] = cost(space)
    sort_by(population.rows, population.costs, worst + 1)
    return True
