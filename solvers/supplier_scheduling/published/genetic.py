"""`ga`, `ga-sa` and `dga`: a generational algorithm with roulette selection."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.compiling import Floats, Ints, inline, kernel
from skerry.solvers.engines.improvement import beats, remember
from skerry.solvers.engines.operators import load
from skerry.solvers.kernel_search import Elite
from skerry.solvers.methods.published import Published, reciprocal
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.shared.arrays import copy, extremes, floats
from skerry.solvers.shared.rng import Rng, below, roulette, uniform
from skerry.solvers.supplier_scheduling.landscape import SupplyLandscape
from skerry.solvers.supplier_scheduling.published.annealing import (
    BEST,
    Chain,
    SaParameters,
    begin,
    cool,
    new_chain,
)
from skerry.solvers.supplier_scheduling.published.keys import (
    copy_columns,
    cross_at,
    decode,
    encode,
    randomise,
    swap_columns,
    two_columns,
)
from skerry.solvers.supplier_scheduling.published.lists import cross_lists, move_in_lists
from skerry.solvers.supplier_scheduling.space import SupplySpace

NEVER = -1


class GaParameters(Parameters):
    population: int = parameter(100, "individuals", Span(10, 300, log=True), ge=2, le=10_000)
    crossover: float = parameter(
        0.9, "chance that a child has two parents", Span(0.3, 1), ge=0, le=1
    )
    mutation: float = parameter(
        0.1, "chance that a child mutates", Span(0.01, 1, log=True), ge=0, le=1
    )
    n2: int = parameter(
        20, "idle generations before it stops, where there is no budget", ge=1, le=10**12
    )


class GaSaParameters(GaParameters, SaParameters):
    n1: int = parameter(10, "idle generations before annealing", Span(1, 19), ge=1)

    @model_validator(mode="after")
    def _anneals_before_it_stops(self) -> Self:
        if self.n2 <= self.n1:
            raise InputError(f"n2 ({self.n2}) must exceed n1 ({self.n1})")
        return self


class Population(NamedTuple):
    # n2 less the generations since the last improvement.
    countdown: Ints
    keys: Floats
    costs: Floats
    children: Floats
    children_costs: Floats
    weights: Floats
    chain: Chain
    crossover: float
    mutation: float
    n1: int
    n2: int
    on_lists: bool


def ga(
    instance: SupplyInstance, given: GaParameters, seed: int, on_lists: bool = False
) -> Published:
    size, orders = given.population, len(instance.orders)
    hybrid = given if isinstance(given, GaSaParameters) else None
    population = Population(
        countdown=np.array([given.n2], dtype=np.int64),
        keys=floats(size, 2, orders),
        costs=np.full(size, np.inf),
        children=floats(size, 2, orders),
        children_costs=floats(size),
        weights=floats(size),
        chain=new_chain(hybrid or SaParameters(), orders),
        crossover=given.crossover,
        mutation=given.mutation,
        n1=hybrid.n1 if hybrid else NEVER,
        n2=given.n2,
        on_lists=on_lists,
    )
    return Published(SupplyLandscape(instance), seed, population, run_generation, adopt_migrant)


def dga(instance: SupplyInstance, given: GaParameters, seed: int) -> Published:
    return ga(instance, given, seed, on_lists=True)


def run_generation(
    space: SupplySpace,
    rng: Rng,
    population: Population,
    elite: Elite,
    progress: float,
    deadline: float,
) -> None:
    costs = population.costs
    for one in range(len(costs)):
        if costs[one] == np.inf:
            randomise(space, rng, population.keys[one])
            costs[one] = decode(space, population.keys[one])
            remember(space, elite)
    before = costs[extremes(costs)[0]]
    _breed(space, rng, population, elite)
    population.countdown[0] -= 1
    if beats(costs[extremes(costs)[0]], before):
        population.countdown[0] = population.n2
    elif population.n2 - population.countdown[0] == population.n1:
        _hand_over(space, rng, population, elite)


@kernel
def selection_weights(costs: Floats, weights: Floats) -> None:
    for one in range(len(costs)):
        weights[one] = reciprocal(costs[one])


@inline
def _breed(space: SupplySpace, rng: Rng, population: Population, elite: Elite) -> None:
    keys, costs, size = population.keys, population.costs, len(population.costs)
    orders, best = keys.shape[2], extremes(costs)[0]
    selection_weights(costs, population.weights)
    copy_columns(keys[best], population.children[0], 0, orders)
    population.children_costs[0] = costs[best]
    for slot in range(1, size):
        child = population.children[slot]
        mother = keys[roulette(rng, population.weights, size)]
        father = keys[roulette(rng, population.weights, size)]
        if uniform(rng) >= population.crossover:
            copy_columns(mother, child, 0, orders)
        elif population.on_lists:
            cross_lists(space, rng, mother, father, child)
        else:
            cross_at(mother, father, 1 + below(rng, orders - 1), child)
        if uniform(rng) < population.mutation:
            if population.on_lists:
                move_in_lists(space, rng, child)
            else:
                one, other = two_columns(rng, orders)
                swap_columns(child, one, other)
        population.children_costs[slot] = decode(space, child)
        remember(space, elite)
    for slot in range(size):
        copy_columns(population.children[slot], keys[slot], 0, orders)
    copy(population.children_costs, costs, size)


@kernel
def _hand_over(space: SupplySpace, rng: Rng, population: Population, elite: Elite) -> None:
    """Anneal from the best chromosome. A better result replaces the worst, as progress."""
    chain, (best, worst) = population.chain, extremes(population.costs)
    begin(chain, population.keys[best], population.costs[best])
    chain.countdown[0] = chain.temperatures
    while chain.countdown[0] > 0:
        cool(space, rng, chain, elite)
    if beats(chain.costs[BEST], population.costs[best]):
        copy_columns(chain.keys[BEST], population.keys[worst], 0, population.keys.shape[2])
        population.costs[worst], population.countdown[0] = chain.costs[BEST], population.n2


def adopt_migrant(space: SupplySpace, population: Population, elite: Elite, migrant: Ints) -> bool:
    """The migrant's keys replace the worst chromosome, if they decode to something better."""
    keys, worst = population.children[0], extremes(population.costs)[1]
    load(space, migrant)
    is_best = remember(space, elite)
    encode(space, keys)
    cost = decode(space, keys)
    if cost >= population.costs[worst]:
        return is_best
    copy_columns(keys, population.keys[worst], 0, keys.shape[1])
    population.costs[worst] = cost
    return True
