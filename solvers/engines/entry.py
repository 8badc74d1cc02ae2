"""An engine's two kernels share most of their code. Behind one entry, it is compiled once."""

from collections.abc import Callable
from functools import cache
from typing import Any
from zlib import crc32

from skerry.solvers.compiling import Ints, kernel
from skerry.solvers.engines.operators import Space
from skerry.solvers.kernel_search import Elite
from skerry.solvers.linking import by_reference
from skerry.solvers.shared.chance import Rng


@cache
def entry_to(iterate: Callable[..., None], take_in: Callable[..., bool]) -> Callable[..., bool]:
    """A kernel that takes in the migrant if it has any genes, and else iterates."""
    iterate, take_in = kernel(iterate), kernel(take_in)

    def enter(
        space: Space, rng: Rng, arrays: Any, elite: Elite, migrant: Ints, now: float, end: float
    ) -> bool:
        if len(migrant):
            return take_in(by_reference(space), arrays, elite, migrant)
        iterate(by_reference(space), rng, arrays, elite, now, end)
        return False

    # Machine code is found by its function's name, which must therefore tell entries apart.
    names = (f"{each.__module__}.{each.__qualname__}" for each in (iterate, take_in))
    enter.__name__ = enter.__qualname__ = f"enter_{crc32(' '.join(names).encode()):08x}"
    return enter
