"""Moves that change two variables at once. Each says whether it changed both.

Nothing says how two variables belong together, so it is guessed from their sizes. A wrong guess
gives moves that gain nothing, and that are soon tried only seldom.
"""

from typing import Any

from skerry.solvers.compiling import kernel
from skerry.solvers.defined import choice_moves, number_moves, order_moves
from skerry.solvers.defined.space import CHOICES, PRECEDENCE, REALS, ValueSpace
from skerry.solvers.shared.rng import Rng, below, uniform


@kernel
def move_both(space: ValueSpace, rng: Rng, variable: Any, partner: Any) -> bool:
    """Mostly in elements that have the same index, or in an element and its row of a table."""
    share, way = uniform(rng), below(rng, 4)
    element = int(share * variable.size)
    if way == 0 and variable.size == partner.size:
        other = below(rng, variable.size)
        return _swap(space, variable, element, other) and _swap(space, partner, element, other)
    if way == 1 or max(variable.size, partner.size) % min(variable.size, partner.size):
        share = uniform(rng)
    is_changed = nudge(space, rng, variable, element)
    return is_changed and nudge(space, rng, partner, int(share * partner.size))


@kernel
def move_option(space: ValueSpace, rng: Rng, choices: Any, options: Any) -> bool:
    """For choices that have one option for each element of the other variable.

    An element changes along with those that choose it, or two elements swap along with theirs.
    """
    at, way = choices.first + below(rng, choices.size), below(rng, 3)
    old, new = space.values[at], choice_moves.other_option(space, rng, at)
    if way == 0:
        return choice_moves.assign(space, at, new) and nudge(space, rng, options, new)
    if not choice_moves.relabel(space, choices, old, new, way == 1):
        return False
    return _swap(space, options, old, new) if way == 1 else nudge(space, rng, options, old)


@kernel
def nudge(space: ValueSpace, rng: Rng, variable: Any, element: int) -> bool:
    """The simplest move of one element, whatever its variable is."""
    at = variable.first + element
    if variable.kind > CHOICES:
        return number_moves.add(space, at, number_moves.long_step(space, rng, at))
    if variable.kind == CHOICES:
        return choice_moves.assign(space, at, choice_moves.other_option(space, rng, at))
    distance = int(variable.length ** uniform(rng)) * (2 * below(rng, 2) - 1)
    last = variable.first + variable.length - 1
    destination = min(max(space.place[at] + distance, variable.first), last)
    return order_moves.insert(space, variable, space.place[at], destination)


@kernel
def _swap(space: ValueSpace, variable: Any, element: int, other_element: int) -> bool:
    one, other = variable.first + element, variable.first + other_element
    if variable.kind == REALS:
        gap = space.reals[other] - space.reals[one]
        return number_moves.add(space, one, gap) and number_moves.add(space, other, -gap)
    if variable.kind == PRECEDENCE:
        return order_moves.exchange(space, variable, space.place[one], space.place[other])
    if variable.kind < CHOICES:
        one, other = space.place[one], space.place[other]
    return choice_moves.swap(space, one, other)
