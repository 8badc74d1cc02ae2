"""What the Python side of the three engines has in common."""

from collections.abc import Callable
from typing import Any

from skerry.datasets.problem import Solution
from skerry.solvers.compiling import compiled
from skerry.solvers.engines.operators import Landscape
from skerry.solvers.kernel_search import KernelSearch
from skerry.solvers.search import Allowance
from skerry.solvers.shared.chance import new_rng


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
        space, elite, owner = self.space, self.elite, owner or type(self.space)
        self._iterate = compiled(iterate, *self.state, elite, 0.0, 0.0, owner=owner)
        self._take_in = compiled(take_in, space, arrays, elite, elite.genes, owner=owner)

    def step(self, allowance: Allowance) -> None:
        self._iterate(*self.state, self.elite, float(allowance.progress), float(allowance.deadline))

    def receive(self, migrant: Solution) -> bool:
        return self._take_in(self.space, self.arrays, self.elite, self.codec.encode(migrant))
