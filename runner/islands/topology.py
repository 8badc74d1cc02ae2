"""Which islands send migrants to which, and so which workers do."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from skerry.runner.plan.migration import Topology


class Part(NamedTuple):
    """A worker's part of a run: it is number `rank` of the run's `workers`."""

    rank: int = 0
    workers: int = 1

    def islands(self, count: int) -> range:
        return range(self.rank, count, self.workers)


class Links(NamedTuple):
    # For each of a worker's islands, those that send to it.
    sources: Mapping[int, Sequence[int]]
    # For each other worker, the islands of this one whose migrants it needs.
    exports: Mapping[int, frozenset[int]]


def targets(topology: Topology, source: int, islands: int) -> list[int]:
    """Island 0 is the star's hub. A hypercube of any size keeps the edges that exist."""
    match topology:
        case "none":
            linked = []
        case "ring":
            linked = [(source + 1) % islands]
        case "star":
            linked = list(range(islands)) if source == 0 else [0]
        case "hypercube":
            linked = [source ^ (1 << bit) for bit in range(islands.bit_length())]
        case "complete":
            linked = list(range(islands))
    return sorted(target for target in linked if target != source and target < islands)


@lru_cache(maxsize=16)
def links(topology: Topology, islands: int, part: Part) -> Links:
    own = part.islands(islands)
    sources: dict[int, list[int]] = {island: [] for island in own}
    exports: dict[int, set[int]] = {peer: set() for peer in range(part.workers)}
    for source in range(islands):
        for target in targets(topology, source, islands):
            if target in own:
                sources[target].append(source)
            elif source in own:
                exports[target % part.workers].add(source)
    del exports[part.rank]
    return Links(sources, {peer: frozenset(needed) for peer, needed in exports.items()})
