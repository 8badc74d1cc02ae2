"""A cache for instances and files, with a limit on its size in bytes."""

import sys
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import BaseModel

Value = TypeVar("Value")
_SAMPLES = 8


class Cache(Generic[Value]):
    """Evicts the least recently used values. The newest always stays, however large it is."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._bytes = most_bytes, 0
        self._kept: OrderedDict[str, tuple[Value, int]] = OrderedDict()

    def get(self, key: str, make: Callable[[], Value], size: Callable[[Value], int]) -> Value:
        """The value for the key.

        If it is not cached, `make` makes it and `size` gives its bytes.
        """
        if key not in self._kept:
            value = make()
            self._kept[key] = (value, size(value))
            self._bytes += self._kept[key][1]
            while self._bytes > self._most_bytes and len(self._kept) > 1:
                self._bytes -= self._kept.popitem(last=False)[1][1]
        self._kept.move_to_end(key)
        return self._kept[key][0]


def footprint(value: Any) -> int:
    """About how many bytes a value takes in memory. Long lists are judged by a sample."""
    if isinstance(value, np.ndarray):
        return int(value.nbytes)
    size = sys.getsizeof(value)
    if isinstance(value, BaseModel):
        fields = vars(value)
        size += sys.getsizeof(fields) + sys.getsizeof(value.model_fields_set)
        return size + sum(map(footprint, fields.values()))
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple) and value:
        sample = value[:: max(1, len(value) // _SAMPLES)]
        size += sum(map(footprint, sample)) * len(value) // len(sample)
    return size
