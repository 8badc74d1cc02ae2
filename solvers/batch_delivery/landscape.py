"""Batch-delivery as the engines see it. Importing its modules registers their operators.

The genes are the job order, and then for each position whether a batch ends there.
"""

import numpy as np

from skerry.datasets.batch_delivery import BatchInstance, BatchSolution
from skerry.solvers.batch_delivery import construction, local_search, moves, tuned  # noqa: F401
from skerry.solvers.batch_delivery.space import BatchSpace, build_shop, new_space
from skerry.solvers.batch_delivery.timing import retime
from skerry.solvers.compiling import Ints
from skerry.solvers.engines import Landscape, implements, operators
from skerry.solvers.shared.arrays import copy


class BatchLandscape(Landscape):
    def __init__(self, instance: BatchInstance) -> None:
        jobs = len(instance.jobs)
        self.gene_count = 2 * jobs
        self.space = new_space(build_shop(instance))
        self.trail_shape = (jobs, min(jobs, tuned.TRAIL_WIDTH))
        self.block = min(tuned.MOVES_A_JOB * jobs, tuned.MOST_MOVES)
        self.combines = jobs >= tuned.COMBINES_FROM

    def encode(self, solution: BatchSolution) -> Ints:
        order = [job for batch in solution.batches for job in batch]
        closes = [job == batch[-1] for batch in solution.batches for job in batch]
        return np.array(order + closes, dtype=np.int64)

    def decode(self, genes: Ints) -> BatchSolution:
        batches: list[list[int]] = [[]]
        for job, closes in zip(*genes.reshape(2, -1).tolist(), strict=True):
            batches[-1].append(job)
            if closes:
                batches.append([])
        return BatchSolution(batches=batches[:-1])


@implements(operators.cost)
def cost(space: BatchSpace) -> float:
    return float(space.spent[len(space.line.jobs)])


@implements(operators.typical_change)
def one_job_of_delay(space: BatchSpace) -> float:
    jobs, weight, time = space.shop.jobs, 0.0, 0.0
    for job in range(len(jobs)):
        weight += jobs[job].weight / len(jobs)
        time += (jobs[job].time + space.shop.setup) / len(jobs)
    return weight * time + space.shop.delivery if weight * time > 0.0 else 1.0


@implements(operators.load)
def load(space: BatchSpace, genes: Ints) -> None:
    count = len(space.line.jobs)
    copy(genes, space.line.jobs, count)
    copy(genes[count:], space.line.closes, count)
    retime(space, 0)


@implements(operators.store)
def store(space: BatchSpace, genes: Ints) -> None:
    count = len(space.line.jobs)
    copy(space.line.jobs, genes, count)
    copy(space.line.closes, genes[count:], count)
