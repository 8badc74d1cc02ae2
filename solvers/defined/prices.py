"""The prices of constraints, which turn the amounts by which they are broken into costs.

A price rises while its constraint is broken, and falls while it holds. So the search stays near
the border of the feasible solutions, where the best of them lie, and crosses it from both sides.
"""

import math

from skerry.solvers.compiling import kernel, past
from skerry.solvers.defined import tuned
from skerry.solvers.defined.evaluation import evaluate
from skerry.solvers.defined.linked_moves import nudge
from skerry.solvers.defined.space import ValueSpace, undo
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng, below


@kernel
def set_first_prices(space: ValueSpace, rng: Rng, deadline: float) -> None:
    """Price each constraint so that a typical move changes its term about as much as the cost."""
    state, constraints = space.state[0], space.constraints
    cost_change, cost_moves, moves = 0.0, 0, space.spare
    for index in range(len(constraints)):
        moves[len(space.values) + index] = 0
    for _ in range(tuned.PRICE_SAMPLES):
        variable = space.variables[below(rng, len(space.variables))]
        is_made = not past(deadline) and nudge(space, rng, variable, below(rng, variable.size))
        if is_made and evaluate(space, math.inf) < INFEASIBLE:
            cost_change += abs(state.trial_cost - state.cost)
            cost_moves += state.trial_cost != state.cost
            for index in range(len(constraints)):
                constraint = constraints[index]
                constraint.first_price += abs(constraint.trial - constraint.amount)
                moves[len(space.values) + index] += constraint.trial != constraint.amount
        undo(space)
    cost_change = cost_change / cost_moves if cost_moves else 1.0
    for index in range(len(constraints)):
        constraint, count = constraints[index], moves[len(space.values) + index]
        amount_change = constraint.first_price / count if count else max(constraint.amount, 1.0)
        constraint.price = constraint.first_price = cost_change / amount_change
        constraint.record_price = 0.0
    _reprice(space)


@kernel
def adapt_prices(space: ValueSpace) -> None:
    state, count = space.state[0], len(space.constraints)
    # The calibration's walk needs a level that stands still.
    if math.isfinite(space.scale[0].level):
        return
    held_share = tuned.FEASIBLE_SHARE ** (1 / count)
    pace = tuned.PRICE_PACE * tuned.PRICE_PERIOD / (len(space.values) + tuned.PACE_VALUES)
    # While the search is hot, no price would make it feasible, and a high one would hide the cost.
    ceiling = tuned.FIRST_CEILING * tuned.CEILING_GROWTH ** (state.progress**2)
    for index in range(count):
        constraint = space.constraints[index]
        if constraint.first_price > 0.0:
            change = held_share if constraint.amount > 0.0 else held_share - 1.0
            highest = max(ceiling * constraint.first_price, constraint.record_price)
            price = min(constraint.price * math.exp(pace * change), highest)
            constraint.price = max(price, tuned.PRICE_FLOOR * constraint.first_price)
    _reprice(space)


@kernel
def _reprice(space: ValueSpace) -> None:
    state = space.state[0]
    state.priced = state.cost
    for index in range(len(space.constraints)):
        state.priced += space.constraints[index].price * space.constraints[index].amount
