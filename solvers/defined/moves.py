"""Drawing a move from a neighbourhood, and making it."""

from typing import Any, NamedTuple

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import choice_moves, linked_moves, number_moves, order_moves
from skerry.solvers.defined import neighbourhoods as kinds
from skerry.solvers.defined.space import LISTS, ValueSpace
from skerry.solvers.shared.rng import Rng, below

_MIXER = 0x2545F4914F6CDD1D


class Move(NamedTuple):
    """A row of `neighbourhoods` and two positions. For a change, `other` is the new value."""

    row: int
    one: int
    other: int


@inline
def next_move(space: ValueSpace, rng: Rng, row: int) -> Move:
    """Go through the moves in turn, as Connolly does. Random draws would try some twice."""
    sweep = space.neighbourhoods[row]
    variable = space.variables[sweep.variable]
    first, length = variable.first, variable.length
    sweep.cursor += sweep.stride
    sweep.cursor -= sweep.count * (sweep.cursor >= sweep.count)
    distance = int(sweep.cursor / length)
    one = sweep.cursor - distance * length
    if sweep.kind == kinds.CHANGE:
        return Move(row, first + one, choice_moves.other_option(space, rng, first + one))
    if sweep.reach:
        lowest, highest = max(0, one - sweep.reach), min(length - 1, one + sweep.reach)
        other = lowest + below(rng, highest - lowest)
        other = min(other + (other >= one), highest)
    else:
        other = one + distance + 1
        other = other - length * (other >= length) if other < 2 * length else other % length
    return Move(row, first + one, first + other)


@inline
def slot_of(space: ValueSpace, move: Move) -> int:
    """Hash a move to its grade's slot. In an order, elements identify it and not positions."""
    sweep, genes = space.neighbourhoods[move.row], len(space.values)
    one, other = space.values[move.one], move.other
    if sweep.kind != kinds.CHANGE:
        other = space.values[move.other]
    if space.variables[sweep.variable].kind > LISTS:
        one, other = one * genes + move.one, other * genes + move.other
    if sweep.kind == kinds.SWAP or sweep.kind == kinds.REVERSE:
        one, other = min(one, other), max(one, other)
    mixed = ((one * len(space.neighbourhoods) + move.row) * _MIXER + other) * _MIXER
    slot: int = (mixed >> 36) & (len(space.grade_of) - 1)
    return slot


@kernel
def make(space: ValueSpace, rng: Rng, move: Move) -> bool:
    """Change the genes, and say whether that gave a neighbour. Either way, `undo` takes it back."""
    sweep, one, other = space.neighbourhoods[move.row], move.one, move.other
    kind, variable = sweep.kind, space.variables[sweep.variable]
    if kind == kinds.SWAP:
        return choice_moves.swap(space, one, other)
    if kind < kinds.CHANGE:
        return one != other and _move_in_order(space, rng, kind, variable, one, other)
    if kind < kinds.LINKED:
        return _move_choices(space, rng, kind, variable, one, other)
    if kind == kinds.LINKED:
        return linked_moves.move_both(space, rng, variable, space.variables[sweep.partner])
    if kind == kinds.LINKED_OPTION:
        return linked_moves.move_option(space, rng, variable, space.variables[sweep.partner])
    if kind == kinds.DIFFERENCE:
        return number_moves.add_difference(space, rng, sweep.reach)
    return _move_numbers(space, rng, kind, one, other)


@inline
def _move_in_order(
    space: ValueSpace, rng: Rng, kind: int, variable: Any, one: int, other: int
) -> bool:
    if kind == kinds.INSERT:
        return order_moves.insert(space, variable, one, other)
    if kind == kinds.REVERSE:
        return order_moves.reverse_stretch(space, one, other)
    if kind == kinds.EXCHANGE:
        return order_moves.exchange(space, variable, one, other)
    if kind == kinds.INSERT_STRETCH:
        return order_moves.insert_stretch(space, rng, variable, one, other)
    if kind == kinds.SWAP_STRETCHES:
        return order_moves.swap_stretches(space, rng, variable, one, other)
    return order_moves.swap_tails(space, variable, one, other)


@inline
def _move_choices(
    space: ValueSpace, rng: Rng, kind: int, variable: Any, one: int, other: int
) -> bool:
    if kind == kinds.CHANGE:
        return choice_moves.assign(space, one, other)
    if kind == kinds.SWAP_AND_CHANGE:
        return choice_moves.swap_and_change(space, rng, variable, one, other)
    if kind == kinds.EJECT:
        return choice_moves.eject(space, rng, one, other)
    if kind == kinds.RELABEL:
        new = choice_moves.other_option(space, rng, one)
        return choice_moves.relabel(space, variable, space.values[one], new, below(rng, 2) == 1)
    if kind == kinds.SWAP_WITHIN_ROW:
        return choice_moves.swap_within_row(space, rng, variable, one)
    if kind == kinds.SWAP_BETWEEN_ROWS:
        return choice_moves.swap_between_rows(space, rng, variable, one)
    return choice_moves.swap_corners(space, rng, variable, one)


@inline
def _move_numbers(space: ValueSpace, rng: Rng, kind: int, one: int, other: int) -> bool:
    if kind == kinds.JUMP:
        return number_moves.add(space, one, number_moves.long_step(space, rng, one))
    if kind == kinds.STEP:
        return number_moves.add(space, one, number_moves.short_step(space, rng, one))
    if kind == kinds.STEP_BOTH:
        return number_moves.step_both(space, rng, one, other)
    return one != other and number_moves.transfer(space, rng, one, other)
