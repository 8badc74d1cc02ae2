"""Finds a problem's solvers: it makes them itself, or its module lists them as `SOLVERS`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, lru_cache, partial
from importlib import import_module

from skerry.datasets.errors import unknown
from skerry.datasets.problem import AnyProblem
from skerry.datasets.registry import PROBLEM_NAMES, find_problem, package_name
from skerry.solvers.search import Solver


def with_solvers(problem: AnyProblem, listed: Iterable[Solver]) -> AnyProblem:
    """Return a user's problem with these solvers besides those that it makes itself."""
    listed = list(listed)
    return (
        replace(problem, solvers=partial(_joined, listed, problem.solvers)) if listed else problem
    )


def _joined(listed: list[Solver], make: Callable[[], Iterable[Solver]] | None) -> list[Solver]:
    return [*listed, *(_made(make).values() if make else ())]


def solvers_for(problem: str) -> dict[str, Solver]:
    """Return the solvers of the problem with this name, by their names.

    Raises:
        InputError: No problem has that name.
    """
    if problem in PROBLEM_NAMES:
        return _shipped(problem)
    make = find_problem(problem).solvers
    return _made(make) if make else {}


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
