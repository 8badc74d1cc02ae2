"""The Python side of what the engines ask of a problem. `operators` has the compiled side."""

import difflib
import logging
import math
from abc import ABC, abstractmethod
from functools import cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError
from skerry.datasets.problem import Solution
from skerry.solvers.compiling import Ints
from skerry.solvers.engines.operators import Space

_log = logging.getLogger("skerry")


class Division(ABC):
    """How a solution is divided among islands. Its methods get genes without trailing zeros."""

    #: How many elements, such as customers or orders, a solution has. Each gets one owner.
    elements: int
    #: The most islands for which dividing pays. More islands than this search the whole solution.
    most_parts: int
    #: The share of the budget before which each island searches the whole solution by itself.
    start_at: float = 0.0

    @abstractmethod
    def owners(self, genes: Ints, island_count: int, turn: int) -> Ints:
        """The island that should own each element of the working solution, which has these genes.

        `turn` counts the exchanges. The borders between the parts should move with it.
        """

    @abstractmethod
    def join(self, ours: Ints, theirs: Ints, taken: NDArray[np.bool_], makers: Ints) -> Ints | None:
        """Our genes with the `taken` elements from theirs, or None if those do not fit in.

        `makers` has the island that last worked on each element.
        """


class Landscape(ABC):
    """One search's view of an instance. Each problem that uses the engines has a subclass.

    The subclass sets the first four attributes, and defines `encode` and `decode`. The other
    members are optional abilities, which are off by default. Any name of its own must begin with
    an underscore, so that a misspelt ability can be told from it.
    """

    #: A named tuple of the instance's data, one working solution and scratch arrays.
    space: Space
    #: The length of the array of integers, the genes, that holds one solution.
    gene_count: int
    #: How many traits a solution has, and how many values each can take.
    trail_shape: tuple[int, int]
    #: How many calls of `try_move` make an iteration.
    block: int

    #: A cost that no solution can beat. It is stored with the run.
    lower_bound: float | None = None
    #: Annealing goes back to its best solution when the working one costs this much more.
    lost_above: float = math.inf
    #: The same, late in a cooling, and as a multiple of the temperature.
    lost_above_when_cool: float = math.inf
    #: Whether annealing islands should work on one solution, through the operator `combine`.
    combines: bool = False
    #: How annealing islands divide one solution among them. It needs the operator `confine`.
    division: Division | None = None

    @abstractmethod
    def encode(self, solution: Any) -> Ints:
        """Return the solution's genes."""

    @abstractmethod
    def decode(self, genes: Ints) -> Solution:
        """Return the solution that has these genes."""

    def after_iteration(self, progress: float) -> None:  # noqa: B027
        """Annealing calls this after each iteration, with the share of the budget that is spent.

        If it reheats, that share is of the time before the reheating, and then stays at 1.
        """


def _public(names: Any) -> set[str]:
    return {name for name in names if not name.startswith("_")}


_MEMBERS = _public([*vars(Landscape), *Landscape.__annotations__])
_REQUIRED = (_MEMBERS - _public(vars(Landscape))) | Landscape.__abstractmethods__


def as_landscape(written: Any) -> Landscape:
    """Check what a problem gave as its landscape: a `Landscape`, or any object with its members.

    Raises:
        InputError: A required member is missing, or a subclass has a public one that is unknown.
    """
    kind: type = type(written)
    if isinstance(written, Landscape):
        _check_members(kind, tuple(vars(written)))
        return written
    names = tuple(dir(written))
    _check_members(kind, names)
    return _Adapter({name: getattr(written, name) for name in _MEMBERS.intersection(names)})


@cache
def _check_members(kind: type, attributes: tuple[str, ...]) -> None:
    names = _public([*dir(kind), *attributes])
    if missing := _REQUIRED - names:
        raise InputError(f"{kind.__name__} must define {', '.join(sorted(missing))}")
    for name in sorted(names - _MEMBERS):
        meant = difflib.get_close_matches(name, _MEMBERS - _REQUIRED, n=1, cutoff=0.75)
        hint = f"Did you mean `{meant[0]}`? If not, begin" if meant else "Begin"
        message = f"{kind.__name__}.{name} means nothing to the engines. {hint} it with `_`."
        if issubclass(kind, Landscape):
            raise InputError(message)
        # Any other class is free to have public names of its own.
        if meant:
            _log.warning(message)


class _Adapter(Landscape):
    """Gives the defaults to an object that does not inherit them."""

    def __init__(self, members: dict[str, Any]) -> None:
        self._encode, self._decode = members.pop("encode"), members.pop("decode")
        vars(self).update(members)

    def encode(self, solution: Any) -> Ints:
        return cast(Ints, self._encode(solution))

    def decode(self, genes: Ints) -> Solution:
        return cast(Solution, self._decode(genes))
