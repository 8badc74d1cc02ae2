"""The base of searches whose whole state lies in arrays that kernels change."""

import math
import zlib
from typing import Any, NamedTuple, Protocol

import numpy as np

from skerry.datasets.problem import Solution
from skerry.solvers.compiling import Floats, Ints
from skerry.solvers.search import Search
from skerry.solvers.shared.arrays import ints, mutable_arrays

# Kernels cost an infeasible solution at this or more, so that any feasible one beats it.
INFEASIBLE = 1e100


class Elite(NamedTuple):
    """The best solution that something has seen, as genes."""

    genes: Ints
    cost: Floats


def new_elite(gene_count: int) -> Elite:
    return Elite(ints(gene_count), np.full(1, np.inf))


class Codec(Protocol):
    """Turns a problem's solutions into arrays of one length, its genes, and back."""

    @property
    def gene_count(self) -> int: ...

    def encode(self, solution: Any) -> Ints: ...

    def decode(self, genes: Ints) -> Solution: ...


class KernelSearch(Search):
    """Subclasses put all else that their kernels change in `state`, as nested tuples of arrays."""

    state: tuple[Any, ...]

    def __init__(self, codec: Codec) -> None:
        self.codec = codec
        self.elite = new_elite(codec.gene_count)

    @property
    def cost(self) -> float:
        cost: float = self.elite.cost.item()
        return cost if cost < INFEASIBLE else math.inf

    def best(self) -> Solution | None:
        return self.codec.decode(self.elite.genes) if self.cost < math.inf else None

    def _arrays(self) -> tuple[Any, ...]:
        return self.elite, self.state

    def save(self) -> list[bytes]:
        # Most of a large working space is unused zeros.
        return [zlib.compress(array.data, 1) for array in mutable_arrays(self._arrays())]

    def restore(self, state: list[bytes]) -> None:
        for array, saved in zip(mutable_arrays(self._arrays()), state, strict=True):
            array[...] = np.frombuffer(zlib.decompress(saved), array.dtype).reshape(array.shape)
