"""Where every job ships alone: the best set of moves that do not overlap, by dynamic programming.

This is dynasearch (Congram, Potts and van de Velde 2002), with the moves of Grosso, Della Croce
and Tadei (2004): over a stretch, swap its end jobs, or move one of them to the other end.
"""

from skerry.solvers.batch_delivery import tuned
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import retime
from skerry.solvers.compiling import inline, kernel
from skerry.solvers.shared.arrays import fill, shift

_NONE, _SWAP, _FIRST_TO_END, _LAST_TO_FRONT = range(4)


@kernel
def dynasearch(space: BatchSpace) -> bool:
    """One step. `cheapest[k, 0]` is the best change to the cost of the first k jobs."""
    count = len(space.line.jobs)
    fill(space.line.closes, 1)
    retime(space, 0)
    space.cheapest[0, 0] = 0.0
    for last in range(count):
        _best_stretch_to(space, last)
    if space.cheapest[count, 0] >= -1e-9 * (1.0 + space.spent[count]):
        return False
    jobs, end = space.line.jobs, count
    while end > 0:
        first, kind = space.came_from[end, 0], space.came_from[end, 1]
        if kind == _SWAP:
            jobs[first], jobs[end - 1] = jobs[end - 1], jobs[first]
        elif kind == _FIRST_TO_END:
            shift(jobs, first, end - 1)
        elif kind == _LAST_TO_FRONT:
            shift(jobs, end - 1, first)
        end = first
    retime(space, 0)
    return True


@inline
def _best_stretch_to(space: BatchSpace, last: int) -> None:
    """`keys[first]` is what the jobs after `first`, up to here, cost once that job is gone."""
    begins, spent, without_first = space.begins, space.spent, space.keys
    ours, finish = space.shop.jobs[space.line.jobs[last]], begins[last + 1]
    least, start, kind = space.cheapest[last, 0], last, _NONE
    delayed = late_weight = without_first[last] = 0.0
    for first in range(last - 1, max(-1, last - tuned.LONGEST_STRETCH), -1):
        theirs = space.shop.jobs[space.line.jobs[first]]
        base = space.cheapest[first, 0] - spent[last + 1] + spent[first]
        in_front = ours.weight * max(0.0, begins[first] + ours.time - ours.due)
        at_end = theirs.weight * max(0.0, finish - theirs.due)
        delay = ours.time - theirs.time
        # The late jobs in between change by at least this, which rules out most swaps.
        between = max(without_first[first], spent[last] - spent[first + 1] + delay * late_weight)
        if base + in_front + at_end + between < least:
            swapped = base + in_front + at_end + _cost_with_delay(space, first + 1, last, delay)
            if swapped < least:
                least, start, kind = swapped, first, _SWAP
        without_first[first] += ours.weight * max(0.0, finish - theirs.time - ours.due)
        delayed += theirs.weight * max(0.0, begins[first + 1] + ours.time - theirs.due)
        late_weight += theirs.weight * (begins[first + 1] > theirs.due)
        if base + at_end + without_first[first] < least:
            least, start, kind = base + at_end + without_first[first], first, _FIRST_TO_END
        if base + in_front + delayed < least:
            least, start, kind = base + in_front + delayed, first, _LAST_TO_FRONT
    space.cheapest[last + 1, 0] = least
    space.came_from[last + 1, 0], space.came_from[last + 1, 1] = start, kind


@inline
def _cost_with_delay(space: BatchSpace, first: int, end: int, delay: float) -> float:
    total = 0.0
    for position in range(first, end):
        job = space.shop.jobs[space.line.jobs[position]]
        total += job.weight * max(0.0, space.begins[position + 1] + delay - job.due)
    return total
