"""First solutions. An infinite cost says nothing of where the feasible ones are."""

from skerry.solvers.compiling import kernel, past
from skerry.solvers.defined.space import ValueSpace, evaluate
from skerry.solvers.engines import implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.arrays import shift
from skerry.solvers.shared.chance import Rng, below, shuffle, uniform

_LOWEST, _HIGHEST, _IN_TURN = _PATTERNS = (0, 1, 2)
# Each of these is tried with each pattern.
_RANDOM_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03, 0.0)


@implements(operators.start)
def start(space: ValueSpace, rng: Rng, deadline: float) -> None:
    """A random solution. While that is infeasible, ones ever nearer to a plain pattern."""
    state = space.state[0]
    state.walk_left = 0
    for share in _RANDOM_SHARES:
        for pattern in _PATTERNS:
            _draw_values(space, rng, pattern, share)
            state.cost = evaluate(space)
            if state.cost < INFEASIBLE or state.failed or past(deadline):
                return


@kernel
def seek_feasible(space: ValueSpace, rng: Rng) -> bool:
    """A step of a random walk from a pattern. From no bits set, it meets each count of them."""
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
