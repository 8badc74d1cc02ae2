"""The moves of all three spaces. Each kind is tried about as often as it has lately paid."""

import math
from typing import NamedTuple

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined.space import (
    CHANGE,
    INSERT,
    REVERSE,
    SWAP,
    SWAP_AND_CHANGE,
    ValueSpace,
    cost_after_swap,
    evaluate,
    is_halted,
)
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.arrays import reverse, shift
from skerry.solvers.shared.chance import Rng, below, uniform

# The chances are set anew after this many tries, and then this share of the past is remembered.
_PERIOD = 256
_MEMORY = 0.97
# Every kind keeps about this share of the work, since what pays changes as the search cools.
_LEAST_SHARE = 0.03


class Move(NamedTuple):
    kind: int
    one: int
    other: int
    # For a change: the position, and the value that it gets.
    changed: int
    value: int


@kernel
def make(space: ValueSpace, move: Move) -> Move:
    """Change the values, but not their cost, and return the move that takes this back."""
    values, (kind, one, other, changed, value) = space.values, move
    if kind == INSERT:
        shift(values, one, other)
        return Move(kind, other, one, changed, value)
    if kind == REVERSE:
        reverse(values, min(one, other), max(one, other))
        return move
    if kind != CHANGE:
        values[one], values[other] = values[other], values[one]
    if kind != SWAP:
        values[changed], value = value, values[changed]
    return Move(kind, one, other, changed, value)


@kernel
def cost_after(space: ValueSpace, move: Move) -> float:
    if move.kind == SWAP and space.calls[0].delta and space.state[0].cost < INFEASIBLE:
        return cost_after_swap(space, move.one, move.other)
    back = make(space, move)
    after = evaluate(space)
    make(space, back)
    return after


@kernel
def keep(space: ValueSpace, move: Move, after: float) -> None:
    state = space.state[0]
    make(space, move)
    # Deltas add up rounding errors, which must not reach a cost that is reported.
    is_by_delta = move.kind == SWAP and space.calls[0].delta
    state.cost = evaluate(space) if is_by_delta and after <= state.record else after
    state.record = min(state.record, state.cost)


@kernel
def new_move(space: ValueSpace, rng: Rng, kind: int, one: int, other: int) -> Move:
    """A change goes to a random other value: at `one`, or beside a swap at a third position."""
    changed = below(rng, len(space.values)) if kind == SWAP_AND_CHANGE else one
    value, size = space.values[changed], space.sizes[changed]
    if kind >= CHANGE and size > 1:
        value += 1 + below(rng, size - 1)
        value -= size * (value >= size)
    return Move(kind, one, other, changed, value)


@kernel
def is_possible(space: ValueSpace, move: Move) -> bool:
    """It stays in the space, and changes something."""
    values, sizes, (kind, one, other, changed, value) = space.values, space.sizes, move
    if kind == CHANGE:
        return bool(value != values[changed])
    if kind == SWAP_AND_CHANGE and changed in (one, other):
        return False
    fits = values[one] < sizes[other] and values[other] < sizes[one]
    return bool(fits and values[one] != values[other])


@inline
def draw_row(space: ValueSpace, rng: Rng) -> int:
    """A row of `space.moves`, by their chances."""
    row, left = 0, uniform(rng)
    while row < len(space.moves) - 1 and left >= space.moves[row].chance:
        left -= space.moves[row].chance
        row += 1
    return row


@inline
def _next_move(space: ValueSpace, rng: Rng, row: int) -> Move:
    """Neighbours take turns, as in Connolly's annealing: random draws would try some twice."""
    sweep, count = space.moves[row], len(space.values)
    sweep.cursor += sweep.stride
    sweep.cursor -= sweep.count * (sweep.cursor >= sweep.count)
    distance = int(sweep.cursor / count)
    one = sweep.cursor - distance * count
    other = one + distance + 1
    return new_move(space, rng, sweep.kind, one, other - count * (other >= count))


@implements(operators.try_move)
def try_move(space: ValueSpace, rng: Rng, slack: float) -> bool:
    state = space.state[0]
    if is_halted(space):
        return False
    state.tries += 1
    if state.tries % _PERIOD == 0:
        _set_chances(space)
    row = draw_row(space, rng)
    move = _next_move(space, rng, row)
    if not is_possible(space, move):
        return False
    before, after = state.cost, cost_after(space, move)
    space.moves[row].spent += space.moves[row].work
    # Infeasible solutions all cost the same, so among them this is a random walk.
    if after > before + slack:
        return False
    if before < INFEASIBLE:
        space.moves[row].gain += _worth(abs(after - before), state.unit)
    keep(space, move, after)
    return True


@inline
def _worth(change: float, unit: float) -> float:
    """A step up counts like a step down, as both move the search on. No one step counts much."""
    if unit == 0.0:
        return 1.0 if change > 0.0 else 0.0
    return min(change / unit, 1.0)


@kernel
def _set_chances(space: ValueSpace) -> None:
    moves, best, total = space.moves, 0.0, 0.0
    for row in range(len(moves)):
        best = max(best, moves[row].gain / (moves[row].spent + 1.0))
    for row in range(len(moves)):
        move = moves[row]
        payoff = move.gain / (move.spent + 1.0) / best if best > 1e-12 else 1.0
        move.chance = (math.pow(payoff, 3) + _LEAST_SHARE) / move.work
        total += move.chance
        move.gain *= _MEMORY
        move.spent *= _MEMORY
    for row in range(len(moves)):
        moves[row].chance /= total
