"""Local optima, and the unit of temperature that is measured there."""

import math

from skerry.solvers.compiling import kernel, past
from skerry.solvers.defined import tuned
from skerry.solvers.defined.evaluation import evaluate
from skerry.solvers.defined.moves import make, next_move
from skerry.solvers.defined.prices import set_first_prices
from skerry.solvers.defined.space import ValueSpace, undo
from skerry.solvers.defined.trial import try_move
from skerry.solvers.engines import implements, operators
from skerry.solvers.engines.improvement import beats
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng, below


@implements(operators.descend)
def descend(space: ValueSpace, rng: Rng, deadline: float) -> None:
    state, neighbours = space.state[0], 0.0
    has_prices = len(space.constraints) == 0 or space.constraints[0].first_price > 0.0
    if not has_prices and state.priced < INFEASIBLE:
        set_first_prices(space, rng, deadline)
        has_prices = True
    for row in range(len(space.neighbourhoods)):
        neighbours += space.neighbourhoods[row].count * space.neighbourhoods[row].chance
    patience, gained_at = min(int(neighbours) + 10, tuned.MOST_FAILURES), state.drawn
    for _ in range(tuned.MOST_ROUNDS * max(patience, 10 * len(space.values))):
        before = state.priced
        if try_move(space, rng, 0.0) and beats(state.priced, before):
            gained_at = state.drawn
        if state.drawn - gained_at >= patience or state.halted:
            break
    if space.scale[0].unit == 0.0 and has_prices and state.priced < INFEASIBLE:
        space.scale[0].unit = 0.0 if state.halted else _cheapest_steps_up(space, rng, deadline)


@kernel
def _cheapest_steps_up(space: ValueSpace, rng: Rng, deadline: float) -> float:
    """The least that it costs to disturb the solution, as a mean over some samples of moves.

    Most moves are far too bad ever to be kept, so the mean of all would say little.
    """
    state, total, found = space.state[0], 0.0, 0
    for _ in range(tuned.SAMPLES):
        least = INFEASIBLE
        for _ in range(min(len(space.values), tuned.MOST_IN_A_SAMPLE) * len(space.neighbourhoods)):
            row = below(rng, len(space.neighbourhoods))
            if state.failed or past(deadline):
                return total / max(found, 1)
            if space.neighbourhoods[row].heat > 0 and make(space, rng, next_move(space, rng, row)):
                after = evaluate(space, math.inf)
                if beats(state.priced, after) and after < INFEASIBLE:
                    least = min(least, after - state.priced)
            undo(space)
        if least < INFEASIBLE:
            total, found = total + least, found + 1
    return total / max(found, 1)


@implements(operators.typical_change)
def typical_change(space: ValueSpace) -> float:
    """While this is 0, the engines descend and ask again."""
    return float(space.scale[0].unit)
