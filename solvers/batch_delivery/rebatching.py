"""Large steps: the best batches for a job order, and the best order for the deliveries."""

import numpy as np

from skerry.solvers.batch_delivery import tuned
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import adopt_draft, begin_draft, retime
from skerry.solvers.compiling import inline, kernel
from skerry.solvers.shared.arrays import sort_by

# The column of `cheapest` in which `recut` keeps the price of a batch that starts there.
_PRICE = 1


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
    return _keep_if_no_worse(space, before)


@kernel
def rebatch(space: BatchSpace) -> None:
    """Cut the order into batches by dynamic programming over position and number of batches.

    The number stays within a band around the present one, so the result is never worse.
    """
    counts, size, longest = space.counts, len(space.line.jobs), _survey(space)
    for lane in range(2 * tuned.BAND + 1):
        space.cheapest[0, lane] = 0.0 if lane == tuned.BAND else np.inf
    for end in range(1, size + 1):
        may_cut = _may_cut(space, end, longest)
        for lane in range(2 * tuned.BAND + 1):
            space.cheapest[end, lane] = np.inf
            if may_cut:
                _best_last_batch(space, end, lane, max(0, end - longest - tuned.GROWTH))

    lane = tuned.BAND
    for other in range(2 * tuned.BAND + 1):
        if space.cheapest[size, other] < space.cheapest[size, lane]:
            lane = other
    end = size
    while end > 0:
        first = space.came_from[end, lane]
        _make_batch(space, first, end)
        lane += counts[end] - 1 - counts[first]
        end = first
    retime(space, 0)


@kernel
def _best_last_batch(space: BatchSpace, end: int, lane: int, earliest: int) -> None:
    shop, counts = space.shop, space.counts
    batches = counts[end] + lane - tuned.BAND
    delivery = space.keys[end] + batches * shop.setup
    least, batch_cost = np.inf, shop.delivery
    for first in range(end - 1, earliest - 1, -1):
        former_lane = batches - 1 - counts[first] + tuned.BAND
        if former_lane > 2 * tuned.BAND or batch_cost >= least:
            break
        job = shop.jobs[space.line.jobs[first]]
        batch_cost += job.weight * max(0.0, delivery - job.due)
        if former_lane >= 0 and space.cheapest[first, former_lane] + batch_cost < least:
            least = space.cheapest[first, former_lane] + batch_cost
            space.came_from[end, lane] = first
    space.cheapest[end, lane] = least


@kernel
def recut(space: BatchSpace) -> bool:
    """Like `regroup`, but free to change the number of batches by far, and so only rough."""
    size = len(space.line.jobs)
    before = space.spent[size]
    begin_draft(space, 0, size - 1)
    postpone(space, 0, 0)
    longest, late_weight = _survey(space), 0.0
    for first in range(size - 1, -1, -1):
        job = space.shop.jobs[space.line.jobs[first]]
        late_weight += job.weight * (_present_delivery(space, first + 1) > job.due)
        space.cheapest[first, _PRICE] = space.shop.delivery + space.shop.setup * late_weight
    space.cheapest[0, 0] = 0.0
    for end in range(1, size + 1):
        space.cheapest[end, 0] = np.inf
        if _may_cut(space, end, longest):
            _rough_last_batch(space, end, max(0, end - 2 * longest - tuned.GROWTH))
    end = size
    while end > 0:
        _make_batch(space, space.came_from[end, 0], end)
        end = space.came_from[end, 0]
    retime(space, 0)
    return _keep_if_no_worse(space, before)


@inline
def _rough_last_batch(space: BatchSpace, end: int, earliest: int) -> None:
    """A batch is priced by how much its set-up delays the jobs that are late now."""
    cheapest, delivery, tardiness = space.cheapest, _present_delivery(space, end), 0.0
    for first in range(end - 1, earliest - 1, -1):
        job = space.shop.jobs[space.line.jobs[first]]
        tardiness += job.weight * max(0.0, delivery - job.due)
        if tardiness >= cheapest[end, 0]:
            break
        if cheapest[first, 0] + cheapest[first, _PRICE] + tardiness < cheapest[end, 0]:
            cheapest[end, 0] = cheapest[first, 0] + cheapest[first, _PRICE] + tardiness
            space.came_from[end, 0] = first


@inline
def _present_delivery(space: BatchSpace, end: int) -> float:
    return float(space.keys[end] + (space.counts[end - 1] + 1) * space.shop.setup)


@inline
def _survey(space: BatchSpace) -> int:
    """The longest batch. `counts` and `keys` get the batches and the work before each position."""
    line, counts, work = space.line, space.counts, space.keys
    longest, opened, work[0] = 0, 0, 0.0
    for position in range(len(line.jobs)):
        counts[position + 1] = counts[position] + line.closes[position]
        work[position + 1] = work[position] + space.shop.jobs[line.jobs[position]].time
        if line.closes[position]:
            longest, opened = max(longest, position + 1 - opened), position + 1
    return longest


@inline
def _may_cut(space: BatchSpace, end: int, longest: int) -> bool:
    low, high = max(0, end - tuned.CUT_NEAR), min(len(space.line.jobs), end + tuned.CUT_NEAR)
    is_near_an_end = space.counts[low] < space.counts[high]
    return bool(is_near_an_end or end % (1 + longest // tuned.CUT_STEPS) == 0)


@inline
def _make_batch(space: BatchSpace, first: int, end: int) -> None:
    for position in range(first, end):
        space.line.closes[position] = position == end - 1


@inline
def _keep_if_no_worse(space: BatchSpace, before: float) -> bool:
    """Or else go back to the draft. Says whether the cost fell."""
    count = len(space.line.jobs)
    if space.spent[count] > before:
        adopt_draft(space, 0, count)
    return bool(space.spent[count] < before * (1 - 1e-9))
