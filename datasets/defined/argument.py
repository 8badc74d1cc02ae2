"""A solution as a user's functions get it, and whether it lies in the instance's space at all."""

from collections import namedtuple
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.defined.model import DefinedInstance, DefinedSolution
from skerry.datasets.defined.variable import Variable
from skerry.datasets.verdict import not_exactly_once


def by_key(instance: DefinedInstance, solution: DefinedSolution) -> dict[str, Any]:
    """The solution's lists. A key in another letter case is spelt as the instance has it."""
    keys = [each.key for each in instance.variables]
    spellings = {key.lower(): key for key in keys}
    given = {key: value for key, value in solution if value is not None}
    meant = {key: key if key in keys else spellings.get(key.lower(), key) for key in given}
    return {key if meant[key] in given else meant[key]: value for key, value in given.items()}


def as_argument(instance: DefinedInstance, solution: DefinedSolution) -> Any:
    """The first argument of the functions, for a solution that lies in the space."""
    given = by_key(instance, solution)
    arrays = [
        tuple(_read_only(items, each) for items in given[each.key])
        if each.kind == "lists"
        else _read_only(given[each.key], each)
        for each in instance.variables
    ]
    return joined(instance.variables, arrays)


def joined(variables: Sequence[Variable], arrays: Sequence[Any]) -> Any:
    """The array of a single space, or a record with the array of each key of a dict of spaces."""
    if variables[0].name is None:
        return arrays[0]
    return _record_type(tuple(each.key for each in variables))(*arrays)


@cache
def _record_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Solution", names)


def _read_only(values: Any, variable: Variable) -> NDArray[Any]:
    array = np.array(values, np.float64 if variable.kind == "reals" else np.int64)
    array.setflags(write=False)
    return array


def outside_the_space(variables: Sequence[Variable], given: Mapping[str, Any]) -> list[str]:
    """A violation for each way in which the lists are not values of these variables."""
    keys = [each.key for each in variables]
    violations = [f"{key}: the solution lacks this key" for key in keys if key not in given]
    violations += [f"{key}: the space has no such key" for key in given if key not in keys]
    return violations or [text for each in variables for text in _faults(each, given[each.key])]


def _faults(variable: Variable, given: list[Any]) -> list[str]:
    key, is_lists = variable.key, variable.kind == "lists"
    shape = [variable.count, None] if is_lists else variable.shape
    if wrong_shape := next(_shape_faults(key, given, shape), None):
        return [wrong_shape]
    values = list(_flat(given))
    if beyond := list(_bound_faults(variable, values)):
        return beyond
    if not variable.is_order:
        return []
    if repeated := not_exactly_once("item" if is_lists else "value", values, range(variable.size)):
        return [f"{key}: {text}" if variable.name else text for text in repeated]
    place = {value: at for at, value in enumerate(values)}
    return [
        f"{key}: {first} must stand before {second}"
        for first, second in variable.before
        if place[first] > place[second]
    ]


def _shape_faults(place: str, given: Any, shape: Sequence[int | None]) -> Iterator[str]:
    """A length of None in the shape allows any."""
    if not isinstance(given, list):
        yield f"{place}: expected a list, found {given}"
    elif shape[0] not in (None, len(given)):
        yield f"{place}: there are {len(given)}, but the instance needs {shape[0]}"
    elif len(shape) > 1:
        for at, row in enumerate(given):
            yield from _shape_faults(f"{place}[{at}]", row, shape[1:])
    elif list in map(type, given):
        yield f"{place}: expected numbers, found a list among them"


def _flat(given: list[Any]) -> Iterator[Any]:
    for item in given:
        yield from _flat(item) if isinstance(item, list) else (item,)


def _bound_faults(variable: Variable, values: list[Any]) -> Iterator[str]:
    for at, value in enumerate(values):
        low, high = (
            (0, variable.size - 1) if variable.is_order else (variable.low[at], variable.high[at])
        )
        is_within = low <= value <= high
        if not is_within or (variable.kind != "reals" and value != int(value)):
            place = variable.key + ("" if variable.kind == "lists" else variable.index(at))
            expected = "a whole number" if is_within else f"{low:.16g} to {high:.16g}"
            yield f"{place}: expected {expected}, found {value}"
