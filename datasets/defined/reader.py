"""Makes an instance of what a user's `read` returns."""

import reprlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from skerry.datasets.defined.data import to_stored
from skerry.datasets.defined.model import DefinedInstance
from skerry.datasets.defined.spaces import Choices, Permutation
from skerry.datasets.errors import InputError, blamed_on


def read_with(read: Callable[[Path], Any], problem: str, path: Path) -> DefinedInstance:
    with blamed_on("read", read):
        found = read(path)
    match found:
        case (Permutation() | Choices() as space, data):
            arguments = data if type(data) is tuple else (data,)
        case _:
            raise InputError(
                "read must return a space and the data, as in `return Permutation(n), (flow, "
                f"distance)`, but it returned {_outline(found)}"
            )
    # By way of the stored form, so that a results folder gives back the very same instance.
    return DefinedInstance.parse(
        {
            "problem": problem,
            "name": path.stem,
            "space": "permutation" if isinstance(space, Permutation) else "choices",
            "sizes": space.sizes,
            "data": list(map(to_stored, arguments)),
        }
    )


def _outline(found: Any) -> str:
    if isinstance(found, tuple):
        return f"({', '.join(type(part).__name__ for part in found[:8])})"
    return type(found).__name__ if isinstance(found, Permutation | Choices) else reprlib.repr(found)
