"""One named part of a solution, as an instance stores it."""

import graphlib
import keyword
import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from skerry.datasets.errors import InputError
from skerry.datasets.limits import MOST_VALUES
from skerry.datasets.schema import Number, Schema

Kind = Literal["permutation", "lists", "choices", "integers", "reals"]
_Size = Annotated[int, Field(ge=1, le=MOST_VALUES)]


class Variable(Schema):
    """An array of decisions.

    Attributes:
        name: Its key in a dict of spaces. It is None if the space is not in a dict.
        kind: Which space it is from. Bits are choices between 0 and 1.
        shape: The shape of its array. For lists, it holds the number of items.
        low: The least of each value, row by row. Permutations and lists have none.
        high: The greatest of each value.
        before: For a permutation, the pairs (a, b) in which a must stand before b.
        count: For lists, how many there are.
    """

    name: str | None = None
    kind: Kind
    shape: list[_Size] = Field(min_length=1)
    low: list[Number] = Field(default=[])
    high: list[Number] = Field(default=[])
    before: list[tuple[int, int]] = Field(default=[])
    count: _Size = 1

    @property
    def key(self) -> str:
        """What a stored solution calls it."""
        return self.name or "values"

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_order(self) -> bool:
        """Whether its values are the numbers from 0 up, each once."""
        return self.kind in ("permutation", "lists")

    @property
    def bounds(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The least and the greatest of each value, row by row."""
        if self.is_order:
            return np.zeros(self.size), np.full(self.size, self.size - 1.0)
        return np.array(self.low), np.array(self.high)

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if self.name is not None:
            require_attribute_name(self.name)
        if self.size > MOST_VALUES:
            raise InputError(f"there are {self.size:,} values; the limit is {MOST_VALUES:,}")
        if self.is_order:
            if len(self.shape) > 1:
                raise InputError(f"shape: {self.kind} cannot have the shape of a table")
            _require_an_order(self.size, self.before)
        elif not len(self.low) == len(self.high) == self.size:
            raise InputError(f"low and high must each have {self.size} numbers")
        for at, (low, high) in enumerate(zip(self.low, self.high, strict=False)):
            if low > high:
                raise InputError(f"low{self.index(at)} is {low:g}, above high, which is {high:g}")
        return self

    def index(self, at: int) -> str:
        """A position in the flat values as users write it, such as `[2, 0]`."""
        return str([int(each) for each in np.unravel_index(at, self.shape)])


def require_attribute_name(name: Any) -> None:
    """Raise InputError unless functions can read a space of this name as `x.name`."""
    is_word = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
    if not is_word or name.startswith("_"):
        raise InputError(
            f"the key {name!r} cannot be used as in `x.order`; use a word that begins with a "
            "letter and is not a keyword of Python"
        )


def _require_an_order(size: int, pairs: list[tuple[int, int]]) -> None:
    sorter = graphlib.TopologicalSorter[int]()
    for first, second in pairs:
        if not (0 <= first < size and 0 <= second < size):
            raise InputError(f"before: ({first}, {second}) is not a pair from 0 to {size - 1}")
        sorter.add(second, first)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        cycle = [str(each) for each in error.args[1]]
        shown = cycle if len(cycle) <= 12 else [*cycle[:10], "...", cycle[-1]]
        raise InputError(f"before: no order has {' before '.join(shown)}") from None
