"""Dynamic programmes over sets of customers, which are bit masks: customer c is bit c - 1."""

from collections.abc import Iterator, Sequence

import numpy as np

from skerry.solvers.compiling import Floats, compiled
from skerry.solvers.methods.exact import chunks
from skerry.solvers.shared.arrays import floats


def members(mask: int) -> list[int]:
    return [bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1]


def subset_sums(values: Sequence[float] | Floats) -> Floats:
    sums = floats(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def _extend_paths(distance: Floats, paths: Floats, cycles: Floats, first: int, end: int) -> None:
    count = paths.shape[1]
    for mask in range(first, end):
        cycles[mask] = np.inf
        for last in range(count):
            shortest = np.inf
            if mask >> last & 1:
                rest = mask ^ (1 << last)
                if rest == 0:
                    shortest = distance[0, last + 1]
                for before in range(count if rest else 0):
                    shortest = min(shortest, paths[rest, before] + distance[before + 1, last + 1])
                cycles[mask] = min(cycles[mask], shortest + distance[last + 1, 0])
            paths[mask, last] = shortest


class ShortestCycles:
    """The shortest cycle through the depot and each set of customers (Held and Karp)."""

    def __init__(self, distance: Floats) -> None:
        count = len(distance) - 1
        self._distance, self._paths = distance, floats(1 << count, count)
        self.lengths = floats(1 << count)
        self._extend = compiled(_extend_paths, distance, self._paths, self.lengths, 0, 0)

    def compute(self) -> Iterator[None]:
        for first, end in chunks(1, len(self.lengths), 4096):
            yield self._extend(self._distance, self._paths, self.lengths, first, end)

    def cycle(self, mask: int) -> list[int]:
        backwards = [0]
        while mask:
            last = int(np.argmin(self._paths[mask] + self._distance[1:, backwards[-1]]))
            backwards.append(last + 1)
            mask ^= 1 << last
        return backwards[:0:-1]


def _cover(
    costs: Floats, before: Floats, after: Floats, repeat: bool, first: int, end: int
) -> None:
    """Cover each set with one more route; with `repeat`, with any number of them."""
    for mask in range(first, end):
        # Among routes that may repeat, one can be taken to hold the lowest customer.
        fixed = mask & -mask if repeat else 0
        free = part = mask ^ fixed
        least = before[mask]
        while True:
            route = np.uint64(part | fixed)
            rest = np.uint64(mask) ^ route
            least = min(least, costs[route] + (after[rest] if repeat else before[rest]))
            if part == 0:
                break
            part = (part - 1) & free
        after[mask] = least


def _cheapest_route(costs: Floats, rest: Floats, mask: int) -> int:
    best, part = mask, mask
    while part:
        if costs[part] + rest[mask ^ part] < costs[best] + rest[mask ^ best]:
            best = part
        part = (part - 1) & mask
    return best


class Partition:
    """The cheapest cover of all customers by disjoint routes.

    Layer 0 has any number of routes from one pool; each later layer may add one route of its own.
    """

    def __init__(self) -> None:
        table = floats(1)
        self._cover = compiled(_cover, table, table, table, True, 0, 0)
        self._cheapest_route = compiled(_cheapest_route, table, table, 0)
        self._layers: list[tuple[Floats, Floats]] = []

    def compute(self, unlimited: Floats, single: Sequence[Floats] = ()) -> Iterator[None]:
        before = np.full(len(unlimited), np.inf)
        before[0] = 0.0
        for layer, costs in enumerate((unlimited, *single)):
            after, costs[0] = before.copy(), np.inf
            for first, end in chunks(1, len(costs) if costs.min() < np.inf else 0, 256):
                yield self._cover(costs, before, after, layer == 0, first, end)
            self._layers.append((costs, after))
            before = after

    @property
    def cost(self) -> float:
        return float(self._layers[-1][1][-1])

    def routes(self) -> Iterator[tuple[int, int]]:
        """Each chosen route's layer and customers."""
        layer, mask = len(self._layers) - 1, len(self._layers[0][0]) - 1
        while mask:
            (costs, covers), rest = self._layers[layer], self._layers[max(0, layer - 1)][1]
            if layer == 0 or covers[mask] < rest[mask]:
                route = self._cheapest_route(costs, rest, mask)
                yield layer, route
                mask ^= route
            layer = max(0, layer - 1)
