"""Batches as genes: the job order, and then for each position whether a batch ends there."""

import numpy as np

from skerry.datasets.batch_delivery import BatchSolution
from skerry.solvers.batch_delivery.space import BatchSpace
from skerry.solvers.batch_delivery.timing import retime
from skerry.solvers.compiling import Ints
from skerry.solvers.engines import implements, operators
from skerry.solvers.shared.arrays import copy


class BatchCodec:
    def __init__(self, jobs: int) -> None:
        self.gene_count = 2 * jobs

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
