"""Finds a problem's solvers: it makes them itself, or its module lists them as `SOLVERS`."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from importlib import import_module

from skerry.datasets.errors import unknown
from skerry.datasets.registry import PROBLEM_NAMES, find_problem, package_name
from skerry.solvers.search import Solver

_ADDED: dict[str, dict[str, Solver]] = {}


def add_solvers(problem: str, solvers: Iterable[Solver]) -> None:
    """Make the solvers of a user's own problem known."""
    _ADDED[problem] = {solver.name: solver for solver in solvers}


def solvers_for(problem: str) -> dict[str, Solver]:
    """Return the solvers of the problem with this name, by their names.

    Raises:
        InputError: No problem has that name.
    """
    if problem in PROBLEM_NAMES:
        return _shipped(problem)
    make = find_problem(problem).solvers
    return _ADDED.get(problem, {}) | (_made(make) if make else {})


@lru_cache(maxsize=64)
def _made(make: Callable[[], Iterable[Solver]]) -> dict[str, Solver]:
    return {solver.name: solver for solver in make()}


@cache
def _shipped(problem: str) -> dict[str, Solver]:
    package = import_module(f"skerry.solvers.{package_name(problem)}")
    return {solver.name: solver for solver in package.SOLVERS}


def find_solver(problem: str, name: str) -> Solver:
    """Return the solver called `name`, in upper or lower case, of the problem called `problem`.

    Raises:
        InputError: There is no such problem or solver. The message lists those that exist.
    """
    solvers = solvers_for(problem)
    folded = {each.lower(): solver for each, solver in solvers.items()}
    if name.lower() not in folded:
        raise unknown(f"{problem} solver", name, solvers)
    return folded[name.lower()]
