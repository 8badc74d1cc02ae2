"""Instances and solutions of all defined problems. They hold no code, so they pickle anywhere."""

import reprlib
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from skerry.datasets.defined.data import from_stored, to_stored
from skerry.datasets.defined.variable import Variable
from skerry.datasets.errors import InputError
from skerry.datasets.limits import MOST_NESTING, MOST_OPTIONS, MOST_VALUES, require_at_most
from skerry.datasets.problem import Instance, Solution


def _arguments(stored: Any) -> tuple[Any, ...]:
    try:
        return tuple(map(from_stored, stored))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"this is not data as skerry stores it ({error})") from None


class DefinedInstance(Instance):
    """The space of a user's problem, and the data that its functions take after the solution.

    A plain permutation or a plain list of choices is stored in short, by `space` and `sizes`.
    For any other, `space` is "general", and `spaces` has the details.
    """

    space: Literal["permutation", "choices", "general"]
    # For each value of a solution, how many options it has.
    sizes: list[Annotated[int, Field(ge=1, le=MOST_OPTIONS)]] = Field(
        default=[], max_length=MOST_VALUES
    )
    spaces: list[Variable] | None = None
    data: Annotated[
        tuple[Any, ...],
        PlainValidator(_arguments),
        PlainSerializer(lambda data: list(map(to_stored, data))),
    ]

    @cached_property
    def variables(self) -> list[Variable]:
        """The parts of a solution, in whichever way they are stored."""
        if self.space == "general":
            return self.spaces or []
        if self.space == "permutation":
            return [Variable(kind="permutation", shape=[len(self.sizes)])]
        count, high = len(self.sizes), [size - 1.0 for size in self.sizes]
        return [Variable(kind="choices", shape=[count], low=[0.0] * count, high=high)]

    @model_validator(mode="after")
    def _space_is_sound(self) -> Self:
        if not (self.spaces if self.space == "general" else self.sizes):
            raise InputError(f"{'spaces' if self.space == 'general' else 'sizes'}: there are none")
        if self.space == "permutation" and set(self.sizes) != {len(self.sizes)}:
            raise InputError("sizes: in a permutation of n values, each size is n")
        spaces = self.spaces or []
        if len(spaces) > 1 and len({each.name for each in spaces} - {None}) < len(spaces):
            raise InputError("spaces: each needs a name of its own")
        require_at_most(MOST_VALUES, sum(each.size for each in spaces), "values in a solution")
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Plain pickling would make the arrays writable."""
        return self.parse, (self.model_dump(),)


def _plain(place: str, value: Any, depth: int = 0) -> Any:
    """Python's numbers and lists for NumPy's, which a user's solver is likely to return."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple) and depth < MOST_NESTING:
        if all(type(item) is int or type(item) is float for item in value):
            return list(value)
        return [_plain(f"{place}[{at}]", item, depth + 1) for at, item in enumerate(value)]
    if depth == 0 or type(value) not in (int, float):
        expected = "a number" if depth else "a list"
        raise InputError(f"{place}: expected {expected}, found {reprlib.repr(value)}")
    return value


class DefinedSolution(Solution):
    """Lists of numbers: one under each key of a dict of spaces, or else one called `values`.

    Each can be read as `solution.order`, or as `solution["order"]`.
    """

    model_config = ConfigDict(extra="allow")
    values: Any = None

    @model_validator(mode="before")
    @classmethod
    def _holds_numbers(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if not data:
            raise InputError("the solution has no values")
        return {key: _plain(key, value) for key, value in data.items()}

    @model_serializer(mode="wrap")
    def _without_unused_field(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in serialize(self).items() if value is not None}

    def __getitem__(self, key: str) -> Any:
        return self.model_dump(include={key})[key]
