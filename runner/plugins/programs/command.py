"""Fills in a command's placeholders. A value with spaces in it stays one argument."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from skerry.datasets.errors import InputError, unknown

_OF_THE_BUDGET = ("seconds", "cpu_seconds", "iterations")
OF_A_RUN = ("instance", "solution", "seed", *_OF_THE_BUDGET)
_PLACEHOLDER = re.compile(r"\{(\{[\w.-]+\})\}|\{([^\W\d][\w.-]*)\}")


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def placeholders(command: Sequence[str]) -> set[str]:
    return {match[2] for word in command for match in _PLACEHOLDER.finditer(word) if match[2]}


def require_fillable(
    command: Sequence[str], params: Mapping[str, Any], budget: Collection[str]
) -> None:
    """Raise InputError unless each placeholder has a value, and each parameter a placeholder.

    `budget` has the names of the limits that are set.
    """
    used, own = placeholders(command), [*OF_A_RUN, "params"]
    if taken := [name for name in params if name in own]:
        raise InputError(f"params: {taken[0]!r} is the name of a placeholder; rename it")
    if strange := sorted(used.difference(own, params)):
        raise InputError(
            f"command: {unknown('placeholder', strange[0], [*own, *params])} "
            f"(write {{{{{strange[0]}}}}} to keep the braces)"
        )
    if missing := sorted(used.intersection(_OF_THE_BUDGET).difference(budget)):
        raise InputError(f"command: {{{missing[0]}}} needs a budget with `{missing[0]}`")
    if any("params" in placeholders([word]) and word != "{params}" for word in command):
        raise InputError("command: {params} makes several arguments, so it must stand alone")
    if "params" not in used and (idle := [name for name in params if name not in used]):
        raise InputError(
            f"command: the parameter {idle[0]!r} would not reach the program; add {{params}} "
            f"or {{{idle[0]}}}"
        )
    if any("\0" in word for word in filled(command, params, dict.fromkeys(OF_A_RUN, ""))):
        raise InputError("command: an argument cannot hold the null character")


def filled(command: Sequence[str], params: Mapping[str, Any], run: Mapping[str, Any]) -> list[str]:
    """The command's arguments, with the parameters and the run's values filled in."""
    values = {**params, **run, "params": list(_switches(params))}

    def value_of(match: re.Match[str]) -> str:
        return match[1] or as_text(values[match[2]])

    arguments: list[str] = []
    for word in command:
        if (alone := _PLACEHOLDER.fullmatch(word)) and isinstance(values.get(alone[2]), list):
            arguments += map(as_text, values[alone[2]])
        else:
            arguments.append(_PLACEHOLDER.sub(value_of, word))
    return arguments


def _switches(params: Mapping[str, Any]) -> Iterator[Any]:
    for name, value in params.items():
        if value is not None:
            yield from [f"--{name}", *(value if isinstance(value, list) else [value])]
