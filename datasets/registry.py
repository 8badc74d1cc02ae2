"""The problems that skerry ships. Each lives in `datasets/<name>/` and `solvers/<name>/`."""

from functools import cache
from importlib import import_module

from skerry.datasets.errors import InputError, unknown
from skerry.datasets.opaque import OPAQUE
from skerry.datasets.problem import AnyProblem, Instance, Problem
from skerry.datasets.schema import known_spelling

PROBLEM_NAMES = (
    "batch-delivery",
    "fleet-routing",
    "milk-run",
    "supplier-scheduling",
    "inventory-routing",
)


_ADDED: dict[str, AnyProblem] = {}


def package_name(problem: str) -> str:
    if problem not in PROBLEM_NAMES:
        raise unknown("problem", problem, [*PROBLEM_NAMES, *_ADDED])
    return problem.replace("-", "_")


def add_problem(problem: AnyProblem) -> None:
    """Make a user's own problem known by its name."""
    if problem.name in PROBLEM_NAMES:
        raise InputError(f"skerry has a problem called {problem.name} already; rename yours")
    _ADDED[problem.name] = problem


def known_name(problem: AnyProblem | str | None) -> str | None:
    """The problem's name. A user's `Problem` object is registered under that name."""
    if not isinstance(problem, Problem):
        return problem
    if problem.name not in PROBLEM_NAMES or problem is not _shipped(problem.name):
        add_problem(problem)
    return problem.name


def find_problem(name: str) -> AnyProblem:
    if name not in _ADDED and known_spelling(name, [OPAQUE.name]) == OPAQUE.name:
        return OPAQUE
    return _ADDED.get(name) or _shipped(known_spelling(name, PROBLEM_NAMES))


def problem_of(instance: Instance, expected: str | None) -> AnyProblem:
    found = find_problem(instance.problem)
    if expected is not None and find_problem(expected) is not found:
        raise InputError(f"problem: the instance is of {found.name}, not of {expected}")
    return found


@cache
def _shipped(name: str) -> AnyProblem:
    problem: AnyProblem = import_module(f"skerry.datasets.{package_name(name)}").PROBLEM
    return problem


def added_problems() -> list[AnyProblem]:
    """Users' own problems that this process knows."""
    return list(_ADDED.values())


def all_problems() -> list[AnyProblem]:
    return [find_problem(name) for name in (*PROBLEM_NAMES, *_ADDED)]
