"""The values that one parameter may take: a choice, or a range.

The search sees each as a position from 0 to 1, whatever its type and scale.
"""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from optuna import Trial, distributions
from pydantic import Field, PlainSerializer, PlainValidator, PrivateAttr, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.plain_yaml import Abbreviated
from skerry.datasets.schema import Schema
from skerry.runner.plan.methods import MOST_SETTINGS
from skerry.tuning.spaces.expressions import Expression

Array = NDArray[np.float64]
_LARGEST_BOUND = 1e300


def _expression(written: Any) -> Expression:
    if not isinstance(written, str):
        raise InputError(f"expected a condition as text, such as 'ants > 5', found {written!r}")
    return Expression(written)


def _bound(written: Any) -> float | Expression:
    if not isinstance(written, bool):
        with suppress(TypeError, ValueError, OverflowError):
            if abs(number := float(written)) <= _LARGEST_BOUND:
                return number
    if isinstance(written, str):
        expression = Expression(written)
        return expression if expression.names else _bound(expression.number({}))
    raise InputError(f"expected a finite number, or another parameter's name, found {written!r}")


def _as_written(value: float | Expression) -> float | str:
    return value.text if isinstance(value, Expression) else value


Condition = Annotated[Any, PlainValidator(_expression), PlainSerializer(_as_written)]
Bound = Annotated[Any, PlainValidator(_bound), PlainSerializer(_as_written)]


class Choice(Schema):
    """A parameter that takes one of the listed values."""

    values: list[Any] = Field(min_length=1)
    # Neighbours in the list behave alike.
    ordered: bool = False
    when: Condition | None = None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if any(value in self.values[:index] for index, value in enumerate(self.values)):
            raise InputError("a value appears twice")
        return self

    @property
    def dependent_bounds(self) -> list[Expression]:
        """A choice has no bounds."""
        return []

    def given(self, values: Mapping[str, Any]) -> Self:
        """A choice is the same whatever values the other parameters have."""
        return self

    def __contains__(self, value: Any) -> bool:
        return value in self.values

    def __str__(self) -> str:
        return f"one of {', '.join(map(str, self.values))}"

    def value_at(self, position: float) -> Any:
        """The value at a position from 0 to 1."""
        return self.values[min(int(position * len(self.values)), len(self.values) - 1)]

    def position_of(self, value: Any) -> float:
        """The middle of the positions that give this value."""
        return (self.values.index(value) + 0.5) / len(self.values)

    def centred(self, positions: Array) -> Array:
        """Each position moved to the middle of those that give the same value."""
        count = len(self.values)
        return (np.minimum(np.floor(positions * count), count - 1) + 0.5) / count

    def factorial_levels(self) -> list[Any]:
        """The levels that a factorial takes, which are all values."""
        return self.values

    def distribution(self) -> distributions.BaseDistribution:
        """The same values as an Optuna distribution."""
        return distributions.CategoricalDistribution([label(value) for value in self.values])

    def suggested(self, trial: Trial, name: str) -> Any:
        """The value that an Optuna trial suggests."""
        labels = [label(value) for value in self.values]
        return self.values[labels.index(trial.suggest_categorical(name, labels))]

    def written(self) -> Any:
        """The choice as a tuning file would give it."""
        return self.to_document() if self.ordered or self.when else self.values


class Range(Schema):
    """A number between two bounds, each of which may depend on other parameters."""

    low: Bound
    high: Bound
    log: bool = False
    # If not given: whole numbers where the solver declares so, or else as the bounds are written.
    integer: bool | None = None
    # How many evenly spread values a factorial takes from the range.
    levels: int | None = Field(default=None, ge=2, le=10_000)
    decimals: int | None = Field(default=None, ge=0, le=15)
    when: Condition | None = None

    _has_decimal_point: bool = PrivateAttr(default=False)

    @classmethod
    def as_written(cls, written: dict[str, Any]) -> Self:
        """Parse a range, and remember whether a bound was written with a decimal point."""
        parsed = cls.parse(written)
        parsed._has_decimal_point = any(
            isinstance(value, float | np.floating) and not isinstance(value, Abbreviated)
            for key, value in written.items()
            if key.lower() in ("low", "high")
        )
        return parsed

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.dependent_bounds and self.low >= self.high:
            raise InputError(f"low ({self.low:g}) must be below high ({self.high:g})")
        if self.log and any(bound <= 0 for bound in self._fixed_bounds):
            raise InputError("a log scale needs a low above 0")
        return self

    @property
    def dependent_bounds(self) -> list[Expression]:
        """The bounds that depend on other parameters."""
        return [bound for bound in (self.low, self.high) if isinstance(bound, Expression)]

    @property
    def _fixed_bounds(self) -> list[float]:
        return [bound for bound in (self.low, self.high) if not isinstance(bound, Expression)]

    @property
    def has_whole_bounds(self) -> bool:
        """Whether each bound that is a constant is a whole number."""
        return all(bound.is_integer() for bound in self._fixed_bounds)

    @property
    def looks_whole(self) -> bool:
        """Whether the bounds are written as integers, as in 5 and not 5.0."""
        return self.has_whole_bounds and not self._has_decimal_point

    def given(self, values: Mapping[str, Any]) -> Self | None:
        """The range with its bounds computed from `values`, or None if a bound is unknown.

        The methods below work only on a range whose bounds are numbers.
        """
        if not self.dependent_bounds:
            return self
        low, high = (
            bound.number(values) if isinstance(bound, Expression) else bound
            for bound in (self.low, self.high)
        )
        if low is None or high is None:
            return None
        if self.integer:
            low, high = float(math.ceil(low - 1e-9)), float(math.floor(high + 1e-9))
        return self.model_copy(update={"low": low, "high": high})

    @property
    def is_empty(self) -> bool:
        """Whether no value lies within the bounds."""
        return bool(self.low > self.high or (self.log and self.low <= 0))

    def __contains__(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, int | float):
            return False
        return bool(self.low <= value <= self.high) and not (self.integer and value % 1)

    def __str__(self) -> str:
        low, high = (
            bound.text if isinstance(bound, Expression) else f"{bound:g}"
            for bound in (self.low, self.high)
        )
        kind = "integer" if self.integer else "real"
        return f"{kind}, from {low} to {high}{', on a log scale' * self.log}"

    def value_at(self, position: float) -> float:
        """The rounded value at a position from 0 to 1."""
        return self._rounded(float(self._stretched(position)))

    def position_of(self, value: Any) -> Any:
        """The position from 0 to 1 of a value, or of each in an array."""
        start, end = self._ends
        return ((np.log(value) if self.log else value) - start) / ((end - start) or 1.0)

    def centred(self, positions: Array) -> Array:
        """For integers, each position moved to that of the whole number that it gives."""
        if not self.integer or self.dependent_bounds:
            return positions
        return np.asarray(
            self.position_of(self._stretched(positions).round().clip(self.low, self.high))
        )

    @property
    def _ends(self) -> tuple[float, float]:
        """The ends of the scale. For integers they lie 0.5 further out, so no value is rarer."""
        start, end = self.low - 0.5 * bool(self.integer), self.high + 0.5 * bool(self.integer)
        return (math.log(start), math.log(end)) if self.log else (start, end)

    def _stretched(self, position: Any) -> Any:
        start, end = self._ends
        along = start + position * (end - start)
        return np.exp(along) if self.log else along

    def _rounded(self, value: float) -> float:
        """Round a real to a few digits that people can copy. A narrow range keeps more."""
        if self.integer:
            return int(min(max(round(value), self.low), self.high))
        if self.decimals is not None:
            value = round(value, self.decimals)
        else:
            narrowness = abs(value) / ((self.high - self.low) or math.inf)
            value = float(f"{value:.{4 + int(math.log10(max(1.0, narrowness)))}g}")
        return float(min(max(value, self.low), self.high))

    def factorial_levels(self) -> list[Any]:
        """The levels that a factorial takes. Raises InputError if there would be too many."""
        if self.levels is not None:
            spread = (np.geomspace if self.log else np.linspace)(self.low, self.high, self.levels)
            return list(dict.fromkeys(map(self._rounded, spread.tolist())))
        if not self.integer or self.high - self.low >= MOST_SETTINGS:
            raise InputError("a factorial needs a list, or `levels` in the range")
        return list(range(int(self.low), int(self.high) + 1))

    def distribution(self) -> distributions.BaseDistribution:
        """The same range as an Optuna distribution."""
        if self.integer:
            return distributions.IntDistribution(int(self.low), int(self.high), log=self.log)
        return distributions.FloatDistribution(self.low, self.high, log=self.log)

    def suggested(self, trial: Trial, name: str) -> float:
        """The rounded value that an Optuna trial suggests."""
        if self.integer:
            return trial.suggest_int(name, int(self.low), int(self.high), log=self.log)
        return self._rounded(trial.suggest_float(name, self.low, self.high, log=self.log))

    def written(self) -> Any:
        """The range as a tuning file would give it."""
        return {
            key: int(value) if isinstance(value, float) and self.looks_whole else value
            for key, value in self.to_document().items()
        }


Dimension = Choice | Range


def read_dimension(written: Any) -> Dimension:
    """Parse one parameter of a tuning file's `space`. Raises InputError for a bad one."""
    if isinstance(written, dict):
        is_choice = {"values", "ordered"} & {str(key).lower() for key in written}
        return Choice.parse(written) if is_choice else Range.as_written(written)
    if not isinstance(written, list | tuple | range) or not written:
        raise InputError("expected a list of values, or a range like {low: 1, high: 5}")
    return Choice.parse({"values": list(written)})


def label(level: Any) -> Any:
    """The level as an Optuna category, which cannot be a list or a mapping."""
    return json.dumps(level) if isinstance(level, list | dict) else level
