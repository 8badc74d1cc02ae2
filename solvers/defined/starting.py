"""First solutions. An infinite cost gives no direction, so finite ones are found by trial."""

import math
from typing import Any

from skerry.solvers.compiling import kernel, past
from skerry.solvers.defined import tuned
from skerry.solvers.defined.evaluation import evaluate, keep, keep_all
from skerry.solvers.defined.linked_moves import nudge
from skerry.solvers.defined.number_moves import write_number
from skerry.solvers.defined.space import LISTS, PRECEDENCE, REALS, ValueSpace
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng, below, shuffle, uniform

_LOWEST, _HIGHEST, _IN_TURN = _PATTERNS = (0, 1, 2)


@implements(operators.start)
def start(space: ValueSpace, rng: Rng, deadline: float) -> None:
    """Try random values, then values ever closer to a plain pattern, until a cost is finite."""
    state = space.state[0]
    state.walk_left = 0
    for share in tuned.RANDOM_SHARES:
        for pattern in _PATTERNS:
            _draw_solution(space, rng, pattern, share)
            if state.priced < INFEASIBLE or state.failed or past(deadline):
                return


@kernel
def seek_finite(space: ValueSpace, rng: Rng) -> bool:
    """One step of a random walk that starts at a pattern. Says whether the cost is now finite."""
    state = space.state[0]
    if state.walk_left == 0:
        _draw_solution(space, rng, below(rng, len(_PATTERNS)), 0.0)
        state.walk_left = 4 * len(space.values)
    else:
        variable = space.variables[space.owner[below(rng, len(space.values))]]
        nudge(space, rng, variable, below(rng, variable.size))
        keep(space, evaluate(space, math.inf))
    state.walk_left -= 1
    return bool(state.priced < INFEASIBLE)


@kernel
def _draw_solution(space: ValueSpace, rng: Rng, pattern: int, random_share: float) -> None:
    for index in range(len(space.variables)):
        variable = space.variables[index]
        if variable.kind == PRECEDENCE:
            _draw_in_precedence(space, rng, variable, random_share)
        elif variable.kind <= LISTS:
            _draw_order(space, rng, variable, pattern, random_share)
        else:
            _draw_numbers(space, rng, variable, pattern, random_share)
    keep_all(space)


@kernel
def _draw_order(space: ValueSpace, rng: Rng, variable: Any, pattern: int, share: float) -> None:
    """Lists get all items in the first or the last of them, or else as many in each."""
    length, size, order = variable.length, variable.size, space.spare
    item = 0
    for at in range(length):
        if pattern == _IN_TURN:
            is_item = item * length <= at * size and item < size
            order[at] = item if is_item else size
            item += is_item
        else:
            order[at] = min(size, length - 1 - at if pattern == _HIGHEST else at)
    shuffle(rng, order, int(share * length))
    for at in range(length):
        space.values[variable.first + at] = order[at]


@kernel
def _draw_in_precedence(space: ValueSpace, rng: Rng, variable: Any, random_share: float) -> None:
    """Append one element after another, from those whose predecessors all have their place."""
    first, waits_for, ready, count = variable.first, space.marks, space.spare, 0
    for index in range(first, first + variable.length):
        waits_for[index] = space.first_link[0, index + 1] - space.first_link[0, index]
        ready[count] = index
        count += waits_for[index] == 0
    for at in range(first, first + variable.length):
        chosen = below(rng, count) if uniform(rng) < random_share else count - 1
        index, count = ready[chosen], count - 1
        ready[chosen], space.values[at] = ready[count], index - first
        for link in range(space.first_link[1, index], space.first_link[1, index + 1]):
            waits_for[space.links[link]] -= 1
            ready[count] = space.links[link]
            count += waits_for[space.links[link]] == 0


@kernel
def _draw_numbers(space: ValueSpace, rng: Rng, variable: Any, pattern: int, share: float) -> None:
    """For choices, integers and reals."""
    for at in range(variable.first, variable.first + variable.length):
        low, width = space.low[at], space.high[at] - space.low[at]
        if uniform(rng) < share:
            offset = uniform(rng) * width if variable.kind == REALS else below(rng, int(width) + 1)
        elif pattern == _IN_TURN:
            offset = width / 2 if variable.kind == REALS else (at - variable.first) % (width + 1)
        else:
            offset = 0.0 if pattern == _LOWEST else width
        write_number(space, at, low + offset)
