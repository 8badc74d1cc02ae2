"""Routes that several problems share: drafts of changed routes, and routes as genes.

In a kernel, a route is a row of stops with the depot before and after them. As genes, each route
is a 0 and then its stops, and more zeros pad the rest.
"""

from collections.abc import Iterable
from itertools import groupby

from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.shared import tuned
from skerry.solvers.shared.arrays import copy, ints, reverse, rotate
from skerry.solvers.shared.rng import Rng, below, uniform

# A route, the position of the stretch's first stop, and the position after its last.
Stretch = tuple[int, int, int]


@inline
def stretches_linking(
    rng: Rng, ours: tuple[int, int, int], theirs: tuple[int, int, int]
) -> tuple[Stretch, Stretch]:
    """Two stretches whose exchange puts our stop just before theirs.

    Each stop is given as its route, its position and its route's size.
    """
    (route, position, size), (other, other_position, other_size) = ours, theirs
    choice = uniform(rng)
    if choice < tuned.TAIL_RATE:
        return (route, position + 1, size + 1), (other, other_position, other_size + 1)
    moved = 1 + int(uniform(rng) ** 2 * tuned.LONGEST_STRETCH)
    returned = below(rng, moved + 2)
    if choice < (1 + tuned.TAIL_RATE) / 2 or position == 0:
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
    if there > here and uniform(rng) < tuned.REVERSAL_RATE:
        reverse(draft, here + 1, there)
    elif there > here:
        rotate(draft, here + 1, there, there + 1 + int(uniform(rng) ** 2 * (size + 1 - there)))
    elif uniform(rng) < tuned.REVERSAL_RATE:
        reverse(draft, there, here - 1)
        reverse(draft, here - 1, here)
    else:
        rotate(draft, there, there + 1 + int(uniform(rng) ** 2 * (here - there)), here + 1)


def routes_to_genes(routes: Iterable[Iterable[int]], length: int) -> Ints:
    flat = [gene for route in routes for gene in (0, *route)]
    genes = ints(length)
    genes[: len(flat)] = flat
    return genes


def routes_from_genes(genes: Ints) -> list[list[int]]:
    return [list(stops) for is_stop, stops in groupby(genes.tolist(), bool) if is_stop]
