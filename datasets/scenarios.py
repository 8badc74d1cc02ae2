"""Scenarios: one file, read with other settings than its own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from skerry.datasets.errors import InputError, located
from skerry.datasets.problem import Instance, Reading, ReadOptions
from skerry.datasets.read_options import checked_options
from skerry.datasets.registry import all_problems, find_problem
from skerry.datasets.schema import known_spelling

#: Among a scenario's factors, this one names the instance that it is a scenario of.
SCENARIO_OF = "scenario_of"


def split_levels(
    options: ReadOptions, levels: Mapping[str, Any]
) -> tuple[ReadOptions, dict[str, Any]]:
    """The options with the levels that are reader options, such as `vehicles`, and the others."""
    names = {name for problem in all_problems() for name in problem.options_type.model_fields}
    names -= ReadOptions.model_fields.keys()
    own = {key.lower(): level for key, level in levels.items() if key.lower() in names}
    others = {key: level for key, level in levels.items() if key.lower() not in names}
    return options.model_copy(update=checked_options(own, ReadOptions)), others


def as_scenario(reading: Reading, levels: Mapping[str, Any], used: Mapping[str, Any]) -> Reading:
    """The reading with the levels that its reader has not `used` put in the instance's fields.

    What the file says of its best solution does not hold for a scenario, and is dropped.
    """
    instance = reading.instance
    options = find_problem(instance.problem).options_type.model_fields
    changes = {k: v for k, v in levels.items() if k not in used and k.lower() not in options}
    instance = _changed(instance, changes) if changes else instance
    return replace(reading, instance=instance, best_known=None, verified_cost=None, remarks=())


def _changed(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    document = instance.model_dump()
    for key, level in changes.items():
        with located(key):
            _set(document, key.split("."), level)
    return instance.parse(document)


def _set(record: Any, path: list[str], level: Any) -> None:
    """A path such as `vehicles.capacity` leads to that field of every item in a list."""
    if isinstance(record, list | tuple) and record:
        for item in record:
            _set(item, path, level)
        return
    fields = (
        [key for key in record if key not in Instance.model_fields] if type(record) is dict else []
    )
    if (key := known_spelling(path[0], fields)) not in fields:
        raise InputError(
            f"the instance has no such field; it has {', '.join(fields) or 'none there'}"
        )
    if len(path) > 1:
        _set(record[key], path[1:], level)
    else:
        record[key] = level
