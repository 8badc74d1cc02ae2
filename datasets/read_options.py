"""Reader options as users give them, and as the problem of a file gets them."""

from collections.abc import Mapping
from typing import Any

from skerry.datasets.errors import InputError
from skerry.datasets.problem import AnyProblem, ReadOptions
from skerry.datasets.registry import all_problems
from skerry.datasets.schema import checked_keys


def checked_options(data: Mapping[str, Any], schema: type[ReadOptions]) -> dict[str, Any]:
    """The data for `schema`. Raises InputError for an extra key or value that no problem takes."""
    has_extras = not data.keys() <= schema.model_fields.keys()
    kinds = [problem.options_type for problem in all_problems()] if has_extras else []
    checked = checked_keys(data, schema, *kinds)
    for kind in kinds:
        own = checked.keys() & kind.model_fields.keys() - schema.model_fields.keys()
        checked |= kind.parse({key: checked[key] for key in own}).model_dump(include=own)
    return checked


def parse_options(**options: Any) -> ReadOptions:
    """Options from keywords, where None stands for one that is not given."""
    given = {key: value for key, value in options.items() if value is not None}
    return ReadOptions.parse(checked_options(given, ReadOptions))


def options_for(problem: AnyProblem, options: ReadOptions) -> ReadOptions:
    """The options that this problem takes, since one set may serve files of several problems."""
    kind = problem.options_type
    for key, value in (options.model_extra or {}).items():
        if value is not None and key not in kind.model_fields and _is_constraint(key):
            raise InputError(f"the option `{key}`: it does not apply to {problem.name}")
    return kind.parse({key: value for key, value in options if key in kind.model_fields})


def _is_constraint(key: str) -> bool:
    return any(key in problem.options_type.constraints for problem in all_problems())
