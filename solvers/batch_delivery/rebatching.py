"""Large steps: the best batches for a job order, and the best order for the deliveries."""

import numpy as np

from skerry.solvers.batch_delivery.space import BAND, BatchSpace
from skerry.solvers.batch_delivery.timing import adopt_draft, begin_draft, retime
from skerry.solvers.compiling import kernel
from skerry.solvers.shared.arrays import sort_by

# Rebatching may make a batch this much longer than the longest there is.
_GROWTH = 8


@kernel
def postpone(space: BatchSpace, first: int, end: int) -> None:
    """Order the jobs by the latest delivery that costs them nothing extra. Retime after this.

    Those at the positions from `first` to `end` go by their due dates, even if they are late.
    """
    line, count, delivery = space.line, len(space.line.jobs), 0.0
    for position in range(count - 1, -1, -1):
        if line.closes[position]:
            delivery = space.begins[position + 1]
        due = space.shop.jobs[line.jobs[position]].due
        space.keys[position] = due if first <= position < end else max(delivery, due)
    sort_by(line.jobs, space.keys, count)


@kernel
def regroup(space: BatchSpace) -> bool:
    """Postpone, and batch anew. This saves batches where each single move would gain nothing."""
    count = len(space.line.jobs)
    before = space.spent[count]
    begin_draft(space, 0, count - 1)
    postpone(space, 0, 0)
    rebatch(space)
    if space.spent[count] > before:
        adopt_draft(space, 0, count)
    return bool(space.spent[count] < before * (1 - 1e-9))


@kernel
def rebatch(space: BatchSpace) -> None:
    """Cut the order into batches by dynamic programming over position and number of batches.

    The number stays within a band around the present one, so the result is never worse.
    """
    shop, line, counts, work = space.shop, space.line, space.counts, space.keys
    size, longest, opened = len(line.jobs), 0, 0
    work[0] = 0.0
    for position in range(size):
        counts[position + 1] = counts[position] + line.closes[position]
        work[position + 1] = work[position] + shop.jobs[line.jobs[position]].time
        if line.closes[position]:
            longest, opened = max(longest, position + 1 - opened), position + 1

    for lane in range(2 * BAND + 1):
        space.cheapest[0, lane] = 0.0 if lane == BAND else np.inf
    for end in range(1, size + 1):
        for lane in range(2 * BAND + 1):
            _best_last_batch(space, end, lane, max(0, end - longest - _GROWTH))

    lane = BAND
    for other in range(2 * BAND + 1):
        if space.cheapest[size, other] < space.cheapest[size, lane]:
            lane = other
    end = size
    while end > 0:
        first = space.came_from[end, lane]
        for position in range(first, end):
            line.closes[position] = position == end - 1
        lane += counts[end] - 1 - counts[first]
        end = first
    retime(space, 0)


@kernel
def _best_last_batch(space: BatchSpace, end: int, lane: int, earliest: int) -> None:
    shop, counts = space.shop, space.counts
    batches = counts[end] + lane - BAND
    delivery = space.keys[end] + batches * shop.setup
    least, batch_cost = np.inf, shop.delivery
    for first in range(end - 1, earliest - 1, -1):
        former_lane = batches - 1 - counts[first] + BAND
        if former_lane > 2 * BAND or batch_cost >= least:
            break
        job = shop.jobs[space.line.jobs[first]]
        batch_cost += job.weight * max(0.0, delivery - job.due)
        if former_lane >= 0 and space.cheapest[first, former_lane] + batch_cost < least:
            least = space.cheapest[first, former_lane] + batch_cost
            space.came_from[end, lane] = first
    space.cheapest[end, lane] = least
