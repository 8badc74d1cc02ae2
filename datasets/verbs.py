"""Checking and generating, for whichever problem is meant."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from skerry.datasets.errors import InputError, located
from skerry.datasets.files import PathLike, read, read_solution
from skerry.datasets.problem import AnyProblem, Factors, Instance, Solution
from skerry.datasets.registry import find_problem, known_name, problem_of
from skerry.datasets.seeds import derive_seed
from skerry.datasets.verdict import Verdict

GivenSolution = Solution | Mapping[str, Any] | PathLike


def check(
    instance: Instance | PathLike,
    solution: GivenSolution,
    *,
    problem: AnyProblem | str | None = None,
) -> Verdict:
    """Cost a solution with the plain checker, and list the constraints that it breaks.

    Args:
        instance: An instance, or the path of its file.
        solution: A solution, the same as plain data, or the path of its file.
        problem: The problem that the instance is of. Without it, the instance decides.

    Returns:
        The verdict. An infeasible solution gives one too, and raises no error.

    Raises:
        InputError: The instance or the solution cannot be read, or is of another problem.
    """
    name = known_name(problem)
    if not isinstance(instance, Instance):
        instance = read(instance, problem=name)
    return problem_of(instance, name).check(instance, as_solution(instance, solution))


def as_solution(instance: Instance, solution: GivenSolution) -> Solution:
    if isinstance(solution, str | os.PathLike):
        return read_solution(instance, solution)
    solution_type: type[Solution] = find_problem(instance.problem).solution_type
    return solution_type.parse(solution)


def generate(problem: str, *, seed: int = 0, **factors: Any) -> Instance:
    """Make a random instance. The same problem, factors and seed always give the same one.

    Args:
        problem: The problem's name, such as `fleet-routing`.
        seed: A whole number from 0 up.
        **factors: The generator's settings, such as `n=50`. Each has a default.

    Returns:
        The instance, with a name such as `fleet-routing:n=50#0`.

    Raises:
        InputError: The problem has no generator, or the seed or a factor is wrong.
    """
    return generate_from(problem, factors, seed)


def generate_from(problem: str, factors: Mapping[str, Any], seed: int) -> Instance:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: expected a whole number from 0 up, found {seed!r}")
    factors_type = find_problem(problem).factors_type
    with located(f"{problem} factors"):
        settings = factors_type.parse(dict(factors))
    return generate_named(problem, settings, generated_name(problem, settings, int(seed)))


def generated_name(problem: str, factors: Factors, replicate: int) -> str:
    """As in `batch-delivery:n=7,due_dates=tight#0`. A path is shortened to its stem."""
    levels = ",".join(
        f"{key}={getattr(level, 'stem', level)}"
        for key, level in factors
        if key in factors.model_fields_set
    )
    return f"{problem}:{levels}#{replicate}" if levels else f"{problem}#{replicate}"


def generate_named(problem: str, factors: Factors, name: str) -> Instance:
    """The instance that a name stands for: the name alone seeds the generator."""
    if (generator := find_problem(problem).generate) is None:
        raise InputError(f"{problem} has no generator")
    with located(name):
        instance: Instance = generator(factors, np.random.default_rng(derive_seed(0, name)))
    return instance.model_copy(update={"name": name})
