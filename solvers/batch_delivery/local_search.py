"""Descent: the best batches for the job order, and moves between nearby positions, in turn."""

from skerry.solvers.batch_delivery.dynasearch import dynasearch
from skerry.solvers.batch_delivery.moves import JOIN, SWAP, draft_move
from skerry.solvers.batch_delivery.rebatching import postpone, rebatch, regroup
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import adopt_draft, draft_change
from skerry.solvers.compiling import kernel, past
from skerry.solvers.engines import implements, operators
from skerry.solvers.shared.chance import Rng

_REACH = 4


@implements(operators.descend)
def descend(space: BatchSpace, rng: Rng, deadline: float) -> None:
    if space.shop.batched:
        while True:
            rebatch(space)
            while regroup(space) and not past(deadline):
                pass
            if past(deadline) or not _sweep(space):
                return
    while not past(deadline):
        if not dynasearch(space):
            postpone(space)
            if not dynasearch(space):
                return


@kernel
def _sweep(space: BatchSpace) -> bool:
    count, improved = len(space.line.jobs), False
    for origin in range(count):
        for target in range(max(0, origin - _REACH), min(count, origin + _REACH + 1)):
            for kind in range(JOIN + 1):
                if target == origin or (kind == SWAP and target < origin):
                    continue
                first, end = draft_move(space, kind, origin, target)
                if draft_change(space, first, end, 0.0) < -1e-9 * (1.0 + space.spent[count]):
                    adopt_draft(space, first, end)
                    improved = True
    return improved
