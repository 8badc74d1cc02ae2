"""Crossover and ants. Both change one trait at a time, and never go to an infinite cost.

A trait is the value at a position. In lists, it is the item that an item follows, where the
number of items plus k stands for the start of list k.
"""

import math
from typing import Any

from skerry.solvers.compiling import Ints, kernel
from skerry.solvers.defined import neighbourhoods as kinds
from skerry.solvers.defined.choice_moves import assign, swap
from skerry.solvers.defined.evaluation import evaluate, keep
from skerry.solvers.defined.number_moves import number_at, write_number
from skerry.solvers.defined.order_moves import insert, reverse_stretch
from skerry.solvers.defined.payoffs import draw_row
from skerry.solvers.defined.space import (
    CHOICES,
    LISTS,
    PERMUTATION,
    REALS,
    TRAIL_WIDTH,
    ValueSpace,
    is_halted,
    touch,
    undo,
)
from skerry.solvers.engines import Ant, implements, operators
from skerry.solvers.kernel_search import INFEASIBLE
from skerry.solvers.shared.rng import Rng, below, best_or_roulette, roulette, uniform


@kernel
def _put(space: ValueSpace, kind: int, at: int, trait: int) -> bool:
    """Give a trait this value. A permutation does so by the given kind of move if it can."""
    variable = space.variables[space.owner[at]]
    if variable.kind == REALS:
        touch(space, at, at)
        space.values[at] = trait
        return bool(trait != space.kept[at])
    if variable.kind >= CHOICES:
        return assign(space, at, trait)
    if variable.kind == LISTS:
        is_item = at - variable.first < variable.size
        return is_item and _put_after(space, variable, space.place[at], trait)
    origin = space.place[variable.first + trait]
    if variable.kind == PERMUTATION and kind == kinds.SWAP:
        return swap(space, origin, at)
    if variable.kind == PERMUTATION and kind == kinds.REVERSE:
        return origin != at and reverse_stretch(space, origin, at)
    return insert(space, variable, origin, at)


@kernel
def _put_after(space: ValueSpace, variable: Any, origin: int, trait: int) -> bool:
    anchor = space.place[variable.first + trait] if trait < variable.size else variable.first - 1
    for _ in range(trait - variable.size):
        anchor += 1
        while space.values[anchor] != variable.size:
            anchor += 1
    return insert(space, variable, origin, anchor + (anchor < origin))


@kernel
def _cost_with(space: ValueSpace, kind: int, at: int, trait: int) -> float:
    """Put the trait and evaluate that. The caller must keep it or undo it."""
    if is_halted(space) or not _put(space, kind, at, trait):
        return INFEASIBLE
    space.state[0].tries += 1
    return evaluate(space, math.inf)


@kernel
def _adopt(space: ValueSpace, kind: int, at: int, trait: int) -> None:
    after = _cost_with(space, kind, at, trait)
    if after < INFEASIBLE:
        keep(space, after)
    undo(space)


@implements(operators.cross)
def cross(space: ValueSpace, rng: Rng, father: Ints) -> None:
    """Take over a stretch of each of the father's variables."""
    kind = space.neighbourhoods[draw_row(space, rng)].kind
    start, share = uniform(rng), 0.25 + uniform(rng) / 2
    for index in range(len(space.variables)):
        variable = space.variables[index]
        first, length = int(start * variable.length), int(share * variable.length + uniform(rng))
        if variable.kind == LISTS:
            _cross_lists(space, variable, father, first, length)
        elif variable.kind < LISTS:
            _cross_order(space, kind, variable, father, first, length)
        else:
            _cross_values(space, variable, father, first, length)


@kernel
def _cross_order(
    space: ValueSpace, kind: int, variable: Any, father: Ints, first: int, length: int
) -> None:
    """By the most successful kinds of move, it takes over positions, an order, or neighbours."""
    for step in range(length):
        at = goal = variable.first + (first + step) % variable.length
        # Reversing brings the element beside the one that it follows in the father.
        if variable.kind == PERMUTATION and kind == kinds.REVERSE and at > variable.first:
            anchor = space.place[variable.first + father[at - 1]]
            goal = anchor + 1 if space.place[variable.first + father[at]] > anchor else anchor - 1
        _adopt(space, kind, goal, father[at])


@kernel
def _cross_lists(space: ValueSpace, variable: Any, father: Ints, first: int, length: int) -> None:
    followed = list_start = variable.size
    for offset in range(variable.length):
        item = father[variable.first + offset]
        if item == variable.size:
            list_start += 1
        elif (offset - first) % variable.length < length:
            _adopt(space, kinds.INSERT, variable.first + item, followed)
        followed = item if item < variable.size else list_start


@kernel
def _cross_values(space: ValueSpace, variable: Any, father: Ints, first: int, length: int) -> None:
    """If another variable orders the same elements, they are those of its stretch."""
    # A value that did not fit may do so once the others are there.
    for step in range(2 * length):
        element = (first + step % length) % variable.length
        if variable.order >= 0:
            element = father[space.variables[variable.order].first + element]
        _adopt(space, kinds.CHANGE, variable.first + element, father[variable.first + element])


@implements(operators.walk)
def walk(space: ValueSpace, rng: Rng, ant: Ant) -> None:
    """Give some traits another value. Pheromone offers a few, and their costs rank them."""
    options, costs, weights = space.options, space.option_costs, space.weights
    for _ in range(min(ant.rebuild, len(space.values))):
        at, kind = below(rng, len(space.values)), space.neighbourhoods[draw_row(space, rng)].kind
        for option in range(len(options)):
            options[option] = _by_pheromone(space, rng, ant, at)
            costs[option] = _cost_with(space, kind, at, options[option])
            undo(space)
        for option in range(len(options)):
            rank = 1.0
            for other in range(len(options)):
                rank += costs[other] < costs[option]
            weights[option] = rank**-ant.beta if costs[option] < INFEASIBLE else 0.0
        _adopt(space, kind, at, options[best_or_roulette(rng, weights, len(options), ant.q0)])


@kernel
def _by_pheromone(space: ValueSpace, rng: Rng, ant: Ant, at: int) -> int:
    kind, weights = space.variables[space.owner[at]].kind, space.weights
    width = _width(space, at)
    columns = TRAIL_WIDTH if kind == REALS else min(int(width), TRAIL_WIDTH)
    for each in range(columns):
        weights[each] = ant.pheromone[at, each]
    # Among many options the present one would nearly always win, and the ant would stand still.
    if columns > 2 and kind not in (LISTS, REALS):
        weights[_column(space, at, number_at(space, at))] = 0.0
    offset = (roulette(rng, weights, columns) + uniform(rng)) / columns * width
    if kind != REALS:
        return int(space.low[at]) + min(int(offset), int(width) - 1)
    write_number(space, at, space.low[at] + offset)
    bits, space.values[at] = space.values[at], space.kept[at]
    return int(bits)


@kernel
def _width(space: ValueSpace, at: int) -> float:
    """How many values a trait can have, or for a real the length of its range."""
    variable = space.variables[space.owner[at]]
    if variable.kind == LISTS:
        return float(variable.length + 1)
    return float(space.high[at] - space.low[at] + (variable.kind != REALS))


@kernel
def _column(space: ValueSpace, at: int, trait: float) -> int:
    width, offset = _width(space, at), trait - space.low[at]
    if width <= TRAIL_WIDTH and space.variables[space.owner[at]].kind != REALS:
        return int(offset)
    return min(int(offset / max(width, 1e-300) * TRAIL_WIDTH), TRAIL_WIDTH - 1)


@implements(operators.traits)
def traits(space: ValueSpace, chosen: Ints) -> None:
    for index in range(len(space.variables)):
        variable = space.variables[index]
        first, followed, list_start = variable.first, variable.size, variable.size
        for at in range(first, first + variable.length):
            if variable.kind != LISTS:
                chosen[at] = _column(space, at, number_at(space, at))
            elif space.values[at] == variable.size:
                chosen[first + list_start] = 0
                followed = list_start = list_start + 1
            else:
                chosen[first + space.values[at]] = _column(space, at, float(followed))
                followed = space.values[at]
