"""Simulated annealing. An iteration is one block of moves at one temperature."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, Table, inline, kernel, past
from skerry.solvers.engines import tuned
from skerry.solvers.engines.cooperation import Crossing, Dividing, InTwoStages, Resampling
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import (
    Cooling,
    EngineParameters,
    anneal,
    beats,
    descend_and_measure,
    new_cooling,
    remember,
    temperature_at,
)
from skerry.solvers.engines.landscape import Landscape
from skerry.solvers.engines.operators import (
    Space,
    combine,
    cost,
    cross,
    descend,
    load,
    start,
    store,
)
from skerry.solvers.engines.reheating import Reheating, new_reheating, pause, reheat
from skerry.solvers.kernel_search import INFEASIBLE, Elite
from skerry.solvers.parameters import Span, parameter
from skerry.solvers.search import Allowance, Cooperation
from skerry.solvers.shared.arrays import copy, ints, record_type
from skerry.solvers.shared.rng import Rng, below, new_rng

# `progress` reaches 1 when reheating may begin, and `moves` counts the moves until then.
# `arrivals` counts the migrants that have come since the last iteration.
_CYCLE = record_type(
    iterations=int,
    began_at=float,
    progress=float,
    moves=int,
    least_moves=float,
    is_reheating=int,
    has_father=int,
    arrivals=int,
)


class AnnealingParameters(EngineParameters):
    cycle: int = parameter(
        0,
        "most iterations for one cooling, after which the chain reheats; 0 cools only once",
        Span(20, 20_000, log=True),
        ge=0,
        le=10**12,
    )
    reheat_from: float = parameter(
        1.0, "share of the budget from which parts of the best solution are reheated", gt=0, le=1
    )
    reheat_after: int = parameter(
        0, "moves that all islands together make before any reheating", ge=0, le=10**15
    )
    crossings: int = parameter(
        0, "crossovers with each migrant, of which those that improve are kept", ge=0, le=10**6
    )
    listen_from: float = parameter(
        0.0, "share of the budget before which migrants are refused", ge=0, le=1
    )
    children: int = parameter(
        0,
        "children with a recent migrant in an iteration; with any, no migrant is followed",
        ge=0,
        le=10**6,
    )
    resample: bool = parameter(
        False, "islands that are all alike go on from the best of their working solutions"
    )


class Chain(NamedTuple):
    cooling: Cooling
    longest_cycle: int
    cycle: Table
    reheating: Reheating
    # These two are the landscape's, and the next four are parameters.
    lost_above: float
    lost_above_when_cool: float
    reheat_from: float
    listen_from: float
    crossings: int
    children: int
    # For migrants: random numbers, and room for the two parents.
    rng: Rng
    mother: Ints
    father: Ints


class Annealing(Engine):
    """A chain. With others like it, it may split the work or form a population."""

    _cooperation: Cooperation
    # What a checkpoint needs of a divided solution.
    _view: tuple[Any, ...] = ()

    def __init__(self, landscape: Landscape, parameters: AnnealingParameters, seed: int) -> None:
        chain = Chain(
            cooling=new_cooling(parameters, landscape.block),
            longest_cycle=parameters.cycle,
            cycle=np.zeros(1, _CYCLE),
            reheating=new_reheating(landscape.gene_count),
            lost_above=float(landscape.lost_above),
            lost_above_when_cool=float(landscape.lost_above_when_cool),
            reheat_from=parameters.reheat_from,
            listen_from=parameters.listen_from,
            crossings=parameters.crossings,
            children=parameters.children,
            rng=new_rng(~seed),
            mother=ints(landscape.gene_count),
            father=ints(landscape.gene_count),
        )
        chain.cycle["least_moves"] = parameters.reheat_after
        super().__init__(landscape, seed, chain, run_block, continue_from)
        self._landscape, self._resamples = landscape, parameters.resample

    def step(self, allowance: Allowance) -> None:
        super().step(allowance)
        self._landscape.after_iteration(self.arrays.cycle[0]["progress"])

    def divide(self, island: int, island_count: int) -> bool:
        cycle, cooperation = self.arrays.cycle, self._while_cooling(island, island_count)
        if self.arrays.reheat_from < 1:
            cycle["least_moves"] /= island_count
            later = Crossing(self.elite, self.receive_genes)
            cooperation = InTwoStages(cooperation or later, later, cycle["is_reheating"])
        if cooperation is None:
            return False
        self._cooperation, self.splits_work = cooperation, cooperation.splits_work
        return True

    def _while_cooling(self, island: int, island_count: int) -> Cooperation | None:
        division, progress = self._landscape.division, self.arrays.cycle["progress"]
        if self._landscape.combines:
            return Crossing(self.elite, self.receive_genes)
        if division is not None and island_count <= division.most_parts:
            dividing = Dividing(division, island, island_count, self.space, self.elite, progress)
            self._view = dividing.view
            return dividing
        if self._resamples:
            start_at = self.arrays.listen_from
            return self._population(island_count, lambda: progress[0] >= start_at)
        return None

    def _population(self, island_count: int, listens: Callable[[], bool]) -> Cooperation:
        """A problem whose search has more than one working solution resamples in its own way."""
        return Resampling(self.space, self.elite, listens)

    def share(self) -> Any:
        return self._cooperation.share()

    def merge(self, share: Any) -> bool:
        return self._cooperation.merge(share)

    def _arrays(self) -> tuple[Any, ...]:
        return super()._arrays(), self._view


def run_block(
    space: Space, rng: Rng, chain: Chain, elite: Elite, progress: float, deadline: float
) -> None:
    if chain.cooling.unit[0] == 0.0:
        if elite.cost[0] == np.inf:
            start(space, rng, deadline)
        descend_and_measure(space, rng, chain.cooling, deadline)
        remember(space, elite)
    cycle = chain.cycle[0]
    has_cooled = cycle.progress == 1.0 and elite.cost[0] < INFEASIBLE
    cycle.is_reheating = has_cooled and chain.reheat_from < 1.0
    if cycle.is_reheating:
        reheat(space, rng, chain.reheating, chain.cooling, elite, cycle.moves, deadline)
    else:
        _cool(space, rng, chain, elite, progress, deadline)
    if cycle.has_father:
        pause(space, chain.reheating)
        _breed(space, chain, elite, deadline)


@inline
def _cool(
    space: Space, rng: Rng, chain: Chain, elite: Elite, progress: float, deadline: float
) -> None:
    """Cooling ends at `reheat_from`, but takes longer if it has made too few moves by then."""
    cycle = chain.cycle[0]
    cycle.moves += chain.cooling.moves
    by_moves = min(1.0, cycle.moves / max(1.0, cycle.least_moves))
    cooled = _advance_cycle(chain, max(progress, min(progress / chain.reheat_from, by_moves)))
    temperature, margin = temperature_at(chain.cooling, cooled), chain.lost_above
    if cooled >= tuned.COOL_FROM:
        margin = min(margin, temperature * chain.lost_above_when_cool)
    if elite.cost[0] + margin < cost(space) < INFEASIBLE:
        load(space, elite.genes)
    anneal(space, rng, elite, temperature, chain.cooling.moves, deadline)


@kernel
def _breed(space: Space, chain: Chain, elite: Elite, deadline: float) -> None:
    """Cross the chain's best with the migrant, improve each child, and go on from any new best.

    The chain never moves to the migrant itself, even a better one, because islands that hold the
    same solution gain nothing from crossing.
    """
    chain.cycle[0].arrivals = 0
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
    """The share of this cooling that is done. The last one is shortened to end with the budget."""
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
    """Move to the migrant if it beats the chain's best, and then cross the two solutions."""
    started = elite.cost[0] < np.inf
    # A migrant that comes before the first iteration is the solution to start from.
    if started and chain.cycle[0].progress < chain.listen_from:
        return False
    if started and chain.children > 0:
        return _consider_as_father(chain, migrant)
    if chain.cycle[0].is_reheating:
        pause(space, chain.reheating)
        load(space, elite.genes)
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
def _consider_as_father(chain: Chain, migrant: Ints) -> bool:
    """All migrants between two iterations have the same chance, or only one source would count."""
    cycle = chain.cycle[0]
    cycle.arrivals += 1
    if cycle.arrivals > 1 and below(chain.rng, cycle.arrivals) > 0:
        return False
    copy(migrant, chain.father, len(migrant))
    cycle.has_father = 1
    return True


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
