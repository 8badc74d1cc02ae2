"""Moves on permutations and lists. Each takes positions, and says whether it changed anything."""

from typing import Any

from skerry.solvers.compiling import inline, kernel
from skerry.solvers.defined import tuned
from skerry.solvers.defined.space import LISTS, PRECEDENCE, ValueSpace, touch
from skerry.solvers.shared.arrays import reverse, shift
from skerry.solvers.shared.rng import Rng, below, uniform


@kernel
def insert(space: ValueSpace, variable: Any, origin: int, destination: int) -> bool:
    """Move one element. It takes along those that precedences keep it from passing."""
    if origin == destination:
        return False
    touch(space, origin, destination)
    if variable.kind == PRECEDENCE:
        return _drag(space, variable.first, origin, destination)
    shift(space.values, origin, destination)
    return True


@kernel
def _drag(space: ValueSpace, first: int, origin: int, destination: int) -> bool:
    values, marks, dragged = space.values, space.marks, space.spare
    side, step = (1, 1) if destination > origin else (0, -1)
    count, free = 0, origin
    marks[first + values[origin]] = 1
    for distance in range(abs(destination - origin) + 1):
        index = first + values[origin + step * distance]
        if marks[index]:
            dragged[count] = index
            count += 1
            _mark_links(space, side, index, 1)
        else:
            values[free] = index - first
            free += step
    for each in range(count):
        values[free + step * each] = dragged[each] - first
        marks[dragged[each]] = 0
        _mark_links(space, side, dragged[each], 0)
    return free != origin


@inline
def _mark_links(space: ValueSpace, side: int, index: int, mark: int) -> None:
    for link in range(space.first_link[side, index], space.first_link[side, index + 1]):
        space.marks[space.links[link]] = mark


@kernel
def exchange(space: ValueSpace, variable: Any, one: int, other: int) -> bool:
    """Swap two elements as far as the precedences allow, by moving each to the other's place."""
    second = space.values[other]
    if not insert(space, variable, one, other):
        return False
    at = one
    while space.values[at] != second:
        if at == other:
            return True
        at += 1 if other > one else -1
    insert(space, variable, at, one)
    return True


@kernel
def reverse_stretch(space: ValueSpace, one: int, other: int) -> bool:
    touch(space, one, other)
    reverse(space.values, min(one, other), max(one, other))
    return True


@kernel
def insert_stretch(space: ValueSpace, rng: Rng, variable: Any, one: int, other: int) -> bool:
    """Move several elements from `one` on, so that they stand before the element at `other`."""
    length = 1 + int((variable.length / 2) ** (uniform(rng) ** 2) + uniform(rng))
    end = _stretch_end(space, variable, one, length)
    return end - one > 1 and _swap_stretches(space, one, end, other, other)


@kernel
def swap_stretches(space: ValueSpace, rng: Rng, variable: Any, one: int, other: int) -> bool:
    """Swap two short stretches, whose lengths may differ."""
    one_end = _stretch_end(space, variable, one, 1 + below(rng, tuned.LONGEST_SWAPPED))
    other_end = _stretch_end(space, variable, other, 1 + below(rng, tuned.LONGEST_SWAPPED))
    is_new = one_end - one + other_end - other > 2
    return is_new and _swap_stretches(space, one, one_end, other, other_end)


@kernel
def swap_tails(space: ValueSpace, variable: Any, one: int, other: int) -> bool:
    """Two lists swap all that they have from these positions on."""
    one_end = _stretch_end(space, variable, one, variable.length)
    other_end = _stretch_end(space, variable, other, variable.length)
    return one_end != other_end and _swap_stretches(space, one, one_end, other, other_end)


@kernel
def _stretch_end(space: ValueSpace, variable: Any, start: int, length: int) -> int:
    """A stretch is cut short where its list ends."""
    end: int = min(start + length, variable.first + variable.length)
    if variable.kind == LISTS:
        for at in range(start, end):
            if space.values[at] == variable.size:
                return at
    return end


@kernel
def _swap_stretches(space: ValueSpace, one: int, one_end: int, other: int, other_end: int) -> bool:
    """Either may be empty. The genes between the two must not have been changed by this move."""
    if other < one:
        one, one_end, other, other_end = other, other_end, one, one_end
    filled = (one_end > one) + (other_end > other)
    if one_end > other or filled + (other > one_end) < 2:
        return False
    touch(space, one, other_end - 1)
    at = _copy_kept(space, other, other_end, one)
    _copy_kept(space, one, one_end, _copy_kept(space, one_end, other, at))
    return True


@inline
def _copy_kept(space: ValueSpace, first: int, end: int, destination: int) -> int:
    for offset in range(end - first):
        space.values[destination + offset] = space.kept[first + offset]
    return destination + end - first
