"""Islands that divide one solution's routes among them, so that all their work adds up.

Each route has one owner, who alone may change it, and a version. An island sends its whole view,
and the receiver keeps the newer version of each route. So no island waits for another, a lost
message does no harm, and any topology will do. Territories are stretches of the nodes' spatial
order. They keep turning, so that no border stays.

Genes must be routes, each a number below 1 and then its nodes, with room for a route a node.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skerry.solvers.compiling import Ints, compiled
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import remember
from skerry.solvers.engines.operators import Space, confine, cost, load, store
from skerry.solvers.kernel_search import INFEASIBLE, Elite
from skerry.solvers.linking import by_reference
from skerry.solvers.shared.arrays import ints

# How far the borders move with each version, in territories.
_TURN = 0.15


class Share(NamedTuple):
    """An island's view. Versions and owners are by node, and the same along a route."""

    source: int
    genes: Ints
    versions: Ints
    owners: Ints


class DividingEngine(Engine):
    """Until island 0's first share arrives, the others search the whole instance alone."""

    def divide(self, place: int, crew: int) -> bool:
        if crew > getattr(self.codec, "most_parts", 1):
            return False
        space, nodes = self.space, (self.codec.gene_count + 1) // 2
        self._crew = crew
        self._view = Share(place, ints(self.codec.gene_count), ints(nodes), ints(nodes))
        self._read = compiled(read_working, space, self._view.genes, owner=type(space))
        self._write: Callable[..., None] = compiled(
            write_working, space, self.elite, self._view.genes, ints(nodes), owner=type(space)
        )
        return True

    def share(self) -> Share | None:
        """Only feasible routes are shared, since nobody else could mend them."""
        view = self._view
        ours = view.owners == view.source
        if not (view.versions.any() or ours.any()) or self.elite.cost[0] == np.inf:
            return None
        if self._read(self.space, view.genes) >= INFEASIBLE:
            return None
        version, genes = view.versions.max() + 1, _without_padding(view.genes)
        territory = (_landmarks(genes) * self._crew / len(ours) + _TURN * version) % self._crew
        mine = (genes > 0) & ours[np.maximum(genes, 0)]
        view.versions[genes[mine]], view.owners[genes[mine]] = version, territory[mine]
        self._work_on(genes)
        # Small enough to travel inside a message, without Ray's object store.
        packed: list[Any] = [array.astype(np.int32) for array in (genes, *view[2:])]
        return Share(view.source, *packed)

    def merge(self, share: Share) -> bool:
        view = self._view
        newer = share.versions > view.versions
        if not newer.any():
            return False
        self._read(self.space, view.genes)
        genes = np.concatenate([_routes_of(view.genes, ~newer), _routes_of(share.genes, newer)])
        if not np.array_equal(np.sort(genes[genes > 0]), np.arange(1, len(newer))):
            # Islands restored from different moments can disagree. Then the lower number wins.
            if share.source > view.source:
                return False
            genes, newer[:] = share.genes, True
        view.versions[newer], view.owners[newer] = share.versions[newer], share.owners[newer]
        self._work_on(genes)
        return True

    def _work_on(self, genes: Ints) -> None:
        view = self._view
        view.genes[: len(genes)], view.genes[len(genes) :] = genes, 0
        ours = (view.owners == view.source).astype(np.int64)
        self._write(self.space, self.elite, view.genes, ours)

    def _arrays(self) -> tuple[Any, ...]:
        return super()._arrays(), getattr(self, "_view", ())


def read_working(space: Space, genes: Ints) -> float:
    space = by_reference(space)
    store(space, genes)
    return cost(space)


def write_working(space: Space, elite: Elite, genes: Ints, ours: Ints) -> None:
    space, elite = by_reference(space), by_reference(elite)
    load(space, genes)
    confine(space, ours)
    remember(space, elite)


def _without_padding(genes: Ints) -> Ints:
    return np.trim_zeros(genes, "b")


def _landmarks(genes: Ints) -> Ints:
    """For each gene, the node in the middle of its route."""
    starts = np.flatnonzero(genes < 1)
    lengths = np.diff(starts, append=len(genes))
    return np.repeat(genes[starts + lengths // 2], lengths)


def _routes_of(genes: Ints, chosen: Any) -> Ints:
    genes = _without_padding(genes)
    routes: Ints = genes[chosen[_landmarks(genes)]]
    return routes
