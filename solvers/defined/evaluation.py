"""The calls of a user's functions from kernels."""

import math

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.defined.addresses import call_at
from skerry.solvers.defined.space import LISTS, ValueSpace, commit, touch
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.arrays import copy

# To the engines, a solution that breaks constraints costs less than this. One for which a
# function is infinite costs this much.
BARRED = 1e300
_MOST_VIOLATION = 1e99


@kernel
def evaluate(space: ValueSpace, limit: float) -> float:
    """The cost of the genes as they stand, plus the prices of the constraints that they break.

    Once that is known to be above `limit`, the remaining constraints are not called.
    """
    if space.has_lists:
        _find_edges(space)
    if space.has_guide:
        return with_prices(space, _call(space, len(space.calls) - 1, space.sign, 0, 0), limit)
    return with_prices(space, _cost(space), limit)


@kernel
def _cost(space: ValueSpace) -> float:
    total = 0.0
    for row in range(space.cost_parts):
        total += _call(space, row, space.sign, 0, 0)
    return total


@inline
def _call(space: ValueSpace, row: int, sign: float, one: int, other: int) -> float:
    if space.state[0].failed:
        return math.inf
    result = sign * call_at(space.calls[row].entry, space.calls[row].arguments, one, other)
    if result > -math.inf:
        return float(result)
    _fail(space, row, one, other)
    return math.inf


@kernel
def with_prices(space: ValueSpace, cost: float, limit: float) -> float:
    """As `evaluate`, where the cost is known."""
    state, priced = space.state[0], cost
    state.trial_cost, state.trial_violation = cost, 0.0
    for index in range(len(space.constraints)):
        if priced >= INFEASIBLE or (priced > limit and not is_record(space)):
            break
        constraint = space.constraints[index]
        constraint.trial = _call(space, space.cost_parts + index, 1.0, 0, 0)
        if constraint.trial < 0.0:
            _fail(space, space.cost_parts + index, 0, 0)
            return INFEASIBLE
        state.trial_violation += constraint.trial
        priced += constraint.price * constraint.trial
    return float(min(priced, INFEASIBLE))


@inline
def is_record(space: ValueSpace) -> bool:
    """Whether the solution that was last evaluated is the best feasible one so far."""
    state = space.state[0]
    return bool(state.trial_violation == 0.0 and state.trial_cost < state.record)


@kernel
def keep(space: ValueSpace, priced: float) -> None:
    """Make the solution that was last evaluated, in full, the working solution."""
    state = space.state[0]
    commit(space)
    state.true_cost = math.nan
    if is_record(space):
        state.record = state.trial_cost
        for index in range(len(space.constraints)):
            space.constraints[index].record_price = space.constraints[index].price
    state.cost, state.violation, state.priced = state.trial_cost, state.trial_violation, priced
    for index in range(len(space.constraints)):
        space.constraints[index].amount = space.constraints[index].trial


@kernel
def keep_all(space: ValueSpace) -> None:
    """Make the genes as they stand the working solution, however they were changed."""
    touch(space, 0, len(space.values) - 1)
    keep(space, evaluate(space, math.inf))


@kernel
def _find_edges(space: ValueSpace) -> None:
    for index in range(len(space.variables)):
        variable = space.variables[index]
        if variable.kind == LISTS:
            edge, end = variable.first_edge + 1, variable.first + variable.length
            separator = variable.size
            for at in range(variable.first, end):
                space.edges[edge] = at
                edge += space.values[at] == separator
            space.edges[edge] = end


@kernel
def cost_after_swap(space: ValueSpace, one: int, other: int) -> float:
    """From `swap_delta`, before the swap is made."""
    delta = _call(space, len(space.calls) - 1, space.sign, min(one, other), max(one, other))
    return float(space.state[0].cost + delta)


@kernel
def check_swap(space: ValueSpace, one: int, other: int) -> float:
    """Evaluate a swap that is made, by `cost` itself. It fails if `swap_delta` says otherwise."""
    values, state = space.values, space.state[0]
    values[one], values[other] = values[other], values[one]
    state.cost = _cost(space)
    expected = cost_after_swap(space, one, other)
    values[one], values[other] = values[other], values[one]
    priced = evaluate(space, math.inf)
    if not state.failed and not agree(expected, state.trial_cost, state.cost):
        _fail(space, len(space.calls) - 1, min(one, other), max(one, other))
        copy(space.kept, space.failed_values, len(values))
    return priced


@kernel
def agree(one: float, other: float, size: float) -> bool:
    """Equal but for rounding errors, which also come from adding numbers of that size."""
    largest = max(1.0, abs(size), min(abs(one), abs(other)))
    return one == other or abs(one - other) <= 1e-9 * largest


@kernel
def _fail(space: ValueSpace, row: int, one: int, other: int) -> None:
    state = space.state[0]
    state.halted, state.failed, state.failed_one, state.failed_other = 1, 1 + row, one, other
    copy(space.values, space.failed_values, len(space.values))


@implements(operators.load)
def load(space: ValueSpace, genes: Ints) -> None:
    is_same = space.state[0].priced < math.inf
    for at in range(len(genes)):
        is_same &= space.values[at] == genes[at]
        space.values[at] = genes[at]
    if not is_same:
        keep_all(space)


@implements(operators.cost)
def cost(space: ValueSpace) -> float:
    """Infeasible solutions rank by the total amount by which they break the constraints."""
    state = space.state[0]
    if state.priced >= INFEASIBLE:
        return BARRED
    if state.violation == 0.0:
        return _true_cost(space) if space.has_guide else float(state.cost)
    # As a factor, the amount keeps all its digits, however small it is.
    return float(INFEASIBLE * max(1.0, INFEASIBLE * min(state.violation, _MOST_VIOLATION)))


@kernel
def _true_cost(space: ValueSpace) -> float:
    state = space.state[0]
    if math.isnan(state.true_cost):
        _find_edges(space)
        state.true_cost = _cost(space)
    return float(state.true_cost if state.true_cost < INFEASIBLE else BARRED)
