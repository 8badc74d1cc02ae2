"""`define_problem`. Numba is not imported until a solver is needed."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from skerry.datasets.defined import DefinedInstance, DefinedSolution, check_with, read_with
from skerry.datasets.errors import InputError
from skerry.datasets.opaque import OPAQUE
from skerry.datasets.problem import Factors, Problem
from skerry.datasets.registry import PROBLEM_NAMES, add_problem
from skerry.solvers.search import Solver


def define_problem(
    name: str,
    *,
    read: Callable[[Path], Any],
    cost: Callable[..., Any],
    swap_delta: Callable[..., Any] | None = None,
) -> Problem[DefinedInstance, DefinedSolution, Factors]:
    """Define a problem by a cost function, and give it `colony`, `genetic`, `annealing` and `auto`.

    Args:
        name: The problem's name in results and instance files.
        read: `read(path)` returns a space, such as `Permutation(n)`, and a tuple of data.
        cost: `cost(values, *data)` returns the number to minimise, or `math.inf` if the values
            are infeasible.
        swap_delta: `swap_delta(values, i, j, *data)` returns what swapping two values would add
            to the cost. It is optional, and only makes the search faster.

    Returns:
        The problem, which is also registered under its name.

    Raises:
        InputError: The name is not valid or belongs to a built-in problem, or one of the
            functions is not callable.
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w .-]*", name):
        raise InputError(f"define_problem: expected a name such as 'flow-shop', found {name!r}")
    if name.lower() in (*PROBLEM_NAMES, OPAQUE.name):
        raise InputError(f"skerry has a problem called {name.lower()} already; rename yours")
    optional = {} if swap_delta is None else {"swap_delta": swap_delta}
    for role, function in ({"read": read, "cost": cost} | optional).items():
        if not callable(function):
            raise InputError(f"define_problem: {role} must be a function, found {function!r}")
    problem: Problem[DefinedInstance, DefinedSolution, Factors] = Problem(
        name,
        (cost.__doc__ or "Defined by a cost function").strip().partition("\n")[0],
        DefinedInstance,
        DefinedSolution,
        partial(check_with, cost),
        read=partial(read_with, read, name),
        solvers=partial(_solvers, cost, swap_delta),
    )
    add_problem(problem)
    return problem


def _solvers(cost: Callable[..., Any], swap_delta: Callable[..., Any] | None) -> list[Solver]:
    from skerry.solvers.defined.solvers import solvers_with

    return solvers_with(cost, swap_delta)
