"""Which instance and seed each run of a search gets."""

import itertools
import random
from collections import deque
from collections.abc import Callable, Iterator

from skerry.datasets.seeds import derive_seed
from skerry.tuning.search.result_matrix import Block
from skerry.tuning.study import Study

# Instances differ in which settings suit them. So a round is spread over many blocks, and a block
# stays open for several rounds, until it has enough runs to estimate how hard it is.
_MOST_OPEN, _RUNS_A_BLOCK = 16, 14


class Blocks:
    """Assigns blocks, which are pairs of an instance and a seed, to the candidates of a study."""

    def __init__(self, study: Study) -> None:
        self._study, tuning, design = study, study.tuning, study.plan.design
        self._rng = random.Random(tuning.tuner_seed)
        self._stream: Iterator[Block] = self._shuffled(itertools.count())
        if not tuning.has_endless_seeds:
            self._stream = itertools.cycle(self._shuffled(iter(design.seeds)))
        self._coming = deque[Block]()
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

    def assign(self, count: int, is_new: Callable[[Block], bool]) -> list[Block]:
        """Up to `count` blocks that a candidate has not run yet, as told by `is_new`."""
        if not self._study.tuning.is_race:
            return list(itertools.islice(self._stream, count))
        assigned: list[Block] = []
        for _ in range(count):
            usable = [block for block in self._open if is_new(block) and block not in assigned]
            if len(self._open) < self._width or not usable:
                unopened = itertools.islice(self._upcoming(), self._study.plan.design.runs)
                fitting = (each for each in unopened if is_new(each) and each not in assigned)
                usable = list(itertools.islice(fitting, 1)) or usable
            if not usable:
                break
            assigned.append(block := self._rng.choice(usable))
            self._open[block] = self._open.get(block, 0) + 1
            if self._open[block] == _RUNS_A_BLOCK:
                del self._open[block]
        return assigned

    def _upcoming(self) -> Iterator[Block]:
        while True:
            yield self._coming.popleft() if self._coming else next(self._stream)

    def open_and_next(self, count: int) -> list[Block]:
        """The open blocks, and at least `count` of those that will be opened next."""
        self._coming += itertools.islice(self._stream, max(0, count - len(self._coming)))
        return [*self._open, *self._coming]

    def fresh(self, first_unused_seed: int) -> Iterator[Block]:
        """Blocks for the last race. A deterministic solver gets each instance only once."""
        if self._study.tuning.has_endless_seeds:
            return self._upcoming()
        if self._study.tuning.deterministic:
            return itertools.islice(self._upcoming(), self._study.plan.design.runs)
        return self._shuffled(itertools.count(first_unused_seed))
