"""The instance that is made of a space and data, from a user's `read` or from memory."""

import reprlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from skerry.datasets.defined.data import to_stored
from skerry.datasets.defined.model import DefinedInstance
from skerry.datasets.defined.spaces import Space
from skerry.datasets.defined.variable import require_attribute_name
from skerry.datasets.errors import InputError, blamed_on

Spaces = Space | Mapping[str, Space]


def read_with(
    read: Callable[..., Any], problem: str, path: Path, /, **given: Any
) -> DefinedInstance:
    """The instance that a user's `read` makes of a file. Raises InputError if `read` fails."""
    with blamed_on("read", read):
        found = read(path, **given)
    match found:
        case (Space() | Mapping() as space, data):
            return instance_of(problem, path.stem, space, data if type(data) is tuple else (data,))
    raise InputError(
        "read must return a space and the data, as in `return Permutation(n), (flow, "
        f"distance)`, but it returned {_outline(found)}"
    )


def instance_of(
    problem: str, name: str | None, space: Spaces, data: tuple[Any, ...]
) -> DefinedInstance:
    # The data goes through its stored form, so that a results folder gives back the same instance.
    stored = {"problem": problem, "name": name, "data": list(map(to_stored, data))}
    return DefinedInstance.parse(stored | _stored_space(space))


def _stored_space(space: Any) -> dict[str, Any]:
    if isinstance(space, Space):
        variable = space.variable
        is_flat = len(variable.shape) == 1 and not variable.before
        if is_flat and variable.kind in ("permutation", "choices"):
            return {"space": variable.kind, "sizes": space.sizes}
        return {"space": "general", "spaces": [variable]}
    if not isinstance(space, Mapping) or not space:
        raise InputError(
            f"expected a space such as Permutation(n), or a dict of spaces, found {_outline(space)}"
        )
    for key, each in space.items():
        require_attribute_name(key)
        if not isinstance(each, Space):
            raise InputError(f"{key}: expected a space such as Bits(n), found {_outline(each)}")
    named = [each.variable.model_copy(update={"name": key}) for key, each in space.items()]
    return {"space": "general", "spaces": named}


def _outline(found: Any) -> str:
    if isinstance(found, tuple):
        return f"({', '.join(type(part).__name__ for part in found[:8])})"
    return type(found).__name__ if isinstance(found, Space) else reprlib.repr(found)
