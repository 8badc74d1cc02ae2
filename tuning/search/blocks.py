"""Which instance and seed each run of a search gets."""

import itertools
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

from skerry.datasets.seeds import derive_seed
from skerry.tuning.search.result_matrix import Block
from skerry.tuning.study import Study
from skerry.tuning.trials import Trial

# Instances differ in which settings suit them. So a round is spread over many blocks, and a block
# stays open for several rounds, until it has enough runs to estimate how hard it is.
_MOST_OPEN, _RUNS_A_BLOCK = 16, 14


class PlannedRun(NamedTuple):
    """One run of a trial on an instance and seed, which is stopped at `cutoff` if it has one."""

    trial: Trial
    block: Block
    cutoff: float | None = None


class Blocks:
    """Assigns blocks, which are pairs of an instance and a seed, to the candidates of a study."""

    def __init__(self, study: Study) -> None:
        self._study, tuning, design = study, study.tuning, study.plan.design
        self._rng = random.Random(tuning.tuner_seed)
        self._stream: Iterator[Block] = self._shuffled(itertools.count())
        if not tuning.has_endless_seeds:
            self._stream = itertools.cycle(self._shuffled(iter(design.seeds)))
        # The blocks that candidates are assigned to now, each with its number of runs so far.
        self._open: dict[Block, int] = {}
        self._width = 2

    def _shuffled(self, seeds: Iterator[int]) -> Iterator[Block]:
        """Every instance with one seed before any with the next, each time in a new order."""
        cases = self._study.plan.design.cases
        for seed in seeds:
            rng = random.Random(derive_seed(self._study.tuning.tuner_seed, f"seed {seed}"))
            yield from (Block(case, seed) for case in rng.sample(cases, len(cases)))

    def begin_round(self) -> None:
        """Allow more blocks to be open at once, up to a limit."""
        self._width = min(_MOST_OPEN, self._width + 2)
        if self._study.tuning.has_target_evaluator:
            # It measures runs against the others of their round, so all share a few new blocks.
            self._open, self._width = {}, 1

    def assign(self, count: int, is_new: Callable[[Block], bool]) -> list[Block]:
        """Up to `count` blocks that a candidate has not run yet, as told by `is_new`."""
        if not self._study.tuning.is_race:
            return list(itertools.islice(self._stream, count))
        assigned: list[Block] = []
        for _ in range(count):
            usable = [block for block in self._open if is_new(block) and block not in assigned]
            if len(self._open) < self._width or not usable:
                unopened = itertools.islice(self._stream, self._study.plan.design.runs)
                fitting = (each for each in unopened if is_new(each) and each not in assigned)
                usable = list(itertools.islice(fitting, 1)) or usable
            if not usable:
                break
            assigned.append(block := self._rng.choice(usable))
            self._open[block] = self._open.get(block, 0) + 1
            if self._open[block] == _RUNS_A_BLOCK and self._width > 1:
                del self._open[block]
        return assigned

    def fresh(self, first_unused_seed: int) -> Iterator[Block]:
        """Blocks for the last race. A deterministic solver gets each instance only once."""
        if self._study.tuning.has_endless_seeds:
            return self._stream
        if self._study.tuning.deterministic:
            return itertools.islice(self._stream, self._study.plan.design.runs)
        return self._shuffled(itertools.count(first_unused_seed))
