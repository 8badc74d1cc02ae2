"""Simulated annealing. An iteration is one block of moves at one temperature."""

from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, Table, kernel, past
from skerry.solvers.engines.combining import CombiningEngine
from skerry.solvers.engines.division import DividingEngine
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import (
    Cooling,
    EngineParameters,
    anneal,
    beats,
    new_cooling,
    remember,
    settle,
    temperature,
)
from skerry.solvers.engines.operators import (
    Landscape,
    Space,
    combine,
    cost,
    cross,
    descend,
    load,
    start,
    store,
)
from skerry.solvers.kernel_search import INFEASIBLE, Elite
from skerry.solvers.linking import by_reference
from skerry.solvers.parameters import Span, parameter
from skerry.solvers.search import Allowance
from skerry.solvers.shared.arrays import copy, ints, record_type
from skerry.solvers.shared.chance import Rng, new_rng

_CYCLE = record_type(iterations=int, began_at=float, progress=float, has_father=int)
# From this share of a cooling on. Before it, heat alone keeps a chain far above its best.
_COOL = 0.4


class AnnealingParameters(EngineParameters):
    cycle: int = parameter(
        0,
        "most iterations for one cooling, after which the chain reheats; 0 cools only once",
        Span(20, 20_000, log=True),
        ge=0,
        le=10**12,
    )
    crossings: int = parameter(
        0, "crossovers with each migrant, of which those that improve are kept", ge=0, le=10**6
    )
    listen_from: float = parameter(
        0.0, "share of the budget before which migrants are refused", ge=0, le=1
    )
    fewest_routes_until: float = parameter(
        0.0, "share of the budget for which a routing search keeps to the fewest routes", ge=0, le=1
    )
    children: int = parameter(
        0,
        "children with the latest migrant in an iteration; with any, no migrant is followed",
        ge=0,
        le=10**6,
    )


class Chain(NamedTuple):
    cooling: Cooling
    longest_cycle: int
    cycle: Table
    # This far above its best, the chain goes back to it: a cost, and once cool, in temperatures.
    lost_above: float
    lost_above_when_cool: float
    listen_from: float
    crossings: int
    children: int
    # For migrants: random numbers, and room for the two parents.
    rng: Rng
    mother: Ints
    father: Ints


class Annealing(DividingEngine):
    def __init__(self, landscape: Landscape, seed: int, chain: Chain, hold_until: float) -> None:
        super().__init__(landscape, seed, chain, run_block, continue_from)
        self._hold_until = hold_until
        self._hold = getattr(landscape, "hold_to_fewest_routes", None) if hold_until else None

    def step(self, allowance: Allowance) -> None:
        """The first step is never held, so that there is a feasible solution at once."""
        super().step(allowance)
        if self._hold:
            self._hold(allowance.progress < self._hold_until)


def annealing(landscape: Landscape, parameters: AnnealingParameters, seed: int) -> Engine:
    cooling = new_cooling(parameters, landscape.block)
    cycle, parents = np.zeros(1, _CYCLE), ints(2, landscape.gene_count)
    policy = (parameters.listen_from, parameters.crossings, parameters.children, new_rng(~seed))
    lost_above = float(getattr(landscape, "lost_above", np.inf))
    when_cool = float(getattr(landscape, "lost_above_when_cool", np.inf))
    chain = Chain(cooling, parameters.cycle, cycle, lost_above, when_cool, *policy, *parents)
    if getattr(landscape, "combines", False):
        return CombiningEngine(landscape, seed, chain, run_block, continue_from)
    return Annealing(landscape, seed, chain, parameters.fewest_routes_until)


def run_block(
    space: Space, rng: Rng, chain: Chain, elite: Elite, progress: float, deadline: float
) -> None:
    space, chain, elite = by_reference(space), by_reference(chain), by_reference(elite)
    if chain.cooling.unit[0] == 0.0:
        if elite.cost[0] == np.inf:
            start(space, rng, deadline)
        settle(space, rng, chain.cooling, deadline)
        remember(space, elite)
    cooled = _advance_cycle(chain, progress)
    heat, margin = temperature(chain.cooling, cooled), chain.lost_above
    if cooled >= _COOL:
        margin = min(margin, heat * chain.lost_above_when_cool)
    if elite.cost[0] + margin < cost(space) < INFEASIBLE:
        load(space, elite.genes)
    anneal(space, rng, elite, heat, chain.cooling.moves, deadline)
    if chain.cycle[0].has_father:
        _breed(space, chain, elite, deadline)


@kernel
def _breed(space: Space, chain: Chain, elite: Elite, deadline: float) -> None:
    """Cross the chain's best with the migrant, and descend. The chain goes on from each new best.

    It keeps to its own line, even a worse one: islands that are alike have nothing left to trade.
    """
    store(space, chain.mother)
    for _ in range(chain.children):
        if past(deadline):
            break
        load(space, elite.genes)
        cross(space, chain.rng, chain.father)
        descend(space, chain.rng, deadline)
        if remember(space, elite):
            store(space, chain.mother)
    load(space, chain.mother)


@kernel
def _advance_cycle(chain: Chain, progress: float) -> float:
    """How far this cooling has come. The last one is squeezed to end with the budget."""
    cycle = chain.cycle[0]
    cycle.progress = progress
    if chain.longest_cycle == 0:
        return progress
    if cycle.iterations == chain.longest_cycle:
        cycle.iterations, cycle.began_at = 0, progress
    cycle.iterations += 1
    by_budget = (progress - cycle.began_at) / max(1.0 - cycle.began_at, 1e-9)
    return float(max(by_budget, cycle.iterations / chain.longest_cycle))


def continue_from(space: Space, chain: Chain, elite: Elite, migrant: Ints) -> bool:
    """The chain moves to a migrant that beats all it has seen, and takes the best of both."""
    space, chain, elite = by_reference(space), by_reference(chain), by_reference(elite)
    started = elite.cost[0] < np.inf
    # What comes before the first iteration is the solution to start from.
    if started and chain.cycle[0].progress < chain.listen_from:
        return False
    if started and chain.children > 0:
        copy(migrant, chain.father, len(migrant))
        chain.cycle[0].has_father = 1
        return True
    if started:
        store(space, chain.father)
    load(space, migrant)
    moved = remember(space, elite)
    if not started:
        return moved
    if not moved:
        load(space, chain.father)
        copy(migrant, chain.father, len(migrant))
    return _inherit(space, chain, elite) or moved


@kernel
def _inherit(space: Space, chain: Chain, elite: Elite) -> bool:
    before = cost(space)
    combine(space, chain.father)
    remember(space, elite)
    least = cost(space)
    store(space, chain.mother)
    for _ in range(chain.crossings):
        cross(space, chain.rng, chain.father)
        if beats(cost(space), least):
            least = cost(space)
            store(space, chain.mother)
            remember(space, elite)
        else:
            load(space, chain.mother)
    return beats(least, before)
