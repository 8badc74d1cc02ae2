"""The working solution of a defined problem, and the calls of its functions."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skerry.solvers.compiling import Floats, Ints, Table, inline, kernel, past
from skerry.solvers.defined.addresses import call_at
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.arrays import copy, record_type

SWAP, INSERT, REVERSE, CHANGE, SWAP_AND_CHANGE = range(5)
# A value or a position takes pheromone in one of at most this many columns.
TRAIL_WIDTH = 256

# Addresses mean nothing in another process, so they lie in a read-only table, which is not saved.
CALLS = record_type(cost=int, cost_arguments=int, delta=int, delta_arguments=int, clock_mask=int)
STATE = record_type(
    cost=float,
    # The lowest cost so far.
    record=float,
    # Moves that were drawn, tried, learnt from, and kept without calling `cost`.
    drawn=int,
    tries=int,
    noted=int,
    trusted=int,
    # Tries that are left before the walk among infeasible solutions starts afresh.
    walk_left=int,
    # Once the time is up or a function has failed, nothing more is evaluated in this iteration.
    deadline=float,
    halted=int,
    failed=int,
    failed_one=int,
    failed_other=int,
)
# The unit of temperature is 0 until it is measured. The rest counts steps up, to correct it.
SCALE = record_type(unit=float, correction=float, wanted=float, offered=int, taken=int)
# A kind of move. It goes through its `count` neighbours in steps of `stride`.
KIND = record_type(kind=int, count=int, stride=int, cursor=int, work=float, chance=float)
GRADE = record_type(tried=float, gain=float, chance=float)
GRADES = 48
COST_FAILED, DELTA_FAILED = 1, 2


class ValueSpace(NamedTuple):
    is_permutation: bool
    sizes: Ints
    calls: Table
    state: Table
    scale: Table
    kinds: Table
    # A row for each kind. Moves have their grades in a hash table, whose length is a power of two.
    grades: Table
    grade_of: NDArray[np.uint8]
    values: Ints
    # The values on which a function failed.
    failed_values: Ints
    # Scratch: an ant's options, their costs and their weights.
    options: Ints
    option_costs: Floats
    weights: Floats


@kernel
def evaluate(space: ValueSpace) -> float:
    """The cost of the values as they stand, from the user's function."""
    if space.state[0].failed:
        return INFEASIBLE
    result = call_at(space.calls[0].cost, space.calls[0].cost_arguments, 0, 0)
    if not result > -math.inf:
        _fail(space, COST_FAILED, 0, 0)
        return INFEASIBLE
    return float(min(result, INFEASIBLE))


@kernel
def cost_after_swap(space: ValueSpace, one: int, other: int) -> float:
    first, last = min(one, other), max(one, other)
    delta = call_at(space.calls[0].delta, space.calls[0].delta_arguments, first, last)
    if not delta > -math.inf:
        _fail(space, DELTA_FAILED, first, last)
        return INFEASIBLE
    return float(min(space.state[0].cost + delta, INFEASIBLE))


@kernel
def check_swap(space: ValueSpace, one: int, other: int) -> float:
    """The cost after a swap, from `cost` itself. It fails if `swap_delta` says otherwise."""
    values, before = space.values, evaluate(space)
    values[one], values[other] = values[other], values[one]
    after = evaluate(space)
    values[one], values[other] = values[other], values[one]
    space.state[0].cost = before
    if not space.state[0].failed and not agree(cost_after_swap(space, one, other), after, before):
        _fail(space, DELTA_FAILED, min(one, other), max(one, other))
    return after


@kernel
def agree(one: float, other: float, size: float) -> bool:
    """Equal but for rounding errors, which also come from adding numbers of that size."""
    largest = max(1.0, abs(size), min(abs(one), abs(other)))
    return one == other or abs(one - other) <= 1e-9 * largest


@kernel
def _fail(space: ValueSpace, function: int, one: int, other: int) -> None:
    state = space.state[0]
    state.halted, state.failed, state.failed_one, state.failed_other = 1, function, one, other
    copy(space.values, space.failed_values, len(space.values))


@inline
def is_halted(space: ValueSpace) -> bool:
    """A user's function can be so slow that the engines look at the clock too seldom."""
    state = space.state[0]
    if state.tries & space.calls[0].clock_mask == 0 and past(state.deadline):
        state.halted = 1
    return bool(state.halted)


@inline
def column(value: int, size: int) -> int:
    return value if size <= TRAIL_WIDTH else value * TRAIL_WIDTH // size


@implements(operators.load)
def load(space: ValueSpace, genes: Ints) -> None:
    is_same = space.state[0].cost < math.inf
    for at in range(len(genes)):
        is_same &= space.values[at] == genes[at]
        space.values[at] = genes[at]
    if not is_same:
        space.state[0].cost = evaluate(space)


@implements(operators.store)
def store(space: ValueSpace, genes: Ints) -> None:
    copy(space.values, genes, len(genes))


@implements(operators.cost)
def cost(space: ValueSpace) -> float:
    return float(space.state[0].cost)


@implements(operators.traits)
def traits(space: ValueSpace, chosen: Ints) -> None:
    for at in range(len(chosen)):
        chosen[at] = column(space.values[at], space.sizes[at])
