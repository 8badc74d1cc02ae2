"""The checker of a defined problem is its cost function, run as plain Python."""

import math
import reprlib
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.errors import InputError, blamed_on
from skerry.datasets.verdict import Verdict, not_exactly_once

Function = Callable[..., Any]


def check_with(cost: Function, instance: DefinedInstance, solution: DefinedSolution) -> Verdict:
    if violations := _outside_the_space(instance, solution.values):
        return Verdict(None, violations=violations)
    if (total := call_plainly("cost", cost, solution.values, *instance.data)) == math.inf:
        return Verdict(None, violations=["cost: it is infinite, which means infeasible"])
    return Verdict(total)


def _outside_the_space(instance: DefinedInstance, values: list[int]) -> list[str]:
    if len(values) != len(instance.sizes):
        return [f"values: there are {len(values)}, but the instance needs {len(instance.sizes)}"]
    beyond = [
        f"values[{at}]: expected 0 to {size - 1}, found {value}"
        for at, (value, size) in enumerate(zip(values, instance.sizes, strict=True))
        if not 0 <= value < size
    ]
    if beyond or instance.space != "permutation":
        return beyond
    return not_exactly_once("value", values, range(len(values)))


def call_plainly(role: str, function: Function, values: ArrayLike, *more: Any) -> float:
    """Call a user's function uncompiled. It must return a number or infinity."""
    fixed = np.array(values, dtype=np.int64)
    fixed.setflags(write=False)
    with blamed_on(role, function):
        result = getattr(function, "py_func", function)(fixed, *more)
        if isinstance(result, np.ndarray | np.generic) and result.ndim == 0:
            result = result.item()
        if isinstance(result, Real) and float(result) > -math.inf:
            return float(result)
    raise InputError(
        f"{role} returned {reprlib.repr(result)} for the values {reprlib.repr(fixed.tolist())}; "
        "it must return a number, or math.inf where they are infeasible"
    )
