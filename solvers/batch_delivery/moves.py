"""Moves of jobs and batches. Each writes a draft, and returns the positions that it covers."""

from skerry.solvers.batch_delivery import tuned
from skerry.solvers.batch_delivery.rebatching import regroup
from skerry.solvers.batch_delivery.rebuilding import try_rebuild
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import (
    adopt_draft,
    batch_end,
    batch_start,
    begin_draft,
    draft_change,
)
from skerry.solvers.compiling import inline, kernel
from skerry.solvers.engines import implements, operators
from skerry.solvers.shared.arrays import rotate, shift
from skerry.solvers.shared.rng import Rng, below, uniform

SWAP, RELOCATE, JOIN, TOGGLE, MOVE_BATCH = range(5)


@kernel
def draft_move(space: BatchSpace, kind: int, origin: int, target: int) -> tuple[int, int]:
    first, end = begin_draft(space, origin, origin if kind == TOGGLE else target)
    draft = space.draft
    if kind == SWAP:
        draft.jobs[origin], draft.jobs[target] = draft.jobs[target], draft.jobs[origin]
    elif kind == TOGGLE:
        return _split_or_merge(space, origin, first, end)
    elif kind == MOVE_BATCH:
        cut = batch_end(space, origin) if origin < target else batch_start(space, origin)
        rotate(draft.jobs, first, cut, end)
        rotate(draft.closes, first, cut, end)
    else:
        _move_job(space, origin, target, first, kind == RELOCATE)
    draft.closes[end - 1] = 1
    return first, end


@inline
def _move_job(space: BatchSpace, origin: int, target: int, first: int, alone: bool) -> None:
    """Into a batch of its own, or else into that of the job now at the target."""
    draft = space.draft
    if origin > first and draft.closes[origin]:
        draft.closes[origin - 1] = 1
    shift(draft.jobs, origin, target)
    shift(draft.closes, origin, target)
    if alone:
        draft.closes[target] = 1
        draft.closes[max(first, target - 1)] = 1
    elif target > origin:
        draft.closes[target], draft.closes[target - 1] = draft.closes[target - 1], 0
    else:
        draft.closes[target] = 0


@inline
def _split_or_merge(space: BatchSpace, position: int, first: int, end: int) -> tuple[int, int]:
    if position + 1 == end and end < len(space.line.jobs):
        first, end = begin_draft(space, position, end)
    if position + 1 < end:
        space.draft.closes[position] = 1 - space.line.closes[position]
    return first, end


@inline
def _large_step(space: BatchSpace, rng: Rng, slack: float) -> bool:
    """Regroup or rebuild. These find most gains where few jobs are late, and few otherwise."""
    if uniform(rng) < tuned.REGROUP_SHARE:
        return regroup(space)
    kept = try_rebuild(space, rng, slack)
    space.success[0] += (kept - space.success[0]) / tuned.STEPS_REMEMBERED
    return kept


@implements(operators.try_move)
def try_move(space: BatchSpace, rng: Rng, slack: float) -> bool:
    count = len(space.line.jobs)
    boost = 1.0 + tuned.MOST_BOOST * space.success[0]
    if space.shop.batched and uniform(rng) * tuned.MOVES_A_LARGE_STEP * count < boost:
        return _large_step(space, rng, slack)
    origin = below(rng, count)
    # Near targets are the likelier to be accepted, and the cheaper to cost.
    reach = 1 + int(uniform(rng) ** 3 * (count - 1))
    target = origin + reach if uniform(rng) < 0.5 else origin - reach
    if not 0 <= target < count:
        target = below(rng, count)
    kind = below(rng, MOVE_BATCH + 1 if space.shop.batched else RELOCATE + 1)
    first, end = draft_move(space, kind, origin, target)
    if draft_change(space, first, end, slack) > slack:
        return False
    adopt_draft(space, first, end)
    return True
