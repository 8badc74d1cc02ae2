"""What a problem can offer where an instance has no solution: one that does part of the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Generic, TypeVar

InstanceT = TypeVar("InstanceT")
SolutionT = TypeVar("SolutionT")
_ACCEPTS_UNSOLVABLE = ContextVar("accepts_unsolvable", default=False)


@dataclass(frozen=True)
class Relaxation(Generic[InstanceT, SolutionT]):
    """How `solve` finds a partial solution.

    Attributes:
        refute: Gives a quick proof that the instance has no solution, or else None.
        relax: Gives an instance with the same type of solution, in which any of the work may be
            left undone, at a cost above that of doing it.
        top_up: Takes the original instance and a solution of the relaxed one. Gives that solution
            with any undone work that plainly still fits.
        explain: Takes the same. Gives sentences that say which limits bind, and what is left
            undone.
    """

    refute: Callable[[InstanceT], str | None]
    relax: Callable[[InstanceT], InstanceT]
    top_up: Callable[[InstanceT, SolutionT], SolutionT]
    explain: Callable[[InstanceT, SolutionT], list[str]]


@contextmanager
def accepting_unsolvable(accepts: bool = True) -> Iterator[None]:
    """Inside the block, a problem with a relaxation parses instances that have no solution."""
    token = _ACCEPTS_UNSOLVABLE.set(accepts)
    try:
        yield
    finally:
        _ACCEPTS_UNSOLVABLE.reset(token)


def accepts_unsolvable() -> bool:
    return _ACCEPTS_UNSOLVABLE.get()
