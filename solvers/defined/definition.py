"""`define_problem`. Numba is not imported until a solver is needed."""

import re
from functools import partial

from skerry.datasets.defined import DefinedProblem, Functions, defined_problem
from skerry.datasets.defined.functions import Function, Several
from skerry.datasets.errors import InputError, located, unknown
from skerry.datasets.opaque import OPAQUE
from skerry.datasets.problem import spelt_direction
from skerry.datasets.registry import PROBLEM_NAMES, add_problem
from skerry.solvers.search import Solver

_SIGNS = {"minimize": 1, "maximize": -1}


def define_problem(
    name: str,
    *,
    cost: Several,
    read: Function | None = None,
    constraints: Several = (),
    direction: str = "minimize",
    table: Function | None = None,
    guide: Function | None = None,
    swap_delta: Function | None = None,
) -> DefinedProblem:
    """Define a problem by a cost function, and give it `colony`, `genetic`, `annealing` and `auto`.

    Args:
        name: The problem's name in results and instance files.
        cost: `cost(x, *data)` returns the number to minimise or maximise. With a list of such
            functions, their results add up, and their names are the parts of the cost.
        read: `read(path)` returns a space, such as `Permutation(n)` or a dict of spaces, and a
            tuple of data. Without it, the problem's method `instance` makes the instances.
        constraints: Functions with the arguments of `cost`. Each returns 0 where its rule holds,
            and otherwise an amount above 0. In place of a list, a dict gives them other names.
        direction: "minimize" or "maximize".
        table: `table(x, *data)` returns a solution for people to read, as rows that are dicts or
            as a data frame. The columns `resource`, `start` and `end` give a Gantt chart.
        guide: `guide(x, *data)` is a smoother stand-in for a cost that most moves leave as it is.
            The search follows the guide, but solutions are still judged by the cost.
        swap_delta: `swap_delta(values, i, j, *data)` returns what swapping two values would add
            to the cost. It only makes the search faster, on a plain permutation or list of choices.

    Returns:
        The problem, which is also registered under its name.

    Raises:
        InputError: The name is not valid or belongs to a built-in problem, the direction is
            unknown, or one of the functions is not callable.
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w .-]*", name):
        raise InputError(f"define_problem: expected a name such as 'flow-shop', found {name!r}")
    if name.lower() in (*PROBLEM_NAMES, OPAQUE.name):
        raise InputError(f"skerry has a problem called {name.lower()} already; rename yours")
    with located("define_problem"):
        if (sign := _SIGNS.get(spelt_direction(str(direction)))) is None:
            raise unknown("direction", direction, _SIGNS)
        for role, function in {"read": read, "table": table}.items():
            if function is not None and not callable(function):
                raise InputError(f"{role} must be a function, found {function!r}")
        functions = Functions.of(cost, constraints, guide, swap_delta, sign)
    problem = defined_problem(name, functions, read, table, partial(_solvers, functions))
    add_problem(problem)
    return problem


def _solvers(functions: Functions) -> list[Solver]:
    from skerry.solvers.defined.solvers import solvers_with

    return solvers_with(functions)
