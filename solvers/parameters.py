"""Solver parameters: typed, described, and with the ranges that a tuner may explore."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from skerry.datasets.schema import Schema


@dataclass(frozen=True)
class Span:
    """The range in which a number is worth tuning. It may be narrower than what is valid."""

    low: float
    high: float
    log: bool = False

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}{', log' if self.log else ''}"


class Parameters(Schema):
    """The base of a solver's parameters, and the parameters of a solver that has none."""

    @classmethod
    def spans(cls) -> dict[str, Span]:
        return {
            name: mark
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Span)
        }


def parameter(default: Any, description: str, span: Span | None = None, **limits: Any) -> Any:
    """A field of `Parameters`. The limits are pydantic's: `ge`, `gt`, `le` and `lt`."""
    field = Field(default=default, description=description, **limits)
    if span is not None:
        field.metadata.append(span)
    return field
