"""Which kinds of move a search has on each variable, and on two variables at once."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from skerry.solvers.compiling import Floats, Table
from skerry.solvers.defined import tuned
from skerry.solvers.defined.space import (
    CHOICES,
    INTEGERS,
    LISTS,
    NEIGHBOURHOOD,
    PERMUTATION,
    PRECEDENCE,
    REALS,
)

SWAP, INSERT, REVERSE, EXCHANGE, INSERT_STRETCH, SWAP_STRETCHES, SWAP_TAILS = range(7)
CHANGE, SWAP_AND_CHANGE, EJECT = range(7, 10)
# The moves from here on are too random for one try to say anything about the next.
FIRST_UNGRADED = 10
RELABEL, SWAP_WITHIN_ROW, SWAP_BETWEEN_ROWS, SWAP_CORNERS, LINKED, LINKED_OPTION = range(10, 16)
# The moves from here on are those of numbers.
JUMP, STEP, STEP_BOTH, TRANSFER, DIFFERENCE = range(16, 21)


class _Neighbourhood(NamedTuple):
    """As `NEIGHBOURHOOD`, but `steps_up` is its heat for a whole pass through the neighbours."""

    kind: int
    size: int
    steps_up: float = 0.0
    reach: int = 0
    partner: int = 0


def neighbourhoods(variables: Table, high: Floats, has_delta: bool) -> Table:
    """The table of `ValueSpace.neighbourhoods`. `high` has the greatest value of each gene."""
    found = [
        (index, each)
        for index, variable in enumerate(variables)
        for each in _of_variable(variable, high[variable["first"] :][: variable["length"]])
    ]
    found += _of_several(variables, high)
    table = np.zeros(len(found), NEIGHBOURHOOD)
    for row, (index, each) in zip(table, found, strict=True):
        row["kind"], row["variable"], row["partner"] = each.kind, index, each.partner
        row["count"], row["stride"], row["reach"] = each.size, _stride(each.size), each.reach
        row["heat"] = each.steps_up / each.size
    # Work is estimated and not timed, so that runs repeat. A delta looks at 4 of the n positions.
    table["work"] = np.where(has_delta & (table["kind"] == SWAP), min(1.0, 4 / len(high)), 1.0)
    table["chance"] = 1 / table["work"] / (1 / table["work"]).sum()
    return table


def _of_variable(variable: Any, high: Floats) -> Iterator[_Neighbourhood]:
    kind, length = variable["kind"], int(variable["length"])
    if kind == PRECEDENCE:
        yield from _of_precedences(length)
    elif kind in (PERMUTATION, LISTS):
        yield from _of_order(length, kind == LISTS)
    elif kind == CHOICES:
        yield from _of_choices(length, int(high.max()) + 1)
    else:
        yield from _of_numbers(length, kind == INTEGERS)
    if kind in (CHOICES, INTEGERS) and 1 < variable["columns"] < length:
        for move in (SWAP_WITHIN_ROW, SWAP_BETWEEN_ROWS, SWAP_CORNERS):
            yield _Neighbourhood(move, 8 * length, tuned.STEPS_OF_CHOICES * length)


def _pairs(length: int) -> int:
    return length * max(1, length // 2)


def _ordered_pairs(length: int) -> int:
    return length * max(1, length - 1)


def _of_order(length: int, is_lists: bool) -> Iterator[_Neighbourhood]:
    steps_up = tuned.STEPS_OF_ORDERS * length
    yield _Neighbourhood(SWAP, _pairs(length), steps_up)
    yield _Neighbourhood(INSERT, _ordered_pairs(length), steps_up)
    yield _Neighbourhood(REVERSE, _pairs(length), steps_up)
    yield _Neighbourhood(INSERT_STRETCH, _ordered_pairs(length))
    if is_lists:
        yield _Neighbourhood(SWAP_STRETCHES, _pairs(length))
        yield _Neighbourhood(SWAP_TAILS, _pairs(length))


def _of_precedences(length: int) -> Iterator[_Neighbourhood]:
    """How far an element must move to make a difference is learnt, among a few distances."""
    reach = length
    for _ in range(tuned.REACHES):
        count = length * min(reach, tuned.MOST_OFFERS)
        yield _Neighbourhood(INSERT, count, tuned.STEPS_OF_PRECEDENCES * length, reach)
        yield _Neighbourhood(EXCHANGE, count, 0, reach)
        if (reach := reach // 3) < 4:
            break


def _of_choices(length: int, options: int) -> Iterator[_Neighbourhood]:
    steps_up = tuned.STEPS_OF_CHOICES * length
    yield _Neighbourhood(CHANGE, length * max(1, min(options, length) - 1), steps_up)
    if length > 1:
        yield _Neighbourhood(SWAP, _pairs(length), steps_up)
        yield _Neighbourhood(SWAP_AND_CHANGE, _pairs(length), steps_up)
    if length > 1 and options > 2:
        yield _Neighbourhood(EJECT, _ordered_pairs(length))
        yield _Neighbourhood(RELABEL, length)


def _of_numbers(length: int, is_whole: bool) -> Iterator[_Neighbourhood]:
    yield _Neighbourhood(JUMP, tuned.JUMPS_A_NUMBER * length, tuned.STEPS_OF_NUMBERS * length)
    yield _Neighbourhood(STEP, tuned.JUMPS_A_NUMBER * length)
    if length > 1:
        yield _Neighbourhood(STEP_BOTH, _pairs(length))
        yield _Neighbourhood(TRANSFER, _pairs(length))
        yield _Neighbourhood(TRANSFER, 4 * length, reach=2)
    if length > 1 and is_whole:
        yield _Neighbourhood(SWAP, _pairs(length))


def _of_several(variables: Table, high: Floats) -> Iterator[tuple[int, _Neighbourhood]]:
    """Each variable is linked with the next few. Differences move the reals, or all numbers."""
    for one, other in itertools.combinations(range(len(variables)), 2):
        if other - one <= tuned.MOST_PARTNER_VARIABLES:
            count = 8 * int(variables["size"][[one, other]].max())
            yield one, _Neighbourhood(LINKED, count, partner=other)
    for one in np.flatnonzero(variables["kind"] == CHOICES).tolist():
        options = high[variables["first"][one] :][: variables["size"][one]].max() + 1
        fitting = [at for at in np.flatnonzero(variables["size"] == options).tolist() if at != one]
        for other in fitting[: tuned.MOST_PARTNER_VARIABLES]:
            yield one, _Neighbourhood(LINKED_OPTION, 8 * int(options), partner=other)
    sizes = [variables["size"][variables["kind"] >= kind].sum() for kind in (REALS, INTEGERS)]
    for size in sorted({int(size) for size in sizes if size > 1}):
        yield 0, _Neighbourhood(DIFFERENCE, tuned.JUMPS_A_NUMBER * size, reach=size)


def _stride(count: int) -> int:
    """Steps of this length reach every neighbour once, in an order that is well mixed."""
    stride = max(1, round(0.618 * count))
    while math.gcd(stride, count) > 1:
        stride += 1
    return stride
