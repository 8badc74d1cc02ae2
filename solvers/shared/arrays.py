"""Arrays for kernels: making them in Python, and moving their contents without allocating."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Floats, Ints, Table, inline, kernel

Array = TypeVar("Array", bound=NDArray[Any])


def frozen(array: Array) -> Array:
    """Mark instance data as read-only, which also keeps it out of saved states."""
    array.setflags(write=False)
    return array


def record_type(**fields: type) -> np.dtype[Any]:
    """A row of a table, from its fields' names and `int` or `float`."""
    kinds = {int: np.int64, float: np.float64}
    return np.dtype([(name, kinds[kind]) for name, kind in fields.items()], align=True)


def fixed_table(rows: Iterable[tuple[float, ...]], row_type: np.dtype[Any]) -> Table:
    return frozen(np.array(list(rows), dtype=row_type))


def ints(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def floats(*shape: int) -> Floats:
    return np.zeros(shape, dtype=np.float64)


def rising_order(values: Floats) -> Ints:
    """A stable argsort, but quicker, since it sorts whole numbers that end in the index.

    Of a million values, those that differ by under 1e-12 of the largest may count as equal.
    """
    index_bits = len(values).bit_length()
    exponent = np.frexp(np.abs(values).max(initial=0.0))[1]
    levels = np.ldexp(values, 62 - index_bits - exponent).astype(np.int64)
    keys: Ints = np.sort((levels << index_bits) | np.arange(len(values)))
    return keys & ((1 << index_bits) - 1)


def mutable_arrays(tree: Any) -> Iterator[NDArray[Any]]:
    """Every writable array in nested tuples."""
    if isinstance(tree, tuple):
        for branch in tree:
            yield from mutable_arrays(branch)
    elif isinstance(tree, np.ndarray) and tree.flags.writeable:
        yield tree


@inline
def copy(source: NDArray[Any], target: NDArray[Any], count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@inline
def fill(array: NDArray[Any], value: float) -> None:
    for index in range(len(array)):
        array[index] = value


@inline
def reverse(items: NDArray[Any], first: int, last: int) -> None:
    while first < last:
        items[first], items[last] = items[last], items[first]
        first += 1
        last -= 1


@inline
def rotate(items: Ints, first: int, cut: int, end: int) -> None:
    """Swap the items before the cut with those after it."""
    reverse(items, first, cut - 1)
    reverse(items, cut, end - 1)
    reverse(items, first, end - 1)


@inline
def shift(items: NDArray[Any], origin: int, destination: int) -> None:
    """Move one item to another index, closing the gap behind it."""
    moved = items[origin]
    for index in range(origin, destination):
        items[index] = items[index + 1]
    for index in range(origin, destination, -1):
        items[index] = items[index - 1]
    items[destination] = moved


@kernel
def sort_by(items: Ints, keys: Floats, count: int) -> None:
    """Sort the first items and their keys by rising key. A Shell sort: in place, quick if short."""
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap > 0:
        for start in range(gap, count):
            item, key, index = items[start], keys[start], start
            while index >= gap and keys[index - gap] > key:
                items[index], keys[index] = items[index - gap], keys[index - gap]
                index -= gap
            items[index], keys[index] = item, key
        gap //= 3


@inline
def extremes(values: Floats) -> tuple[int, int]:
    """The indices of the lowest and of the highest value."""
    lowest, highest = 0, 0
    for index in range(1, len(values)):
        if values[index] < values[lowest]:
            lowest = index
        if values[index] > values[highest]:
            highest = index
    return lowest, highest
