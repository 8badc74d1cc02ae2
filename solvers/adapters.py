"""Makes a Solver of what a user wrote: a Search class, or a plain function."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pydantic import ConfigDict

from skerry.datasets.errors import InputError
from skerry.datasets.problem import Instance, Solution, sign_of
from skerry.datasets.registry import find_problem
from skerry.solvers.parameters import Parameters
from skerry.solvers.search import Allowance, Search, Solver


class Limit(NamedTuple):
    """The budget that a solver gets if it is a plain function. At most one field is set.

    Attributes:
        seconds: The time that is left, or None.
        iterations: The number of iterations to do, or None.
    """

    seconds: float | None
    iterations: int | None


class _AnyParameters(Parameters):
    model_config = ConfigDict(extra="allow")


class _OneCall(Search):
    iterative = False

    def __init__(
        self, function: Callable[..., Any], instance: Instance, parameters: Parameters, seed: int
    ) -> None:
        self._call = partial(function, instance, parameters.model_dump(), seed)
        self._instance = instance
        self._solution: Solution | None = None
        self._cost = math.inf

    @property
    def cost(self) -> float:
        return self._cost

    def best(self) -> Solution | None:
        return self._solution

    def step(self, allowance: Allowance) -> None:
        left = max(0.0, allowance.deadline - time.perf_counter())
        found = self._call(Limit(left if left < math.inf else None, allowance.iterations))
        self.exhausted = True
        if type(found) is tuple and len(found) == 2:
            found, self.metrics = found
        if found is not None:
            problem = find_problem(self._instance.problem)
            self._solution = problem.solution_type.parse(found)
            # A solution without a cost must still reach the runner, which says what is wrong.
            cost = problem.check(self._instance, self._solution).cost
            self._cost = sign_of(problem.direction) * cost if cost else 0.0


def as_solver(name: str, written: Any) -> Solver:
    """A class or function declares its parameters, if it likes, in the attribute `parameters`."""
    if isinstance(written, Solver):
        return written
    summary = (getattr(written, "__doc__", None) or name).strip().partition("\n")[0]
    if isinstance(written, type) and issubclass(written, Search):
        if missing := sorted(written.__abstractmethods__):
            raise InputError(f"{name} must define {', '.join(missing)}")
        parameters = getattr(written, "parameters", Parameters)
        migrants = written.receive is not Search.receive
        return Solver(
            name,
            summary,
            parameters,
            written,
            takes_migrants=migrants,
            is_one_call=written.iterative is False,
        )
    if isinstance(written, type) or not callable(written):
        raise InputError(
            f"{name} must be a subclass of skerry.solvers.Search, or a function of "
            "(instance, params, seed, budget)"
        )
    parameters = getattr(written, "parameters", _AnyParameters)
    start = partial(_OneCall, written)
    return Solver(
        name,
        summary,
        parameters,
        start,
        stops_by_itself=True,
        takes_migrants=False,
        is_one_call=True,
    )
