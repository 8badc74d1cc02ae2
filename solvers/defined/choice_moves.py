"""Moves on bits and choices. Each takes positions, and says whether it is a move in the space."""

from typing import Any

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import tuned
from skerry.solvers.defined.space import ValueSpace, set_value, touch
from skerry.solvers.shared.rng import Rng, below


@inline
def _fits(space: ValueSpace, at: int, value: int) -> bool:
    return bool(space.low[at] <= value <= space.high[at])


@inline
def can_swap(space: ValueSpace, one: int, other: int) -> bool:
    ours, theirs = space.values[one], space.values[other]
    return bool(ours != theirs and _fits(space, one, theirs) and _fits(space, other, ours))


@kernel
def swap(space: ValueSpace, one: int, other: int) -> bool:
    """It serves permutations, lists and integers too."""
    if not can_swap(space, one, other):
        return False
    ours = space.values[one]
    set_value(space, one, space.values[other])
    set_value(space, other, ours)
    return True


@inline
def other_option(space: ValueSpace, rng: Rng, at: int) -> int:
    """A random value that the position does not have, unless it has only one option."""
    size = int(space.high[at]) + 1
    value: int = space.values[at] + 1 + below(rng, size - 1)
    return value - size * (value >= size)


@inline
def assign(space: ValueSpace, at: int, value: int) -> bool:
    if value == space.values[at] or not _fits(space, at, value):
        return False
    set_value(space, at, value)
    return True


@kernel
def swap_and_change(space: ValueSpace, rng: Rng, variable: Any, one: int, other: int) -> bool:
    """Half of the time, the third position makes it a swap of two for one."""
    third, ours = variable.first + below(rng, variable.length), space.values[one]
    if third in (one, other) or not swap(space, one, other):
        return False
    if below(rng, 2):
        return assign(space, third, other_option(space, rng, third))
    for _ in range(variable.length):
        if space.values[third] == ours and third != other:
            return assign(space, third, space.values[one])
        third = third + 1 if third + 1 < variable.first + variable.length else variable.first
    return False


@kernel
def eject(space: ValueSpace, rng: Rng, one: int, other: int) -> bool:
    """One position takes the value of the other, which gets a new one."""
    is_taken = assign(space, one, space.values[other])
    return is_taken and assign(space, other, other_option(space, rng, other))


@kernel
def relabel(space: ValueSpace, variable: Any, old: int, new: int, is_mutual: bool) -> bool:
    """All that have the old value get the new one, and if it is mutual, the other way round."""
    touch(space, variable.first, variable.first + variable.length - 1)
    for at in range(variable.first, variable.first + variable.length):
        if space.values[at] == old and _fits(space, at, new):
            space.values[at] = new
        elif is_mutual and space.values[at] == new and _fits(space, at, old):
            space.values[at] = old
    return bool(old != new)


@inline
def _in_another_row(rng: Rng, variable: Any, at: int) -> int:
    rows = variable.length // variable.columns
    offset = at - variable.first + variable.columns * (1 + below(rng, rows - 1))
    return int(variable.first + offset % variable.length)


@kernel
def swap_between_rows(space: ValueSpace, rng: Rng, variable: Any, one: int) -> bool:
    """Two rows of a table swap a stretch of columns, which keeps what each column holds."""
    other, values = _in_another_row(rng, variable, one), space.values
    room = variable.columns - (one - variable.first) % variable.columns
    length = min(room, 1 + below(rng, 1 + below(rng, tuned.LONGEST_BETWEEN_ROWS)))
    if not can_swap(space, one, other):
        return False
    touch(space, one, one + length - 1)
    touch(space, other, other + length - 1)
    for step in range(length):
        if can_swap(space, one + step, other + step):
            values[one + step], values[other + step] = values[other + step], values[one + step]
    return True


@kernel
def swap_corners(space: ValueSpace, rng: Rng, variable: Any, one: int) -> bool:
    """Two rows of a table swap in two columns, which can keep what each row holds too."""
    other = _in_another_row(rng, variable, one)
    offset = below(rng, variable.columns) - (one - variable.first) % variable.columns
    return offset != 0 and swap(space, one, other) and swap(space, one + offset, other + offset)


@kernel
def swap_within_row(space: ValueSpace, rng: Rng, variable: Any, one: int) -> bool:
    offset = below(rng, variable.columns) - (one - variable.first) % variable.columns
    return swap(space, one, one + offset)
