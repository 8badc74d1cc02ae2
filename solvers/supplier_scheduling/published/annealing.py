"""`sa`: the best of several swaps at each step, under a temperature that falls in a line."""

import math
from typing import NamedTuple

import numpy as np

from skerry.datasets.supplier_scheduling import SupplyInstance
from skerry.solvers.compiling import Floats, Ints, kernel
from skerry.solvers.engines.improvement import remember
from skerry.solvers.engines.operators import load
from skerry.solvers.kernel_search import Elite
from skerry.solvers.methods.published import Published
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.shared.arrays import floats
from skerry.solvers.shared.rng import Rng, uniform
from skerry.solvers.supplier_scheduling.landscape import SupplyLandscape
from skerry.solvers.supplier_scheduling.published.keys import (
    copy_columns,
    decode,
    encode,
    randomise,
    swap_columns,
    two_columns,
)
from skerry.solvers.supplier_scheduling.space import SupplySpace

CURRENT, BEST = 0, 1


class SaParameters(Parameters):
    temperature: float = parameter(
        2000.0, "the first temperature", Span(10, 5000, log=True), gt=0, le=1e12
    )
    cooling: float = parameter(
        40.0, "fall of the temperature a step", Span(1, 200, log=True), ge=1e-6
    )
    neighbours: int = parameter(15, "swaps tried in a step", Span(1, 60, log=True), ge=1, le=10**6)
    repeats: int = parameter(1, "steps at each temperature", Span(1, 10), ge=1, le=10**6)


class Chain(NamedTuple):
    countdown: Ints
    # The current chromosome and the best one, with their costs.
    keys: Floats
    costs: Floats
    temperatures: int
    temperature: float
    cooling: float
    neighbours: int
    repeats: int


def new_chain(given: SaParameters, orders: int) -> Chain:
    count = math.ceil(given.temperature / given.cooling - 1e-9)
    return Chain(
        countdown=np.array([max(1, count)], dtype=np.int64),
        keys=floats(2, 2, orders),
        costs=np.full(2, np.inf),
        temperatures=max(1, count),
        temperature=given.temperature,
        cooling=given.cooling,
        neighbours=given.neighbours,
        repeats=given.repeats,
    )


def sa(instance: SupplyInstance, given: SaParameters, seed: int) -> Published:
    chain = new_chain(given, len(instance.orders))
    return Published(SupplyLandscape(instance), seed, chain, run_temperature, continue_from)


def run_temperature(
    space: SupplySpace, rng: Rng, chain: Chain, elite: Elite, progress: float, deadline: float
) -> None:
    if chain.costs[CURRENT] == np.inf:
        randomise(space, rng, chain.keys[CURRENT])
        begin(chain, chain.keys[CURRENT], decode(space, chain.keys[CURRENT]))
        remember(space, elite)
    cool(space, rng, chain, elite)


def continue_from(space: SupplySpace, chain: Chain, elite: Elite, migrant: Ints) -> bool:
    load(space, migrant)
    if not remember(space, elite):
        return False
    encode(space, chain.keys[CURRENT])
    begin(chain, chain.keys[CURRENT], decode(space, chain.keys[CURRENT]))
    return True


@kernel
def begin(chain: Chain, keys: Floats, cost: float) -> None:
    for slot in range(2):
        copy_columns(keys, chain.keys[slot], 0, keys.shape[1])
        chain.costs[slot] = cost


@kernel
def temperature_now(chain: Chain) -> float:
    """A budget may outlast the schedule, which then stays at 0."""
    return float(
        max(0.0, chain.temperature - chain.cooling * (chain.temperatures - chain.countdown[0]))
    )


@kernel
def acceptance(worse_by: float, temperature: float) -> float:
    if worse_by <= 0.0:
        return 1.0
    return math.exp(-worse_by / temperature) if temperature > 0.0 else 0.0


@kernel
def cool(space: SupplySpace, rng: Rng, chain: Chain, elite: Elite) -> None:
    """All the steps at one temperature."""
    keys, costs = chain.keys[CURRENT], chain.costs
    for _ in range(chain.repeats):
        best_pair, least = (0, 0), np.inf
        for _ in range(chain.neighbours):
            one, other = two_columns(rng, keys.shape[1])
            swap_columns(keys, one, other)
            cost = decode(space, keys)
            remember(space, elite)
            swap_columns(keys, one, other)
            if cost < least:
                best_pair, least = (one, other), cost
        if uniform(rng) < acceptance(least - costs[CURRENT], temperature_now(chain)):
            swap_columns(keys, best_pair[0], best_pair[1])
            costs[CURRENT] = least
            if least < costs[BEST]:
                begin(chain, keys, least)
    chain.countdown[0] -= 1
