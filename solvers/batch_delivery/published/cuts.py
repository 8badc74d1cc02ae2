"""The cheapest way to cut an order of jobs into batches, and the swaps that make it cheaper."""

from typing import NamedTuple

import numpy as np

from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import retime
from skerry.solvers.compiling import Floats, Ints, inline, kernel, past
from skerry.solvers.shared.arrays import fill, floats, ints


class Cuts(NamedTuple):
    """Tables by the number k of batches before a cut, and the number i of jobs before it."""

    # The least cost of the jobs before the cut, and where their last batch begins.
    before: Floats
    came_from: Ints
    # The least cost of the jobs after it.
    after: Floats
    # The processing time of the first i jobs.
    work: Floats


def new_cuts(jobs: int) -> Cuts:
    size = jobs + 1
    return Cuts(floats(size, size), ints(size, size), floats(size, size), floats(size))


@kernel
def cut_optimally(space: BatchSpace, cuts: Cuts) -> float:
    line, count = space.line, len(space.line.jobs)
    fill(cuts.before[0], np.inf)
    cuts.before[0, 0] = 0.0
    for end in range(1, count + 1):
        cuts.work[end] = cuts.work[end - 1] + space.shop.jobs[line.jobs[end - 1]].time
    best, least = 1, np.inf
    for batches in range(1, count + 1):
        if batches * space.shop.delivery >= least:
            break
        for end in range(batches, count + 1):
            cuts.before[batches, end] = _cheapest_before(space, cuts, batches, end)
        if cuts.before[batches, count] < least:
            best, least = batches, cuts.before[batches, count]
    fill(line.closes, 0)
    end = count
    for batches in range(best, 0, -1):
        line.closes[end - 1] = 1
        end = cuts.came_from[batches, end]
    retime(space, 0)
    return float(space.spent[count])


@inline
def _cheapest_before(space: BatchSpace, cuts: Cuts, batches: int, end: int) -> float:
    shop, before = space.shop, cuts.before
    delivery, tardiness, least = cuts.work[end] + batches * shop.setup, 0.0, np.inf
    for first in range(end - 1, batches - 2, -1):
        job = shop.jobs[space.line.jobs[first]]
        tardiness += job.weight * max(0.0, delivery - job.due)
        if before[batches - 1, first] + shop.delivery + tardiness < least:
            least = before[batches - 1, first] + shop.delivery + tardiness
            cuts.came_from[batches, end] = first
        # A longer last batch costs at least what it would if it had ended at `first`, and these.
        if first >= batches and before[batches, first] + tardiness >= least:
            break
    return least


@inline
def _cheapest_after(space: BatchSpace, cuts: Cuts, batches: int, first: int) -> float:
    shop, after, least, earliest_due = space.shop, cuts.after, np.inf, np.inf
    for end in range(first + 1, len(space.line.jobs) + 1):
        delivery, tardiness = cuts.work[end] + (batches + 1) * shop.setup, 0.0
        earliest_due = min(earliest_due, shop.jobs[space.line.jobs[end - 1]].due)
        for position in range(first, end if delivery > earliest_due else first):
            job = shop.jobs[space.line.jobs[position]]
            tardiness += job.weight * max(0.0, delivery - job.due)
        least = min(least, shop.delivery + tardiness + after[batches + 1, end])
        # A longer first batch costs at least what it would if it began at `end`, and these.
        if tardiness + after[batches, end] >= least:
            break
    return least


@kernel
def swap_neighbours(space: BatchSpace, cuts: Cuts, cost: float, deadline: float) -> float:
    """Improves an order that was just cut. Each swap is judged by its own best cut."""
    first_cost, unchanged_from = cost, len(space.line.jobs)
    most = _most_batches(space, cost)
    fill(cuts.after[most], np.inf)
    for batches in range(most + 1):
        cuts.after[batches, unchanged_from] = 0.0
    while unchanged_from > 0 and not past(deadline):
        for batches in range(most - 1, 0, -1):
            for first in range(unchanged_from - 1, batches - 1, -1):
                cuts.after[batches, first] = _cheapest_after(space, cuts, batches, first)
        cost, unchanged_from = _sweep(space, cuts, cost, most)
    return cut_optimally(space, cuts) if cost < first_cost else cost


@inline
def _sweep(space: BatchSpace, cuts: Cuts, cost: float, most: int) -> tuple[float, int]:
    """The new cost, and the position after the last swap. It keeps `before` up to date."""
    unchanged_from = 0
    for cut in range(1, len(space.line.jobs)):
        _swap(space, cuts, cut)
        swapped = _cheapest_through(space, cuts, cut, most, cost)
        if swapped < cost * (1 - 1e-9):
            cost, unchanged_from = swapped, cut + 1
        else:
            _swap(space, cuts, cut)
        for batches in range(1, min(cut, most) + 1 if unchanged_from else 1):
            cuts.before[batches, cut] = _cheapest_before(space, cuts, batches, cut)
    return cost, unchanged_from


@inline
def _most_batches(space: BatchSpace, cost: float) -> int:
    """With more, their deliveries alone would cost as much."""
    most = 1
    while most < len(space.line.jobs) and (most + 1) * space.shop.delivery < cost:
        most += 1
    return most


@inline
def _swap(space: BatchSpace, cuts: Cuts, cut: int) -> None:
    order = space.line.jobs
    order[cut - 1], order[cut] = order[cut], order[cut - 1]
    cuts.work[cut] = cuts.work[cut - 1] + space.shop.jobs[order[cut - 1]].time


@inline
def _cheapest_through(space: BatchSpace, cuts: Cuts, cut: int, most: int, least: float) -> float:
    """A swap changes nothing unless a batch ends between the two jobs."""
    for batches in range(1, min(cut, most - 1) + 1):
        without_the_two = cuts.after[batches, cut + 1] + min(
            cuts.before[batches - 1, cut - 1], cuts.before[batches, cut - 1]
        )
        if without_the_two < least:
            before = _cheapest_before(space, cuts, batches, cut)
            least = min(least, before + _cheapest_after(space, cuts, batches, cut))
    return least
