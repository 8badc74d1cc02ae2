"""A user's functions, each with its name and its role, and how they are called as plain Python."""

import math
import reprlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from skerry.datasets.errors import InputError, blamed_on

Function = Callable[..., Any]
# One function, several that go by their own names, or several under other names.
Several = Function | Sequence[Function] | Mapping[str, Function]
Role = Literal["cost", "constraint", "guide", "swap_delta"]


class UserFunction(NamedTuple):
    """A function that returns a number. `sign` is -1 where higher numbers are better."""

    name: str
    role: Role
    function: Function
    sign: int = 1

    def __call__(self, solution: Any, *more: Any) -> float:
        """Call it uncompiled. Raises InputError if it fails, or returns what its role forbids."""
        with blamed_on(self.name, self.function):
            result = getattr(self.function, "py_func", self.function)(solution, *more)
            if isinstance(result, np.ndarray | np.generic) and result.ndim == 0:
                result = result.item()
            if self._allows(result):
                return float(result)
        raise InputError(
            f"{self.name} returned {reprlib.repr(result)} for {outline(solution)}; {self._contract}"
        )

    def _allows(self, result: Any) -> bool:
        if not isinstance(result, Real):
            return False
        # True could mean that the rule holds, or that it is broken.
        if self.role == "constraint":
            return not isinstance(result, bool) and float(result) >= 0
        return self.sign * float(result) > -math.inf

    @property
    def _contract(self) -> str:
        if self.role == "constraint":
            return (
                "a constraint must return 0 where it holds, and otherwise an amount above 0, as "
                "in max(0, load - limit), abs(load - limit) or int(load > limit)"
            )
        worst = "math.inf" if self.sign > 0 else "-math.inf"
        return f"it must return a number, or {worst} where they are infeasible"


def outline(solution: Any) -> str:
    """The first values of a function's first argument, for a message."""

    def short(values: Any) -> str:
        is_array = isinstance(values, np.ndarray)
        return reprlib.repr(values.tolist() if is_array else [each.tolist() for each in values])

    if not hasattr(solution, "_asdict"):
        return f"the values {short(solution)}"
    parts = (f"{key}={short(values)}" for key, values in solution._asdict().items())
    return f"the values {', '.join(parts)}"


class Functions(NamedTuple):
    """What decides the worth of a solution. The costs add up, and are `parts` if `has_parts`."""

    costs: tuple[UserFunction, ...]
    constraints: tuple[UserFunction, ...]
    guide: UserFunction | None
    swap_delta: UserFunction | None
    has_parts: bool

    @property
    def sign(self) -> int:
        return self.costs[0].sign

    @classmethod
    def of(
        cls,
        cost: Several,
        constraints: Several,
        guide: Function | None,
        swap_delta: Function | None,
        sign: int,
    ) -> "Functions":
        """From the arguments of `define_problem`. Raises InputError if one is not a function."""
        costs = _named("cost", {"cost": cost} if callable(cost) else cost, sign)
        if not costs:
            raise InputError("cost must be a function, or a list of at least one")
        if guide and swap_delta:
            raise InputError("a search that follows a guide has no use for swap_delta; give one")
        return cls(
            costs,
            _named("constraint", constraints, 1),
            _optional("guide", guide, sign),
            _optional("swap_delta", swap_delta, sign),
            has_parts=not callable(cost),
        )


def _optional(role: Role, function: Function | None, sign: int) -> UserFunction | None:
    return None if function is None else _named(role, {role: function}, sign)[0]


def _named(role: Role, given: Any, sign: int) -> tuple[UserFunction, ...]:
    if isinstance(given, Mapping):
        names, functions = list(map(str, given)), list(given.values())
    else:
        functions = list(given) if isinstance(given, list | tuple) else [given]
        names = [_own_name(each) or role for each in functions]
    for function in functions:
        if not callable(function):
            raise InputError(f"{role} must be a function, found {function!r}")
    uses = Counter(names)
    return tuple(
        UserFunction(name if uses[name] == 1 else f"{name} {number}", role, function, sign)
        for number, (name, function) in enumerate(zip(names, functions, strict=True), start=1)
    )


def _own_name(function: Any) -> str | None:
    name = getattr(getattr(function, "func", function), "__name__", "")
    return name if name.isidentifier() else None
