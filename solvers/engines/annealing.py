"""Simulated annealing. An iteration is one block of moves at one temperature."""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, Table, kernel
from skerry.solvers.engines.division import DividingEngine
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import (
    Cooling,
    EngineParameters,
    anneal,
    new_cooling,
    remember,
    settle,
    temperature,
)
from skerry.solvers.engines.operators import Landscape, Space, load, start, store
from skerry.solvers.kernel_search import Elite
from skerry.solvers.parameters import Span, parameter
from skerry.solvers.reference import by_reference
from skerry.solvers.shared.arrays import ints, record_type
from skerry.solvers.shared.chance import Rng

_CYCLE = record_type(iterations=int, began_at=float)


class AnnealingParameters(EngineParameters):
    cycle: int = parameter(
        0,
        "most iterations for one cooling, after which the chain reheats; 0 cools only once",
        Span(20, 20_000, log=True),
        ge=0,
        le=10**12,
    )


class Chain(NamedTuple):
    cooling: Cooling
    longest_cycle: int
    cycle: Table
    parked: Ints


def annealing(landscape: Landscape, parameters: AnnealingParameters, seed: int) -> Engine:
    cooling = new_cooling(parameters, landscape.block)
    chain = Chain(cooling, parameters.cycle, np.zeros(1, _CYCLE), ints(landscape.gene_count))
    return DividingEngine(landscape, seed, chain, run_block, continue_from)


def run_block(
    space: Space, rng: Rng, chain: Chain, elite: Elite, progress: float, deadline: float
) -> None:
    space, chain, elite = by_reference(space), by_reference(chain), by_reference(elite)
    if chain.cooling.unit[0] == 0.0:
        if elite.cost[0] == np.inf:
            start(space, rng, deadline)
        settle(space, rng, chain.cooling, deadline)
        remember(space, elite)
    heat = temperature(chain.cooling, _advance_cycle(chain, progress))
    anneal(space, rng, elite, heat, chain.cooling.moves, deadline)


@kernel
def _advance_cycle(chain: Chain, progress: float) -> float:
    """How far this cooling has come. The last one is squeezed to end with the budget."""
    cycle = chain.cycle[0]
    if chain.longest_cycle == 0:
        return progress
    if cycle.iterations == chain.longest_cycle:
        cycle.iterations, cycle.began_at = 0, progress
    cycle.iterations += 1
    by_budget = (progress - cycle.began_at) / max(1.0 - cycle.began_at, 1e-9)
    return float(max(by_budget, cycle.iterations / chain.longest_cycle))


def continue_from(space: Space, chain: Chain, elite: Elite, migrant: Ints) -> bool:
    """The chain moves to a migrant that beats all it has seen itself."""
    space, chain, elite = by_reference(space), by_reference(chain), by_reference(elite)
    started = elite.cost[0] < np.inf
    if started:
        store(space, chain.parked)
    load(space, migrant)
    if remember(space, elite):
        return True
    if started:
        load(space, chain.parked)
    return False
