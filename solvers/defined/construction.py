"""Crossover and ants. Both use the most successful kinds of move, and stay feasible."""

from skerry.solvers.compiling import Ints, kernel
from skerry.solvers.defined.moves import Move, cost_after, is_possible, keep
from skerry.solvers.defined.payoffs import draw_row
from skerry.solvers.defined.space import (
    CHANGE,
    REVERSE,
    TRAIL_WIDTH,
    ValueSpace,
    column,
    is_halted,
)
from skerry.solvers.engines import Ant, implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng, below, best_or_roulette, roulette


@kernel
def _position(space: ValueSpace, value: int) -> int:
    at = 0
    while space.values[at] != value:
        at += 1
    return at


@kernel
def _putting(space: ValueSpace, kind: int, at: int, value: int) -> Move:
    """The move that brings a value to a position. Only in a permutation does the kind matter."""
    one = _position(space, value) if space.is_permutation else at
    return Move(kind if space.is_permutation else CHANGE, one, at, at, value)


@kernel
def _cost_if_possible(space: ValueSpace, move: Move) -> float:
    if is_halted(space) or not is_possible(space, move):
        return INFEASIBLE
    space.state[0].tries += 1
    return cost_after(space, move)


@implements(operators.cross)
def cross(space: ValueSpace, rng: Rng, father: Ints) -> None:
    """Take over a stretch of the father: its positions, its order, or its neighbours."""
    count, kind = len(father), space.kinds[draw_row(space, rng)].kind
    first, length = below(rng, count), 1 + count // 4 + below(rng, count // 2)
    # A choice that did not fit may do so once the others are made.
    passes = 1 if space.is_permutation else 2
    for _ in range(passes):
        for step in range(length):
            at = (first + step) % count
            move = _putting(space, kind, _place_for(space, kind, father, at), father[at])
            after = _cost_if_possible(space, move)
            if after < INFEASIBLE:
                keep(space, move, after)


@kernel
def _place_for(space: ValueSpace, kind: int, father: Ints, at: int) -> int:
    """Where the father's value goes. Reversing brings it beside the one that it follows there."""
    if kind != REVERSE or at == 0:
        return at
    anchor = _position(space, father[at - 1])
    return anchor + 1 if _position(space, father[at]) > anchor else anchor - 1


@implements(operators.walk)
def walk(space: ValueSpace, rng: Rng, ant: Ant) -> None:
    """Give some positions another value. Pheromone offers a few, and their costs rank them."""
    options, costs, weights = space.options, space.option_costs, space.weights
    for _ in range(min(ant.rebuild, len(space.values))):
        at, kind = below(rng, len(space.values)), space.kinds[draw_row(space, rng)].kind
        for option in range(len(options)):
            options[option] = _by_pheromone(space, rng, ant, at)
            costs[option] = _cost_if_possible(space, _putting(space, kind, at, options[option]))
        for option in range(len(options)):
            rank = 1.0
            for other in range(len(options)):
                rank += costs[other] < costs[option]
            weights[option] = rank**-ant.beta if costs[option] < INFEASIBLE else 0.0
        chosen = best_or_roulette(rng, weights, len(options), ant.q0)
        if costs[chosen] < INFEASIBLE:
            keep(space, _putting(space, kind, at, options[chosen]), costs[chosen])


@kernel
def _by_pheromone(space: ValueSpace, rng: Rng, ant: Ant, at: int) -> int:
    size, weights = space.sizes[at], space.weights
    columns = min(size, TRAIL_WIDTH)
    for each in range(columns):
        weights[each] = ant.pheromone[at, each]
    # Among many options the present one would nearly always win, and the ant would stand still.
    if size > 2:
        weights[column(space.values[at], size)] = 0.0
    return int((roulette(rng, weights, columns) * size + below(rng, size)) // columns)
