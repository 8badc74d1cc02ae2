"""The moves of all three spaces."""

from typing import NamedTuple

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import tuned
from skerry.solvers.defined.payoffs import draw_row, is_promising, note
from skerry.solvers.defined.space import (
    CHANGE,
    INSERT,
    REVERSE,
    SWAP,
    SWAP_AND_CHANGE,
    ValueSpace,
    check_swap,
    cost_after_swap,
    evaluate,
    is_halted,
)
from skerry.solvers.defined.starting import seek_feasible
from skerry.solvers.defined.temperature import corrected, count_step
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.arrays import reverse, shift
from skerry.solvers.shared.rng import Rng, below

_MIXER = 0x2545F4914F6CDD1D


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
    if move.kind == SWAP and space.calls[0].delta and state.cost < INFEASIBLE:
        state.trusted += 1
        # Deltas may be wrong, and add up rounding errors, which must not reach a reported cost.
        if after < state.record or state.trusted % tuned.CHECK_EVERY == 0:
            after = check_swap(space, move.one, move.other)
    make(space, move)
    state.cost, state.record = after, min(state.record, after)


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
def _next_move(space: ValueSpace, rng: Rng, row: int) -> Move:
    """Go through the moves in turn, as Connolly does. Random draws would try some twice."""
    sweep, count = space.kinds[row], len(space.values)
    sweep.cursor += sweep.stride
    sweep.cursor -= sweep.count * (sweep.cursor >= sweep.count)
    distance = int(sweep.cursor / count)
    one = sweep.cursor - distance * count
    other = one + distance + 1
    return new_move(space, rng, sweep.kind, one, other - count * (other >= count))


@inline
def _slot(space: ValueSpace, move: Move) -> int:
    """Hash a move to its grade's slot. In a permutation, values identify it and not positions."""
    one, other = space.values[move.one], space.values[move.other]
    if move.kind == CHANGE:
        one, other = one * len(space.values) + move.one, move.value
    elif not space.is_permutation:
        one, other = one * len(space.values) + move.one, other * len(space.values) + move.other
    if move.kind != INSERT and move.kind != CHANGE:
        one, other = min(one, other), max(one, other)
    mixed = ((one * 8 + move.kind) * _MIXER + other) * _MIXER
    slot: int = (mixed >> 36) & (len(space.grade_of) - 1)
    return slot


@implements(operators.try_move)
def try_move(space: ValueSpace, rng: Rng, slack: float) -> bool:
    if is_halted(space):
        return False
    state, row = space.state[0], draw_row(space, rng)
    state.tries += 1
    if state.cost >= INFEASIBLE:
        return seek_feasible(space, rng)
    for draw in range(tuned.MOST_DRAWS):
        state.drawn += 1
        move = _next_move(space, rng, row)
        slot = _slot(space, move)
        if is_possible(space, move) and is_promising(space, rng, row, slot):
            after = cost_after(space, move)
            is_kept = after < INFEASIBLE and after <= state.cost + corrected(space, slack)
            count_step(space, slack, (draw + 1) / space.kinds[row].count, after, is_kept)
            note(space, row, slot, after, is_kept)
            if is_kept:
                keep(space, move, after)
            return bool(is_kept)
    return False
