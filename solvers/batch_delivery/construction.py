"""New solutions: from a dispatching rule, from two parents, and along pheromone trails."""

import math

from skerry.solvers.batch_delivery import tuned
from skerry.solvers.batch_delivery.rebatching import postpone
from skerry.solvers.batch_delivery.rebuilding import rebuild
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import adopt_draft, begin_draft, draft_change, retime
from skerry.solvers.compiling import Ints, inline, kernel
from skerry.solvers.engines import Ant, implements, operators
from skerry.solvers.shared.arrays import fill, shift, sort_by
from skerry.solvers.shared.rng import Rng, below, best_or_roulette, uniform


@inline
def urgency(space: BatchSpace, job: int, now: float) -> float:
    """The weighted modified due date rule (Kanet and Li 2004), as higher-is-sooner."""
    data = space.shop.jobs[job]
    return float((data.weight + 1e-9) / max(data.time, data.due - now, 1e-9))


@inline
def _step_of(space: BatchSpace, position: int) -> int:
    count = len(space.line.jobs)
    return position * min(count, tuned.TRAIL_WIDTH) // count


@implements(operators.start)
def dispatch(space: BatchSpace, rng: Rng, deadline: float) -> None:
    jobs, noise, now = space.line.jobs, space.keys, 0.0
    batched = space.shop.batched
    strength = tuned.BATCHED_START_NOISE if batched else tuned.MOST_START_NOISE * uniform(rng) ** 2
    for job in range(len(jobs)):
        noise[job] = math.exp(strength * uniform(rng))
    for position in range(len(jobs)):
        if len(jobs) - position > tuned.SHORTLIST and position % (len(jobs) // tuned.SORTINGS) == 0:
            _sort_by_urgency(space, position, now)
        best, highest = position, -1.0
        for other in range(position, min(len(jobs), position + tuned.SHORTLIST)):
            score = noise[jobs[other]] * urgency(space, jobs[other], now)
            if score > highest:
                best, highest = other, score
        jobs[position], jobs[best] = jobs[best], jobs[position]
        now += space.shop.jobs[jobs[position]].time + space.shop.setup
    fill(space.line.closes, 1)
    retime(space, 0)
    if batched and len(jobs) > tuned.SHORTLIST:
        _batch_roughly(space, rng)


@inline
def _batch_roughly(space: BatchSpace, rng: Rng) -> None:
    """Descent takes long to gather many lone jobs, so keep the best of some quick ways.

    Those are even batches in the rule's order, even batches by due date, and rebuilding.
    """
    line, count = space.line, len(space.line.jobs)
    least = _draft_if_below(space, math.inf)
    for by_due_date in range(2):
        if by_due_date:
            postpone(space, 0, count)
        size = 1
        while size < count:
            size *= 2
            for position in range(count):
                line.closes[position] = (position + 1) % size == 0 or position == count - 1
            retime(space, 0)
            least = _draft_if_below(space, least)
    adopt_draft(space, 0, count)
    for _ in range(tuned.FIRST_REBUILDS):
        rebuild(space, rng)
        least = _draft_if_below(space, least)
    adopt_draft(space, 0, count)


@kernel
def _draft_if_below(space: BatchSpace, least: float) -> float:
    count = len(space.line.jobs)
    if space.spent[count] < least:
        begin_draft(space, 0, count - 1)
    return float(min(least, space.spent[count]))


@inline
def _sort_by_urgency(space: BatchSpace, first: int, now: float) -> None:
    """`keys` has each job's noise, and `spent` is free until the line is timed."""
    waiting, scores = space.line.jobs[first:], space.spent[1:]
    for slot in range(len(waiting)):
        scores[slot] = -space.keys[waiting[slot]] * urgency(space, waiting[slot], now)
    sort_by(waiting, scores, len(waiting))


@implements(operators.cross)
def inherit_stretch(space: BatchSpace, rng: Rng, father: Ints) -> None:
    """A stretch of the father stays in its place; our other jobs fill the rest in our order."""
    line, draft, inherited, count = space.line, space.draft, space.flags, len(space.line.jobs)
    one, other = below(rng, count), below(rng, count)
    first, end = min(one, other), max(one, other) + 1
    for position in range(first, end):
        draft.jobs[position], draft.closes[position] = father[position], father[count + position]
        inherited[father[position]] = 1
    free = 0
    for position in range(count):
        if not inherited[line.jobs[position]]:
            free = end if free == first else free
            draft.jobs[free], draft.closes[free] = line.jobs[position], line.closes[position]
            free += 1
    fill(inherited, 0)
    draft.closes[count - 1] = 1
    adopt_draft(space, 0, count)


@implements(operators.combine)
def take_cheaper_stretches(space: BatchSpace, father: Ints) -> None:
    """Stretches end wherever both parents have delivered the same jobs."""
    line, draft, in_one_only, count = space.line, space.draft, space.flags, len(space.line.jobs)
    first, unmatched, rounding = 0, 0, 1e-12 * space.spent[count]
    for position in range(count):
        draft.jobs[position], draft.closes[position] = father[position], father[count + position]
        for job in (line.jobs[position], father[position]):
            in_one_only[job] ^= 1
            unmatched += 2 * in_one_only[job] - 1
        if unmatched == 0 and line.closes[position] and draft.closes[position]:
            if draft_change(space, first, position + 1, 0.0) < -rounding:
                adopt_draft(space, first, position + 1)
            first = position + 1


@implements(operators.walk)
def walk(space: BatchSpace, rng: Rng, ant: Ant) -> None:
    """Order the jobs of a random stretch anew, position by position."""
    count, jobs = len(space.line.jobs), space.draft.jobs
    length = min(count, ant.rebuild)
    begin = min(max(0, below(rng, count + length - 1) - length + 1), count - length)
    first, end = begin_draft(space, begin, begin + length - 1)
    now = space.begins[begin]
    for position in range(begin, begin + length):
        waiting = begin + length - position
        for slot in range(waiting):
            job = jobs[position + slot]
            trail = ant.pheromone[job, _step_of(space, position)]
            space.keys[slot] = trail * urgency(space, job, now) ** ant.beta
        shift(jobs, position + best_or_roulette(rng, space.keys, waiting, ant.q0), position)
        now += space.shop.jobs[jobs[position]].time
        now += space.shop.setup * space.draft.closes[position]
    adopt_draft(space, first, end)


@implements(operators.traits)
def positions(space: BatchSpace, values: Ints) -> None:
    for position in range(len(values)):
        values[space.line.jobs[position]] = _step_of(space, position)
