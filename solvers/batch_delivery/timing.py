"""Costs of the line, and of a draft that would replace some of its batches."""

from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.compiling import inline, kernel


@kernel
def retime(space: BatchSpace, first: int) -> None:
    """Update times and costs from position `first` on, where a batch must start."""
    shop, line = space.shop, space.line
    now, spent, opened = space.begins[first], space.spent[first], first
    for position in range(first, len(line.jobs)):
        now += shop.jobs[line.jobs[position]].time
        if line.closes[position]:
            now += shop.setup
            spent += shop.delivery
            for member in range(opened, position + 1):
                job = shop.jobs[line.jobs[member]]
                spent += job.weight * max(0.0, now - job.due)
            opened = position + 1
        space.begins[position + 1], space.spent[position + 1] = now, spent


@inline
def batch_start(space: BatchSpace, position: int) -> int:
    while position > 0 and not space.line.closes[position - 1]:
        position -= 1
    return position


@inline
def batch_end(space: BatchSpace, position: int) -> int:
    """The position after the last job of the batch."""
    while not space.line.closes[position]:
        position += 1
    return position + 1


@inline
def begin_draft(space: BatchSpace, one: int, other: int) -> tuple[int, int]:
    """Copy the batches that span two positions to the draft, and return their bounds."""
    first, end = batch_start(space, min(one, other)), batch_end(space, max(one, other))
    for position in range(first, end):
        space.draft.jobs[position] = space.line.jobs[position]
        space.draft.closes[position] = space.line.closes[position]
    return first, end


@inline
def draft_change(space: BatchSpace, first: int, end: int, slack: float) -> float:
    """What the draft would add to the cost. Above `slack`, this is only a lower bound."""
    shop, draft, line = space.shop, space.draft, space.line
    added = 0
    for position in range(first, end):
        added += draft.closes[position] - line.closes[position]
    delay = added * shop.setup
    change = space.spent[first] - space.spent[end]
    now = delivery = space.begins[end] + delay
    for position in range(end - 1, first - 1, -1):
        job = shop.jobs[draft.jobs[position]]
        if draft.closes[position]:
            delivery = now
            now -= shop.setup
            change += shop.delivery
        change += job.weight * max(0.0, delivery - job.due)
        now -= job.time
    if delay < 0.0 or (delay > 0.0 and change <= slack):
        change += _delay_change(space, end, delay)
    return float(change)


@inline
def _delay_change(space: BatchSpace, first: int, delay: float) -> float:
    line, change, delivery = space.line, 0.0, 0.0
    for position in range(len(line.jobs) - 1, first - 1, -1):
        job = space.shop.jobs[line.jobs[position]]
        if line.closes[position]:
            delivery = space.begins[position + 1]
        change += job.weight * (max(0.0, delivery + delay - job.due) - max(0.0, delivery - job.due))
    return change


@kernel
def adopt_draft(space: BatchSpace, first: int, end: int) -> None:
    for position in range(first, end):
        space.line.jobs[position] = space.draft.jobs[position]
        space.line.closes[position] = space.draft.closes[position]
    retime(space, first)
