"""The solutions on which the functions are tried before a search. They are always the same."""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np

from skerry.datasets.defined import Variable
from skerry.solvers.compiling import Ints

_SAMPLES = 4
_RANDOM_SWAPS = 10


def sample_genes(variables: list[Variable]) -> Iterator[Ints]:
    """From the plainest, which is the likeliest to be feasible, to one that is wholly random."""
    rng = np.random.default_rng(0)
    for share in np.linspace(0, 1, _SAMPLES) ** 2:
        yield np.concatenate([_sample(each, rng, share) for each in variables])


def _sample(variable: Variable, rng: np.random.Generator, random_share: float) -> Any:
    if variable.is_order:
        length = variable.size + variable.count - 1
        ranks = rng.permutation(length) if random_share else np.arange(length)
        return np.minimum(_in_order(ranks.tolist(), variable.before), variable.size)
    low, high = variable.bounds
    if variable.kind == "reals":
        # Formulas often have a pole at a bound, so these spread from the middle.
        shares = 0.5 + random_share * (rng.random(len(low)) - 0.5)
        return np.clip(low + shares * (high - low), low, high).view(np.int64)
    steps = rng.integers((high - low + 1).astype(np.int64))
    return low.astype(np.int64) + steps * (rng.random(len(low)) < random_share)


def _in_order(ranks: list[int], before: list[tuple[int, int]]) -> list[int]:
    """The numbers by rising rank, as far as the precedences allow."""
    successors: list[list[int]] = [[] for _ in ranks]
    waits_for = [0] * len(ranks)
    for first, second in before:
        successors[first].append(second)
        waits_for[second] += 1
    ready, order = sorted((rank, at) for at, rank in enumerate(ranks) if not waits_for[at]), []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for successor in successors[order[-1]]:
            waits_for[successor] -= 1
            if not waits_for[successor]:
                heapq.heappush(ready, (ranks[successor], successor))
    return order


def sample_swaps(values: Ints, sizes: list[int]) -> Iterator[tuple[int, int]]:
    """Those at the ends and of neighbours go first, since formulas most often miss them."""
    count, rng = len(values), np.random.default_rng(0)
    special = [(0, 1), (count - 2, count - 1), (0, count - 1), (1, 2), (1, 3)]
    for pair in (*special, *rng.integers(count, size=(_RANDOM_SWAPS, 2)).tolist()):
        one, other = sorted(pair)
        differ = 0 <= one < other < count and values[one] != values[other]
        if differ and values[one] < sizes[other] and values[other] < sizes[one]:
            yield one, other
