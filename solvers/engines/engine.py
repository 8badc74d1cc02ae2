"""What the Python side of the three engines has in common."""

from collections.abc import Callable
from typing import Any

from skerry.datasets.problem import Solution
from skerry.solvers.compiling import Ints, compiled
from skerry.solvers.engines.entry import entry_to
from skerry.solvers.engines.operators import Landscape
from skerry.solvers.kernel_search import KernelSearch
from skerry.solvers.search import Allowance
from skerry.solvers.shared.arrays import ints
from skerry.solvers.shared.chance import new_rng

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
        self.lower_bound = getattr(landscape, "lower_bound", None)
        example = (*self.state, self.elite, _NO_MIGRANT, 0.0, 0.0)
        self._enter = compiled(
            entry_to(iterate, take_in), *example, owner=owner or type(self.space)
        )

    def step(self, allowance: Allowance) -> None:
        progress, deadline = float(allowance.progress), float(allowance.deadline)
        self._enter(*self.state, self.elite, _NO_MIGRANT, progress, deadline)

    def receive(self, migrant: Solution) -> bool:
        return self._take_in(self.codec.encode(migrant))

    def _take_in(self, genes: Ints) -> bool:
        return self._enter(*self.state, self.elite, genes, 0.0, 0.0)
