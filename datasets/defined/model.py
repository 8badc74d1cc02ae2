"""Instances and solutions of all defined problems. They hold no code, so they pickle anywhere."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from skerry.datasets.defined.data import from_stored, to_stored
from skerry.datasets.errors import InputError
from skerry.datasets.limits import MOST_OPTIONS, MOST_VALUES
from skerry.datasets.problem import Instance, Solution
from skerry.datasets.schema import Index


def _arguments(stored: Any) -> tuple[Any, ...]:
    try:
        return tuple(map(from_stored, stored))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"this is not data as skerry stores it ({error})") from None


class DefinedInstance(Instance):
    space: Literal["permutation", "choices"]
    # For each value of a solution, how many options it has.
    sizes: list[Annotated[int, Field(ge=1, le=MOST_OPTIONS)]] = Field(
        min_length=1, max_length=MOST_VALUES
    )
    # What the cost function takes after the values.
    data: Annotated[
        tuple[Any, ...],
        PlainValidator(_arguments),
        PlainSerializer(lambda data: list(map(to_stored, data))),
    ]

    @model_validator(mode="after")
    def _sizes_fit(self) -> Self:
        if self.space == "permutation" and set(self.sizes) != {len(self.sizes)}:
            raise InputError("sizes: in a permutation of n values, each size is n")
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Plain pickling would make the arrays writable."""
        return self.parse, (self.model_dump(),)


def _plain(value: Any) -> Any:
    """Python's numbers and lists for NumPy's, which a user's solver is likely to return."""
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


class DefinedSolution(Solution):
    values: Annotated[list[Index], BeforeValidator(_plain)]
