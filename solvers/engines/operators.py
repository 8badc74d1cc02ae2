"""The kernels that the engines ask of a problem.

A problem keeps its data, one working solution and its scratch arrays in a named tuple, its
space. Each function here is a compiled `singledispatch` on the type of that space, so the
engines are written once and still compile into one cacheable piece with the problem's moves.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, get_type_hints

from skerry.solvers.compiling import Floats, Function, Ints, kernel
from skerry.solvers.linking import link
from skerry.solvers.shared.rng import Rng

Space = Any
_IMPLEMENTATIONS: dict[tuple[Callable[..., Any], type], Callable[..., Any]] = {}


class Ant(NamedTuple):
    """What guides a construction. Pheromone has a row for each trait, and lies in (0, 1]."""

    pheromone: Floats
    beta: float
    q0: float
    # About how many elements of the working solution to build anew.
    rebuild: int


def implements(declaration: Callable[..., Any]) -> Callable[[Function], Function]:
    """Decorator that makes a function a problem's kernel for one operator.

    Args:
        declaration: The operator, such as `operators.load`. The function has its arguments, and
            annotates the first with the class of the problem's space.
    """

    def register(function: Function) -> Function:
        space_type = next(iter(get_type_hints(function).values()))
        is_kernel = function in _IMPLEMENTATIONS.values()
        _IMPLEMENTATIONS[declaration, space_type] = function
        return function if is_kernel else kernel(function)

    return register


def _operator(declaration: Function, is_optional: bool = False) -> Function:
    def choose(arguments: tuple[Any, ...]) -> Callable[..., Any]:
        space_type = arguments[0].instance_class
        if (declaration, space_type) not in _IMPLEMENTATIONS and not is_optional:
            raise NotImplementedError(f"{space_type.__name__} lacks `{declaration.__name__}`")
        return _IMPLEMENTATIONS.get((declaration, space_type), declaration)

    link(declaration, choose)
    return declaration


def _optional_operator(default: Function) -> Function:
    return _operator(default, is_optional=True)


@_operator
def start(space: Space, rng: Rng, deadline: float) -> None:
    """Make the working solution a new, randomised one. Past the deadline, any quick one does."""
    raise NotImplementedError


@_operator
def load(space: Space, genes: Ints) -> None:
    """Make the working solution that of the genes."""
    raise NotImplementedError


@_operator
def store(space: Space, genes: Ints) -> None:
    """Write the working solution as genes."""
    raise NotImplementedError


@_operator
def cost(space: Space) -> float:
    """The working solution's cost, or INFEASIBLE times (1 + how far from feasible it is)."""
    raise NotImplementedError


@_operator
def typical_change(space: Space) -> float:
    """The size of a move's effect on the cost, near this solution: the unit of temperature."""
    raise NotImplementedError


@_operator
def try_move(space: Space, rng: Rng, slack: float) -> bool:
    """Make a random move, and keep it if it adds no more than `slack` to the cost."""
    raise NotImplementedError


@_operator
def descend(space: Space, rng: Rng, deadline: float) -> None:
    """Apply improving moves until there is none, or until the deadline."""
    raise NotImplementedError


@_operator
def cross(space: Space, rng: Rng, father: Ints) -> None:
    """Give the working solution a part of the father."""
    raise NotImplementedError


@_optional_operator
def combine(space: Space, father: Ints) -> None:
    """Take every part of the father that can replace one of ours by itself, and costs less."""


@_operator
def walk(space: Space, rng: Rng, ant: Ant) -> None:
    """Build a part of the working solution anew, choosing by pheromone."""
    raise NotImplementedError


@_operator
def traits(space: Space, values: Ints) -> None:
    """Write the working solution's choices. They take pheromone, and tell solutions apart."""
    raise NotImplementedError


@_operator
def confine(space: Space, ours: Ints) -> None:
    """Until the next `load`, let moves change only the elements that are marked.

    Only a landscape with a `division` needs this.
    """
    raise NotImplementedError


@_optional_operator
def confine_to_part(space: Space, place: float, size: float) -> float:
    """Until the next `load`, let moves change only one part, and return its share of the solution.

    `place` and `size` lie between 0 and 1, and choose the part. By default it is the whole.
    """
    return 1.0
