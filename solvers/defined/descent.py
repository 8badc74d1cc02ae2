"""First solutions, local optima, and the unit of temperature that is measured there."""

from skerry.solvers.compiling import kernel, past
from skerry.solvers.defined.moves import cost_after, is_possible, new_move, try_move
from skerry.solvers.defined.space import CHANGE, ValueSpace, evaluate
from skerry.solvers.engines import implements, operators
from skerry.solvers.engines.improvement import beats
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.chance import Rng, below, shuffle, uniform

_ATTEMPTS = 16
# A descent ends when this many moves in a row have failed, even if there are others to try.
_MOST_FAILURES = 5000
# It also ends after this many rounds of that, or a large instance would never get to anneal.
_MOST_ROUNDS = 8
_SAMPLED_POSITIONS = 24
_MOST_PARTNERS = 200


@implements(operators.start)
def start(space: ValueSpace, rng: Rng, deadline: float) -> None:
    """A random solution. While that is infeasible, ones ever nearer to the two plainest."""
    state = space.state[0]
    for attempt in range(_ATTEMPTS + 1):
        randomness = 0.6 ** ((attempt + 1) // 2) if attempt < _ATTEMPTS - 1 else 0.0
        _draw_values(space, rng, randomness, attempt % 2 == 0)
        state.cost = evaluate(space)
        if state.cost < INFEASIBLE or state.failed:
            return


@kernel
def _draw_values(space: ValueSpace, rng: Rng, randomness: float, from_top: bool) -> None:
    values, count = space.values, len(space.values)
    for at in range(count):
        if space.is_permutation:
            values[at] = count - 1 - at if from_top else at
        elif uniform(rng) < randomness:
            values[at] = below(rng, space.sizes[at])
        else:
            values[at] = space.sizes[at] - 1 if from_top else 0
    if space.is_permutation:
        shuffle(rng, values, int(randomness * count))


@implements(operators.descend)
def descend(space: ValueSpace, rng: Rng, deadline: float) -> None:
    state, neighbours = space.state[0], 0.0
    for row in range(len(space.moves)):
        neighbours += space.moves[row].count * space.moves[row].chance
    patience, failures = min(int(neighbours) + 10, _MOST_FAILURES), 0
    for _ in range(_MOST_ROUNDS * max(patience, 10 * len(space.values))):
        before = state.cost
        try_move(space, rng, 0.0)
        failures = 0 if beats(state.cost, before) else failures + 1
        if failures >= patience or state.halted:
            break
    if state.unit == 0.0 and state.cost < INFEASIBLE and not state.halted:
        state.unit = _cheapest_steps_up(space, rng, deadline)


@kernel
def _cheapest_steps_up(space: ValueSpace, rng: Rng, deadline: float) -> float:
    """The least that it costs to disturb a position, as a mean over some positions.

    Most moves are far too bad ever to be kept, so the mean of all would say little.
    """
    state, count, total, found = space.state[0], len(space.values), 0.0, 0
    for _ in range(_SAMPLED_POSITIONS):
        one, first, least = below(rng, count), below(rng, count), INFEASIBLE
        for step in range(min(count, _MOST_PARTNERS)):
            for row in range(len(space.moves)):
                kind = space.moves[row].kind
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
    return float(space.state[0].unit)
