"""The spaces, in which a user says what a solution looks like."""

import reprlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skerry.datasets.defined.variable import Kind, Variable
from skerry.datasets.errors import InputError, located
from skerry.datasets.limits import MOST_OPTIONS, MOST_VALUES, require_at_most
from skerry.datasets.schema import LARGEST_AMOUNT


class Space:
    """The base of all spaces."""

    variable: Variable

    def _describe(self, call: str, kind: Kind, shape: Sequence[int], **more: Any) -> None:
        with located(call):
            self.variable = Variable.parse({"kind": kind, "shape": list(shape), **more})

    @property
    def sizes(self) -> list[int]:
        """How many whole numbers each value can be, row by row."""
        low, high = self.variable.bounds
        return [int(each) for each in high - low + 1]


class Permutation(Space):
    """The numbers from 0 to n - 1, each once, in any order that keeps the precedences.

    Args:
        n: How many values a solution has.
        before: Pairs (a, b). In every solution that a function is given, a stands before b.

    Raises:
        InputError: `n` is not a whole number from 1 to 100,000, or no order keeps all the pairs.
    """

    def __init__(self, n: int, before: Iterable[Iterable[int]] = ()) -> None:
        count, call = _count("Permutation(n)", n, MOST_VALUES), "Permutation(n, before)"
        pairs = _numbers(f"{call}: before", before, whole=True)
        if pairs.size and pairs.shape[1:] != (2,):
            raise InputError(
                f"{call}: before: expected pairs such as [(0, 2), (1, 2)], found "
                f"{reprlib.repr(before)}"
            )
        distinct = np.unique(pairs.reshape(-1, 2).astype(np.int64), axis=0)
        self._describe(call, "permutation", [count], before=distinct.tolist())


class Lists(Space):
    """The numbers from 0 to n - 1, each once, shared among ordered lists that may be empty.

    Functions get a sequence of arrays, with one array for each list.

    Args:
        n: How many items there are.
        count: How many lists there are.

    Raises:
        InputError: `n` or `count` is not a whole number from 1 to 100,000.
    """

    def __init__(self, n: int, count: int) -> None:
        call = "Lists(n, count)"
        items = _count(f"{call}: n", n, MOST_VALUES)
        self._describe(call, "lists", [items], count=_count(f"{call}: count", count, MOST_VALUES))


class Choices(Space):
    """A value for each of the sizes, from 0 up to, but not including, that size.

    Args:
        sizes: How many options each value has. With `[3, 2]`, the first value is 0, 1 or 2, and
            the second is 0 or 1. A table of sizes gives a table of values.

    Raises:
        InputError: `sizes` does not list 1 to 100,000 sizes, or a size is not a whole number
            from 1 to 1,000,000,000.
    """

    def __init__(self, sizes: Iterable[int] | ArrayLike) -> None:
        call = "Choices(sizes)"
        table = _numbers(call, sizes)
        if not (table.ndim and table.size):
            raise InputError(f"{call}: expected a list such as [3, 3, 5], found {sizes!r}")
        require_at_most(MOST_VALUES, table.size, f"sizes in {call}")
        high = [
            _count(f"{call}: size {at}", size, MOST_OPTIONS) - 1
            for at, size in enumerate(table.ravel().tolist())
        ]
        self._describe(call, "choices", table.shape, low=[0] * len(high), high=high)


class Bits(Choices):
    """Values that are each 0 or 1.

    Args:
        n: How many values a solution has, or the shape of their table, such as `(nurses, days)`.
        *more: The rest of the shape, if it is written as in `Bits(nurses, days)`.

    Raises:
        InputError: There are not from 1 to 100,000 values.
    """

    def __init__(self, n: int | Sequence[int], *more: int) -> None:
        lengths = [*(n if isinstance(n, tuple | list) and n else [n]), *more]
        shape = [_count("Bits(n)", length, MOST_VALUES) for length in lengths]
        require_at_most(MOST_VALUES, int(np.prod(shape, dtype=object)), "values in Bits(n)")
        super().__init__(np.full(shape, 2))


class Integers(Space):
    """Whole numbers within bounds. Unlike choices, numbers that are close are taken to be alike.

    Args:
        low: The least that each value may be, as a list or a table.
        high: The greatest that each may be. One of the two may be a single number for all.

    Raises:
        InputError: The bounds are not whole numbers, differ in shape, or are in the wrong order.
    """

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        call = "Integers(low, high)"
        self._describe(call, "integers", **_bounds(call, low, high, whole=True))


class Reals(Space):
    """Real numbers within bounds, both of which are allowed values.

    Args:
        low: The least that each value may be, as a list or a table.
        high: The greatest that each may be. One of the two may be a single number for all.

    Raises:
        InputError: The bounds are not finite, differ in shape, or are in the wrong order.
    """

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        call = "Reals(low, high)"
        self._describe(call, "reals", **_bounds(call, low, high, whole=False))


def _count(place: str, count: Any, most: int) -> int:
    """A whole float counts too, since `np.loadtxt` gives those."""
    is_number = isinstance(count, int | float | np.integer | np.floating) and count is not True
    if not (is_number and 1 <= count <= most and count == int(count)):
        raise InputError(f"{place}: expected a whole number from 1 to {most:,}, found {count!r}")
    return int(count)


def _numbers(place: str, given: Any, whole: bool = False) -> NDArray[Any]:
    is_array = hasattr(given, "__array__") or not np.iterable(given)
    try:
        table = np.array(given if is_array else list(given))
    except ValueError:
        raise InputError(f"{place}: the rows differ in length") from None
    if table.dtype.kind not in "iuf":
        raise InputError(f"{place}: expected numbers, found {reprlib.repr(given)}")
    if (wrong := table[~(np.abs(table) <= LARGEST_AMOUNT)]).size:
        raise InputError(f"{place}: expected numbers within ±{LARGEST_AMOUNT:g}, found {wrong[0]}")
    if whole and (wrong := table[table != np.round(table)]).size:
        raise InputError(f"{place}: expected whole numbers, found {wrong[0]}")
    return table


def _bounds(call: str, low: Any, high: Any, whole: bool) -> dict[str, Any]:
    least, most = _numbers(f"{call}: low", low, whole), _numbers(f"{call}: high", high, whole)
    if least.ndim and most.ndim and least.shape != most.shape:
        raise InputError(f"{call}: low has the shape {least.shape}, but high {most.shape}")
    least, most = np.broadcast_arrays(least, most)
    if not (least.ndim and least.size):
        raise InputError(f"{call}: expected lists such as [0, 0] and [9, 5], found {low}, {high}")
    require_at_most(MOST_VALUES, least.size, f"values in {call}")
    return {"shape": least.shape, "low": least.ravel().tolist(), "high": most.ravel().tolist()}
