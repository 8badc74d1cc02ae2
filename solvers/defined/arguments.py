"""An instance's data in the types that Numba takes."""

from typing import Any

import numba
import numpy as np


class DoesNotCompileError(Exception):
    """The message says where and why, in one line."""


def for_numba(value: Any) -> Any:
    """Lists of numbers become arrays, and ragged ones typed lists of arrays."""
    if isinstance(value, np.ndarray):
        return read_only(np.require(value, requirements=["C", "A"]))
    if isinstance(value, tuple):
        return tuple(map(for_numba, value))
    if isinstance(value, list):
        return _from_list(value, _number_type(value))
    if isinstance(value, dict | set | frozenset | str):
        raise DoesNotCompileError(f"the data holds a {type(value).__name__}; use arrays instead")
    if isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise DoesNotCompileError("the data holds a number of more than 64 bits")
    return value


def _number_type(items: Any) -> Any:
    """One type for all numbers in nested lists, so that an empty row fits among the others."""
    kinds, waiting = set(), [items]
    while waiting:
        if isinstance(item := waiting.pop(), list | tuple):
            waiting += item
        else:
            kinds.add(item.dtype if isinstance(item, np.ndarray) else type(for_numba(item)))
    return np.result_type(*kinds or {int})


def _from_list(items: list[Any], number_type: Any) -> Any:
    if number_type.kind not in "biufc":
        raise DoesNotCompileError("the data holds a list of something else than numbers")
    rows = [_from_row(item, number_type) for item in items if isinstance(item, list | np.ndarray)]
    if not any(isinstance(item, list | tuple | np.ndarray) for item in items):
        return read_only(np.array(items, number_type))
    if len(rows) < len(items):
        # Records such as (index, weight) keep each field's type, if all have the same fields.
        rows = [for_numba(item) for item in items]
        if len(set(map(numba.typeof, rows))) > 1 and all(type(row) is tuple for row in rows):
            rows = [_from_list(list(item), number_type) for item in items]
    if len(set(map(numba.typeof, rows))) > 1:
        raise DoesNotCompileError("the data holds a list whose items differ in type")
    if all(isinstance(row, np.ndarray) and row.shape == rows[0].shape for row in rows):
        return read_only(np.array(rows))
    return numba.typed.List(rows)


def _from_row(row: Any, number_type: Any) -> Any:
    if isinstance(row, list):
        return _from_list(row, number_type)
    return for_numba(row.astype(number_type, copy=False))


def read_only(array: Any) -> Any:
    view = array.view()
    view.setflags(write=False)
    return view
