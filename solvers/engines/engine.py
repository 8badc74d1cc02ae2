"""The Python side of every search that iterates in a kernel."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any
from zlib import crc32

from skerry.datasets.problem import Solution
from skerry.solvers.compiling import Ints, compiled, kernel
from skerry.solvers.engines.landscape import Landscape
from skerry.solvers.engines.operators import Space
from skerry.solvers.kernel_search import Elite, KernelSearch
from skerry.solvers.linking import by_reference
from skerry.solvers.search import Allowance
from skerry.solvers.shared.arrays import ints
from skerry.solvers.shared.rng import Rng, new_rng

_NO_MIGRANT = ints(0)


class Engine(KernelSearch):
    """An engine is its own arrays and two kernels: one to iterate, one to take in a migrant."""

    def __init__(
        self,
        landscape: Landscape,
        seed: int,
        arrays: Any,
        iterate: Callable[..., None],
        take_in: Callable[..., bool],
        owner: type | None = None,
    ) -> None:
        """The kernels are cached with the sources beside `owner`, or else beside the space."""
        super().__init__(landscape)
        self.space, self.arrays = landscape.space, arrays
        self.state = (self.space, new_rng(seed), arrays)
        self.lower_bound = landscape.lower_bound
        example = (*self.state, self.elite, _NO_MIGRANT, 0.0, 0.0)
        self._enter = compiled(
            _entry_to(iterate, take_in), *example, owner=owner or type(self.space)
        )
        # It does not refer to `self`, so whoever holds it does not keep the search alive.
        self.receive_genes = partial(_receive, self._enter, (*self.state, self.elite))

    def step(self, allowance: Allowance) -> None:
        progress, deadline = float(allowance.progress), float(allowance.deadline)
        self._enter(*self.state, self.elite, _NO_MIGRANT, progress, deadline)

    def receive(self, migrant: Solution) -> bool:
        return self.receive_genes(self.codec.encode(migrant))


def _receive(enter: Callable[..., bool], state: tuple[Any, ...], genes: Ints) -> bool:
    return enter(*state, genes, 0.0, 0.0)


@cache
def _entry_to(iterate: Callable[..., None], take_in: Callable[..., bool]) -> Callable[..., bool]:
    """One kernel that takes in the migrant if it has any genes, and otherwise iterates.

    The two share most of their code, which is thus compiled only once.
    """
    iterate, take_in = kernel(iterate), kernel(take_in)

    def enter(
        space: Space, rng: Rng, arrays: Any, elite: Elite, migrant: Ints, now: float, end: float
    ) -> bool:
        space, arrays, elite = by_reference(space), by_reference(arrays), by_reference(elite)
        if len(migrant):
            return take_in(space, arrays, elite, migrant)
        iterate(space, rng, arrays, elite, now, end)
        return False

    # Machine code is found by its function's name, which must therefore tell entries apart.
    names = (f"{each.__module__}.{each.__qualname__}" for each in (iterate, take_in))
    enter.__name__ = enter.__qualname__ = f"enter_{crc32(' '.join(names).encode()):08x}"
    return enter
