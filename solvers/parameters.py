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


@dataclass(frozen=True)
class _Earlier:
    value: Any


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

    @classmethod
    def as_before(cls) -> dict[str, Any]:
        """Of each parameter that came after a release, the value that gives the old behaviour."""
        return {
            name: mark.value
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, _Earlier)
        }


def parameter(default: Any, description: str, span: Span | None = None, **limits: Any) -> Any:
    """A field of `Parameters`. The limits are pydantic's: `ge`, `gt`, `le` and `lt`."""
    field = Field(default=default, description=description, **limits)
    if span is not None:
        field.metadata.append(span)
    return field


def later_parameter(default: Any, description: str, before: Any) -> Any:
    """One that a solver gains after a release. With the value `before`, runs keep their ids."""
    field = parameter(default, description)
    field.metadata.append(_Earlier(before))
    return field
