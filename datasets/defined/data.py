"""An instance's data, and its form in JSON, from which it comes back exactly as it was."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skerry.datasets.errors import InputError

_MOST_NESTING = 12
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}
# Numba widens small numbers as it adds them up and NumPy does not, so both get wide ones.
_WIDE = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64}


def to_stored(value: Any, depth: int = 0) -> Any:
    """The value for JSON. A type that JSON lacks becomes an object whose first key names it."""
    if depth > _MOST_NESTING:
        raise InputError(f"the data is nested more than {_MOST_NESTING} deep")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, int | float | str):
        return value
    if type(value) in (np.ndarray, np.memmap):
        array = _widened(value)
        content = base64.b64encode(array.tobytes()).decode()
        return {"array": array.dtype.str, "shape": list(array.shape), "base64": content}
    if type(value) is dict:
        return {"dict": [to_stored(list(pair), depth) for pair in value.items()]}
    if type(value) not in (list, *_COLLECTIONS.values()):
        raise InputError(
            f"the data holds a {type(value).__name__}, which skerry cannot store; use NumPy "
            "arrays, numbers and text, or plain lists, tuples, sets and dicts of them"
        )
    items = [to_stored(item, depth + 1) for item in value]
    if isinstance(value, set | frozenset):
        items.sort(key=repr)
    return items if type(value) is list else {type(value).__name__: items}


def _widened(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype == np.uint64 or array.dtype.kind in "cU":
        return array
    if array.dtype.kind not in _WIDE:
        raise InputError(
            f"the data holds an array of dtype {array.dtype}, which skerry cannot store; "
            "for rows of different lengths, use a list of arrays"
        )
    return array.astype(_WIDE[array.dtype.kind], copy=False)


def from_stored(stored: Any) -> Any:
    """Arrays come back read-only."""
    match stored:
        case list():
            return list(map(from_stored, stored))
        case {"array": kind, "shape": shape, "base64": content}:
            return np.frombuffer(base64.b64decode(content), np.dtype(kind)).reshape(shape)
        case {"float": text}:
            return float(text)
        case {"dict": pairs}:
            return dict(from_stored(pairs))
        case dict():
            [(name, items)] = stored.items()
            return _COLLECTIONS[name](from_stored(items))
    return stored
