"""What published methods share: a base class, common parameters, and limits on size.

Such a method uses a problem's space and cost, but has moves of its own.
"""

from collections.abc import Callable
from typing import Any

from skerry.datasets.errors import InputError
from skerry.solvers.compiling import Ints, inline
from skerry.solvers.engines.engine import Engine
from skerry.solvers.engines.improvement import remember
from skerry.solvers.engines.landscape import Landscape
from skerry.solvers.engines.operators import Space, load
from skerry.solvers.kernel_search import Elite
from skerry.solvers.parameters import Parameters, Span, parameter
from skerry.solvers.search import Search, Solver


def adopt_as_best(space: Space, arrays: Any, elite: Elite, migrant: Ints) -> bool:
    """A better migrant becomes the best so far, on which a colony then lays its pheromone."""
    load(space, migrant)
    return remember(space, elite)


class Published(Engine):
    """`arrays.countdown[0]` is how many more iterations the paper's stopping rule allows."""

    def __init__(
        self,
        landscape: Landscape,
        seed: int,
        arrays: Any,
        iterate: Callable[..., None],
        take_in: Callable[..., bool] = adopt_as_best,
    ) -> None:
        super().__init__(landscape, seed, arrays, iterate, take_in, owner=type(arrays))

    @property
    def converged(self) -> bool:  # type: ignore[override]
        return bool(self.arrays.countdown[0] <= 0)


def published_solver(
    name: str,
    summary: str,
    parameters: type[Parameters],
    start: Callable[[Any, Any, int], Search],
    require_fit: Callable[[Any], None] = lambda instance: None,
) -> Solver:
    return Solver(name, summary, parameters, start, stops_by_itself=True, require_fit=require_fit)


def pheromone_weight(default: float) -> Any:
    return parameter(default, "exponent of the pheromone", Span(0.5, 3), ge=0, le=10)


def greedy_weight(default: float) -> Any:
    return parameter(default, "exponent of the greedy rule", Span(0.5, 6), ge=0, le=10)


def greedy_share(default: float) -> Any:
    return parameter(default, "chance of the best choice outright", Span(0, 0.99), ge=0, le=1)


@inline
def reciprocal(value: float) -> float:
    """1 / value, where a cost or a time of 0 counts as very small."""
    return 1.0 / max(value, 1e-9)


@inline
def blended(pheromone: float, rate: float, target: float) -> float:
    return (1.0 - rate) * pheromone + rate * target


def require_size(size: int, limit: int, what: str, instead: str = "`auto`") -> None:
    """Refuse an instance that is too large for a method, and name one that can take it."""
    if size > limit:
        raise InputError(f"it has {size:,} {what}, and the limit is {limit:,}; use {instead}")


def size_limit(items: str, limit: int, instead: str = "`auto`") -> Callable[[Any], None]:
    """Refuses an instance whose list called `items` is longer than the limit."""
    return lambda instance: require_size(len(getattr(instance, items)), limit, items, instead)
