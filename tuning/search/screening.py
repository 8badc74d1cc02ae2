"""Runs candidates on the instances that have rejected others with a cost of Inf.

Most candidates see few instances. Without these runs, one that fails on a single instance would
mostly escape rejection, and could win.
"""

from collections import Counter
from collections.abc import Iterable

from skerry.runner.plan.jobs import Case
from skerry.tuning.objectives import Result
from skerry.tuning.search.blocks import PlannedRun
from skerry.tuning.search.result_matrix import Block
from skerry.tuning.trials import Trial

_BLOCKS_FOR_A_LEADER = 3
# New candidates are many, so they get an extra run only once an instance has rejected this many.
_REJECTIONS_TO_SCREEN_ALL = 2


class Screening:
    """Remembers where trials were rejected, and chooses extra runs there for other trials."""

    def __init__(self) -> None:
        self._has_cost: set[Trial] = set()
        self._rejections: dict[Trial, Block] = {}

    def note(self, run: PlannedRun, result: Result) -> None:
        """Take note of a finished run."""
        if result.cost is not None:
            self._has_cost.add(run.trial)
        elif run.block.case.name == run.trial.rejected_on:
            self._rejections.setdefault(run.trial, run.block)

    def extra_runs(self, leaders: Iterable[Trial], new: Iterable[Trial] = ()) -> list[PlannedRun]:
        """Runs on the instances that have rejected the most, with the seed that did so first."""
        blocks: dict[Case, Block] = {}
        for block in self._rejections.values():
            blocks.setdefault(block.case, block)
        # A trial with no cost anywhere may fail on every instance, which says little of this one.
        counts = Counter(
            block.case for trial, block in self._rejections.items() if trial in self._has_cost
        )
        worst = sorted(blocks, key=counts.__getitem__, reverse=True)[:_BLOCKS_FOR_A_LEADER]
        runs = [PlannedRun(trial, blocks[case]) for trial in leaders for case in worst]
        if worst and counts[worst[0]] >= _REJECTIONS_TO_SCREEN_ALL:
            runs += [PlannedRun(trial, blocks[worst[0]]) for trial in new]
        return runs
