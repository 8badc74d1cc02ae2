"""What the operators and functions of an expression mean.

An inactive parameter is None, which stands for "unknown", as NA does in R.
"""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from skerry.datasets.errors import InputError

Operation = Callable[..., Any]
_LONGEST_SEQUENCE = 10_000


def as_number(value: Any) -> float:
    """The value as a number, also if it is text such as "7". Raises InputError if it is none."""
    if isinstance(value, int | float | str):
        with suppress(ValueError, OverflowError):
            return float(value)
    raise InputError(f"expected a number, found {value!r}")


def as_truth(value: Any) -> bool | None:
    """True, false, or None for unknown. Raises InputError for text or a list."""
    if value is None or isinstance(value, int | float):
        return None if value is None else bool(value)
    raise InputError(f"expected true or false, found {value!r}; compare it with something")


def same(left: Any, right: Any) -> bool:
    """Whether two values are equal. Text equals the number or truth value that it spells."""
    if isinstance(left, str) == isinstance(right, str):
        return bool(left == right)
    word, other = (left, right) if isinstance(left, str) else (right, left)
    if isinstance(other, bool):
        return word.lower() == str(other).lower()
    try:
        return as_number(word) == as_number(other)
    except InputError:
        return False


def unless_unknown(operation: Operation) -> Operation:
    """The same operation, whose result is unknown if an operand is."""
    return lambda *values: None if None in values else operation(*values)


def _numeric(operation: Operation) -> Operation:
    """An operation on numbers. A result that is not finite, as of a division by 0, is unknown."""

    def apply(*values: Any) -> Any:
        numbers = [as_number(value) for value in values]
        with suppress(ArithmeticError, ValueError):
            result = operation(*numbers)
            return result if math.isfinite(result) else None
        return None

    return unless_unknown(apply)


def _equal(left: Any, right: Any) -> bool:
    if isinstance(left, list) != isinstance(right, list):
        raise InputError("a value is compared with a list; use `in`")
    return same(left, right)


def among(value: Any, values: Any, is_same: Operation = same) -> bool:
    """Whether the value is one of a list, or equals a single other value."""
    return any(is_same(value, each) for each in _joined(values))


def _logical(decisive: bool) -> Operation:
    def apply(*values: Any) -> bool | None:
        truths = [as_truth(value) for value in values]
        return decisive if decisive in truths else None if None in truths else not decisive

    return apply


def _sequence(*ends: Any) -> list[int]:
    first, last = sorted(map(as_number, ends))
    if not last - first <= _LONGEST_SEQUENCE:
        raise InputError(f"a sequence may have at most {_LONGEST_SEQUENCE:,} numbers")
    return list(range(int(first), int(last) + 1))


def _joined(*values: Any) -> list[Any]:
    return [each for value in values for each in (value if isinstance(value, list) else [value])]


# Loosest first, in the order that R and Python share.
OR, AND, NOT, COMPARISON, SUM, PRODUCT, SPECIAL, SEQUENCE, SIGN, POWER = range(1, 11)
BINARY: dict[str, tuple[int, Operation]] = {
    **dict.fromkeys(("or", "|", "||"), (OR, _logical(decisive=True))),
    **dict.fromkeys(("and", "&", "&&"), (AND, _logical(decisive=False))),
    "==": (COMPARISON, unless_unknown(_equal)),
    "!=": (COMPARISON, unless_unknown(lambda left, right: not _equal(left, right))),
    "<": (COMPARISON, _numeric(operator.lt)),
    "<=": (COMPARISON, _numeric(operator.le)),
    ">": (COMPARISON, _numeric(operator.gt)),
    ">=": (COMPARISON, _numeric(operator.ge)),
    "in": (COMPARISON, unless_unknown(among)),
    "not in": (COMPARISON, unless_unknown(lambda value, values: not among(value, values))),
    "+": (SUM, _numeric(operator.add)),
    "-": (SUM, _numeric(operator.sub)),
    "*": (PRODUCT, _numeric(operator.mul)),
    "/": (PRODUCT, _numeric(operator.truediv)),
    "//": (PRODUCT, _numeric(operator.floordiv)),
    "%": (PRODUCT, _numeric(operator.mod)),
    "%/%": (SPECIAL, _numeric(operator.floordiv)),
    "%%": (SPECIAL, _numeric(operator.mod)),
    # In R this is false of NA, and not unknown.
    "%in%": (SPECIAL, among),
    ":": (SEQUENCE, unless_unknown(_sequence)),
    **dict.fromkeys(("^", "**"), (POWER, _numeric(math.pow))),
}
PREFIX: dict[str, tuple[int, Operation]] = {
    **dict.fromkeys(("not", "!"), (NOT, unless_unknown(lambda value: not as_truth(value)))),
    "-": (SIGN, _numeric(operator.neg)),
    "+": (SIGN, _numeric(operator.pos)),
}
# Each with the fewest and the most arguments that it takes.
FUNCTIONS: dict[str, tuple[int, float, Operation]] = {
    "c": (0, math.inf, _joined),
    "min": (1, math.inf, unless_unknown(lambda *values: min(map(as_number, values)))),
    "max": (1, math.inf, unless_unknown(lambda *values: max(map(as_number, values)))),
    "round": (1, 2, _numeric(lambda number, digits=0: round(number, int(digits)))),
    "abs": (1, 1, _numeric(abs)),
    "floor": (1, 1, _numeric(math.floor)),
    "ceiling": (1, 1, _numeric(math.ceil)),
    "trunc": (1, 1, _numeric(math.trunc)),
    "sqrt": (1, 1, _numeric(math.sqrt)),
    "exp": (1, 1, _numeric(math.exp)),
    "log": (1, 2, _numeric(math.log)),
    "as.numeric": (1, 1, _numeric(float)),
    "as.integer": (1, 1, _numeric(math.trunc)),
    "is.na": (1, 1, partial(operator.is_, None)),
}
