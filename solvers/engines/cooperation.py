"""How annealing islands that are all alike work together, beyond copying the best solution."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Floats, Ints, compiled
from skerry.solvers.engines import tuned
from skerry.solvers.engines.improvement import beats, remember
from skerry.solvers.engines.landscape import Division
from skerry.solvers.engines.operators import Space, confine, cost, load, store
from skerry.solvers.kernel_search import INFEASIBLE, Elite
from skerry.solvers.linking import by_reference
from skerry.solvers.search import Cooperation
from skerry.solvers.shared.arrays import ints


class Replica(NamedTuple):
    """A copy of a chain's working solution, or of its best one."""

    cost: float
    genes: NDArray[np.integer]


class Resampling(Cooperation):
    """Population annealing (Hukushima and Iba 2003), with selection by rank among neighbours.

    All chains are at one temperature, so their working solutions can be compared. Each goes on
    from the best among its own and its sources'. Weights would need the costs of all islands at
    one moment, whereas here nobody waits, and any topology works.
    """

    splits_work = False

    def __init__(self, space: Space, elite: Elite, listens: Callable[[], bool]) -> None:
        self._space, self._elite, self._listens = space, elite, listens
        self._read = compiled(read_working, space, elite.genes, owner=type(space))
        self._move = compiled(move_to, space, elite, elite.genes, owner=type(space))

    def share(self) -> Replica | None:
        if self._elite.cost[0] == np.inf or not self._listens():
            return None
        genes = np.zeros_like(self._elite.genes)
        return Replica(self._read(self._space, genes), genes)

    def merge(self, share: Replica) -> bool:
        ours = self.share()
        if ours is None or not beats(share.cost, ours.cost):
            return False
        # An array that came through Ray is read-only, which to Numba is another type.
        self._move(self._space, self._elite, share.genes.astype(np.int64))
        return True


class Crossing(Cooperation):
    """Each island crosses its solution with the others', and takes the parts that they improved.

    Nobody owns a part, so some work is done twice, but moves may change the whole solution.
    A share is the best solution as genes, which are quick to send and to take in.
    """

    def __init__(self, elite: Elite, receive_genes: Callable[[Ints], bool]) -> None:
        self._elite, self._receive_genes = elite, receive_genes

    def share(self) -> Replica | None:
        genes, (cost,) = self._elite
        return Replica(float(cost), genes.astype(np.int32)) if cost < INFEASIBLE else None

    def merge(self, share: Replica) -> bool:
        """Most shares are our own best solution again, for which no trial should be interrupted."""
        ours = float(self._elite.cost[0])
        if not (beats(share.cost, ours) or beats(ours, share.cost)):
            return False
        return self._receive_genes(share.genes.astype(np.int64))


class InTwoStages(Cooperation):
    """Islands work together in one way until they reheat, and in another from then on."""

    def __init__(self, first: Cooperation, second: Cooperation, stage: Ints) -> None:
        """The search changes `stage[0]` from 0 to 1."""
        self._ways, self._stage = (first, second), stage

    def share(self) -> tuple[int, Any] | None:
        stage = int(self._stage[0])
        content = self._ways[stage].share()
        return None if content is None else (stage, content)

    def merge(self, share: tuple[int, Any]) -> bool:
        stage, content = share
        way = self._ways[self._stage[0]]
        return way is self._ways[stage] and way.merge(content)


class View(NamedTuple):
    """What the island `source` knows of the divided solution."""

    source: int
    genes: Ints
    # For each element: its turn times the number of islands, plus the island that made it.
    versions: Ints
    owners: Ints


class Dividing(Cooperation):
    """Each element of the solution has one owner, and only that island may change it.

    An island sends its whole view, and the receiver keeps the newer version of each element.
    So no island waits for another, a lost message does no harm, and any topology works.

    Island 0 owns everything at first. Until its first share arrives, the others search the whole
    instance. If the division starts late, the islands exchange whole solutions shortly before,
    so that the best one is divided.
    """

    def __init__(
        self,
        division: Division,
        island: int,
        island_count: int,
        space: Space,
        elite: Elite,
        progress: Floats,
    ) -> None:
        """The search keeps the share of the budget that it has spent in `progress[0]`."""
        self._division, self._island_count = division, island_count
        self._space, self._elite, self._progress = space, elite, progress
        genes, owners = np.zeros_like(elite.genes), ints(division.elements)
        self.view = View(island, genes, ints(division.elements), owners)
        self._read = compiled(read_working, space, genes, owner=type(space))
        self._write = compiled(write_working, space, elite, genes, owners, owner=type(space))

    def share(self) -> View | None:
        """An infeasible part is not shared, since no other island could repair it."""
        view, count = self.view, self._island_count
        ours = view.owners == view.source
        if self._elite.cost[0] == np.inf:
            return None
        if not view.versions.any():
            early = self._division.start_at - self._progress[0]
            if 0 < early <= tuned.CHOOSING_SHARE:
                return self._packed(np.trim_zeros(self._elite.genes, "b"))
            if early > 0 or not ours.any():
                return None
        if self._read(self._space, view.genes) >= INFEASIBLE:
            return None
        turn, genes = view.versions.max() // count + 1, np.trim_zeros(view.genes, "b")
        view.versions[ours] = turn * count + view.source
        view.owners[ours] = self._division.owners(genes, count, turn)[ours]
        self._work_on(genes)
        return self._packed(genes)

    def _packed(self, genes: Ints) -> View:
        """With 32-bit numbers, a view travels inside a message, without Ray's object store."""
        packed: list[Any] = [array.astype(np.int32) for array in (genes, *self.view[2:])]
        return View(self.view.source, *packed)

    def merge(self, share: View) -> bool:
        view = self.view
        if not (share.versions.any() or view.versions.any()):
            return self._move_if_better(share.genes)
        newer = share.versions > view.versions
        if not newer.any():
            return False
        self._read(self._space, view.genes)
        makers = np.maximum(share.versions, view.versions) % self._island_count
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
        best, working = self._elite.cost, np.zeros_like(self._elite.genes)
        before = best[0]
        self._read(self._space, working)
        self._work_on(genes, everywhere=True)
        if best[0] == before:
            self._work_on(working, everywhere=True)
        return bool(best[0] < before)

    def _work_on(self, genes: Ints, everywhere: bool = False) -> None:
        view = self.view
        view.genes[: len(genes)], view.genes[len(genes) :] = genes, 0
        ours = ((view.owners == view.source) | everywhere).astype(np.int64)
        self._write(self._space, self._elite, view.genes, ours)


def read_working(space: Space, genes: Ints) -> float:
    """Write the working solution to `genes`, and return its cost."""
    space = by_reference(space)
    store(space, genes)
    return cost(space)


def move_to(space: Space, elite: Elite, genes: Ints) -> None:
    space, elite = by_reference(space), by_reference(elite)
    load(space, genes)
    remember(space, elite)


def write_working(space: Space, elite: Elite, genes: Ints, ours: Ints) -> None:
    """Work on these genes from now on, but change only the elements that `ours` marks."""
    space, elite = by_reference(space), by_reference(elite)
    load(space, genes)
    confine(space, ours)
    remember(space, elite)
