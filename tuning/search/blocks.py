"""The order in which a search meets instances and seeds."""

import itertools
import random
from collections.abc import Iterable, Iterator

from skerry.datasets.seeds import derive_seed
from skerry.tuning.search.scoreboard import Block
from skerry.tuning.study import Study


def blocks_of(study: Study, seeds: Iterable[int]) -> Iterator[Block]:
    """Every instance with one seed before any with the next, each time in a new order."""
    cases = study.plan.design.cases
    for seed in seeds:
        dice = random.Random(derive_seed(study.tuning.tuner_seed, f"seed {seed}"))
        yield from (Block(case, seed) for case in dice.sample(cases, len(cases)))


def search_blocks(study: Study) -> Iterator[Block]:
    """Without end. Where the seeds are limited, the blocks come round again."""
    if study.tuning.has_endless_seeds:
        return blocks_of(study, itertools.count())
    return itertools.cycle(blocks_of(study, study.plan.design.seeds))
