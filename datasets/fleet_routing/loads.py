"""Amounts of goods: one number, or a number for each named dimension, such as weight and volume."""

from typing import Annotated, Any

from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter

from skerry.datasets.schema import Amount, Text, plain_number

MOST_DIMENSIONS = 16
# What the one dimension is called where loads are plain numbers.
UNNAMED = ""

_NUMBER: TypeAdapter[float] = TypeAdapter(Amount)
_NAMED: TypeAdapter[dict[str, float]] = TypeAdapter(
    Annotated[dict[Text, Amount], Field(max_length=MOST_DIMENSIONS)]
)


def _checked(load: Any) -> float | dict[str, float]:
    """A union would report the failure of both its kinds, where the user meant only one."""
    return (_NAMED if isinstance(load, dict) else _NUMBER).validate_python(load)


def _written(load: float | dict[str, float]) -> Any:
    if isinstance(load, dict):
        return {name: plain_number(amount) for name, amount in load.items()}
    return plain_number(load)


Load = Annotated[
    float | dict[str, float], PlainValidator(_checked), PlainSerializer(_written, when_used="json")
]


def amount(load: Load | None, dimension: str = UNNAMED) -> float:
    """How much of one dimension a load has. A dimension that it does not name counts as 0."""
    return load.get(dimension, 0.0) if isinstance(load, dict) else load or 0.0


def is_empty(load: Load | None) -> bool:
    return not any(load.values()) if isinstance(load, dict) else not load
