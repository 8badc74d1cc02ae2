"""Adaptive capping: a run is stopped once it is far behind the leaders."""

import math
from statistics import fmean

from skerry.runner.plan.jobs import Case
from skerry.tuning.search.result_matrix import Block

# A new candidate's run may take this many times as long as the leaders are expected to. One run
# varies a lot, so without this margin many good candidates would look like bad ones.
_SLACK = 1.2
# A leader's own run may take this many times as long. It may be in the lead only by luck.
_LEADER_SLACK = 8.0
# Cutoffs lie on a coarse scale, since each value makes a method of its own.
_STEPS_A_DOUBLING = 3


class Cutoffs:
    """The cutoffs of one round.

    `leader_times` has the logarithm of the time that a leader is expected to take on each block
    that has results. Without any, `guess` is taken for that time. No run may pass `limit` anyway.
    """

    def __init__(self, leader_times: dict[Block, float], guess: float, limit: float) -> None:
        self._by_block, self._limit = leader_times, limit
        by_case: dict[Case, list[float]] = {}
        for block, time in leader_times.items():
            by_case.setdefault(block.case, []).append(time)
        self._by_case = {case: fmean(times) for case, times in by_case.items()}
        self._hardest = max(self._by_case.values(), default=math.log(guess))

    def of(self, block: Block, is_leader: bool) -> float | None:
        """The cutoff on a block, or None. A new instance is taken to be as hard as any so far."""
        expected = self._by_block.get(block, self._by_case.get(block.case, self._hardest))
        slack = _LEADER_SLACK if is_leader else _SLACK
        steps = math.ceil(_STEPS_A_DOUBLING * (expected / math.log(2) + math.log2(slack)))
        cutoff = float(f"{2 ** (steps / _STEPS_A_DOUBLING):.2g}")
        return cutoff if cutoff < self._limit else None
