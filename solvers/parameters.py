"""Solver parameters: typed, described, and with the ranges that a tuner may explore."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from skerry.datasets.schema import Schema


@dataclass(frozen=True)
class Span:
    """The range in which a number is worth tuning. It may be narrower than what is valid.

    Attributes:
        low: The lowest value that a tuner tries.
        high: The highest value that it tries.
        log: Whether it draws values on a logarithmic scale, for which `low` must be above 0.
    """

    low: float
    high: float
    log: bool = False

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}{', log' if self.log else ''}"


class Parameters(Schema):
    """The base class of a solver's parameters, whose fields are made with `parameter`.

    `Parameters.parse(settings)` returns an instance, and raises InputError for an unknown name
    or a value that is not valid. The class itself serves a solver that has no parameters.
    """

    @classmethod
    def spans(cls) -> dict[str, Span]:
        """Return the range of each parameter that has one, by the parameter's name."""
        return {
            name: mark
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Span)
        }


def parameter(default: Any, description: str, span: Span | None = None, **limits: Any) -> Any:
    """Declare a field of a `Parameters` class.

    Args:
        default: The value if none is given.
        description: What the parameter does, for `skerry list`.
        span: The range to tune it in. Without one, it is tuned only where a study names it.
        **limits: The valid values, as pydantic's `ge`, `gt`, `le` and `lt`.

    Returns:
        A pydantic field, to assign to the annotated name.
    """
    field = Field(default=default, description=description, **limits)
    if span is not None:
        field.metadata.append(span)
    return field
