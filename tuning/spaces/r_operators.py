"""The operators whose meaning in R, and so in an irace scenario, differs from a tuning file's.

Where one side of a comparison is text, R turns the other side into text too. So the category
"10" is below 5, and "0.0001" differs from 0.0001, which R writes as 1e-04.
"""

import math
import operator
from functools import partial
from typing import Any

import numpy as np

from skerry.datasets.errors import InputError
from skerry.tuning.spaces import operators
from skerry.tuning.spaces.operators import Operation, among, as_number, unless_unknown

_SIGNIFICANT_DIGITS = 15


def as_character(value: Any) -> str:
    """The value as R writes it: a real has an exponent only where that is shorter."""
    if isinstance(value, str | int):
        return str(value).upper() if isinstance(value, bool) else str(value)
    if math.isinf(number := as_number(value)):
        return "Inf" if number > 0 else "-Inf"
    rounded = float(f"{number:.{_SIGNIFICANT_DIGITS}g}") + 0.0
    fixed = np.format_float_positional(rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-", exp_digits=2)
    return min(fixed, scientific, key=len)


def _comparison(compare: Operation) -> Operation:
    def apply(*sides: Any) -> bool:
        if any(isinstance(side, list) for side in sides):
            raise InputError("a value is compared with a list; use `%in%`")
        is_text = any(isinstance(side, str) for side in sides)
        return bool(compare(*map(as_character if is_text else as_number, sides)))

    return unless_unknown(apply)


#: Whether two values are equal in R, or None if one is unknown.
same = _comparison(operator.eq)


def _arithmetic(operation: Operation) -> Operation:
    """A division by 0 gives infinity, which can be compared. Only NaN is unknown."""

    def apply(*values: Any) -> float | None:
        with np.errstate(all="ignore"):
            result = float(operation(*map(as_number, values)))
        return None if math.isnan(result) else result

    return unless_unknown(apply)


_OPERATIONS: dict[str, Operation] = {
    "==": same,
    "!=": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "%in%": partial(among, is_same=same),
    "+": _arithmetic(np.add),
    "-": _arithmetic(np.subtract),
    "*": _arithmetic(np.multiply),
    "/": _arithmetic(np.divide),
    "%/%": _arithmetic(np.floor_divide),
    **dict.fromkeys(("^", "**"), _arithmetic(np.power)),
}
#: As `operators.BINARY`, with R's meanings.
BINARY = {
    sign: (strength, _OPERATIONS.get(sign, operation))
    for sign, (strength, operation) in operators.BINARY.items()
}
