"""Descent: the best batches for the job order, moves to nearby positions, and rebuilding."""

from skerry.solvers.batch_delivery import tuned
from skerry.solvers.batch_delivery.dynasearch import dynasearch
from skerry.solvers.batch_delivery.moves import JOIN, SWAP, draft_move
from skerry.solvers.batch_delivery.rebatching import postpone, rebatch, recut, regroup
from skerry.solvers.batch_delivery.rebuilding import try_rebuild
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import adopt_draft, draft_change
from skerry.solvers.compiling import inline, kernel, past
from skerry.solvers.engines import implements, operators
from skerry.solvers.shared.rng import Rng


@implements(operators.descend)
def descend(space: BatchSpace, rng: Rng, deadline: float) -> None:
    if space.shop.batched:
        while not past(deadline) and recut(space):
            pass
        while True:
            rebatch(space)
            while regroup(space) and not past(deadline):
                pass
            if past(deadline) or not (_sweep(space) or _rebuild(space, rng, deadline)):
                return
    while not past(deadline):
        if not dynasearch(space):
            postpone(space, 0, 0)
            if not dynasearch(space):
                return


@kernel
def _sweep(space: BatchSpace) -> bool:
    count, reach, improved = len(space.line.jobs), tuned.DESCENT_REACH, False
    for origin in range(count):
        for target in range(max(0, origin - reach), min(count, origin + reach + 1)):
            if target == origin or _is_inside_batch(space, origin, target):
                continue
            for kind in range(JOIN + 1):
                if kind == SWAP and target < origin:
                    continue
                first, end = draft_move(space, kind, origin, target)
                if draft_change(space, first, end, 0.0) < -_least_gain(space):
                    adopt_draft(space, first, end)
                    improved = True
    return improved


@inline
def _is_inside_batch(space: BatchSpace, origin: int, target: int) -> bool:
    """The target is in the origin's batch, and at neither end of it."""
    for position in range(min(origin, target - 1), max(origin, target + 1)):
        if position < 0 or space.line.closes[position]:
            return False
    return True


@kernel
def _rebuild(space: BatchSpace, rng: Rng, deadline: float) -> bool:
    for _ in range(tuned.DESCENT_REBUILDS):
        if not past(deadline) and try_rebuild(space, rng, -_least_gain(space)):
            return True
    return False


@inline
def _least_gain(space: BatchSpace) -> float:
    return float(1e-9 * (1.0 + space.spent[len(space.line.jobs)]))
