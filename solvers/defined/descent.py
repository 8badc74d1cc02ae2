"""Local optima, and the unit of temperature that is measured there."""

from skerry.solvers.compiling import kernel, past
from skerry.solvers.defined import tuned
from skerry.solvers.defined.moves import cost_after, is_possible, new_move, try_move
from skerry.solvers.defined.space import CHANGE, ValueSpace
from skerry.solvers.engines import implements, operators
from skerry.solvers.engines.improvement import beats
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng, below


@implements(operators.descend)
def descend(space: ValueSpace, rng: Rng, deadline: float) -> None:
    state, neighbours = space.state[0], 0.0
    for row in range(len(space.kinds)):
        neighbours += space.kinds[row].count * space.kinds[row].chance
    patience, gained_at = min(int(neighbours) + 10, tuned.MOST_FAILURES), state.drawn
    for _ in range(tuned.MOST_ROUNDS * max(patience, 10 * len(space.values))):
        before = state.cost
        try_move(space, rng, 0.0)
        if beats(state.cost, before):
            gained_at = state.drawn
        if state.drawn - gained_at >= patience or state.halted:
            break
    if space.scale[0].unit == 0.0 and state.cost < INFEASIBLE and not state.halted:
        space.scale[0].unit = _cheapest_steps_up(space, rng, deadline)


@kernel
def _cheapest_steps_up(space: ValueSpace, rng: Rng, deadline: float) -> float:
    """The least that it costs to disturb a position, as a mean over some positions.

    Most moves are far too bad ever to be kept, so the mean of all would say little.
    """
    state, count, total, found = space.state[0], len(space.values), 0.0, 0
    for _ in range(tuned.SAMPLED_POSITIONS):
        one, first, least = below(rng, count), below(rng, count), INFEASIBLE
        for step in range(min(count, tuned.MOST_PARTNERS)):
            for row in range(len(space.kinds)):
                kind = space.kinds[row].kind
                move = new_move(space, rng, kind, one, (first + step) % count)
                if state.failed or past(deadline):
                    return total / max(found, 1)
                if kind <= CHANGE and is_possible(space, move):
                    after = cost_after(space, move)
                    if beats(state.cost, after) and after < INFEASIBLE:
                        least = min(least, after - state.cost)
        if least < INFEASIBLE:
            total, found = total + least, found + 1
    return total / max(found, 1)


@implements(operators.typical_change)
def typical_change(space: ValueSpace) -> float:
    """While this is 0, the engines descend and ask again."""
    return float(space.scale[0].unit)
