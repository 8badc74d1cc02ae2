"""First solutions. An infinite cost gives no direction, so feasible ones are found by trial."""

from skerry.solvers.compiling import kernel, past
from skerry.solvers.defined import tuned
from skerry.solvers.defined.space import ValueSpace, evaluate
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.arrays import shift
from skerry.solvers.shared.rng import Rng, below, shuffle, uniform

_LOWEST, _HIGHEST, _IN_TURN = _PATTERNS = (0, 1, 2)


@implements(operators.start)
def start(space: ValueSpace, rng: Rng, deadline: float) -> None:
    """Try random values, then values ever closer to a plain pattern, until one is feasible."""
    state = space.state[0]
    state.walk_left = 0
    for share in tuned.RANDOM_SHARES:
        for pattern in _PATTERNS:
            _draw_values(space, rng, pattern, share)
            state.cost = evaluate(space)
            if state.cost < INFEASIBLE or state.failed or past(deadline):
                return


@kernel
def seek_feasible(space: ValueSpace, rng: Rng) -> bool:
    """One step of a random walk that starts at a pattern. Says whether it is now feasible."""
    state, values, count = space.state[0], space.values, len(space.values)
    at = below(rng, count)
    if state.walk_left == 0:
        _draw_values(space, rng, below(rng, len(_PATTERNS)), 0.0)
        state.walk_left = 4 * count
    elif space.is_permutation:
        shift(values, at, below(rng, count))
    else:
        values[at] = (values[at] + 1 + below(rng, space.sizes[at] - 1)) % space.sizes[at]
    state.walk_left -= 1
    state.cost = evaluate(space)
    return bool(state.cost < INFEASIBLE)


@kernel
def _draw_values(space: ValueSpace, rng: Rng, pattern: int, random_share: float) -> None:
    values, count = space.values, len(space.values)
    for at in range(count):
        size = space.sizes[at]
        if space.is_permutation:
            values[at] = count - 1 - at if pattern == _HIGHEST else at
        elif uniform(rng) < random_share:
            values[at] = below(rng, size)
        elif pattern == _IN_TURN:
            values[at] = at % size
        else:
            values[at] = 0 if pattern == _LOWEST else size - 1
    if space.is_permutation:
        shuffle(rng, values, int(random_share * count))
