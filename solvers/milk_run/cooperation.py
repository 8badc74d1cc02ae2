"""Population annealing on milk-run, where the squeezed plan is the one that needs the cores."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, compiled
from skerry.solvers.engines.annealing import Annealing
from skerry.solvers.linking import by_reference
from skerry.solvers.milk_run import tuned
from skerry.solvers.milk_run.plan import load_plan, store_plan
from skerry.solvers.milk_run.space import MilkRunSpace
from skerry.solvers.search import Cooperation


class Plans(NamedTuple):
    """An island's best plan and its squeezed one, as genes."""

    cost: float
    best: Ints
    rank: tuple[float, float]
    squeezed: Ints


class MilkRunAnnealing(Annealing):
    def _population(self, island_count: int, listens: Callable[[], bool]) -> Cooperation:
        heat = 1 + tuned.HEAT_A_DOUBLING * math.log2(island_count)
        self.space.effort["heat"] = min(heat, tuned.MOST_HEAT)
        return Squeezing(self, listens)


class Squeezing(Cooperation):
    """Each island takes any better best plan, and goes on from any better squeezed one."""

    splits_work = False

    def __init__(self, chain: Annealing, listens: Callable[[], bool]) -> None:
        self._space: MilkRunSpace = chain.space
        self._elite, self._receive_genes, self._listens = chain.elite, chain.receive_genes, listens
        example = (self._space, self._elite.genes)
        self._read = compiled(read_squeezed, *example, owner=MilkRunSpace)
        self._write = compiled(write_squeezed, *example, owner=MilkRunSpace)

    def share(self) -> Plans | None:
        if not self._listens():
            return None
        best, squeezed = self._elite, np.zeros_like(self._elite.genes)
        self._read(self._space, squeezed)
        return Plans(best.cost.item(), best.genes.copy(), self._rank(), squeezed)

    def merge(self, share: Plans) -> bool:
        if not self._listens():
            return False
        moved = share.cost < self._elite.cost[0] and self._receive_genes(share.best.copy())
        # An island that has not begun to squeeze has no temperature for it yet.
        if share.rank < self._rank() < (math.inf, math.inf):
            self._write(self._space, share.squeezed.copy())
            return True
        return bool(moved)

    def _rank(self) -> tuple[float, float]:
        """The squeezed plan's routes, and then its containers with a price on its overload."""
        plan, effort = self._space.squeezed, self._space.effort[0]
        if not (routes := int(plan.totals[0]["routes"])):
            return math.inf, math.inf
        overload = effort["first_penalty"] * plan.routes["excess"][:routes].sum()
        return routes, float(plan.totals[0]["containers"] + tuned.SELECTION_PENALTY * overload)


def read_squeezed(space: MilkRunSpace, genes: Ints) -> None:
    store_plan(by_reference(space).squeezed, genes)


def write_squeezed(space: MilkRunSpace, genes: Ints) -> None:
    space = by_reference(space)
    load_plan(space.network, space.squeezed, genes)
