"""Islands that divide one solution among them, so that all their work adds up.

Each element of the solution has one owner, who alone may change it, and a version. An island
sends its whole view, and the receiver keeps the newer version of each element. So no island waits
for another, a lost message does no harm, and any topology will do. Borders keep moving.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Ints, compiled
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import remember
from skerry.solvers.engines.operators import Space, confine, cost, load, store
from skerry.solvers.engines.route_division import RouteDivision
from skerry.solvers.kernel_search import INFEASIBLE, Elite
from skerry.solvers.linking import by_reference
from skerry.solvers.search import Allowance
from skerry.solvers.shared.arrays import floats, ints

# For this share of the budget, islands that are about to divide trade whole solutions.
_CHOOSING = 0.08


class Division(Protocol):
    """How a problem's solutions come apart. Genes may lack their trailing zeros."""

    @property
    def elements(self) -> int: ...

    def owners(self, genes: Ints, crew: int, turn: int) -> Ints:
        """Who should have each element of the working solution, whose genes these are."""

    def join(self, ours: Ints, theirs: Ints, taken: NDArray[np.bool_], makers: Ints) -> Ints | None:
        """Our genes with the elements taken from theirs, or None if those do not fit in.

        `makers` has the island that last worked on each element.
        """


class Share(NamedTuple):
    """An island's view. A version is a turn times the size of the crew, plus who made it."""

    source: int
    genes: Ints
    versions: Ints
    owners: Ints


class DividingEngine(Engine):
    """Until island 0's first share arrives, the others search the whole instance alone.

    If that is put off, the islands first trade whole solutions, so that the best is divided.
    """

    def __init__(self, *engine: Any) -> None:
        super().__init__(*engine)
        self._divide_from, self._progress = getattr(self.codec, "divide_from", 0.0), floats(1)

    def divide(self, place: int, crew: int) -> bool:
        if crew > getattr(self.codec, "most_parts", 1):
            return False
        space, genes = self.space, ints(self.codec.gene_count)
        self._division: Division = getattr(self.codec, "division", RouteDivision(len(genes)))
        self._crew, elements = crew, self._division.elements
        self._view = Share(place, genes, ints(elements), ints(elements))
        self._read = compiled(read_working, space, genes, owner=type(space))
        self._write: Callable[..., None] = compiled(
            write_working, space, self.elite, genes, ints(elements), owner=type(space)
        )
        return True

    def step(self, allowance: Allowance) -> None:
        super().step(allowance)
        self._progress[0] = allowance.progress

    def share(self) -> Share | None:
        """Only a feasible part is shared, since nobody else could mend it."""
        view = self._view
        ours = view.owners == view.source
        if self.elite.cost[0] == np.inf:
            return None
        if not view.versions.any():
            early = self._divide_from - self._progress[0]
            if 0 < early <= _CHOOSING:
                return self._packed(np.trim_zeros(self.elite.genes, "b"))
            if early > 0 or not ours.any():
                return None
        if self._read(self.space, view.genes) >= INFEASIBLE:
            return None
        turn, genes = view.versions.max() // self._crew + 1, np.trim_zeros(view.genes, "b")
        view.versions[ours] = turn * self._crew + view.source
        view.owners[ours] = self._division.owners(genes, self._crew, turn)[ours]
        self._work_on(genes)
        return self._packed(genes)

    def _packed(self, genes: Ints) -> Share:
        """Small enough to travel inside a message, without Ray's object store."""
        packed: list[Any] = [array.astype(np.int32) for array in (genes, *self._view[2:])]
        return Share(self._view.source, *packed)

    def merge(self, share: Share) -> bool:
        view = self._view
        if not (share.versions.any() or view.versions.any()):
            return self._move_if_better(share.genes)
        newer = share.versions > view.versions
        if not newer.any():
            return False
        self._read(self.space, view.genes)
        makers = np.maximum(share.versions, view.versions) % self._crew
        makers[~newer & (view.owners == view.source)] = view.source
        genes = self._division.join(np.trim_zeros(view.genes, "b"), share.genes, newer, makers)
        if genes is None:
            # Islands restored from different moments can disagree. Then the lower number wins.
            if share.source > view.source:
                return False
            genes, newer[:] = share.genes, True
        view.versions[newer], view.owners[newer] = share.versions[newer], share.owners[newer]
        self._work_on(genes)
        return True

    def _move_if_better(self, genes: Ints) -> bool:
        before, working = self.elite.cost[0], ints(self.codec.gene_count)
        self._read(self.space, working)
        self._work_on(genes, everywhere=True)
        if self.elite.cost[0] == before:
            self._work_on(working, everywhere=True)
        return bool(self.elite.cost[0] < before)

    def _work_on(self, genes: Ints, everywhere: bool = False) -> None:
        view = self._view
        view.genes[: len(genes)], view.genes[len(genes) :] = genes, 0
        ours = ((view.owners == view.source) | everywhere).astype(np.int64)
        self._write(self.space, self.elite, view.genes, ours)

    def _arrays(self) -> tuple[Any, ...]:
        dividing = (self._view, self._progress) if hasattr(self, "_view") else ()
        return super()._arrays(), dividing


def read_working(space: Space, genes: Ints) -> float:
    space = by_reference(space)
    store(space, genes)
    return cost(space)


def write_working(space: Space, elite: Elite, genes: Ints, ours: Ints) -> None:
    space, elite = by_reference(space), by_reference(elite)
    load(space, genes)
    confine(space, ours)
    remember(space, elite)
