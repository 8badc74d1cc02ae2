"""Drafts of changed routes. A route is a row of stops, with the depot before and after them."""

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.shared.arrays import copy, reverse, rotate
from skerry.solvers.shared.chance import Rng, below, uniform

# A route, the position of the stretch's first stop, and the position after its last.
Stretch = tuple[int, int, int]
_LONGEST_STRETCH = 3
_TAIL_RATE = 0.3


@inline
def stretches_linking(
    rng: Rng, ours: tuple[int, int, int], theirs: tuple[int, int, int]
) -> tuple[Stretch, Stretch]:
    """Two stretches whose exchange puts our stop just before theirs.

    Each stop is given as its route, its position and its route's size.
    """
    (route, position, size), (other, other_position, other_size) = ours, theirs
    choice = uniform(rng)
    if choice < _TAIL_RATE:
        return (route, position + 1, size + 1), (other, other_position, other_size + 1)
    moved = 1 + int(uniform(rng) ** 2 * _LONGEST_STRETCH)
    returned = below(rng, moved + 2)
    if choice < (1 + _TAIL_RATE) / 2 or position == 0:
        our_end = min(position + 1 + returned, size + 1)
        their_end = min(other_position + moved, other_size + 1)
        return (route, position + 1, our_end), (other, other_position, their_end)
    our_first, their_first = max(1, position + 1 - moved), max(1, other_position - returned)
    return (route, our_first, position + 1), (other, their_first, other_position)


@kernel
def splice(stops: Ints, size: int, leaving: Stretch, arriving: Stretch, draft: Ints) -> int:
    """Draft a route of `size` stops with one stretch in place of another. Returns the new size."""
    (route, first, end), (source, source_first, source_end) = leaving, arriving
    copy(stops[route], draft, first)
    copy(stops[source, source_first:], draft[first:], source_end - source_first)
    resume = first + source_end - source_first
    copy(stops[route, end:], draft[resume:], size + 2 - end)
    return resume + size - end


@kernel
def rearrange(rng: Rng, stops: Ints, size: int, here: int, there: int, draft: Ints) -> None:
    """Draft the route with the stop at `there` right behind the one at `here`."""
    copy(stops, draft, size + 2)
    if there > here and uniform(rng) < 0.4:
        reverse(draft, here + 1, there)
    elif there > here:
        rotate(draft, here + 1, there, there + 1 + int(uniform(rng) ** 2 * (size + 1 - there)))
    elif uniform(rng) < 0.4:
        reverse(draft, there, here - 1)
        reverse(draft, here - 1, here)
    else:
        rotate(draft, there, there + 1 + int(uniform(rng) ** 2 * (here - there)), here + 1)
