"""The search space: parameters, their conditions, and the combinations that are forbidden.

A point has the values of its active parameters. A position has a number from 0 to 1 for every
parameter, so that an inactive one has a value ready for when it becomes active.
"""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
import optuna
from numpy.typing import NDArray

from skerry.datasets.errors import InputError, located, unknown
from skerry.runner.plan.methods import MOST_SETTINGS
from skerry.tuning.spaces.dimensions import Array, Choice, Dimension, Range, label
from skerry.tuning.spaces.expressions import Expression
from skerry.tuning.spaces.operators import same

_log = logging.getLogger("skerry")
Point = dict[str, Any]
_MOST_REMEMBERED = 20_000


class Space:
    """Converts between points and positions.

    Conditions and bounds may also name the `fixed` parameters, which are not tuned. Raises
    InputError if they name an unknown parameter or depend on each other in a circle.
    """

    def __init__(
        self,
        dimensions: Mapping[str, Dimension],
        forbidden: Sequence[Expression] = (),
        fixed: Mapping[str, Any] | None = None,
    ) -> None:
        self.dimensions, self._forbidden = dict(dimensions), forbidden
        self._fixed = dict(fixed or {})
        self._columns = {key: column for column, key in enumerate(dimensions)}
        #: For each parameter, how many unordered values it has; 0 if its values have an order.
        self.categories = [
            len(each.values) if isinstance(each, Choice) and not each.ordered else 0
            for each in dimensions.values()
        ]
        needs = {}
        for key, dimension in dimensions.items():
            with located(f"space: {key}"):
                needs[key] = self._named_in([dimension.when, *dimension.dependent_bounds])
        with located("forbidden"):
            self._named_in(forbidden)
        try:
            self._order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = " needs ".join(reversed(error.args[1]))
            raise InputError(f"space: the conditions and bounds form a circle: {circle}") from None
        if not any(needs.values()):
            self._order = list(dimensions)
        deciding = {name for each in dimensions.values() if each.when for name in each.when.names}
        for key in reversed(self._order):
            deciding.update(needs[key] if key in deciding else ())
        self._deciding = [column for key, column in self._columns.items() if key in deciding]
        self._activity: dict[bytes, list[bool]] = {}

    def _named_in(self, expressions: Sequence[Expression | None]) -> list[str]:
        names: list[str] = []
        for expression in filter(None, expressions):
            for name in expression.names:
                if name not in self.dimensions and name not in self._fixed:
                    error = unknown("parameter", name, [*self.dimensions, *self._fixed])
                    raise InputError(f"{expression}: {error} (text goes in quotes)")
            for name, value in expression.tested:
                if isinstance(choice := self.dimensions.get(name), Choice):
                    _warn_if_never(expression, name, value, choice)
            names += filter(self.dimensions.__contains__, expression.names)
        return names

    def domain(self, key: str, values: Mapping[str, Any]) -> Dimension | None:
        """The values that `key` may take, given the others' `values`. None if it is inactive."""
        dimension = self.dimensions[key]
        if not dimension.when and not dimension.dependent_bounds:
            return dimension
        known = {**self._fixed, **values}
        return (
            None if dimension.when and not dimension.when.holds(known) else dimension.given(known)
        )

    def _built(self, pick: Callable[[str, Dimension], Any]) -> tuple[Point, str | None]:
        """The point whose values `pick` chooses, and the reason if it is not allowed."""
        values: Point = {}
        fault = None
        for key in self._order:
            domain = self.domain(key, values)
            if isinstance(domain, Range) and domain.is_empty:
                fault = fault or f"{key} has no value within its bounds"
            elif domain is not None:
                values[key] = pick(key, domain)
        return self._in_order(values), fault or self._prohibition(values)

    def _in_order(self, values: Point) -> Point:
        return {key: values[key] for key in self.dimensions if key in values}

    def _prohibition(self, values: Point) -> str | None:
        known = self._fixed | values
        return next((f"{rule} forbids it" for rule in self._forbidden if rule.holds(known)), None)

    def decoded(self, position: Array) -> tuple[Point, str | None]:
        """The point at a position, and the reason if it is not allowed."""
        numbers = position.tolist()
        return self._built(lambda key, domain: domain.value_at(numbers[self._columns[key]]))

    def point_at(self, position: Array) -> Point | None:
        """The point at a position, or None if that point is not allowed."""
        point, fault = self.decoded(position)
        return None if fault else point

    def position_of(self, point: Point) -> Array:
        """The position of a point. Inactive parameters get 0.5."""
        position = np.full(len(self.dimensions), 0.5)
        for key, value in point.items():
            if (domain := self.domain(key, point)) is not None:
                position[self._columns[key]] = domain.position_of(value)
        return position

    def suggested(self, trial: optuna.Trial) -> Point | None:
        """The point that an Optuna trial suggests, or None if that point is not allowed."""
        point, fault = self._built(lambda key, domain: domain.suggested(trial, key))
        return None if fault else point

    def for_optuna(self, values: Point) -> dict[str, Any]:
        """The `params` and `distributions` of an Optuna trial, without values outside the space."""
        params, distributions = {}, {}
        for key, value in values.items():
            if (domain := self.domain(key, values)) is not None and value in domain:
                params[key], distributions[key] = label(value), domain.distribution()
        return {"params": params, "distributions": distributions}

    def neighbours(self, point: Point) -> Iterator[Array]:
        """The positions at which one integer parameter of the point is 1 higher or lower."""
        for key, value in point.items():
            domain = self.domain(key, point)
            if isinstance(domain, Range) and domain.integer:
                for other in (value - 1, value + 1):
                    with suppress(InputError):
                        yield self.position_of(self.point_of(point | {key: other}))

    def point_of(self, values: Mapping[str, Any]) -> Point:
        """The point with those values that are active. Raises InputError if it is not allowed."""

        def pick(key: str, domain: Dimension) -> Any:
            if key not in values:
                raise InputError(f"{key} is missing; it is {domain}")
            if values[key] not in domain:
                raise InputError(f"{key} cannot be {values[key]!r}; it is {domain}")
            if isinstance(domain, Choice):
                return domain.values[domain.values.index(values[key])]
            return (int if domain.integer else float)(values[key])

        point, fault = self._built(pick)
        if fault:
            raise InputError(fault)
        return point

    def part_of(self, values: Point, defaults: Point) -> Point:
        """Those of the values that are active, where the `defaults` stand for all the others.

        Raises InputError if that is not allowed. Unlike a point, it need not have all parameters.
        """
        known: Point = {}
        for key in self._order:
            if (domain := self.domain(key, known)) is None:
                continue
            if key in values and values[key] not in domain:
                raise InputError(f"{key} cannot be {values[key]!r}; it is {domain}")
            if key in values or key in defaults:
                known[key] = (defaults | values)[key]
        if fault := self._prohibition(known):
            raise InputError(fault)
        return {key: values[key] for key in self._in_order(known) if key in values}

    def centred(self, positions: Array) -> Array:
        """The positions, changed so that those with the same discrete values are equal."""
        columns = zip(self.dimensions.values(), positions.T, strict=True)
        return np.column_stack([dimension.centred(column) for dimension, column in columns])

    def active(self, centred: Array) -> NDArray[np.bool_]:
        """For each position, which parameters are active.

        The answers are cached by the few parameters that the conditions depend on.
        """
        if len(self._activity) > _MOST_REMEMBERED:
            self._activity.clear()
        rows = []
        for position, deciding in zip(centred, centred[:, self._deciding], strict=True):
            if (key := deciding.tobytes()) not in self._activity:
                point = self.decoded(position)[0]
                self._activity[key] = [
                    name in point or self.domain(name, point) is not None
                    for name in self.dimensions
                ]
            rows.append(self._activity[key])
        return np.array(rows, dtype=bool).reshape(centred.shape)

    def grid(self) -> Iterator[Point]:
        """Every allowed combination of the active parameters' levels."""
        rows: list[Point] = [{}]
        for key in self._order:
            longer: list[Point] = []
            for row in rows:
                if (domain := self.domain(key, row)) is None:
                    longer.append(row)
                elif isinstance(domain, Choice) or not domain.is_empty:
                    with located(f"space: {key}"):
                        longer += [row | {key: level} for level in domain.factorial_levels()]
                if len(longer) > MOST_SETTINGS:
                    raise InputError(f"space: this makes more than {MOST_SETTINGS:,} settings")
            rows = longer
        return (self._in_order(row) for row in rows if not self._prohibition(row))


def _warn_if_never(expression: Expression, name: str, value: Any, choice: Choice) -> None:
    if any(expression.matches(value, each) for each in choice.values):
        return
    warning = f"{expression}: {name} is never {value!r}; it is {choice}."
    if any(same(value, each) for each in choice.values):
        warning += " R compares a category as text, so write the value in quotes, as it is listed."
    _log.warning(warning)
