"""The tuning file."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, PrivateAttr, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.plain_yaml import Abbreviated
from skerry.datasets.schema import Schema
from skerry.runner.plan.experiment import Contender, Setting, Sources


class Range(Schema):
    low: float
    high: float
    log: bool = False
    # If not given: whole numbers where the solver declares so, or else as the bounds are written.
    integer: bool | None = None
    # How many evenly spread values a factorial takes from the range.
    levels: int | None = Field(default=None, ge=2, le=10_000)

    _has_decimal_point: bool = PrivateAttr(default=False)

    @classmethod
    def as_written(cls, written: dict[str, Any]) -> Self:
        parsed = cls.parse(written)
        parsed._has_decimal_point = any(
            isinstance(value, float | np.floating) and not isinstance(value, Abbreviated)
            for key, value in written.items()
            if key.lower() in ("low", "high")
        )
        return parsed

    @property
    def looks_whole(self) -> bool:
        return self.low.is_integer() and self.high.is_integer() and not self._has_decimal_point

    def __str__(self) -> str:
        kind = "integer" if self.integer else "real"
        return f"{kind}, from {self.low:g} to {self.high:g}{', on a log scale' * self.log}"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise InputError(f"low ({self.low:g}) must be below high ({self.high:g})")
        if self.log and self.low <= 0:
            raise InputError("a log scale needs a low above 0")
        return self


def _dimension(written: Any) -> list[Any] | Range:
    if isinstance(written, dict):
        return Range.as_written(written)
    if not isinstance(written, list | tuple) or not written:
        raise InputError("expected a list of values, or a range like {low: 1, high: 5}")
    if any(value in written[:index] for index, value in enumerate(written)):
        raise InputError("a value appears twice")
    return list(written)


def _written(dimension: list[Any] | Range) -> Any:
    if not isinstance(dimension, Range):
        return dimension
    whole = {"low": int(dimension.low), "high": int(dimension.high)}
    return dimension.to_document() | (whole if dimension.looks_whole else {})


class Tuning(Setting, Contender):
    method: Literal["bayesian", "factorial", "random"] = "bayesian"
    space: (
        dict[
            str, Annotated[list[Any] | Range, PlainValidator(_dimension), PlainSerializer(_written)]
        ]
        | None
    ) = None
    trials: int = Field(default=100, ge=1, le=100_000)
    # Trials in flight. It shapes the search, so it is part of the file and not of the machine.
    parallel: int = Field(default=4, ge=1, le=10_000)
    racing: bool = True
    tuner_seed: int = Field(default=0, ge=0, lt=2**32)
    test_instances: Sources | None = None
    holdout: float = Field(default=0.3, gt=0, lt=1)
    test_seeds: int = Field(default=5, ge=1, le=100_000)

    @model_validator(mode="after")
    def _fits_method(self) -> Self:
        if self.method == "factorial":
            if not self.space:
                raise InputError("space: a factorial needs the levels of each parameter")
            if stray := sorted(self.model_fields_set & {"trials", "parallel", "racing"}):
                raise InputError(f"{stray[0]} does not go with a factorial, which runs everything")
        if self.test_instances is not None and "holdout" in self.model_fields_set:
            raise InputError("give either test_instances or holdout, and not both")
        return self
