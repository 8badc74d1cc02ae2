"""Functions, classes and problems that Python hands over as objects, as a notebook does.

Each gets a reference like any other plug-in, and travels as it is in memory.
"""

import dataclasses
import itertools
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cloudpickle

from skerry.datasets.errors import InputError, describe_error
from skerry.datasets.problem import Problem
from skerry.runner.plugins.snapshot import is_snapshot
from skerry.solvers.code_digest import is_library

PREFIX = "__main__:"
# Those of the latest plan, by reference.
GIVEN: dict[str, Any] = {}


def reference_to(value: Any) -> str:
    named = getattr(value, "func", value)
    name = getattr(named, "__name__", None) or getattr(named, "name", type(named).__name__)
    first = PREFIX + re.sub(r"\W+|^(?=\d)", "_", str(name).strip("<>"))
    others = (f"{first}_{number}" for number in itertools.count(2))
    names = itertools.chain([first], others)
    return next(each for each in names if GIVEN.setdefault(each, value) is value)


def given(reference: str) -> Any:
    if reference in GIVEN:
        value = GIVEN[reference]
    elif (value := getattr(sys.modules["__main__"], reference.removeprefix(PREFIX), None)) is None:
        raise InputError("it was made in a script or notebook, and is known only there")
    if isinstance(value, Problem) and value.solvers is None:
        listed = getattr(sys.modules.get(value.instance_type.__module__), "SOLVERS", ())
        return dataclasses.replace(value, solvers=partial(list, listed))
    return value


def pickled(value: Any) -> bytes:
    """With the user's own code inside, since workers may not have it, or have it edited."""
    with suppress(Exception), _own_modules_by_value():
        return bytes(cloudpickle.dumps(value))
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise InputError(
            f"it cannot be sent to workers ({describe_error(error, '')}); let it use no open file "
            "or lock from outside, or put it into a module and name it as `module:name`"
        ) from None


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if not is_library(name) and name not in already
        if (file := str(getattr(module, "__file__", ""))).endswith(".py")
        if module.__name__ == name and not is_snapshot(file)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class Pickled:
    """Unpickles as the value itself, whose classes are then the same as the plug-ins'."""

    def __init__(self, value: Any) -> None:
        self._content = pickled(value)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._content,)
