"""The spaces that a user's `read` may return, and the instance that is made of its result."""

import reprlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from skerry.datasets.defined.data import to_stored
from skerry.datasets.defined.model import DefinedInstance
from skerry.datasets.errors import InputError, blamed_on
from skerry.datasets.limits import MOST_OPTIONS, MOST_VALUES, require_at_most


class Permutation:
    """The numbers from 0 to n - 1, each once, in any order.

    Args:
        n: How many values a solution has.

    Raises:
        InputError: `n` is not a whole number from 1 to 100,000.
    """

    def __init__(self, n: int) -> None:
        count = _count("Permutation(n)", n, MOST_VALUES)
        self.sizes = [count] * count


class Choices:
    """A value for each of the sizes, from 0 up to, but not including, that size.

    Args:
        sizes: How many options each value has. With `[3, 2]`, the first value is 0, 1 or 2, and
            the second is 0 or 1.

    Raises:
        InputError: `sizes` does not list 1 to 100,000 sizes, or a size is not a whole number
            from 1 to 1,000,000,000.
    """

    def __init__(self, sizes: Iterable[int]) -> None:
        listed = list(sizes) if np.iterable(sizes) else []
        if not listed:
            raise InputError(f"Choices(sizes): expected a list such as [3, 3, 5], found {sizes!r}")
        require_at_most(MOST_VALUES, len(listed), "sizes in Choices(sizes)")
        self.sizes = [
            _count(f"Choices(sizes): size {at}", size, MOST_OPTIONS)
            for at, size in enumerate(listed)
        ]


class Bits(Choices):
    """n values, each 0 or 1.

    Args:
        n: How many values a solution has.

    Raises:
        InputError: `n` is not a whole number from 1 to 100,000.
    """

    def __init__(self, n: int) -> None:
        self.sizes = [2] * _count("Bits(n)", n, MOST_VALUES)


def _count(place: str, count: Any, most: int) -> int:
    """A whole float counts too, since `np.loadtxt` gives those."""
    is_number = isinstance(count, int | float | np.integer | np.floating) and count is not True
    if not (is_number and 1 <= count <= most and count == int(count)):
        raise InputError(f"{place}: expected a whole number from 1 to {most:,}, found {count!r}")
    return int(count)


def read_with(read: Callable[[Path], Any], problem: str, path: Path) -> DefinedInstance:
    """The instance that a user's `read` makes of a file. Raises InputError if `read` fails."""
    with blamed_on("read", read):
        found = read(path)
    match found:
        case (Permutation() | Choices() as space, data):
            arguments = data if type(data) is tuple else (data,)
        case _:
            raise InputError(
                "read must return a space and the data, as in `return Permutation(n), (flow, "
                f"distance)`, but it returned {_outline(found)}"
            )
    # The data goes through its stored form, so that a results folder gives back the same instance.
    return DefinedInstance.parse(
        {
            "problem": problem,
            "name": path.stem,
            "space": "permutation" if isinstance(space, Permutation) else "choices",
            "sizes": space.sizes,
            "data": list(map(to_stored, arguments)),
        }
    )


def _outline(found: Any) -> str:
    if isinstance(found, tuple):
        return f"({', '.join(type(part).__name__ for part in found[:8])})"
    return type(found).__name__ if isinstance(found, Permutation | Choices) else reprlib.repr(found)
