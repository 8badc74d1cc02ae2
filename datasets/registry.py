"""The problems that skerry ships. Each lives in `datasets/<name>/` and `solvers/<name>/`."""

from functools import cache
from importlib import import_module

from skerry.datasets.errors import unknown
from skerry.datasets.problem import AnyProblem

PROBLEM_NAMES = (
    "batch-delivery",
    "fleet-routing",
)


def package_name(problem: str) -> str:
    if problem not in PROBLEM_NAMES:
        raise unknown("problem", problem, PROBLEM_NAMES)
    return problem.replace("-", "_")


@cache
def find_problem(name: str) -> AnyProblem:
    problem: AnyProblem = import_module(f"skerry.datasets.{package_name(name)}").PROBLEM
    return problem


def all_problems() -> list[AnyProblem]:
    return [find_problem(name) for name in PROBLEM_NAMES]
