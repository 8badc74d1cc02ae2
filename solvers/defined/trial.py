"""One try: draw a move, evaluate it, keep it or take it back, and learn from the result."""

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import tuned
from skerry.solvers.defined.choice_moves import can_swap, swap
from skerry.solvers.defined.evaluation import (
    check_swap,
    cost_after_swap,
    evaluate,
    is_record,
    keep,
    with_prices,
)
from skerry.solvers.defined.moves import Move, make, next_move, slot_of
from skerry.solvers.defined.neighbourhoods import FIRST_UNGRADED, JUMP, STEP, SWAP
from skerry.solvers.defined.number_moves import adapt_step, note_step
from skerry.solvers.defined.payoffs import NO_SLOT, draw_row, is_promising, note
from skerry.solvers.defined.prices import adapt_prices
from skerry.solvers.defined.space import ValueSpace, is_halted, undo
from skerry.solvers.defined.starting import seek_finite
from skerry.solvers.defined.temperature import count_step, highest_accepted
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng


@implements(operators.try_move)
def try_move(space: ValueSpace, rng: Rng, slack: float) -> bool:
    if is_halted(space):
        return False
    state, row = space.state[0], draw_row(space, rng)
    state.tries += 1
    if state.priced >= INFEASIBLE:
        return seek_finite(space, rng)
    if len(space.constraints) and state.tries % tuned.PRICE_PERIOD == 0:
        adapt_prices(space)
    kind, limit = space.neighbourhoods[row].kind, highest_accepted(space, slack)
    for draw in range(tuned.MOST_DRAWS):
        state.drawn += 1
        move, slot = next_move(space, rng, row), NO_SLOT
        if kind < FIRST_UNGRADED:
            slot = slot_of(space, move)
            if not is_promising(space, rng, row, slot):
                continue
        if kind == SWAP and space.has_delta:
            if not can_swap(space, move.one, move.other):
                continue
            after = _swap_by_delta(space, move, limit)
        elif make(space, rng, move):
            after = evaluate(space, limit)
        else:
            undo(space)
            continue
        is_kept = after < INFEASIBLE and (after <= limit or is_record(space))
        count_step(space, slack, (draw + 1) * space.neighbourhoods[row].heat, after, is_kept)
        note(space, row, slot, after, is_kept)
        # The engines ask for the cost after True. With a guide, that takes another call.
        is_of_interest = not space.has_guide or after < state.priced or state.violation > 0.0
        _settle(space, move, after, is_kept)
        return is_kept and is_of_interest
    return False


@kernel
def _swap_by_delta(space: ValueSpace, move: Move, limit: float) -> float:
    state, cost = space.state[0], cost_after_swap(space, move.one, move.other)
    swap(space, move.one, move.other)
    after = with_prices(space, cost, limit)
    state.trusted += after <= limit
    # Deltas may be wrong, and add up rounding errors, which must not reach a reported cost.
    if is_record(space) or (after <= limit and state.trusted % tuned.CHECK_EVERY == 0):
        return check_swap(space, move.one, move.other)
    return after


@inline
def _settle(space: ValueSpace, move: Move, after: float, is_kept: bool) -> None:
    kind = space.neighbourhoods[move.row].kind
    if is_kept:
        keep(space, after)
    else:
        undo(space)
    if kind == STEP:
        adapt_step(space, move.one, is_kept)
    if is_kept and kind >= JUMP:
        note_step(space)
